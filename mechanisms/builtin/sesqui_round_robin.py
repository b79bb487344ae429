"""Sesqui-round-robin."""

from fractions import Fraction

import numpy as np

from ...core.arrays import IntArray
from ..contract.picking import PickingMechanism


class SesquiRoundRobin(PickingMechanism):
    """The pattern 1, …, n, n, …, ⌊n/2⌋+1 deals the chores, costliest first.

    This is Algorithm 1 of Aziz, Li and Wu. Their sequence assumes identical rankings; by their
    reduction, picking favourites in the reverse order keeps its guarantee on every instance.

    >>> SesquiRoundRobin().picking_order(2, 4).tolist()
    [0, 1, 1, 0]
    """

    name = "sesqui-round-robin"
    claims_strategyproof = False

    def picking_order(self, n_agents: int, n_chores: int) -> IntArray:
        pattern = np.array([*range(n_agents), *reversed(range(n_agents // 2, n_agents))])
        return pattern[np.arange(n_chores) % len(pattern)][::-1]

    def guarantee(self, n_agents: int, n_chores: int) -> Fraction:
        return {1: Fraction(1), 2: Fraction(4, 3), 3: Fraction(7, 5)}.get(n_agents, Fraction(5, 3))
