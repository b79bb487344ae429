"""All pure Nash equilibria of a small instance, by enumeration."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..agents.search import Outcome
from ..agents.search.moves import rankings_are_few
from ..agents.search.profile import with_exact_chances
from ..agents.search.spaces import is_confined, space_of
from ..core.allocation import Allocation
from ..core.arrays import Array, FloatArray
from ..core.display import Tabular, listing
from ..core.errors import InputError
from ..core.instance import Instance, as_instance
from ..core.vocabulary import vocabulary
from ..mechanisms.contract.base import MechanismLike
from ..mechanisms.guard.branches import NotEnumerable
from ..mechanisms.guard.guarded import GuardedMechanism, guard_for
from .dynamics import Reports
from .stability import is_content, outcome_table

MAX_PROFILES = 2_000_000


@dataclass(frozen=True)
class Equilibrium:
    """The reports and what they lead to: an `allocation`, or under a lottery `chances`."""

    reports: Reports
    costs: tuple[float, ...]
    allocation: Allocation | None = field(default=None, repr=False, compare=False)
    chances: FloatArray | None = field(default=None, repr=False, compare=False)

    @property
    def social_cost(self) -> float:
        return sum(self.costs)


class _Listing:
    """Makes an `Equilibrium` of a profile's number. Those with one outcome share its allocation."""

    def __init__(self, instance: Instance, choices: list[Array], outcomes: list[Outcome]) -> None:
        self.instance, self.choices, self.outcomes = instance, choices, outcomes
        self._known: dict[int, tuple[tuple[float, ...], Allocation | None, FloatArray | None]] = {}

    def costs(self, outcome: int) -> tuple[float, ...]:
        one, instance = self.outcomes[outcome], self.instance
        return tuple(one.cost(i, instance.costs_of(i)) for i in range(instance.n_agents))

    def equilibrium(self, profile: int, outcome: int) -> Equilibrium:
        if outcome not in self._known:
            one = self.outcomes[outcome]
            allocation = None if one.owners is None else Allocation(self.instance, one.owners)
            self._known[outcome] = self.costs(outcome), allocation, one.chances
        reports = []
        for hers in reversed(self.choices):
            profile, chosen = divmod(profile, len(hers))
            reports.append(tuple(hers[chosen].tolist()))
        return Equilibrium(tuple(reports[::-1]), *self._known[outcome])


@dataclass(frozen=True, repr=False)
class Equilibria(Tabular):
    """How many profiles are pure equilibria, and the best and worst by social cost. Exact.

    Iterate over it for every `Equilibrium`. Many have the same outcome, so `distinct` is shorter.
    """

    count: int
    profiles: int
    best: Equilibrium | None
    worst: Equilibrium | None
    truthful_social_cost: float
    _listing: _Listing = field(compare=False)
    _found: Array = field(compare=False)
    """A row an equilibrium: the numbers of its profile and of its outcome."""

    def __iter__(self) -> Iterator[Equilibrium]:
        return (self._listing.equilibrium(*row.tolist()) for row in self._found)

    @cached_property
    def distinct(self) -> tuple[Equilibrium, ...]:
        """One equilibrium for each outcome that an equilibrium has, by rising social cost."""
        firsts = np.sort(np.unique(self._found[:, 1], return_index=True)[1])
        found = (self._listing.equilibrium(*row) for row in self._found[firsts].tolist())
        return tuple(sorted(found, key=lambda one: one.social_cost))

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        words = vocabulary(self._listing.instance.rules.items)
        found = {"best equilibrium": self.best, "worst equilibrium": self.worst}
        rows = [["truthful play", words.amount(self.truthful_social_cost), "–"]] + [
            [label, words.amount(one.social_cost), listing(map(words.amount, one.costs))]
            for label, one in found.items()
            if one is not None
        ]
        title = f"{self.count:,} of {self.profiles:,} profiles are pure equilibria (exact)."
        return title, ["", words.total, f"{words.measure}s"], rows


def check_enumerable(mechanism: GuardedMechanism, n_strategic: int) -> None:
    """Refuse what can be refused without the costs."""
    if mechanism.takes_costs and not is_confined(mechanism):
        raise _cannot_be_listed(mechanism, "that needs rankings as reports, or a finite domain")
    try:
        with_exact_chances(mechanism)
    except NotEnumerable as reason:
        raise _cannot_be_listed(mechanism, f"its chances are not exact, as {reason}") from None
    m, limit = mechanism.n_chores, MAX_PROFILES
    if is_confined(mechanism):
        return
    if not rankings_are_few(m, limit) or math.factorial(m) ** n_strategic > limit:
        raise _too_many(f"({m}!)^{n_strategic}")


def pure_equilibria(
    mechanism: MechanismLike | GuardedMechanism,
    instance: Instance,
    *,
    strategic: Iterable[int | str] | None = None,
) -> Equilibria:
    """Try every profile. Agents who are not in `strategic` tell the truth and cannot deviate.

    >>> found = pure_equilibria("round-robin", Instance([[1, 2, 3, 4], [3, 2, 4, 1]]))
    >>> found.best.costs, all(one.allocation.is_ef1 for one in found)
    ((4, 3), True)
    """
    instance = as_instance(instance)
    guarded = guard_for(mechanism, instance)
    everyone = range(instance.n_agents)
    movers = set(everyone if strategic is None else map(instance.agent_index, strategic))
    check_enumerable(guarded, len(movers))
    choices = [
        _reports_of(guarded, instance.costs_of(agent), truth) if agent in movers else truth[None]
        for agent, truth in enumerate(guarded.truthful_reports(instance))
    ]
    counts = list(map(len, choices))
    if math.prod(counts) > MAX_PROFILES:
        raise _too_many(" × ".join(f"{counts[agent]:,}" for agent in movers))
    try:
        outcomes, table = outcome_table(with_exact_chances(guarded), choices)
    except NotEnumerable as reason:
        raise _cannot_be_listed(guarded, f"its chances are not exact, as {reason}") from None
    stable = np.ones(len(table), dtype=bool)
    for agent in movers:
        hers = table.reshape(math.prod(counts[:agent]), counts[agent], -1)
        stable &= is_content(outcomes, hers, agent, instance.costs_of(agent)).ravel()
    found = np.column_stack([np.flatnonzero(stable), table[stable]])
    listed = _Listing(instance, choices, outcomes)
    social = {outcome: sum(listed.costs(outcome)) for outcome in np.unique(found[:, 1]).tolist()}
    best = worst = None
    if len(found):
        totals = np.array(list(map(social.__getitem__, found[:, 1].tolist())))
        ends = found[[totals.argmin(), totals.argmax()]].tolist()
        best, worst = (listed.equilibrium(*row) for row in ends)
    return Equilibria(len(found), len(table), best, worst, sum(listed.costs(0)), listed, found)


def _reports_of(mechanism: GuardedMechanism, costs: Array, truth: Array) -> Array:
    """All that she may report, with the truth first."""
    if (everything := space_of(mechanism, costs).everything(MAX_PROFILES)) is None:
        raise _too_many("too many")
    reports = np.asarray(everything)
    return np.concatenate([truth[None], reports[(reports != truth).any(axis=1)]])


def _cannot_be_listed(mechanism: GuardedMechanism, reason: str) -> InputError:
    return InputError(f"The equilibria of {mechanism.name} cannot be listed: {reason}.")


def _too_many(count: str) -> InputError:
    return InputError(
        f"Listing equilibria needs {count} profiles, past the limit of {MAX_PROFILES:,}."
    )
