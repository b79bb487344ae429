"""Play and equilibria as the terminal tells them, and as `--json` gives them."""

from collections.abc import Sequence
from typing import Any

from ..core import Instance
from ..core.display import number
from ..sim import ChoreModel, Equilibria
from .console import print_table, say
from .lie_output import named_report, report_text


def tell_game(model: ChoreModel) -> None:
    instance, now, ending = model.instance, model.current, model.play()

    def shown(report: Sequence[float]) -> str:
        return report_text(instance, report, model.mechanism.takes_costs)

    rows = [
        [
            player.name,
            player.behaviour.name,
            model.truthful.costs[i],
            now.costs[i],
            now.best_responses[i].qualified(now.regrets[i]),
            shown(now.reports[i]) if now.distances[i] else "the truth",
        ]
        for i, player in enumerate(model.players)
    ]
    print_table(["agent", "behaviour", "cost if all truthful", "cost", "regret", "reports"], rows)
    say(f"\n{ending}")
    for turn, profile in enumerate(ending.cycle, start=1):
        say(f"  Profile {turn} of the cycle:")
        for i, report in enumerate(profile):
            if any(report != other[i] for other in ending.cycle):
                say(f"    {instance.agents[i]}: {shown(report)}")
    for i, name in enumerate(instance.agents):
        if gain := model.expected_gain(i):
            estimate = f"{gain.mean:.3g} ± {gain.standard_error:.2g}"
            say(f"On fresh samples from her belief, {name} gains {estimate} (an estimate).")
    before, after = model.truthful.worst_ratio, now.worst_ratio
    say(f"Worst MMS ratio: {after}, against {before} if all are truthful.")
    say(f"Social cost: {number(now.social_cost)}, against {number(model.truthful.social_cost)}.")
    if not all(player.is_strategic for player in model.players):
        say(f"The honest agents together lose {number(model.honest_loss)}.")
    if now.best_responses[0].standard_error is not None:
        say("The mechanism is a lottery that can only be sampled, so all costs are estimates.")
    elif now.worst_ratio.standard_error is not None:
        say("The mechanism is a lottery, so costs are expected costs.")


def game_as_json(model: ChoreModel) -> dict[str, Any]:
    instance, now, ending = model.instance, model.current, model.play()

    def by_agent(values: Any) -> dict[str, Any]:
        return dict(zip(instance.agents, values, strict=True))

    def reports(profile: Sequence[Sequence[float]]) -> dict[str, Any]:
        return by_agent(named_report(instance, r, model.mechanism.takes_costs) for r in profile)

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
