"""Branch and bound over all allocations of a market.

Give each agent a weight. An improvement lowers the weighted sum of costs, so its copies together
can have only so much regret, which is what each adds over going where it weighs least. Any weights
give a valid bound, and the bound is in integers: poor weights cost time, and never the truth.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import IntArray
from ..compiled import kernel, stop_requested
from .market import Market
from .weights import Weights

CANDIDATE, EXHAUSTED, PAUSED = range(3)
_BARRED = 2**62
_MOST_REGRET = 2**61


class Tree(NamedTuple):
    """A search that can be resumed. Each copy of an item is a slot, and they are filled in turn."""

    sizes: IntArray
    takers: IntArray
    """By item, the rows from the one where it weighs least."""
    weighs: IntArray
    """What it weighs with each of those."""
    item: IntArray
    """By slot."""
    least: IntArray
    """By slot, the least that it can weigh."""
    place: IntArray
    """By slot, which of the takers has it."""
    spare: IntArray
    """By row, what she could still lose if she got every good that is left."""
    room: IntArray
    wanted: IntArray
    """By row, the spare that means a gain."""
    state: IntArray
    """The slot being filled, the regret still allowed, and the row of the leftovers."""


@kernel
def _move(tree: Tree, slot: int, sign: int) -> bool:
    """Fill a slot, or with the sign -1 empty it. Returns whether everybody can still be content."""
    item, place = tree.item[slot], tree.place[slot]
    taker = tree.takers[item, place]
    tree.state[1] -= sign * (tree.weighs[item, place] - tree.least[slot])
    tree.spare[taker] -= sign * tree.sizes[item, taker]
    tree.room[taker] -= sign
    content = tree.room[taker] >= 0 and tree.spare[taker] >= 0
    if tree.item[slot + 1] != item:
        for row in range(len(tree.spare)):
            tree.spare[row] += sign * min(tree.sizes[item, row], 0)
            content &= tree.spare[row] >= 0
    return content


@kernel
def advance(tree: Tree, budget: int, stop: IntArray) -> tuple[int, int]:
    """Go on to the next allocation that may be an improvement. Returns status and steps."""
    slot, slots, rows = tree.state[0], len(tree.place), len(tree.spare)
    steps, status, is_filled = 0, EXHAUSTED, slot == slots
    one = int(np.int64(1))  # a literal would have numba compile `_move` twice
    while slot >= 0:
        if is_filled:
            slot -= slot == slots
            _move(tree, slot, -one)
        if steps > budget or stop_requested(stop):
            status = PAUSED
            break
        steps += 2 + rows // 4
        item = tree.item[slot]
        place = tree.place[slot] = tree.place[slot] + 1
        is_filled = True
        if place == rows or tree.weighs[item, place] - tree.least[slot] > tree.state[1]:
            slot -= 1
        elif _move(tree, slot, one):
            slot += 1
            if slot < slots:
                # The copies of an item go to later and later takers; only leftovers repeat.
                repeats = tree.takers[item, place] == tree.state[2]
                tree.place[slot] = place - repeats if tree.item[slot] == item else -1
                is_filled = False
                continue
            gains = False
            for row in range(rows):
                gains |= tree.spare[row] >= tree.wanted[row]
            if gains:
                status = CANDIDATE
                break
    tree.state[0] = slot
    return status, steps


def planted(market: Market, weights: Weights) -> Tree | None:
    """The search under these weights, or None if they alone show that nothing improves."""
    held, copies, n = market.held.T, market.held.sum(axis=0), len(market.agents)
    slots, weighted = int(copies.sum()), market.sizes.T * weights.of_size
    largest = max(np.abs(weighted).max(), weights.of_place.max())
    exponent = min(48, 58 - slots.bit_length()) - math.frexp(largest)[1]
    # Floats below 2**48 err by far less than 1, so these too favour every change.
    weighted = np.ldexp(weighted, exponent)
    prices = np.ldexp(weights.of_place, exponent).astype(np.int64)
    weighs = np.where(held > 0, np.ceil(weighted) + 1, np.floor(weighted) - 1).astype(np.int64)
    weighs = np.where(market.sizes.T == 0, 0, weighs) + prices
    now = int((weighs * held).sum())
    weighs[~market.allowed.T] = _BARRED
    takers = weighs.argsort(axis=1, kind="stable")
    weighs = np.take_along_axis(weighs, takers, axis=1)

    order = np.abs(weighted).mean(axis=1).argsort(kind="stable")[::-1]
    item = order.repeat(copies[order])
    place = np.arange(slots) - (copies[order].cumsum() - copies[order]).repeat(copies[order])
    if len(market.room) > n:
        place = np.minimum(place, (takers == n).argmax(axis=1)[item])
    least = weighs[item, place]
    unused = (market.room - market.held.sum(axis=1)).tolist()
    regret = now - int(least.sum()) + sum(map(int.__mul__, prices.tolist(), unused))
    units = np.ldexp(weights.of_size, exponent)[:n]
    gains = (units * market.least_gain[:n])[market.totals[:n] > 0]
    regret -= max(1, int(gains.min() * (1 - 1e-12)))
    if regret < 0:
        return None
    regret = min(regret + math.ceil(units @ market.slack[:n]), _MOST_REGRET)
    # The items that have only one place to go come first, and then the largest.
    has_choice = weighs[:, 1] - weighs[:, 0] <= regret
    order = np.argsort(has_choice[item] | (copies[item] > 1), kind="stable")
    spare = market.paid + market.slack - np.minimum(market.sizes, 0).sum(axis=1)
    return Tree(
        np.ascontiguousarray(market.sizes.T), np.ascontiguousarray(takers),
        np.ascontiguousarray(weighs), np.append(item[order], -1), least[order], np.full(slots, -1),
        spare, market.room.copy(), market.slack + market.least_gain, np.array([0, regret, n]),
    )  # fmt: skip


def counts_of(tree: Tree) -> IntArray:
    """How many copies of each item each row has in the candidate."""
    counts, item = np.zeros(tree.sizes.shape[::-1], np.int64), tree.item[:-1]
    np.add.at(counts, (tree.takers[item, tree.place], item), 1)
    return counts
