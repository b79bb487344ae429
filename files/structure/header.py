"""Finding the rows of a header, and joining them into one heading a column."""

import re
from bisect import bisect_left
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ...core.errors import InputError
from ..grid import SEP, Grid, cell_at, cells_of, is_lone_cell
from ..numerals import is_number, is_value
from ..options import ReadOptions, spelled
from ..quoting import quoted
from .headings import (
    is_bookkeeping,
    is_corner,
    is_remark,
    is_total,
    names_agents,
    names_times,
    rule_named,
)
from .phrases import has_clock, is_account, is_time
from .trimming import count_titles

_MOST_TITLES, _MOST_ROWS, _SAMPLE = 20, 5, 50
_CODE = re.compile(r"(?:Q|QID|V)[0-9]+(?:[._#][0-9A-Z]+)*", re.IGNORECASE)
_IMPORT_ID = re.compile(r"""\{\W*ImportId""", re.IGNORECASE)


class Header(NamedTuple):
    headings: list[str]
    parts: list[list[str]]
    """Each column's texts, from the top."""
    is_coded: bool = False
    """Whether a row of codes such as Q2_1 stands above the questions."""


def skip_titles(grid: Grid, options: ReadOptions, notes: list[str]) -> int:
    """Take off the titles. Gives the number of rows that a header would have after them."""
    bare_list = all(is_account(cell_at(row, 1)) and row[0] != SEP for row in grid.rows[:2])
    if grid.names or grid.own or bare_list:
        return 1 if options.header_rows is None else options.header_rows
    rows = grid.rows[: _MOST_TITLES + 1]
    first = last = count_titles(rows, options)
    if options.names not in ("column", "none"):
        top = list(map(cells_of, grid.rows[: first + _SAMPLE]))
        while last - first < _MOST_ROWS and _continues(
            top[first : last + 1], top[last + 1 :], options
        ):
            last += 1
        width = max(map(len, top[last:]))
        while first and _stands_over(top[first - 1], top[first : last + 1], width):
            first -= 1
    if options.header_rows is not None and options.header_rows != last - first + 1:
        first = min(first, next((k for k, row in enumerate(rows) if not _is_title(row)), 0))
    titles = [" ".join(filter(None, grid.pop_row())) for _ in range(first)]
    grid.captions += [("the title", title) for title in titles]
    if titles:
        notes.append(f"Skipped above the table: {quoted(titles)}.")
    return last - first + 1 if options.header_rows is None else options.header_rows


def _is_title(row: str) -> bool:
    return is_lone_cell(row) and not row.startswith(SEP)


def _continues(header: list[list[str]], rest: list[list[str]], options: ReadOptions) -> bool:
    """Whether the first of the remaining rows is one more row of the header."""
    if len(rest) < 2:
        return False
    row, above = rest[0], header[-1]
    texts = set(row[1:]) - {""}
    if any(_IMPORT_ID.match(cell) for cells in rest[:2] for cell in cells[:1]):
        return True
    if len(header) == 1 and len(above) <= 2 and not is_corner(above[0]):
        return False
    if not texts:  # pandas names the index in a row of its own
        return len(header) > 1 and is_corner(row[0])
    below = {cell for cells in rest[1:] for cell in cells[1:]} - {""}
    has_values = any(is_value(cell, options) for cell in texts)
    is_own = not has_values and not texts & below
    if _is_codes(above, row):
        return not has_values
    under_corner = not row[0] or row[0] == above[0] or is_corner(row[0]) or names_times(row[0])
    if _names_all(header, len(row)):
        return is_own and (not row[0] or (under_corner and all(map(has_clock, texts))))
    if is_own:
        return under_corner or all(map(is_number, below))
    return (
        not row[0] and not any(map(is_number, above[1:])) and _names_all([*header, row], len(row))
    )


def _stands_over(row: list[str], header: list[list[str]], width: int) -> bool:
    """Whether a row that could be a title is needed to name the columns, or dates their hours."""
    if _is_codes(row, header[0]):
        return True
    texts = list(filter(None, row[1:]))
    if not texts or not (is_corner(row[0]) or names_times(row[0])):
        return False
    if len(texts) > 1 and not _names_all(header, min(len(row), width)):
        return True
    if names_agents(header[-1][0]):  # a whole header, with a remark above it
        return False
    lowest = [text for text in header[-1][1:] if not is_corner(text)]
    return all(map(is_time, texts)) and 2 * sum(map(is_time, lowest)) > len(lowest)


def _names_all(header: list[list[str]], width: int) -> bool:
    """Whether these rows give each column after the first a heading of its own."""
    headings = joined(header).headings[1:]
    return len(headings) >= width - 1 and all(headings) and len(set(headings)) == len(headings)


def _is_codes(row: list[str], below: list[str]) -> bool:
    """Whether `row` has a survey's codes for the questions `below`."""
    repeated = sum(map(is_bookkeeping, row[:20])) > 1 and sum(map(is_bookkeeping, below[:20])) > 1
    coded = 2 * sum(bool(_CODE.fullmatch(cell)) for cell in row) > len(row)
    return repeated or (coded and any(" - " in cell for cell in below))


def joined(rows: list[list[str]]) -> Header:
    """A text in an upper row also stands over the columns to its right, up to the next text."""
    has_ids = any(_IMPORT_ID.match(row[0]) for row in rows)
    rows = [row for row in rows if not _IMPORT_ID.match(row[0])]
    if len(rows) < 2:
        headings = rows[0] if rows else []
        return Header(headings, [[text] if text else [] for text in headings])
    columns = [list(texts) for texts in zip_longest(*rows, fillvalue="")]
    if len(rows) == 2 and (has_ids or _is_codes(*rows)):
        headings = [question or code for code, question in columns]
        return Header(headings, [list(filter(None, texts)) for texts in columns], True)
    for left, texts in pairwise(columns[1:]):
        own = next((k for k, text in enumerate(texts) if text), 0)
        if not any(test(texts[own]) for test in (is_remark, is_total, rule_named)):
            texts[:own] = left[:own]
    parts = [list(filter(None, texts)) for texts in columns]
    parts[0] = parts[0][-1:]
    return Header([" ".join(texts) for texts in parts], parts)


def check_has_rows(grid: Grid, count: int, options: ReadOptions) -> None:
    if len(grid.rows) > count:
        return
    if count > 1 or options.header_rows:
        raise InputError("the table has only a header; add a row for each agent.")
    raise InputError(
        f"only {grid.where(0)} is filled, which is read as the header; add a row for each agent, "
        f"or, if this is her row, give {spelled(names='column')}."
    )


def fill_merged(grid: Grid, header: Header, start: int) -> None:
    """Below the header, put a merged cell's text in each column with a heading that it covers."""
    for lines, columns, text in grid.merged:
        first = max(start, bisect_left(grid.lines, lines.start))
        if first >= len(grid.rows) or (start and lines.start <= grid.lines[start - 1]):
            continue
        indices = range(max(columns.start - grid.first_column, 0), columns.stop - grid.first_column)
        if 0 in indices and len(indices) > 1:  # a remark across the table, or a wide name
            continue
        named = [k for k, heading in enumerate(header.headings) if heading or not k]
        for row in range(first, bisect_left(grid.lines, lines.stop)):
            cells = grid.rows[row].split(SEP)
            for index in filter(indices.__contains__, named if start else range(len(cells))):
                cells += [""] * (index + 1 - len(cells))
                cells[index] = text
            grid.rows[row], grid.width = SEP.join(cells), None
