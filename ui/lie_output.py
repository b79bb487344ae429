"""Lies and games as the terminal tells them."""

from collections.abc import Sequence

from ..agents import BestResponse
from ..core import Instance
from ..core.display import listing, number
from ..sim import ChoreModel
from .console import print_table, say

_SHOWN_OF_A_REPORT = 24


def tell_lies(instance: Instance, lies: Sequence[BestResponse], takes_costs: bool) -> None:
    gaining = [lie for lie in lies if lie.gain]
    if len(lies) == 1:
        return _tell_lie(instance, lies[0], takes_costs)
    listed = lies if len(lies) <= 30 else gaining
    if listed:
        print_table(
            ["agent", "truthful cost", "best cost", "gain", "answer"],
            (
                [instance.agents[x.agent], x.truthful_cost, x.best_cost, x.gain, _standing(x)]
                for x in listed
            ),
        )
    for lie in gaining:
        say()
        _tell_lie(instance, lie, takes_costs)
    inexact = sum(not lie.exact for lie in lies)
    if inexact:
        finding = f"A gain was found for {len(gaining)} of {len(lies)} agents"
        say(f"\n{finding}; {inexact} of the searches are not exact, and may have missed one.")
    else:
        say(f"\n{len(gaining)} of {len(lies)} agents can gain. Every answer is exact.")


def tell_game(model: ChoreModel) -> None:
    instance, now, ending = model.instance, model.current, model.play()

    def shown(report: Sequence[float]) -> str:
        return _report_text(instance, report, model.mechanism.takes_costs)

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


def effects_on_others(instance: Instance, lie: BestResponse) -> list[str]:
    return [
        f"{instance.agents[other]} pays {number(abs(change))} {'more' if change > 0 else 'less'}"
        for other, change in lie.cost_to_others.items()
    ]


def _tell_lie(instance: Instance, lie: BestResponse, takes_costs: bool) -> None:
    say(lie.explain())
    if not lie.gain:
        return
    for label, report, bundle in (
        ("truth", lie.truthful_report, lie.truthful_bundle),
        ("lie", lie.report, lie.bundle),
    ):
        say(f"  {label + ':':6} {_report_text(instance, report, takes_costs)}")
        if bundle is not None:
            say(f"         gets {listing(instance.chore_names(bundle), _SHOWN_OF_A_REPORT)}")
    if not takes_costs:
        say(f"  The lie moves up {listing(_promotions(instance, lie))}.")
    changes = effects_on_others(instance, lie)
    say(f"  {listing(changes)}." if changes else "  Nobody else's cost changes.")


def _promotions(instance: Instance, lie: BestResponse) -> list[str]:
    true_place = {chore: place for place, chore in enumerate(lie.truthful_report, start=1)}
    return [
        f"{instance.chores[int(chore)]} from place {true_place[chore]} to {place}"
        for place, chore in enumerate(lie.report, start=1)
        if true_place[chore] > place
    ]


def _report_text(instance: Instance, report: Sequence[float], takes_costs: bool) -> str:
    words = map(number, report) if takes_costs else instance.chore_names(report)
    return listing(words, _SHOWN_OF_A_REPORT if len(report) <= _SHOWN_OF_A_REPORT else 8)


def _standing(lie: BestResponse) -> str:
    standing = "exact" if lie.exact else "lower bound" if lie.standard_error is None else "estimate"
    return standing + ", tie-break only" * lie.tie_break_only
