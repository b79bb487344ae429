"""Whether a lie helps under any additive costs at all.

Along a true ranking, costs are a sum of steps. For chores, step k raises the k most disliked; for
goods it lowers the k favourites; mixed items have both. A bundle's *load* k is what step k alone
charges for it. So a lie helps under some costs exactly when it lowers some load, and a tall step
there gives the costs.
"""

from bisect import bisect_left

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray
from ...core.costs import RELATIVE_TOLERANCE, saving_between
from ...core.limits import MAX_COST

SAME_CHANCE = 1e-13


def load_tolerance(n_chores: int, slack: float = RELATIVE_TOLERANCE) -> float:
    """A smaller difference in loads may be rounding."""
    return 2 * max(slack, RELATIVE_TOLERANCE) * n_chores


def loads(chances: Array, ranking: Array, items: str) -> FloatArray:
    """Along the last axis, for each step."""
    sides = [chances[..., ranking[::-1]].cumsum(axis=-1, dtype=np.float64)] * (items != "goods")
    if items != "chores":
        sides.append(-chances[..., ranking].cumsum(axis=-1, dtype=np.float64))
    return sides[0] if len(sides) == 1 else np.concatenate(sides, axis=-1)


def count_steps(n_chores: int, items: str) -> int:
    return n_chores * (2 if items == "mixed" else 1)


def costs_from_steps(ranking: Array, steps: Array, items: str) -> IntArray:
    """The costs in which step k has the height `steps[k]`."""
    m = len(ranking)
    raised = steps[:m][::-1].cumsum() if items != "goods" else 0
    lowered = steps[-m:][::-1].cumsum()[::-1] if items != "chores" else 0
    costs = np.empty(m, dtype=np.int64)
    costs[ranking] = raised - lowered
    return costs


def position_costs(rankings: Array, items: str) -> IntArray:
    """Costs 1, 2, … m along each ranking; for goods −m … −1; for mixed items half of each."""
    m = rankings.shape[-1]
    places = np.argsort(rankings, axis=-1) - {"chores": 0, "goods": m, "mixed": m // 2}[items]
    return places + (places >= 0)


def clear_savings(ranking: Array, before: Array, after: Array, items: str, slack: float) -> Array:
    """By how much each load falls, less what errors of `slack` in the chances could explain."""
    shift = np.subtract(before, after, dtype=np.float64)
    if not slack:
        return loads(shift, ranking, items)
    moved = np.abs(shift) > SAME_CHANCE
    saved, errors = loads(np.array([shift * moved, moved]), ranking, items)
    return saved - 2 * slack * np.abs(errors)


def smallest_costs(
    ranking: Array, before: Array, after: Array, items: str, slack: float
) -> IntArray | None:
    """Small distinct whole costs along `ranking` that make `after` the cheaper, if there are any.

    Distinct, so that the truthful report does not hang on how ties are broken.
    """
    saved = clear_savings(ranking, before, after, items, slack)
    if saved.max() <= 0:
        return None
    plain = position_costs(ranking, items)
    step = costs_from_steps(ranking, np.arange(len(saved)) == saved.argmax(), items)

    def pays(height: int) -> bool:
        return saving_between(plain + height * step, before, after, slack) > 0

    tall = 1
    while not pays(tall):
        if (tall := 2 * tall) * len(ranking) > MAX_COST:
            return None
    return plain + bisect_left(range(tall), True, key=pays) * step


def are_same(first: Array, second: Array, slack: float) -> bool:
    """Whether two tables of chances, or of who gets what, differ by no more than they may err."""
    return bool(np.abs(np.subtract(first, second, dtype=np.float64)).max() <= 2 * slack)
