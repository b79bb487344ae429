"""Trial calls that catch a mechanism that is not what it says, before a search trusts it."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ...core.arrays import Array, FloatArray, with_row
from ...core.costs import RELATIVE_TOLERANCE
from ...core.display import listing
from ...core.errors import MechanismError
from ...core.owners import frequencies
from .branches import NotEnumerable
from .calls import TRIAL_CALLS, Calls
from .faults import NoAnswer

_FALSE_BLAME = 1e-12
"""The most chance that one comparison of a whole table blames a truthful lottery."""
_NEVER = 1e-15
_PROFILES, _REPLAYS = 4, 6
_MOST_DRAWS, _FEWEST_DRAWS, _CELLS_DRAWN = 500, 20, 200_000


def vet(calls: Calls, position_weights: FloatArray | None) -> None:
    """Blame answers that waver, and probabilities, outcomes or weights that are misstated."""
    rng = np.random.default_rng(0)
    draws = max(_FEWEST_DRAWS, min(_MOST_DRAWS, _CELLS_DRAWN // (calls.n_agents * calls.n_chores)))
    for reports in calls.trials(_PROFILES):
        # A failure to answer counts only on input that somebody asked about.
        with suppress(NoAnswer, NotEnumerable):
            for _ in range(1 if calls.is_large else _REPLAYS):
                calls.replay(reports)
            if calls.has_probabilities and not calls.is_drawn_by_us:
                compare_with_draws(calls, reports, draws, rng)
            if calls.randomized and calls.has_outcomes:
                compare_with_outcomes(calls, reports, rng)
            if position_weights is not None:
                compare_with_weights(calls, position_weights, reports, rng)


def require_one_order(calls: Calls) -> None:
    assert calls.picking is not None
    for _ in range(TRIAL_CALLS - 1):
        if not np.array_equal(calls.picking.asked, calls.picking.ask(len(calls.picking.asked))):
            raise MechanismError(f"The picking order of {calls.name} changes from call to call.")


def compare_with_outcomes(calls: Calls, reports: Array, rng: np.random.Generator) -> None:
    """The listed outcomes must hold every draw, and add up to the stated probabilities."""
    lottery = calls.outcomes(reports)
    listed = {owners.tobytes() for owners in lottery.owners}
    if any(owners.tobytes() not in listed for owners in calls.draws(reports, rng, _FEWEST_DRAWS)):
        calls.blame("drew an allocation that is not among the outcomes that it lists", reports)
    off = np.abs(lottery.probabilities(calls.n_agents) - calls.probabilities(reports)).max()
    if off > RELATIVE_TOLERANCE + calls.tolerance * len(listed):
        calls.blame("states probabilities that its listed outcomes do not add up to", reports)


def compare_with_weights(
    calls: Calls,
    weights: FloatArray,
    reports: Array,
    rng: np.random.Generator,
    agents: Iterable[int] | None = None,
) -> None:
    """Less the weight of its place, her chance of a chore must not depend on her report."""
    stated = calls.probabilities(reports)
    some = rng.permutation(calls.n_agents)[: 1 if calls.is_large else _PROFILES]
    for agent in some if agents is None else agents:
        changed = with_row(reports, agent, rng.permutation(calls.n_chores))
        before = stated[agent] - weights[reports[agent].argsort()]
        after = calls.probabilities(changed)[agent] - weights[changed[agent].argsort()]
        if np.abs(before - after).max() > RELATIVE_TOLERANCE + 4 * calls.tolerance:
            calls.blame(
                f"states position weights that do not explain how the chances of agent {agent} "
                f"change when she reports {listing(map(str, changed[agent]))}",
                reports,
            )


def compare_with_draws(
    calls: Calls, reports: Array, count: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """The frequencies in `count` draws and the stated chances, unless they clearly disagree."""
    stated = calls.probabilities(reports)
    seen = frequencies(calls.draws(reports, rng, count), calls.n_agents)
    if calls.tolerance:  # of the chances that it may mean, those nearest to what was seen
        stated = np.clip(seen, stated - calls.tolerance, stated + calls.tolerance)
    if (cell := too_surprising(seen, stated, count)) is not None:
        calls.blame(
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
