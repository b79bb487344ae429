"""Figures of one instance. Each takes and returns Matplotlib axes."""

from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ..core import Allocation, InputError, Instance, Share
from ..core.costs import cost_vector
from ..core.display import number
from ..core.errors import suggest
from ..sim import ChoreModel
from .drawing import axes, finish, literal

_MOST_LABELLED = 30


def plot_costs(table: Instance | Allocation, *, ax: Axes | None = None) -> Axes:
    """The costs as a heat map. For an allocation, each chore is framed in its owner's row."""
    instance = table.instance if isinstance(table, Allocation) else table
    small = max(instance.costs.shape) <= _MOST_LABELLED
    ax = axes(ax, (7, min(6, 1.2 + 0.45 * instance.n_agents)))
    frame = instance.to_frame().rename(index=literal, columns=literal)
    labels = frame.map(number) if small else None
    shades = sns.light_palette("darkorange", as_cmap=True)  # light enough for a dark frame
    sns.heatmap(
        frame, annot=labels, fmt="", cmap=shades, vmin=0, cbar=not small,
        annot_kws={"color": "0.1"}, linewidths=1 if small else 0, ax=ax,
    )  # fmt: skip
    if isinstance(table, Allocation):
        for chore, owner in enumerate(table.owners.tolist()):
            # Seaborn's themes make edges white unless they are given a colour.
            corner = chore + 0.08, owner + 0.08
            ax.add_patch(Rectangle(corner, 0.84, 0.84, fill=False, edgecolor="0.1", linewidth=2))
    ax.tick_params(axis="y", rotation=0)
    ax.set(xlabel="", ylabel="")
    return ax


def plot_share(costs: Any, share: Share, *, ax: Axes | None = None) -> Axes:
    """The partition behind one agent's maximin share, as stacked bundles."""
    ax, costs = axes(ax, (6, 3.5)), cost_vector(costs)
    colour = sns.color_palette("pastel")[0]
    for place, bundle in enumerate(share.partition, start=1):
        heights = sorted(costs[list(bundle)].tolist(), reverse=True)
        bottoms = [sum(heights[:count]) for count in range(len(heights))]
        bars = ax.bar([place] * len(bundle), heights, bottom=bottoms, color=colour, ec="white")
        if len(costs) <= _MOST_LABELLED:
            ax.bar_label(bars, [number(h) if h else "" for h in heights], label_type="center")
    title = "maximin share" if share.exact else "upper bound"
    line = ax.axhline(share.upper, color="0.2", linestyle="--")
    # On the line, because a legend beside the axes leaves no room for several shares in a row.
    ax.annotate(
        f"{title}: {number(share.upper)}", (1, 1), xycoords=line, xytext=(0, 3),
        textcoords="offset points", ha="right", va="bottom",
    )  # fmt: skip
    ax.set(xlim=(0.4, len(share.partition) + 0.6), ylim=(0, 1.15 * share.upper or 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(ax, "bundle", "cost")


def plot_play(model: ChoreModel, measure: str = "cost", *, ax: Axes | None = None) -> Axes:
    """A measure of the model's DataCollector by round: a line an agent, or one for the model."""
    of_agents = model.datacollector.get_agent_vars_dataframe()
    of_the_model = model.datacollector.get_model_vars_dataframe()
    known = {*of_agents.select_dtypes("number"), *of_the_model} - {"round"}
    if measure not in known:
        raise InputError(f"There is no measure {measure!r}; {suggest(measure, sorted(known))}")
    ax, marker = axes(ax, (7, 3.5)), "o" if model.round <= _MOST_LABELLED else None
    if measure in of_agents:
        frame = of_agents.assign(agent=of_agents.agent.map(literal)).reset_index(drop=True)
        few = model.instance.n_agents <= 10
        sns.lineplot(
            frame, x="round", y=measure, hue="agent", palette="colorblind" if few else "husl",
            marker=marker, errorbar=None, legend=few, ax=ax,
        )  # fmt: skip
    else:
        sns.lineplot(of_the_model, x="round", y=measure, marker=marker, ax=ax)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return finish(ax, "round", measure.replace("_", " "))
