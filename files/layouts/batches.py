"""Millions of rows, many at a time, without a Python object for each cell."""

from collections.abc import Iterator
from itertools import filterfalse

import numpy as np

from ...core.arrays import IntArray
from ..grid import SEP, Grid
from ..packed import PackedRows
from .naming import clean_name

_ROWS, _BLOCKS = 100_000, 8
_WORD, _LONGEST = 8, 256
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_WORD + 1)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Batch:
    """Rows of one width as bytes, with the place of each cell among them."""

    def __init__(self, cells: bytes, width: int) -> None:
        self.text = text = cells + b"\0" + b" " * (_LONGEST + _WORD)
        self.data = np.frombuffer(text, dtype=np.uint8)
        self.words = np.ndarray(len(text) - _WORD, dtype="<u8", buffer=text, strides=(1,))
        ends = np.flatnonzero(self.data == 0)
        self.starts = np.append(0, ends[:-1] + 1).reshape(-1, width)
        self.ends = ends.reshape(-1, width)

    def column(self, index: int) -> str:
        """A column's cells, joined like a row."""
        starts = self.starts[:, index]
        lengths = self.ends[:, index] - starts + 1
        shifts = np.repeat(starts - lengths.cumsum() + lengths, lengths)
        cells = self.data[shifts + np.arange(len(shifts))]
        return cells[:-1].tobytes().decode(errors="surrogatepass")

    def texts(self, rows: IntArray, index: int) -> list[str]:
        spans = map(slice, self.starts[rows, index].tolist(), self.ends[rows, index].tolist())
        return (
            b"\0".join(map(self.text.__getitem__, spans)).decode(errors="surrogatepass").split(SEP)
        )

    def alike(self, indices: list[int]) -> IntArray:
        """For each row, one that has the same text in these columns: nearly always the first."""
        own = np.arange(len(self.ends))
        spans = [(self.starts[:, k].copy(), self.ends[:, k] - self.starts[:, k]) for k in indices]
        if max(lengths.max() for _, lengths in spans) > _LONGEST:
            return own
        words = [
            self.words[starts + at] & _FIRST_BYTES.take(lengths - at, mode="clip")
            for starts, lengths in spans
            for at in range(0, int(lengths.max()), _WORD)
        ]
        hashes = np.zeros(len(own), dtype=np.uint64)
        for word in words:
            hashes ^= word ^ word >> np.uint64(29)
            hashes *= _MIXER
        bits = len(own).bit_length() + 3
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        firsts = np.full(1 << bits, len(own))
        np.minimum.at(firsts, slots, own)
        like = firsts[slots]
        for word in words:  # Two texts may share a slot.
            np.copyto(like, own, where=word[like] != word)
        return like


def batches(grid: Grid, width: int) -> Iterator[tuple[slice, Batch]]:
    """The grid's rows, with at least this many cells in each."""
    rows, widths = grid.rows, grid.widths()
    if len(widths) == 1 and min(widths) >= width:
        width = min(widths)
    else:
        rows = grid.cells_in(list(range(width)))
    start = 0
    for cells in _as_bytes(rows):
        batch = Batch(cells, width)
        yield slice(start, start := start + len(batch.ends)), batch


def _as_bytes(rows: list[str] | PackedRows) -> Iterator[bytes]:
    loose, blocks = (rows.unpacked, rows.blocks) if isinstance(rows, PackedRows) else (rows, [])
    for start in range(0, len(loose), _ROWS):
        yield SEP.join(loose[start : start + _ROWS]).encode(errors="surrogatepass")
    for start in range(0, len(blocks), _BLOCKS):
        yield b"\0".join(
            block.replace(b"\n", b"\0") for block, _ in blocks[start : start + _BLOCKS]
        )


class Coded:
    """Columns whose texts come many times: those texts as they first appear, and each row's."""

    def __init__(self, indices: list[int], grid: Grid) -> None:
        self.indices, self.grid = indices, grid
        self.codes = np.empty(len(grid.rows), dtype=np.intp)
        self.texts: dict[str, int] = {}
        self._spellings: dict[str, int] = {}

    def add(self, span: slice, batch: Batch) -> None:
        like, codes = batch.alike(self.indices), self.codes[span]
        firsts = np.flatnonzero(like == np.arange(len(like)))
        first, *others = (batch.texts(firsts, index) for index in self.indices)
        texts = (
            [" ".join(filter(None, parts)) for parts in zip(first, *others, strict=True)]
            if others
            else first
        )
        for text in filterfalse(self._spellings.__contains__, texts):
            name = clean_name(text, self.grid)
            self._spellings[text] = self.texts.setdefault(name, len(self.texts))
        codes[firsts] = list(map(self._spellings.__getitem__, texts))
        codes[:] = codes[like]
