"""The mechanism interface, the built-in mechanisms and their worst-case analysis."""

from .base import Mechanism
from .consecutive_pick import ConsecutivePick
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
    "ConsecutivePick",
    "Mechanism",
    "MinCost",
    "PickingMechanism",
    "PickingSequence",
    "RandomDecline",
    "RoundRobin",
    "SesquiRoundRobin",
    "UniformRandom",
    "get_mechanism",
    "mechanism_names",
    "register_mechanism",
]
