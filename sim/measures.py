"""The observer's measures of one profile. Unlike any agent, the observer knows all costs."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..agents import BestResponse, StrategicAgent
from ..agents.agent import best_response_of
from ..agents.search import Profile
from ..agents.search.dispatch import regret
from ..agents.search.response import as_observed
from ..agents.search.sampling import standard_error
from ..core.allocation import Allocation
from ..core.arrays import FloatArray
from ..core.costs import saving
from ..core.display import Tabular, bracket, number
from ..core.instance import Instance
from ..core.rankings import swap_distance
from ..core.seeds import derive_seed
from ..core.share import Share

_CELLS_AT_ONCE = 2_000_000


class Estimate(NamedTuple):
    mean: float
    standard_error: float


class WorstRatio(NamedTuple):
    """The largest MMS ratio of any agent; under a lottery, an estimate of its expectation.

    `lower` and `upper` differ where a share is not proved.
    """

    lower: float
    upper: float
    standard_error: float | None

    def __str__(self) -> str:
        return bracket(self.lower, self.upper, self.standard_error)


class Measures(Tabular):
    """True costs, regret, envy and fairness under one profile, one entry an agent.

    Each is computed when first asked for. Under a lottery, costs are expected costs.
    """

    def __init__(
        self,
        profile: Profile,
        instance: Instance,
        players: Sequence[StrategicAgent],
        shares: Sequence[Share],
        draws: int,
    ) -> None:
        self._profile, self._instance, self._players = profile, instance, players
        self._shares, self._draws = shares, draws
        self._truth = profile.mechanism.truthful_reports(instance)
        self._all_truthful = profile.reports is self._truth

    @cached_property
    def reports(self) -> tuple[tuple[float, ...], ...]:
        return tuple(map(tuple, self._profile.reports.tolist()))

    @cached_property
    def costs(self) -> tuple[float, ...]:
        return tuple(self._profile.outcome.cost(p.index, p.costs) for p in self._players)

    @cached_property
    def best_responses(self) -> tuple[BestResponse, ...]:
        """Each agent's best report against the others' current ones."""
        found = (best_response_of(player, self._profile) for player in self._players)
        return tuple(as_observed(response, self._instance) for response in found)

    @cached_property
    def regrets(self) -> tuple[float, ...]:
        """What her best response would save her; a lower bound where that is not exact."""
        if self._all_truthful:
            return tuple(best.gain for best in self.best_responses)
        pairs = zip(self._players, self.best_responses, strict=True)
        return tuple(regret(self._profile, best, p.costs, p.budget) for p, best in pairs)

    @cached_property
    def gains(self) -> tuple[float, ...]:
        """What her report saves her over the truth, the others' being fixed; may be negative."""
        truths = (self._profile.with_report(p.index, p.truthful_report) for p in self._players)
        if_truthful = (
            t.outcome.cost(p.index, p.costs) for t, p in zip(truths, self._players, strict=True)
        )
        return tuple(map(saving, if_truthful, self.costs))

    @property
    def social_cost(self) -> float:
        return sum(self.costs)

    @cached_property
    def envy(self) -> tuple[float, ...]:
        """Under a lottery, this compares expected costs before the draw."""
        outcome = self._profile.outcome
        if outcome.chances is None:
            return Allocation(self._instance, outcome.owners).envy
        # einsum, because a threaded BLAS would round differently from one machine to the next.
        cheapest = np.einsum("ij,kj->ik", self._instance.costs, outcome.chances).min(axis=1)
        return tuple(map(saving, self.costs, cheapest.tolist()))

    @cached_property
    def distances(self) -> tuple[int, ...]:
        """Pairs of chores out of their true order; for cost reports, entries that were changed."""
        if self._all_truthful:
            return (0,) * len(self._truth)
        pairs = zip(self._profile.reports, self._truth, strict=True)
        if self._profile.mechanism.takes_costs:
            return tuple(int((r != true).sum()) for r, true in pairs)
        return tuple(0 if (r == true).all() else swap_distance(r, true) for r, true in pairs)

    @cached_property
    def worst_ratio(self) -> WorstRatio:
        randomized, shares = self._profile.mechanism.randomized, self._shares
        paid = self._drawn_costs(self._draws) if randomized else np.array([self.costs], dtype=float)
        # A share of 0 means that all her costs are 0, and so is her ratio.
        lower = (paid / [share.upper or 1 for share in shares]).max(axis=1)
        upper = (paid / [share.lower or 1 for share in shares]).max(axis=1)
        error = standard_error(lower) if randomized else None
        return WorstRatio(float(lower.mean()), float(upper.mean()), error)

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        rows = [
            [
                player.name,
                player.behaviour.name,
                number(self.costs[i]),
                self.best_responses[i].qualified(self.regrets[i]),
                number(self.envy[i]),
                str(self.distances[i]),
            ]
            for i, player in enumerate(self._players)
        ]
        title = f"Social cost {number(self.social_cost)}, worst MMS ratio {self.worst_ratio}."
        return title, ["agent", "behaviour", "cost", "regret", "envy", "distance"], rows

    def _drawn_costs(self, draws: int) -> FloatArray:
        """What each agent pays, one row a draw."""
        n, m = self._instance.costs.shape
        rng = np.random.default_rng(derive_seed(self._profile.seed, "ratio"))
        batch, batches = max(1, _CELLS_AT_ONCE // (n + m)), []
        for done in range(0, draws, batch):
            count = min(batch, draws - done)
            owners = self._profile.mechanism.draws(self._profile.reports, rng, count)
            cells = (owners + n * np.arange(count)[:, None]).ravel()
            weights = self._instance.costs[owners, np.arange(m)].ravel()
            batches.append(np.bincount(cells, weights, count * n).reshape(count, n))
        return np.concatenate(batches)
