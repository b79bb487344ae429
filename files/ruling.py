"""An instance's rules, from the options and from what its file says."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import FloatArray
from ..core.errors import InputError
from ..core.instance import Instance
from ..core.rules import Rules, sized
from .advice import Doubt
from .layouts.numbers import Numbers
from .options import ReadOptions
from .quoting import shortened

_FIELDS = {"weights": "weights", "copies": "copies", "capacity": "capacities"}


def with_rules(
    costs: FloatArray, numbers: Numbers, saved: Rules, options: ReadOptions, notes: list[str]
) -> Instance:
    """An option replaces the rule that was saved with the file, but conflicts add up."""
    given: dict[str, Any] = {"items": options.items, "leftovers": options.leftovers}
    for option, rule in _FIELDS.items():
        given[rule] = numbers.amounts.get(option, getattr(options, option))
        if isinstance(given[rule], str):
            raise InputError(
                f"nothing in this file is headed {shortened(given[rule])}; give --{option} "
                f"({option}) a number or a list."
            )
    marked = np.argwhere(numbers.conflicts).tolist() if numbers.conflicts.any() else []
    pairs = [pair for pair in options.conflicts if not isinstance(pair, str)]
    given["conflicts"] = [*saved.conflicts, *marked, *pairs]
    rules = replace(saved, **{rule: value for rule, value in given.items() if value is not None})
    rules = _fitted(rules, numbers)
    return Instance(costs, numbers.agents, numbers.chores, notes=dict.fromkeys(notes), rules=rules)


def _fitted(rules: Rules, numbers: Numbers) -> Rules:
    try:
        return sized(rules, numbers.agents, numbers.chores)
    except InputError as error:
        try:
            sized(replace(rules, leftovers=True), numbers.agents, numbers.chores)
        except InputError:
            raise error from None
        fault, _, otherwise = str(error).rpartition(". ")
        raise Doubt(
            fault[0].lower() + fault[1:],
            otherwise.replace(", or allow leftovers", " instead"),
            leftovers=True,
        ) from None
