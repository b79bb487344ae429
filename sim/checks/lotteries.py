"""Lotteries that can only be sampled: choose a lie on some draws, and test it on fresh ones."""

import math

import numpy as np

from ...agents.search.sampling import common_draws
from ...core.arrays import Array, FloatArray
from .counterexample import Claim, Counterexample
from .dominance import costs_from_steps, loads
from .inquiry import Inquiry
from .lie import Lie, costs_behind, with_rows
from .proposals import Rng, propose_coalition, propose_lies, propose_profile
from .recompute import recompute
from .sampled import trials

MOST_TESTS = 10
"""Each test on fresh draws has this share of the error level; the search ends after the last."""

# How many lies enter a round, on how many more draws, and the z-score that lets one go on.
_ROUNDS = ((12, 12, 0.0), (3, 48, 1.0), (1, 192, 2.5))
_STEP_HEIGHTS = (0, 1, 2, 4, 8, 16, 32, 64, 128)
# The chosen lie looks better than it is, so its test gets more draws than it seems to need.
_SAFETY = 3


def search_lottery(inquiry: Inquiry, rng: Rng) -> Counterexample | None:
    tests = 0
    for _ in trials(inquiry):
        if tests == MOST_TESTS:
            return None
        reports, members = propose_profile(inquiry, rng), propose_coalition(inquiry, rng)
        winner = _race(inquiry, reports, members, rng)
        claim = winner and _claim(inquiry, *winner, seed=int(rng.integers(2**31)))
        if claim:
            tests += 1
            tested = recompute(claim, inquiry.guarded)
            if tested.confirmed:
                inquiry.calls += 2 * (claim.draws or 0)
                return tested
            inquiry.spend(2 * (claim.draws or 0))
    return None


def _race(
    inquiry: Inquiry, reports: Array, members: list[int], rng: Rng
) -> tuple[Lie, FloatArray] | None:
    """The most promising lie, and the chores that it sheds, by member, draw and chore."""
    proposed = propose_lies(inquiry, reports, members, _ROUNDS[0][0], rng)
    inquiry.lies += len(proposed)
    nothing_yet = np.empty((len(members), 0, reports.shape[1]))
    field = [(Lie(reports, with_rows(reports, members, rows)), nothing_yet) for rows in proposed]

    def bundles(profile: Array, seed: int, count: int) -> FloatArray:
        draws = common_draws(inquiry.guarded, profile, seed, count)
        inquiry.spend(count)
        return (draws == np.array(members)[:, None, None]).astype(np.float64)

    def promise(entry: tuple[Lie, FloatArray]) -> float:
        pairs = zip(reports[members], entry[1], strict=True)
        return min(_z_score(inquiry.guarded.takes_costs, *pair) for pair in pairs)

    for entrants, count, bar in _ROUNDS:
        seed = int(rng.integers(2**63))
        truthful = bundles(reports, seed, count)
        field = [
            (lie, np.concatenate((shed, truthful - bundles(lie.lying, seed, count)), axis=1))
            for lie, shed in field[:entrants]
        ]
        field = sorted((e for e in field if promise(e) > bar), key=promise, reverse=True)
        if not field:
            return None
    return field[0]


def _z_score(takes_costs: bool, truth: Array, shed: FloatArray) -> float:
    """Of her gain, under the costs that suit the lie best. It only steers the search."""
    gains = shed @ truth[:, None] / max(1, truth.max()) if takes_costs else loads(shed, truth)
    return float((gains.sum(axis=0) / np.sqrt((gains**2).sum(axis=0) + 0.1)).max())


def _claim(inquiry: Inquiry, lie: Lie, shed: FloatArray, seed: int) -> Claim | None:
    """The lie with costs and a number of draws, all fixed before the test; None if hopeless."""
    takes_costs = inquiry.guarded.takes_costs
    costs, slowest = costs_behind(takes_costs, lie.truthful), math.inf
    for agent, hers in zip(lie.liars, shed, strict=True):
        if not takes_costs:
            costs[agent] = _telling_costs(lie.truthful[agent], hers)
        slowest = min(slowest, _evidence_a_draw(costs[agent], hers))
    level, most = inquiry.error_level / MOST_TESTS, inquiry.sample_steps() // 5
    needed = math.log(10 / level)
    if slowest * most < needed / 2:
        return None
    draws = min(most, math.ceil(_SAFETY * needed / slowest))
    return Claim.of(lie, costs, inquiry.property, seed=seed, draws=draws, error_level=level)


def _telling_costs(ranking: Array, shed: FloatArray) -> Array:
    """The smallest costs under which the gain shows nearly as fast as under any."""
    m = len(ranking)
    tallest = int((loads(shed.mean(axis=0), ranking) / np.arange(1, m + 1)).argmax())
    heights = (*_STEP_HEIGHTS, m * m)
    options = [costs_from_steps(ranking, 1 + h * (np.arange(m) == tallest)) for h in heights]
    speeds = [_evidence_a_draw(costs, shed) for costs in options]
    return next(c for c, speed in zip(options, speeds, strict=True) if speed >= 0.6 * max(speeds))


def _evidence_a_draw(costs: Array, shed: FloatArray) -> float:
    """About how fast the logarithm of the p-value would fall."""
    gains = shed @ costs / max(1, costs.sum())
    mean, square = gains.mean(), (gains**2).mean()
    if mean <= 0:
        return 0.0
    stake = min(0.95, mean / square)
    return float(stake * mean - stake**2 * square / 2)
