"""Reading what people type into a page's fields."""

import shlex
from typing import Any

from ...core.errors import InputError


def order_from(text: str) -> list[int]:
    """A picking order, in which agents count from 1."""
    words = text.replace(",", " ").split()
    if not all(word.isdecimal() and len(word) < 4 for word in words):
        raise InputError("Write the picking order as agents' numbers, such as 1, 2, 2, 1.")
    return list(map(int, words))


def reading_options(flags: str) -> dict[str, Any]:
    """The reader's messages ask for command-line flags, so the page takes them as they stand."""
    misspelt = InputError("Write each reading option as --name value, such as --values ratings.")
    try:
        words = iter(shlex.split(flags))
    except ValueError:
        raise misspelt from None
    options: dict[str, list[str]] = {}
    for word in words:
        flag, equals, attached = word.partition("=")
        value = attached if equals else next(words, None)
        key = flag.removeprefix("--").replace("-", "_")
        if not flag.startswith("--") or value is None or key in ("data", "name"):
            raise misspelt
        options.setdefault(key, []).append(value)
    return {key: values[0] if len(values) == 1 else values for key, values in options.items()}
