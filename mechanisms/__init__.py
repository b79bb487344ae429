"""The mechanism interface, the built-in mechanisms and their worst-case analysis."""

from .analysis import Bound, Certificate, Design, bound, design
from .base import Mechanism
from .consecutive_pick import ConsecutivePick
from .fairpyx_adapter import FairpyxAdapter
from .four_agent_sequence import FourAgentSequence
from .hffd import HFFD
from .min_cost import MinCost
from .picking import PickingMechanism, PickingSequence
from .random_decline import RandomDecline
from .registry import get_mechanism, mechanism_names, register_mechanism
from .round_robin import RoundRobin
from .sesqui_round_robin import SesquiRoundRobin
from .uniform_random import UniformRandom

__all__ = [
    "HFFD",
    "Bound",
    "Certificate",
    "ConsecutivePick",
    "Design",
    "FairpyxAdapter",
    "FourAgentSequence",
    "Mechanism",
    "MinCost",
    "PickingMechanism",
    "PickingSequence",
    "RandomDecline",
    "RoundRobin",
    "SesquiRoundRobin",
    "UniformRandom",
    "bound",
    "design",
    "get_mechanism",
    "mechanism_names",
    "register_mechanism",
]
