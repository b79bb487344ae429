"""CSV, TSV and their relatives."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from ...core.errors import InputError
from ..grid import MAX_COLUMNS, MAX_ROWS, SEP, Grid, too_large
from ..numerals import is_number
from ..options import ReadOptions
from ..text import lines_of
from .splitting import take_regular_rows

# In order of preference: a comma is the likeliest to be part of a cell.
_DELIMITERS = "\t;|,"
_DECLARATION = re.compile(r'\s*"?sep=([^\w\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_END = "\ud800"  # Decoded text never holds a lone surrogate.


def delimited_grid(text: str, options: ReadOptions, notes: list[str]) -> Grid:
    """The cells of a text table, without the spaces around them."""
    if len(text) > MAX_ROWS and max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise too_large("the number of lines")
    delimiter = options.delimiter
    if declared := _DECLARATION.match(text):
        delimiter = delimiter or declared[1]
        text = "\n" * (len(list(lines_of(declared[0]))) - 1) + text[declared.end() :]
    delimiter = delimiter or _likeliest_delimiter(text, notes)
    # Spreadsheets write semicolons where the comma is the decimal mark.
    grid = Grid("line", "decimal" if delimiter == "," else "likely")
    if delimiter == ";":
        grid.point = "doubtful"
    start, line = take_regular_rows(text, delimiter, grid)
    if start < len(text):
        grid.fill(_rows(text[start:], line, delimiter))
    return grid


def _rows(text: str, first: int, delimiter: str) -> Iterator[tuple[int, str]]:
    def lines() -> Iterator[str]:
        for number, line in enumerate(lines_of(text), first):
            if len(line) > MAX_COLUMNS and line.count(delimiter) > 10 * MAX_COLUMNS:
                raise too_large(f"line {number:,}")
            yield line

    # The strict dialect would refuse a space after a closing quote. So an open quote is found by
    # its swallowing an extra last line.
    reader = csv.reader(chain(lines(), [_END]), delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, SEP.join(map(str.strip, cells))
            line = reader.line_num + first
    except csv.Error:
        raise InputError(
            f"line {line} has a cell of more than {csv.field_size_limit():,} characters; "
            "close its quotation mark, or check that the file is a table."
        ) from None
    raise InputError(f'line {line} opens a quotation mark (") that is never closed; close it.')


def _likeliest_delimiter(text: str, notes: list[str]) -> str:
    """The delimiter that sets the most numbers free, or else splits the most lines."""
    sample = [line[:5_000] for line in islice(filter(str.strip, lines_of(text)), 40)]
    sample = sample[: max(5, 20_000 // len(sample[0]))] if sample else sample

    def score(delimiter: str) -> tuple[int, int]:
        reader = csv.reader(sample, delimiter=delimiter, skipinitialspace=True)
        try:
            split = [row for row in reader if len(row) > 1]
        except csv.Error:
            return 0, 0
        return sum(is_number(cell.strip()) for row in split for cell in row[1:]), len(split)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if scores[best][1]:
        return best
    if score(" ")[0]:
        notes.append("The file has no commas, semicolons or tabs, so cells were split at spaces.")
        return " "
    return ","
