"""The exact best response in a picking sequence."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.arrays import Array, IntArray
from ...core.compiled import kernel, run_stoppable, stop_flag
from ...core.costs import RELATIVE_TOLERANCE, as_integers
from ...core.rankings import is_tie_break, tie_levels
from .found import Found
from .picking_kernel import FIELDS, cheapest_bundle

_MEMORY_BYTES = 700_000_000
# A narrow first pass is nearly free, and the lie that it finds prunes most of the next one.
_FIRST_WIDTH = 4
# Words of state that a pass may touch without a thread of its own, on which Ctrl-C could reach it.
_BRIEF_PASS_WORDS = 2**22
_WIDENING = 16
_ANY_RANKING = np.empty(0, dtype=np.int64)


@dataclass
class _Search:
    order: IntArray
    rankings: IntArray
    agent: int
    place: IntArray
    costs: IntArray
    states_left: int

    def cheapest(self, ceiling: int, classes: IntArray) -> tuple[int, Array | None, bool]:
        """Passes of growing width, each pruned by the best bundle so far, until one is proof."""
        m = len(self.order)
        row_words = FIELDS + 2 * ((m + 63) // 64)
        # Two layers of twice the width each, one more while a layer grows, and the hash table.
        widest = max(1, _MEMORY_BYTES // (8 * (5 * row_words + 6)))
        brief = max(1, min(widest, _BRIEF_PASS_WORDS // (m * row_words)))
        width = min(_FIRST_WIDTH, brief)
        problem = (self.order, self.rankings, self.agent, self.place, self.costs, classes)
        best = None
        while True:
            one_pass = partial(cheapest_bundle, *problem, ceiling, width, self.states_left)
            try:
                found = one_pass(stop_flag()) if width <= brief else run_stoppable(one_pass)
            except MemoryError:
                return ceiling, best, False
            cost, bundle, least_dropped, visited = found
            if cost < ceiling:
                ceiling, best = cost, bundle
            self.states_left -= visited
            if least_dropped >= ceiling or self.states_left <= 0 or width == widest:
                return ceiling, best, least_dropped >= ceiling
            width = brief if width < brief else min(widest, width * _WIDENING)


def best_picking_report(
    order: IntArray, rankings: IntArray, agent: int, costs: Array, held: Array, states: int
) -> Found:
    """Her best ranking. Her row of `rankings` must be the truth, which gets her `held`."""
    truth = rankings[agent]
    place = truth.argsort()
    weights, ceiling, unit = _weights(costs[truth], held[truth])
    search = _Search(order, rankings, agent, place, weights, min(states, 2**62))
    cost, bundle, exact = search.cheapest(ceiling, _ANY_RANKING)
    if bundle is None:
        return Found(truth, exact)
    report = _report_for(order, rankings, agent, place, bundle)
    classes = tie_levels(np.sort(costs))
    if classes[-1] < len(classes) - 1 and not is_tie_break(report, costs):
        slack = int(cost * RELATIVE_TOLERANCE) if costs.dtype.kind == "f" else 0
        as_good = min(ceiling, (cost // unit + 1) * unit + slack)
        if (bundle := search.cheapest(as_good, classes)[1]) is not None:
            report = _report_for(order, rankings, agent, place, bundle)
    return Found(report, exact)


def _weights(ascending: Array, held: Array) -> tuple[IntArray, int, int]:
    """Integer costs for the kernel, the total that a gain stays below, and the unit of cost.

    Her number of picks is fixed, so adding one amount to all costs changes nothing.
    """
    m = len(ascending)
    if ascending.dtype.kind == "f":
        # A chore that costs the whole truthful bundle is useless whatever it costs, and capping
        # it keeps the precision for the chores that matter.
        useless = ascending[held].sum() - min(ascending[0], 0) * held.sum()
        weights = as_integers(np.minimum(ascending, useless))[0]
        if weights[0] < 0:
            weights = (weights - weights.min()) // m
        weights = np.maximum.accumulate(weights)
        return weights, int(weights[held].sum() - 2 * held.sum()), 1
    weights, unit = ascending - min(ascending[0], 0), m * m
    if int(weights[-1]) * m * unit >= 2**62:
        return weights, int(weights[held].sum()), 1
    # Of equally cheap bundles this favours the one highest in her true ranking.
    return weights * unit + np.arange(m), int(weights[held].sum()) * unit, unit


@kernel
def _report_for(
    order: IntArray, rankings: IntArray, agent: int, place: IntArray, bundle: Array
) -> IntArray:
    """A ranking that wins `bundle`: the truth, with chores moved up only as far as they must be."""
    m = len(order)
    truth = rankings[agent]
    # How many of her picks come before another agent reaches for each chore.
    deadline = np.full(m, m)
    looked_at = np.zeros(len(rankings), np.int64)
    picks = 0
    for picker in order:
        if picker == agent:
            picks += 1
            continue
        while True:
            chore = place[rankings[picker, looked_at[picker]]]
            looked_at[picker] += 1
            if deadline[chore] == m:
                deadline[chore] = picks
                if not bundle[chore]:
                    break
    # From her last pick back, put off the chore that she likes least of those that can wait.
    plan = np.empty(picks, np.int64)
    unplanned = bundle.copy()
    for pick in range(picks - 1, -1, -1):
        chore = m - 1
        while not (unplanned[chore] and deadline[chore] > pick):
            chore -= 1
        plan[pick], unplanned[chore] = chore, False
    report = np.empty(m, np.int64)
    listed = np.zeros(m, np.bool_)
    length, next_true = 0, 0
    for pick in range(picks + 1):
        # Chores that are gone by now keep their true places.
        while next_true < m and (listed[next_true] or deadline[next_true] <= pick):
            if not listed[next_true]:
                report[length] = truth[next_true]
                length += 1
            next_true += 1
        if pick < picks:
            report[length], listed[plan[pick]] = truth[plan[pick]], True
            length += 1
    return report
