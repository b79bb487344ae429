"""Mesa agents with private costs, their behaviours, and the search for a best misreport."""

from .agent import StrategicAgent
from .behaviour import Behaviour, BestResponder, Truthful
from .believer import Believer
from .learner import Learner
from .respond import best_response
from .search import BestResponse, Budget
from .view import View

__all__ = [
    "Behaviour",
    "Believer",
    "BestResponder",
    "BestResponse",
    "Budget",
    "Learner",
    "StrategicAgent",
    "Truthful",
    "View",
    "best_response",
]
