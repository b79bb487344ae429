"""What trial calls have just shown, so that a loop of small questions does not repeat them."""

from collections.abc import Callable
from typing import Any, TypeVar

from ...core.rules import SizedRules
from ..contract.base import Mechanism

T = TypeVar("T")

_METHODS = ("allocate", "picking_order", "probabilities", "list_outcomes", "position_weights")
_MOST_REMEMBERED = 256
_shown: dict[tuple[Any, ...], Any] = {}


def remembered(name: str, mechanism: Mechanism, rules: SizedRules, trial: Callable[[], T]) -> T:
    """`trial()`, unless a mechanism of the same code and attributes has just passed it."""
    kind = type(mechanism)
    code = (getattr(kind, method, None) for method in _METHODS)
    key = (name, kind, *code, *vars(mechanism).items(), rules, rules.n_agents, rules.n_chores)
    try:
        is_known = key in _shown
    except (TypeError, ValueError):  # it holds a list or the like, which may have changed
        return trial()
    if is_known:
        return _shown[key]
    if len(_shown) >= _MOST_REMEMBERED:
        _shown.clear()
    return _shown.setdefault(key, trial())
