"""One question about one mechanism at one size, and the work spent on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic

import numpy as np

from ...core.arrays import Array, FloatArray
from ...mechanisms.guard.guarded import GuardedMechanism
from .properties import HINDSIGHT, STRATEGYPROOF

# Default budgets, in calls of the mechanism. Each comes to some seconds for a short function.
_TABLE_STEPS = 2_000_000
_LOTTERY_TABLE_STEPS = 600_000
_SAMPLE_STEPS = 100_000
_SLOW_SAMPLE_STEPS = 60_000
_COST_SAMPLE_STEPS = 40_000
_FEWEST_STEPS = 40
_CELLS_A_CHEAP_CALL = 60


class OutOfBudget(Exception):
    """Ends a search early. The message says what ran out."""


@dataclass
class Inquiry:
    guarded: GuardedMechanism
    property: str = STRATEGYPROOF
    coalition_size: int = 1
    error_level: float = 0.01
    steps: int | None = None
    share: float = 1.0
    """The part of the budget that this size may spend on sampling."""
    seed: int = 0
    deadline: float = math.inf
    progress: Callable[[int, int], None] | None = None

    calls: int = 0
    profiles: int = 0
    lies: int = 0
    trials: int = 0
    """Independent random trials that ran to their end and found nothing."""

    def size(self) -> tuple[int, int]:
        return self.guarded.n_agents, self.guarded.n_chores

    def fixes_the_draw(self) -> bool:
        """Whether outcomes are single draws of a lottery rather than its expectation."""
        return self.guarded.randomized and self.property == HINDSIGHT

    def estimates(self) -> bool:
        """Whether expected costs can only be estimated."""
        hidden = self.guarded.randomized and not self.guarded.has_probabilities
        return hidden and not self.fixes_the_draw()

    def table_steps(self) -> int:
        """The most profiles that may be tabulated."""
        default = _LOTTERY_TABLE_STEPS if self.guarded.randomized else _TABLE_STEPS
        return default if self.steps is None else self.steps

    def sample_steps(self) -> int:
        """The calls that sampling may make. The default shrinks as single calls grow dear."""
        if self.steps is not None:
            return max(1, int(self.steps * self.share))
        steps = _SLOW_SAMPLE_STEPS if self.guarded.randomized else _SAMPLE_STEPS
        steps = _COST_SAMPLE_STEPS if self.guarded.takes_costs else steps
        return self.for_this_size(steps * self.share)

    def for_this_size(self, cheap_calls: float) -> int:
        """As many calls at this size as take about as long as `cheap_calls` at a small one."""
        compiled = self.guarded.order is not None
        weight = max(1, math.prod(self.size()) / _CELLS_A_CHEAP_CALL) ** (0.4 if compiled else 0.6)
        return max(_FEWEST_STEPS, int(cheap_calls / weight))

    def spend(self, calls: int) -> None:
        self.calls += calls
        if monotonic() > self.deadline:
            raise OutOfBudget("The time limit stopped the search.")

    def show_progress(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(min(done, total), total)


def chances_of(
    guarded: GuardedMechanism, reports: Array, agents: Sequence[int], draw: int | None = None
) -> FloatArray:
    """Each of these agents' chance of each chore: 0 or 1, unless it is a lottery's expectation.

    `draw` is a seed, which turns a lottery into one of its draws.
    """
    if draw is None and guarded.has_probabilities:
        return guarded.probabilities(reports)[list(agents)]
    owners = guarded.owners(reports, None if draw is None else np.random.default_rng(draw))
    return (owners == np.array(agents)[:, None]).astype(np.float64)
