"""Holding a mechanism to its word: the same answers again, and draws that fit its probabilities."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from ....core.arrays import Array, FloatArray
from ....mechanisms.guard.guarded import GuardedMechanism
from ....mechanisms.guard.vetting import (
    compare_with_draws,
    compare_with_outcomes,
    surprise,
    too_surprising,
)
from ..inquiry import Inquiry
from .bulk_calls import blame_inconsistency
from .sampled_inputs import Rng, propose_profile

_DRAWS = 10_000
_DRAWS_A_PROFILE, _FEWEST_DRAWS = 8, 4
_ALL_PROFILES_UP_TO = 15_000
_NARROWING = ((4, 6), (32, 24))  # one in so many profiles gets so many more draws
_CLOSE_LOOKS = 12
_PROBES = 12
_CELLS_PROBED = 150_000


def probe_repeatability(inquiry: Inquiry, rng: Rng) -> None:
    profiles = (_proposed(inquiry, rng) for _ in range(fewer_if_large(inquiry, _PROBES)))
    require_repeatable(inquiry.guarded, profiles, int(rng.integers(2**31)))


def fewer_if_large(inquiry: Inquiry, profiles: int) -> int:
    n, m = inquiry.size()
    return max(1, min(profiles, _CELLS_PROBED // (n * m)))


def require_repeatable(guarded: GuardedMechanism, profiles: Iterable[Array], seed: int) -> None:
    for number, reports in enumerate(profiles):
        guarded.replay(reports, seed + number)
        if guarded.has_probabilities:
            first, second = guarded.probabilities(reports), guarded.probabilities(reports)
            if not np.allclose(first, second, rtol=0, atol=1e-12):
                blame_inconsistency(guarded, reports)


def could_misstate(guarded: GuardedMechanism) -> bool:
    """Whether its draws could differ from what it states. Ours, from one statement, cannot."""
    if guarded.composition is not None:
        return any(map(could_misstate, guarded.parts))
    states_both = guarded.declarations.list_outcomes and guarded.declarations.probabilities
    return guarded.randomized and (not guarded.is_drawn_by_us or bool(states_both))


def audit_probabilities(inquiry: Inquiry, rng: Rng) -> None:
    """Draw a little on many profiles, and then more and more on those that looked least likely."""
    guarded, looks = inquiry.guarded, fewer_if_large(inquiry, _CLOSE_LOOKS)
    if not could_misstate(guarded):
        return
    draws = inquiry.for_this_size(_DRAWS * max(inquiry.share, 0.25))
    if guarded.most_branches:  # the chances come from the code that draws
        compare_draws(inquiry, _sampled_profiles(inquiry, looks, rng), _DRAWS_A_PROFILE * 4, rng)
        return
    profiles = _audited_profiles(inquiry, fewer_if_large(inquiry, draws // _DRAWS_A_PROFILE), rng)
    if guarded.is_drawn_by_us:  # from its list of outcomes, so the two can be compared exactly
        for reports in profiles:
            compare_with_outcomes(guarded, reports, rng)
            inquiry.spend(1)
        return
    surprises = compare_draws(inquiry, profiles, max(_FEWEST_DRAWS, draws // len(profiles)), rng)
    rounds = [(len(profiles) // fewer, count) for fewer, count in _NARROWING]
    for kept, count in (*rounds, (looks, max(1, draws // _CLOSE_LOOKS))):
        suspects = np.argsort(-surprises)[: max(kept, looks)]
        profiles = profiles[suspects]
        surprises = surprises[suspects] + compare_draws(inquiry, profiles, count, rng)


def audit_outcomes(inquiry: Inquiry, rng: Rng) -> None:
    """Blame a lottery that draws an allocation which it does not list."""
    if could_misstate(inquiry.guarded) and not inquiry.guarded.is_drawn_by_us:
        count = _CLOSE_LOOKS if inquiry.guarded.most_branches else inquiry.share * _DRAWS / 20
        for reports in _sampled_profiles(inquiry, fewer_if_large(inquiry, int(count)), rng):
            compare_with_outcomes(inquiry.guarded, reports, rng)
            inquiry.spend(1)


def _audited_profiles(inquiry: Inquiry, count: int, rng: Rng) -> Array:
    """All of them where they are few, unless it treats chores alike; else a sample."""
    most = min(_ALL_PROFILES_UP_TO * inquiry.share, inquiry.table_steps())
    if inquiry.count_profiles() <= most and not inquiry.guarded.treats_chores_alike:
        return np.array(list(product(inquiry.space().rows, repeat=inquiry.guarded.n_agents)))
    return _sampled_profiles(inquiry, count, rng)


def _sampled_profiles(inquiry: Inquiry, count: int, rng: Rng) -> Array:
    sampled = (_proposed(inquiry, rng) for _ in range(count))
    return np.array(list({reports.tobytes(): reports for reports in sampled}.values()))


def _proposed(inquiry: Inquiry, rng: Rng) -> Array:
    return inquiry.reports_of(propose_profile(inquiry, rng))


def compare_draws(inquiry: Inquiry, profiles: Array, count: int, rng: Rng) -> FloatArray:
    """Blame a lottery whose draws disagree with it. Returns each profile's largest surprise."""
    guarded = inquiry.guarded
    agents = np.arange(guarded.n_agents)[:, None]
    surprises = np.empty(len(profiles))
    # Summed over profiles, by chore and by the place in her report, a slight bias shows too.
    pooled = np.zeros((2, 2, guarded.n_agents, guarded.n_chores))
    for index, reports in enumerate(profiles):
        seen, stated = compare_with_draws(guarded, reports, count, rng)
        surprises[index] = surprise(seen, stated, count).max()
        places = reports.argsort(axis=1) if guarded.takes_costs else reports
        pooled += [[table, table[agents, places]] for table in (seen, stated)]
        inquiry.spend(count)
    seen, stated = pooled / len(profiles)
    if (cell := too_surprising(seen, stated, count * len(profiles))) is not None:
        by_place, agent, which = cell
        what = f"the chore at position {which} of her ranking" if by_place else f"chore {which}"
        guarded.blame(
            f"states a probability of {stated[cell]:.4g}, on average over {len(profiles)} inputs, "
            f"that agent {agent} gets {what}, but its draws give {seen[cell]:.4g}",
            profiles[int(surprises.argmax())],
        )
    return surprises
