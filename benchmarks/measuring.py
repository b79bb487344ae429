"""What the benchmarks share: clocks, child processes and tables."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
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


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_GO_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(
    *arguments: object, environment: Mapping[str, str] | None = None, folder: str | None = None
) -> Usage:
    """Run Python in a new process, and measure its wall time and peak resident memory."""
    command = [sys.executable, "-c", _GO_BETWEEN, *map(str, arguments)]
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        cwd=folder,
        env={**os.environ, **(environment or {})},
    )
    if done.returncode:
        raise RuntimeError(f"{arguments} failed:\n{done.stderr}")
    *lines, used = done.stdout.splitlines()
    seconds, peak = map(float, used.split())
    return Usage(
        seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), "\n".join(lines)
    )


def baseline() -> Path | None:
    """The folder in CHORELAB_BASELINE, which holds another checkout under the name `chorelab`."""
    if not (named := os.environ.get("CHORELAB_BASELINE")):
        return None
    if not Path(named, "chorelab", "__init__.py").is_file():
        raise SystemExit(f"CHORELAB_BASELINE is {named}, which holds no checkout named chorelab.")
    return Path(named).resolve()


def on_baseline(*arguments: object, environment: Mapping[str, str] | None = None) -> Usage | None:
    """As `python`, with the baseline's chorelab, if there is one. Give files by absolute paths."""
    if (home := baseline()) is None:
        return None
    with tempfile.TemporaryDirectory() as elsewhere:
        environment = {**(environment or {}), "PYTHONPATH": str(home)}
        return python(*arguments, environment=environment, folder=elsewhere)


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
