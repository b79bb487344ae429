import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from chorelab.core import InputError, Instance
from chorelab.core.rankings import swap_distance

TABLE = {"Ann": {"mop": 2, "cook": 1}, "Bo": {"cook": 3, "mop": 1}}


@pytest.mark.parametrize(
    "instance",
    [
        Instance(TABLE),
        Instance(pd.DataFrame(TABLE).T),
        Instance([[2, 1], [1, 3]], ["Ann", "Bo"], ["mop", "cook"]),
        Instance({"Ann": [Fraction(2), 1.0], "Bo": [Decimal(1), 3]}, chores=["mop", "cook"]),
        Instance(Instance(TABLE).to_frame()),
        pickle.loads(pickle.dumps(Instance(TABLE))),
    ],
)
def test_every_form_gives_the_same_instance(instance):
    assert (instance.agents, instance.chores) == (("Ann", "Bo"), ("mop", "cook"))
    assert instance.costs.tolist() == [[2, 1], [1, 3]]
    assert instance.costs.dtype == np.int64
    assert len({instance, Instance(TABLE)}) == 1


def test_default_names():
    instance = Instance(pd.DataFrame([[1, 2]]))
    assert (instance.agents, instance.chores) == (("agent1",), ("chore1", "chore2"))


def test_an_instance_cannot_be_changed():
    source = np.array([[1, 2], [3, 4]])
    instance = Instance(source)
    source[0, 0] = 9
    for array in (instance.costs, instance.rankings):
        with pytest.raises(ValueError):
            array.setflags(write=True)
    with pytest.raises(AttributeError):
        instance.agents = ("a", "b")
    assert instance.costs[0, 0] == 1


def test_ties_break_by_position_and_rounding_makes_no_difference():
    rankings = Instance(
        [[2, 1, 2, 1], [0.1 + 0.2, 0.3, 0.7, 0.2], [10**15, 10**15 - 1, 0, 0]]
    ).rankings
    assert rankings.tolist() == [[1, 3, 0, 2], [3, 0, 1, 2], [2, 3, 1, 0]]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[1, -2]], "chore 'chore2' for agent 'agent1' is negative"),
        ([[1, float("nan")]], "missing"),
        ([[float("inf")]], "infinite"),
        ([[1, "2"]], "chore2.*'2', not a number"),
        ([[None]], "not a number"),
        ([[10**400]], "past the limit"),
        ([[10**15] * 2000], "add up past"),
        ([[1, 2], [1]], "Row 1 has 1 costs"),
        ([], "at least 1"),
        ([[]], "at least 1"),
        ([1, 2], "one row an agent"),
        ([[[1]]], "one row an agent"),
        ("costs.csv", "read_instance"),
        ({"a": {"x": 1}, "b": {"y": 1}}, "'a' has no cost for chore 'y'"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "'x' is used more than once"),
        (np.broadcast_to(1, (100_000, 100_000)), "past the limit"),
    ],
)
def test_bad_costs_are_named(costs, message):
    with pytest.raises(InputError, match=message):
        Instance(costs)


def test_names_stay_text_in_displays():
    instance = Instance([[1]], ["<b>x</b>"], ["\x1b[31m"])
    assert "<b>" not in instance._repr_html_()
    assert "\x1b" not in repr(instance)


@pytest.mark.parametrize("m", [5, 100])
def test_swap_distance_counts_pairs(m):
    a, b = (np.random.default_rng(seed).permutation(m).tolist() for seed in (1, 2))
    pairs = sum(b.index(x) > b.index(y) for i, x in enumerate(a) for y in a[i + 1 :])
    assert swap_distance(a, b) == pairs
