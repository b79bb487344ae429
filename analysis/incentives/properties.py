"""The questions that a check can ask."""

from ...core.errors import InputError, suggest
from ...mechanisms.registry import canonical

STRATEGYPROOF = "strategyproof"
GROUP = "group-strategyproof"
NON_OBVIOUS = "non-obviously-manipulable"
HINDSIGHT = "hindsight-proof"

PROPERTIES = (STRATEGYPROOF, GROUP, NON_OBVIOUS, HINDSIGHT)
_SHORT_NAMES = {"group": GROUP, "nom": NON_OBVIOUS, "hindsight": HINDSIGHT}


def property_named(name: object) -> str:
    """The full name of a property."""
    key = canonical(str(name))
    key = _SHORT_NAMES.get(key, key)
    if key not in PROPERTIES:
        raise InputError(f"There is no property {name!r}; {suggest(key, PROPERTIES)}")
    return key


def validated_error_level(level: object) -> float:
    if not isinstance(level, float) or not 0 < level <= 0.5:
        raise InputError(f"The error level must be above 0 and at most 0.5, not {level!r}.")
    return float(level)
