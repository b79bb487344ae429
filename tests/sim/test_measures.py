import math
from itertools import permutations, product

import numpy as np
import pytest

import chorelab as cl

RULES = {
    "goods": cl.Rules(items="goods"),
    "mixed": cl.Rules(items="mixed"),
    "weights": cl.Rules(weights=[2, 1, 1]),
    "copies": cl.Rules(copies=2, capacities=3, conflicts=[(0, 1)]),
    "leftovers": cl.Rules(items="goods", capacities=1, leftovers=True),
}


def drawn(seed, rules, n=3, m=4):
    costs = np.random.default_rng(seed).integers(1, 20, (n, m))
    return cl.Instance(
        {"chores": costs, "goods": -costs, "mixed": costs - 9}[rules.items], rules=rules
    )


def paid(instance, reports):
    picks = cl.RoundRobin().picks(reports, instance.rules)
    return [
        sum(row[j] for i, j in picks if i == a) for a, row in enumerate(instance.costs.tolist())
    ]


def regrets(instance, reports):
    def least(i):
        others = ([*reports[:i], lie, *reports[i + 1 :]] for lie in permutations(reports[i]))
        return min(paid(instance, profile)[i] for profile in others)

    return tuple(cost - least(i) for i, cost in enumerate(paid(instance, reports)))


@pytest.mark.parametrize("rules", RULES.values(), ids=RULES)
@pytest.mark.parametrize("start", ["truth", "random", "bluff"])
def test_play_under_rules_agrees_with_brute_force(rules, start):
    for seed in range(2):
        instance = drawn(seed, rules)
        model = cl.ChoreModel("round-robin", instance, start=start, seed=seed, max_rounds=8)
        ending, now = model.play(), model.current
        assert list(now.costs) == paid(instance, now.reports) == list(model.allocation.costs)
        assert now.regrets == regrets(instance, now.reports)
        assert (ending.outcome == "equilibrium") == now.is_equilibrium == (not any(now.regrets))
        assert (now.envy, now.is_ef1) == (model.allocation.envy, model.allocation.is_ef1)
        worst = now.worst_excess if rules.items == "mixed" else now.worst_ratio
        assert worst.upper == max(one.upper for one in model.allocation.mms_ratios())


@pytest.mark.parametrize("rules", RULES.values(), ids=RULES)
def test_every_behaviour_plays_under_rules(rules):
    behaviours = [cl.Believer(trials=20, samples=3), "learner", "truthful"]
    model = cl.ChoreModel("round-robin", drawn(0, rules), behaviours, max_rounds=3)
    model.play()
    assert model.honest_loss == model.current.costs[2] - model.truthful.costs[2]
    assert math.isfinite(model.expected_gain(0).mean)


@pytest.mark.parametrize("rules", RULES.values(), ids=RULES)
def test_the_listed_equilibria_are_those_of_brute_force(rules):
    instance = drawn(1, rules, m=3)
    everything = product(permutations(range(3)), repeat=3)
    table = {profile: paid(instance, profile) for profile in everything}
    stable = {
        profile
        for profile, costs in table.items()
        if all(
            costs[i] <= table[(*profile[:i], lie, *profile[i + 1 :])][i]
            for i, lie in product(range(3), permutations(range(3)))
        )
    }
    found = cl.pure_equilibria("round-robin", instance)
    assert {one.reports for one in found} == stable and found.count == len(stable) > 0
    assert all(list(one.allocation.costs) == table[one.reports] for one in found)
    bundles = [one.allocation.bundles for one in found.distinct]
    assert sorted(bundles) == sorted({one.allocation.bundles for one in found})


def test_equilibria_of_round_robin_need_not_be_ef1():
    values = [[1] * 8, [8, 8, 8, 5, 5, 5, 2, 2], [1] * 8]
    goods = cl.Instance.from_values(values, chores="abcxyzpq")
    chores = cl.Instance([[5, 6, 2, 0, 2], [1, 2, 5, 6, 3], [5, 4, 3, 1, 2]])
    for instance, reports in (
        (goods, ["abcxyzpq", "xyzabcpq", "pxyqzabc"]),
        (chores, [(4, 2, 0, 1, 3), (4, 1, 2, 3, 0), (3, 2, 1, 4, 0)]),
    ):
        model = cl.ChoreModel("round-robin", instance, start=reports)
        assert (model.current.is_equilibrium, model.current.is_ef1) == (True, False)
        assert model.truthful.is_ef1 and model.play().outcome == "equilibrium"


@pytest.mark.slow
def test_the_list_holds_the_equilibrium_that_is_not_ef1():
    chores = cl.Instance([[5, 6, 2, 0, 2], [1, 2, 5, 6, 3], [5, 4, 3, 1, 2]])
    unfair = {
        e.reports for e in cl.pure_equilibria("round-robin", chores) if not e.allocation.is_ef1
    }
    assert ((4, 2, 0, 1, 3), (4, 1, 2, 3, 0), (3, 2, 1, 4, 0)) in unfair


def test_equilibria_of_a_lottery_and_on_a_domain():
    instance = cl.Instance([[1, 0, 1], [0, 1, 1]])
    lottery = cl.pure_equilibria("block-lottery", instance)
    assert lottery.count == 36 and lottery.best.allocation is None
    assert (lottery.best.chances == 0.5).all()

    @cl.mechanism(takes="costs", domain=[0, 1])
    def cheapest(table):
        return table.argmin(axis=0)

    found = cl.pure_equilibria(cheapest, instance)
    assert found.profiles == 64 and ((1, 0, 1), (0, 1, 1)) in {one.reports for one in found}


def test_a_huge_cost_that_stays_hides_nothing():
    # The first agent gets her three cheapest or not, and the huge chore either way.
    instance = cl.Instance([[2.5, 20, 1e12, 5, 15], [1.25, 1.25, 1.25, 0.25, 0.5]])
    model = cl.ChoreModel("round-robin", instance, ["best-responder", "truthful"])
    assert model.truthful.is_equilibrium is False
    model.play()
    assert model.current.gains == (10, 0)
    found = cl.pure_equilibria("round-robin", instance, strategic=[0])
    assert {one.costs[0] for one in found} == {1e12 + 7.5}
    victim = cl.Instance([[1, 2, 3, 4, 9], [3, 2, 4, 1, 9]]).costs.astype(float)
    victim[0] = [1.5, 2, 3, 4, 1e12]
    model = cl.ChoreModel("round-robin", cl.Instance(victim), ["truthful", "best-responder"])
    model.play()
    assert model.honest_loss == 1


def test_ratios_that_are_infinite_or_undefined_say_so():
    goods = cl.Instance.from_values([[1, 1], [1, 1]])
    assert str(cl.ChoreModel("uniform-random", goods).truthful.worst_ratio) == "∞"
    model = cl.ChoreModel("round-robin", cl.Instance([[1, -1], [1, -1]], rules=RULES["mixed"]))
    assert str(model.truthful.worst_ratio) == "undefined" and math.isnan(model.social_cost_ratio)
    assert model.truthful.worst_excess == (1, 1, None)
    assert model.truthful.incentive_ratios == (None, None)


def test_a_lotterys_measures_are_chances_exact_if_it_lists_its_outcomes():
    instance = drawn(3, cl.Rules(), 3, 7)
    listed = cl.ChoreModel("block-lottery", instance).truthful
    outcomes = [
        cl.Allocation(instance, o) for _, o in cl.BlockLottery().list_outcomes(instance.rankings)
    ]
    assert listed.measure("prop1") == (1, 1, 0) and listed.is_prop1 is True
    assert listed.measure("efx").lower == pytest.approx(np.mean([a.is_efx for a in outcomes]))
    assert listed.measure(lambda a: a.costs[0]).lower == pytest.approx(listed.costs[0])

    sampled = cl.ChoreModel("random-decline", cl.Instance([[1, 1], [1, 1]])).truthful
    assert (sampled.measure("ef1").lower, sampled.is_ef1) == (1, None)
    blind = cl.ChoreModel("uniform-random", cl.Instance([[1, 1], [1, 1]])).truthful
    chance = blind.measure("ef1")
    assert chance.lower == pytest.approx(0.5, abs=4 * chance.standard_error) and not blind.is_ef1


def test_the_price_of_a_lottery_that_ignores_reports():
    instance = cl.Instance([[1, 2, 3, 4], [3, 2, 4, 1]])
    blocks, picking = (
        cl.ChoreModel(m, instance).truthful for m in ("block-lottery", "round-robin")
    )
    assert blocks.measure("saving-over-chance") == blocks.measure("reversal-loss") == (0, 0, 0)
    # They pay 3 and 5 where chance costs each 5; upside down, they pay 7 and 5.
    assert picking.measure("saving-over-chance") == (0.2, 0.2, None)
    assert picking.measure("reversal-loss").lower == pytest.approx((4 + 0) / 2 / 5)
    assert picking.incentive_ratios == (1, 5 / 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measures": "ef2"}, "no measure 'ef2'"),
        ({"measures": lambda a: 1}, "cannot be called '<lambda>'"),
        ({"measures": {"best": "pareto-optimal"}}, "keeps its own name"),
        ({"measures": {"cost": len}}, "is taken"),
        ({"measures": {"mine": lambda a: a.costs}}, "must give one number"),
        ({"measures": {"mine": lambda a: 1 / 0}}, "raised ZeroDivisionError"),
        ({"start": [[0, 1]]}, "each of the 2 agents"),
        ({"start": {"agent2": ["chore2", "chore3"]}}, "agent2 is invalid. There is no chore"),
        ({"start": {0: [1, 0]}, "behaviours": "truthful"}, "agent1 is truthful"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(cl.InputError, match=message):
        cl.ChoreModel("round-robin", cl.Instance([[1, 2], [2, 1]]), **arguments)
