"""Users' own code in a plan: finding it, and carrying it to workers."""

import inspect
import io
import site
import sys
import sysconfig
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ...core.errors import InputError
from .plan import Plan

_OURS = __name__.partition(".")[0]
_CACHED: Any = type(lru_cache(abs))


def parts_of(plan: Plan) -> list[Any]:
    """Every generator, mechanism and behaviour, ours or not."""
    parts: list[Any] = []
    for setting in plan.settings:
        behaviours = setting.play.build_behaviours() if setting.play else []
        parts += [setting.generator, *setting.mechanisms.values(), *behaviours]
    return parts


def module_of(thing: object) -> ModuleType | None:
    return sys.modules.get(getattr(thing, "__module__", None) or "")


def is_users(module: ModuleType | None) -> bool:
    """Whether it is neither ours nor installed: a script, a notebook, or a file beside one."""
    return module is None or module.__name__ == "__main__" or _home(module) is not None


def pickled_with_user_code(plan: Plan) -> bytes:
    """The plan, with the code of all modules that are not installed and so may be missing there."""
    homes = {_home(module_of(thing)) for thing in _with_their_functions(parts_of(plan))} - {None}
    registered = cloudpickle.list_registry_pickle_by_value()
    travelling = [
        module
        for name, module in list(sys.modules.items())
        if homes and name not in registered and _home(module) in homes and module.__name__ == name
    ]
    for module in travelling:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(parcel := io.BytesIO()).dump(plan)
        return parcel.getvalue()
    except Exception as error:
        raise InputError(f"Your code holds something that cannot be pickled: {error}.") from error
    finally:
        for module in travelling:
            cloudpickle.unregister_pickle_by_value(module)


def unpickled(parcel: bytes) -> Plan:
    try:
        return cloudpickle.loads(parcel)
    except Exception as error:
        raise InputError(
            f"A worker cannot load your code ({error!r}); install what it needs there, "
            "or run it in one process."
        ) from None


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        # A function under `functools.cache` would go by name, which a worker cannot look up.
        if isinstance(obj, _CACHED) and is_users(module_of(obj)):
            return _cached_again, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _with_their_functions(things: list[Any]) -> list[Any]:
    held = [part for thing in things for part in getattr(thing, "__dict__", {}).values()]
    found = []
    for thing in (*things, *filter(callable, held)):
        while isinstance(thing, partial):
            thing = thing.func
        found.append(thing)
    return found


def _home(module: object) -> Path | None:
    """The folder from which a module that is neither ours nor installed was imported."""
    if not inspect.ismodule(module) or not isinstance(file := vars(module).get("__file__"), str):
        return None
    path = Path(file).absolute()
    installed = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    if module.__name__.partition(".")[0] == _OURS or any(map(path.is_relative_to, installed)):
        return None
    depth = module.__name__.count(".") + (path.name == "__init__.py")
    return path.parents[min(depth, len(path.parents) - 1)]
