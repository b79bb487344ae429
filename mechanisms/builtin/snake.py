"""The snake draft."""

import numpy as np

from ...core.arrays import IntArray
from ..contract.picking import PickingMechanism


class Snake(PickingMechanism):
    """Agents pick in the order 1, …, n, n, …, 1, and again.

    This is the balanced alternation of Brams and Taylor (The Win-Win Solution, 1999).

    >>> Snake().picking_order(3, 8).tolist()
    [0, 1, 2, 2, 1, 0, 0, 1]
    """

    name = "snake"
    claims_strategyproof = False

    def picking_order(self, n_agents: int, n_chores: int) -> IntArray:
        there = np.arange(n_agents)
        return np.resize(np.concatenate([there, there[::-1]]), n_chores)
