"""Compiled kernels that are cached, say when they compile, and can be stopped."""

import multiprocessing
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from time import monotonic
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from .arrays import IntArray

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
_PACKAGE = __name__.rsplit(".", 2)[0]


def kernel(function: F) -> F:
    """Compile with numba, cached beside the source or else in the user's cache folder.

    The cache follows the kernel's own file only: after changing a kernel that another file's
    kernel calls, run `make clean`.
    """
    compile_with: Any = numba.njit
    try:
        return compile_with(cache=True, nogil=True)(function)
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return compile_with(nogil=True)(function)


@intrinsic
def _atomic_first(_typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(flag), generate


@kernel
def stop_requested(stop: IntArray) -> bool:
    """For kernels to poll. The load is atomic, or the compiler would lift it out of the loop."""
    return _atomic_first(stop) != 0  # pyright: ignore[reportCallIssue]


def stop_flag() -> IntArray:
    """A flag that is not raised."""
    return np.zeros(1, dtype=np.int64)


def run_stoppable(search: Callable[[IntArray], T], time_limit: float | None = None) -> T:
    """Call `search(stop)` on a thread, and raise `stop` on Ctrl-C or at the time limit.

    Python cannot handle a signal while a kernel runs on its own thread. Starting another costs
    about 0.1 ms, so callers first try a few steps directly, which also compiles the kernel.
    """
    stop = stop_flag()
    deadline = float("inf") if time_limit is None else monotonic() + time_limit
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(search, stop)
            while not future.done() and (left := deadline - monotonic()) > 0:
                wait([future], timeout=min(left, 0.1))
        finally:
            stop[0] = 1
        return future.result()


class _CompileNotice(event.Listener):
    def __init__(self) -> None:
        self._said = threading.Event()

    def on_start(self, event: Any) -> None:
        ours = event.data["dispatcher"].py_func.__module__.startswith(f"{_PACKAGE}.")
        if ours and not self._said.is_set() and multiprocessing.parent_process() is None:
            self._said.set()
            print("Compiling the searches; later runs reuse them from the cache.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
