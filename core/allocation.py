"""An allocation of an instance's chores, and its measures of cost and fairness."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, FloatArray, IntArray, frozen
from .costs import is_cheaper, saving
from .display import Tabular, listing, number
from .errors import InputError
from .instance import Instance, as_instance
from .share import Share, maximin_shares


class Ratio(NamedTuple):
    """Bounds on a cost over a maximin share. They are equal when the share is proved."""

    lower: float
    upper: float


def mms_ratio(cost: float, share: Share) -> Ratio:
    """`cost` over the share, which is 0 when both are 0."""
    if share.upper == 0:
        return Ratio(0.0, 0.0)
    return Ratio(cost / share.upper, cost / share.lower)


def bundle_of(owners: IntArray, agent: int) -> tuple[int, ...]:
    """The positions of the chores that `agent` gets."""
    return tuple(np.flatnonzero(owners == agent).tolist())


def bundle_cost(costs: Array, owners: IntArray, agent: int) -> float:
    """What `agent` pays under her `costs`: an int if they are integers."""
    return np.add.reduce(costs[owners == agent]).item()


def frequencies(draws: IntArray, n_agents: int) -> FloatArray:
    """The share of draws in which agent i got chore j."""
    count, m = draws.shape
    cells = np.bincount((draws * m + np.arange(m)).ravel(), minlength=n_agents * m)
    return cells.reshape(n_agents, m) / count


def validated_owners(owners: Any, n_agents: int, n_chores: int) -> IntArray:
    """`owners` as an array with one valid agent a chore."""
    try:
        array = np.asarray(owners)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1:
        raise InputError(f"The owners must be a flat list with one agent a chore, not {owners!r}.")
    if len(array) != n_chores:
        raise InputError(f"There are {len(array)} owners for {n_chores} chores.")
    if array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= n_agents:
        for chore, owner in enumerate(np.asarray(owners, dtype=object).tolist()):
            if owner is None or np.ndim(owner) or owner not in range(n_agents):
                raise InputError(
                    f"Chore {chore} has the owner {owner!r}, not an agent from 0 to {n_agents - 1}."
                )
    return np.array(array, dtype=np.int64)


class Allocation(Tabular):
    """Who does what: `owners[j]` is the agent who gets chore j.

    >>> Allocation(Instance([[1, 2, 3, 4], [3, 2, 4, 1]]), [0, 0, 1, 1]).costs
    (3, 5)
    """

    def __init__(self, instance: Instance, owners: Any) -> None:
        self.instance = as_instance(instance)
        n, m = self.instance.costs.shape
        self.owners: IntArray = frozen(validated_owners(owners, n, m))

    @cached_property
    def bundles(self) -> tuple[tuple[int, ...], ...]:
        """Each agent's chores, by position."""
        bundles: list[list[int]] = [[] for _ in self.instance.agents]
        for chore, owner in enumerate(self.owners.tolist()):
            bundles[owner].append(chore)
        return tuple(map(tuple, bundles))

    @property
    def named_bundles(self) -> dict[str, list[str]]:
        """Each agent's chores, by name."""
        named = map(self.instance.chore_names, self.bundles)
        return dict(zip(self.instance.agents, named, strict=True))

    @cached_property
    def costs(self) -> tuple[float, ...]:
        """What each agent's own bundle costs her."""
        agents = range(self.instance.n_agents)
        return tuple(bundle_cost(self.instance.costs_of(i), self.owners, i) for i in agents)

    @property
    def social_cost(self) -> float:
        return sum(self.costs)

    @cached_property
    def envy(self) -> tuple[float, ...]:
        """How much each agent would save by taking the bundle that is cheapest for her."""
        return tuple(map(saving, self.costs, self._cheapest_bundle_costs))

    @cached_property
    def is_ef1(self) -> bool:
        """Whether nobody envies anybody once her own costliest chore is dropped."""
        for agent, cheapest in enumerate(self._cheapest_bundle_costs):
            own = np.sort(self.instance.costs_of(agent)[self.owners == agent])
            if is_cheaper(cheapest, own[:-1].sum().item()):
                return False
        return True

    def mms_ratios(self, shares: Sequence[Share] | None = None) -> tuple[Ratio, ...]:
        """Each agent's cost over her maximin share. Pass `shares` to reuse computed ones."""
        shares = maximin_shares(self.instance) if shares is None else shares
        return tuple(mms_ratio(*pair) for pair in zip(self.costs, shares, strict=True))

    @cached_property
    def _cheapest_bundle_costs(self) -> list[float]:
        cheapest = []
        for agent in range(self.instance.n_agents):
            costs = self.instance.costs_of(agent)
            totals = np.zeros(self.instance.n_agents, dtype=costs.dtype)
            np.add.at(totals, self.owners, costs)
            cheapest.append(totals.min().item())
        return cheapest

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        rows = [
            [agent, listing(chores), number(cost)]
            for (agent, chores), cost in zip(self.named_bundles.items(), self.costs, strict=True)
        ]
        title = f"Allocation with social cost {number(self.social_cost)}."
        return title, ["agent", "chores", "cost"], rows
