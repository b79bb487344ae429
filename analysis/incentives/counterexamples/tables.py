"""A counterexample in tables that can be followed by hand."""

from collections.abc import Iterable

from ....core.display import listing
from ..properties import FAIRNESS, SYMMETRIES
from .claim import Bundle, Replayed
from .wording import explanation, words_for

Table = tuple[str, list[str], list[list[str]]]
_SHOWN_CHORES = 30


def tables(example: Replayed) -> list[Table]:
    return [_profile_table(example), _effect_table(example)]


def _profile_table(example: Replayed) -> Table:
    words, rules = words_for(example), example.instance.rules
    cut = ["…"] * (len(example.chores) > _SHOWN_CHORES)
    header = ["", *example.chores[:_SHOWN_CHORES], *cut]
    rows = [
        [name, *map(words.amount, costs[:_SHOWN_CHORES]), *cut]
        for name, costs in zip(example.agents, example.costs, strict=True)
    ]
    title = f"True {words.measure}s"
    if rules.summary() not in ("chores", "goods"):
        title += f" ({rules.summary()})"
    if example.mechanism.takes_costs:
        return f"{title}, which are also the truthful reports:", header, rows
    for row, ranking in zip(rows, example.reports, strict=True):
        row.append(_report(example, ranking))
    return f"{title}, and truthful rankings (favourite first):", [*header, "ranking"], rows


def _effect_table(example: Replayed) -> Table:
    words, second = words_for(example), example.lie_profile
    sides = [
        (
            "truth",
            dict(enumerate(example.reports)),
            example.truthful_bundles,
            example.truthful_costs,
        )
    ]
    if example.property in SYMMETRIES and second is not None:
        sides.append(("renamed", dict(enumerate(second)), example.lie_bundles, example.lie_costs))
    elif example.property not in FAIRNESS:
        sides.append(
            ("lie", sides[0][1] | example.misreports, example.lie_bundles, example.lie_costs)
        )
    rows = [
        [
            example.agents[agent],
            label,
            _report(example, reports[agent]),
            _bundle(example, bundles[agent]),
            words.amount(paid[agent]),
        ]
        for agent in example.truthful_bundles
        for label, reports, bundles, paid in sides
    ]
    header = ["", "", "reports", "gets", "pays" if words.sign > 0 else "value"]
    if example.case and second is not None:
        header.append("when the others report")
        for row, profile in zip(rows, (example.reports, second), strict=True):
            others = (r for agent, r in enumerate(profile) if agent not in example.misreports)
            row.append(" / ".join(_report(example, report) for report in others))
    return explanation(example), header, rows


def _report(example: Replayed, report: Iterable) -> str:
    takes_costs = example.mechanism.takes_costs
    name = words_for(example).amount if takes_costs else example.chores.__getitem__
    return listing(map(name, report), _SHOWN_CHORES)


def _bundle(example: Replayed, bundle: Bundle) -> str:
    if isinstance(bundle, dict):
        parts = [f"{example.chores[chore]} ({chance:.4g})" for chore, chance in bundle.items()]
        return listing(parts, _SHOWN_CHORES)
    return listing(example.instance.chore_names(bundle), _SHOWN_CHORES)
