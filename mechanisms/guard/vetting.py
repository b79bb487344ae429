"""Trial calls that catch wavering answers or wrong probabilities before a search trusts them."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from ...core.allocation import frequencies
from ...core.arrays import Array, FloatArray
from ...core.errors import MechanismError

if TYPE_CHECKING:
    from .guarded import GuardedMechanism

_FALSE_BLAME = 1e-12
"""The most chance that one comparison of a whole table blames a truthful lottery."""
_NEVER = 1e-15
_PROFILES, _REPLAYS = 4, 6
_MOST_DRAWS, _FEWEST_DRAWS, _CELLS_DRAWN = 500, 20, 200_000


class NoAnswer(MechanismError):
    """The mechanism raised, or gave an invalid answer, on one input."""


def trial_profiles(n_agents: int, n_chores: int, count: int) -> list[Array]:
    """Valid as rankings and as costs. Ties tempt a rule to toss a coin, so two are all ties."""
    rng, alike = np.random.default_rng(0), np.tile(np.arange(n_chores), (n_agents, 1))
    shuffled = (rng.permuted(alike, axis=1) for _ in range(count - 2))
    return [alike, alike[:, ::-1].copy(), *shuffled][:count]


def vet(guarded: GuardedMechanism) -> None:
    """Blame a mechanism that is not what it says. The trials depend on the size alone."""
    n, m = guarded.n_agents, guarded.n_chores
    rng = np.random.default_rng(0)
    draws = max(_FEWEST_DRAWS, min(_MOST_DRAWS, _CELLS_DRAWN // (n * m)))
    for reports in trial_profiles(n, m, _PROFILES):
        # A failure to answer counts only on input that somebody asked about.
        with suppress(NoAnswer):
            for _ in range(_REPLAYS):
                guarded.replay(reports)
            if guarded.has_probabilities:
                compare_with_draws(guarded, reports, draws, rng)


def compare_with_draws(
    guarded: GuardedMechanism, reports: Array, count: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """The frequencies in `count` draws and the stated chances, unless they clearly disagree."""
    stated = guarded.probabilities(reports)
    seen = frequencies(guarded.draws(reports, rng, count), guarded.n_agents)
    if (cell := too_surprising(seen, stated, count)) is not None:
        guarded.blame(
            f"states a probability of {stated[cell]:.4g} that agent {cell[0]} gets chore "
            f"{cell[1]}, but that happened in {seen[cell] * count:.0f} of {count} draws",
            reports,
        )
    return seen, stated


def surprise(seen: FloatArray, stated: FloatArray, count: int) -> FloatArray:
    """Chernoff's exponent: so large a deviation has a chance of at most exp(−surprise)."""
    p, q = (np.clip(table, _NEVER, 1 - _NEVER) for table in (seen, stated))
    return count * (p * np.log(p / q) + (1 - p) * np.log((1 - p) / (1 - q)))


def too_surprising(seen: FloatArray, stated: FloatArray, count: int) -> tuple[int, ...] | None:
    """The cell that chance cannot explain, if there is one."""
    surprises = surprise(seen, stated, count)
    if surprises.max() <= np.log(2 * seen.size / _FALSE_BLAME):
        return None
    return tuple(map(int, np.unravel_index(surprises.argmax(), seen.shape)))
