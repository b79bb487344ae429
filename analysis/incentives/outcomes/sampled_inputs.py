"""The profiles, coalitions and lies that a sampled search tries."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ....agents.search import moves
from ....core.arrays import Array, IntArray
from ....core.rankings import all_rankings
from ..inquiry import Inquiry
from ..report_space import count_rankings, power

Rng = np.random.Generator


def propose_profile(inquiry: Inquiry, rng: Rng) -> Array:
    """Everybody's type. Half are independent, and half have the agents compete for chores."""
    (n, m), items = inquiry.size(), inquiry.items()
    if inquiry.domain is not None:
        types, kind = inquiry.domain.sample(n, m, items, rng), int(rng.integers(10))
        if kind >= 5 and inquiry.domain.lister is None:  # alike but for a few cells
            return np.where(rng.random((n, m)) < (9 - kind) / 12, types, types[0])
        return types[rng.integers(min(n, 1 + kind % 2), size=n)] if kind >= 5 else types
    if not inquiry.guarded.takes_costs:
        return _ranking_profile(n, m, rng)
    sizes = _cost_profile(n, m, rng)
    if items == "mixed":
        return sizes * rng.choice((1, -1), size=(rng.choice((1, n)), m))
    return sizes if items == "chores" else -sizes


def propose_coalition(inquiry: Inquiry, rng: Rng) -> list[int]:
    size = int(rng.integers(inquiry.coalition_size)) + 1
    return sorted(rng.choice(inquiry.guarded.n_agents, size, replace=False).tolist())


def propose_lies(
    inquiry: Inquiry, types: Array, members: list[int], most: int, rng: Rng
) -> list[Array]:
    """Up to `most` distinct joint lies, each with one row a member."""
    if not inquiry.in_costs():
        most = int(min(most, power(count_rankings(types.shape[1]), len(members))))
    columns = [list(islice(_lies(inquiry, types, i, most, rng), 2 * most)) for i in members]
    joint = {}
    for rows in zip(*columns, strict=True):
        lie = np.array(rows)
        if (lie != types[members]).any(axis=1).all():
            joint.setdefault(lie.tobytes(), lie)
    return list(joint.values())[:most]


def _lies(inquiry: Inquiry, types: Array, agent: int, most: int, rng: Rng) -> Iterator[Array]:
    if inquiry.domain is not None:
        return _domain_lies(inquiry, types[agent], rng)
    if not inquiry.guarded.takes_costs:
        return _ranking_lies(types, agent, most, rng)
    sizes, items = _cost_lies(np.abs(types), agent, most, rng), inquiry.items()
    if items != "mixed":
        return sizes if items == "chores" else (-lie for lie in sizes)
    signs, m = np.where(types[agent] < 0, -1, 1), types.shape[1]
    return (lie * np.where(rng.random(m) < 0.5 / m, -signs, signs) for lie in sizes)


def _domain_lies(inquiry: Inquiry, truth: Array, rng: Rng) -> Iterator[Array]:
    assert inquiry.domain is not None
    m = len(truth)
    while True:
        other, kind = inquiry.domain.sample(1, m, inquiry.items(), rng)[0], rng.random()
        if inquiry.domain.lister is not None or kind < 0.2:
            yield other
        elif kind < 0.5:
            yield moves.swapped(truth, *rng.integers(m, size=2).tolist())
        else:
            yield np.where(np.isin(np.arange(m), rng.integers(m, size=2)), other, truth)


def _ranking_profile(n: int, m: int, rng: Rng) -> IntArray:
    common = rng.permutation(m) if rng.random() < 0.75 else np.arange(m)
    rankings, kind = np.tile(common, (n, 1)), int(rng.integers(10))
    if kind < 5:
        return rng.permuted(rankings, axis=1)
    if kind < 7:  # all much alike
        noise = rng.random((n, m)) * rng.uniform(1.5, 4)
        return common[np.argsort(np.arange(m) + noise, axis=1)]
    if kind == 7:  # two camps
        rankings[rng.random(n) < 0.5] = common[::-1]
    elif kind == 8:  # rotations of one ranking
        return common[(np.arange(m) + rng.integers(min(n, m), size=(n, 1))) % m]
    return rankings


def _cost_profile(n: int, m: int, rng: Rng) -> IntArray:
    highest = (3, 9, 9, 100)[rng.integers(4)]
    costs, kind = rng.integers(1, highest + 1, size=(n, m)), int(rng.integers(10))
    if kind < 5:
        return costs
    if kind < 7:  # all much alike
        return costs[0] + rng.integers(2, size=(n, m))
    if kind == 7:  # some chores are free
        return costs * (rng.random((n, m)) < 0.7)
    if kind == 8:  # each agent has a unit of her own
        return costs * 10 ** rng.integers(3, size=(n, 1))
    return np.tile(costs[0], (n, 1))


def _ranking_lies(reports: Array, agent: int, most: int, rng: Rng) -> Iterator[Array]:
    truth, m = reports[agent], reports.shape[1]
    while moves.rankings_are_few(m, most):
        yield from rng.permutation(all_rankings(m))
    while True:
        kind = rng.random()
        if kind < 0.6:
            yield moves.nearby_ranking(truth, rng)
        elif kind < 0.75:
            yield moves.nearby_ranking(moves.nearby_ranking(truth, rng), rng)
        elif kind < 0.9:
            yield rng.permutation(m)
        else:
            notable = (truth, np.arange(m), reports[rng.integers(len(reports))])
            yield notable[rng.integers(3)][:: rng.choice((1, -1))]


def _cost_lies(reports: Array, agent: int, most: int, rng: Rng) -> Iterator[Array]:
    truth = reports[agent]

    def random_lies() -> Iterator[Array]:
        while True:
            yield moves.nearby_costs(truth, truth, rng)
            yield moves.nearby_ranking(truth, rng)  # the same numbers, on other chores
            yield np.maximum(0, truth + rng.integers(-1, 2, size=len(truth)))
            yield rng.integers(reports.max() + 2, size=len(truth))

    # Whole numbers read better, and some mechanisms are only meant for them.
    planned = [np.ceil(lie).astype(np.int64) for lie in islice(moves.cost_lies(truth), 4 * most)]
    chosen = rng.permutation(len(planned))[: most * 2 // 3]
    return chain((planned[index] for index in chosen), random_lies())
