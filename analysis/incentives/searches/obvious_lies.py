"""Obvious manipulations: lies that improve an agent's best or worst case.

The cases are over all rankings of the others (Troyan and Morrill, 2020). A report's *menu* is
the bundles that it can lead to. Whether some costs make one menu's cheapest or costliest bundle
beat another's is a small linear programme in the steps of those costs.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ....agents.search.moves import nearby_ranking
from ....core.arrays import Array, FloatArray, IntArray, with_row
from ....core.costs import RELATIVE_TOLERANCE
from ....core.rankings import all_rankings
from ..counterexamples.claim import Case, Claim, claim_of
from ..counterexamples.found_lie import Lie
from ..dominance import costs_from_steps, load_tolerance, loads, position_costs
from ..inquiry import Inquiry, OutOfBudget
from ..outcomes.sampled_inputs import Rng
from ..outcomes.table import Table, choices_around, count_profiles, fits_in_memory

_MOST_COMPARED = 200_000_000
_COMPARISONS_A_STEP = 2_000
_STEPS_A_PROGRAMME = 500
_MOST_SAMPLED_REPORTS = 500


def search_all_reports(inquiry: Inquiry) -> Claim | None:
    """An obvious manipulation under some costs, or None if there is none at this size."""
    n, m = inquiry.size()
    table = Table(inquiry, [all_rankings(m)] * n)
    table.fill()
    games = Games(inquiry.table_steps())
    return next(filter(None, (_search(table, agent, games) for agent in range(n))), None)


def search_some_reports(inquiry: Inquiry, rng: Rng) -> Claim | None:
    """The same among a few reports an agent, each still against all rankings of the others."""
    n, m = inquiry.size()
    others = count_profiles(n - 1, m)
    affordable = int(inquiry.table_steps() * inquiry.share / others)
    count = min(_MOST_SAMPLED_REPORTS, max(2, affordable // n))
    if affordable < 2 or (n > 1 and not fits_in_memory(inquiry.guarded, count * others)):
        raise OutOfBudget(
            "Nothing was searched: a best or worst case is over all rankings of the others, "
            "and those alone are beyond the budget."
        )
    games = Games(inquiry.table_steps())
    for agent in rng.permutation(n)[: affordable // count].tolist():
        reports = [np.arange(m)]
        for _ in range(count - 1):
            reports.append(nearby_ranking(reports[rng.integers(len(reports))], rng))
        table = Table(inquiry, choices_around(inquiry.guarded, agent, np.unique(reports, axis=0)))
        table.fill()
        if claim := _search(table, agent, games):
            return claim
    return None


class Games:
    """Finds steps of costs under which every row of a table of saved loads is a gain."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self._lost: set[bytes] = set()

    def spend(self, steps: float) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise OutOfBudget("Comparing the best and worst cases took more than the budget.")

    def winning_steps(self, saved: FloatArray) -> IntArray | None:
        if saved.tobytes() in self._lost:
            return None
        tolerance, least = load_tolerance(saved.shape[1]), saved.min(axis=0)
        if least.max() > tolerance:
            direction = (np.arange(len(least)) == least.argmax()).astype(np.float64)
        else:
            direction, rebuttal = self._solve(saved)
            # A mixture of the rows that saves no load proves that no costs win them all.
            if (rebuttal @ saved).max() <= tolerance:
                self._lost.add(saved.tobytes())
                return None
        for height in chain(range(64), (2**power for power in range(6, 44))):
            steps = 1 + np.rint(height * direction).astype(np.int64)
            if (saved @ steps).min() > 0.75 * tolerance * steps.sum():
                return steps
        raise OutOfBudget("A best or worst case was too close to call.")

    def _solve(self, saved: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Both players' optimal mixtures in the zero-sum game with this matrix."""
        from scipy.optimize import linprog

        self.spend(_STEPS_A_PROGRAMME)
        rows, m = saved.shape
        solved = linprog(
            c=[0] * m + [-1],
            A_ub=np.column_stack((-saved, np.ones(rows))),
            b_ub=np.zeros(rows),
            A_eq=[[1] * m + [0]],
            b_eq=[1],
            bounds=[(0, None)] * m + [(None, None)],
        )
        if not solved.success:
            raise OutOfBudget("A best or worst case was too close to call.")
        rebuttal = np.maximum(-solved.ineqlin.marginals, 0)
        return np.maximum(solved.x[:m], 0), rebuttal / rebuttal.sum()


def _search(table: Table, agent: int, games: Games) -> Claim | None:
    reports = table.choices[agent]
    bundles, bundle_of = np.unique(table.answers.chances()[:, agent], axis=0, return_inverse=True)
    table.inquiry.lies += len(reports) * (len(reports) - 1)
    if len(bundles) == 1:
        return None
    if len(bundles) * len(reports) > _MOST_COMPARED // 4:
        raise OutOfBudget("There were too many different outcomes to compare.")
    menus = np.zeros((len(reports), len(bundles)), dtype=bool)
    menus[np.arange(len(reports))[:, None], bundle_of.ravel()[table.by_report_of(agent)]] = True
    distinct = np.array(list({menu.tobytes(): menu for menu in menus}.values()), dtype=np.float32)
    for truth, own in zip(reports, menus, strict=True):
        comparisons = int(own.sum()) * bundles.size
        if comparisons > _MOST_COMPARED:
            raise OutOfBudget("There were too many different outcomes to compare.")
        games.spend(comparisons / _COMPARISONS_A_STEP)
        table.inquiry.spend(0)
        for case, saved in _open_games(loads(bundles, truth), own, distinct):
            if (steps := games.winning_steps(saved)) is not None:
                costs = costs_from_steps(truth, steps)
                lie = _nearest_lie(reports, truth, menus, own, bundles @ costs, case)
                return _claim(table.inquiry, agent, truth, lie, costs, case)
    return None


def _open_games(loaded: FloatArray, own: Array, menus: Array) -> Iterator[tuple[Case, FloatArray]]:
    """The comparisons that dominance does not settle, as the loads that each row must save."""
    truthful = loaded[own]
    # Entry (a, b): under all costs, her truthful bundle a is at least as cheap as bundle b.
    no_dearer = (truthful[:, None] <= loaded + load_tolerance(loaded.shape[1])).all(axis=2)
    for bundle, menu in np.argwhere(no_dearer.astype(np.float32) @ menus.T == 0):
        yield "worst", truthful[bundle] - loaded[menus[menu] > 0]
    for bundle in np.flatnonzero(~no_dearer.any(axis=0)):
        yield "best", truthful - loaded[bundle]


def _nearest_lie(
    reports: Array, truth: Array, menus: Array, own: Array, paid: FloatArray, case: Case
) -> Array:
    extreme = np.max if case == "worst" else np.min
    cases = np.array([extreme(paid[menu]) for menu in menus])
    better = reports[cases < extreme(paid[own]) * (1 - RELATIVE_TOLERANCE)]
    return better[(better != truth).sum(axis=1).argmin()]


def _claim(
    inquiry: Inquiry, agent: int, truth: Array, lie: Array, hers: Array, case: Case
) -> Claim:
    truthful = np.tile(truth, (inquiry.guarded.n_agents, 1))  # replay puts in the others' rankings
    costs = with_row(position_costs(truthful), agent, hers)
    lying = with_row(truthful, agent, lie)
    return claim_of(Lie(truthful, lying), costs, inquiry.property, case=case)
