from .instance_plots import (
    plot_costs as plot_costs,
    plot_play as plot_play,
    plot_share as plot_share,
)
from .report import write_report as write_report
from .study_plots import plot_summary as plot_summary, plot_tradeoff as plot_tradeoff
