"""Lies, games and equilibria as `--json` gives them, with names for positions."""

from collections.abc import Sequence
from typing import Any

from ..agents import BestResponse
from ..core import Instance
from ..sim import ChoreModel, Equilibria


def lie_as_json(instance: Instance, lie: BestResponse, takes_costs: bool) -> dict[str, Any]:
    def bundle(chores: tuple[int, ...] | None) -> list[str] | None:
        return None if chores is None else instance.chore_names(chores)

    return {
        "agent": instance.agents[lie.agent],
        "truthful_cost": lie.truthful_cost,
        "best_cost": lie.best_cost,
        "gain": lie.gain,
        "report": _named_report(instance, lie.report, takes_costs),
        "exact": lie.exact,
        "method": lie.method,
        "standard_error": lie.standard_error,
        "tie_break_only": lie.tie_break_only,
        "truthful_bundle": bundle(lie.truthful_bundle),
        "bundle": bundle(lie.bundle),
        "cost_to_others": {instance.agents[i]: cost for i, cost in lie.cost_to_others.items()},
    }


def game_as_json(model: ChoreModel) -> dict[str, Any]:
    instance, now, ending = model.instance, model.current, model.play()

    def by_agent(values: Any) -> dict[str, Any]:
        return dict(zip(instance.agents, values, strict=True))

    def reports(profile: Sequence[Sequence[float]]) -> dict[str, Any]:
        return by_agent(_named_report(instance, r, model.mechanism.takes_costs) for r in profile)

    expected = map(model.expected_gain, range(instance.n_agents))
    return {
        "outcome": ending.outcome,
        "explanation": ending.explanation,
        "settled": ending.settled,
        "rounds": model.round,
        "cycle": [reports(profile) for profile in ending.cycle],
        "cycle_length": len(ending.cycle) or None,
        "behaviours": by_agent(player.behaviour.name for player in model.players),
        "reports": reports(now.reports),
        "bundles": model.allocation.named_bundles,
        "costs": by_agent(now.costs),
        "truthful_costs": by_agent(model.truthful.costs),
        "regrets": by_agent(now.regrets),
        "regrets_exact": by_agent(best.exact for best in now.best_responses),
        "expected_gains": by_agent(gain and gain._asdict() for gain in expected),
        "worst_ratio": now.worst_ratio._asdict(),
        "honest_loss": model.honest_loss,
    }


def equilibria_as_json(instance: Instance, found: Equilibria) -> dict[str, Any]:
    ends = {
        name: one
        and {
            "reports": dict(
                zip(instance.agents, map(instance.chore_names, one.reports), strict=True)
            ),
            "costs": dict(zip(instance.agents, one.costs, strict=True)),
            "social_cost": one.social_cost,
        }
        for name, one in (("best", found.best), ("worst", found.worst))
    }
    return {"count": found.count, "profiles": found.profiles, **ends}


def _named_report(instance: Instance, report: Sequence[float], takes_costs: bool) -> list[Any]:
    """Chore names, favourite first; or the reported costs, in the order of the chores."""
    return list(report) if takes_costs else instance.chore_names(report)
