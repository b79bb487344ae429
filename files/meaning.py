"""What a table's numbers mean: costs, ratings or ranks."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, FloatArray
from ..core.display import counted
from ..core.errors import InputError
from .grid import Grid
from .headings import may_not_be_costs, means_higher_is_better
from .options import ReadOptions, spelled
from .ordinal import costs_from_levels, levels_from_ranks
from .quoting import in_full, shortened


class Numbers(NamedTuple):
    """A table's numbers, one row an agent, with NaN for an empty cell."""

    values: FloatArray
    agents: list[str]
    chores: list[str]
    conflicts: Array | None = None


def as_costs(table: Numbers, grid: Grid, options: ReadOptions, notes: list[str]) -> FloatArray:
    """The costs that the numbers stand for."""
    numbers = table.values
    if options.empty is not None and (empty := np.isnan(numbers)).any():
        numbers[empty] = options.empty
        notes.append(f"{counted(int(empty.sum()), 'empty cell')} got {in_full(options.empty)}.")
    if options.values in ("ranks", "rankings"):
        return costs_from_levels(levels_from_ranks(numbers), options, notes)
    as_values = options.items in ("goods", "mixed") and options.values != "costs"
    if (blank := np.isnan(numbers)).any() and not blank.all():
        higher_is_better = as_values or options.values == "ratings"
        numbers[blank] = np.nanmin(numbers) if higher_is_better else np.nanmax(numbers)
    if as_values:
        return 0 - numbers
    if options.values == "ratings":
        return _from_ratings(table, options.top_rating, notes)
    if options.values is None and not options.words and not grid.own:
        _check_are_costs(numbers, grid, notes)
    return numbers


def _from_ratings(table: Numbers, top: float | None, notes: list[str]) -> FloatArray:
    ratings = table.values
    highest = float(ratings.max())
    if top is not None and top < highest:
        agent, chore = np.argwhere(ratings == highest)[0]
        raise InputError(
            f"agent {shortened(table.agents[agent])} rates chore {shortened(table.chores[chore])} "
            f"{in_full(highest)}, above the top rating {in_full(top)}; correct it, or raise "
            "--top-rating (top_rating)."
        )
    why = f", {in_full(highest)} being the highest rating" if top is None and highest > 0 else ""
    top = max(highest, 0.0) if top is None else top
    notes.append(f"Costs were derived from ratings: cost = {in_full(top)} − rating{why}.")
    return top - ratings


def _check_are_costs(numbers: FloatArray, grid: Grid, notes: list[str]) -> None:
    """No numbers can prove to be ratings, so only the words around them stop the reading."""
    ratings = spelled(values="ratings")
    for what, caption in grid.captions:
        if means_higher_is_better(caption):
            raise InputError(
                f"{what} {shortened(caption)} suggests ratings, not costs; give {ratings} if "
                f"higher is better, or {spelled(values='costs')} if higher is worse."
            )
    signs = [
        f"{what} is {shortened(text)}" for what, text in grid.captions if may_not_be_costs(text)
    ]
    if 2 * np.count_nonzero(numbers) < numbers.size:
        signs.append("most of them are 0")
    if signs:
        notes.append(
            f"The numbers were taken as costs (higher is worse), though {signs[0]}; if higher is "
            f"better, give {ratings}."
        )
