"""From a grid to a table: first the header's rows, then a role for each column."""

from dataclasses import replace

from ...core.display import counted
from ...core.errors import InputError
from ..advice import Doubt
from ..grid import SEP, Grid, cell_at, cells_of, width_of
from ..options import Layout, ReadOptions, spelled
from ..quoting import shortened
from .first_row import check_is_header, lacks_corner, names_of_lists
from .header import Header, check_has_rows, fill_merged, joined, skip_titles
from .long_roles import give_long_roles, has_long_header, is_long
from .name_roles import give_name_roles
from .roles import give_cell_roles, give_named_rules
from .rule_rows import take_rule_rows
from .table import Column, Table, sample, titles
from .trimming import drop_tallies

_MOST_SHORT_ROWS = 50


def find_table(grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    """The table, with the header taken off its grid."""
    count = skip_titles(grid, options, notes)
    if options.lists_chores and not (
        options.names or grid.names or options.header_rows is not None
    ):
        grid.names = "both" if count > 1 else names_of_lists(grid)
    if (options.names or grid.names) in ("column", "none") and options.header_rows is None:
        count = 0
    header = joined(list(map(cells_of, grid.rows[:count])))
    fill_merged(grid, header, count)
    layout: Layout = options.layout or "wide"
    if options.chore_column and not options.layout:
        layout = "chores-as-rows"
    if not options.lists_chores and is_long(grid, header.headings, count, options):
        layout = "long"
        if count == 1 and not has_long_header(header.headings, options):
            count, header = 0, joined([])
            fill_merged(grid, header, count)
    check_has_rows(grid, count, options)
    lines, where = list(grid.lines[:count]), grid.where(0)
    del grid.rows[:count], grid.lines[:count]
    if count > 1:
        notes.append(f"The header is {grid.unit}s {lines[0]} to {lines[-1]}.")
    elif count and layout != "long" and not (options.lists_chores or grid.own):
        header = _checked(header, where, grid, options, notes)
    if layout != "long" and not options.lists_chores:
        drop_tallies(grid, notes)
    table = Table(grid, _columns(grid, header), lines, layout, options, notes, header.is_coded)
    _give_roles(table, header)
    return table


def _checked(
    header: Header, where: str, grid: Grid, options: ReadOptions, notes: list[str]
) -> Header:
    """A header of one row, with a cell above the names."""
    names, first = options.names or grid.names, header.headings[0]
    if names != "header" and lacks_corner(header.headings, grid, options):
        notes.append(
            f"The header has no cell above the names, so {shortened(first)} heads column 2."
        )
        return joined([["", *header.headings]])
    if names is None and options.header_rows is None:
        check_is_header(header.headings, where, grid, options, notes)
    grid.captions.append(("the corner cell", first))
    return header


def _columns(grid: Grid, header: Header) -> list[Column]:
    """The columns, less those with neither a heading nor a filled cell."""
    width = max(grid.widths())
    # In JSON, a null at the end of a row is a cell like any other.
    if width > len(header.headings) and grid.unit != "entry":
        filled = max(map(width_of, grid.rows[:1000]))
        width = filled if filled == width else max(map(width_of, grid.rows))
    width = max(width, len(header.headings))
    empty = {k for k in range(width) if header.headings and not any(header.headings[k : k + 1])}
    for row in grid.rows:
        if not empty:
            break
        cells = row.split(SEP)
        empty = {k for k in empty if k >= len(cells) or not cells[k]}
    columns = [
        Column(k, k + grid.first_column, "", cells=cells)
        for k, cells in enumerate(sample(grid.rows, width))
    ]
    for column, heading, parts in zip(columns, header.headings, header.parts, strict=False):
        column.heading, column.name, column.parts = heading, heading, parts
    return [column for column in columns if column.index not in empty]


def _give_roles(table: Table, header: Header) -> None:
    ignored = table.select(table.options.ignore, "to leave out")
    if ignored:
        table.give("other", ignored)
        table.notes.append(f"Columns left out: {titles(sorted(ignored, key=lambda c: c.index))}.")
    try:
        give_named_rules(table)
    except InputError:
        if table.layout == "wide" and table.having(None):
            give_name_roles(table)  # The rule may be a row, of a table that has yet to be turned.
        raise
    if not table.having(None):
        raise InputError("no column is left; leave fewer out with --ignore (ignore).")
    if table.layout == "long":
        _check_widths(table, header.headings)
        give_long_roles(table)
        return
    give_name_roles(table)
    if not table.options.lists_chores:
        table.rule_rows = take_rule_rows(table.grid, table.across, table.options)
    if table.rule_rows:
        cells = sample(table.grid.rows, table.columns[-1].index + 1)
        table.columns = [replace(column, cells=cells[column.index]) for column in table.columns]
    give_cell_roles(table)
    if not table.options.lists_chores:
        _check_widths(table, header.headings)


def _check_widths(table: Table, header: list[str]) -> None:
    """Refuse rows that are longer or shorter than the header; in a sheet, none is shorter."""
    grid = table.grid
    kept = [column.index for column in table.columns if column.role != "other"]
    expected = len(header) or (kept[-1] if grid.unit == "row" else grid.rows[0].count(SEP)) + 1
    needed = max((index + 1 for index in kept if index < expected), default=0)
    beyond = next((index for index in kept if index >= expected), None)

    def fault(row: int, found: int) -> str:
        name = f" ({shortened(cell_at(grid.rows[row], 0))})" if header else ""
        against = "the header" if header else grid.where(0)
        return (
            f"{grid.where(row)}{name} has {counted(found, 'cell')}, but {against} has {expected:,}"
        )

    for row, text in enumerate(grid.rows if beyond is not None else ()):
        if width_of(text) > (beyond or 0):
            option = spelled(ignore=[f"#{(beyond or 0) + grid.first_column}"])
            raise InputError(
                f"{fault(row, width_of(text))}; remove the extra cell, put quotes around a cell "
                f"that holds the delimiter, name the column, or leave it out with {option}."
            )
    if grid.unit == "row" or min(grid.widths()) >= needed:
        return
    short = [row for row, text in enumerate(grid.rows) if text.count(SEP) + 1 < needed]
    found = grid.rows[short[0]].count(SEP) + 1
    more = f", and {counted(len(short) - 1, 'more row')} too few" if short[1:] else ""
    repair = f"complete it from {shortened(header[found])} on" if header else "complete it"
    if len(short) > _MOST_SHORT_ROWS:
        raise InputError(f"{fault(short[0], found)}{more}; {repair}.")
    raise Doubt(
        fault(short[0], found) + more,
        f"To keep the row, {repair}.",
        ignore_rows=[",".join(f"#{grid.lines[row]}" for row in short)],
    )
