import numpy as np
import pytest
import suspects
from scipy.stats import binom

from chorelab.mechanisms import RandomDecline
from chorelab.sim import check, replay


def coin_flips(rankings, rng):
    """Sound, but every lie changes the luck, so lies tie with the truth and look noisy."""
    luck = rng.random(rankings.shape[1])
    return (luck[rankings[0]] + luck[rankings[1]]) % 1 < 0.5


def accusations(mechanism, seeds, **options):
    verdicts = [check(mechanism, 2, 4, seed=seed, **options).verdict for seed in seeds]
    assert "holds" not in verdicts
    return verdicts.count("violated")


def test_a_hidden_lottery_is_never_proved():
    result = check(suspects.hidden_decline, 2, 4, steps=3000)
    assert result.verdict == "undecided"
    assert 0 < result.violation_rate_bound < 1


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", [suspects.hidden_decline, coin_flips])
def test_a_sound_lottery_is_accused_no_more_often_than_the_error_level(mechanism):
    runs, level = 30, 0.1
    accused = accusations(mechanism, range(runs), steps=6000, error_level=level)
    assert accused <= runs * level


def test_the_test_on_fresh_draws_keeps_its_level_for_a_lie_that_only_ties():
    example = check("round-robin", 2, 4).counterexample
    example = type(example)(**vars(example) | {"draws": 100, "error_level": 0.2})
    confirmed = sum(replay(example, coin_flips, seed=seed).confirmed for seed in range(60))
    assert confirmed <= binom.ppf(0.999, 60, 0.2)


@pytest.mark.parametrize("size", [(2, 4), pytest.param((3, 9), marks=pytest.mark.slow)])
def test_a_lottery_mixed_with_round_robin_is_caught(size):
    example = check(suspects.decline_or_round_robin, *size).counterexample
    ((agent, lie),) = example.misreports.items()
    lying = example.reports.copy()
    lying[agent] = lie

    def expected(reports):
        picked = np.equal(suspects.round_robin(reports), agent)
        chances = 0.8 * RandomDecline().probabilities(reports)[agent] + 0.2 * picked
        return chances @ example.costs[agent]

    assert expected(lying) < expected(example.reports)
    assert example.basis == "sampled"
    assert example.p_value <= example.error_level <= 0.01 / 10
    assert replay(example).p_value == example.p_value
    assert replay(example, seed=1).p_value != example.p_value


def test_dealing_the_pool_in_a_fixed_order_is_caught():
    assert check(suspects.first_agent_gets_the_odd_one, 2, 3).verdict == "violated"


def test_a_hidden_lottery_can_fail_for_groups():
    example = check(suspects.hidden_decline, 2, 4, property="group").counterexample
    lying = np.array([example.misreports[0], example.misreports[1]])
    before, after = (
        (RandomDecline().probabilities(p) * example.costs).sum(axis=1)
        for p in (example.reports, lying)
    )
    assert (after < before).all()


def test_a_lottery_on_costs_is_caught():
    def noisy_min_cost(costs, rng):
        return (costs + rng.random(costs.shape)).argmin(axis=0)

    assert check(noisy_min_cost, 2, 3).counterexample.basis == "sampled"
