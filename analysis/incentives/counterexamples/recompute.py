"""Running a claim through the mechanism. Nothing that a search computed is taken on trust."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....agents.search.sampling import common_draws, costs_by_draw, gain_p_value
from ....core.arrays import Array, frozen, with_row
from ....core.costs import narrowed
from ....core.errors import InputError
from ....core.instance import Instance
from ....core.owners import frequencies, holdings
from ....core.rankings import rank
from ....mechanisms.guard.guarded import GuardedMechanism
from ..dominance import are_same
from ..fair_bundles import comparisons, is_wronged
from ..inquiry import Inquiry
from ..outcomes.probability_audit import (
    compare_draws,
    could_misstate,
    fewer_if_large,
    require_repeatable,
)
from ..outcomes.table import Table, choices_around, fits_in_memory
from ..properties import FAIRNESS, NON_BOSSY, STRONG_GROUP, SYMMETRIES, WEAK
from ..renaming import Renaming, alike
from .claim import Bundle, Claim, Grievance, inputs_of, untruthful_agents
from .counterexample import Counterexample
from .found_lie import can_lose, costs_behind, is_bossy, with_rows

_DEFAULT_DRAWS, _DEFAULT_ERROR_LEVEL = 10_000, 0.001
_AUDIT_DRAWS = 1_000
_REPEATS = 8

Fields = dict[str, Any]


def recompute(claim: Claim, guarded: GuardedMechanism) -> Counterexample:
    inquiry = Inquiry(guarded, claim.property, domain=claim.domain)
    truthful = not untruthful_agents(claim, guarded.takes_costs)
    if claim.property in FAIRNESS:
        found = _unfair_outcome(claim, inquiry)
    elif claim.property in SYMMETRIES:
        found = _renamed(claim, inquiry)
    else:
        liars = list(claim.misreports)
        lying = with_rows(claim.reports, liars, np.array(list(claim.misreports.values())))
        if claim.case:
            claim, lying = _at_the_extremes(claim, inquiry, keep_costs=not truthful)
        found = _lie(claim, inquiry, lying)
    found["confirmed"] = bool(found["confirmed"] and truthful)
    blank = {"seed": None, "draws": None, "error_level": None, "gains": {}}
    return Counterexample(**inputs_of(claim) | blank | found, mechanism=guarded.mechanism)


def _lie(claim: Claim, inquiry: Inquiry, lying: Array) -> Fields:
    liars, asked = list(claim.misreports), claim.property
    before, after, found = _outcomes(claim, inquiry, [claim.reports, lying])
    gains = {i: inquiry.saving(claim.instance.costs_of(i), before[i], after[i]) for i in liars}
    shown, pays = liars, min(gains.values()) > 0
    if found["basis"] == "sampled":
        pays = pays and found["p_value"] <= found["error_level"]
    elif asked == STRONG_GROUP:
        pays = min(gains.values()) >= 0 < max(gains.values())
    elif asked == WEAK:
        (i,) = liars
        found["could_lose"] = can_lose(inquiry, claim.reports[i], before[i], after[i])
        pays = pays and not found["could_lose"]
    elif asked == NON_BOSSY:
        pays = is_bossy(liars[0], before, after, inquiry.slack())
        moved = (
            i for i in range(len(before)) if not are_same(before[i], after[i], inquiry.slack())
        )
        shown = list(dict.fromkeys([*liars, *moved]))
    lie_profile = frozen(lying) if claim.case else None
    found |= {"gains": gains, "confirmed": pays, "lie_profile": lie_profile}
    costs = claim.instance.costs
    return found | _paid(costs, "truthful", before, shown) | _paid(costs, "lie", after, shown)


def _renamed(claim: Claim, inquiry: Inquiry) -> Fields:
    renaming, guarded = Renaming(claim.property, np.array(claim.renaming)), inquiry.guarded
    for group in alike(guarded.rules, renaming.kind):
        if sorted(renaming.to[group].tolist()) != group:
            raise InputError("The renaming exchanges chores or agents that the rules tell apart.")
    renamed = renaming.of_reports(claim.reports, guarded.takes_costs)
    before, after, found = _outcomes(claim, inquiry, [claim.reports, renamed])
    follows = are_same(renaming.of_table(before), after, inquiry.slack())
    costs, everybody = claim.instance.costs, list(range(len(before)))
    found |= {"confirmed": not follows, "lie_profile": frozen(renamed)}
    found |= _paid(renaming.of_table(costs), "lie", after, everybody)
    return found | _paid(costs, "truthful", before, everybody)


def _unfair_outcome(claim: Claim, inquiry: Inquiry) -> Fields:
    """The outcome, or the first that a lottery can draw which wrongs somebody."""
    guarded, costs, n = inquiry.guarded, claim.instance.costs, claim.instance.n_agents
    found: Fields = {"basis": "exact", "lie_bundles": {}, "lie_costs": {}}
    if guarded.randomized and guarded.has_outcomes and claim.seed is None:
        chances, draws = guarded.outcomes(claim.reports)
        found["basis"] = "outcome"
    else:
        chances, draws = None, guarded.replay(claim.reports, claim.seed or 0)[None]
        found |= {"basis": "draw", "seed": claim.seed or 0} if guarded.randomized else {}
    distinct = {owners.tobytes(): owners for owners in draws}.values()
    judged = ((owners, _grievance(claim, holdings(owners, n))) for owners in distinct)
    owners, grievance = next((pair for pair in judged if pair[1]), (draws[0], None))
    if chances is not None:
        found["chance"] = float(chances[[np.array_equal(d, owners) for d in draws]].sum())
    found |= {"grievance": grievance, "confirmed": grievance is not None}
    return found | _paid(costs, "truthful", holdings(owners, n), list(range(n)))


def _grievance(claim: Claim, held: Array) -> Grievance | None:
    asked, rules = claim.property, claim.instance.rules
    for agent, costs in enumerate(claim.instance.costs):
        rivals, own, due = comparisons(asked, rules, held, agent, rank(costs))
        excess = (own - due) @ costs
        if not (excess > 0).all(axis=1).any() or not is_wronged(asked, rules, held, agent, costs):
            continue
        k = int(excess.min(axis=1).argmax())
        remedy = int(excess[k].argmin())
        changed = np.flatnonzero((own[k, remedy] != own[k, 0]) | (due[k, remedy] != due[k, 0]))
        paid = [float(part[k, step] @ costs) for step in (0, remedy) for part in (own, due)]
        envied = int(rivals[k]) if rivals[k] >= 0 else None
        chore = next(iter(changed.tolist()), None)
        return Grievance(agent, envied, paid[0], paid[1], chore, paid[2], paid[3])
    return None


def _outcomes(claim: Claim, inquiry: Inquiry, profiles: list[Array]) -> tuple[Array, Array, Fields]:
    """Who gets what on each of two profiles, or the chances; and what kind of figures they are."""
    guarded, seed = inquiry.guarded, claim.seed or 0
    require_repeatable(guarded, profiles * fewer_if_large(inquiry, _REPEATS), seed)
    if inquiry.estimates():
        return _estimate(claim, guarded, profiles)
    if inquiry.in_expectation():
        if could_misstate(guarded):
            count = inquiry.for_this_size(_AUDIT_DRAWS)
            compare_draws(inquiry, np.array(profiles), count, np.random.default_rng(seed))
        before, after = map(guarded.probabilities, profiles)
        return before, after, {"basis": "expected"}
    before, after = (holdings(guarded.replay(p, seed), guarded.n_agents) for p in profiles)
    basis = {"basis": "draw", "seed": seed} if guarded.randomized else {"basis": "exact"}
    return before, after, basis


def _paid(costs: Array, side: str, parts: Array, agents: list[int]) -> Fields:
    bundles: dict[int, Bundle] = {}
    for agent in agents:
        chores = np.flatnonzero(parts[agent] > 0).tolist()
        chances = dict(zip(chores, parts[agent, chores].tolist(), strict=True))
        bundles[agent] = tuple(chores) if parts.dtype == bool else chances
    paid = {agent: (narrowed(costs[agent]) @ parts[agent]).item() for agent in agents}
    return {f"{side}_bundles": bundles, f"{side}_costs": paid}


def _estimate(
    claim: Claim, guarded: GuardedMechanism, profiles: list[Array]
) -> tuple[Array, Array, Fields]:
    if claim.property in (WEAK, NON_BOSSY, *SYMMETRIES):
        raise InputError(f"{claim.property} needs exact chances, which {guarded.name} lacks.")
    seed, count = claim.seed or 0, claim.draws or _DEFAULT_DRAWS
    draws = [common_draws(guarded, reports, seed, count) for reports in profiles]
    p_values = []
    for agent in claim.misreports:
        costs = claim.instance.costs_of(agent)
        truthful, lying = (costs_by_draw(owners, agent, costs) for owners in draws)
        p_values.append(gain_p_value(truthful - lying, float(np.abs(costs).sum())))
    before, after = (frequencies(owners, guarded.n_agents) for owners in draws)
    # The claim is that all members gain, so the least convincing one decides.
    test = {"p_value": max(p_values), "error_level": claim.error_level or _DEFAULT_ERROR_LEVEL}
    return before, after, {"basis": "sampled", "seed": seed, "draws": count, **test}


def _at_the_extremes(claim: Claim, inquiry: Inquiry, keep_costs: bool) -> tuple[Claim, Array]:
    """The claim against the others' reports in the truth's case, and the profile in the lie's."""
    guarded, (n, m) = inquiry.guarded, inquiry.size()
    if (guarded.takes_costs and inquiry.domain is None) or inquiry.estimates():
        raise InputError(f"The best and worst cases of {guarded.name} cannot be computed exactly.")
    if n > 1 and not fits_in_memory(inquiry, 2 * inquiry.count_profiles(n - 1)):
        raise InputError(f"At {n} × {m}, the others have too many reports to try them all.")
    ((agent, lie),) = claim.misreports.items()
    table = Table(inquiry, choices_around(inquiry, agent, claim.reports[agent], np.array(lie)))
    table.fill()
    instance = claim.instance
    hers = instance.costs[agent]
    paid = (np.array(table.answers.outcomes)[:, agent] @ hers)[table.by_report_of(agent)]
    columns = paid.argmax(axis=1) if claim.case == "worst" else paid.argmin(axis=1)
    reports, lying = (table.profile_with(agent, row, column) for row, column in enumerate(columns))
    if not keep_costs:
        types = reports if inquiry.domain is None else inquiry.space().types_behind(reports)
        costs = with_row(costs_behind(inquiry, types), agent, hers)
        instance = Instance(costs, instance.agents, instance.chores, rules=instance.rules)
    return replace(claim, instance=instance, reports=frozen(reports)), lying
