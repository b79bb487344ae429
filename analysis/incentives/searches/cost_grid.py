"""Every profile and every lie on a small grid of whole costs."""

from itertools import product

import numpy as np

from ....core.costs import RELATIVE_TOLERANCE
from ..counterexamples.found_lie import Lie
from ..inquiry import Inquiry
from ..outcomes.table import Table, fits_in_memory

_HIGHEST_COST = 9
_MOST_CELLS = 24


def highest_grid_cost(inquiry: Inquiry) -> int:
    """The largest g whose grid of costs from 0 to g fits the budget; 0 if none does."""
    n, m = inquiry.size()
    if n == 1 or n * m > _MOST_CELLS:
        return 0

    def fits(highest: int) -> bool:
        profiles = (highest + 1) ** (n * m)
        return profiles <= inquiry.sample_steps() and fits_in_memory(inquiry.guarded, profiles)

    return max(filter(fits, range(_HIGHEST_COST + 1)), default=0)


def search_grid(inquiry: Inquiry, highest: int) -> Lie | None:
    """A lie by one agent, with true and reported costs all from 0 to `highest`."""
    n, m = inquiry.size()
    grid = np.array(list(product(range(highest + 1), repeat=m)))
    table = Table(inquiry, [grid] * n)
    table.fill()
    chances = table.answers.chances()
    for agent in range(n):
        codes = table.by_report_of(agent)
        for truth, costs in enumerate(grid):
            paid = (chances[:, agent] @ costs)[codes]
            gains = np.argwhere(paid < paid[truth] * (1 - 2 * RELATIVE_TOLERANCE))
            if len(gains):
                lie, others = gains[0]
                truthful, lying = (table.profile_with(agent, own, others) for own in (truth, lie))
                return Lie(truthful, lying)
            inquiry.lies += paid.size - paid.shape[1]
            inquiry.spend(0)
    return None
