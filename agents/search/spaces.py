"""The reports that a mechanism accepts from one agent, and how a search moves among them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...core.arrays import Array
from ...core.rankings import all_rankings, is_tie_break, rank, swap_distance
from ...mechanisms.contract.domain import Domain
from ...mechanisms.guard.guarded import GuardedMechanism
from . import moves


class Space(ABC):
    """All that an agent with these `costs` may report."""

    planned_quarters = 3
    """Of a local search's trials, at most so many quarters go to the `planned` lies."""

    def __init__(self, truth: Array, costs: Array, items: str) -> None:
        self.truth, self.costs, self.items = truth, costs, items

    def everything(self, most: int) -> Iterable[Array] | None:
        """Every report, unless there are more than `most`."""
        return None

    @abstractmethod
    def planned(self, trials: int = 0) -> Iterator[Array]:
        """The lies to try first."""

    @abstractmethod
    def nearby(self, report: Array, rng: np.random.Generator) -> Array:
        """A step away from `report`, at random."""

    def restored(self, lie: Array, index: int) -> Array | None:
        """The lie with one chore told more truly, if it can be."""
        true = self.truth[index]
        return None if lie[index] == true else moves.with_entry(lie, index, true)

    def distance(self, report: Array) -> tuple[int, ...]:
        """How far from the truth it is."""
        return (int(np.count_nonzero(report != self.truth)),)


class Rankings(Space):
    planned_quarters = 2

    def everything(self, most: int) -> Iterable[Array] | None:
        m = len(self.truth)
        return self.truth[all_rankings(m)] if moves.rankings_are_few(m, most) else None

    def planned(self, trials: int = 0) -> Iterator[Array]:
        return moves.single_moves(self.truth)

    def nearby(self, report: Array, rng: np.random.Generator) -> Array:
        return moves.nearby_ranking(report, rng)

    def restored(self, lie: Array, index: int) -> Array | None:
        """The chore at true place `index` goes to where it disagrees least with the truth."""
        places = np.argsort(self.truth)[lie]
        source = int(np.flatnonzero(places == index)[0])
        passed = np.where(np.delete(places, source) > index, 1, -1)
        disagreement = np.concatenate(([0], np.cumsum(passed)))
        target = int(disagreement.argmin())
        is_truer = disagreement[target] < disagreement[source]
        return moves.moved(lie, source, target) if is_truer else None

    def distance(self, report: Array) -> tuple[int, ...]:
        return not is_tie_break(report, self.costs), swap_distance(report, self.truth)


class AnyCosts(Space):
    def planned(self, trials: int = 0) -> Iterator[Array]:
        grid = moves.cost_grid(self.truth, trials // 2, self.items)
        return chain(moves.cost_lies(self.truth, self.items), grid)

    def nearby(self, report: Array, rng: np.random.Generator) -> Array:
        return moves.nearby_costs(report, self.truth, rng, self.items)


class Levels(Space):
    """Every cost is one of a domain's levels."""

    def __init__(self, costs: Array, items: str, domain: Domain) -> None:
        super().__init__(costs, costs, items)
        self.domain, self.levels = domain, np.sort(domain.signed_levels(items))

    def everything(self, most: int) -> Iterable[Array] | None:
        size = len(self.truth), self.items
        return self.domain.vectors(*size) if self.domain.count(*size) <= most else None

    def planned(self, trials: int = 0) -> Iterator[Array]:
        ends = (np.full(len(self.truth), level) for level in self.levels[[-1, 0]])
        singles = (
            moves.with_entry(self.truth, chore, level)
            for chore in np.argsort(-np.abs(self.truth), kind="stable")
            for level in self.levels[::-1]
        )
        return (lie for lie in chain(ends, singles) if (lie != self.truth).any())

    def nearby(self, report: Array, rng: np.random.Generator) -> Array:
        return moves.with_entry(report, int(rng.integers(len(report))), rng.choice(self.levels))


class Listed(Space):
    """The reports that the vectors of a domain give, nearest to the truth first."""

    def __init__(self, truth: Array, costs: Array, items: str, reports: Array) -> None:
        super().__init__(truth, costs, items)
        self.reports = reports[np.argsort((reports != truth).sum(axis=1), kind="stable")]

    def everything(self, most: int) -> Iterable[Array] | None:
        return self.reports if len(self.reports) <= most else None

    def planned(self, trials: int = 0) -> Iterator[Array]:
        return iter(self.reports[1:])

    def nearby(self, report: Array, rng: np.random.Generator) -> Array:
        return self.reports[rng.integers(len(self.reports))]

    def restored(self, lie: Array, index: int) -> Array | None:
        return None


def is_confined(mechanism: GuardedMechanism) -> bool:
    """Whether its domain rules out reports. Levels allow any ranking, as all costs may tie."""
    domain = mechanism.declarations.domain
    return domain is not None and (mechanism.takes_costs or domain.lister is not None)


def space_of(mechanism: GuardedMechanism, costs: Array) -> Space:
    domain, items = mechanism.declarations.domain, mechanism.rules.items
    truth = costs if mechanism.takes_costs else rank(costs)
    if domain is None or not is_confined(mechanism):
        return (AnyCosts if mechanism.takes_costs else Rankings)(truth, costs, items)
    if domain.lister is None:
        return Levels(costs, items, domain)
    vectors = domain.vectors(len(costs), items)
    reports = vectors if mechanism.takes_costs else np.unique(rank(vectors), axis=0)
    return Listed(truth, costs, items, reports)
