"""Making a lie easy to follow by hand: fewer liars, fewer changed places, smaller numbers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from ....agents.search import moves
from ....core.arrays import Array, with_row
from ....core.rankings import all_rankings
from ..dominance import smallest_costs
from ..inquiry import Inquiry, chances_of
from .claim import Claim, claim_of
from .found_lie import Lie, can_gain, costs_behind

_CANDIDATES = 10_000
_ALL_RANKINGS_UP_TO = 120
_ALL_SWAPS_UP_TO_CHORES = 20


def shrink(inquiry: Inquiry, lie: Lie) -> Claim | None:
    """A claim no larger than `lie`; None if the mechanism no longer rewards it."""
    costs = _costs_that_reward(inquiry, lie)
    if costs is None:
        return None
    takes_costs = inquiry.guarded.takes_costs
    left, improved = inquiry.for_this_size(_CANDIDATES), True
    while improved:
        improved, change = False, distance(lie, takes_costs)
        plainer = _smaller_numbers(lie) if takes_costs else _tidier_rankings(lie)
        for other in chain(closer_lies(lie, takes_costs), plainer):
            if (left := left - 1) < 0:
                break
            if not other.liars or (changed := distance(other, takes_costs)) > change:
                continue
            found = _costs_that_reward(inquiry, other)
            if found is not None and (changed, _bulk(other, found)) < (change, _bulk(lie, costs)):
                lie, costs, improved = other, found, True
                break
    return claim_of(lie, costs, inquiry.property, seed=lie.draw)


def _costs_that_reward(inquiry: Inquiry, lie: Lie) -> Array | None:
    """Everybody's costs, under which each liar gains."""
    guarded, liars = inquiry.guarded, lie.liars
    before, after = (chances_of(guarded, p, liars, lie.draw) for p in (lie.truthful, lie.lying))
    inquiry.calls += 2
    shares = list(zip(lie.truthful[liars], before, after, strict=True))
    if not all(can_gain(guarded.takes_costs, *hers) for hers in shares):
        return None
    costs = costs_behind(guarded.takes_costs, lie.truthful)
    if not guarded.takes_costs:
        costs[liars] = [smallest_costs(*hers) for hers in shares]
    return costs


def distance(lie: Lie, takes_costs: bool) -> tuple[int, ...]:
    """How far the lie is from the truth."""
    liars = lie.liars
    truthful, lying = lie.truthful[liars], lie.lying[liars]
    moved = 0 if takes_costs else np.abs(truthful.argsort(axis=1) - lying.argsort(axis=1)).sum()
    return len(liars), int(np.count_nonzero(truthful != lying)), int(moved)


def _bulk(lie: Lie, costs: Array) -> tuple[float, ...]:
    """How much there is to read: large numbers, and chores out of their natural order."""
    jumbled = np.diff(costs, axis=1).min(axis=1, initial=0) < 0
    numbers = float(costs.sum() + lie.lying.sum())
    return int((costs == 0).sum()), numbers, int(jumbled[lie.liars].sum()), int(jumbled.sum())


def closer_lies(lie: Lie, takes_costs: bool) -> Iterator[Lie]:
    """Other lies from the same truth, most of them nearer to it."""
    for agent in lie.liars:
        truth, told = lie.truthful[agent], lie.lying[agent]
        closer = _closer_costs(truth, told) if takes_costs else _closer_rankings(truth, told)
        for report in (truth,), closer:
            yield from (replace(lie, lying=with_row(lie.lying, agent, row)) for row in report)


def _closer_rankings(truth: Array, told: Array) -> Iterator[Array]:
    m = len(truth)
    if moves.rankings_are_few(m, _ALL_RANKINGS_UP_TO):
        yield from truth[all_rankings(m)]
        return
    true_place, changed = np.argsort(truth), np.flatnonzero(truth != told)
    # Put stretches of the lie back into their true order, the longest first.
    length = int(changed[-1] - changed[0] + 1)
    while length > 1:
        for start in range(changed[0], changed[-1], length // 2):
            stretch = told[start : start + length]
            ordered = stretch[np.argsort(true_place[stretch])]
            if (ordered != stretch).any():
                yield np.concatenate((told[:start], ordered, told[start + length :]))
        length = (length + 1) // 2
    for place in changed.tolist():
        home = int(true_place[told[place]])
        yield moves.moved(told, place, home)
        yield moves.swapped(told, place, home)
    if m <= _ALL_SWAPS_UP_TO_CHORES:
        yield from (moves.swapped(truth, *pair) for pair in combinations(range(m), 2))


def _tidier_rankings(lie: Lie) -> Iterator[Lie]:
    """Each is only a guess, as the mechanism may care about the chores' names."""
    liars, natural = lie.liars, np.arange(lie.truthful.shape[1])
    renamed = np.argsort(lie.truthful[liars[0]])
    yield Lie(renamed[lie.truthful], renamed[lie.lying], lie.draw)
    for agent in np.flatnonzero((lie.truthful != natural).any(axis=1)).tolist():
        if agent not in liars:
            truthful, lying = (with_row(p, agent, natural) for p in (lie.truthful, lie.lying))
            yield Lie(truthful, lying, lie.draw)


def _closer_costs(truth: Array, told: Array) -> Iterator[Array]:
    for chore in np.flatnonzero(truth != told):
        alone = np.arange(len(truth)) == chore
        yield np.where(alone, told, truth)
        yield np.where(alone, truth, told)


def _smaller_numbers(lie: Lie) -> Iterator[Lie]:
    both = np.array([lie.truthful, lie.lying])
    values = np.unique(both)

    def lie_of(table: Array) -> Lie:
        return Lie(table[0], table[1], lie.draw)

    yield lie_of(np.searchsorted(values, both) + 1)
    yield lie_of(-(-both // 2))
    for side, agent, chore in np.argwhere(both != 1):
        value = both[side, agent, chore].item()
        # An entry that is told truthfully changes on both sides.
        sides = both[:, agent, chore] == value
        if side == 0 or not sides[0]:
            for smaller in sorted({1, value // 2, max(0, value - 1)} - {value}):
                changed = both.copy()
                changed[sides, agent, chore] = smaller
                yield lie_of(changed)
