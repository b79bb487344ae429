"""Checking a mechanism's incentives: proofs, counterexamples, and honest "undecided"s."""

from .checking import assert_strategyproof, check
from .counterexample import Counterexample
from .replaying import replay
from .result import CheckResult
from .shares import manipulable_shares

__all__ = [
    "CheckResult",
    "Counterexample",
    "assert_strategyproof",
    "check",
    "manipulable_shares",
    "replay",
]
