"""Users' own code in a plan: telling when it has changed, and carrying it to workers."""

import hashlib
import inspect
import re
import site
import sys
import sysconfig
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..core.errors import InputError
from ..mechanisms.function import FunctionMechanism
from .plan import Plan

_OURS = __name__.rsplit(".", 2)[0]


def code_digest(plan: Plan) -> str | None:
    """A hash of the user's code and of the values bound into it; None if the plan has none."""
    parts = set()
    for thing in _user_things(plan):
        file = getattr(_module_of(thing), "__file__", None)
        if file and Path(file).is_file():
            parts.add(Path(file).read_bytes())
        else:  # typed at the prompt or in a notebook
            parts.add(_pickled(thing))
        cells = [cell.cell_contents for cell in getattr(thing, "__closure__", None) or ()]
        bound = repr((cells, getattr(thing, "__dict__", None)))
        parts.add(re.sub(r" at 0x[0-9a-fA-F]+", "", bound).encode(errors="backslashreplace"))
    return hashlib.sha256(b"\0".join(sorted(parts))).hexdigest() if parts else None


def pickled_with_user_code(plan: Plan) -> bytes:
    """The plan, with the code of all modules that are not installed and so may be missing there."""
    homes = {_home(_module_of(thing)) for thing in _user_things(plan)} - {None}
    registered = cloudpickle.list_registry_pickle_by_value()
    travelling = [
        module
        for name, module in list(sys.modules.items())
        if homes and not _is_ours(name) and name not in registered and _home(module) in homes
        if module.__name__ == name
    ]
    for module in travelling:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _pickled(plan)
    finally:
        for module in travelling:
            cloudpickle.unregister_pickle_by_value(module)


def _pickled(thing: object) -> bytes:
    try:
        return cloudpickle.dumps(thing)
    except Exception as error:
        raise InputError(f"Your code holds something that cannot be pickled: {error}.") from error


def _user_things(plan: Plan) -> list[Any]:
    things: list[Any] = []
    for setting in plan.settings:
        behaviours = setting.play.build_behaviours() if setting.play else []
        beliefs = [behaviour.belief for behaviour in behaviours if callable(behaviour.belief)]
        for thing in (setting.generator, *setting.mechanisms.values(), *behaviours, *beliefs):
            while isinstance(thing, FunctionMechanism | partial):
                thing = thing.func if isinstance(thing, partial) else thing.function
            inner = getattr(thing, "__dict__", {}).values()
            things += [thing, *(part for part in inner if inspect.isfunction(part))]
    return [t for t in things if t is not None and not _is_ours(getattr(t, "__module__", ""))]


def _is_ours(module_name: str | None) -> bool:
    return (module_name or "").partition(".")[0] == _OURS


def _module_of(thing: object) -> ModuleType | None:
    return sys.modules.get(getattr(thing, "__module__", ""))


def _home(module: object) -> Path | None:
    """The folder from which a module that is not installed was imported."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not isinstance(file, str) or not isinstance(module, ModuleType):
        return None
    path = Path(file).absolute()
    installed = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    if any(path.is_relative_to(folder) for folder in installed):
        return None
    depth = module.__name__.count(".") + (path.name == "__init__.py")
    return path.parents[min(depth, len(path.parents) - 1)]
