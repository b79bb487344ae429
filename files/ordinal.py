"""Costs from rankings and categories."""

from itertools import pairwise

import numpy as np

from ..core.arrays import FloatArray, IntArray
from ..core.display import listing
from ..core.errors import InputError
from .options import ReadOptions, spelled
from .quoting import in_full

_RULES = {
    "count": "a chore costs 1 plus the number of chores that the agent strictly prefers",
    "midrank": "a chore costs its place in the agent's ranking, and tied chores their mean place",
    "level": "the chores on an agent's k-th level cost k",
}
_RULES_FOR_VALUES = {
    "count": "an item is worth the number of items, less those that the agent strictly prefers",
    "midrank": "an item is worth its place counted from the last, and tied items their mean place",
    "level": "the lowest level that anyone uses is worth 1, and each level above it 1 more",
}


def costs_from_levels(
    levels: IntArray, options: ReadOptions, notes: list[str], categories: list[str] | None = None
) -> FloatArray:
    """Signed costs from each chore's level, counted from 1 for the best, with 0 for unranked.

    Unranked chores come one level after the last category, or after the agent's last level.
    Values are the costs in mirror image, from 1 upward, and what is unranked is worth nothing.
    """
    unranked, as_values = levels == 0, options.items in ("goods", "mixed")
    depth = len(categories) if categories else int(levels.max())
    last = depth if categories else levels.max(axis=1, keepdims=True)
    levels = np.where(unranked, last + 1, levels)
    rule = options.rank_costs or ("level" if categories else "count")
    notes.append(_describe(rule, categories, bool(unranked.any()), as_values))
    if isinstance(rule, tuple):
        _check_list(rule, options.items or "chores", int(levels.max()), bool(unranked.any()))
        return np.array(rule)[levels - 1] * (-1 if as_values else 1)
    costs = levels.astype(np.float64)
    if rule != "level":
        for row, own in zip(costs, levels, strict=True):
            tied = np.bincount(own)
            first_place = np.cumsum(tied) - tied + 1
            row[:] = (first_place if rule == "count" else first_place + (tied - 1) / 2)[own]
    if options.items == "mixed":
        notes.append(
            "An order does not show which items are chores, so none has a negative value; to "
            f"change that, list the levels' values, as in {spelled(rank_costs='2,0,-1')}."
        )
    if not as_values:
        return costs
    return np.where(unranked, 0, costs - 1 - (depth if rule == "level" else levels.shape[1]))


def _check_list(numbers: tuple[float, ...], items: str, levels: int, unranked: bool) -> None:
    rising = numbers if items == "chores" else numbers[::-1]
    if any(a > b for a, b in pairwise(rising)) or (rising[0] < 0 and items != "mixed"):
        what, turn = ("costs", "fall") if items == "chores" else ("values", "rise")
        floor = "" if items == "mixed" else "be zero or more and "
        raise InputError(
            f"the option --rank-costs (rank_costs) is wrong: the {what}, best level first, must "
            f"{floor}never {turn}."
        )
    if levels > len(numbers):
        extra = ", counting one for unranked chores" if unranked else ""
        raise InputError(
            f"there are {levels} levels{extra}, but --rank-costs (rank_costs) lists "
            f"{len(numbers)}; give a number for each, or use {spelled(rank_costs='level')}."
        )


def levels_from_ranks(ranks: FloatArray) -> IntArray:
    """Levels from rank numbers, in which only the order counts and NaN is unranked."""
    levels = np.zeros(ranks.shape, dtype=np.int64)
    for row, own in zip(levels, ranks, strict=True):
        ranked = ~np.isnan(own)
        row[ranked] = np.unique(own[ranked], return_inverse=True)[1] + 1
    return levels


def _describe(
    rule: str | tuple[float, ...], categories: list[str] | None, unranked: bool, as_values: bool
) -> str:
    source = "categories" if categories else "rankings"
    if categories and rule not in ("count", "midrank"):
        names = [*categories, "in no category"] if unranked else categories
        steps = range(len(categories), -1, -1) if as_values else range(1, len(names) + 1)
        numbers = rule if isinstance(rule, tuple) else steps
        how = listing(f"{name} = {in_full(n)}" for name, n in zip(names, numbers, strict=False))
        unranked = False
    elif isinstance(rule, tuple):
        verb = "are worth" if as_values else "cost"
        how = f"an agent's levels {verb} {listing(map(in_full, rule))}, best first"
    else:
        how = (_RULES_FOR_VALUES if as_values else _RULES)[rule]
    if unranked:
        worthless = as_values and isinstance(rule, str)
        how += ", and unranked " + ("items are worth 0" if worthless else "chores tie last")
    return f"{'Values' if as_values else 'Costs'} were derived from {source}: {how}."
