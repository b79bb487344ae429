"""From a file to an instance, whatever its format."""

import os
import re
from pathlib import Path, PurePath
from typing import Any

from ..core.display import printable
from ..core.errors import InputError, suggest
from ..core.instance import Instance
from ..core.limits import MAX_FILE_BYTES
from ..core.storage import PathLike
from . import preflib
from .delimited import delimited_grid
from .json_file import json_grid
from .options import ReadOptions, checked_options
from .table import read_table
from .text import decode_text
from .workbook import workbook_grid

_SAVE_AGAIN = "save it as .xlsx or .csv."
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": f"an old .xls workbook, or one with a password; {_SAVE_AGAIN}",
    b"\x1f\x8b": "a gzip archive; unpack it.",
    b"%PDF-": f"a PDF document; open its source and {_SAVE_AGAIN}",
}
_PREFLIB_HEADER = re.compile(r"^#\s*NUMBER ALTERNATIVES\s*:", re.MULTILINE)
_JSON_START = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')


def read_instance(path: PathLike, **options: Any) -> Instance:
    """The instance in a CSV, TSV, xlsx, JSON or PrefLib file.

    The options are the fields of `ReadOptions`. Whatever was derived, skipped or assumed is in the
    instance's `notes`, and a file that is wrong or ambiguous raises `InputError`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_instance needs the path of a file, not a {type(path).__name__}.")
    chosen = checked_options(options)
    try:
        return _read(_load(Path(path)), PurePath(path), chosen)
    except InputError as error:
        raise _about(os.fspath(path), error) from None


def read_instance_bytes(data: bytes, name: str, **options: Any) -> Instance:
    """The same for a file's content, with `name` for its ending and for messages."""
    chosen = checked_options(options)
    try:
        return _read(bytes(data), PurePath(name), chosen)
    except InputError as error:
        raise _about(name, error) from None


def _about(name: str, error: InputError) -> InputError:
    message = str(error)
    return InputError(printable(f"{name}: {message[0].lower()}{message[1:]}"))


def _load(path: Path) -> bytes:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError("this is a folder; name a file in it.")
        _check_length(path.stat().st_size)
        chunks, length = [], 0
        # A pipe has no size, so count while reading.
        with path.open("rb") as file:
            while chunk := file.read(1 << 24):
                chunks.append(chunk)
                _check_length(length := length + len(chunk))
        return b"".join(chunks)
    except FileNotFoundError:
        raise InputError(f"there is no such file; {_similar_file(path)}") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"the file cannot be read ({cause.lower()}).") from None


def _similar_file(path: Path) -> str:
    try:
        hint = suggest(path.name, sorted(os.listdir(path.parent)))
    except OSError:
        return "check its folder."
    return hint if hint.endswith("?") else "check its name."


def _check_length(length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise InputError(
            f"the file is past the limit of {MAX_FILE_BYTES:,} bytes; keep only the part that you "
            "need."
        )


def _read(data: bytes, name: PurePath, options: ReadOptions) -> Instance:
    _check_length(len(data))
    for start, what in _UNREAD_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {what}")
    notes: list[str] = []
    ending = name.suffix[1:].lower()
    if data.startswith(b"PK\x03\x04"):
        options.refuse("delimiter", "encoding", because="this is a workbook, not text")
        grid = workbook_grid(data, options, notes)
    else:
        options.refuse("sheet", because="this is not an .xlsx workbook")
        text = decode_text(data, encoding=options.encoding, notes=notes)
        if not text or text.isspace():
            raise InputError("the file is empty; give a header of chores and one row an agent.")
        if ending in preflib.TYPES or _PREFLIB_HEADER.search(text[:10_000]):
            return preflib.read_preflib(text, ending, options, notes)
        if ending == "json" or _JSON_START.match(text):
            options.refuse("delimiter", because="this is JSON")
            grid = json_grid(text, options, notes)
            if grid.own and grid.names == "both" and not options.names:
                # No spreadsheet added totals to our own JSON, whatever the agents are called.
                options = options.model_copy(update={"names": "both"})
        else:
            grid = delimited_grid(text, options, notes)
    grid.captions.append(("the file's name", name.name))
    return read_table(grid, options, notes)
