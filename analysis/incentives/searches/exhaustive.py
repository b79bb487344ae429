"""Every profile and every lie of one size, alone or in coalitions."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ....core.arrays import FloatArray
from ....core.rankings import all_rankings
from ..counterexamples.found_lie import Lie
from ..dominance import first_gain, load_tolerance
from ..inquiry import Inquiry, OutOfBudget
from ..outcomes.table import Table, count_profiles, fits_in_memory

_PLACES_A_SCAN = 1 << 17
# A pass over the table for one coalition, and one comparison in it, cost far less than a call.
_PASSES_A_STEP = 30
_COMPARISONS_A_STEP = 200
_STEPS_A_PASS_AT_LEAST = 1_000


def exhaustive_steps(inquiry: Inquiry) -> float:
    """The steps that a proof takes at this size: infinite if it would not fit into memory."""
    n, m = inquiry.size()
    if _is_symmetric(inquiry):
        largest = count_profiles(n - 1, m)
        calls = (inquiry.coalition_size + 1) * largest
    else:
        calls = largest = count_profiles(n, m)
    if not fits_in_memory(inquiry.guarded, largest) or inquiry.coalition_size > 64:
        return math.inf
    coalitions = sum(math.comb(n, size) for size in range(1, inquiry.coalition_size + 1))
    if coalitions <= _PASSES_A_STEP:
        return calls
    return max(calls, coalitions * max(largest, _STEPS_A_PASS_AT_LEAST * n) // _PASSES_A_STEP)


def search_exhaustively(inquiry: Inquiry) -> Lie | None:
    """A lie that helps under some costs, or None if there is none at this size."""
    n, m = inquiry.size()
    rankings = all_rankings(m)
    allowance = _COMPARISONS_A_STEP * inquiry.table_steps()
    for fixed, coalitions in _plan(inquiry):
        table = Table(inquiry, [rankings[:1] if i == fixed else rankings for i in range(n)])
        scan = _Scan(table, coalitions, allowance)
        lie = next(filter(None, (scan.advance() for _ in table.filling())), None)
        table.ask_again()
        if lie:
            return lie
        allowance = scan.allowance
    return None


def _plan(inquiry: Inquiry) -> Iterator[tuple[int | None, list[tuple[int, ...]]]]:
    """The tables to build: whose ranking each one fixes, and which coalitions it decides."""
    agents, sizes = range(inquiry.guarded.n_agents), range(1, inquiry.coalition_size + 1)
    left = [members for size in sizes for members in combinations(agents, size)]
    if not _is_symmetric(inquiry):
        yield None, left
        return
    # Renaming the chores can give any one outsider the ranking 0, 1, … m − 1.
    for fixed in range(inquiry.coalition_size + 1):
        yield fixed, [members for members in left if fixed not in members]
        left = [members for members in left if fixed in members]


def _is_symmetric(inquiry: Inquiry) -> bool:
    has_outsider = inquiry.coalition_size < inquiry.guarded.n_agents
    return has_outsider and inquiry.guarded.n_chores > 2 and inquiry.guarded.treats_chores_alike


class _Scan:
    """Tests each coalition against those outsiders' profiles that the table has completed."""

    def __init__(self, table: Table, coalitions: Sequence[tuple[int, ...]], allowance: int) -> None:
        self.table, self.allowance = table, allowance
        self._done = dict.fromkeys(coalitions, 0)

    def advance(self) -> Lie | None:
        chances = self.table.answers.chances()
        lies = (self._advance(members, chances) for members in self._done)
        return next(filter(None, lies), None)

    def _advance(self, members: tuple[int, ...], chances: FloatArray) -> Lie | None:
        table, inquiry = self.table, self.table.inquiry
        n, m = inquiry.size()
        outsiders = [agent for agent in range(n) if agent not in members]
        first, self._done[members] = self._done[members], self._complete(members, outsiders)
        if first == self._done[members]:
            return None
        reports = np.arange(table.count(members))
        offsets, joint = table.offsets(members, reports), table.digits(members, reports)
        theirs = np.ascontiguousarray(chances[:, list(members)])
        stride = max(1, _PLACES_A_SCAN // len(reports))
        for start in range(first, self._done[members], stride):
            numbers = np.arange(start, min(start + stride, self._done[members]))
            bases = table.offsets(outsiders, numbers)
            truth, lie, self.allowance = first_gain(
                table.codes,
                bases,
                offsets,
                joint,
                all_rankings(m),
                theirs,
                load_tolerance(m),
                self.allowance,
            )
            if truth >= 0:
                return Lie(table.profile(truth), table.profile(lie))
            if self.allowance < 0:
                raise OutOfBudget("The coalitions had more joint lies than the budget allows.")
            inquiry.lies += len(bases) * len(reports) * (len(reports) - 1)
            inquiry.spend(0)
        return None

    def _complete(self, members: Sequence[int], outsiders: Sequence[int]) -> int:
        """Against how many of the outsiders' profiles every joint report has been asked."""
        table = self.table
        span = table.offsets(members, np.array([table.count(members) - 1]))[0]
        return bisect_left(
            range(table.count(outsiders)),
            table.filled,
            key=lambda number: table.offsets(outsiders, np.array([number]))[0] + span,
        )
