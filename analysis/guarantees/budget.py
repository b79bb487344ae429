"""Limits on size and time for the worst-case analysis."""

from collections.abc import Callable
from time import monotonic
from typing import TypeVar

from ...core.arrays import IntArray
from ...core.compiled import run_stoppable
from ...core.errors import InputError
from ...core.limits import check_size, seconds_allowed

T = TypeVar("T")

# Agents and chores: for one sequence or for quotas, and for a search of all sequences.
LARGEST_ANALYSED = (200, 10_000)
LARGEST_SEARCHED = (50, 1_000)
# No machine takes this many; it ends the rounds of a search that gave up for want of room.
MOST_STEPS = 10**13


def check_within(n_agents: int, n_chores: int, largest: tuple[int, int], task: str) -> None:
    check_size(n_agents, n_chores)
    if n_agents > largest[0] or n_chores > largest[1]:
        raise InputError(
            f"{task} takes at most {largest[0]:,} agents and {largest[1]:,} chores, "
            f"not {n_agents:,} and {n_chores:,}."
        )


class OutOfTime(Exception):
    """Ends a search; whoever set the deadline keeps what was established."""


class Deadline:
    def __init__(self, time_limit: float | None) -> None:
        self._end = monotonic() + seconds_allowed(time_limit)

    @property
    def left(self) -> float:
        return max(0.0, self._end - monotonic())

    def passed(self) -> bool:
        return self.left == 0

    def check(self) -> None:
        if self.passed():
            raise OutOfTime

    def part(self, fraction: float) -> "Deadline":
        """A deadline after that fraction of the time that is left."""
        return Deadline(self.left * fraction)

    def run(self, search: Callable[[IntArray], T]) -> T:
        """Call a kernel, which is told to stop at the deadline or on Ctrl-C."""
        self.check()
        return run_stoppable(search, self.left)
