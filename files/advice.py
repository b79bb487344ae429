"""One message with every option that a file needs.

A step that cannot go on without an option raises a `Doubt` with its best guess. The file is then
read again as if that option had been given, and so on, so all advice has been tried.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ..core.errors import InputError
from .options import ReadOptions, spelled
from .settings import plain

_Result = TypeVar("_Result")
_MOST_DOUBTS = 12


class Doubt(InputError):
    """A `fault` that these options would settle. `otherwise` is a sentence on the other way out."""

    def __init__(self, fault: str, otherwise: str = "", **options: Any) -> None:
        super().__init__(fault)
        self.otherwise, self.options = otherwise, options


def instead(case: str, **options: Any) -> str:
    return f"If {case}, use {spelled(**options)} instead."


def with_advice(read: Callable[[ReadOptions], _Result], given: ReadOptions) -> _Result:
    """What `read` gives, or an InputError with all the options that it turns out to need."""
    doubts: list[Doubt] = []
    needed: dict[str, Any] = {}
    last = ""
    while len(doubts) < _MOST_DOUBTS:
        try:
            result = read(replace(given, **_filled(needed)))
        except Doubt as doubt:
            more = _joined(needed, doubt.options, given)
            if more == needed:
                last = f"{doubt}."
                break
            doubts.append(doubt.with_traceback(None))
            needed = more
        except InputError as error:
            if not doubts:
                raise
            last = str(error)
            break
        else:
            if not doubts:
                return result
            break
    raise InputError(_message(doubts, needed, last) if doubts else last)


def _joined(needed: dict[str, Any], more: dict[str, Any], given: ReadOptions) -> dict[str, Any]:
    """Lists and words repeat what the user gave, since a scenario has each key only once."""
    joined = dict(needed)
    for name, value in more.items():
        before = needed.get(name, getattr(given, name))
        if isinstance(value, dict):
            value = {**{word: n if n is ... else plain(n) for word, n in before.items()}, **value}
        elif name in ("ignore", "ignore_rows", "conflicts"):
            value = list(dict.fromkeys([*(one for one in before if isinstance(one, str)), *value]))
        joined[name] = value
    return joined


def _filled(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _filled(inner) for key, inner in value.items()}
    return 1 if value is ... else value


def _message(doubts: list[Doubt], needed: dict[str, Any], last: str) -> str:
    each = ", with a number for each N" if _filled(needed) != needed else ""
    sentences = [f"{'; '.join(map(str, doubts))}; give {spelled(**needed)}{each}."]
    sentences += dict.fromkeys(doubt.otherwise for doubt in doubts if doubt.otherwise)
    if last:
        sentences.append(f"One fault then remains: {last[0].lower()}{last[1:]}")
    return " ".join(sentences)
