"""A plain function as a mechanism."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.errors import InputError
from .base import Mechanism


class FunctionMechanism(Mechanism):
    """Wraps `function(rankings)`.

    A parameter `rng` makes it randomized, and a first parameter named `costs` asks for costs.
    """

    def __init__(self, function: Callable[..., Any], /, **settings: Any) -> None:
        self.function = function
        self.settings = settings
        named = getattr(function, "func", function)  # looks through functools.partial
        self.name = getattr(named, "__name__", type(named).__name__)
        try:
            signature = inspect.signature(function)
        except ValueError:  # some compiled functions have none
            signature = inspect.signature(lambda rankings: None)
        self.randomized = "rng" in signature.parameters
        self.takes_costs = next(iter(signature.parameters), None) == "costs"
        try:
            signature.bind(None, **({"rng": None} if self.randomized else {}), **settings)
        except TypeError as error:
            raise InputError(
                f"The function {self.name} cannot be called as a mechanism ({error}); "
                "it must take (rankings) or (rankings, rng), and any parameters that were set."
            ) from None

    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> Any:
        if self.randomized:
            return self.function(reports, rng=np.random.default_rng(rng), **self.settings)
        return self.function(reports, **self.settings)

    def __repr__(self) -> str:
        return f"FunctionMechanism({self.name})"
