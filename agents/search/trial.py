"""Search by trial: every report where they are few, and else a seeded local search."""

from collections.abc import Callable, Iterable
from itertools import chain, islice

import numpy as np

from ...core.arrays import Array
from ...core.costs import is_cheaper
from ...core.rankings import all_rankings, is_tie_break, swap_distance
from . import moves

Evaluate = Callable[[Array], float]


def best_of_all(evaluate: Evaluate, truth: Array, costs: Array) -> Array:
    """The cheapest ranking; of equals a tie-break of the truth, and then the closest to it."""
    tried = [(evaluate(report), report) for report in truth[all_rankings(len(truth))]]
    least = min(cost for cost, _ in tried)
    if not is_cheaper(least, tried[0][0]):
        return truth
    best = (report for cost, report in tried if not is_cheaper(least, cost))
    return min(best, key=lambda r: (not is_tie_break(r, costs), swap_distance(r, truth)))


def local_search(
    evaluate: Evaluate,
    truth: Array,
    trials: int,
    rng: np.random.Generator,
    *,
    takes_costs: bool,
    hints: Iterable[Array] = (),
) -> Array:
    """The best report found in about `trials` evaluations; the truth if none is better."""
    if takes_costs:
        planned = chain(hints, moves.cost_lies(truth), moves.cost_grid(truth, trials // 2))
    else:
        planned = chain(hints, moves.single_moves(truth))
    tidying = min(trials // 10, len(truth) ** 2)
    best, least = truth, evaluate(truth)
    left = trials - tidying - 1
    for report in islice(planned, max(0, left * 3 // 4 if takes_costs else left // 2)):
        left -= 1
        if is_cheaper(cost := evaluate(report), least):
            best, least = report, cost
    current = best
    for _ in range(left):
        if takes_costs:
            report = moves.nearby_costs(current, truth, rng)
        else:
            report = moves.nearby_ranking(current, rng)
        cost = evaluate(report)
        if is_cheaper(cost, least):
            best, least = report, cost
        if not is_cheaper(least, cost):  # walk across ties: most moves change nothing
            current = report
    return _closer_to_truth(evaluate, best, least, truth, tidying, takes_costs)


def _closer_to_truth(
    evaluate: Evaluate, lie: Array, cost: float, truth: Array, trials: int, takes_costs: bool
) -> Array:
    """Undo the changes that the lie does not need."""
    undo = _restored_cost if takes_costs else _restored_place
    changed = True
    while changed:
        changed = False
        for index in range(len(truth)):
            report = undo(lie, truth, index)
            if report is None:
                continue
            if (trials := trials - 1) < 0:
                return lie
            if not is_cheaper(cost, evaluate(report)):
                lie, changed = report, True
    return lie


def _restored_cost(lie: Array, truth: Array, chore: int) -> Array | None:
    if lie[chore] == truth[chore]:
        return None
    return np.where(np.arange(len(lie)) == chore, truth, lie)


def _restored_place(lie: Array, truth: Array, true_place: int) -> Array | None:
    """The lie with one chore moved to where it disagrees least with the truth."""
    places = np.argsort(truth)[lie]
    source = int(np.flatnonzero(places == true_place)[0])
    passed = np.where(np.delete(places, source) > true_place, 1, -1)
    disagreement = np.concatenate(([0], np.cumsum(passed)))
    target = int(disagreement.argmin())
    return moves.moved(lie, source, target) if disagreement[target] < disagreement[source] else None
