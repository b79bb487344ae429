"""Handing the rules to code that asks for them, by a parameter named `rules`."""

import inspect
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from ...core.rules import SizedRules


def asks_for_rules(function: Callable[..., Any]) -> bool:
    return _rules_default(function) in (None, inspect.Parameter.empty)


def with_rules(function: Callable[..., Any], rules: SizedRules, always: bool = False) -> Any:
    """`function`, with `rules` filled in if it asks for them.

    With the default None it gets no plain rules, unless `always`: to code that is older than
    rules, that parameter means something else.
    """
    default = _rules_default(function)
    wanted = default is inspect.Parameter.empty or (
        default is None and (always or not rules.is_plain)
    )
    return partial(function, rules=rules) if wanted else function


def _rules_default(function: Callable[..., Any]) -> Any:
    """The parameter's default if that is None or absent; else False, as without the parameter."""
    plain = getattr(function, "__func__", function)
    return (_remembered if inspect.isfunction(plain) else _looked_up)(plain)


def _looked_up(function: Callable[..., Any]) -> Any:
    try:
        default = inspect.signature(function).parameters["rules"].default
    except (KeyError, ValueError):
        return False
    return default if default is None or default is inspect.Parameter.empty else False


_remembered = lru_cache(maxsize=256)(_looked_up)
