"""The picking order with the best worst case at one size."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...core.display import Tabular
from ...core.limits import seconds_allowed
from ...mechanisms.builtin.consecutive_pick import ConsecutivePick
from ...mechanisms.builtin.four_agent_sequence import FourAgentSequence
from ...mechanisms.builtin.picking_sequence import PickingSequence
from ...mechanisms.builtin.sesqui_round_robin import SesquiRoundRobin
from ...mechanisms.contract.picking import PickingMechanism
from ..guarantees.budget import (
    LARGEST_ANALYSED,
    LARGEST_SEARCHED,
    Deadline,
    OutOfTime,
    check_within,
)
from ..guarantees.runs import best_quotas, blocking_counts
from ..guarantees.vectors import equal_costs
from ..guarantees.wording import ends_as_fields, ratio_text
from ..guarantees.worst_costs import load_solvers
from .certificate import Certificate
from .sequences.alternation import Alternation
from .sequences.paced import paced_sequence
from .sequences.pool import Pool

# Past this effort on one agent's worst case, it pays to secure an upper end first.
_QUICK_STEPS = 100_000


@dataclass(frozen=True, repr=False)
class Design(Tabular):
    """The best worst ratio lies from `lower` to `upper`.

    The picking order `order` is proved to stay within `upper`, and `certificate` has passed its
    checker. `quotas` is None unless only ConsecutivePick was searched.
    """

    n_agents: int
    n_chores: int
    upper: Fraction
    order: tuple[int, ...]
    certificate: Certificate
    quotas: tuple[int, ...] | None = None

    @property
    def lower(self) -> Fraction:
        return self.certificate.ratio

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def mechanism(self) -> PickingMechanism:
        return PickingSequence(self.order) if self.quotas is None else ConsecutivePick(self.quotas)

    @property
    def summary(self) -> str:
        among = "picking sequence" if self.quotas is None else "ConsecutivePick"
        return (
            f"The worst MMS ratio of the best {among} at {self.n_agents}×{self.n_chores} "
            f"is {ratio_text(self.lower, self.upper)}."
        )

    def to_dict(self) -> dict[str, Any]:
        """What `chorelab design --json` prints, where agents count from 1."""
        return {
            "n_agents": self.n_agents,
            "n_chores": self.n_chores,
            **ends_as_fields(self.lower, self.upper),
            "order": [agent + 1 for agent in self.order],
            "quotas": None if self.quotas is None else list(self.quotas),
            "certificate": self.certificate.to_dict(),
        }

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        if self.quotas is None:
            found = f"the picking order {','.join(str(agent + 1) for agent in self.order)}"
        else:
            found = f"the quotas {','.join(map(str, self.quotas))}"
        rows = [
            ("upper", str(self.upper), found),
            ("lower", str(self.lower), f"a certificate of {len(self.certificate.vectors)} vectors"),
        ]
        return self.summary, ("end", "ratio", "shown by (agents count from 1)"), rows


def design(
    n_agents: int, n_chores: int, *, strategyproof: bool = False, time_limit: float | None = 30.0
) -> Design:
    """The picking order with the least worst MMS ratio, and a proof that none does better.

    With `strategyproof`, only ConsecutivePick's quotas are searched, which is always exact and
    takes no time to speak of. Otherwise a bracket comes back after `time_limit` seconds.

    >>> print(design(4, 16).upper, design(4, 16, strategyproof=True).upper)
    23/16 2
    """
    seconds = seconds_allowed(time_limit)
    if strategyproof:
        check_within(n_agents, n_chores, LARGEST_ANALYSED, "design for quotas")
        return _design_quotas(int(n_agents), int(n_chores))
    check_within(n_agents, n_chores, LARGEST_SEARCHED, "design")
    load_solvers()
    Pool(1, 1).within(1, Fraction(1), Deadline(None))
    return _design_order(int(n_agents), int(n_chores), Deadline(seconds))


def _design_order(n_agents: int, n_chores: int, deadline: Deadline) -> Design:
    search, searching = Alternation(n_agents, n_chores), deadline.part(0.95)
    for known in (SesquiRoundRobin(), *([FourAgentSequence()] if n_agents == 4 else [])):
        search.offer(known.picking_order(n_agents, n_chores)[::-1].tolist(), searching)
    search.offer(paced_sequence(n_agents, n_chores), searching)
    with suppress(OutOfTime):
        search.climb(searching.part(1 / 3), _QUICK_STEPS)
    with suppress(OutOfTime):
        search.descend(searching.part(1 / 2))
    with suppress(OutOfTime):
        search.climb(searching)
    search.trim(deadline)
    order = tuple(reversed(search.sequence))
    return Design(n_agents, n_chores, search.upper, order, search.certificate)


def _design_quotas(n_agents: int, n_chores: int) -> Design:
    ratio, quotas = best_quotas(n_agents, n_chores)
    counts = blocking_counts(n_agents, n_chores, ratio)
    vectors = tuple(equal_costs(count, n_agents) for count in counts)
    certificate = Certificate(n_agents, counts[-1], ratio, vectors, consecutive=True)
    if not (verification := certificate.verify(time_limit=None)):
        raise AssertionError(f"The quotas' ratio {ratio} is wrong. {verification.reason}")
    order = ConsecutivePick(quotas).picking_order(n_agents, n_chores)
    return Design(n_agents, n_chores, ratio, tuple(order.tolist()), certificate, tuple(quotas))
