"""The claims of Aziz, Li and Wu's paper, each checked by computation."""

from .claim import Claim
from .reproduction import Reproduction, reproduce

__all__ = ["Claim", "Reproduction", "reproduce"]
