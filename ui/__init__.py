"""Plots and the HTML report. They load on first use, so that the command line starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .instance_plots import plot_costs, plot_play, plot_share
    from .report import write_report
    from .study_plots import plot_summary, plot_tradeoff

__all__ = ["plot_costs", "plot_play", "plot_share", "plot_summary", "plot_tradeoff", "write_report"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in ("instance_plots", "study_plots", "report"):
            if found := getattr(import_module(f".{module}", __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
