"""A counterexample in words and tables that can be followed by hand."""

from collections.abc import Iterable

from ....core.display import counted, listing, number
from .claim import Bundle, Replayed, untruthful_agents

Table = tuple[str, list[str], list[list[str]]]
_SHOWN_CHORES = 30


def size_in_words(n_agents: int, n_chores: int) -> str:
    return f"{counted(n_agents, 'agent')} and {counted(n_chores, 'chore')}"


def explanation(example: Replayed) -> str:
    sentences = [_setting(example), *(_effect(example, agent) for agent in example.misreports)]
    if example.basis == "sampled":
        sentences.append(
            f"These are means of {example.draws:,} fresh draws; the p-value against no gain is "
            f"{example.p_value:.2g}, where at most {example.error_level:.2g} is required."
        )
    if wrong := untruthful_agents(example, example.mechanism.takes_costs):
        names = listing(example.agents[agent] for agent in wrong)
        sentences.append(f"The report listed as truthful does not fit the costs of {names}.")
    if not example.confirmed:
        sentences.append("So the counterexample is not confirmed.")
    return " ".join(filter(None, sentences))


def tables(example: Replayed) -> list[Table]:
    return [_profile_table(example), _effect_table(example)]


def _setting(example: Replayed) -> str:
    if example.case:
        return f"These are the {example.case} cases over all that the others may report."
    if example.basis == "draw":
        return f"This is one draw, with seed {example.seed}, and says nothing of expected costs."
    if len(example.misreports) > 1:
        *others, last = (example.agents[agent] for agent in example.misreports)
        return f"{listing(others)} and {last} lie together."
    return ""


def _effect(example: Replayed, agent: int) -> str:
    pays = {"expected": "expects to pay", "sampled": "pays about"}.get(example.basis, "pays")
    before, after = number(example.truthful_costs[agent]), number(example.lie_costs[agent])
    if example.case:
        before, after = (f"{cost} at {example.case}" for cost in (before, after))
    gain = example.gains[agent]
    outcome = f"a gain of {number(gain)}" if gain > 0 else "no gain"
    return (
        f"{example.agents[agent]} {pays} {before} when truthful, "
        f"and {after} if she {_change(example, agent)}: {outcome}."
    )


def _change(example: Replayed, agent: int) -> str:
    truth, lie, names = example.reports[agent].tolist(), example.misreports[agent], example.chores
    places = [place for place, told in enumerate(lie) if told != truth[place]]
    if not places:
        return "reports the same"
    first, last = places[0], places[-1]
    if example.mechanism.takes_costs:
        if len(places) > 1:
            return f"misreports {len(places)} costs"
        return f"reports {number(lie[first])} for {names[first]} instead of {number(truth[first])}"
    if len(places) == 2:
        return f"swaps {names[truth[first]]} and {names[truth[last]]} in her ranking"
    if list(lie[first + 1 : last + 1]) == truth[first:last]:
        return f"moves {names[truth[last]]} up to place {first + 1}"
    if list(lie[first:last]) == truth[first + 1 : last + 1]:
        return f"moves {names[truth[first]]} down to place {last + 1}"
    return f"changes {len(places)} places of her ranking"


def _profile_table(example: Replayed) -> Table:
    cut = ["…"] * (len(example.chores) > _SHOWN_CHORES)
    header = ["", *example.chores[:_SHOWN_CHORES], *cut]
    rows = [
        [name, *map(number, costs[:_SHOWN_CHORES]), *cut]
        for name, costs in zip(example.agents, example.costs, strict=True)
    ]
    if example.mechanism.takes_costs:
        return "True costs, which are also the truthful reports:", header, rows
    for row, ranking in zip(rows, example.reports, strict=True):
        row.append(_report(example, ranking))
    return "True costs, and truthful rankings (favourite first):", [*header, "ranking"], rows


def _effect_table(example: Replayed) -> Table:
    rows = []
    for agent, lie in example.misreports.items():
        sides = (
            ("truth", example.reports[agent], example.truthful_bundles, example.truthful_costs),
            ("lie", lie, example.lie_bundles, example.lie_costs),
        )
        for label, report, bundles, paid in sides:
            shown = _report(example, report), _bundle(example, bundles[agent]), number(paid[agent])
            rows.append([example.agents[agent], label, *shown])
    header = ["", "", "reports", "gets", "pays"]
    if example.lie_profile is not None:
        header.append("when the others report")
        for row, profile in zip(rows, (example.reports, example.lie_profile), strict=True):
            others = (r for agent, r in enumerate(profile) if agent not in example.misreports)
            row.append(" / ".join(_report(example, report) for report in others))
    return explanation(example), header, rows


def _report(example: Replayed, report: Iterable) -> str:
    name = number if example.mechanism.takes_costs else example.chores.__getitem__
    return listing(map(name, report), _SHOWN_CHORES)


def _bundle(example: Replayed, bundle: Bundle) -> str:
    if isinstance(bundle, dict):
        parts = [f"{example.chores[chore]} ({chance:.4g})" for chore, chance in bundle.items()]
        return listing(parts, _SHOWN_CHORES)
    return listing(example.instance.chore_names(bundle), _SHOWN_CHORES)
