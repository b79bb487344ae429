"""What `mesa.batch_run` and Mesa's other callers expect of a model's seed and steps."""

import inspect
from numbers import Integral
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.limits import whole_number


class _LeftOut(int):
    """The seed 0, where nobody asked for it."""


DEFAULT_SEED = _LeftOut()


def is_in_a_batch() -> bool:
    """Whether `mesa.batch_run` is calling. Mesa 3.3 gives a model no other sign of that."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame is not None


def root_seed(seed: Any, rng: Any) -> int:
    """The whole number from which all of a model's chance derives.

    Either may be whatever numpy takes for a seed. None means a fresh one, and so does a seed that
    is left out in a batch, whose iterations would otherwise be one run.
    """
    if rng is not None and seed is not None and seed is not DEFAULT_SEED:
        raise InputError("Give either seed or rng, not both.")
    given = seed if rng is None else rng
    if given is DEFAULT_SEED and is_in_a_batch():
        given = None
    if isinstance(given, int | Integral | float | str):
        return int(whole_number(given, "The seed"))
    try:
        return int(np.random.default_rng(given).integers(2**53))  # exact in a column of floats
    except (TypeError, ValueError):
        raise InputError(
            f"The seed must be a whole number, None or a numpy Generator, not {given!r}."
        ) from None
