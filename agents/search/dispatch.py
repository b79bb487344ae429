"""Choosing a search by what the mechanism offers, and replaying what it finds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.arrays import Array, with_row
from ...core.limits import whole_number
from ...core.owners import bundle_cost
from ...core.rankings import is_tie_break
from ...core.seeds import derive_seed
from ...mechanisms.guard.guarded import GuardedMechanism
from . import sampling
from .moves import rankings_are_few
from .picking import best_picking_report
from .profile import Outcome, Profile, truthful_report
from .response import BestResponse
from .trial import Evaluate, best_of_all, local_search

FALSE_ALARM_LEVEL = 1e-4
"""The most chance that a sampled search reports a gain where its lie has none."""


@dataclass(frozen=True)
class Budget:
    """How much one search may do: `states` of the dynamic programme, `calls` of a mechanism."""

    states: int = 50_000_000
    calls: int = 10_000

    def __post_init__(self) -> None:
        whole_number(self.states, "The budget of states", 1)
        whole_number(self.calls, "The budget of calls", 1)


DEFAULT_BUDGET = Budget()


def find_best_response(
    profile: Profile, agent: int, costs: Array, budget: Budget = DEFAULT_BUDGET, seed: int = 0
) -> BestResponse:
    """The best report of an agent with these `costs`, against the others' in `profile`."""
    mechanism = profile.mechanism
    truth = truthful_report(mechanism, costs)
    honest = profile.with_report(agent, truth)
    before = honest.outcome
    truthful_cost = before.cost(agent, costs)
    error = None
    if before.draws is not None:
        method, exact = "sampling", False
        report, before, after, error = _sample(honest, agent, costs, budget.calls, seed)
        truthful_cost = before.cost(agent, costs)
    else:
        method, report, exact = _search(honest, agent, costs, truthful_cost, budget, seed)
        after = honest.with_report(agent, report).outcome
    gain = 0 if after is before else before.saving_with(after, agent, costs)
    gains, true_report = gain > 0, tuple(truth.tolist())
    if not gains:
        after, gain = before, 0 * truthful_cost
    return BestResponse(
        agent=agent,
        report=tuple(report.tolist()) if gains else true_report,
        truthful_report=true_report,
        truthful_cost=truthful_cost,
        best_cost=after.cost(agent, costs) if gains else truthful_cost,
        gain=gain,
        exact=exact,
        method=method,
        tie_break_only=gains and not mechanism.takes_costs and is_tie_break(report, costs),
        standard_error=error,
        _before=before,
        _after=after,
        _takes_costs=mechanism.takes_costs,
    )


def regret(profile: Profile, best: BestResponse, costs: Array, budget: Budget) -> float:
    """What she would save by changing from her report in `profile` to `best`, her reply to it."""
    agent = best.agent
    if profile.outcome.draws is None:
        return max(profile.outcome.saving_with(best._after, agent, costs), 0)
    seed = derive_seed(profile.seed, "regret", agent)
    confirmed = _confirm(profile, agent, costs, np.array(best.report), budget.calls, seed)
    return confirmed[0].cost(agent, costs) - confirmed[1].cost(agent, costs) if confirmed else 0.0


def exact_cost(mechanism: GuardedMechanism, reports: Array, agent: int, costs: Array) -> float:
    """What she pays, or expects to pay under a lottery with probabilities, in one call."""
    if mechanism.has_probabilities:
        return Outcome(chances=mechanism.probabilities(reports)).cost(agent, costs)
    return bundle_cost(costs, mechanism.owners(reports), agent)


def search_by_trial(
    mechanism: GuardedMechanism,
    evaluate: Evaluate,
    costs: Array,
    trials: int,
    seed: int,
    hints: list[Array] | None = None,
) -> tuple[Array, bool]:
    """The best report by `evaluate`, and whether every report was tried."""
    truth = truthful_report(mechanism, costs)
    if not mechanism.takes_costs and rankings_are_few(len(costs), trials):
        return best_of_all(evaluate, truth, costs), True
    search = partial(local_search, takes_costs=mechanism.takes_costs, hints=hints or ())
    return search(evaluate, truth, trials, np.random.default_rng(seed)), False


def _search(
    honest: Profile, agent: int, costs: Array, truthful_cost: float, budget: Budget, seed: int
) -> tuple[str, Array, bool]:
    """The method, its best report, and whether that is proved."""
    mechanism, reports = honest.mechanism, honest.reports
    if truthful_cost == 0 and mechanism.rules.items == "chores":
        return "nothing-to-gain", reports[agent], True
    if mechanism.order is not None and not mechanism.rules.restrictions:
        found = best_picking_report(
            mechanism.order, reports, agent, costs, honest.outcome.part_of(agent), budget.states
        )
        return "dynamic-programme", found.report, found.exact
    if mechanism.position_weights is not None:
        # By the rearrangement inequality, the cheapest chores belong at the heaviest positions.
        report = np.empty_like(reports[agent])
        report[np.argsort(-mechanism.position_weights, kind="stable")] = reports[agent]
        return "probabilities", report, True

    def evaluate(report: Array) -> float:
        changed = with_row(reports, agent, report)
        if not mechanism.has_probabilities:
            return exact_cost(mechanism, changed, agent, costs)
        outcome = Outcome(chances=mechanism.probabilities(changed))
        return outcome.saving_with(honest.outcome, agent, costs)  # her cost above the truth's

    report, exact = search_by_trial(mechanism, evaluate, costs, budget.calls, seed)
    return "all-reports" if exact else "local-search", report, exact


def _sample(
    honest: Profile, agent: int, costs: Array, calls: int, seed: int
) -> tuple[Array, Outcome, Outcome, float]:
    """Choose one lie on common draws, and believe it only if fresh draws confirm it."""
    mechanism = honest.mechanism
    draws, trial_seed = max(2, round(calls**0.5 / 2)), derive_seed(seed, "try", agent)

    def evaluate(report: Array) -> float:
        reports = with_row(honest.reports, agent, report)
        drawn = sampling.sampled_costs(mechanism, reports, agent, costs, trial_seed, draws)
        return float(drawn.mean())

    lie = search_by_trial(mechanism, evaluate, costs, max(2, calls * 3 // 5 // draws), seed)[0]
    if confirmed := _confirm(honest, agent, costs, lie, calls, derive_seed(seed, "confirm", agent)):
        return lie, *confirmed
    outcome = honest.outcome
    assert outcome.draws is not None
    error = sampling.standard_error(sampling.costs_by_draw(outcome.draws, agent, costs))
    return honest.reports[agent], outcome, outcome, error


def _confirm(
    profile: Profile, agent: int, costs: Array, report: Array, calls: int, seed: int
) -> tuple[Outcome, Outcome, float] | None:
    """If fresh draws show that `report` beats hers: both outcomes and the gain's standard error."""
    changed = profile.with_report(agent, report)
    if changed is profile:
        return None
    before, after = (
        sampling.common_draws(profile.mechanism, side.reports, seed, max(2, calls // 5))
        for side in (profile, changed)
    )
    gains = np.subtract(*(sampling.costs_by_draw(side, agent, costs) for side in (before, after)))
    if sampling.gain_p_value(gains, float(np.abs(costs).sum())) > FALSE_ALARM_LEVEL:
        return None
    estimate = partial(Outcome.from_draws, n_agents=profile.mechanism.n_agents)
    return estimate(before), estimate(after), sampling.standard_error(gains)
