"""Shares of goods and mixed items, and with weights, against brute force."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from chorelab.core import maximin_share

RANGES = {"chores": (0, 1), "goods": (-1, 0), "mixed": (-1, 1)}


def by_brute_force(costs, weights):
    """The least over all splits of the largest cost over weight, in exact arithmetic."""
    n, scale = len(weights), math.lcm(*weights)
    splits = {(0,) * n}
    for cost in costs:
        splits = {(*s[:j], s[j] + cost, *s[j + 1 :]) for s in splits for j in range(n)}
    rates = [scale // weight for weight in weights]
    return Fraction(min(max(map(int.__mul__, s, rates)) for s in splits), scale)


def drawn(rng, items, weighted):
    n = int(rng.integers(1, 5))
    m, top = int(rng.integers(1, (9, 12, 8, 7)[n - 1] + 1)), int(rng.choice([3, 12, 100, 10**7]))
    low, high = RANGES[items]
    costs = rng.integers(low * top, high * top + 1, m).tolist()
    return costs, rng.integers(1, rng.choice([3, 9]), n).tolist() if weighted else [1] * n


def reached(share, costs, weights):
    assert sorted(itertools.chain(*share.partition)) == list(range(len(costs)))
    pairs = zip(share.partition, weights, strict=True)
    return max(sum(Fraction(costs[j]) for j in bundle) / weight for bundle, weight in pairs)


KINDS = [("goods", False), ("mixed", False), ("chores", True), ("goods", True), ("mixed", True)]


@pytest.mark.parametrize(("items", "weighted"), KINDS)
def test_the_first_bracket_holds_the_share(items, weighted):
    rng = np.random.default_rng(1)
    for _ in range(100):
        costs, weights = drawn(rng, items, weighted)
        best = by_brute_force(costs, weights) * weights[0]
        for unit in (1, 0.1, math.pi):
            scaled = [cost * unit for cost in costs]
            share = maximin_share(
                scaled, len(weights), items=items, weights=weights, agent=0, steps=0
            )
            error = 0 if unit == 1 else 1e-8
            assert share.lower - error <= float(best) * unit <= share.upper + error
            assert share.upper == pytest.approx(reached(share, scaled, weights) * weights[0])
