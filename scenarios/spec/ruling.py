"""The rules that `[costs]` gives to a table or to generated numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...core.instance import Instance, as_instance
from ...core.rules import Rules
from ...core.vocabulary import vocabulary

RULE_KEYS = ("items", "weights", "copies", "capacity", "conflicts", "leftovers")


def rules_from(keys: Mapping[str, Any], base: Rules | None = None) -> Rules:
    """`base` with these keys in place of its own."""
    renamed = {"capacities" if key == "capacity" else key: value for key, value in keys.items()}
    return replace(base or Rules(), **renamed)


def under_rules(table: Any, keys: Mapping[str, Any], rules: Rules) -> Instance:
    """The numbers under `rules`, which come from `keys`. For goods and mixed items they are values.

    An Instance keeps the rules that the keys leave open.
    """
    if not keys:
        return as_instance(table)
    about: dict[str, Any] = {}
    if isinstance(table, Instance):
        about = {"agents": table.agents, "chores": table.chores, "notes": table.notes}
        rules = rules_from(keys, table.rules)
        table = vocabulary(table.rules.items).signed(table.costs)
    make = Instance if rules.items == "chores" else Instance.from_values
    return make(table, rules=rules, **about)
