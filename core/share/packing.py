"""Bin completion: do the chores fit into `n` bundles of a given capacity?"""

import numpy as np

from ..arrays import Array, IntArray
from ..compiled import kernel
from .bounds import counting_bound
from .bundles import (
    ALLOWED,
    CHORE,
    COUNT,
    CURSOR,
    DEPTH,
    EXHAUSTED,
    FIELDS,
    FOUND,
    HIGH_KEY,
    LOW_KEY,
    NEEDED,
    PICK,
    REFINE_AT,
    REST,
    ROOM,
    ROWS,
    SHIFT,
    SIZE,
    START,
    STATE,
    UNDECIDED,
    WORDS,
    WORK,
    Prices,
    next_bundle,
)

# A set of chores is remembered as two words of bits, never as a hash that could collide.
_KEY_BITS = 60
_MOST_REMEMBERED = 2 * _KEY_BITS


@kernel
def _take_leftovers(above: IntArray, level: IntArray) -> None:
    """Fill `level` with the chores that the bundle chosen `above` leaves."""
    depth = count = 0
    for at in range(above[STATE, COUNT]):
        if depth <= above[STATE, DEPTH] and at == above[PICK, depth]:
            depth += 1
        else:
            level[CHORE, count], level[SIZE, count] = above[CHORE, at], above[SIZE, at]
            count += 1
    level[STATE, COUNT] = count
    level[STATE, START] = above[STATE, START] + above[STATE, WORDS] * (above[STATE, COUNT] + 1)


@kernel
def _open(level: IntArray, n: int, capacity: int, prices: IntArray, top_price: int) -> bool:
    """Prepare to list the first of `n` bundles. False if a bound says that none will do."""
    count = level[STATE, COUNT]
    total = price = low = high = 0
    level[REST, count] = 0
    for at in range(count - 1, -1, -1):
        chore = level[CHORE, at]
        total += level[SIZE, at]
        price += prices[chore]
        level[REST, at] = total
        if chore < _KEY_BITS:
            low |= 1 << chore
        elif chore < _MOST_REMEMBERED:
            high |= 1 << (chore - _KEY_BITS)
    level[STATE, LOW_KEY], level[STATE, HIGH_KEY] = low, high
    level[STATE, DEPTH] = level[STATE, WORK] = level[STATE, WORDS] = 0
    level[STATE, REFINE_AT], level[STATE, SHIFT] = count, 62
    level[CURSOR, 0], level[ROOM, 0] = 0, capacity
    level[ALLOWED, 0] = min(n * capacity - total, capacity)
    level[NEEDED, 0] = price - (n - 1) * top_price
    return level[NEEDED, 0] <= top_price and counting_bound(level[REST], count, n) <= capacity


@kernel
def _slot(level: IntArray, n: int, slots: int) -> int:
    mixed = (level[STATE, LOW_KEY] + n) * 0x2545F4914F6CDD1D + level[STATE, HIGH_KEY]
    return ((mixed ^ (mixed >> 32)) * 0x2545F4914F6CDD1D >> 36) & (slots - 1)


@kernel
def _has_failed(failures: IntArray, level: IntArray, n: int, capacity: int) -> bool:
    """Whether these chores are known not to fit into `n` bundles of this capacity or more."""
    slot = _slot(level, n, len(failures))
    return (
        (failures[slot, 0] == level[STATE, LOW_KEY])
        & (failures[slot, 1] == level[STATE, HIGH_KEY])
        & (failures[slot, 2] == n)
        & (failures[slot, 3] >= capacity)
    )


@kernel
def pack(
    sizes: IntArray,
    n: int,
    capacity: int,
    owners: IntArray,
    prices: Prices,
    sums: Array,
    failures: IntArray,
    budget: int,
    stop: IntArray,
) -> tuple[int, int]:
    """Returns status and steps, and writes `owners` only if a packing is found.

    `sums` is scratch. `failures` has a power of two of rows, or none, and stays valid from one
    call to the next on the same sizes.
    """
    count = len(sizes)
    levels = np.empty((n, ROWS, max(count + 1, FIELDS)), np.int64)
    for chore in range(count):
        levels[0, CHORE, chore], levels[0, SIZE, chore] = chore, sizes[chore]
    levels[0, STATE, COUNT], levels[0, STATE, START] = count, 0
    top_price = int(np.int64(prices.dearest[0, capacity >> prices.cell]))
    slots = len(failures) if count <= _MOST_REMEMBERED else 0
    steps = 20 + count
    filled = 0 if _open(levels[0], n, capacity, prices.of_chore, top_price) else -1
    while 0 <= filled < n - 1:
        level, left = levels[filled], n - filled
        status, taken = next_bundle(level, sums, prices, budget - steps, stop)
        steps += taken
        if status == UNDECIDED:
            return UNDECIDED, steps
        if status == EXHAUSTED:
            if slots:
                slot = _slot(level, left, slots)
                failures[slot, 0], failures[slot, 1] = level[STATE, LOW_KEY], level[STATE, HIGH_KEY]
                failures[slot, 2], failures[slot, 3] = left, capacity
            filled -= 1
            continue
        below = levels[filled + 1]
        _take_leftovers(level, below)
        steps += 8 + below[STATE, COUNT] // 2
        if below[STATE, COUNT] == 0:
            filled += 1
            break
        if _open(below, left - 1, capacity, prices.of_chore, top_price) and not (
            slots and _has_failed(failures, below, left - 1, capacity)
        ):
            filled += 1
    # A chore belongs to the last level that still lists it.
    for bundle in range(filled + 1):
        for at in range(levels[bundle, STATE, COUNT]):
            owners[levels[bundle, CHORE, at]] = bundle
    return (FOUND if filled >= 0 else EXHAUSTED), steps
