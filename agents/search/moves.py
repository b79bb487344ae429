"""The lies that a search without structure tries."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from ...core.arrays import Array, IntArray
from ...core.limits import MAX_COST


def rankings_are_few(n_chores: int, most: int) -> bool:
    return n_chores <= 20 and math.factorial(n_chores) <= most


def moved(ranking: Array, source: int, target: int) -> IntArray:
    """`ranking` with the chore at position `source` taken out and put in at `target`."""
    chores = ranking.tolist()
    chores.insert(target, chores.pop(source))
    return np.array(chores)


def swapped(report: Array, first: int, second: int) -> Array:
    """`report` with the entries at these two positions exchanged."""
    changed = report.copy()
    changed[[first, second]] = report[[second, first]]
    return changed


def single_moves(ranking: IntArray) -> Iterator[IntArray]:
    """Every ranking that moves one chore up, shortest moves first."""
    for distance in range(1, len(ranking)):
        for target in range(len(ranking) - distance):
            yield moved(ranking, target + distance, target)


def nearby_ranking(ranking: IntArray, rng: np.random.Generator) -> IntArray:
    """`ranking` with one chore moved, or two swapped, at random."""
    source, target, kind = (rng.random(3) * (len(ranking), len(ranking), 3)).astype(int).tolist()
    return (moved if kind else swapped)(ranking, source, target)


def cost_lies(costs: Array) -> Iterator[Array]:
    """Cost reports that rescale, exaggerate, zero or swap the true ones, boldest first."""
    high = _exaggerated(costs)
    for factor in (2, 10, 1000, 0.5, 0.1, 0):
        yield np.minimum(costs * factor, MAX_COST)
    yield np.full_like(costs, high)
    for chore in np.argsort(-costs, kind="stable"):
        for value in (high, 0, min(2 * costs[chore], MAX_COST)):
            yield np.where(np.arange(len(costs)) == chore, value, costs)
    for pair in combinations(range(len(costs)), 2):
        yield swapped(costs, *pair)


def cost_grid(costs: Array, most: int) -> Iterator[Array]:
    """Every report made of zero, her own costs and one high cost; nothing if those are many."""
    values = sorted({0, *costs.tolist(), _exaggerated(costs)})
    if len(costs) <= 20 and len(values) ** len(costs) <= most:
        yield from map(np.array, product(values, repeat=len(costs)))


def nearby_costs(report: Array, costs: Array, rng: np.random.Generator) -> Array:
    """`report` with one entry zeroed, doubled, exaggerated, or set to another chore's cost."""
    chore, other = rng.integers(len(report), size=2)
    values = (0, min(2 * report[chore], MAX_COST), _exaggerated(costs), costs[other])
    return np.where(np.arange(len(report)) == chore, values[rng.integers(len(values))], report)


def _exaggerated(costs: Array) -> float:
    return min(10 * costs.sum().item() or 1, MAX_COST)
