"""The fairest picking sequence that is known for a size."""

from fractions import Fraction

from ...core.arrays import IntArray
from ..contract.picking import PickingMechanism
from .four_agent_sequence import FourAgentSequence
from .sesqui_round_robin import SesquiRoundRobin


class BestSequence(PickingMechanism):
    """The picking order with the least worst MMS ratio that is known for the number of agents."""

    name = "best-sequence"
    claims_strategyproof = False

    def picking_order(self, n_agents: int, n_chores: int) -> IntArray:
        return _best_known(n_agents).picking_order(n_agents, n_chores)

    def guarantee(self, n_agents: int, n_chores: int) -> Fraction:
        return _best_known(n_agents).guarantee(n_agents, n_chores)


def _best_known(n_agents: int) -> FourAgentSequence | SesquiRoundRobin:
    return FourAgentSequence() if n_agents == 4 else SesquiRoundRobin()
