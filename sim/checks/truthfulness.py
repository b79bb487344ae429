"""Whether the reports that a claim calls truthful really are."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...core.rankings import is_tie_break

if TYPE_CHECKING:
    from .counterexample import Claim


def untruthful_agents(claim: Claim, takes_costs: bool) -> list[int]:
    """The agents whose "truthful" report contradicts their costs."""
    fits = np.array_equal if takes_costs else is_tie_break
    pairs = enumerate(zip(claim.reports, claim.instance.costs, strict=True))
    return [agent for agent, (report, costs) in pairs if not fits(report, costs)]
