"""A study's summary in words and short tables, for the terminal and the report alike."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..core.display import bracket, number
from ..scenarios import Results
from .summary_rows import distinct_rows

Row = dict[str, Any]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def summary_tables(results: Results) -> list[Table]:
    tables = [
        _table(results, "Who can gain by lying while the others are truthful", _MANIPULATION),
        _table(results, "Fairness of truthful play: the worst cost over maximin share", _FAIRNESS),
    ]
    if "equilibrium_share" in results.summary:
        tables.insert(0, _table(results, "Repeated play; gains and losses in shares", _PLAY))
    return tables


def caveats(results: Results) -> list[str]:
    """How far the figures can be trusted."""
    summary: Any = results.summary
    searches, shares, failed = summary[["inexact_searches", "inexact_shares", "failed"]].sum()
    sentences = []
    if not searches and not shares and summary.instances.any():
        sentences.append("Every best response and every maximin share is exact.")
    if searches:
        sentences.append(
            f"{searches:,} searches are not exact: their gains are lower bounds, or estimates "
            "where a lottery was sampled, and a lie may have been missed."
        )
    if shares:
        sentences.append(
            f"{shares:,} rows rest on a maximin share that is not proved, so ratios are brackets."
        )
    if summary.worst_ratio_se.notna().any():
        sentences.append(
            "A lottery's costs are expected costs. Its ratio is the expectation of the worst "
            "agent's ratio, estimated from draws."
        )
    if summary.instances.max() > 1:
        sentences.append(
            "Figures over instances are estimates: [brackets] are 95% intervals, and ± is one "
            "standard error."
        )
    if failed:
        sentences.append(
            f"A mechanism failed on an instance {failed:,} times. Those are left out of the "
            "figures, and failures.csv gives the causes."
        )
    return sentences


def _table(results: Results, title: str, columns: dict[str, Callable[[Row], str]]) -> Table:
    (summary, sweep), rows = distinct_rows(results, of_play=columns is _PLAY), []
    for row in summary.to_dict("records"):
        key = [f"{row['n_agents']}×{row['n_chores']}", *(str(row[k]) for k in sweep)]
        figures = [show(row) if row["instances"] else "failed" for show in columns.values()]
        rows.append([*key, row["mechanism"], *figures])
    return Table(title, ["size", *sweep, "mechanism", *columns], rows)


def _percent(share: float) -> str:
    """Never rounds a rare event to 0%, nor a near-certain one to 100%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def _outward(share: float, away: Callable[[float], int]) -> str:
    """An interval's end in percent, rounded so that the interval only grows."""
    steps = 10 if share < 0.1 else 1
    return f"{away(round(100 * steps * share, 9)) / steps:g}"


def _share(name: str) -> Callable[[Row], str]:
    def show(row: Row) -> str:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        interval = (
            "" if low == high else f" [{_outward(low, math.floor)}–{_outward(high, math.ceil)}]"
        )
        return _percent(row[name]) + interval

    return show


def _estimate(name: str) -> Callable[[Row], str]:
    def show(row: Row) -> str:
        if math.isnan(row[name]):
            return "–"
        return bracket(row[name], row.get(f"{name}_upper", row[name]), row.get(f"{name}_se"))

    return show


_MANIPULATION = {
    "instances": _share("manipulable_instances"),
    "agents": _share("manipulable_agents"),
    "mean gain": lambda row: number(float(f"{row['mean_gain']:.3g}")),
    "max": lambda row: number(row["max_gain"]),
    "inexact": lambda row: str(row["inexact_searches"]),
}
_FAIRNESS = {
    "mean": _estimate("mean_worst_ratio"),
    "worst found": _estimate("worst_ratio"),
    "proven bound": _estimate("guarantee"),
}
_PLAY = {
    "equilibrium": lambda row: _percent(row["equilibrium_share"]),
    "cycle": lambda row: _percent(row["cycle_share"]),
    "strategic gain": _estimate("strategic_gain_over_mms"),
    "honest loss": _estimate("honest_loss_over_mms"),
    "worst ratio": _estimate("final_worst_ratio"),
}
