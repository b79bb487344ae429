"""Small instances under random rules, and every allocation that keeps them."""

from itertools import combinations, product

import numpy as np

from chorelab.core import InputError, Instance, Rules

RANGES = {"chores": (0, 4), "goods": (-3, 1), "mixed": (-2, 3)}


def restricted_instance(seed, most_agents=4, most_chores=5, conflicts=0.15, stretch=1):
    rng = np.random.default_rng(seed)
    while True:
        n, m = (
            rng.integers(2, most_agents + 1),
            rng.integers(max(2, most_chores - 3), most_chores + 1),
        )
        items = rng.choice(list(RANGES))
        rules = Rules(
            items=items,
            copies=rng.integers(1, rng.integers(2, 4), m),
            capacities=rng.integers(m // n, m + 1, n) if rng.random() < 0.7 else None,
            conflicts=np.argwhere(rng.random((n, m)) < conflicts),
            leftovers=rng.random() < 0.3,
        )
        low, high = RANGES[items]
        costs = rng.integers(low * stretch, (high - 1) * stretch + 1, (n, m))
        try:
            instance = Instance(costs / 10 if seed % 4 == 0 else costs, rules=rules)
        except InputError:
            continue
        if instance.rules.restrictions:
            return instance


def all_allocations(rules):
    """Tables of who gets what."""
    n = rules.n_agents
    columns = [
        [
            np.isin(np.arange(n), takers)
            for count in range(0 if rules.leftovers else copies, copies + 1)
            for takers in combinations(np.flatnonzero(allowed), count)
        ]
        for allowed, copies in zip(rules.allowed.T, rules.copies, strict=True)
    ]
    held = np.array(list(product(*columns))).transpose(0, 2, 1)
    held = held[(held.sum(axis=2) <= rules.room).all(axis=1)]
    given = held.sum(axis=(1, 2))
    return held[given == given.max()]
