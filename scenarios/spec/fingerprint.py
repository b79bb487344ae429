"""A hash of the code and the values behind a plan, so that a changed study is seen to be one."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ...core.user_code import is_users, module_of
from .plan import Plan

# What a class holds beside its behaviour.
_BOOKKEEPING = ("__dict__", "__weakref__", "__doc__", "__slotnames__", "_abc_impl")


def code_digest(plan: Plan) -> str:
    """Follows functions into their code, defaults, closures and the globals that they name."""
    digest, seen = hashlib.sha256(), {}
    waiting: list[Any] = [parts_of(plan)]
    while waiting:
        value = waiting.pop()
        if value is None or isinstance(value, bytes | str | int | float):
            digest.update(ascii(value).encode() + b"\0")
        elif isinstance(value, tuple) or id(value) not in seen:  # equal tuples may be one or two
            seen[id(value)] = value  # kept alive, so that its id is not used again
            waiting += [type(value).__qualname__, *_contents(value)]
        else:
            digest.update(b"seen\0")
    return digest.hexdigest()


def parts_of(plan: Plan) -> list[Any]:
    """Every generator, mechanism and behaviour, ours or not."""
    parts: list[Any] = []
    for setting in plan.settings:
        behaviours = setting.play.build_behaviours() if setting.play else []
        parts += [setting.generator, *setting.mechanisms.values(), *behaviours]
    return parts


def _contents(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple):
        return [len(value), *value]
    if isinstance(value, set | frozenset):
        return sorted(map(_plain_repr, value))
    if isinstance(value, np.ndarray):
        cells = value.tolist() if value.dtype.hasobject else _hash(value.tobytes())
        return [value.shape, str(value.dtype), cells]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType):
        return [_source(value)]
    if isinstance(value, FunctionType | type):
        return [value.__qualname__, *(_definition(value) if is_users(module_of(value)) else ())]
    if hasattr(value, "__wrapped__"):  # a cached or compiled function
        return [value.__wrapped__]
    if hasattr(value, "to_numpy"):  # the repr of a DataFrame leaves rows out
        return [_plain_repr(value), value.to_numpy()]
    if isinstance(value, property):
        return [value.fget]
    ours_or_theirs = is_users(module_of(value)) or type(value).__module__.startswith("chorelab.")
    if ours_or_theirs and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    return [_plain_repr(value)]


def _definition(value: FunctionType | type) -> Iterator[Any]:
    yield _source(module_of(value))
    if isinstance(value, type):
        yield value.__bases__
        yield {name: part for name, part in vars(value).items() if name not in _BOOKKEEPING}
        return
    yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # the variable has no value yet
            yield cell.cell_contents
    known = value.__globals__
    yield {name: known[name] for name in _names(value.__code__) if name in known}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _source(module: ModuleType | None) -> str | None:
    file = getattr(module, "__file__", None)
    readable = is_users(module) and file and Path(file).is_file()
    return _hash(Path(str(file)).read_bytes()) if readable else None


def _plain_repr(value: object) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
