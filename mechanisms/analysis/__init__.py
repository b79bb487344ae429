"""Worst cases of picking sequences: of a given one, and of the best one."""

from .bounds import Bound, bound
from .certificate import Certificate
from .designs import Design, design

__all__ = ["Bound", "Certificate", "Design", "bound", "design"]
