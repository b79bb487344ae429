"""Whether a table's first row and first column hold names, where nothing but their cells says."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ..advice import Doubt, instead
from ..grid import SEP, Grid, cells_of, width_of
from ..numerals import is_value, parse_number
from ..options import Names, ReadOptions, spelled
from ..quoting import quoted, shortened
from .headings import is_corner, names_agents, names_chores, names_stamps, names_times
from .phrases import entries, listed_place
from .table import Column, Table

_SAMPLE = 50


def holds_names(column: Column, table: Table) -> bool:
    """Whether the first column holds names. Numbers under an unknown heading may be either."""
    cells, corner = table.grid.column(column.index), shortened(column.heading)
    # One stray word does not turn a column of costs into names.
    words = sum(not is_value(cell, table.options) for cell in cells if cell)
    timed = table.down == "chore" and names_times(column.heading)
    if timed or is_corner(column.heading) or 2 * words >= len(cells):
        return True
    if not _stand_out(
        cells, [row.split(SEP, column.index)[-1] for row in table.grid.rows[:_SAMPLE]]
    ):
        for other in table.having(None):
            if other.heading and len(other.words) == len(other.cells) > 1 and table.down == "agent":
                raise Doubt(
                    f"the names seem to be under {shortened(other.heading)}",
                    instead(f"they are under {corner}", names="both"),
                    agent_column=table.labels([other]),
                )
        raise Doubt(
            f"the first column, {corner}, holds {quoted(cells[:3])}, which could be costs or names",
            instead("they are names", names="both"),
            names="header",
        )
    table.notes.append(
        f"The numbers under {corner} were taken as names; if they are costs, give "
        f"{spelled(names='header')}."
    )
    return True


def names_of_lists(grid: Grid) -> Names:
    """Where a table whose rows list chores has its names."""
    first = cells_of(grid.rows[0])
    listed = {name for row in grid.rows[1:200] for name in _listed(cells_of(row))}
    if first[0] not in listed and any(map(names_agents, first)):
        return "both"
    if first[0] in listed or listed_place(first[0]) is not None:
        return "none" if first[0] in listed else "header"
    if is_corner(first[0]) or any(listed_place(cell) is not None for cell in first[1:]):
        return "both"
    if listed & set(_listed(first[1:])):
        return "column"
    raise Doubt(
        f"{grid.where(0)} could be a header or an agent's ranking",
        instead("it is no header", names="column"),
        names="both",
    )


def _listed(cells: list[str]) -> list[str]:
    return [*filter(None, cells), *(name for cell in cells for name in entries(cell))]


def lacks_corner(header: list[str], grid: Grid, options: ReadOptions) -> bool:
    longer = sum(width_of(row) == len(header) + 1 for row in grid.rows[:_SAMPLE])
    if not header[0] or 2 * longer <= len(grid.rows[:_SAMPLE]):
        return False
    # "Paper" or "Shift" can be a chore's name, where "agent" shows that a heading is missing.
    labelled = is_corner(header[0]) and not (names_chores(header[0]) and options.layout is None)
    return options.names == "both" or not (labelled or _is_agents_row(header, options))


def _is_agents_row(cells: list[str], options: ReadOptions) -> bool:
    return not is_value(cells[0], options) and _all_values(cells[1:], options)


def _all_values(cells: list[str], options: ReadOptions) -> bool:
    return any(cells) and all(is_value(cell, options) for cell in cells if cell)


def check_is_header(
    header: list[str], where: str, grid: Grid, options: ReadOptions, notes: list[str]
) -> None:
    """Refuse a first row that could as well be an agent's."""
    if _all_values(header, options) and header[0]:
        raise Doubt(
            f"{where} holds only numbers, which could be costs or chores' names",
            f"If they are names, use {spelled(names='header')} instead, or "
            f"{spelled(names='both')} if the first column holds names too.",
            names="none",
        )
    # One mistyped cost does not turn an agent's row into a header.
    numbers = [cell for cell in header[1:] if cell and is_value(cell, options)]
    words = sum(map(bool, header[1:])) - len(numbers)
    labelled = any(names_agents(h) or names_stamps(h) for h in header) or names_times(header[0])
    if words >= len(numbers) or is_corner(header[0]) or labelled:
        return
    if not _stand_out(numbers, grid.rows[:_SAMPLE]):
        raise Doubt(
            f"{where} ({quoted(header[:4])}) could be an agent's row or a header",
            instead("it names the chores", names="both"),
            names="column",
        )
    notes.append(
        f"The numbers in {where} were taken as names; if they are costs, give "
        f"{spelled(names='column')}."
    )


def _stand_out(cells: Sequence[str], rows: list[str]) -> bool:
    """Whether these numbers are identifiers: padded, counting past the costs, or far above them."""
    if len(set(cells)) < len(cells) or not all(
        re.fullmatch(r"[0-9]{1,18}(\.0)?", c) for c in cells
    ):
        return False
    if any(re.match("0[0-9]", cell) for cell in cells):
        return True
    ids = [int(cell.removesuffix(".0")) for cell in cells]
    sample = (cell for row in rows for cell in cells_of(row.partition(SEP)[2]))
    highest = max(parse_number(c, "point") or parse_number(c, "comma") or 0 for c in sample)
    counting = len(ids) > 1 and all(b == a + 1 for a, b in pairwise(ids))
    return (counting and ids[-1] > highest) or min(ids) > 100 * max(highest, 1)
