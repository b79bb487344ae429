"""What all figures share: axes, colours, and names that stay text."""

from collections.abc import Iterable
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes

from ..core.display import printable
from ..mechanisms.registry import BUILT_IN

_LONGEST_LABEL = 48


def axes(ax: Axes | None, size: tuple[float, float] = (7, 4)) -> Axes:
    """`ax`, or the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: object) -> str:
    """`text` as a label that Matplotlib neither reads as mathematics nor hides from a legend."""
    label = printable(str(text))
    if len(label) > _LONGEST_LABEL:
        label = label[: _LONGEST_LABEL - 1] + "…"
    return (" " if label.startswith("_") else "") + label.replace("$", r"\$")


def colours(names: Iterable[str]) -> dict[str, Any]:
    """A colour for each name. A built-in mechanism has the same one in every figure."""
    names = list(dict.fromkeys(names))
    palette = list(sns.color_palette("colorblind"))
    if len(names) > len(palette):
        return dict(zip(names, sns.color_palette("husl", len(names)), strict=True))
    fixed = {name: palette[i] for i, name in enumerate(BUILT_IN) if name in names}
    spare = (colour for colour in palette if colour not in fixed.values())
    return {name: fixed.get(name) or next(spare) for name in names}


def finish(ax: Axes, x: str, y: str) -> Axes:
    ax.set(xlabel=x, ylabel=y)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
    sns.despine(ax=ax)
    return ax
