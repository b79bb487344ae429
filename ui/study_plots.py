"""Figures of a study's results. Each takes and returns Matplotlib axes."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..core.errors import InputError, suggest
from ..scenarios import Results
from ..scenarios.results.summary import PLAY_MEASURES
from .drawing import axes, colours, finish, literal
from .summary_rows import distinct_rows

_NORMAL_95 = 1.96
_MOST_TICKS = 24
_TITLES = {
    "n_agents": "agents",
    "n_chores": "chores",
    "manipulable_instances": "instances where someone can gain",
    "manipulable_agents": "agents who can gain",
    "mean_gain_over_mms": "mean gain, in maximin shares",
    "mean_worst_ratio": "mean of the worst MMS ratio",
    "worst_ratio": "worst MMS ratio found",
    "final_worst_ratio": "worst MMS ratio found after play",
    "strategic_gain_over_mms": "gain of a strategic agent, in shares",
    "honest_loss_over_mms": "loss of an honest agent, in shares",
    "expected_gain_over_mms": "gain on fresh samples, in shares",
    "equilibrium_share": "runs that end in equilibrium",
}
_SHARES = ("manipulable_instances", "manipulable_agents", "equilibrium_share")
_GUARANTEED = ("worst_ratio", "final_worst_ratio")


def plot_tradeoff(results: Results, *, ax: Axes | None = None) -> Axes:
    """Manipulability against unfairness: one point for each mechanism, size and setting."""
    ax, summary = axes(ax), distinct_rows(results, of_play=False)[0]
    palette = {literal(name): colour for name, colour in colours(summary.mechanism).items()}
    points = summary.assign(mechanism=summary.mechanism.map(literal))
    x, y = "manipulable_agents", "mean_worst_ratio"
    sns.scatterplot(
        points, x=x, y=y, hue="mechanism", style="mechanism", palette=palette, s=90, ax=ax
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xlim(-0.03, max(0.3, np.nanmax([0, *summary[x]]) + 0.05))
    return finish(ax, _TITLES[x], _TITLES[y])


def plot_summary(
    results: Results,
    measure: str = "manipulable_agents",
    *,
    against: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A column of the summary by mechanism, with 95% intervals where the summary has them.

    `against` is `n_agents`, `n_chores` or a swept key; by default the one with most values.
    """
    summary, swept = distinct_rows(results, of_play=measure in PLAY_MEASURES)
    keys = ["n_agents", "n_chores", *swept]
    varying = [key for key in keys if len(set(summary[key])) > 1]
    for name, known in ((measure, summary.columns), (against, keys)):
        if name is not None and name not in known:
            raise InputError(f"The summary has no {name!r} to plot; {suggest(name, known)}")
    ax, against = axes(ax), against or _best_axis(summary, varying)
    if against is not None and pd.api.types.is_numeric_dtype(summary[against]):
        _draw_lines(ax, summary, measure, against, [key for key in varying if key != against])
        whole = pd.api.types.is_integer_dtype(summary[against])
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
        x_title = literal(_title(against))
    else:
        _draw_side_by_side(ax, summary, measure, varying)
        x_title = ", ".join(literal(_title(key)) for key in varying)
    if measure in _SHARES:
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if measure.endswith("_over_mms"):
        ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    if measure in _GUARANTEED and summary.guarantee.notna().any():
        ax.plot([], [], color="0.3", linestyle="", marker="_", markersize=14, label="proven bound")
    return finish(ax, x_title, _title(measure))


def _title(column: str) -> str:
    """A column's name in words, without the table that a swept key starts with."""
    return _TITLES.get(column) or column.rpartition(".")[2].replace("_", " ")


def has_curve(results: Results) -> bool:
    summary, swept = distinct_rows(results, of_play=True)
    return _best_axis(summary, ["n_agents", "n_chores", *swept]) is not None


def _best_axis(summary: pd.DataFrame, varying: list[str]) -> str | None:
    curves = [key for key in summary[varying].select_dtypes("number") if len(set(summary[key])) > 2]
    return max(curves, key=lambda key: len(set(summary[key])), default=None)


def _draw_lines(ax: Axes, summary: Any, measure: str, x: str, others: list[str]) -> None:
    palette = colours(summary.mechanism)
    for mechanism, own in summary.groupby("mechanism", sort=False):
        lines = own.groupby(others, sort=False) if others else [((), own)]
        for (values, line), dashes in zip(lines, cycle(("-", "--", ":", "-.")), strict=False):
            line, colour = line.sort_values(x), palette[mechanism]
            named = (f"{_title(k)} {v}" for k, v in zip(others, values, strict=True))
            label = literal(", ".join((mechanism, *named)))
            sns.lineplot(
                x=line[x].to_numpy(), y=line[measure].to_numpy(dtype=float),
                color=colour, linestyle=dashes, marker="o", label=label, ax=ax,
            )  # fmt: skip
            ax.fill_between(line[x], *_interval(line, measure), color=colour, alpha=0.15, lw=0)
            _draw_guarantee(ax, line[x], line, measure, colour)


def _draw_side_by_side(ax: Axes, summary: Any, measure: str, keys: list[str]) -> None:
    palette = colours(summary.mechanism)
    cells = summary[keys or ["mechanism"]].astype(str).agg(", ".join, axis=1)
    places, names = pd.factorize(cells)
    width = 0.7 / len(palette) if keys else 0
    for turn, (mechanism, own) in enumerate(summary.groupby("mechanism", sort=False)):
        x, colour = places[own.index] + (turn - (len(palette) - 1) / 2) * width, palette[mechanism]
        ax.vlines(x, *_interval(own, measure), color=colour)
        label = literal(mechanism) if keys else None
        sns.scatterplot(x=x, y=own[measure].to_numpy(float), color=colour, s=60, label=label, ax=ax)
        _draw_guarantee(ax, x, own, measure, colour)
    ticks = range(0, len(names), -(-len(names) // _MOST_TICKS))
    slanted = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 45 else {}
    ax.set_xticks(ticks, [literal(names[tick]) for tick in ticks], **slanted)
    ax.set_xlim(-0.5, len(names) - 0.5)


def _draw_guarantee(ax: Axes, x: Any, rows: Any, measure: str, colour: Any) -> None:
    if measure in _GUARANTEED:
        ax.plot(x, rows.guarantee, color=colour, linestyle="", marker="_", markersize=14, mew=2)


def _interval(rows: Any, measure: str) -> tuple[Any, Any]:
    if f"{measure}_low" in rows:
        return rows[f"{measure}_low"], rows[f"{measure}_high"]
    margin = _NORMAL_95 * rows[f"{measure}_se"].fillna(0) if f"{measure}_se" in rows else 0
    return rows[measure] - margin, rows.get(f"{measure}_upper", rows[measure]) + margin
