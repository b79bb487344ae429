"""Taking away what surrounds a table: titles, empty columns, and what the user leaves out."""

from collections.abc import Sequence

from ..core.display import counted
from ..core.errors import InputError, suggest
from .cells import is_value
from .grid import SEP, Grid, cell_at, cells_of, is_lone_cell, width_of
from .headings import is_corner, names_agents
from .options import ReadOptions, folded, spelled
from .quoting import quoted, shortened

_MOST_TITLES = 20


def trim(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Leave the header, if there is one, as the first row, with the table at the left edge."""
    _drop_margin(grid)
    if options.ignore_rows:
        _drop_rows(grid, options.ignore_rows, notes)
    if not grid.rows:
        raise InputError("there is no table in it; give a header of chores and one row an agent.")
    if grid.names is None:
        count = _count_titles(grid.rows[: _MOST_TITLES + 1], options)
        titles = [" ".join(filter(None, grid.pop_row())) for _ in range(count)]
        grid.captions += [("the title", title) for title in titles]
        if titles:
            notes.append(f"Skipped above the table: {quoted(titles)}.")


def select_columns(
    grid: Grid, header: list[str], options: ReadOptions, notes: list[str]
) -> tuple[list[str], list[int]]:
    """Drop ignored and empty columns and even out the rows. Gives the headings and positions."""
    if all(header) and not options.ignore and grid.is_even(len(header)):
        return header, list(range(grid.first_column, grid.first_column + len(header)))
    # In JSON, a null at the end of a row is a cell like any other.
    widths = (row.count(SEP) + 1 if grid.unit == "entry" else width_of(row) for row in grid.rows)
    width = max(len(header), max(widths))
    headings = header + [""] * (width - len(header))
    positions = range(grid.first_column, grid.first_column + width)
    ignored = _matches(options.ignore, headings, positions, "column")
    if ignored:
        labels = (headings[column] or f"#{positions[column]}" for column in sorted(ignored))
        notes.append(f"Columns left out: {quoted(labels)}.")
    nameless = {column for column in range(width) if header and not headings[column]}
    dropped = ignored | _empty_columns(grid, nameless - ignored)
    kept = [column for column in range(width) if column not in dropped]
    if not kept:
        raise InputError("no column is left; leave fewer out with --ignore (ignore).")
    if options.values != "rankings":
        _check_widths(grid, header, kept)
    grid.keep_columns(kept)
    return [headings[column] for column in kept], [positions[column] for column in kept]


def _empty_columns(grid: Grid, candidates: set[int]) -> set[int]:
    for row in grid.rows:
        if not candidates:
            break
        cells = row.split(SEP)
        candidates = {c for c in candidates if c >= len(cells) or not cells[c]}
    return candidates


def _check_widths(grid: Grid, header: list[str], kept: list[int]) -> None:
    """Refuse a row that is longer or shorter than the header; in a sheet, none is shorter."""
    expected = len(header) or (kept[-1] if grid.unit == "row" else grid.rows[0].count(SEP)) + 1
    needed = max((column + 1 for column in kept if column < expected), default=0)
    beyond = [column for column in kept if column >= expected]
    against = "the header" if header else grid.where(0)
    for position, row in enumerate(grid.rows):
        if beyond and width_of(row) > beyond[0]:
            found = width_of(row)
            option = spelled(ignore=[f"#{beyond[0] + grid.first_column}"])
            way_out = (
                "remove the extra cell, put quotes around a cell that holds the delimiter, name "
                f"the column, or leave it out with {option}"
            )
        elif grid.unit != "row" and row.count(SEP) + 1 < needed:
            found = row.count(SEP) + 1
            start = f" from {shortened(header[found])} on" if header else ""
            option = spelled(ignore_rows=[f"#{grid.lines[position]}"])
            way_out = f"complete it{start}, or leave it out with {option}"
        else:
            continue
        name = f" ({shortened(cell_at(row, 0))})" if header else ""
        raise InputError(
            f"{grid.where(position)}{name} has {counted(found, 'cell')}, but {against} has "
            f"{expected:,}; {way_out}."
        )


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
        grid.first_column += margin


def _drop_rows(grid: Grid, labels: Sequence[str], notes: list[str]) -> None:
    names = grid.column(0)
    ignored = _matches(labels, names, grid.lines, "row")
    notes.append(
        f"Rows left out: {quoted(names[r] or f'#{grid.lines[r]}' for r in sorted(ignored))}."
    )
    grid.keep_rows(lambda row: row not in ignored)


def _matches(
    labels: Sequence[str], names: list[str], positions: Sequence[int], kind: str
) -> set[int]:
    """The columns or rows that the labels mean. `a,b` is two labels, unless it is one name."""

    def meant_by(label: str) -> list[int]:
        wanted = folded(label)
        return (
            [k for k, name in enumerate(names) if name == label.strip()]
            or [k for k, name in enumerate(names) if folded(name) == wanted]
            or [k for k, position in enumerate(positions) if wanted == f"#{position}"]
        )

    found: set[int] = set()
    for label in labels:
        for part in [label] if meant_by(label) else label.split(","):
            if not (meant := meant_by(part)):
                known = [name[:60] for name in names[:1_000] if name and name.isprintable()]
                raise InputError(
                    f"there is no {kind} {shortened(part)} to leave out; {suggest(part, known)}"
                )
            found.update(meant)
    return found


def _count_titles(rows: list[str], options: ReadOptions) -> int:
    """How many rows stand above the header: lone cells, and short rows above a clear header."""
    lone = next((k for k, row in enumerate(rows) if not is_lone_cell(row)), 0)
    if options.values == "rankings":
        return lone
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
