"""From the text of the cost cells to numbers."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, FloatArray
from ..grid import SEP, Grid
from ..numerals import (
    MARKS,
    is_number,
    marked_numbers,
    marks_that_fit,
    parse_number,
    parse_plain_numbers,
    without_unit,
)
from ..options import DecimalMark, ReadOptions, spelled
from ..quoting import folded, in_full, shortened
from ..structure.phrases import place_number
from ..structure.table import Table
from .complaints import complaint

_DIGITS_ONLY = {mark: re.compile(f"[-+0-9eE{sign}{SEP}]*") for mark, sign in MARKS.items()}
_MOST_REMEMBERED, _LONG_ROW = 100_000, 2_000


class Cells(NamedTuple):
    numbers: FloatArray
    """Row after row in one flat array, with NaN for an empty cell and for a conflict's word."""
    conflicts: Array
    words_used: set[str]


def read_cells(rows: list[str], place: Callable[[int], str], table: Table) -> Cells:
    """`place` names the cell at a position in the flat array, for a message."""
    options, notes = table.options, table.notes
    rows = without_unit(rows, options.known_words, notes)
    reader = _CellReader(rows, table.grid, options, notes)
    numbers = np.empty(sum(row.count(SEP) + 1 for row in rows))
    conflicts, start = np.zeros(len(numbers), dtype=bool), 0
    for row in rows:
        span = slice(start, start := start + row.count(SEP) + 1)
        try:
            numbers[span] = reader.row(row)
        except _UnreadableError as fault:
            where = place(span.start + row.split(SEP).index(fault.cell))
            two_ways = reader.is_ambiguous(fault.cell)
            raise complaint(fault.cell, where, rows, table, reader.mark, two_ways) from None
        if reader.forbidding:
            conflicts[span] = list(map(reader.forbidding.__contains__, row.split(SEP)))
    if reader.words_used:
        meanings = ", ".join(f"{word} = {in_full(n)}" for word, n in options.words.items())
        notes.append(f"Words were read as numbers: {meanings}.")
    return Cells(numbers, conflicts, set(reader.forbidding.values()))


class _UnreadableError(Exception):
    def __init__(self, cell: str) -> None:
        self.cell = cell


class _CellReader:
    def __init__(self, rows: list[str], grid: Grid, options: ReadOptions, notes: list[str]) -> None:
        self.rows, self.options = rows, options
        self.words = {folded(word): value for word, value in options.words.items()}
        self.words_used = False
        self.numbers_are_words = any(map(is_number, options.known_words))
        self.conflict_words: dict[str | float | None, str] = {
            key: folded(word)
            for word in options.conflict_labels
            for key in (folded(word), parse_number(word, "point"))
            if key is not None
        }
        self.forbidding: dict[str, str] = {}
        self.known: dict[str, float] = {"": math.nan}
        self.mark: DecimalMark = options.decimal or "point"
        # The marks that may stand in a number such as 1,234, which can be read two ways.
        self.trusted = ".," if options.decimal else ""
        if not options.decimal:
            self._find_mark(grid, notes)

    def _find_mark(self, grid: Grid, notes: list[str]) -> None:
        marked = marked_numbers(self.rows)
        telling: list[tuple[str, DecimalMark]] = [
            (cell, fits[0]) for cell in marked if len(fits := marks_that_fit(cell)) == 1
        ]
        if not telling:
            self.trusted = "" if grid.point == "doubtful" else "."
            if marked and grid.point == "likely":
                notes.append(
                    f"The point in {shortened(marked[0])} was read as a decimal mark; if it groups "
                    f"thousands, give {spelled(decimal='comma')}."
                )
            return
        self.mark = telling[0][1]
        self.trusted = MARKS[self.mark]
        other = "," if self.mark == "point" else "."
        grouped = [cell for cell, mark in telling if mark == self.mark and other in cell]
        # A workbook's own numbers are spelled with a point, whatever its text cells hold.
        if grouped and not (other == "." and grid.point == "decimal"):
            self.trusted += other
            notes.append(f"The {other!r} was read as grouping thousands, as in {grouped[0]!r}.")
        if self.mark == "comma":
            notes.append(f"The comma was read as a decimal mark, as in {shortened(telling[0][0])}.")

    def row(self, row: str) -> FloatArray:
        if len(row) > _LONG_ROW and not self.numbers_are_words:
            sign = MARKS[self.mark]
            numbers = parse_plain_numbers(row, sign if sign in self.trusted else "", self._cell)
            if numbers is not None:
                return numbers
        known, cells = self.known, row.split(SEP)
        try:
            return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
        except KeyError:
            pass
        # Where few texts come again and again, looking them up is quicker than parsing them.
        varied = len(set(cells[:1_000])) > 200 or len(known) >= _MOST_REMEMBERED
        if varied and not self.numbers_are_words and self._is_plain(row):
            try:
                plain = row.replace(",", ".").split(SEP) if "," in row else cells
                return np.fromiter(map(float, plain), np.float64, len(cells))
            except ValueError:
                pass  # An empty or malformed cell, which the slow way will name.
        return np.array(list(map(self._cell, cells)))

    def _is_plain(self, row: str) -> bool:
        sign = MARKS[self.mark]
        return (sign in self.trusted or sign not in row) and bool(
            _DIGITS_ONLY[self.mark].fullmatch(row)
        )

    def _cell(self, cell: str) -> float:
        if cell in self.known:
            return self.known[cell]
        word = folded(cell)
        value = None if self.is_ambiguous(cell) else parse_number(cell, self.mark)
        if forbids := self.conflict_words.get(word) or self.conflict_words.get(value):
            self.forbidding[cell] = forbids
            # A mark such as -1 or 999 is no part of the scale, but 0 for "not free" is.
            value = 0 if value == 0 and self.options.higher_is_better else math.nan
        if word in self.words:
            value, self.words_used = self.words[word], True
        elif value is None and self.options.values == "ranks" and not is_number(cell):
            value = place_number(cell)
        if value is None:
            raise _UnreadableError(cell)
        if len(self.known) < _MOST_REMEMBERED:
            self.known[cell] = value
        return value

    def is_ambiguous(self, cell: str) -> bool:
        doubtful = any(sign in cell and sign not in self.trusted for sign in ".,")
        return doubtful and len(marks_that_fit(cell)) == 2
