"""From costs and budgets to a `Share`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, IntArray
from ..costs import cost_vector, is_cheaper, narrowed
from ..display import Tabular, listing, number
from ..instance import Instance, as_instance
from ..limits import check_size, seconds_allowed, whole_number
from .bracket import Bracket
from .search import close
from .units import fractional_sizes, reduce_sizes

DEFAULT_STEPS = 10**9
"""The budget when none is given."""

# Takes a lower bound on fractional costs safely below what converting them can have added.
_ROUNDING = 1 - 1e-13


@dataclass(frozen=True, repr=False)
class Share(Tabular):
    """A maximin share, known to lie from `lower` to `upper`. If `exact`, the two are equal.

    `partition` has one tuple of chore positions for each agent, and its costliest bundle costs
    `upper`. The bounds are integers if the costs are whole.
    """

    lower: float
    upper: float
    exact: bool
    partition: tuple[tuple[int, ...], ...]

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        lower, upper = number(self.lower), number(self.upper)
        if self.exact:
            title = f"Maximin share {upper} (exact)."
        else:
            if lower == upper:
                lower, upper = repr(self.lower), repr(self.upper)
            title = f"Maximin share between {lower} and {upper} (not proved within the budget)."
        rows = [[str(at), listing(map(str, bundle))] for at, bundle in enumerate(self.partition, 1)]
        return title, ["bundle", "chore positions"], rows


def maximin_share(
    costs: Any, n_agents: int, *, time_limit: float | None = None, steps: int | None = None
) -> Share:
    """The maximin share of one agent with these `costs`, among `n_agents`.

    The search ends when the share is proved or a budget runs out: `time_limit` in seconds, or
    `steps`, which gives the same answer on every machine. With neither, it takes at most
    10**9 steps; `time_limit=math.inf` runs until the share is proved.

    >>> share = maximin_share([3, 1, 1, 1], 2)
    >>> share.upper, share.exact, share.partition
    (3, True, ((0,), (1, 2, 3)))
    """
    check_size(n_agents, 1)
    return _shares([cost_vector(costs)], int(n_agents), *_budgets(time_limit, steps))[0]


def maximin_shares(
    instance: Instance, *, time_limit: float | None = None, steps: int | None = None
) -> tuple[Share, ...]:
    """Every agent's maximin share. The budgets are those of `maximin_share`, for each agent."""
    instance = as_instance(instance)
    rows = [narrowed(row) for row in instance.costs]
    return _shares(rows, instance.n_agents, *_budgets(time_limit, steps))


def _budgets(time_limit: Any, steps: Any) -> tuple[float, float]:
    """Seconds and steps, each infinite where it is not limited."""
    if steps is None:
        steps = DEFAULT_STEPS if time_limit is None else math.inf
    else:
        steps = whole_number(steps, "The number of steps")
    seconds = seconds_allowed(time_limit)
    return seconds, steps if seconds else 0


class _Solution(NamedTuple):
    """A share for costs in descending order: `owners[k]` holds the k-th costliest chore."""

    lower: float
    upper: float
    owners: IntArray


def _shares(rows: Sequence[Array], n: int, seconds: float, steps: float) -> tuple[Share, ...]:
    solved: dict[tuple[str, bytes], _Solution] = {}
    positions = list(range(len(rows[0])))  # one set of integer objects for all partitions
    shares = []
    for costs in rows:
        order = (-costs).argsort(kind="stable")
        descending = costs[order]
        key = costs.dtype.kind, descending.tobytes()
        if key not in solved:
            solved[key] = _solve(descending, n, seconds, steps)
        lower, upper, owners = solved[key]
        by_position = np.empty(len(order), np.int64)
        by_position[order] = owners
        partition = sorted(map(tuple, filter(None, _bundles(positions, by_position, n))))
        empty = ((),) * (n - len(partition))
        shares.append(Share(lower, upper, lower == upper, (*partition, *empty)))
    return tuple(shares)


def _bundles(chores: list[Any], owners: IntArray, n: int) -> list[list[Any]]:
    bundles: list[list[Any]] = [[] for _ in range(min(n, len(chores)))]
    for chore, owner in zip(chores, owners.tolist(), strict=True):
        bundles[owner].append(chore)
    return bundles


def _solve(costs: Array, n: int, seconds: float, steps: float) -> _Solution:
    whole = costs.dtype.kind != "f"
    sizes = costs if whole else np.empty(len(costs), np.int64)
    scale, on_grid = (1.0, True) if whole else fractional_sizes(costs, sizes)
    unit, count = reduce_sizes(sizes)
    n = min(n, len(costs))
    bracket = Bracket(sizes[:count], n, steps, rounded=not on_grid)
    close(bracket, seconds)
    owners = bracket.owners
    if count < len(costs):
        owners = np.append(owners, np.full(len(costs) - count, n - 1))
    if whole:
        return _Solution(bracket.lower * unit, bracket.upper * unit, owners)
    upper, largest = max(map(math.fsum, _bundles(costs.tolist(), owners, n))), float(costs[0])
    lower = max(largest, bracket.lower * unit / scale * _ROUNDING * largest)
    return _Solution(lower if is_cheaper(lower, upper) else upper, upper, owners)
