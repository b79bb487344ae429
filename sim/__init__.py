"""The Mesa model, repeated play, and checks of strategyproofness."""

from .checks import (
    CheckResult,
    Counterexample,
    assert_strategyproof,
    check,
    manipulable_shares,
    replay,
)
from .dynamics import Ending
from .equilibria import Equilibria, pure_equilibria
from .measures import Measures
from .model import ChoreModel

__all__ = [
    "CheckResult",
    "ChoreModel",
    "Counterexample",
    "Ending",
    "Equilibria",
    "Measures",
    "assert_strategyproof",
    "check",
    "manipulable_shares",
    "pure_equilibria",
    "replay",
]
