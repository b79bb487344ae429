"""A mechanism's outcome on every profile, from one call each."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....core.arrays import Array, IntArray
from ....core.rankings import all_rankings
from ....mechanisms.guard.guarded import GuardedMechanism
from ..inquiry import Inquiry
from .bulk_calls import Answers, global_random_state

MAX_TABLE_BYTES = 4_000_000_000
_FIRST_BLOCK, _BLOCK = 16, 2048
_FIRST_PAUSE = 1024
_ASKED_AGAIN_SHARE, _ASKED_AGAIN_FEWEST = 1 / 16, 200
_REPEATS_ON_SUSPICION = 20


def log10_profiles(n_agents: int, n_chores: int) -> float:
    return n_agents * math.lgamma(n_chores + 1) / math.log(10)


def count_profiles(n_agents: int, n_chores: int) -> float:
    """(m!)ⁿ, or infinity where no table could hold that many."""
    if log10_profiles(n_agents, n_chores) > 18:
        return math.inf
    return math.factorial(n_chores) ** n_agents if n_agents else 1


def fits_in_memory(guarded: GuardedMechanism, profiles: float) -> bool:
    n, m = guarded.n_agents, guarded.n_chores
    # A lottery may have another outcome on every profile, kept in four forms.
    outcomes = profiles if guarded.randomized else min(profiles, float(n) ** min(m, 30))
    rankings = 0 if guarded.takes_costs else count_profiles(1, m)
    return 8 * profiles + 16 * m * rankings + outcomes * (32 * n * m + 400) <= MAX_TABLE_BYTES


def has_full_table(inquiry: Inquiry) -> bool:
    profiles = count_profiles(*inquiry.size())
    return profiles <= inquiry.table_steps() and fits_in_memory(inquiry.guarded, profiles)


def choices_around(guarded: GuardedMechanism, agent: int, reports: Array) -> list[Array]:
    """These reports for `agent`, and every ranking for the others."""
    agents = range(guarded.n_agents)
    return [reports if i == agent else all_rankings(guarded.n_chores) for i in agents]


class Table:
    """Outcomes for every way to give each agent one of her `choices` of report.

    A profile's *place* counts in mixed radix, with the last agent as the fastest digit.
    """

    def __init__(self, inquiry: Inquiry, choices: Sequence[Array]) -> None:
        self.inquiry, self.choices = inquiry, choices
        self.answers = Answers(inquiry.guarded)
        self.codes = np.empty(self.count(range(len(choices))), dtype=np.int32)
        self.filled = 0
        self._suspected = False

    def count(self, agents: Iterable[int]) -> int:
        """How many joint reports these agents have."""
        return math.prod(len(self.choices[agent]) for agent in agents)

    def digits(self, agents: Sequence[int], numbers: Array) -> IntArray:
        """Which choice each of these agents makes, in their joint reports with these numbers."""
        digits = np.empty((len(numbers), len(agents)), dtype=np.int64)
        for column in reversed(range(len(agents))):
            numbers, digits[:, column] = np.divmod(numbers, len(self.choices[agents[column]]))
        return digits

    def offsets(self, agents: Sequence[int], numbers: Array) -> IntArray:
        """What those joint reports add to a place."""
        sizes = [len(choices) for choices in self.choices]
        strides = len(self.codes) // np.cumprod(sizes)
        return self.digits(agents, numbers) @ strides[list(agents)]

    def profiles(self, places: Array) -> Array:
        digits = self.digits(range(len(self.choices)), places)
        return np.stack([rows[digits[:, i]] for i, rows in enumerate(self.choices)], axis=1)

    def profile(self, place: int) -> Array:
        return self.profiles(np.array([place]))[0]

    def by_report_of(self, agent: int) -> Array:
        """The codes with one row for each of her reports, and one column for the others'."""
        own = len(self.choices[agent])
        spread = self.codes.reshape(self.count(range(agent)), own, -1)
        return spread.transpose(1, 0, 2).reshape(own, -1)

    def profile_with(self, agent: int, row: int, column: int) -> Array:
        """The profile behind one entry of `by_report_of(agent)`."""
        others = [other for other in range(len(self.choices)) if other != agent]
        place = self.offsets([agent], np.array([row])) + self.offsets(others, np.array([column]))
        return self.profiles(place)[0]

    def fill(self) -> None:
        for _ in self.filling():
            pass
        self.ask_again()

    def filling(self) -> Iterator[None]:
        """Fill the table, and pause whenever it has grown fourfold, and at the end."""
        pause, total = _FIRST_PAUSE, len(self.codes)
        while self.filled < total:
            # Small blocks first, so that a slow mechanism still meets the time limit.
            block = min(_BLOCK, max(_FIRST_BLOCK, self.filled // 4))
            self._fill_block(np.arange(self.filled, min(total, self.filled + block)))
            self.inquiry.show_progress(self.filled, total)
            if self.filled >= min(pause, total):
                pause *= 4
                yield

    def ask_again(self) -> None:
        """Make sure, on a shuffled sample, that answers depend on the reports alone."""
        count = max(_ASKED_AGAIN_FEWEST, int(self.filled * _ASKED_AGAIN_SHARE))
        rng = np.random.default_rng(self.inquiry.seed)
        places = rng.choice(self.filled, min(count, self.filled), replace=False)
        for start in range(0, len(places), _BLOCK):
            self._confirm(places[start : start + _BLOCK])

    def _fill_block(self, places: Array) -> None:
        before = global_random_state()
        self.codes[places] = self.answers.codes(self.profiles(places))
        self.filled += len(places)
        self.inquiry.profiles += len(places)
        self.inquiry.spend(len(places))
        # A coin tossed on a single profile would slip through a sample, but it leaves a trace.
        if not self._suspected and global_random_state() != before:
            self._suspected = True
            for _ in range(_REPEATS_ON_SUSPICION):
                self._confirm(places)

    def _confirm(self, places: Array) -> None:
        self.answers.confirm(self.profiles(places), self.codes[places])
        self.inquiry.spend(len(places))
