"""One agent's costs as the whole numbers on which the searches in a picking sequence work.

Her number of picks is fixed, so adding one amount to all costs changes no best response. That
makes goods and mixed items the same problem as chores.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray
from ...core.costs import RELATIVE_TOLERANCE
from ...core.rankings import tie_levels

_MOST_SUMS = 4_096
# With so many units to the tolerance on her least cost, no chore's rounding can matter.
_FEWEST_UNITS = 4


class Weights(NamedTuple):
    """Ascending `costs`, of which a bundle that gains totals less than `ceiling`.

    `unit` of them make one of her own whole costs, and totals within `slack` count as equal.
    """

    costs: IntArray
    picks: int
    ceiling: int
    unit: int = 1
    slack: int = 0
    worth: float | None = 1
    """What a unit is worth to her; None if large costs were shrunk."""
    is_faithful: bool = True
    """Whether rounding is too fine to hide a gain."""

    def above(self, total: int) -> int:
        """The least total that is really above this one."""
        return min(self.ceiling, (total // self.unit + 1) * self.unit + self.slack)

    def gain_down_to(self, floor: int) -> float | None:
        """The most that she can gain if no bundle totals less than `floor`."""
        if self.worth is None:
            return None
        least = max(floor, int(self.costs[: self.picks].sum()))
        return (
            self.ceiling // self.unit
            + 2 * self.slack
            + bool(self.slack) * self.picks
            - least // self.unit
        ) * self.worth


def whole_weights(ascending: Array, held: Array) -> Weights:
    """For her costs along her true ranking, where the truth gets her those that are `held`."""
    m, picks = len(ascending), int(np.count_nonzero(held))
    if not picks:
        return Weights(np.zeros(m, dtype=np.int64), 0, 0)
    if ascending.dtype.kind == "f":
        return _rounded(ascending, held, picks)
    costs, unit = ascending - ascending[0] if ascending[0] < 0 else ascending, m * m
    truthful = int(np.add.reduce(costs[held]))
    if int(costs[-1]) * m * unit >= 2**62:
        return Weights(costs, picks, truthful)
    # Of equally cheap bundles this favours the one highest in her true ranking.
    return Weights(costs * unit + np.arange(m), picks, truthful * unit, unit)


def _rounded(ascending: FloatArray, held: Array, picks: int) -> Weights:
    costs = np.sort(ascending)  # in her ranking, ties that differ by rounding go by position
    rises, sizes = costs[1:] - costs[:-1], np.abs(costs)
    if (rises <= 2 * RELATIVE_TOLERANCE * sizes[1:]).any():
        levels = tie_levels(costs)
        costs = costs[np.searchsorted(levels, levels)]
    # A chore that costs twice the truthful bundle is useless whatever it costs, and capping it
    # keeps the precision for the chores that matter.
    capped = np.minimum(costs, 2 * (sizes[held].sum() + max(-costs[0], 0) * picks))
    finest = RELATIVE_TOLERANCE * float(sizes[sizes > 0].min()) / 2
    exponent, shrunk = _exponent(capped, picks), False
    if (
        math.ldexp(finest, exponent) < _FEWEST_UNITS
        and (closer := _shrunk(capped, picks)) is not None
    ):
        capped, exponent, shrunk = closer, _exponent(closer, picks), True
    scaled = np.ldexp(capped, exponent)
    whole = np.rint(scaled).astype(np.int64)
    noise = min(math.ldexp(finest, exponent), 2.0**60)
    is_faithful = noise >= _FEWEST_UNITS or bool((whole == scaled).all())
    slack = int(noise) if is_faithful else picks
    whole -= min(whole[0], 0)
    worth = None if shrunk else math.ldexp(1, -exponent)
    return Weights(whole, picks, int(whole[held].sum()) - slack, 1, slack, worth, is_faithful)


def _exponent(ascending: FloatArray, picks: int) -> int:
    """The highest power of two by which no total of the searches overflows."""
    return 61 - math.frexp((ascending[-1] - min(ascending[0], 0)) * (picks + 1))[1]


def _shrunk(costs: FloatArray, picks: int) -> FloatArray | None:
    """The few huge costs brought down as far as they still decide before all the small ones do."""
    sizes = np.unique(np.abs(costs[costs != 0]))
    if len(sizes) < 2:
        return None
    largest_small = float(sizes[np.diff(np.log(sizes)).argmax()])
    is_huge = np.abs(costs) > largest_small
    sums = {Fraction(0)}
    for value, count in zip(*np.unique(costs[is_huge], return_counts=True), strict=True):
        sums = {total + k * Fraction(value) for total in sums for k in range(min(count, picks) + 1)}
        if len(sums) > _MOST_SUMS:
            return None
    factor = 4 * (picks + 1) * largest_small / float(min(b - a for a, b in pairwise(sorted(sums))))
    # By a power of two, so that sums which were equal stay so.
    return (
        np.where(is_huge, np.ldexp(costs, math.frexp(factor)[1]), costs) if factor < 0.5 else None
    )
