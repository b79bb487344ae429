"""Picking sequences: in turn, each agent takes her favourite remaining chore."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import IntArray
from ...core.compiled import kernel
from ...core.errors import InputError
from ...core.rankings import validated_rankings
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
    check_agents_exist(int(order.max()), n_agents)
    return np.array(order, dtype=np.int64)


def check_agents_exist(highest: int, n_agents: int) -> None:
    if highest >= n_agents:
        raise InputError(
            f"The picking order names agent {highest + 1} (position {highest}), "
            f"but there are only {n_agents} agents."
        )
