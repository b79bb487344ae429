"""What the benchmarks share: clocks, child processes and tables."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The answer, and the median of the seconds that it took."""
    runs = []
    for _ in range(repeats):
        start = perf_counter()
        answer = work()
        runs.append((perf_counter() - start, answer))
    seconds, answer = sorted(runs, key=lambda run: run[0])[repeats // 2]
    return answer, seconds


def python(*arguments: object) -> Usage:
    """Run Python in a new process, and measure its wall time and peak resident memory."""
    start = perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        output = child.stdout.read()
        _, status, used = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed:\n{output}")
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return Usage(perf_counter() - start, used.ru_maxrss / unit, output)


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.0f} µs"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]] = ()) -> None:
    """Print a Markdown table; `row` adds to it."""
    print(f"\n### {title}\n")
    row(*header)
    row(*["---"] * len(header))
    for cells in rows:
        row(*cells)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
