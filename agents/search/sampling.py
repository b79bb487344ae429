"""Comparing reports under a lottery that can only be sampled."""

import numpy as np

from ...core.arrays import Array, IntArray
from ...core.owners import held_in_draws, owners_shape
from ...mechanisms.guard.guarded import GuardedMechanism

# Shares of her wealth that the bettor of `gain_p_value` stakes; the test averages over them.
_STAKES = np.array([0.95, *(0.7 * 0.5**power for power in range(9))])


def common_draws(mechanism: GuardedMechanism, reports: Array, seed: int, count: int) -> IntArray:
    """`count` independent allocations. With one seed, draw d has the same luck for any reports."""
    bits = np.random.Philox(seed)
    rng, state = np.random.Generator(bits), bits.state
    draws = np.empty((count, *owners_shape(mechanism.rules)), dtype=np.int64)
    for draw in range(count):
        state["state"]["counter"][3] = draw  # a stream of its own, at no cost of seeding
        bits.state = state
        draws[draw] = mechanism.owners(reports, rng)
    return draws


def costs_by_draw(draws: IntArray, agent: int, costs: Array) -> Array:
    return np.where(held_in_draws(draws, agent), costs, 0).sum(axis=1)


def sampled_part(
    mechanism: GuardedMechanism, reports: Array, agent: int, seed: int, count: int
) -> Array:
    """In what share of the `common_draws` `agent` gets each chore."""
    return held_in_draws(common_draws(mechanism, reports, seed, count), agent).mean(axis=0)


def savings_by_draw(before: IntArray, after: IntArray, agent: int, costs: Array) -> Array:
    """What she pays less in each draw of `after`, counting only the chores that change hands."""
    shifts = np.subtract(held_in_draws(before, agent), held_in_draws(after, agent), dtype=np.int8)
    return (shifts * costs).sum(axis=1)


def gain_p_value(gains: Array, most_lost: float) -> float:
    """A p-value against "the mean gain is at most zero", for independent gains ≥ -`most_lost`.

    Somebody who stakes a fixed share of her wealth on every draw cannot expect to grow richer
    unless the mean is positive, so by Markov's inequality one over her wealth is a p-value.
    Unlike a t-test this holds at any sample size, also when a rare draw is very costly.
    """
    if most_lost <= 0:
        return 1.0
    log_wealth = np.log1p(_STAKES[:, None] * (gains / most_lost)).sum(axis=1)
    log_mean = np.logaddexp.reduce(log_wealth) - np.log(len(_STAKES))
    return float(np.exp(-max(log_mean, 0.0)))


def standard_error(values: Array) -> float:
    """Of the mean of independent values; zero if there is only one."""
    return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0
