"""Every report that an agent can make, and the costs under which each is the truth."""

import math
from functools import cached_property, lru_cache

import numpy as np

from ...core.arrays import Array, IntArray
from ...core.rankings import all_rankings, rank
from ...mechanisms.contract.domain import Domain


class ReportSpace:
    """All rankings; or on a domain its vectors, or their truthful rankings. `rows` lists them."""

    def __init__(self, takes_costs: bool, domain: Domain | None, n_chores: int, items: str) -> None:
        self._domain, self._items = domain, items
        if domain is None:
            self.rows = all_rankings(n_chores)
            return
        vectors = domain.vectors(n_chores, items)
        reports = vectors if takes_costs else rank(vectors)
        self.rows, which = np.unique(reports, axis=0, return_inverse=True)
        order = np.argsort(which.ravel(), kind="stable")
        self._vectors = vectors[order]
        self._starts = np.searchsorted(which.ravel()[order], np.arange(len(self.rows) + 1))

    def index_of(self, reports: Array) -> IntArray:
        """Where each report along the last axis stands in `rows`, which must hold it."""
        keys, order = self._sorted_keys
        return order[np.searchsorted(keys, self._key(reports)).clip(max=len(keys) - 1)]

    def holds(self, reports: Array) -> Array:
        return (self.rows[self.index_of(reports)] == reports).all(axis=-1)

    def vectors_behind(self, report: Array) -> Array:
        """The domain's costs that have this truthful report."""
        index = self.index_of(report)
        return self._vectors[self._starts[index] : self._starts[index + 1]]

    def types_behind(self, reports: Array) -> Array:
        """A type for each of these reports: itself, or on a domain costs that it is true of."""
        if self._domain is None:
            return reports.copy()
        return self._vectors[self._starts[self.index_of(reports)]]

    @cached_property
    def probes(self) -> tuple[Array, IntArray, IntArray]:
        """The costs that decide each report: (vectors, numbers, starts).

        Report r has `vectors[numbers[starts[r]:starts[r + 1]]]`. Without a domain, they are the
        steps from which all costs with that ranking are summed.
        """
        if self._domain is not None:
            return self._vectors, np.arange(len(self._vectors)), self._starts
        m = self.rows.shape[1]
        subsets = np.arange(1 << m)[:, None] >> np.arange(m) & 1
        sides = [(1, self.rows[:, ::-1])] * (self._items != "goods")
        sides += [(-1, self.rows)] * (self._items != "chores")
        vectors = np.vstack([sign * subsets for sign, _ in sides])
        numbers = np.hstack(
            [(1 << rows).cumsum(axis=1) + (side << m) for side, (_, rows) in enumerate(sides)]
        )
        return vectors, numbers.ravel(), np.arange(0, numbers.size + 1, numbers.shape[1])

    @cached_property
    def _sorted_keys(self) -> tuple[Array, IntArray]:
        keys = self._key(self.rows)
        order = np.argsort(keys)
        return keys[order], order

    @cached_property
    def _levels(self) -> Array:
        return np.unique(self.rows)

    def _key(self, reports: Array) -> Array:
        """A number for each report, or its bytes where numbers would overflow."""
        digits = reports if self._domain is None else np.searchsorted(self._levels, reports)
        base, m = len(self._levels) + 1, reports.shape[-1]
        if m * math.log2(base) < 62:
            return digits @ base ** np.arange(m)
        return np.ascontiguousarray(digits, dtype=np.int64).view(f"V{8 * m}")[..., 0]


report_space = lru_cache(maxsize=4)(ReportSpace)


def log10_rankings(n_chores: int) -> float:
    return math.lgamma(n_chores + 1) / math.log(10)


def count_rankings(n_chores: int) -> float:
    return math.inf if n_chores > 19 else math.factorial(n_chores)


def power(count: float, exponent: int) -> float:
    """Exact, or infinite where no table could hold that many."""
    if not exponent:
        return 1
    return math.inf if exponent * math.log10(count) > 18 else count**exponent
