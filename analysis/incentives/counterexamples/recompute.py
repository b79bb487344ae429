"""Running a claim through the mechanism. Nothing that a search computed is taken on trust."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ....agents.search.sampling import common_draws, costs_by_draw, gain_p_value
from ....core.arrays import Array, FloatArray, frozen, with_row
from ....core.costs import is_cheaper
from ....core.errors import InputError
from ....core.instance import Instance
from ....core.owners import bundle_cost, bundle_of
from ....mechanisms.guard.guarded import GuardedMechanism
from ..dominance import position_costs
from ..inquiry import Inquiry
from ..outcomes.probability_audit import compare_draws, require_repeatable
from ..outcomes.table import Table, choices_around, count_profiles, fits_in_memory
from ..properties import HINDSIGHT
from .claim import Bundle, Claim, untruthful_agents
from .counterexample import Counterexample
from .found_lie import with_rows

_DEFAULT_DRAWS, _DEFAULT_ERROR_LEVEL = 10_000, 0.001
_AUDIT_DRAWS = 1_000
_REPEATS = 8

Paid = tuple[dict[int, Bundle], dict[int, float]]


def recompute(claim: Claim, guarded: GuardedMechanism) -> Counterexample:
    inquiry = Inquiry(guarded, claim.property)
    truthful = not untruthful_agents(claim, guarded.takes_costs)
    liars = list(claim.misreports)
    lying = with_rows(claim.reports, liars, np.array(list(claim.misreports.values())))
    if claim.case:
        claim, lying = _at_the_extremes(claim, inquiry, keep_costs=not truthful)
    profiles, seed = [claim.reports, lying], claim.seed or 0
    require_repeatable(guarded, profiles * _REPEATS, seed)
    details: dict[str, Any] = {"seed": None, "draws": None, "error_level": None}
    significant = True
    if inquiry.estimates():
        before, after, details = _estimate(claim, guarded, profiles)
        significant = details["p_value"] <= details["error_level"]
    elif guarded.randomized and claim.property != HINDSIGHT:
        count = inquiry.for_this_size(_AUDIT_DRAWS)
        compare_draws(inquiry, np.array(profiles), count, np.random.default_rng(seed))
        before, after = (_expected(claim, guarded.probabilities(p)[liars]) for p in profiles)
        details["basis"] = "expected"
    else:
        before, after = (_certain(claim, guarded.replay(p, seed)) for p in profiles)
        details |= {"basis": "draw", "seed": seed} if guarded.randomized else {"basis": "exact"}
    all_gain = all(is_cheaper(after[1][agent], before[1][agent]) for agent in liars)
    return Counterexample(
        **{field.name: getattr(claim, field.name) for field in fields(Claim)} | details,
        mechanism=guarded.mechanism,
        truthful_bundles=before[0],
        lie_bundles=after[0],
        truthful_costs=before[1],
        lie_costs=after[1],
        lie_profile=frozen(lying) if claim.case else None,
        confirmed=truthful and all_gain and significant,
    )


def _certain(claim: Claim, owners: Array) -> Paid:
    bundles: dict[int, Bundle] = {agent: bundle_of(owners, agent) for agent in claim.misreports}
    return bundles, {i: bundle_cost(claim.instance.costs_of(i), owners, i) for i in bundles}


def _expected(claim: Claim, chances: FloatArray) -> Paid:
    """From one row of chances a liar."""
    rows = dict(zip(claim.misreports, chances, strict=True))
    bundles: dict[int, Bundle] = {
        agent: {chore: chance for chore, chance in enumerate(row.tolist()) if chance > 0}
        for agent, row in rows.items()
    }
    return bundles, {i: float(row @ claim.instance.costs[i]) for i, row in rows.items()}


def _estimate(
    claim: Claim, guarded: GuardedMechanism, profiles: list[Array]
) -> tuple[Paid, Paid, dict[str, Any]]:
    seed, count = claim.seed or 0, claim.draws or _DEFAULT_DRAWS
    draws = [common_draws(guarded, reports, seed, count) for reports in profiles]
    p_values = []
    for agent in claim.misreports:
        costs = claim.instance.costs[agent]
        truthful, lying = (costs_by_draw(owners, agent, costs) for owners in draws)
        p_values.append(gain_p_value(truthful - lying, float(costs.sum())))
    before, after = (
        _expected(claim, np.array([(owners == agent).mean(axis=0) for agent in claim.misreports]))
        for owners in draws
    )
    # The claim is that all members gain, so the least convincing one decides.
    test = {"p_value": max(p_values), "error_level": claim.error_level or _DEFAULT_ERROR_LEVEL}
    return before, after, {"basis": "sampled", "seed": seed, "draws": count, **test}


def _at_the_extremes(claim: Claim, inquiry: Inquiry, keep_costs: bool) -> tuple[Claim, Array]:
    """The claim against the others' rankings in the truth's case, and the profile in the lie's."""
    guarded, (n, m) = inquiry.guarded, inquiry.size()
    if guarded.takes_costs or inquiry.estimates():
        raise InputError(f"The best and worst cases of {guarded.name} cannot be computed exactly.")
    if n > 1 and not fits_in_memory(guarded, 2 * count_profiles(n - 1, m)):
        raise InputError(f"At {n} × {m}, the others have too many rankings to try them all.")
    ((agent, lie),) = claim.misreports.items()
    table = Table(inquiry, choices_around(guarded, agent, np.array([claim.reports[agent], lie])))
    table.fill()
    hers = claim.instance.costs[agent]
    paid = (table.answers.chances()[:, agent] @ hers)[table.by_report_of(agent)]
    columns = paid.argmax(axis=1) if claim.case == "worst" else paid.argmin(axis=1)
    reports, lying = (table.profile_with(agent, row, column) for row, column in enumerate(columns))
    costs = claim.instance.costs if keep_costs else with_row(position_costs(reports), agent, hers)
    instance = Instance(costs, claim.instance.agents, claim.instance.chores)
    return replace(claim, instance=instance, reports=frozen(reports)), lying
