"""Instances, allocations, the maximin share and errors."""

from .allocation import Allocation
from .costs import RELATIVE_TOLERANCE
from .errors import ChorelabError, InputError, MechanismError
from .instance import Instance
from .share import Share, maximin_share, maximin_shares

__all__ = [
    "RELATIVE_TOLERANCE",
    "Allocation",
    "ChorelabError",
    "InputError",
    "Instance",
    "MechanismError",
    "Share",
    "maximin_share",
    "maximin_shares",
]
