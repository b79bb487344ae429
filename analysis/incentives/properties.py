"""The questions that a check can ask."""

from ...core.errors import InputError
from ...mechanisms.registry import canonical

STRATEGYPROOF = "strategyproof"
WEAK = "weakly-strategyproof"
GROUP = "group-strategyproof"
STRONG_GROUP = "strongly-group-strategyproof"
NON_OBVIOUS = "non-obviously-manipulable"
HINDSIGHT = "hindsight-proof"
NON_BOSSY = "non-bossy"
NEUTRAL, ANONYMOUS = "neutral", "anonymous"
EF1, PROP1 = "ef1", "prop1"

FOR_COALITIONS = (GROUP, STRONG_GROUP)
SYMMETRIES = (NEUTRAL, ANONYMOUS)
FAIRNESS = (EF1, PROP1)
IMPLIED_BY_STRATEGYPROOF = (STRATEGYPROOF, WEAK, NON_OBVIOUS)
PROPERTIES = (
    *(STRATEGYPROOF, WEAK, *FOR_COALITIONS, NON_OBVIOUS, HINDSIGHT, NON_BOSSY),
    *SYMMETRIES,
    *FAIRNESS,
)
_SHORT_NAMES = {"group": GROUP, "nom": NON_OBVIOUS, "hindsight": HINDSIGHT}
_IN_WORDS = {
    WEAK: "weakly strategyproof",
    STRONG_GROUP: "strongly group-strategyproof",
    NON_OBVIOUS: "not obviously manipulable",
    EF1: "EF1",
    PROP1: "PROP1",
}


def property_named(name: object) -> str:
    """The full name of a property. None is suggested, as a similar name means something else."""
    key = canonical(str(name))
    key = _SHORT_NAMES.get(key, key)
    if key not in PROPERTIES:
        raise InputError(f"There is no property {name!r}; choose from {', '.join(PROPERTIES)}.")
    return key


def in_words(property: str) -> str:
    """As in "it is …"."""
    return _IN_WORDS.get(property, property)


def validated_error_level(level: object) -> float:
    if not isinstance(level, float) or not 0 < level <= 0.5:
        raise InputError(f"The error level must be above 0 and at most 0.5, not {level!r}.")
    return float(level)
