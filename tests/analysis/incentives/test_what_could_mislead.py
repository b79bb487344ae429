"""Mechanisms written in good faith, on which a careless checker gives a false verdict."""

import copy
from itertools import permutations, product

import numpy as np
import pytest
import suspects
from brute_force import play_order

import chorelab as cl


def test_a_domain_that_has_changed_is_listed_again():
    levels = [0, 1]

    def vectors(n_chores):
        return product(levels, repeat=n_chores)

    declared = cl.mechanism(cl.MinCost(), domain=vectors)
    for verdict in ("holds", "violated"):
        assert cl.check("min-cost", 2, 3, domain=vectors).verdict == verdict
        assert cl.check(declared, 2, 3).verdict == verdict
        levels.append(2)


@pytest.mark.parametrize("odd_one", [0, 13, 29])
def test_position_weights_are_tested_for_every_agent(odd_one):
    class OneIsTurnedRound(cl.RandomDecline):
        position_weights = cl.RandomDecline.position_weights

        def _marks(self, rankings):
            turned = np.array(rankings)
            turned[odd_one] = turned[odd_one, ::-1]
            return super()._marks(turned)

    with pytest.raises(cl.MechanismError, match=f"position weights .* agent {odd_one} "):
        cl.check(OneIsTurnedRound, 30, 1000)


def test_draws_from_a_copy_of_rng_are_not_called_exact():
    def coin(rankings, rng):
        is_heads = copy.deepcopy(rng).integers(2)
        return suspects.round_robin(rankings) if is_heads else suspects.in_runs(rankings)

    result = cl.check(coin, 2, 3)
    assert result.verdict == "violated" and "copies rng" in repr(result)


def test_a_picking_order_cannot_take_costs():
    with pytest.raises(cl.InputError, match="takes rankings, not costs"):
        cl.check(cl.mechanism(cl.ConsecutivePick, takes="costs"), 2, 3)


def test_the_errors_of_rounded_outcomes_add_up():
    @cl.mechanism(returns="outcomes", tolerance=0.0005)
    def random_priority(rankings):
        orders = list(permutations(range(len(rankings))))
        return [(round(1 / len(orders), 3), play_order(o, rankings.tolist())) for o in orders]

    assert cl.check(random_priority, 4, 3).verdict == "holds"


def test_a_composition_keeps_the_domain_of_its_parts():
    binary = cl.mechanism(cl.MinCost(), domain=[0, 1])
    assert cl.check(cl.on_blocks([([0], binary), ([1, 2], binary)]), 2, 3).verdict == "holds"
    listed = cl.mechanism(cl.MinCost(), domain=lambda m: np.eye(m))
    with pytest.raises(cl.InputError, match="meant only for a domain"):
        cl.check(cl.mixture([(0.5, listed), (0.5, binary)]), 2, 3)


def test_a_verdict_on_our_own_draws_says_so():
    result = cl.check("probabilistic-serial", 2, 3, property="ef1")
    assert result.verdict == "violated" and "Another way to draw" in repr(result)
