"""Which sizes to check when the caller leaves some open, and how to share the budget."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

from ....core.errors import InputError
from ....core.limits import check_size
from ..inquiry import Inquiry
from ..outcomes.table import log10_profiles
from .one_size import proof_steps

_AGENTS = range(2, 5)
_CHORES = range(2, 7)
_MOST_SAMPLED = 9
# Once some sizes are proved, sampling the next ones is only a courtesy.
_SHARE_BESIDE_PROOFS = 0.2


@dataclass
class Plan:
    to_prove: list[Inquiry] = field(default_factory=list)
    to_sample: list[Inquiry] = field(default_factory=list)
    refused: list[tuple[int, int]] = field(default_factory=list)
    """Sizes that the mechanism's own settings rule out."""
    can_hold: bool = True
    """Whether the proofs, if they succeed, answer the question that was asked."""


def plan_sizes(
    inquiry_at: Callable[[int, int], Inquiry],
    n_agents: int | None,
    n_chores: int | None,
    takes_costs: bool,
) -> Plan:
    """Sizes by their number of profiles, so none comes before one with fewer agents and chores."""
    check_size(1 if n_agents is None else n_agents, 1 if n_chores is None else n_chores)
    agents = _AGENTS if n_agents is None else [int(n_agents)]
    chores = _open_chores(n_agents, takes_costs) if n_chores is None else [int(n_chores)]
    plan, refusals, spent = Plan(), [], 0.0
    for size in sorted(product(agents, chores), key=lambda size: (log10_profiles(*size), size)):
        try:
            inquiry = inquiry_at(*size)
        except InputError as error:
            refusals.append(error)
            plan.refused.append(size)
            continue
        steps = proof_steps(inquiry)
        if not plan.to_sample and spent + steps <= inquiry.table_steps():
            plan.to_prove.append(inquiry)
            spent += steps
        else:
            plan.to_sample.append(inquiry)
    if not plan.to_prove and not plan.to_sample:
        raise refusals[0]
    del plan.to_sample[_MOST_SAMPLED:]
    _share_out(plan.to_prove, 1.0)
    # With one chore an agent at most there is little to manipulate, so such proofs settle nothing.
    plan.can_hold = not plan.to_sample or any(
        n_chores is not None or m > n for n, m in (inquiry.size() for inquiry in plan.to_prove)
    )
    _share_out(plan.to_sample, _SHARE_BESIDE_PROOFS if plan.can_hold else 1.0)
    for inquiry in plan.to_sample:
        inquiry.error_level /= len(plan.to_sample)
    return plan


def _open_chores(n_agents: int | None, takes_costs: bool) -> list[int]:
    chores = {1, *_CHORES} if takes_costs else set(_CHORES)
    if n_agents is not None:
        n = int(n_agents)
        chores |= {n + 1, n + 2, 2 * n, 2 * n + 1}
    return sorted(chores)


def _share_out(inquiries: list[Inquiry], whole: float) -> None:
    for inquiry in inquiries:
        inquiry.share = whole / len(inquiries)
