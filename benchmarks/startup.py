"""How long commands take on a small input, with the cache of kernels filled and empty."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from unittest.mock import patch

from .measuring import Usage, baseline, duration, on_baseline, python, row, table

ROUNDS = 5
COSTS = "agent,a,b,c,d\nAda,1,2,3,4\nBen,3,2,4,1\n"
BARE_SCRIPT = """
import numba, rich, typer

@numba.njit(cache=True)
def twice(x):
    return 2 * x

twice(1)
"""
Runner = Callable[..., Usage | None]


def main() -> None:
    runners: dict[str, Runner] = {"now": python} | ({"baseline": on_baseline} if baseline() else {})
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ):
        folder = Path(name)
        # An installed copy has its bytecode, so keep that even where the environment forbids it.
        if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
            os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        (folder / "costs.csv").write_text(COSTS)
        (folder / "bare.py").write_text(BARE_SCRIPT)
        commands = {
            "allocate": ("allocate", folder / "costs.csv", "-m", "round-robin"),
            "manipulate": ("manipulate", folder / "costs.csv", "-m", "round-robin"),
            "mms": ("mms", folder / "costs.csv"),
            "check": ("check", "-m", "consecutive-pick", "--agents", 2, "--chores", 3),
        }
        _beside("Start-up of the help", ("-c", "import typer"), {"--help": ("--help",)}, runners)
        _beside("Start-up beside one cached kernel", (folder / "bare.py",), commands, runners)
        study = ("run", "paper-example", "--out", folder / "results", "--overwrite")
        _first_runs({"manipulate": commands["manipulate"], "run paper-example": study}, runners)


def _beside(
    title: str, bare: tuple, commands: dict[str, tuple], runners: dict[str, Runner]
) -> None:
    """Each round times the bare script too, so that a busy moment slows both alike."""
    table(
        title,
        ["command", "bare script", *(f"{who}{x}" for who in runners for x in ("", " ÷ bare"))],
    )
    for name, command in commands.items():
        rounds = [
            [python(*bare).seconds, *(_seconds(run, command) for run in runners.values())]
            for _ in range(1 + ROUNDS)
        ]
        least, *ours = map(median, zip(*rounds[1:], strict=True))  # the first fills the caches
        cells = (cell for taken in ours for cell in (duration(taken), f"{taken / least:.2f}×"))
        row(f"`{name}`", duration(least), *cells)


def _first_runs(commands: dict[str, tuple], runners: dict[str, Runner]) -> None:
    table("First run, with an empty cache", ["command", *runners])
    for name, command in commands.items():
        cells = []
        for run in runners.values():
            _seconds(run, command)  # for the bytecode
            with tempfile.TemporaryDirectory() as empty:
                cells.append(duration(_seconds(run, command, NUMBA_CACHE_DIR=empty)))
        row(f"`{name}`", *cells)


def _seconds(run: Runner, command: tuple, **environment: str) -> float:
    used = run("-m", "chorelab", *command, environment=environment)
    assert used is not None
    return used.seconds


if __name__ == "__main__":
    main()
