"""Values that were found by trying everything, and the counts on real reviewer bids."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from chorelab.agents import best_response
from chorelab.core import Instance, maximin_shares
from chorelab.mechanisms import get_mechanism

CASES = json.loads((Path(__file__).parent / "samples" / "reference.json").read_text())


@pytest.mark.parametrize("case", CASES)
def test_reference_case(case):
    instance = Instance(case["costs"])
    agents = range(instance.n_agents)
    assert [(s.lower, s.upper) for s in maximin_shares(instance)] == [(s, s) for s in case["mms"]]
    for name in ("round-robin", "sesqui-round-robin"):
        assert get_mechanism(name).allocate(instance.rankings).tolist() == case[name]["owners"]
        lies = [best_response(name, instance, agent) for agent in agents]
        assert [lie.best_cost for lie in lies] == case[name]["best_costs"]
        assert all(lie.exact for lie in lies)
    expected = [float(Fraction(cost)) for cost in case["random-decline"]["expected_costs"]]
    lies = [best_response("random-decline", instance, agent) for agent in agents]
    assert [lie.best_cost for lie in lies] == pytest.approx(expected)
    assert all(lie.exact and not lie.gain for lie in lies)


@pytest.mark.parametrize(
    ("file", "mechanism", "gaining", "total"),
    [
        ("00039-00000001.cat", "round-robin", 0, 0),
        ("00039-00000001.cat", "srr", 0, 0),
        ("00039-00000002.cat", "round-robin", 4, 5),
        ("00039-00000002.cat", "srr", 2, 2),
        ("00037-00000002.cat", "round-robin", 11, 12),
        ("00037-00000002.cat", "srr", 8, 8),
        ("00003-00000001.toc", "round-robin", 2, 13),
        ("00003-00000001.toc", "srr", 5, 20),
    ],
)
def test_real_preferences(shared, cli, file, mechanism, gaining, total):
    result = cli("manipulate", shared / "data" / "preflib" / file, "-m", mechanism, "--json")
    gains = [agent["gain"] for agent in result.json["agents"]]
    assert (sum(gain > 0 for gain in gains), sum(gains)) == (gaining, total)
    assert all(agent["exact"] for agent in result.json["agents"])


def test_a_run_on_reviewer_bids(shared, cli, tmp_path):
    bids = shared / "data" / "preflib" / "00037-00000002.cat"
    summary = cli("run", bids, "--out", tmp_path, "--json").json["summary"]
    assert [row["violations"] for row in summary] == [11, 8, 0, 0]
    assert not any(row["inexact_searches"] or row["inexact_shares"] for row in summary)
