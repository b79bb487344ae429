"""Each mechanism against the paper's figures and theorems."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from chorelab.core import Allocation, InputError, Instance
from chorelab.mechanisms import (
    HFFD,
    ConsecutivePick,
    MinCost,
    PickingSequence,
    RandomDecline,
    RoundRobin,
    SesquiRoundRobin,
    get_mechanism,
)


def worst_ratio(mechanism, costs):
    instance = Instance(costs)
    owners = mechanism.allocate(instance.costs if mechanism.takes_costs else instance.rankings)
    return max(ratio.upper for ratio in Allocation(instance, owners).mms_ratios())


@st.composite
def nearly_alike_costs(draw):
    """Rankings that differ, yet little enough to come near the worst case."""
    n, m = draw(st.integers(2, 5)), draw(st.integers(1, 14))
    shared = np.array(draw(st.lists(st.sampled_from([0, 2, 2, 4, 6, 10]), min_size=m, max_size=m)))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    return shared * 5 + rng.integers(0, draw(st.sampled_from([2, 5, 60])), (n, m))


@settings(max_examples=200)
@given(nearly_alike_costs())
def test_guarantees_hold_on_rankings_that_differ(costs):
    n, m = costs.shape
    assert worst_ratio(SesquiRoundRobin(), costs) <= {2: 4 / 3, 3: 7 / 5}.get(n, 5 / 3)
    assert worst_ratio(RoundRobin(), costs) <= 2 - 1 / n + 1e-12
    assert worst_ratio(ConsecutivePick(), costs) <= ConsecutivePick().guarantee(n, m) + 1e-12
    assert worst_ratio(HFFD(), costs) <= 11 / 9
    assert worst_ratio(HFFD("13/11"), costs * 0.1) <= 13 / 11 + 1e-8


def test_sesqui_round_robin_picks_in_reverse():
    assert worst_ratio(SesquiRoundRobin(), [[1, 1, 2]] * 2) == 1
    assert worst_ratio(PickingSequence([0, 1, 1]), [[1, 1, 2]] * 2) == 3 / 2
    assert SesquiRoundRobin().picking_order(3, 7)[::-1].tolist() == [0, 1, 2, 2, 1, 0, 1]


@pytest.mark.parametrize(
    ("n", "m", "quotas"),
    [(3, 12, (2, 3, 7)), (4, 20, (2, 2, 5, 11)), (5, 30, (2, 2, 4, 8, 14))],
)
def test_logarithmic_quotas(n, m, quotas):
    assert ConsecutivePick("logarithmic").quotas_for(n, m) == quotas


@pytest.mark.parametrize(("n", "m", "covered"), [(2, 8, 6), (4, 40, 29), (10, 1000, 687)])
def test_quotas_that_fall_short_are_refused(n, m, covered):
    with pytest.raises(InputError, match=f"cover {covered} of {m} chores, {m - covered} short"):
        ConsecutivePick("logarithmic").quotas_for(n, m)


def test_default_quotas_use_the_least_ratio_that_covers():
    def coverage(n, r):
        total = r
        for _ in range(n - 1):
            total += r * -(-total // n)
        return total

    for n, m in product(range(1, 9), range(1, 60)):
        quotas = ConsecutivePick().quotas_for(n, m)
        assert sum(quotas) == m
        assert quotas[0] == min(r for r in range(1, m + 1) if coverage(n, r) >= m)
        assert m > n or max(quotas) == 1


def test_the_last_agent_picks_first():
    assert ConsecutivePick([1, 2]).picks([[0, 1, 2]] * 2) == [(1, 0), (1, 1), (0, 2)]


def test_random_decline_marks():
    assert [RandomDecline().k_for(n, 99) for n in (1, 2, 3, 4, 5, 10)] == [0, 2, 3, 5, 7, 18]
    assert RandomDecline(k=9).k_for(2, 4) == 4


def test_random_decline_has_the_distribution_of_the_papers_procedure():
    """The whole joint distribution, since the ratio depends on more than the margins."""
    rankings, marks = [[0, 1, 2], [2, 0, 1]], [{1, 2}, {0, 1}]
    expected = dict.fromkeys(product(range(2), repeat=3), Fraction(0))
    for landed in expected:
        pool = [j for j in range(3) if j in marks[landed[j]]]
        deals = list(product(permutations(pool), permutations(range(2))))
        for shuffled, dealing in deals:
            owners = list(landed)
            for turn, chore in enumerate(shuffled):
                owners[chore] = dealing[turn % 2]
            expected[tuple(owners)] += Fraction(1, 8 * len(deals))
    draws = RandomDecline().draw_many(np.array(rankings), np.random.default_rng(0), 100_000)
    seen = np.bincount(draws @ [4, 2, 1], minlength=8) / len(draws)
    assert seen == pytest.approx([float(p) for p in expected.values()], abs=0.006)


def test_min_cost_has_the_least_social_cost():
    costs = np.random.default_rng(0).integers(0, 9, (3, 5))
    least = min(sum(costs[i, j] for j, i in enumerate(o)) for o in product(range(3), repeat=5))
    assert Allocation(Instance(costs), MinCost().allocate(costs)).social_cost == least


def test_hffd_where_no_allocation_reaches_the_shares():
    costs = [
        [6, 15, 22, 26, 10, 7, 12, 19, 12],
        [6, 15, 23, 26, 10, 8, 11, 18, 12],
        [6, 16, 22, 27, 10, 7, 11, 18, 12],
    ]
    assert 44 / 43 <= worst_ratio(HFFD(), costs) <= 11 / 9


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: get_mechanism("round-robbin"), "did you mean 'round-robin'"),
        (lambda: get_mechanism("random-decline", kk=1), "did you mean 'k'"),
        (lambda: get_mechanism("picking-sequence"), "needs an order"),
        (lambda: get_mechanism("picking-sequence", order=[0, 1]), "at least 1"),
        (lambda: get_mechanism("os:getcwd"), "only the command line"),
        (lambda: get_mechanism(3), "neither a function"),
        (lambda: get_mechanism(lambda a, b: 0), "cannot be called as a mechanism"),
        (lambda: RandomDecline(k=-1), "k must be a whole number"),
        (lambda: HFFD(1), "can leave chores unassigned"),
        (lambda: ConsecutivePick([2, 2]).allocate([[0, 1, 2]] * 2), "1 too many"),
        (lambda: PickingSequence([0, 2]).allocate([[0, 1]] * 2), "only 2 agents"),
        (lambda: RoundRobin().allocate([[1, 2, 3]]), "each chore from 0 to 2 once"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
