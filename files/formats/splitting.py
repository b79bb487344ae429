"""Splitting regular text tables in bulk, many times faster than the csv module does."""

import re

import numpy as np

from ...core.arrays import Array
from ..grid import MAX_COLUMNS, MAX_GRID_CELLS, Grid

_CHUNK = 1 << 18
_QUOTE, _RETURN, _LINE_END = b'"\r\n'
_WIDE_SPACE = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")


def take_regular_rows(
    text: str, start: int, line: int, delimiter: str, grid: Grid
) -> tuple[int, int]:
    """Add the rows from `start` on, as far as they are regular. Gives the place and line after."""
    while start < len(text) and delimiter.isascii() and delimiter != " ":
        end = text.find("\n", start + _CHUNK, start + 2 * _CHUNK) + 1 or len(text)
        split = _split(text[start:end], ord(delimiter)) if end - start <= 2 * _CHUNK else None
        if split is None:
            break
        rows, width = split
        if width > MAX_COLUMNS or width * (len(grid.rows) + len(rows)) > MAX_GRID_CELLS:
            break
        grid.width = width if not grid.rows or grid.width == width else None
        grid.rows += rows
        grid.lines.frombytes(np.arange(line, line + len(rows), dtype=np.int64).tobytes())
        start, line = end, line + len(rows)
    return start, line


def _split(chunk: str, delimiter: int) -> tuple[list[str], int] | None:
    """The rows and their width, if all are as wide, none is blank, and no cell needs trimming."""
    if not chunk.isascii() and _WIDE_SPACE.search(chunk):
        return None
    raw = bytearray(("\n" + chunk.removesuffix("\n") + "\n").encode(errors="surrogatepass"))
    data = np.frombuffer(raw, dtype=np.uint8)
    marks, returns = data == delimiter, data == _RETURN
    if (returns[:-1] & (data[1:] != _LINE_END)).any():
        return None
    if '"' in chunk and not _drop_quoted(marks, data):
        return None
    data *= ~marks
    raw = raw.translate(None, b'\r"')
    data = np.frombuffer(raw, dtype=np.uint8)
    # Delimiters are now zero, so all that matters is up to the space.
    at = np.flatnonzero(data <= ord(" "))
    kinds = data[at]
    borders = (kinds == 0) | (kinds == _LINE_END)
    if not borders.all():
        if ((np.diff(at) == 1) & (borders[1:] != borders[:-1])).any():
            return None
        at, kinds = at[borders], kinds[borders]
    width, rest = divmod(len(at) - 1, np.count_nonzero(kinds) - 1)
    if rest or not kinds[::width].all() or np.diff(at[::width]).min() <= width:
        return None
    return raw[1:-1].decode(errors="surrogatepass").split("\n"), int(width)


def _drop_quoted(marks: Array, data: Array) -> bool:
    """Unmark the delimiters in quotes. Whether all quotes stand around whole cells of one line."""
    quotes = np.flatnonzero(data == _QUOTE)
    breaks = (data == _LINE_END) | (data == _RETURN)
    borders = breaks | marks
    if len(quotes) % 2 or not (borders[quotes[::2] - 1].all() and borders[quotes[1::2] + 1].all()):
        return False
    inside = np.repeat(
        np.arange(len(quotes) + 1) & 1 == 1, np.diff(quotes, prepend=0, append=len(data))
    )
    marks &= ~inside
    return not (inside & breaks).any()
