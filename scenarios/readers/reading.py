"""From a file to an instance, whatever its format."""

import csv
import json
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.instance import Instance
from .options import checked_options
from .preflib import TYPES, read_preflib
from .text import decode_text


def read_instance(path: str | Path, **options: Any) -> Instance:
    """The instance in a file."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return read_instance_bytes(data, str(path), **options)


def read_instance_bytes(data: bytes, name: str, **options: Any) -> Instance:
    """The instance in a file's content."""
    chosen, notes = checked_options(options), []
    ending = Path(name).suffix[1:].lower()
    try:
        text = decode_text(data, encoding=chosen.encoding, notes=notes)
        if ending in TYPES:
            return read_preflib(text, ending, chosen, notes)
        if ending == "json":
            found = json.loads(text)
            if "format_version" in found:
                return Instance(found["costs"], found["agents"], found["chores"])
            return Instance(found)
        header, *rows = filter(None, csv.reader(text.splitlines()))
        costs = [list(map(float, row[1:])) for row in rows]
        return Instance(costs, [row[0] for row in rows], header[1:], notes=notes)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
