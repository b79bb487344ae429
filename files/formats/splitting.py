"""Splitting regular text tables in bulk, many times faster than the csv module does."""

import re

import numpy as np

from ...core.arrays import Array
from ..grid import MAX_COLUMNS, MAX_GRID_CELLS, Grid
from ..packed import PackedRows

_CHUNK = 1 << 18
_QUOTE, _RETURN, _LINE_END = b'"\r\n'
_WIDE_SPACE = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")


def take_regular_rows(text: str, delimiter: str, grid: Grid) -> tuple[int, int]:
    """Start the grid with the rows that are regular. Gives the place and the line after them."""
    blocks: list[tuple[bytes, int]] = []
    start, line = 0, 1
    while start < len(text) and delimiter.isascii() and delimiter != " ":
        end = text.find("\n", start + _CHUNK, start + 2 * _CHUNK) + 1 or len(text)
        split = _split(text[start:end], ord(delimiter)) if end - start <= 2 * _CHUNK else None
        if split is None:
            break
        block, count, width = split
        if width > MAX_COLUMNS or width * (line + count) > MAX_GRID_CELLS:
            break
        grid.width = width if not blocks or grid.width == width else None
        blocks.append((block, count))
        start, line = end, line + count
    grid.rows = PackedRows([], blocks)
    grid.lines.frombytes(np.arange(1, line, dtype=np.int64).tobytes())
    return start, line


def _split(chunk: str, delimiter: int) -> tuple[bytes, int, int] | None:
    """The rows, their number and their one width, if none is blank and no cell needs trimming."""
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
    count = int(np.count_nonzero(kinds)) - 1
    width, rest = divmod(len(at) - 1, count)
    if rest or not kinds[::width].all() or np.diff(at[::width]).min() <= width:
        return None
    return bytes(raw[1:-1]), count, width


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
