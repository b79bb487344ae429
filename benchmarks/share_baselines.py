"""The maximin share from a general solver, modelled as a careful user would."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from ortools.sat.python import cp_model

# CP-SAT takes integers only, so fractional costs are rounded to this many parts of the largest.
PARTS = 10**9


class Bounds(NamedTuple):
    lower: float
    upper: float
    exact: bool


def cp_sat_share(costs: Iterable[float], n: int, time_limit: float) -> Bounds:
    """OR-Tools CP-SAT on one worker, with simple bounds and symmetry breaking.

    The costs are all of one sign.
    """
    costs = sorted(costs, key=abs, reverse=True)
    unit = 1 if all(cost == int(cost) for cost in costs) else abs(float(costs[0])) / PARTS
    sizes = [int(cost) if unit == 1 else round(cost / unit) for cost in costs]
    greedy = [0] * n
    for size in sizes:
        heapq.heapreplace(greedy, greedy[0] + abs(size))
    if sizes[0] < 0:  # the largest goods can each be set aside with one bundle
        lower, upper = max(-(-sum(sizes[k:]) // (n - k)) for k in range(n)), -min(greedy)
    else:
        pair = sum(sizes[n - 1 : n + 1]) if len(sizes) > n else 0
        lower, upper = max(sizes[0], -(-sum(sizes) // n), pair), max(greedy)

    model = cp_model.CpModel()
    share = model.new_int_var(lower, upper, "share")
    # Bundles are interchangeable, so the k-th costliest chore goes into one of the first k.
    holds = [[model.new_bool_var("") for _ in range(min(k + 1, n))] for k in range(len(sizes))]
    for choices in holds:
        model.add_exactly_one(choices)
    for bundle in range(min(n, len(sizes))):
        model.add(sum(sizes[k] * holds[k][bundle] for k in range(bundle, len(sizes))) <= share)
    model.minimize(share)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        upper = solver.value(share)
        lower = (
            upper if status == cp_model.OPTIMAL else max(lower, int(solver.best_objective_bound))
        )
    return Bounds(lower * unit, upper * unit, lower == upper)
