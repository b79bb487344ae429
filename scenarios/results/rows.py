"""One instance through the Mesa model, once for each setting and mechanism, into rows."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...agents import Budget, Truthful
from ...core.costs import saving
from ...core.errors import MechanismError
from ...core.instance import Instance
from ...core.seeds import derive_seed
from ...core.share import Share, maximin_shares
from ...mechanisms.guard.guarded import GuardedMechanism, guard
from ...sim import ChoreModel, Measures, pure_equilibria
from ..spec.plan import Plan, instance_id
from ..spec.play import PlaySpec
from ..spec.sweep import Setting

Row = dict[str, Any]
_ALL_TRUTHFUL: dict[str, Any] = {"behaviours": Truthful}


@dataclass
class Trial:
    """One mechanism on one instance: a row an agent, or else the mechanism's fault."""

    key: Row
    setting: int
    rows: list[Row] = field(default_factory=list)
    model: ChoreModel | None = None
    fault: str | None = None


class Bench:
    """Runs a plan's instances of one size."""

    def __init__(self, plan: Plan, n_agents: int, n_chores: int) -> None:
        self._plan, self._size = plan, (n_agents, n_chores)
        self._guarded: dict[tuple[int, str], GuardedMechanism] = {}

    def trials(self, number: int) -> Iterator[Trial]:
        drawn: dict[tuple[Any, ...], tuple[Instance, tuple[Share, ...]]] = {}
        for index, setting in enumerate(self._plan.settings):
            if setting.costs_key not in drawn:
                drawn[setting.costs_key] = self.instance_and_shares(setting, number)
            for label in setting.mechanisms:
                yield self.trial(index, label, number, *drawn[setting.costs_key])

    def instance_and_shares(
        self, setting: Setting, number: int
    ) -> tuple[Instance, tuple[Share, ...]]:
        instance = self._plan.instance(setting, *self._size, number)
        return instance, maximin_shares(instance, steps=self._plan.scenario.budget.share_steps)

    def trial(
        self, index: int, label: str, number: int, instance: Instance, shares: Sequence[Share]
    ) -> Trial:
        (n, m), setting = self._size, self._plan.settings[index]
        key = {"instance": instance_id(n, m, number), "n_agents": n, "n_chores": m}
        key |= {**setting.point, "mechanism": label}
        if (index, label) not in self._guarded:
            self._guarded[index, label] = guard(setting.mechanisms[label], n, m)
        budget, seed = self._plan.scenario.budget, self._plan.seed_of(n, m, number)
        try:
            model = ChoreModel(
                self._guarded[index, label],
                instance,
                **(setting.play.model_arguments(n, seed) if setting.play else _ALL_TRUTHFUL),
                seed=derive_seed(seed, "model"),
                budget=Budget(states=budget.states, calls=budget.calls),
                shares=shares,
                draws=budget.draws,
            )
            rows = [key | row for row in _manipulation_rows(model)]
            if setting.play is not None:
                played = _play_rows(model, setting.play)
                rows = [row | more for row, more in zip(rows, played, strict=True)]
        except MechanismError as error:
            return Trial(key, index, fault=str(error))
        return Trial(key, index, rows, model)


def _manipulation_rows(model: ChoreModel) -> Iterator[Row]:
    truthful = model.truthful
    for lie, share in zip(truthful.best_responses, model.shares, strict=True):
        yield {
            "agent": model.instance.agents[lie.agent],
            "truthful_cost": lie.truthful_cost,
            "best_cost": lie.best_cost,
            "gain": lie.gain,
            "relative_gain": lie.relative_gain,
            "gain_over_mms": lie.gain / (share.upper or 1),
            "exact": lie.exact,
            "standard_error": lie.standard_error,
            "method": lie.method,
            "tie_break_only": lie.tie_break_only,
            "lie": _as_text(model, lie.report) if lie.gain else None,
            "cost_to_others": sum(lie.cost_to_others.values()),
            "mms_lower": share.lower,
            "mms_upper": share.upper,
            "mms_exact": share.exact,
            "ratio": lie.truthful_cost / (share.upper or 1),
            "envy": truthful.envy[lie.agent],
            **_worst_ratio(truthful, "worst_ratio"),
        }


def _play_rows(model: ChoreModel, play: PlaySpec) -> Iterator[Row]:
    ending, final = model.play(), model.current
    of_the_run = {
        "outcome": ending.outcome,
        "settled": ending.settled,
        "rounds": model.round,
        "cycle_length": len(ending.cycle) or None,
        **_worst_ratio(final, "final_worst_ratio"),
        "social_cost_ratio": model.social_cost_ratio,
        "honest_loss": model.honest_loss,
        **(_equilibria(model) if play.equilibria else {}),
    }
    for i, player in enumerate(model.players):
        expected = model.expected_gain(i)
        yield {
            "behaviour": player.behaviour.name,
            "strategic": player.is_strategic,
            "final_report": _as_text(model, final.reports[i]) if final.distances[i] else None,
            "final_cost": final.costs[i],
            "play_gain": saving(model.truthful.costs[i], final.costs[i]),
            "report_gain": final.gains[i],
            "expected_gain": expected and expected.mean,
            "expected_gain_se": expected and expected.standard_error,
            "regret": final.regrets[i],
            "regret_exact": final.best_responses[i].exact,
            "distance": final.distances[i],
            "final_envy": final.envy[i],
            **of_the_run,
        }


def _equilibria(model: ChoreModel) -> Row:
    found = pure_equilibria(model.mechanism, model.instance, strategic=model.strategic)
    return {
        "equilibria": found.count,
        "best_equilibrium_cost": found.best and found.best.social_cost,
        "worst_equilibrium_cost": found.worst and found.worst.social_cost,
    }


def _worst_ratio(measures: Measures, name: str) -> Row:
    return dict(zip((name, f"{name}_upper", f"{name}_se"), measures.worst_ratio, strict=True))


def _as_text(model: ChoreModel, report: Sequence[float]) -> str:
    shown = report if model.mechanism.takes_costs else model.instance.chore_names(report)
    return json.dumps(shown, ensure_ascii=False)
