"""manifest.json: what was run, with what, and whether it has finished."""

import hashlib
import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

from ...core.instance import Instance
from ..spec.fingerprint import code_digest
from ..spec.keys import Spec
from ..spec.plan import Plan
from ..spec.schema import MechanismSpec
from ..spec.sweep import as_cell, label_of

FORMAT_VERSION = 1
_PACKAGES = ("chorelab", "mesa", "numba", "numpy", "pandas", "scipy")


def describe(plan: Plan) -> dict[str, Any]:
    """The manifest of a run that is about to start."""
    scenario = _plain(plan.scenario)
    # Words for the reader do not make it another study.
    study = {key: value for key, value in scenario.items() if key != "description"}
    identity = [study, plan.fixed and _digest(plan.fixed), code_digest(plan)]
    return {
        "complete": False,
        "scenario": scenario,
        "seed": plan.scenario.seed,
        "sweep": plan.sweep_keys,
        "notes": list(plan.notes),
        "fingerprint": hashlib.sha256(json.dumps(identity).encode()).hexdigest(),
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
    }


def _plain(value: Any) -> Any:
    """A scenario as JSON. Code goes by its name and a file by its own, without its folder."""
    if isinstance(value, MechanismSpec):
        name = value.name if isinstance(value.name, str) else value.build().name
        return {"name": name, "label": label_of(value), **_plain(value.model_extra)}
    if isinstance(value, Spec):
        keys = {key: item for key, item in value if item is not None}
        if "file" in keys:
            keys["file"] = PurePath(keys["file"]).name
        return _plain(keys | {"table": "instance.json"} if "table" in keys else keys)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, bool) else as_cell(getattr(value, "func", value))


def _digest(instance: Instance) -> str:
    names = json.dumps([instance.agents, instance.chores]).encode()
    return hashlib.sha256(names + instance.costs.tobytes()).hexdigest()
