"""Independent trials on sampled profiles, for a mechanism whose outcomes are known exactly."""

from collections.abc import Iterator

import numpy as np

from ....agents.search import Budget, Profile, find_best_response
from ....core.arrays import Array, with_row
from ..counterexamples.found_lie import Lie, coalition_behind, with_rows
from ..dominance import costs_from_steps, count_steps
from ..inquiry import Inquiry
from ..outcomes.sampled_inputs import Rng, propose_coalition, propose_lies, propose_profile
from ..properties import NON_BOSSY, STRONG_GROUP

_LIES_A_TRIAL = 48
_STEPS_A_PROFILE = 3
_BEST_RESPONSE = Budget(states=20_000)
_STEPS_A_BEST_RESPONSE = 50


def search_samples(inquiry: Inquiry, rng: Rng) -> Lie | None:
    for _ in trials(inquiry):
        reports, members = propose_profile(inquiry, rng), propose_coalition(inquiry, rng)
        lie = _try_lies(inquiry, reports, members, rng)
        if not lie and len(members) == 1 and _has_best_responses(inquiry):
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


def _try_lies(inquiry: Inquiry, types: Array, members: list[int], rng: Rng) -> Lie | None:
    draw = int(rng.integers(2**31)) if inquiry.fixes_the_draw() else None
    truthful = inquiry.parts(types, draw)
    inquiry.spend(1)
    all_must_gain = inquiry.property not in (NON_BOSSY, STRONG_GROUP)
    if all_must_gain and inquiry.items() == "chores" and not truthful[members].any(axis=1).all():
        inquiry.spend(_STEPS_A_PROFILE)  # somebody has no chore to be rid of
        return None
    for rows in propose_lies(inquiry, types, members, _LIES_A_TRIAL, rng):
        lying = with_rows(types, members, rows)
        inquiry.lies += 1
        if coalition_behind(inquiry, types, members, truthful, inquiry.parts(lying, draw)):
            return Lie(types, lying, draw)
        inquiry.spend(1)
    inquiry.spend(int(inquiry.domain is not None))  # a domain may leave her no lie at all
    return None


def _has_best_responses(inquiry: Inquiry) -> bool:
    is_picking = inquiry.guarded.order is not None and inquiry.domain is None
    return is_picking and inquiry.property != NON_BOSSY


def _try_best_response(inquiry: Inquiry, reports: Array, agent: int, rng: Rng) -> Lie | None:
    """All lies at once, for costs with one tall step."""
    m = reports.shape[1]
    steps = np.ones(count_steps(m, inquiry.items()), dtype=np.int64)
    steps[rng.integers(len(steps))] += m * m
    costs = costs_from_steps(reports[agent], steps, inquiry.items())
    best = find_best_response(Profile(inquiry.guarded, reports), agent, costs, _BEST_RESPONSE)
    inquiry.spend(_STEPS_A_BEST_RESPONSE)
    lying = with_row(reports, agent, best.report)
    pays = coalition_behind(inquiry, reports, [agent], *map(inquiry.parts, (reports, lying)))
    return Lie(reports, lying) if pays else None
