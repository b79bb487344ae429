"""Names that were released in this folder, and live in analysis/."""

from ..analysis import (
    CheckResult,
    Counterexample,
    assert_strategyproof,
    check,
    manipulable_shares,
    replay,
)

__all__ = [
    "CheckResult",
    "Counterexample",
    "assert_strategyproof",
    "check",
    "manipulable_shares",
    "replay",
]
