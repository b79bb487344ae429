"""The bracket where there are goods or weights. Its bounds are levels, and not loads."""

import numpy as np

from ..arrays import IntArray
from .bounds import covering_bound, deal
from .bracket import Bracket
from .levels import Levels


class SignedBracket(Bracket):
    """`sizes` have either sign and are not 0. The furthest from 0 come first."""

    def __init__(self, sizes: IntArray, levels: Levels, steps: float, *, rounded: bool) -> None:
        self.levels, self._most = levels, int(np.abs(sizes).sum())
        self._goods = sizes < 0
        self.covers = bool(self._goods.all()) and not levels.is_weighted
        super().__init__(sizes, levels.n, steps, rounded=rounded)

    def _first_bounds(self) -> tuple[int, int]:
        lower = self._counting_bound()
        rooms = self.levels.capacities(lower, self._most)
        # Each good goes where the load is furthest over, then each chore where most room is left.
        for sign, chosen in ((-1, self._goods), (1, ~self._goods)):
            if chosen.any():
                bundles = (-sign * rooms).argsort(kind="stable")
                excess, owners = -sign * rooms[bundles], self.owners[chosen]
                deal(sign * self.sizes[chosen], excess, bundles, owners)
                self.owners[chosen], rooms[bundles] = owners, -sign * excess
        upper, together = self._level_of(self.owners), np.zeros_like(self.owners)
        if upper > 0 and (level := self._level_of(together)) < upper:
            upper, self.owners = level, together
        return lower, upper

    def _counting_bound(self) -> int:
        sizes, levels, values = self.sizes, self.levels, -self.sizes[self._goods]
        rest = np.append(values[::-1].cumsum()[::-1], 0)
        # Chores only make the poorest bundle poorer.
        poorest = -covering_bound(rest, len(values), self.n)
        lower = max(levels.least_for_all(int(sizes.sum())), levels.least_for(poorest))
        if len(values) < len(sizes):
            lower = max(lower, levels.least_for(int(sizes.max() - rest[0])))
        return lower

    def _level_of(self, owners: IntArray) -> int:
        loads = np.zeros(self.n, np.int64)
        np.add.at(loads, owners, self.sizes)
        return self.levels.of(loads)
