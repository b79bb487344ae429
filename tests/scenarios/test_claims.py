from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest

from chorelab.core import maximin_share
from chorelab.mechanisms import RandomDecline, SesquiRoundRobin
from chorelab.scenarios.claims import incentives, lotteries, optimal, quotas, reproduce, sequences


def test_a_wrong_printed_value_fails():
    assert sequences.sesqui_ratio(3, Fraction(4, 3), "").status == "fails"
    assert optimal.impossibility(2, 4, Fraction(3, 2)).status == "fails"
    assert incentives.strategyproof(SesquiRoundRobin(), "", [(2, 4)]).status == "fails"


def test_a_broken_mechanism_fails(monkeypatch):
    monkeypatch.setattr(SesquiRoundRobin, "picking_order", lambda _, n, m: np.arange(m) % n)
    assert sequences.sesqui_ratio(2, Fraction(4, 3), "").status == "fails"
    assert sequences.sesqui_many_agents(5).status == "fails"
    monkeypatch.setattr(RandomDecline, "k_for", lambda *_: 0)
    assert lotteries.declining_helps(lotteries.lottery_growth([16], 300, 0)).status == "fails"


def test_uniform_assignment_matches_the_exact_fullest_bin():
    # Four balls in four bins: the fullest holds 1, 2, 3 or 4 in 24, 180, 48 and 4 of 256 ways.
    uniform = lotteries.lottery_growth([4], 4000, 1).iloc[1]
    assert abs(uniform["mean"] - (24 + 360 + 144 + 16) / 256) < 4 * uniform["standard_error"]


def test_the_unevenly_dealt_lottery_draws_as_its_probabilities_say():
    mechanism, rng = incentives._FirstAgentsGetMore(), np.random.default_rng(0)
    reports = [[0, 1, 2], [2, 0, 1]]
    first = np.mean([mechanism.allocate(reports, rng) == 0 for _ in range(3000)], axis=0)
    assert first == pytest.approx(mechanism.probabilities(reports)[0], abs=0.04)


def test_the_recurrence_covers_more_than_is_printed_at_ratio_three():
    claim = quotas.capacity(3, 10.26)
    assert (claim.status, claim.computed[:5]) == ("known difference", "10.78")


def test_a_share_is_at_least_the_average_and_the_costliest_chore():
    for costs in combinations_with_replacement(range(5), 5):
        assert maximin_share(costs, 3).lower >= max(*costs, sum(costs) / 3)


def test_two_late_chores_of_k_cost_at_most_two_kths():
    for k in range(2, 8):
        for costs in combinations_with_replacement(range(3, -1, -1), k):
            assert k * (costs[(k + 1) // 2 - 1] + costs[-1]) <= 2 * sum(costs)


@pytest.mark.slow
def test_the_full_run_settles_four_and_five_agents():
    result = reproduce(full=True)
    claims = {claim.name: claim for claim in result.claims}
    assert result.passed
    assert claims["four-agents-lower"].computed.startswith("at least 23/16")
    for name, ratio in (("four-agents-best", "49/34"), ("five-agents-best", "73/50")):
        assert claims[name].basis == "exact"
        assert claims[name].computed.count(ratio) == 2
