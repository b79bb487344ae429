"""The searches for a best misreport."""

from .dispatch import DEFAULT_BUDGET, Budget, find_best_response
from .profile import Outcome, Profile
from .response import BestResponse

__all__ = ["DEFAULT_BUDGET", "BestResponse", "Budget", "Outcome", "Profile", "find_best_response"]
