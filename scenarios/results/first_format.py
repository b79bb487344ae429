"""What format version 1 knew, so that its folders are still seen to hold the same study."""

import inspect
from typing import Any

from ...mechanisms.contract.function import FunctionMechanism
from ...mechanisms.registry import RESERVED, canonical
from ..spec.fingerprint import Fingerprint

KEYS = {
    "Scenario": (
        *("format_version", "name", "description", "seed", "instances", "agents", "chores"),
        *("mechanisms", "costs", "budget", "play", "sweep"),
    ),
    "CostSpec": ("generator", "file", "table"),
    "BudgetSpec": ("states", "calls", "share_steps", "draws"),
    "PlaySpec": (
        *("behaviours", "strategic_share", "activation", "start", "max_rounds", "noise"),
        *("belief", "samples", "trials", "arms", "exploration", "equilibria"),
    ),
}
"""The keys of each table of a scenario."""

_ATTRIBUTES = {
    "Instance": ("costs", "agents", "chores", "notes"),
    "Believer": ("belief", "samples", "trials", "_choice"),
    "Learner": ("arms", "exploration", "_reports", "_arm", "_least", "_most"),
}


def with_later_fields(manifest: dict[str, Any]) -> dict[str, Any]:
    """Its studies were of plain chores, and any other name than ours of then was a user's."""
    mechanisms = manifest.get("scenario", {}).get("mechanisms", [])
    ours = [spec["label"] for spec in mechanisms if canonical(spec["name"]) in RESERVED]
    return manifest | {"rules": None, "built_in": ours}


class FirstFingerprint(Fingerprint):
    """Sees our own objects with the attributes that they had then."""

    def _code(self, function: Any) -> Any:
        return function.__code__

    def _attributes(self, value: Any) -> dict[str, Any]:
        held = vars(value)
        if isinstance(value, FunctionMechanism):
            parameters = _parameters(value.function)
            return {name: held[name] for name in ("function", "settings", "name")} | {
                "randomized": "rng" in parameters,
                "takes_costs": parameters[:1] == ["costs"],
            }
        is_ours = type(value).__module__.startswith("chorelab.")
        if is_ours and (names := _ATTRIBUTES.get(type(value).__name__)):
            return {name: held.get(name) for name in names}
        return held


def _parameters(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # some compiled functions have none
        return []
