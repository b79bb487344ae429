"""Holding a mechanism to its word: the same answers again, and draws that fit its probabilities."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from ....core.arrays import Array, FloatArray
from ....core.rankings import all_rankings
from ....mechanisms.guard.guarded import GuardedMechanism
from ....mechanisms.guard.vetting import compare_with_draws, surprise, too_surprising
from ..inquiry import Inquiry
from .bulk_calls import blame_inconsistency
from .sampled_inputs import Rng, propose_profile
from .table import count_profiles

_DRAWS = 10_000
_DRAWS_A_PROFILE, _FEWEST_DRAWS = 8, 4
_ALL_PROFILES_UP_TO = 15_000
_NARROWING = ((4, 6), (32, 24))  # one in so many profiles gets so many more draws
_CLOSE_LOOKS = 12
_PROBES = 12


def probe_repeatability(inquiry: Inquiry, rng: Rng) -> None:
    profiles = (propose_profile(inquiry, rng) for _ in range(_PROBES))
    require_repeatable(inquiry.guarded, profiles, int(rng.integers(2**31)))


def require_repeatable(guarded: GuardedMechanism, profiles: Iterable[Array], seed: int) -> None:
    for number, reports in enumerate(profiles):
        guarded.replay(reports, seed + number)
        if guarded.has_probabilities:
            first, second = guarded.probabilities(reports), guarded.probabilities(reports)
            if not np.allclose(first, second, rtol=0, atol=1e-12):
                blame_inconsistency(guarded, reports)


def audit_probabilities(inquiry: Inquiry, rng: Rng) -> None:
    """Draw a little on many profiles, and then more and more on those that looked least likely."""
    draws = inquiry.for_this_size(_DRAWS * max(inquiry.share, 0.25))
    profiles = _audited_profiles(inquiry, draws // _DRAWS_A_PROFILE, rng)
    surprises = compare_draws(inquiry, profiles, max(_FEWEST_DRAWS, draws // len(profiles)), rng)
    rounds = [(len(profiles) // fewer, count) for fewer, count in _NARROWING]
    for kept, count in (*rounds, (_CLOSE_LOOKS, max(1, draws // _CLOSE_LOOKS))):
        suspects = np.argsort(-surprises)[: max(kept, _CLOSE_LOOKS)]
        profiles = profiles[suspects]
        surprises = surprises[suspects] + compare_draws(inquiry, profiles, count, rng)


def _audited_profiles(inquiry: Inquiry, count: int, rng: Rng) -> Array:
    """All of them where they are few, unless it treats chores alike; else a sample."""
    guarded, (n, m) = inquiry.guarded, inquiry.size()
    few = count_profiles(n, m) <= min(_ALL_PROFILES_UP_TO * inquiry.share, inquiry.table_steps())
    if few and not guarded.takes_costs and not guarded.treats_chores_alike:
        return np.array(list(product(all_rankings(m), repeat=n)))
    sampled = (propose_profile(inquiry, rng) for _ in range(count))
    return np.array(list({reports.tobytes(): reports for reports in sampled}.values()))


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
