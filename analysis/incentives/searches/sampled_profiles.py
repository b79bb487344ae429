"""Independent trials on sampled profiles, for a mechanism whose outcomes are known exactly."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....agents.search import Budget, Profile, find_best_response
from ....core.arrays import Array, with_row
from ..counterexamples.found_lie import Lie, can_gain, with_rows
from ..dominance import costs_from_steps
from ..inquiry import Inquiry, chances_of
from ..outcomes.sampled_inputs import Rng, propose_coalition, propose_lies, propose_profile

_LIES_A_TRIAL = 48
_STEPS_A_PROFILE = 3
_BEST_RESPONSE = Budget(states=20_000)
_STEPS_A_BEST_RESPONSE = 50


def search_samples(inquiry: Inquiry, rng: Rng) -> Lie | None:
    for _ in trials(inquiry):
        reports, members = propose_profile(inquiry, rng), propose_coalition(inquiry, rng)
        lie = _try_lies(inquiry, reports, members, rng)
        if not lie and inquiry.guarded.order is not None and len(members) == 1:
            lie = _try_best_response(inquiry, reports, members[0], rng)
        if lie:
            return lie
    return None


def trials(inquiry: Inquiry) -> Iterator[None]:
    """Yields once a trial until the budget is spent, and counts those that ran to their end."""
    start, steps = inquiry.calls, inquiry.sample_steps()
    while inquiry.calls - start < steps:
        inquiry.profiles += 1
        yield
        inquiry.trials += 1
        inquiry.show_progress(inquiry.calls - start, steps)


def _try_lies(inquiry: Inquiry, reports: Array, members: list[int], rng: Rng) -> Lie | None:
    guarded = inquiry.guarded
    draw = int(rng.integers(2**31)) if inquiry.fixes_the_draw() else None
    truthful = chances_of(guarded, reports, members, draw)
    inquiry.spend(1)
    if not truthful.any(axis=1).all():  # somebody has no chore to be rid of
        inquiry.spend(_STEPS_A_PROFILE)
        return None
    gains = partial(can_gain, guarded.takes_costs)
    for rows in propose_lies(inquiry, reports, members, _LIES_A_TRIAL, rng):
        lying = with_rows(reports, members, rows)
        inquiry.lies += 1
        if all(map(gains, reports[members], truthful, chances_of(guarded, lying, members, draw))):
            return Lie(reports, lying, draw)
        inquiry.spend(1)
    return None


def _try_best_response(inquiry: Inquiry, reports: Array, agent: int, rng: Rng) -> Lie | None:
    """All lies at once, for costs with one tall step."""
    m = reports.shape[1]
    steps = np.ones(m, dtype=np.int64)
    steps[rng.integers(m)] += m * m
    costs = costs_from_steps(reports[agent], steps)
    best = find_best_response(Profile(inquiry.guarded, reports), agent, costs, _BEST_RESPONSE)
    inquiry.spend(_STEPS_A_BEST_RESPONSE)
    return Lie(reports, with_row(reports, agent, best.report)) if best.gain else None
