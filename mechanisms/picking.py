"""Picking sequences: in turn, each agent takes her favourite remaining chore."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from ..core.arrays import IntArray
from ..core.compiled import kernel
from ..core.errors import InputError
from ..core.limits import whole_number
from ..core.rankings import validated_rankings
from .base import Mechanism


@kernel
def picks_and_owners(order: IntArray, rankings: IntArray) -> tuple[IntArray, IntArray]:
    """The chore taken at each turn, and the owner of each chore. Checks no argument."""
    n_agents, n_chores = rankings.shape
    picks = np.empty(n_chores, np.int64)
    owners = np.full(n_chores, -1, np.int64)
    looked_at = np.zeros(n_agents, np.int64)
    for turn in range(n_chores):
        agent = order[turn]
        while owners[rankings[agent, looked_at[agent]]] >= 0:
            looked_at[agent] += 1
        picks[turn] = rankings[agent, looked_at[agent]]
        owners[picks[turn]] = agent
    return picks, owners


class PickingMechanism(Mechanism):
    """A picking sequence whose order depends on the size alone. Write `picking_order`."""

    randomized = False

    @abstractmethod
    def picking_order(self, n_agents: int, n_chores: int) -> Sequence[int] | IntArray:
        """The agent who picks at each of the `n_chores` turns."""

    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> IntArray:
        return _play(self, reports)[1]

    def picks(self, reports: Any) -> list[tuple[int, int]]:
        """The (agent, chore) of each turn."""
        picks, owners = _play(self, reports)
        return list(zip(owners[picks].tolist(), picks.tolist(), strict=True))


def _play(mechanism: PickingMechanism, reports: Any) -> tuple[IntArray, IntArray]:
    rankings = validated_rankings(reports)
    return picks_and_owners(validated_order(mechanism, *rankings.shape), rankings)


def validated_order(mechanism: PickingMechanism, n_agents: int, n_chores: int) -> IntArray:
    """The mechanism's order at this size, safe to hand to a kernel."""
    order = np.asarray(mechanism.picking_order(n_agents, n_chores))
    if order.shape != (n_chores,) or order.dtype.kind not in "iu" or order.min() < 0:
        raise InputError(
            f"The picking order of {mechanism.name} must hold one agent's position for each of "
            f"the {n_chores} turns."
        )
    _check_agents_exist(int(order.max()), n_agents)
    return np.array(order, dtype=np.int64)


def _check_agents_exist(highest: int, n_agents: int) -> None:
    if highest >= n_agents:
        raise InputError(
            f"The picking order names agent {highest + 1} (position {highest}), "
            f"but there are only {n_agents} agents."
        )


class PickingSequence(PickingMechanism):
    """Any picking order, repeated or cut to the number of chores.

    >>> PickingSequence([0, 1, 1]).picking_order(2, 5).tolist()
    [0, 1, 1, 0, 1]
    """

    name = "picking-sequence"

    def __init__(self, order: Iterable[int]) -> None:
        if not isinstance(order, Iterable):
            raise InputError(f"The picking order must be a list of agents, not {order!r}.")
        self.order = tuple(whole_number(agent, "An agent in the order") for agent in order)
        if not self.order:
            raise InputError("The picking order is empty.")

    def picking_order(self, n_agents: int, n_chores: int) -> IntArray:
        _check_agents_exist(max(self.order), n_agents)
        return np.resize(self.order, n_chores)

    @classmethod
    def from_settings(cls, order: Any = None, **settings: Any) -> Self:
        """Options and files count agents from 1."""
        if order is None:
            raise InputError("picking-sequence needs an order, such as order=1,2,2,1.")
        agents = order if isinstance(order, list | tuple) else [order]
        positions = [whole_number(agent, "An agent in the order", 1) - 1 for agent in agents]
        return cls(positions, **settings)
