"""Whether a lie helps under any additive costs at all.

Along a true ranking, costs are a sum of steps: step k raises the k most disliked chores. A
bundle's *load* k is how many of those k it holds. So a lie helps under some costs exactly when
it lowers some load, and a tall step there gives the costs.
"""

import math

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray
from ...core.compiled import kernel
from ...core.costs import RELATIVE_TOLERANCE


def load_tolerance(n_chores: int) -> float:
    """A smaller difference in loads is rounding in a lottery's probabilities."""
    return 2 * RELATIVE_TOLERANCE * n_chores


def loads(chances: Array, ranking: Array) -> FloatArray:
    """Along the last axis, the expected number of the 1, 2, … m most disliked chores."""
    return np.cumsum(chances[..., ranking[::-1]], axis=-1, dtype=np.float64)


def costs_from_steps(ranking: Array, steps: Array) -> IntArray:
    """The costs in which `steps[k]` raises the k + 1 most disliked chores."""
    costs = np.empty(len(ranking), dtype=np.int64)
    costs[ranking] = np.cumsum(steps[::-1])
    return costs


def position_costs(rankings: Array) -> IntArray:
    """Costs 1, 2, … m along each ranking."""
    return np.argsort(rankings, axis=-1) + 1


def smallest_costs(ranking: Array, truthful: FloatArray, lying: FloatArray) -> IntArray:
    """The smallest distinct positive whole costs along `ranking` that make `lying` the cheaper.

    Distinct, so that the truthful report does not hang on how ties are broken.
    """
    saved = loads(truthful * (1 - 1.5 * RELATIVE_TOLERANCE) - lying, ranking)
    steps, tallest = np.ones(len(ranking), dtype=np.int64), int(saved.argmax())
    if saved.sum() <= 0 < saved[tallest]:
        steps[tallest] += math.floor(-saved.sum() / saved[tallest]) + 1
    return costs_from_steps(ranking, steps)


@kernel
def _lower_least_loads(least: FloatArray, chances: FloatArray, scratch: FloatArray) -> None:
    """For every set of chores, as a bit mask, lower `least` to this bundle's share of it."""
    scratch[0] = 0.0
    for chore in range(len(chances)):
        bit = 1 << chore
        for chores in range(bit):
            scratch[bit + chores] = scratch[chores] + chances[chore]
            least[bit + chores] = min(least[bit + chores], scratch[bit + chores])


@kernel
def first_gain(
    codes: Array,
    bases: IntArray,
    offsets: IntArray,
    joint: IntArray,
    rankings: IntArray,
    chances: FloatArray,
    tolerance: float,
    allowance: int,
) -> tuple[int, int, int]:
    """Find a truthful profile and a joint lie by which every member of a coalition can gain.

    Joint report r is `rankings[joint[r]]`, and against the outsiders' profile `base` it gives
    the members `chances[codes[base + offsets[r]]]`. Members have costs of their own, so each may
    gain on a different load. Returns the places in `codes` of the truth and the lie (-1 without
    one), and what is left of the `allowance` of comparisons (negative if it ran out).
    """
    n_reports, n_members = joint.shape
    m = rankings.shape[1]
    least, scratch = np.empty((n_members, 1 << m)), np.empty(1 << m)
    last_seen, menu = np.full(len(chances), -1), np.empty(n_reports, np.int64)
    for base in bases:
        least[:], menu_size = np.inf, 0
        for offset in offsets:
            place = base + offset
            if last_seen[codes[place]] != base:
                last_seen[codes[place]], menu[menu_size] = base, place
                menu_size += 1
                for member in range(n_members):
                    _lower_least_loads(least[member], chances[codes[place], member], scratch)
        for report in range(n_reports):
            truth = codes[base + offsets[report]]
            # Rival -1 is the least load of each set over the whole menu. Unless every member
            # gains even by that, no single lie need be tried.
            for rival in range(-1, menu_size):
                gains = True
                for member in range(n_members):
                    gains, chores, own, other = False, 0, 0.0, 0.0
                    for position in range(m - 1, -1, -1):
                        chore = rankings[joint[report, member], position]
                        chores |= 1 << chore
                        own += chances[truth, member, chore]
                        if rival < 0:
                            other = least[member, chores]
                        else:
                            other += chances[codes[menu[rival]], member, chore]
                        gains |= own - other > tolerance
                    if not gains:
                        break
                if rival < 0 and not gains:
                    break
                if rival >= 0 and gains:
                    return base + offsets[report], menu[rival], allowance
                allowance -= 1
            if allowance < 0:
                return -1, -1, allowance
    return -1, -1, allowance
