import io
import re

import pytest
from matplotlib.figure import Figure

from chorelab.core import Allocation, InputError, Instance, maximin_share
from chorelab.scenarios import Scenario, run
from chorelab.sim import ChoreModel
from chorelab.ui import plot_costs, plot_play, plot_share, plot_summary, plot_tradeoff, write_report

HOSTILE = "<script>alert(1)</script> $\\nomath{$"
INSTANCE = Instance([[1, 2, 3, 4], [3, 2, 4, 1]], ["_Ann", HOSTILE], ["a", HOSTILE, "c", "d"])


def drawn(plot, *arguments, **options):
    ax = Figure().subplots()
    assert plot(*arguments, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO())  # mathematics would fail to parse here
    return ax


def test_study_plots_show_the_summary():
    results = run(
        Scenario(instances=5, agents=2, chores=[4, 6, 8], mechanisms=["round-robin", "srr"])
    )
    summary = results.summary
    points = drawn(plot_tradeoff, results).collections[0].get_offsets()
    assert (
        points.tolist() == summary[["manipulable_agents", "mean_worst_ratio"]].to_numpy().tolist()
    )
    line = drawn(plot_summary, results, "mean_gain").lines[0]
    assert line.get_xydata().tolist() == summary[["n_chores", "mean_gain"]][::2].to_numpy().tolist()
    with pytest.raises(InputError, match="did you mean 'mean_gain'"):
        plot_summary(results, "mean_gian")


def test_instance_plots_show_the_instance():
    assert len(drawn(plot_costs, Allocation(INSTANCE, [0, 0, 1, 1])).patches) == 4
    bars = drawn(plot_share, [3, 1, 1, 1], maximin_share([3, 1, 1, 1], 2)).patches
    assert sorted(bar.get_height() for bar in bars) == [1, 1, 1, 3]
    model = ChoreModel("round-robin", INSTANCE)
    model.play()
    assert drawn(plot_play, model).lines[1].get_ydata().tolist()[:2] == [5, 3]


def test_the_report_is_self_contained_and_names_stay_text(tmp_path):
    mechanisms = [{"name": "round-robin", "label": HOSTILE}, "random-decline"]
    scenario = Scenario(
        name=HOSTILE, description=HOSTILE, costs=INSTANCE, mechanisms=mechanisms, play={}
    )
    page = write_report(run(scenario), tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) >= 4 and all(s.startswith("data:image/png;base64,") for s in sources)


def test_a_report_where_everything_failed(tmp_path):
    results = run(Scenario(costs=INSTANCE, mechanisms=[lambda rankings: None]), tmp_path)
    assert "failures.csv gives the causes" in write_report(results).read_text(encoding="utf-8")
