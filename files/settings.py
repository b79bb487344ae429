"""An option's value, from text or from Python. A wrong one raises ValueError with the cause."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from ..core.errors import suggest
from ..core.rules import Rules
from .quoting import folded

_SPELLED_OUT = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_NUMBER = r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?"
_WORD_AND_NUMBER = re.compile(rf"(.+?)=\s*({_NUMBER})\s*(?:[,;]|$)", re.S)


def one_of(value: Any, choices: tuple[str, ...]) -> str:
    choice = str(value).strip().lower().replace("_", "-")
    choice = {".": "point", ",": "comma"}.get(choice, choice)
    if choice not in choices:
        raise ValueError(f"{value!r} is unknown; {suggest(str(value), choices)}")
    return choice


def finite(value: Any) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"give a finite number, not {value!r}")


def plain(value: Any) -> float:
    """A number, as an int if it is whole."""
    number = finite(value)
    return int(number) if number.is_integer() else number


def count(value: Any) -> int:
    if not isinstance(number := plain(value), int) or number < 0:
        raise ValueError(f"give a whole number from 0, not {value!r}")
    return number


def switch(value: Any) -> bool:
    return one_of(value, ("true", "false")) == "true"


def label(value: Any) -> str:
    if not isinstance(value, str | Real) or isinstance(value, bool):
        raise ValueError(f"give a name or a position, not {value!r}")
    return str(value)


def labels(value: Any) -> tuple[str, ...]:
    return tuple(map(label, _listed(value)))


def conflicts(value: Any) -> tuple[Any, ...]:
    """Words and headings as text, and pairs as they are."""
    if isinstance(value, Mapping):
        return Rules(conflicts=value).conflicts
    return tuple(one if isinstance(one, Iterable) else label(one) for one in _listed(value))


def amounts(value: Any) -> Any:
    """A number, a list or a dict by name, as `Rules` takes them, or else a heading."""
    if not isinstance(value, str):
        return value
    if re.fullmatch(rf"\s*{_NUMBER}\s*(?:,\s*{_NUMBER}\s*)*", value):
        numbers = list(map(plain, value.split(",")))
        return numbers if "," in value else numbers[0]
    if _WORD_AND_NUMBER.search(value) and not _WORD_AND_NUMBER.sub("", value).strip():
        return {name: plain(number) for name, number in _word_pairs(value)}
    return value


def words(value: Any) -> dict[str, float]:
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        pairs = [pair for text in _listed(value) for pair in _word_pairs(str(text))]
    seen: dict[str, float] = {}
    for word, number in pairs:
        if seen.setdefault(folded(str(word)), finite(number)) != finite(number):
            raise ValueError(f"{word!r} is given two different numbers")
    return {str(word): finite(number) for word, number in pairs}


def rule_or_numbers(value: Any, rules: tuple[str, ...]) -> str | tuple[float, ...]:
    if isinstance(value, str) and not re.search("[0-9]", value):
        return one_of(value, rules)
    numbers = tuple(map(finite, value.split(",") if isinstance(value, str) else _listed(value)))
    if not numbers:
        raise ValueError(f"give {', '.join(rules)}, or numbers such as 1,2,5")
    return numbers


def delimiter(value: Any) -> str:
    mark = _SPELLED_OUT.get(str(value).lower(), str(value))
    if len(mark) != 1 or mark in '"\r\n\0' or mark.isalnum():
        raise ValueError("give one punctuation mark, or tab or space")
    return mark


def encoding(value: Any) -> str:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        raise ValueError(f"{value!r} is unknown; try utf-8, cp1252 or mac-roman") from None
    return value


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _word_pairs(text: str) -> list[tuple[str, str]]:
    """`Yes, please=1,No=5` as pairs; a word may hold commas."""
    pairs = [(word.strip(), number) for word, number in _WORD_AND_NUMBER.findall(text)]
    if not pairs or _WORD_AND_NUMBER.sub("", text).strip() or any("=N," in w for w, _ in pairs):
        raise ValueError(f"give each word a number, as in easy=1,hard=5, not {text!r}")
    return pairs
