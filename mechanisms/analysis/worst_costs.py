"""What is known of one agent's worst ratio, and the steps that narrow it."""

import math
from fractions import Fraction

import numpy as np

from ...core.compiled import stop_flag
from ...core.share import maximin_share
from .budget import Deadline
from .packing_search import search_packings
from .relaxation import Ranks, quick_upper, relax
from .runs import worst_run
from .simplex import LARGEST
from .vectors import CostVector, costs_of_steps, equal_costs, packed

_SHARE_STEPS = 20_000


class WorstCase:
    """A bracket: `vector` reaches `lower`, and `proof` names the argument for `upper`."""

    def __init__(self, ranks: Ranks, n_agents: int) -> None:
        self.ranks, self.n_agents = ranks, n_agents
        if not ranks:
            self.upper, self.proof, count = Fraction(0), "formula", 1
        elif ranks[-1] - ranks[0] == len(ranks) - 1:
            (self.upper, count), self.proof = (
                worst_run(ranks[0] - 1, ranks[-1], n_agents),
                "formula",
            )
        else:
            self.upper, self.proof = quick_upper(ranks, n_agents), "relaxation"
            count = max((own / -(-rank // n_agents), -rank) for own, rank in enumerate(ranks, 1))[1]
        self.vector = equal_costs(abs(count), n_agents)
        self.lower = self.vector.ratio(ranks)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def relax(self) -> None:
        """Take the relaxation's bound, and try its costs as they are."""
        relaxation = relax(self.ranks, self.n_agents)
        self.upper = min(self.upper, relaxation.upper)
        if costs := costs_of_steps(self.ranks, relaxation.heights):
            self._offer(_split_by_share(costs, self.n_agents))

    def search(self, steps: int, deadline: Deadline) -> None:
        found, complete = costs_above(self.ranks, self.n_agents, self.lower, steps, deadline)
        if found:
            self._offer(found)
        if complete and not self.exact:
            self.upper, self.proof = self.lower, "search"

    def confirm(self) -> None:
        """Recompute the share of the costs with the solver that users will apply to them."""
        self._offer(_split_by_share(list(self.vector.costs), self.n_agents))

    def _offer(self, vector: CostVector) -> None:
        ratio = vector.ratio(self.ranks)
        if ratio > self.upper:
            raise AssertionError(f"{vector} is past the bound {self.upper} of ranks {self.ranks}.")
        if ratio > self.lower:
            self.vector, self.lower = vector, ratio


def costs_above(
    ranks: Ranks, n_agents: int, ratio: Fraction, steps: int, deadline: Deadline
) -> tuple[CostVector | None, bool]:
    """The worst costs found past `ratio`, if any, and whether it is proved that none are worse."""
    if max(ratio.numerator, ratio.denominator) > LARGEST:
        return None, False
    best = np.array([ratio.numerator, ratio.denominator], np.int64)
    heights = np.zeros(len(ranks), np.int64)
    counts = np.zeros((len(ranks), n_agents), np.int64)
    ends = np.array(ranks, np.int64)
    complete = deadline.run(lambda stop: search_packings(ends, best, heights, counts, steps, stop))
    if not heights.any():
        return None, complete
    added = np.diff(counts[heights > 0], axis=0, prepend=0)
    bundles = np.repeat(np.tile(np.arange(n_agents), len(added)), added.ravel())
    costs = costs_of_steps(ranks, (heights // math.gcd(*heights.tolist())).tolist())
    return packed(costs, bundles.tolist()), complete


def load_solvers() -> None:
    """Import and compile before the clock starts, so that a first run gets its whole budget."""
    ranks, best, heights = np.array([1], np.int64), np.ones(2, np.int64), np.zeros(1, np.int64)
    search_packings(ranks, best, heights, np.zeros((1, 1), np.int64), 1, stop_flag())
    relax((1,), 1)
    _split_by_share([3, 3, 2, 2, 2], 2)


def _split_by_share(costs: list[int], n_agents: int) -> CostVector:
    """Only the partition is taken on trust, so an unproved share counts by its upper end."""
    bundles = [0] * len(costs)
    for bundle, chores in enumerate(maximin_share(costs, n_agents, steps=_SHARE_STEPS).partition):
        for chore in chores:
            bundles[chore] = bundle
    return packed(costs, bundles)
