"""The maximin share: beside CP-SAT, on published instances, and as sizes grow."""

import csv
import os
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from chorelab.core import Share, maximin_share
from chorelab.core.rules import Items

from .measuring import duration, row, table, timed
from .share_baselines import cp_sat_share

BASELINE_SECONDS = 5
DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "makespan"


def draw(kind: str, n: int, m: int, seed: int, items: Items = "chores") -> np.ndarray:
    rng = np.random.default_rng([n, m, seed])
    sizes = rng.integers(1, 1001, m) if kind == "integer" else rng.random(m)
    return sizes * {"chores": 1, "goods": -1, "mixed": rng.choice([-1, 1], m)}[items]


def beside_cp_sat(items: Items) -> None:
    table(
        f"{items.capitalize()} of 1–1000, 5 seeds; CP-SAT is stopped at {BASELINE_SECONDS} s",
        ["Size", "chorelab", "CP-SAT", "CP-SAT proved", "Ratio (geometric mean)"],
    )
    ratios = []
    for n, m in ((3, 12), (4, 20), (5, 30), (10, 25)):
        times, proved = [], 0
        for seed in range(5):
            costs = draw("integer", n, m, seed, items)
            share, ours = timed(partial(maximin_share, costs, n, items=items), repeats=20)
            bounds, theirs = timed(partial(cp_sat_share, costs, n, BASELINE_SECONDS))
            assert share.exact and bounds.lower <= share.upper <= bounds.upper, (n, m, seed)
            times.append((ours, theirs))
            proved += bounds.exact
        ours, theirs = map(geometric_mean, zip(*times, strict=True))
        ratios.append(theirs / ours)
        row(f"{n}×{m}", duration(ours), duration(theirs), f"{proved} of 5", f"{ratios[-1]:,.0f}×")
    row("All (target 100×)", "", "", "", f"{geometric_mean(ratios):,.0f}×")


def solve_seeds(kind: str, n: int, m: int, seeds: int, limit: float) -> list[tuple[Share, float]]:
    return [
        timed(partial(maximin_share, draw(kind, n, m, seed), n, time_limit=limit))
        for seed in range(seeds)
    ]


def published() -> list[tuple[Share, float]]:
    """Each instance for one second, checked against its published optimum."""
    folder = Path(os.environ.get("CHORELAB_MAKESPAN_DIR", DEFAULT_FOLDER))
    if not (folder / "optima.csv").is_file():
        return []
    runs = []
    for case in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        costs = [int(word) for word in (folder / case["file"]).read_text().split()[4:-1]]
        share, seconds = timed(partial(maximin_share, costs, int(case["machines"]), time_limit=1))
        assert share.lower <= int(case["optimum"]) <= share.upper, case["file"]
        runs.append((share, seconds))
    return runs


def proofs() -> None:
    table("Shares proved", ["Instances", "Proved", "Target", "Median", "Slowest"])
    for name, runs, target in (
        ("Integer 10×50, 10 s each", solve_seeds("integer", 10, 50, 10, 10), 9),
        ("Real 5×30, 10 s each", solve_seeds("real", 5, 30, 10, 10), 9),
        ("Published makespan instances, 1 s each", published(), 80),
    ):
        if not runs:
            row(name, "skipped: set CHORELAB_MAKESPAN_DIR", target, "", "")
            continue
        times = [seconds for _, seconds in runs]
        proved = f"{sum(share.exact for share, _ in runs)} of {len(runs)}"
        row(name, proved, target, duration(median(times)), duration(max(times)))


def growth(kind: str, agents: tuple[int, ...], chores: tuple[int, ...]) -> None:
    table(
        f"Growth, {kind} costs: the median of 3 seeds, as time to a proof or the gap left at 1 s",
        ["Agents", *(f"{m:,} chores" for m in chores)],
    )
    for n in agents:
        cells = []
        for m in chores:
            runs = solve_seeds(kind, n, m, 3, 1)
            gap, seconds = sorted((1 - share.lower / share.upper, time) for share, time in runs)[1]
            cells.append(f"gap {gap:.0e}" if gap else duration(seconds))
        row(f"{n:,}", *cells)


def main() -> None:
    maximin_share(draw("real", 10, 60, 0), 10, steps=10**5)  # loads every kernel
    beside_cp_sat("chores")
    proofs()
    growth("integer", (2, 5, 10, 30, 100, 1000), (20, 50, 100, 300, 1000, 10_000))
    growth("real", (2, 4, 6, 10, 20), (20, 30, 40, 60, 100, 1000))


if __name__ == "__main__":
    main()
