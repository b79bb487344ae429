"""Cost vectors of many kinds, and an independent maximin share to hold the solver against."""

import math

import numpy as np

KINDS = {
    "zeros and ties": lambda rng, m: rng.integers(0, 6, m),
    "small": lambda rng, m: rng.integers(1, 30, m),
    "thousand": lambda rng, m: rng.integers(1, 1001, m),
    "near-equal": lambda rng, m: rng.integers(400, 560, m),
    "huge": lambda rng, m: rng.integers(1, 10**15, m),
    "huge and near-equal": lambda rng, m: 10**15 - rng.integers(0, 50, m),
    "few values": lambda rng, m: rng.choice(rng.integers(1, 10 ** rng.integers(2, 12), 4), m),
    "real": lambda rng, m: rng.random(m),
    "tenths": lambda rng, m: rng.integers(0, 20, m) * 0.1,
    "heavy-tailed": lambda rng, m: rng.lognormal(0, 1.5, m),
}


def share_by_enumeration(costs, n):
    """The best split of every subset among one more bundle at a time."""
    loads = np.zeros(1, dtype=np.asarray(costs).dtype)
    part = rest = np.zeros(1, dtype=np.int64)
    for position, cost in enumerate(costs):
        bit = 1 << position
        loads = np.concatenate([loads, loads + cost])
        part = np.concatenate([part, part | bit, part])
        rest = np.concatenate([rest, rest, rest | bit])
    best = loads
    for _ in range(n - 1):
        splits, best = np.maximum(loads[part], best[rest]), np.maximum(loads, best[0])
        np.minimum.at(best, part | rest, splits)
    return best[-1].item()


def planted(rng, n, m, load):
    """`n` bundles of exactly `load`, cut at random into `m` chores."""
    cuts = set(range(0, n * load + 1, load))
    while len(cuts) <= m:
        cuts.add(int(rng.integers(n * load)))
    return rng.permutation(np.diff(sorted(cuts)))


def assert_consistent(share, costs, n):
    """The partition is one, it reaches `upper`, and `exact` says whether the bounds meet."""
    costs = np.asarray(costs).tolist()
    whole = all(cost == int(cost) for cost in costs)
    add = (lambda parts: sum(map(int, parts))) if whole else math.fsum
    assert len(share.partition) == n
    assert sorted(chore for bundle in share.partition for chore in bundle) == [*range(len(costs))]
    assert max(add(costs[chore] for chore in bundle) for bundle in share.partition) == share.upper
    assert type(share.lower) is type(share.upper) is (int if whole else float)
    assert max(costs) <= share.lower <= share.upper
    assert share.exact is (share.lower == share.upper)


def assert_holds(share, optimum):
    slack = 0 if isinstance(share.upper, int) else 1e-14 * optimum
    assert share.upper >= optimum - slack
    assert share.lower <= optimum + (1e5 * slack if share.exact else slack)
