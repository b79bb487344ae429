"""Limits on input, set well above real use and checked before memory is taken."""

import math
from numbers import Integral, Real

from .errors import InputError

MAX_AGENTS = 100_000
MAX_CHORES = 100_000
MAX_CELLS = 50_000_000
# Whole numbers up to this are exact as floats too.
MAX_COST = 10**15
# Keeps every sum of one agent's costs inside a 64-bit integer.
MAX_TOTAL_COST = 10**18
MAX_FILE_BYTES = 1_000_000_000
MAX_RESULT_ROWS = 100_000_000


def whole_number(value: object, what: str, minimum: int = 0) -> int:
    """`value` as an int, or an error that calls it `what`."""
    if type(value) is int and value >= minimum:
        return value
    if isinstance(value, bool) or not isinstance(value, int | Integral) or int(value) < minimum:
        raise InputError(f"{what} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def seconds_allowed(time_limit: object) -> float:
    """A time limit in seconds, which is infinite if there is none."""
    if time_limit is None:
        return math.inf
    seconds = float(time_limit) if isinstance(time_limit, Real) else math.nan
    if isinstance(time_limit, bool) or not seconds >= 0:
        raise InputError(f"The time limit must be zero or more seconds, not {time_limit!r}.")
    return seconds


def check_size(n_agents: int, n_chores: int) -> None:
    """Refuse a size that is empty or past the limits."""
    n = whole_number(n_agents, "The number of agents", 1)
    m = whole_number(n_chores, "The number of chores", 1)
    for count, limit, what in (
        (n, MAX_AGENTS, "agents"),
        (m, MAX_CHORES, "chores"),
        (n * m, MAX_CELLS, "cells (agents × chores)"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} are past the limit of {limit:,}.")
