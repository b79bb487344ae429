"""Which sizes to check when the caller leaves some open, and how to share the budget."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import product

from ....core.errors import InputError
from ....core.limits import check_size
from ....core.rules import Rules, SizedRules
from ..inquiry import Inquiry
from ..report_space import log10_rankings
from .reach import proof_steps
from .result import Size

_AGENTS = range(2, 5)
_CHORES = range(2, 7)
_MOST_SAMPLED = 9
# Once some sizes are proved, sampling the next ones is only a courtesy.
_SHARE_BESIDE_PROOFS = 0.2


@dataclass
class Plan:
    to_prove: list[Inquiry] = field(default_factory=list)
    to_sample: list[Inquiry] = field(default_factory=list)
    refused: list[Size] = field(default_factory=list)
    """Sizes that the mechanism's own settings, or the rules, rule out."""
    can_hold: bool = True
    """Whether the proofs, if they succeed, answer the question that was asked."""


def size_fixed_by(
    rules: Rules, n_agents: int | None, n_chores: int | None
) -> tuple[int | None, int | None]:
    """What the caller gave, or else the lengths of the rules' lists."""
    if isinstance(rules, SizedRules):
        fixed = rules.n_agents, rules.n_chores
    else:
        by_agent = (rules.weights, rules.capacities)
        n = next((len(given) for given in by_agent if isinstance(given, tuple)), None)
        fixed = n, len(rules.copies) if isinstance(rules.copies, tuple) else None
    return fixed[0] if n_agents is None else n_agents, fixed[1] if n_chores is None else n_chores


def open_sizes(n_agents: int | None, n_chores: int | None, takes_costs: bool) -> list[Size]:
    """By their number of profiles, so none comes before one with fewer agents and chores."""
    check_size(1 if n_agents is None else n_agents, 1 if n_chores is None else n_chores)
    agents = _AGENTS if n_agents is None else [int(n_agents)]
    chores = _open_chores(n_agents, takes_costs) if n_chores is None else [int(n_chores)]
    return sorted(product(agents, chores), key=lambda s: (s[0] * log10_rankings(s[1]), s))


def served(
    inquiry_at: Callable[[int, int], Inquiry], sizes: Iterable[Size]
) -> tuple[list[Inquiry], list[Size]]:
    """An inquiry for each size that is not refused, and the other sizes. One must be served."""
    inquiries, refusals = [], {}
    for size in sizes:
        try:
            inquiries.append(inquiry_at(*size))
        except InputError as error:
            refusals[size] = error
    if not inquiries:
        raise next(iter(refusals.values()))
    return inquiries, list(refusals)


def plan_sizes(inquiries: list[Inquiry], refused: list[Size], chores_are_open: bool) -> Plan:
    plan, spent = Plan(refused=refused), 0.0
    for inquiry in inquiries:
        steps = proof_steps(inquiry)
        if not steps or (not plan.to_sample and spent + steps <= inquiry.table_steps()):
            plan.to_prove.append(inquiry)
            spent += steps
        else:
            plan.to_sample.append(inquiry)
    del plan.to_sample[_MOST_SAMPLED:]
    _share_out(plan.to_prove, 1.0)
    # With one chore an agent at most there is little to manipulate, so such proofs settle nothing.
    telling = [i for i in inquiries if chores_are_open and i.guarded.n_chores > i.guarded.n_agents]
    proved = set(map(id, plan.to_prove))
    plan.can_hold = not plan.to_sample or any(id(i) in proved for i in telling or inquiries)
    _share_out(plan.to_sample, _SHARE_BESIDE_PROOFS if plan.can_hold else 1.0)
    for inquiry in plan.to_sample:
        inquiry.error_level /= len(plan.to_sample)
    return plan


def _open_chores(n_agents: int | None, takes_costs: bool) -> list[int]:
    chores = {1, *_CHORES} if takes_costs else set(_CHORES)
    if n_agents is not None:
        n = int(n_agents)
        chores |= {n, n + 1, n + 2, 2 * n, 2 * n + 1}
    return sorted(chores)


def _share_out(inquiries: list[Inquiry], whole: float) -> None:
    for inquiry in inquiries:
        inquiry.share = whole / len(inquiries)
