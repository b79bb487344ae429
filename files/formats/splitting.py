"""Splitting regular text tables in bulk, many times faster than the csv module does."""

import re

import numpy as np

from ..grid import MAX_COLUMNS, MAX_GRID_CELLS, Grid

_CHUNK = 1 << 19
_QUOTE, _LINE_END = ord('"'), ord("\n")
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
    if "\r" in chunk:
        chunk = chunk.replace("\r\n", "\n")
    chunk = "\n" + chunk.removesuffix("\n") + "\n"
    data = np.frombuffer(bytearray(chunk.encode(errors="surrogatepass")), dtype=np.uint8)
    breaks, marks = data == _LINE_END, data == delimiter
    if '"' in chunk:
        quotes = data == _QUOTE
        inside = np.logical_xor.accumulate(quotes)
        marks &= ~inside
        at, borders = np.flatnonzero(quotes), breaks | marks
        if (inside & breaks).any() or not (
            borders[at[::2] - 1].all() and borders[at[1::2] + 1].all()
        ):
            return None
        data, breaks, marks = data[~quotes], breaks[~quotes], marks[~quotes]
    borders = breaks | marks
    spaces = np.flatnonzero((data <= ord(" ")) & ~borders)
    if "\r" in chunk or borders[spaces - 1].any() or borders[spaces + 1].any():
        return None
    ends, at = np.flatnonzero(breaks), np.flatnonzero(borders)
    width = (len(at) - 1) // (len(ends) - 1)
    if not np.array_equal(at[::width], ends) or np.diff(ends).min() <= width:
        return None
    data *= ~marks
    return data[1:-1].tobytes().decode(errors="surrogatepass").split("\n"), width
