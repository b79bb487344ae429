"""Lowers the upper bound by repacking the heaviest bundle together with a few others."""

import numpy as np

from ..arrays import Array, IntArray
from ..compiled import kernel, stop_requested
from .bundles import FOUND
from .packing import pack

_MOST_BUNDLES = 12
_MOST_PIECES = 48


@kernel
def _draw(seed: IntArray, below: int) -> int:
    """A number from 0 to `below - 1`, by a generator that is the same on every machine."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return ((seed[0] >> 33) & 0x7FFFFFFF) * below >> 31


@kernel
def _cut_into_pieces(
    sizes: IntArray, links: IntArray, group: IntArray, pieces: IntArray, seed: IntArray
) -> tuple[int, int]:
    """Unpack the group into `pieces`, rows of size and first chore, largest first.

    A piece is one chore, but a crowded bundle keeps a random part of itself as one piece.
    """
    count = seen = 0
    for bundle in group:
        held = 0
        chore = links[0, bundle]
        while chore >= 0:
            held += 1
            chore = links[1, chore]
        seen += held
        loose = _MOST_PIECES // len(group) - 1
        lump, lump_size = -1, 0
        chore = links[0, bundle]
        while chore >= 0:
            if _draw(seed, held) < loose:
                pieces[0, count], pieces[1, count], links[2, chore] = sizes[chore], chore, -1
                count += 1
                loose -= 1
            else:
                links[2, chore] = lump
                lump, lump_size = chore, lump_size + sizes[chore]
            held -= 1
            chore = links[1, chore]
        if lump >= 0:
            pieces[0, count], pieces[1, count] = lump_size, lump
            count += 1
    for placed in range(1, count):
        size, first, at = pieces[0, placed], pieces[1, placed], placed
        while at > 0 and pieces[0, at - 1] < size:
            pieces[0, at], pieces[1, at] = pieces[0, at - 1], pieces[1, at - 1]
            at -= 1
        pieces[0, at], pieces[1, at] = size, first
    return count, seen + 2 * count


@kernel
def rebalance(
    sizes: IntArray,
    n: int,
    owners: IntArray,
    goal: int,
    seed: IntArray,
    no_prices: IntArray,
    no_dearest: Array,
    sums: Array,
    no_failures: IntArray,
    budget: int,
    stop: IntArray,
) -> tuple[int, int]:
    """Improve `owners` until no load is above `goal`. Returns the largest load and the steps."""
    loads, bundles = np.empty(n, np.int64), np.empty(n, np.int64)
    links = np.empty((3, len(sizes)), np.int64)
    pieces = np.empty((3, _MOST_PIECES), np.int64)
    for bundle in range(n):
        loads[bundle], bundles[bundle], links[0, bundle] = 0, bundle, -1
    for chore in range(len(sizes)):
        bundle = owners[chore]
        loads[bundle] += sizes[chore]
        links[1, chore], links[0, bundle] = links[0, bundle], chore
    steps, misses = len(sizes), 0
    while True:
        heavy = 0
        for at in range(n):
            if loads[bundles[at]] > loads[bundles[heavy]]:
                heavy = at
        bundles[0], bundles[heavy] = bundles[heavy], bundles[0]
        upper = loads[bundles[0]]
        if upper <= goal or steps >= budget or stop_requested(stop):
            return upper, steps
        steps += 10 + n // 4
        k = 2 + _draw(seed, min(n - 1, _MOST_BUNDLES - 1, 1 + misses // 3))
        total = upper
        for at in range(1, k):
            other = at + _draw(seed, n - at)
            for _ in range(n // 2 if at == 1 else 0):
                rival = at + _draw(seed, n - at)
                if loads[bundles[rival]] < loads[bundles[other]]:
                    other = rival
            bundles[at], bundles[other] = bundles[other], bundles[at]
            total += loads[bundles[at]]
        even = max((total + k - 1) // k, goal)
        misses += 1
        if even >= upper:
            continue
        capacity = even + ((upper - 1 - even) >> _draw(seed, 6))
        count, taken = _cut_into_pieces(sizes, links, bundles[:k], pieces, seed)
        status, packed = pack(
            pieces[0, :count], k, capacity, pieces[2], no_prices, no_dearest, np.int64(62), sums,
            no_failures, min(budget - steps, 2000 + 100 * misses), stop,
        )  # fmt: skip
        steps += taken + packed
        if status != FOUND:
            continue
        misses = misses // 2
        for at in range(k):
            loads[bundles[at]], links[0, bundles[at]] = 0, -1
        for piece in range(count):
            bundle, chore = bundles[pieces[2, piece]], pieces[1, piece]
            loads[bundle] += pieces[0, piece]
            while chore >= 0:
                owners[chore] = bundle
                links[1, chore], links[0, bundle] = links[0, bundle], chore
                chore = links[2, chore]
