import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from brute_force import cost_of_every_report, paid, play_order
from scipy.stats import binomtest

from chorelab.core import InputError, Instance, MechanismError
from chorelab.mechanisms import PickingSequence, RandomDecline, RoundRobin
from chorelab.scenarios import Scenario, load_results, run

STUDY = Scenario(seed=3, instances=30, agents=[2, 3], chores=5)
SAMPLE = Path(__file__).parents[1] / "samples" / "results-v1"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    run(STUDY, folder)
    return load_results(folder)


def test_rows_agree_with_brute_force(study):
    rows = study.results.query("mechanism == 'round-robin'")
    assert len(rows) == 30 * (2 + 3)
    for row in rows.to_dict("records"):
        instance, order = study.instance(row), list(range(row["n_agents"]))
        agent, costs = instance.agent_index(row["agent"]), instance.costs.tolist()
        rankings = instance.rankings.tolist()
        table = cost_of_every_report(order, rankings, agent, costs[agent])
        assert row["truthful_cost"] == table[tuple(rankings[agent])]
        assert row["best_cost"] == min(table.values())
        if row["gain"]:
            before = play_order(order, rankings)
            rankings[agent] = [instance.chores.index(name) for name in json.loads(row["lie"])]
            after = play_order(order, rankings)
            changes = [paid(c, after, i) - paid(c, before, i) for i, c in enumerate(costs)]
            assert (-changes[agent], sum(changes) - changes[agent]) == (
                row["gain"],
                row["cost_to_others"],
            )


def test_the_summary_follows_from_the_rows(study):
    for line in study.summary.itertuples():
        rows = study.results.query("n_agents == @line.n_agents and mechanism == @line.mechanism")
        by_instance = rows.groupby("instance")
        hits = int(by_instance.gain.max().gt(0).sum())
        interval = binomtest(hits, 30).proportion_ci()
        assert line.manipulable_instances == hits / 30
        assert (line.manipulable_instances_low, line.manipulable_instances_high) == pytest.approx(
            interval
        )
        assert line.manipulable_agents == pytest.approx(rows.gain.gt(0).mean())
        assert (
            line.manipulable_agents_low <= line.manipulable_agents <= line.manipulable_agents_high
        )
        assert (line.mean_gain, line.max_gain) == pytest.approx((rows.gain.mean(), rows.gain.max()))
        assert line.mean_worst_ratio_se == pytest.approx(by_instance.worst_ratio.first().sem())
        if line.mechanism != "random-decline":
            assert line.worst_ratio == rows.ratio.max() <= line.guarantee
        assert (line.violations == 0) == (line.mechanism in ("consecutive-pick", "random-decline"))


def test_all_mechanisms_see_the_same_instances(study):
    assert study.results.groupby(["instance", "agent"]).mms_upper.nunique().eq(1).all()


def test_adding_to_a_study_leaves_the_other_rows_as_they_were(study):
    smaller = run(
        STUDY.replace(instances=7, agents=3, mechanisms=["random-decline", "srr"])
    ).results
    key = ["instance", "mechanism", "agent"]
    same = study.results.set_index(key).loc[smaller.set_index(key).index]
    pd.testing.assert_frame_equal(same, smaller.set_index(key), check_exact=True, check_dtype=False)
    assert not run(STUDY, seed=4).results.truthful_cost.equals(study.results.truthful_cost)


def test_a_row_of_a_sweep_with_play_is_regenerated_alone(tmp_path):
    scenario = Scenario(
        instances=2,
        agents=3,
        chores=4,
        mechanisms=[PickingSequence([0, 1, 2, 0]), RandomDecline()],
        costs={"generator": "correlated", "integer": False},
        play={
            "behaviours": ["learner", "believer"],
            "max_rounds": 4,
            "equilibria": True,
            "strategic_share": 0.6,
        },
        sweep={"costs.correlation": [0, 0.5], "random-decline.k": [1, 2], "play.start": ["random"]},
    )
    run(scenario, tmp_path)
    saved = load_results(tmp_path)
    assert len(saved.summary) == 2 * 2 * 2
    assert saved.results.groupby("behaviour").size().nunique() == 1
    for _, row in saved.results.iloc[::7].iterrows():
        model = saved.regenerate(row)
        agent = model.instance.agent_index(row["agent"])
        assert model.current.costs[agent] == row["final_cost"]  # to the last digit
        assert model.current.worst_ratio.lower == row["final_worst_ratio"]


def test_a_users_generator_and_a_failing_mechanism():
    def small(n_agents, n_chores, rng, top):
        return rng.integers(1, top, (n_agents, n_chores))

    def fragile(rankings):
        if rankings[0, 0] == rankings[1, 0] == 0 and rankings[0, 1] == rankings[1, 1]:
            raise KeyError("no tie rule")
        return RoundRobin().allocate(rankings)

    costs = {"generator": small, "top": 9}
    results = run(
        Scenario(instances=20, agents=2, chores=4, costs=costs, mechanisms=[fragile, "srr"])
    )
    failed = results.summary.set_index("mechanism").failed
    assert 0 < failed["fragile"] == len(results.failures) < 20
    assert failed["sesqui-round-robin"] == 0
    assert len(results.results) == 2 * (40 - failed["fragile"])
    assert results.failures.cause.str.contains("no tie rule").all()
    with pytest.raises(MechanismError, match="no tie rule"):
        results.regenerate(results.failures.iloc[0])


def test_what_is_not_exact_widens_the_interval():
    scenario = Scenario(
        instances=5, agents=4, chores=30, mechanisms=[lambda r: np.arange(30) % 4],
        costs={"generator": "uniform", "integer": False}, budget={"calls": 20, "share_steps": 0},
    )  # fmt: skip
    line = run(scenario).summary.iloc[0]
    assert (line.manipulable_agents, line.manipulable_agents_high) == (0, 1)
    assert (line.inexact_searches, line.inexact_shares) == (20, 20)
    assert line.worst_ratio < line.worst_ratio_upper


def test_names_are_no_formulas_and_come_back_as_they_were(tmp_path):
    names = ["=1+1", "@SUM(A1)", "-2", "+x", "NA", "007", "Zoë", "'q", 'a,"b"\nc', "True"]
    mechanisms = [{"name": "round-robin", "label": "=cmd"}]
    run(Scenario(costs=Instance(np.eye(10), names, names), mechanisms=mechanisms), tmp_path)
    for file in ("results.csv", "summary.csv"):
        with (tmp_path / file).open(newline="", encoding="utf-8") as text:
            assert not any(
                cell.startswith(tuple("=@+-")) for row in csv.reader(text) for cell in row
            )
    saved = load_results(tmp_path)
    assert saved.results.agent.tolist() == names
    assert saved.regenerate(saved.results.iloc[0]).instance.agents == tuple(names)


def test_the_sample_of_format_1_opens_whole():
    saved = load_results(SAMPLE)
    assert saved.manifest["format_version"] == 1
    assert (len(saved.results), len(saved.summary), len(saved.failures)) == (8, 4, 0)
    assert saved.results.query("mechanism == 'round-robin'").gain.tolist() == [0, 2, 0, 2]
    assert saved.instance(saved.results.iloc[0]).costs.tolist() == [[1, 2, 3, 4], [3, 2, 4, 1]]
    again = run(SAMPLE.with_name("scenario-v1.toml"))
    assert set(saved.results) <= set(again.results) and set(saved.summary) <= set(again.summary)
    assert again.results.final_cost.tolist() == saved.results.final_cost.tolist()


def test_a_newer_format_is_refused(tmp_path):
    manifest = json.loads((SAMPLE / "manifest.json").read_text()) | {"format_version": 99}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="upgrade"):
        load_results(tmp_path)
