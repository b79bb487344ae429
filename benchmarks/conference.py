"""Every agent's best lie under round-robin, at the size of a conference."""

from .measuring import Usage, duration, on_baseline, python, table

_SECONDS = 60
# It uses only what every release has, so that a baseline can run it too.
_SEARCH = """
import sys, time
import numpy as np
from chorelab.agents import best_response
from chorelab.core import Instance

n, m, seconds = map(int, sys.argv[1:])
for size in (2, 100), (12, 70):  # compiles both searches
    best_response("round-robin", Instance(np.random.default_rng(0).integers(1, 5, size)), 1)
instance = Instance(np.random.default_rng(0).integers(1, 1001, (n, m)))
start, lies = time.process_time(), []
while len(lies) < n and time.process_time() - start < seconds:
    lie = best_response("round-robin", instance, len(lies))
    lies.append((lie.exact, lie.gain))
print(len(lies), *map(sum, zip(*lies)), time.process_time() - start)
"""


def cells(version: str, n: int, m: int, used: Usage) -> list[str]:
    done, exact, gains, seconds = used.output.split()
    figures = f"{done} of {n}", exact, gains, duration(float(seconds)), f"{used.megabytes:.0f} MB"
    return [f"{n}×{m:,}", version, *figures]


def main() -> None:
    rows = []
    for n, m in ((100, 1_000), (300, 3_333)):
        arguments = "-c", _SEARCH, n, m, _SECONDS
        rows.append(cells("this", n, m, python(*arguments)))
        if (used := on_baseline(*arguments)) is not None:
            rows.append(cells("baseline", n, m, used))
    table(
        f"Integer costs 1–1000; no agent is begun after {_SECONDS} s",
        ["size", "version", "agents searched", "exact", "sum of gains", "CPU time", "peak memory"],
        rows,
    )


if __name__ == "__main__":
    main()
