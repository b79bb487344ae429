"""Asking a mechanism about tables that are no valid reports, without harm to it or to us."""

import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.owners import holdings
from ..contract.answers import allocation_from
from .calls import Calls
from .faults import UnexpectedDraw

_FEWEST_LINES, _TIMES_THE_LINES = 100_000, 50
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_FAILURES = (Exception, SystemExit, UnexpectedDraw)


class _TooLong(BaseException):
    """Not an Exception, so that a mechanism's own `except Exception` cannot hide it."""


class _NoIndex(float):
    def __int__(self) -> int:
        raise TypeError("a fraction is no chore")


def without_casts(table: Array) -> Array:
    """The same numbers, which refuse to become integers that compiled code could index with."""
    return np.asarray(np.frompyfunc(_NoIndex, 1, 1)(table))


class Probe:
    """A reader of rankings may never end on nonsense, so its own lines are counted and limited."""

    def __init__(self, calls: Calls) -> None:
        self.calls, self._lines = calls, _FEWEST_LINES
        code = getattr(calls.mechanism, "function", calls.mechanism)
        self._package = str(getattr(getattr(code, "func", code), "__module__", "")).split(".")[0]
        with suppress(*_FAILURES):  # imports and compiles what it needs, and shows what is usual
            self._lines += _TIMES_THE_LINES * self._counted(calls.trials(1)[0], 0, sys.maxsize)[1]

    def answer(self, table: Array, returns: str | None = None, seed: int = 0) -> Array | None:
        """Who gets what; None if it fails, or does not end."""
        calls = self.calls
        with suppress(*_FAILURES, _TooLong):
            answer = self._counted(table, seed, self._lines)[0]
            owners = allocation_from(answer, calls.rules, returns or calls.declarations.returns)
            return holdings(owners, calls.n_agents)
        return None

    def _counted(self, table: Array, seed: int, most: int) -> tuple[Any, int]:
        """The answer and the lines that it took. A count is the same on every machine."""
        lines = 0

        def count(*_: Any) -> Callable[..., Any]:
            nonlocal lines
            lines += 1
            if lines > most:
                raise _TooLong
            return count

        def enter(frame: FrameType, *_: Any) -> Callable[..., Any] | None:
            """A library is never interrupted, as it might be left half set up."""
            package = str(frame.f_globals.get("__name__")).split(".")[0]
            file = frame.f_code.co_filename
            is_library = file.startswith((*_LIBRARIES, "<frozen")) or package == "chorelab"
            return count if package == self._package or not is_library else None

        rng, before = np.random.default_rng(seed), sys.gettrace()
        sys.settrace(enter)
        try:
            return self.calls.raw_answer(table, rng), lines
        finally:
            sys.settrace(before)
