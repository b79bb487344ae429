"""What surrounds a table: margins, titles, a poll's counts, and rows that the user leaves out."""

import re
from collections.abc import Sequence

from ...core.errors import InputError
from ..grid import SEP, Grid, cell_at, cells_of, is_lone_cell, width_of
from ..numerals import is_number, is_value
from ..options import ReadOptions
from ..quoting import folded, quoted
from .headings import is_corner, names_agents, says
from .phrases import place_number
from .table import not_found

_TALLY = re.compile("[0-9]+(?::[0-9]+)*")


def trim(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Put the table at the left edge, without the rows that are no part of it."""
    _drop_margin(grid)
    if options.ignore_rows:
        ignored = rows_meant(grid, options.ignore_rows, "to leave out")
        notes.append(f"Rows left out: {quoted(ignored[row] for row in sorted(ignored))}.")
        grid.keep_rows(lambda row: row not in ignored)
    if not grid.rows:
        raise InputError("there is no table in it; give a header of chores and one row an agent.")


def drop_tallies(grid: Grid, notes: list[str]) -> None:
    """Take off the row in which a poll counts the answers above it, and whatever follows it."""
    for row in range(max(1, len(grid.rows) - 50), len(grid.rows)):
        name, *cells = [*filter(None, cells_of(grid.rows[row]))] or [""]
        if says(name, "count|anzahl|nombre") and 2 * sum(
            map(bool, map(_TALLY.fullmatch, cells))
        ) > len(cells):
            above = (cell for text in grid.rows[:row][:50] for cell in cells_of(text)[1:])
            if not any(map(is_number, above)):
                skipped = (cell_at(text.lstrip(SEP), 0) for text in grid.rows[row:])
                notes.append(f"Skipped below the table: {quoted(skipped)}.")
                grid.keep_rows(row.__gt__)
                return


def rows_meant(grid: Grid, labels: Sequence[str], purpose: str) -> dict[int, str]:
    """The rows that the labels mean, with their names. `a,b` is two labels, unless it is a name."""
    names = grid.column(0)

    def meant_by(label: str) -> dict[int, str]:
        text, wanted = label.strip(), folded(label)
        rows = (
            [k for k, name in enumerate(names) if name == text]
            or [k for k, name in enumerate(names) if folded(name) == wanted]
            or [k for k, line in enumerate(grid.lines) if wanted == f"#{line}"]
        )
        if rows or not text:
            return {k: names[k] or f"#{grid.lines[k]}" for k in rows}
        # In a form's export, the names are in some later column.
        places = [
            (k, cells.index(text))
            for k, row in enumerate(grid.rows)
            if text in row and text in (cells := row.split(SEP))
        ]
        is_name = len({column for _, column in places}) == 1 and not is_number(text)
        return {k: text for k, _ in places if is_name}

    found: dict[int, str] = {}
    for label in labels:
        for part in [label] if meant_by(label) else label.split(","):
            if not (meant := meant_by(part)):
                raise not_found("row", part, purpose, names)
            found |= meant
    return found


def _drop_margin(grid: Grid) -> None:
    """Take off the empty columns to the left of the table, where a title may still stand."""
    margin = None
    for row in grid.rows:
        if not is_lone_cell(row):
            indent = len(row) - len(row.lstrip(SEP))
            margin = indent if margin is None else min(margin, indent)
            if not margin:
                return
    if margin:
        grid.rows = [row[:margin].lstrip(SEP) + row[margin:] for row in grid.rows]
        grid.first_column, grid.width = grid.first_column + margin, None


def count_titles(rows: list[str], options: ReadOptions) -> int:
    """How many rows stand above the header: lone cells, and short rows above a clear header."""
    lone = next((k for k, row in enumerate(rows) if not is_lone_cell(row)), 0)
    if options.lists_chores:
        headed = (k for k, row in enumerate(rows[:-1]) if _heads_places(cells_of(row)))
        return next(headed, lone)
    # A heading such as "agent" over the names marks the header, however wide the titles are.
    for position, cells in enumerate(map(cells_of, rows[:-1])):
        values = [is_value(cell, options) for cell in cells[1:50]]
        if values and names_agents(cells[0]) and not any(values):
            return position
        if values and all(values):
            break
    for position in range(lone, len(rows)):
        cells = cells_of(rows[position])
        wider = all(width_of(row) < len(cells) for row in rows[:position])
        if wider and _is_clear_header(cells, options):
            below = max(map(width_of, rows[position + 1 :]), default=0)
            if below and (below <= len(cells) or (cells[0] and is_corner(cells[0]))):
                return position
        if len(cells) > 2 and all(is_value(cell, options) for cell in cells[1:]):
            break  # An agent's row: no header comes after it.
    # A header of one chore has a lone cell too.
    single_chore = lone and width_of(rows[lone]) == 2 and width_of(rows[lone - 1]) <= 2
    if single_chore and options.names in (None, "both"):
        return lone - is_value(cells_of(rows[lone])[1], options)
    return lone


def _is_clear_header(cells: list[str], options: ReadOptions) -> bool:
    headings = list(filter(None, cells[1:]))
    if cells[0] and is_corner(cells[0]):
        return bool(headings)
    distinct = 0 < len(headings) == len(set(headings))
    return distinct and not any(is_value(heading, options) for heading in headings)


def _heads_places(cells: list[str]) -> bool:
    return is_corner(cells[0]) and len(set(map(place_number, cells[1:50])) - {None}) > 1
