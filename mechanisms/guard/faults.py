"""What a mechanism can do wrong."""

from typing import Any

import numpy as np

from ...core.errors import MechanismError


class NoAnswer(MechanismError):
    """The mechanism raised, or gave an invalid answer, on one input."""


class UnexpectedDraw(BaseException):
    """Not an Exception, so that a mechanism's own `except Exception` cannot hide it."""


class _NoDraws(np.random.Generator):
    """The `rng` of a mechanism taken to be deterministic, so that a draw cannot go unnoticed."""

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattribute__(name)
        raise UnexpectedDraw("it drew from rng; declare `randomized = True`")


NO_DRAWS = _NoDraws(np.random.PCG64(0))
