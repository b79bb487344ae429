"""Algorithms of the fairpyx library as mechanisms. fairpyx is imported only when one is built."""

import importlib
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from ...core.arrays import Array, IntArray
from ...core.costs import narrowed, validated_table
from ...core.errors import InputError, MechanismError, suggest
from ...core.owners import owners_from
from ...core.rankings import validated_rankings
from ...core.rules import plain_rules
from ..contract.base import Mechanism

_VALUES = ("constant-minus-cost", "negated", "costs")
_DIGITS = 9


class FairpyxAdapter(Mechanism):
    """Runs `fairpyx.divide(algorithm, valuations=..., **options)`.

    `algorithm` is a function, or its name in `fairpyx.algorithms`. `values` says what a chore is
    worth: "constant-minus-cost" (`constant` defaults to one more than the largest reported cost),
    "negated", or "costs" for an algorithm that is made for chores. With `takes_costs=False`
    agents report rankings, which stand for the costs 1 to m; `check` can then reach a proof.
    """

    randomized = False

    def __init__(
        self,
        algorithm: Callable[..., Any] | str,
        *,
        values: str = "constant-minus-cost",
        constant: float | None = None,
        takes_costs: bool = True,
        **options: Any,
    ) -> None:
        if values not in _VALUES:
            raise InputError(f"There are no values {values!r}; {suggest(str(values), _VALUES)}")
        if constant is not None and (values != _VALUES[0] or not isinstance(constant, int | float)):
            raise InputError(f"A constant must be a number, and needs values={_VALUES[0]!r}.")
        self.algorithm = _algorithm(algorithm)
        self.values, self.constant, self.options = values, constant, options
        self.takes_costs = bool(takes_costs)
        function = getattr(self.algorithm, "func", self.algorithm)  # through functools.partial
        self.name = f"fairpyx-{getattr(function, '__name__', 'algorithm')}".replace("_", "-")

    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> IntArray:
        if self.takes_costs:
            costs = validated_table(reports)
        else:
            costs = validated_rankings(reports).argsort(axis=1) + 1
        # Integer ids: fairpyx breaks ties between strings by their hashes, which vary by process.
        valuations = {i: dict(enumerate(row)) for i, row in enumerate(self._worth(costs).tolist())}
        bundles = _fairpyx().divide(self.algorithm, valuations=valuations, **self.options)
        try:
            return owners_from(bundles, plain_rules(*costs.shape))
        except InputError as error:
            hint = " Many algorithms drop chores of negative value; try constant-minus-cost."
            raise MechanismError(
                f"fairpyx returned no complete allocation. {error}"
                f"{hint if self.values == 'negated' else ''}",
                np.asarray(reports).tolist(),
            ) from None

    def _worth(self, costs: Array) -> Array:
        if self.values == "costs":
            return costs
        constant = costs.max() + 1 if self.constant is None else self.constant
        return _whole(-costs if self.values == "negated" else constant - costs)


def _whole(values: Array) -> Array:
    """Scaled to integers: on fractions, fairpyx's flow algorithms fail or never return."""
    if narrowed(values).dtype.kind == "f":
        digits = math.ceil(math.log10(np.abs(values).max()))
        values = np.rint(values * 10.0 ** min(300, max(0, _DIGITS - digits)))
    return narrowed(values)


def _algorithm(given: Callable[..., Any] | str) -> Callable[..., Any]:
    known = vars(_fairpyx().algorithms)
    found = known.get(given.replace("-", "_")) if isinstance(given, str) else given
    if not callable(found):
        names = (name for name, value in known.items() if callable(value))
        raise InputError(f"fairpyx has no algorithm {given!r}; {suggest(str(given), names)}")
    return found


def _fairpyx() -> ModuleType:
    try:
        return importlib.import_module("fairpyx")
    except ImportError as error:
        raise InputError(
            f"fairpyx does not import ({error}); install it together with chorelab in an "
            "environment of its own, as it needs numpy below 2."
        ) from error
