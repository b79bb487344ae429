"""Round-robin."""

from fractions import Fraction

import numpy as np

from ...core.arrays import IntArray
from ..contract.picking import PickingMechanism


class RoundRobin(PickingMechanism):
    """Agents pick in the order 1, 2, …, n, 1, 2, ….

    Its worst MMS ratio is 2 − 1/n (Aziz, Rauchecker, Schryen and Walsh, 2017).

    >>> RoundRobin().allocate([[0, 1, 2, 3], [3, 1, 0, 2]]).tolist()
    [0, 0, 1, 1]
    """

    name = "round-robin"
    claims_strategyproof = False

    def picking_order(self, n_agents: int, n_chores: int) -> IntArray:
        return np.arange(n_chores) % n_agents

    def guarantee(self, n_agents: int, n_chores: int) -> Fraction:
        return 2 - Fraction(1, n_agents)
