"""Holding a mechanism to its word: the same answers again, and draws that fit its probabilities."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...core.arrays import Array, FloatArray
from ...mechanisms.guard import GuardedMechanism
from .answers import blame_inconsistency
from .inquiry import Inquiry
from .proposals import Rng, propose_profile

_FALSE_BLAME = 1e-10
"""The most chance that one comparison of a whole table blames a truthful lottery."""
_NEVER = 1e-13
_DRAWS = 24_000
_DRAWS_A_PROFILE = 8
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
    """Draw a little on many profiles, and then a lot on those that looked least likely."""
    guarded, draws = inquiry.guarded, inquiry.for_this_size(_DRAWS * inquiry.share) // 2
    profiles = [propose_profile(inquiry, rng) for _ in range(draws // _DRAWS_A_PROFILE)]
    surprises = compare_draws(guarded, profiles, _DRAWS_A_PROFILE, rng)
    inquiry.spend(draws)
    suspects = {profiles[i].tobytes(): profiles[i] for i in np.argsort(-surprises)}
    closest = list(suspects.values())[:_CLOSE_LOOKS]
    compare_draws(guarded, closest, max(1, draws // len(closest)), rng)
    inquiry.spend(draws)


def compare_draws(
    guarded: GuardedMechanism, profiles: Sequence[Array], count: int, rng: Rng
) -> FloatArray:
    """Blame a lottery whose draws disagree with it. Returns each profile's largest surprise."""
    agents = np.arange(guarded.n_agents)[:, None]
    surprises = np.empty(len(profiles))
    # Summed over profiles, by chore and by the place in her report, a slight bias shows too.
    pooled = np.zeros((2, 2, guarded.n_agents, guarded.n_chores))
    for index, reports in enumerate(profiles):
        stated = guarded.probabilities(reports)
        seen = np.zeros(stated.shape)
        np.add.at(seen, (guarded.draws(reports, rng, count), np.arange(guarded.n_chores)), 1)
        seen /= count
        surprise = _surprise(seen, stated, count)
        surprises[index] = surprise.max()
        if surprises[index] > _threshold(seen.size):
            agent, chore = np.unravel_index(surprise.argmax(), seen.shape)
            guarded.blame(
                f"states a probability of {stated[agent, chore]:.4g} that agent {agent} gets chore "
                f"{chore}, but that happened in {seen[agent, chore] * count:.0f} of {count} draws",
                reports,
            )
        places = reports.argsort(axis=1) if guarded.takes_costs else reports
        pooled += [[table, table[agents, places]] for table in (seen, stated)]
    seen, stated = pooled / len(profiles)
    surprise = _surprise(seen, stated, count * len(profiles))
    if surprise.max() > _threshold(seen.size):
        cell = by_place, agent, which = np.unravel_index(surprise.argmax(), seen.shape)
        what = f"the chore at position {which} of her ranking" if by_place else f"chore {which}"
        guarded.blame(
            f"states a probability of {stated[cell]:.4g}, on average over {len(profiles)} inputs, "
            f"that agent {agent} gets {what}, but its draws give {seen[cell]:.4g}",
            profiles[int(surprises.argmax())],
        )
    return surprises


def _surprise(seen: FloatArray, stated: FloatArray, count: int) -> FloatArray:
    """Chernoff's exponent: so large a deviation has a chance of at most exp(−surprise)."""
    p, q = (np.clip(table, _NEVER, 1 - _NEVER) for table in (seen, stated))
    return count * (p * np.log(p / q) + (1 - p) * np.log((1 - p) / (1 - q)))


def _threshold(cells: int) -> float:
    return float(np.log(2 * cells / _FALSE_BLAME))
