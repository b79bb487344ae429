"""A small grid of whole costs, on which a mechanism that takes costs can be tried in full."""

from dataclasses import replace

from ....core.vocabulary import vocabulary
from ....mechanisms.contract.domain import Domain
from ..inquiry import Inquiry
from ..outcomes.table import fits_in_memory

_MOST_LEVELS = 10
_MOST_CELLS = 24


def on_a_grid(inquiry: Inquiry) -> Inquiry | None:
    """The same question on the finest grid that fits the budget, if there is one."""
    n, m = inquiry.size()
    if inquiry.domain or not inquiry.guarded.takes_costs or n == 1 or n * m > _MOST_CELLS:
        return None
    for count in range(_MOST_LEVELS, 1, -1):
        lowest = {"chores": 0, "goods": 1 - count, "mixed": -(count // 2)}[inquiry.items()]
        grid = replace(inquiry, domain=Domain(tuple(range(lowest, lowest + count))), rests_on=[])
        profiles = count ** (n * m)
        is_affordable = profiles * inquiry.guarded.branches <= inquiry.sample_steps()
        if is_affordable and fits_in_memory(grid, profiles):
            return grid
    return None


def grid_in_words(grid: Inquiry) -> str:
    assert grid.domain is not None
    (n, m), words = grid.size(), vocabulary(grid.items())
    shown = sorted(words.signed(level) for level in grid.domain.levels)
    return (
        f"At {n}×{m}, there is no violation if true and reported {words.measure}s are all whole "
        f"numbers from {shown[0]} to {shown[-1]}."
    )
