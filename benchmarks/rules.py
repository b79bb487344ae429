"""Every agent's best lie under copies, capacities and conflicts, from the command line.

The reviewers' bids are PrefLib files; name their folder as the argument. Missing ones are skipped.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measuring import duration, python, row, table

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "preflib"
BIDS = (("00039-00000001", 6), ("00039-00000002", 7), ("00037-00000002", 9))
MECHANISMS = ("round-robin", "min-cost")


def made_up(folder: str, n: int, m: int) -> list[object]:
    """A file of costs from 1 to 1000, with the flags that read it."""
    file = Path(folder) / f"{n}x{m}.csv"
    np.savetxt(file, np.random.default_rng(0).integers(1, 1001, (n, m)), "%d", ",")
    return [file, "--names", "none"]


def problems(bids: Path, folder: str) -> Iterator[tuple[str, list[object]]]:
    for name, capacity in BIDS:
        if (file := bids / f"{name}.cat").exists():
            flags = ["--copies", 3, "--capacity", capacity, "--conflicts", "unlisted"]
            yield f"PrefLib {name}, capacity {capacity}", [file, *flags]
    flags = ["--copies", 3, "--capacity", 7]
    yield "50×100, costs 1–1000, capacity 7", [*made_up(folder, 50, 100), *flags]


def manipulate(*arguments: object) -> tuple[list[dict], float, float]:
    used = python("-m", "chorelab", "manipulate", *arguments, "--json")
    return json.loads(used.output)["agents"], used.seconds, used.megabytes


def main(bids: Path, folder: str) -> None:
    for mechanism in MECHANISMS:  # so that nothing compiles while it is timed
        manipulate(*made_up(folder, 6, 12), "--copies", 2, "-m", mechanism)
    header = ["Instance", "Mechanism", "Agents", "Can gain", "Exact", "Time", "Memory"]
    table("Every agent's best lie, with three copies of each chore", header)
    for label, arguments in problems(bids, folder):
        for mechanism in MECHANISMS:
            lies, seconds, megabytes = manipulate(*arguments, "-m", mechanism)
            counts = (sum(bool(lie[field]) for lie in lies) for field in ("gain", "exact"))
            row(label, mechanism, len(lies), *counts, duration(seconds), f"{megabytes:.0f} MB")
    on_two_workers(folder)


def on_two_workers(folder: str) -> None:
    table("On two workers", ["Instance", "Mechanism", "One job", "Two jobs", "Speed-up"])
    for n, m, mechanism, flags in (
        (100, 1000, "round-robin", []),
        (150, 400, "min-cost", ["--copies", 3, "--capacity", 9]),
        (250, 700, "min-cost", ["--copies", 3, "--capacity", 9]),
    ):
        arguments = [*made_up(folder, n, m), *flags, "-m", mechanism]
        manipulate(*arguments, "--agent", 1)
        (lies, one, _), (again, two, _) = (manipulate(*arguments, "--jobs", k) for k in (1, 2))
        assert lies == again
        label = f"{n}×{m:,}" + ", three copies, capacity 9" * bool(flags)
        row(label, mechanism, duration(one), duration(two), f"{one / two:.2f}×")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]) if sys.argv[1:] else DEFAULT_FOLDER, temporary)
