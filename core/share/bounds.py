"""The quick bracket: a greedy partition above and a counting argument below.

Here and in the other kernels, `sizes` are positive integers, largest first.
"""

import numpy as np

from ..arrays import IntArray
from ..compiled import kernel


@kernel
def counting_bound(rest: IntArray, count: int, n: int) -> int:
    """A load that some bundle must reach. `rest[j]` is the sum of the sizes from `j` on.

    If the largest `each * n + extra` chores go into `n` bundles, the `extra` bundles with the
    most of them hold at least `(each + 1) * extra`, and at best those are the smallest.
    """
    bound = max(rest[0] - rest[1], (rest[0] + n - 1) // n)
    each, extra = 1, 0
    for largest in range(n + 1, count + 1):
        extra += 1
        held = rest[largest - (each + 1) * extra] - rest[largest]
        if held > bound * extra:
            bound = (held + extra - 1) // extra
        if extra == n:
            each, extra = each + 1, 0
    return bound


@kernel
def quick_bracket(sizes: IntArray, n: int, owners: IntArray) -> tuple[int, int]:
    """Give each chore to the lightest bundle so far, in `owners`, and return both bounds.

    Unless the bounds meet, `n * upper` is at most twice the total, so no kernel overflows.
    """
    count = len(sizes)
    loads, bundles = np.empty(n, np.int64), np.empty(n, np.int64)  # a heap, lightest first
    for at in range(n):
        loads[at], bundles[at] = 0, at
    upper = 0
    for chore in range(count):
        load, bundle = loads[0] + sizes[chore], bundles[0]
        owners[chore] = bundle
        upper = max(upper, load)
        at, child = 0, 1
        while child < n:
            if child + 1 < n and loads[child + 1] < loads[child]:
                child += 1
            if loads[child] >= load:
                break
            loads[at], bundles[at] = loads[child], bundles[child]
            at, child = child, 2 * child + 1
        loads[at], bundles[at] = load, bundle
    if count == 0 or upper == sizes[0]:
        return upper, upper
    rest = np.empty(count + 1, np.int64)
    rest[count] = 0
    for chore in range(count - 1, -1, -1):
        rest[chore] = rest[chore + 1] + sizes[chore]
    return counting_bound(rest, count, n), upper
