"""Worst cases of picking sequences: of a given one, and of the best one."""

from .bounds import AgentBound, Bound, bound
from .certificate import Certificate, Verification
from .designs import Design, design
from .vectors import CostVector

__all__ = [
    "AgentBound",
    "Bound",
    "Certificate",
    "CostVector",
    "Design",
    "Verification",
    "bound",
    "design",
]
