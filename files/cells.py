"""From the text of the cost cells to numbers, or to the reason why one is none."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..core.arrays import FloatArray
from ..core.errors import InputError
from ..core.limits import MAX_COST
from .grid import SEP, Grid
from .numerals import MARKS, is_number, marked_numbers, marks_that_fit, parse_number, without_unit
from .options import DecimalMark, ReadOptions, folded, spelled
from .quoting import in_full, shortened

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands in a workbook's cell whose formula has no saved value."""
SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]+[!?]|N/A)")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\b.*|[0-9]{1,2}(:[0-9]{2}){1,2}")
_DIGITS_ONLY = {mark: re.compile(f"[-+0-9eE{sign}{SEP}]*") for mark, sign in MARKS.items()}
_MOST_WORDS = 12


@dataclass
class Cells:
    """Rows of cost cells, all of one width but for the last, which may be shorter."""

    rows: list[str]
    place: Callable[[int, int], str]
    """The line, agent and chore of the cell at a row and a column."""
    advice: Callable[[], str | None] = lambda: None
    """A sentence on a fault of the whole table that would explain an unreadable cell."""


def read_cells(cells: Cells, grid: Grid, options: ReadOptions, notes: list[str]) -> FloatArray:
    """The numbers, row after row in one flat array. An empty cell, where allowed, is NaN."""
    rows = without_unit(cells.rows, notes)
    reader = _CellReader(rows, grid, options, notes)
    width = rows[0].count(SEP) + 1
    numbers = np.empty((len(rows) - 1) * width + rows[-1].count(SEP) + 1)
    for position, row in enumerate(rows):
        try:
            numbers[position * width : (position + 1) * width] = reader.row(row)
        except _UnreadableError as fault:
            place = cells.place(position, row.split(SEP).index(fault.cell))
            advice = None if is_number(fault.cell) else cells.advice()
            raise InputError(advice or f"{place} {reader.complaint(fault.cell)}") from None
    if reader.words_used:
        meanings = ", ".join(f"{word} = {in_full(n)}" for word, n in options.words.items())
        notes.append(f"Words were read as numbers: {meanings}.")
    _check_range(numbers, lambda at: cells.place(*divmod(at, width)), options)
    return numbers


def allows_empty(options: ReadOptions) -> bool:
    return options.empty is not None or options.values == "ranks" or options.unlisted_conflict


def is_value(cell: str, options: ReadOptions) -> bool:
    """Whether the cell is a number, or a word that stands for one."""
    return is_number(cell) or folded(cell) in map(folded, options.words)


def unknown_words(cells: Iterator[str], options: ReadOptions) -> dict[str, object] | None:
    """The `words` option that these cells need, unless they are too many to be a scale."""
    found: dict[str, str] = {}
    for cell in dict.fromkeys(islice(cells, 200_000)):
        if cell and not is_value(cell, options):
            found.setdefault(folded(cell), cell)
    if len(found) > _MOST_WORDS or any(len(w) > 80 or not w.isprintable() for w in found):
        return None
    return dict.fromkeys(found.values(), ...)


def with_known_words(words: dict[str, object], options: ReadOptions) -> dict[str, object]:
    known = {word: int(n) if n.is_integer() else n for word, n in options.words.items()}
    return {**known, **words}


class _UnreadableError(Exception):
    def __init__(self, cell: str) -> None:
        self.cell = cell


class _CellReader:
    def __init__(self, rows: list[str], grid: Grid, options: ReadOptions, notes: list[str]) -> None:
        self.rows, self.options = rows, options
        self.words = {folded(word): value for word, value in options.words.items()}
        self.words_used = False
        self.numbers_are_words = any(map(is_number, self.words))
        self.known: dict[str, float] = {"": math.nan} if allows_empty(options) else {}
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

    def row(self, row: str) -> list[float]:
        if not self.numbers_are_words and self._is_plain(row):
            try:
                return list(map(float, row.replace(",", ".").split(SEP)))
            except ValueError:
                pass  # An empty or malformed cell, which the slow way will name.
        known = self.known
        return [known[cell] if cell in known else self._cell(cell) for cell in row.split(SEP)]

    def _is_plain(self, row: str) -> bool:
        sign = MARKS[self.mark]
        return (sign in self.trusted or sign not in row) and bool(
            _DIGITS_ONLY[self.mark].fullmatch(row)
        )

    def _cell(self, cell: str) -> float:
        value = self.words.get(folded(cell))
        if value is not None:
            self.words_used = True
        elif not self._is_ambiguous(cell):
            value = parse_number(cell, self.mark)
        if value is None:
            raise _UnreadableError(cell)
        if len(self.known) < 100_000:
            self.known[cell] = value
        return value

    def _is_ambiguous(self, cell: str) -> bool:
        doubtful = any(sign in cell and sign not in self.trusted for sign in ".,")
        return doubtful and len(marks_that_fit(cell)) == 2

    def complaint(self, cell: str) -> str:
        """What is wrong with the cell and the way out, to follow its place."""
        shown = shortened(cell)
        if not cell:
            return f"is empty; fill it in, or give empty cells a number with {spelled(empty=...)}."
        if self._is_ambiguous(cell):
            point, comma = (in_full(parse_number(cell, mark) or 0) for mark in MARKS)
            return (
                f"is {shown}, which can be read two ways; give {spelled(decimal='point')} for "
                f"{point}, or {spelled(decimal='comma')} for {comma}."
            )
        if fits := marks_that_fit(cell):
            return (
                f"is {shown}, but the table is read with a decimal {self.mark}; write all numbers "
                f"one way, or give {spelled(decimal=fits[0])}."
            )
        if is_number(cell):
            return f"is {shown}, but not every number has this sign; write them all without it."
        return _special_complaint(cell) or self._word_complaint(cell)

    def _word_complaint(self, cell: str) -> str:
        every_cell = (cell for row in self.rows for cell in row.split(SEP))
        words = unknown_words(every_cell, self.options)
        if _NOT_FINITE.fullmatch(cell):
            option = spelled(words=with_known_words({cell: ...}, self.options))
            return f"is {cell!r}, not a finite number; replace it, or give it one with {option}."
        if not words:
            return (
                f"is {shortened(cell)}, not a number; correct it, give words their numbers with "
                f"{spelled(words={'WORD': ...})}, or, if the rows list chores favourite first, "
                f"give {spelled(values='rankings')}."
            )
        return (
            f"is {shortened(cell)}, not a number; correct it, or put a number in the place of "
            f"each N in {spelled(words=with_known_words(words, self.options))}."
        )


def _special_complaint(cell: str) -> str | None:
    if cell == UNCOMPUTED:
        return "is a formula with no saved value; open the workbook in a spreadsheet and save it."
    if SPREADSHEET_ERROR.fullmatch(cell):
        return f"is the spreadsheet error {shortened(cell)}; repair its formula."
    if _DATE.fullmatch(cell):
        return (
            f"is the date or time {shortened(cell)}; format the cell as a number and type it again."
        )
    return None


def _check_range(numbers: FloatArray, place_of: Callable[[int], str], options: ReadOptions) -> None:
    lowest = -MAX_COST if options.values == "ratings" or options.items in ("goods", "mixed") else 0
    wrong = (numbers < lowest) | (numbers > MAX_COST)
    if not wrong.any():
        return
    place, value = place_of(int(wrong.argmax())), numbers[wrong.argmax()]
    if abs(value) > MAX_COST:
        raise InputError(f"{place} is past the limit of {MAX_COST:.0e}; use a larger unit.")
    raise InputError(
        f"{place} is negative ({in_full(value)}), but {options.values or 'costs'} are zero or "
        f"more; correct it, or, if higher is better, give {spelled(values='ratings')}."
    )
