"""Costs from rankings and categories."""

import numpy as np

from ..core.arrays import FloatArray, IntArray
from ..core.display import listing
from ..core.errors import InputError
from .options import RankRule, spelled
from .quoting import in_full

_RULES = {
    "count": "a chore costs 1 plus the number of chores that the agent strictly prefers",
    "midrank": "a chore costs its place in the agent's ranking, and tied chores their mean place",
}


def costs_from_levels(
    levels: IntArray,
    rule: RankRule | tuple[float, ...] | None,
    notes: list[str],
    *,
    categories: list[str] | None = None,
) -> FloatArray:
    """Costs from each chore's level, counted from 1 for the best, with 0 for unranked.

    Unranked chores come one level after the last category, or after the agent's last level.
    """
    unranked = levels == 0
    last = len(categories) if categories else levels.max(axis=1, keepdims=True)
    levels = np.where(unranked, last + 1, levels)
    rule = rule or ("level" if categories else "count")
    notes.append(_describe(rule, categories, bool(unranked.any())))
    if isinstance(rule, tuple):
        if levels.max() > len(rule):
            extra = ", counting one for unranked chores" if unranked.any() else ""
            raise InputError(
                f"there are {levels.max()} levels{extra}, but --rank-costs (rank_costs) lists "
                f"{len(rule)}; give a cost for each, or use {spelled(rank_costs='level')}."
            )
        return np.array(rule)[levels - 1]
    costs = levels.astype(np.float64)
    if rule != "level":
        for row, own in zip(costs, levels, strict=True):
            tied = np.bincount(own)
            first_place = np.cumsum(tied) - tied + 1
            row[:] = (first_place if rule == "count" else first_place + (tied - 1) / 2)[own]
    return costs


def levels_from_ranks(ranks: FloatArray) -> IntArray:
    """Levels from rank numbers, in which only the order counts and NaN is unranked."""
    levels = np.zeros(ranks.shape, dtype=np.int64)
    for row, own in zip(levels, ranks, strict=True):
        ranked = ~np.isnan(own)
        row[ranked] = np.unique(own[ranked], return_inverse=True)[1] + 1
    return levels


def _describe(rule: str | tuple[float, ...], categories: list[str] | None, unranked: bool) -> str:
    source = "categories" if categories else "rankings"
    if isinstance(rule, str) and rule in _RULES:
        how = _RULES[rule]
    elif categories:
        names = [*categories, "in no category"] if unranked else categories
        costs = rule if isinstance(rule, tuple) else range(1, len(names) + 1)
        how = listing(f"{name} = {in_full(cost)}" for name, cost in zip(names, costs, strict=False))
        unranked = False
    elif isinstance(rule, tuple):
        how = f"an agent's levels cost {listing(map(in_full, rule))}, best first"
    else:
        how = "the chores on an agent's k-th level cost k"
    tail = ", and unranked chores tie last" if unranked else ""
    return f"Costs were derived from {source}: {how}{tail}."
