"""Weights, copies, capacities and conflicts, from the forms in which users give them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from .display import counted, number
from .errors import InputError, suggest


def amounts_from(given: Any, what: str) -> Any:
    """One number, a tuple of them, or a dict of them by name."""
    if given is None:
        return None
    if hasattr(given, "to_dict") and type(given.index).__name__ != "RangeIndex":  # a named Series
        given = {str(name): value for name, value in given.to_dict().items()}
    if isinstance(given, Mapping):
        return {key: _amount(value, what) for key, value in given.items()}
    if isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1):
        return tuple(_amount(value, what) for value in given)
    return _amount(given, what)


def _amount(value: Any, what: str) -> float:
    is_number = _is_finite_number(value)
    is_whole = is_number and value == math.floor(value)
    if what == "weight":
        if not (is_number and value > 0):
            raise InputError(f"A weight must be a number above 0, not {value!r}.")
        return int(value) if is_whole else float(value)
    least = 0 if what == "capacity" else 1
    if not (is_whole and value >= least):
        raise InputError(f"A {what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def _is_finite_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def pairs_from(conflicts: Any) -> tuple[tuple[int | str, int | str], ...]:
    if isinstance(conflicts, Mapping):
        listed = {i: [js] if isinstance(js, str | Integral) else js for i, js in conflicts.items()}
        conflicts = [(agent, chore) for agent, chores in listed.items() for chore in chores]
    if isinstance(conflicts, str) or not isinstance(conflicts, Iterable | None):
        raise InputError(
            f"The conflicts must be a list of (agent, chore) pairs, not {conflicts!r}."
        )
    pairs = []
    for pair in () if conflicts is None else conflicts:
        ends = list(pair) if isinstance(pair, list | tuple | np.ndarray) else []
        if len(ends) != 2 or any(
            type(e) is bool or not isinstance(e, str | Integral) for e in ends
        ):
            raise InputError(f"A conflict is an (agent, chore) pair, not {pair!r}.")
        pairs.append(tuple(str(end) if isinstance(end, str) else int(end) for end in ends))
    return tuple(pairs)


def one_if_alike(amounts: Any) -> Any:
    return amounts[0] if isinstance(amounts, tuple) and len(set(amounts)) == 1 else amounts


def position_among(names: Sequence[str], kind: str) -> Any:
    """A function from a name or a position to the position."""
    by_name = {name: position for position, name in enumerate(names)}

    def position(given: int | str) -> int:
        if isinstance(given, str) and given not in by_name:
            raise InputError(f"The rules name no known {kind} {given!r}; {suggest(given, names)}")
        if not isinstance(given, str) and given not in range(len(names)):
            raise InputError(
                f"The rules name the {kind} {given!r}, but positions are 0 to {len(names) - 1}."
            )
        return by_name[given] if isinstance(given, str) else int(given)

    return position


def one_for_each(
    amounts: Any, names: Sequence[str], kind: str, what: str, missing: int | None = None
) -> tuple[float, ...] | None:
    """One number for each name. A dict may leave out those for which `missing` stands."""
    if isinstance(amounts, dict):
        position = position_among(names, kind)
        by_position = {position(key): amount for key, amount in amounts.items()}
        spread = [by_position.get(place, missing) for place in range(len(names))]
        if None in spread:
            raise InputError(f"The {what} leave out the {kind} {names[spread.index(None)]!r}.")
        amounts = tuple(spread)
    if not isinstance(amounts, tuple):
        return None if amounts is None else (amounts,) * len(names)
    if len(amounts) != len(names):
        shown = ", ".join(map(number, amounts[:6])) + ", …" * (len(amounts) > 6)
        raise InputError(
            f"The {what} have {counted(len(amounts), 'number')} ({shown}) "
            f"for {counted(len(names), kind)}."
        )
    return amounts
