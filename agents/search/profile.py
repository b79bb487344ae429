"""A profile of reports and its outcome: all that is public in a game."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray, frozen, with_row
from ...core.costs import cost_vector, saving_between, validated_table
from ...core.errors import InputError
from ...core.owners import bundle_cost, frequencies, held_by
from ...core.rankings import rank, validated_rankings
from ...mechanisms.guard.branches import NotEnumerable
from ...mechanisms.guard.guarded import GuardedMechanism
from .sampling import common_draws

MOST_BRANCHES = 720
"""As many as there are orders of six agents. Every report that is tried takes so many calls."""

_ESTIMATE_DRAWS = 400
_walked: WeakKeyDictionary[GuardedMechanism, GuardedMechanism | str] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Outcome:
    """Who gets what: `owners` where that is certain, and else `chances[i, j]`.

    Chances that were estimated keep the `draws` behind them and say `why_sampled`. Stated ones
    may be off by `tolerance`.
    """

    owners: IntArray | None = None
    chances: FloatArray | None = None
    draws: IntArray | None = None
    tolerance: float = 0.0
    why_sampled: str = ""

    @classmethod
    def from_draws(cls, draws: IntArray, n_agents: int, why: str = "") -> "Outcome":
        return cls(chances=frequencies(draws, n_agents), draws=draws, why_sampled=why)

    def cost(self, agent: int, costs: Array) -> float:
        """What `agent`'s share costs under `costs`, in expectation for a lottery."""
        if self.owners is not None:
            return bundle_cost(costs, self.owners, agent)
        assert self.chances is not None
        return float((self.chances[agent] * costs).sum())

    def part_of(self, agent: int) -> Array:
        """For each chore, whether she gets it, or her chance of it."""
        if self.owners is not None:
            return held_by(self.owners, agent)
        assert self.chances is not None
        return self.chances[agent]

    def saving_with(self, other: "Outcome", agent: int, costs: Array) -> float:
        """What she pays less under `other`; exactly zero where the two count as equal."""
        return saving_between(costs, self.part_of(agent), other.part_of(agent), self.tolerance)


class Profile:
    """Everybody's reports to one mechanism. It never changes, and holds nobody's private costs."""

    def __init__(self, mechanism: GuardedMechanism, reports: Array, seed: int = 0) -> None:
        self.mechanism = mechanism
        self.reports = frozen(reports) if reports.flags.writeable else reports
        self.seed = seed

    @cached_property
    def outcome(self) -> Outcome:
        mechanism = self.mechanism
        mechanism.vet()
        if not mechanism.randomized:
            return Outcome(owners=mechanism.replay(self.reports))
        if not mechanism.has_probabilities:
            mechanism.replay(self.reports, self.seed)  # only to see that its draws can be repeated
        try:
            chances = with_exact_chances(mechanism).probabilities(self.reports)
        except NotEnumerable as reason:
            draws = common_draws(mechanism, self.reports, self.seed, _ESTIMATE_DRAWS)
            return Outcome.from_draws(draws, mechanism.n_agents, str(reason))
        return Outcome(chances=chances, tolerance=mechanism.tolerance)

    def with_report(self, agent: int, report: Array) -> "Profile":
        """The profile after `agent` reports this instead; the same object if nothing changes."""
        reports, report = self.reports, np.asarray(report)
        if report.dtype != reports.dtype or reports.dtype.kind == "f":
            if (reports[agent] == report).all():
                return self
            return Profile(self.mechanism, with_row(reports, agent, report), self.seed)
        if (row := report.tobytes()) == reports[agent].tobytes():
            return self
        # Joined as bytes, it is frozen by the one copy.
        joined = b"".join((reports[:agent].ravel().data, row, reports[agent + 1 :].ravel().data))
        changed = np.frombuffer(joined, reports.dtype).reshape(reports.shape)
        return Profile(self.mechanism, changed, self.seed)


def with_exact_chances(mechanism: GuardedMechanism) -> GuardedMechanism:
    """Itself, or a plain lottery with its draws walked. It and its calls raise `NotEnumerable`."""
    if mechanism.has_probabilities or not mechanism.randomized:
        return mechanism
    if mechanism not in _walked:
        try:
            _walked[mechanism] = mechanism.enumerated(MOST_BRANCHES)
        except NotEnumerable as reason:
            _walked[mechanism] = str(reason)
    if isinstance(walked := _walked[mechanism], str):
        raise NotEnumerable(walked)
    return walked


def exact_part(mechanism: GuardedMechanism, reports: Array, agent: int) -> Array:
    """Whether she gets each chore, or her chance of it under a lottery with probabilities."""
    if mechanism.has_probabilities:
        return mechanism.probabilities(reports)[agent]
    return held_by(mechanism.owners(reports), agent)


def truthful_report(mechanism: GuardedMechanism, costs: Array) -> Array:
    return costs if mechanism.takes_costs else rank(costs)


def validated_report(mechanism: GuardedMechanism, report: Any) -> Array:
    """One report of the kind and length that the mechanism takes."""
    row = (
        cost_vector(report, mechanism.rules.items)
        if mechanism.takes_costs
        else validated_rankings([report])[0]
    )
    if len(row) != mechanism.n_chores:
        raise InputError(f"A report covers {len(row)} chores, not all {mechanism.n_chores}.")
    _require_the_domain(mechanism, row)
    return row


def validated_reports(mechanism: GuardedMechanism, reports: Any) -> Array:
    """One such report an agent."""
    rows = (
        validated_table(reports, mechanism.rules.items)
        if mechanism.takes_costs
        else validated_rankings(reports)
    )
    if rows.shape != (size := (mechanism.n_agents, mechanism.n_chores)):
        raise InputError(f"The reports have the shape {np.shape(rows)}, not {size}.")
    for row in rows:
        _require_the_domain(mechanism, row)
    return rows


def _require_the_domain(mechanism: GuardedMechanism, report: Array) -> None:
    domain = mechanism.declarations.domain
    if domain and mechanism.takes_costs and not domain.contains(report, mechanism.rules.items):
        raise InputError(
            f"A report is outside the domain that {mechanism.name} declares: {domain}."
        )
