"""A claim that a lie pays, and what came of replaying it."""

import builtins
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ....core.arrays import Array, frozen
from ....core.costs import saving
from ....core.instance import Instance
from ....core.rankings import is_tie_break
from ....mechanisms.contract.base import Mechanism
from .found_lie import Lie

Case = Literal["best", "worst"]
Bundle = tuple[int, ...] | dict[int, float]
"""An agent's chores; under a lottery, her chance of each chore that she may get."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Claim:
    """All that a replay needs, apart from the mechanism."""

    property: str
    instance: Instance
    reports: Array
    misreports: dict[int, tuple[float, ...]]
    case: Case | None = None
    seed: int | None = None
    draws: int | None = None
    error_level: float | None = None


def claim_of(lie: Lie, costs: Array, property: str, **details: Any) -> Claim:
    return Claim(
        property=property,
        instance=Instance(costs),
        reports=frozen(lie.truthful),
        misreports={agent: tuple(lie.lying[agent].tolist()) for agent in lie.liars},
        **details,
    )


def untruthful_agents(claim: Claim, takes_costs: bool) -> list[int]:
    """The agents whose "truthful" report contradicts their costs."""
    fits = np.array_equal if takes_costs else is_tie_break
    pairs = enumerate(zip(claim.reports, claim.instance.costs, strict=True))
    return [agent for agent, (report, costs) in pairs if not fits(report, costs)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replayed(Claim):
    """A claim with the bundles and costs that its replay gave."""

    mechanism: Mechanism
    basis: Literal["exact", "expected", "draw", "sampled"]
    truthful_bundles: dict[int, Bundle]
    lie_bundles: dict[int, Bundle]
    truthful_costs: dict[int, float]
    lie_costs: dict[int, float]
    confirmed: bool
    p_value: float | None = None
    lie_profile: Array | None = None
    """For a best or worst case: everybody's reports when the lie meets its own."""

    @builtins.property
    def costs(self) -> Array:
        return self.instance.costs

    @builtins.property
    def agents(self) -> tuple[str, ...]:
        return self.instance.agents

    @builtins.property
    def chores(self) -> tuple[str, ...]:
        return self.instance.chores

    @builtins.property
    def gains(self) -> dict[int, float]:
        return {i: saving(cost, self.lie_costs[i]) for i, cost in self.truthful_costs.items()}
