"""What a valid cost is, and how costs are compared."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .arrays import Array, IntArray
from .errors import InputError
from .limits import MAX_CHORES, MAX_COST, MAX_TOTAL_COST

RELATIVE_TOLERANCE = 1e-9
"""Costs that are not whole numbers count as equal within this share of the larger one."""


def is_cheaper(cost: float, other: float) -> bool:
    """Whether `cost` is really below `other`: exactly for integers, else by the tolerance."""
    if isinstance(cost, float) or isinstance(other, float):
        return bool(other - cost > RELATIVE_TOLERANCE * max(abs(cost), abs(other)))
    return bool(cost < other)


def saving(before: float, after: float) -> float:
    """`before - after`, or exactly zero where the two count as equal."""
    differs = is_cheaper(after, before) if after < before else is_cheaper(before, after)
    return before - after if differs else before - before


def narrowed(costs: Array) -> Array:
    """The costs as integers if all are whole, so that they are compared exactly."""
    if costs.dtype.kind == "f" and (costs == np.floor(costs)).all():
        return costs.astype(np.int64)
    return costs


def as_integers(costs: Array) -> tuple[IntArray, int]:
    """Integer costs for compiled searches, and the power of two that they were multiplied by.

    Fractional costs are scaled to a total just under 2**60, so one rounding errs by less than
    2**-60 of the total.
    """
    if costs.dtype.kind != "f":
        return np.array(costs, dtype=np.int64), 0
    exponent = 60 - math.frexp(float(costs.sum()))[1]
    return np.rint(np.ldexp(costs, exponent)).astype(np.int64), exponent


def validated_costs(values: Any, place: Callable[..., str]) -> Array:
    """`values` as an array of valid costs. `place(*index)` names a cell or a row in a message."""
    costs = np.asarray(values)
    if costs.dtype.kind not in "iufb":
        cells = np.asarray(values, dtype=object)
        for index, cell in np.ndenumerate(cells):
            if not isinstance(cell, Real | Decimal):
                raise InputError(f"The cost {place(*index)} is {cell!r}, not a number.")
            if cell == cell and abs(cell) > MAX_COST:  # pyright: ignore[reportOperatorIssue]
                raise InputError(f"The cost {place(*index)} is past the limit of {MAX_COST:.0e}.")
        costs = cells
    costs = np.array(costs, dtype=np.float64, order="C")
    if not (costs.min() >= 0 and costs.max() <= MAX_COST):
        index = tuple(np.argwhere(~((costs >= 0) & (costs <= MAX_COST)))[0])
        raise InputError(f"The cost {place(*index)} {_what_is_wrong(float(costs[index]))}.")
    totals = costs.sum(axis=-1)
    if totals.max() > MAX_TOTAL_COST:
        whose = f" {place(int(totals.argmax()))}" if costs.ndim == 2 else ""
        raise InputError(f"The costs{whose} add up past {MAX_TOTAL_COST:.0e}; use a larger unit.")
    return narrowed(costs)


def cost_vector(values: Any) -> Array:
    """One agent's costs, validated."""
    try:
        shape = np.shape(values)
    except ValueError:
        shape = ()
    if len(shape) != 1 or not 1 <= shape[0] <= MAX_CHORES:
        raise InputError(f"One agent's costs must be a flat list of 1 to {MAX_CHORES:,} numbers.")
    return validated_costs(values, lambda chore: f"at position {chore}")


def validated_table(reports: Any) -> Array:
    """Cost reports, one row an agent, validated."""
    try:
        shape = np.shape(reports)
    except ValueError:
        shape = ()
    if len(shape) != 2 or 0 in shape:
        raise InputError("Cost reports must be a table of numbers, one row an agent.")
    return validated_costs(reports, lambda *index: f"reported at {list(map(int, index))}")


def _what_is_wrong(cost: float) -> str:
    if math.isnan(cost):
        return "is missing or not a number"
    if math.isinf(cost):
        return "is infinite; give a large finite cost instead"
    if cost < 0:
        return f"is negative ({cost:g}); costs are zero or more"
    return f"is {cost:g}, past the limit of {MAX_COST:.0e}; use a larger unit"
