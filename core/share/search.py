"""Closes the bracket by giving each method a turn, with more steps every round."""

import numpy as np

from ..arrays import IntArray
from ..compiled import run_stoppable, stop_flag
from ..costs import RELATIVE_TOLERANCE
from .bounds import quick_bracket
from .bundles import FOUND, UNDECIDED
from .packing import pack
from .rebalance import rebalance

_NEVER = stop_flag()
_NO_DEAREST = np.zeros((1, 1), np.int32)
_NO_FAILURES = np.zeros((0, 4), np.int64)
_NO_PRICES = np.zeros(64, np.int64)


class Search:
    def __init__(self, sizes: IntArray, n: int, *, rounded: bool) -> None:
        self.sizes, self.n = sizes, n
        self.owners = np.empty(len(sizes), np.int64)
        self.lower, self.upper = quick_bracket(sizes, n, self.owners)
        self.margin = int(self.lower * RELATIVE_TOLERANCE * 0.9) if rounded else 0
        self.seed = np.ones(1, np.int64)
        self.turn = 2000

    @property
    def open(self) -> bool:
        return self.upper > self.lower + self.margin

    def run(self, steps: float, time_limit: float | None) -> None:
        self.left = steps
        self._rounds(_NEVER, 40_000)
        if self.open and self.left > 0:
            run_stoppable(lambda stop: self._rounds(stop, float("inf")), time_limit)

    def _rounds(self, stop: IntArray, last: float) -> None:
        while self.open and self.left > 0 and not stop[0] and self.turn <= last:
            sums = np.empty(min(4 * self.turn, 2**23), np.uint64)
            self.upper, taken = rebalance(
                self.sizes,
                self.n,
                self.owners,
                self.lower + self.margin,
                self.seed,
                _NO_PRICES,
                _NO_DEAREST,
                sums,
                _NO_FAILURES,
                int(min(self.turn, self.left)),
                stop,
            )
            self.left -= taken
            budget = int(min(2 * self.turn, self.left))
            if self.open and self.n * len(self.sizes) < min(10**6, budget):
                failures = np.zeros((1 << min(21, (budget >> 6).bit_length()), 4), np.int64)
                prices = np.zeros(len(self.sizes), np.int64)
                while self.open and budget > 0:
                    capacity = self.upper - 1 - self.margin
                    status, taken = pack(
                        self.sizes,
                        self.n,
                        capacity,
                        self.owners,
                        prices,
                        _NO_DEAREST,
                        62,
                        sums,
                        failures,
                        budget,
                        stop,
                    )
                    budget -= taken
                    self.left -= taken
                    if status == UNDECIDED:
                        break
                    if status == FOUND:
                        self.upper, taken = rebalance(
                            self.sizes,
                            self.n,
                            self.owners,
                            self.lower + self.margin,
                            self.seed,
                            _NO_PRICES,
                            _NO_DEAREST,
                            sums,
                            _NO_FAILURES,
                            min(budget, self.turn // 16),
                            stop,
                        )
                        budget -= taken
                        self.left -= taken
                    else:
                        self.lower = capacity + 1
            self.turn *= 2
