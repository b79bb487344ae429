"""Where a table's names are, and whether they are sound."""

import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise

from ..core.errors import InputError
from .cells import SPREADSHEET_ERROR, UNCOMPUTED, is_value
from .escaping import from_spreadsheet_safe
from .grid import SEP, Grid, cells_of, width_of
from .headings import is_corner, names_chores
from .numerals import parse_number
from .options import ReadOptions, folded, spelled
from .quoting import quoted, shortened
from .version import is_own_corner

_SAMPLE = 50


def take_header(grid: Grid, options: ReadOptions, notes: list[str]) -> list[str]:
    """Take off the header, and give it a corner cell if it has none. Empty if there is none."""
    names = options.names or grid.names
    if names in ("column", "none"):
        return []
    where, header = grid.where(0), grid.pop_row()
    if not grid.rows:
        raise InputError(
            f"only {where} is filled, which is read as the header; add a row for each agent, or, "
            f"if this is her row, give {spelled(names='column')}."
        )
    if is_own_corner(header[0]):
        grid.own = True
    elif names != "header" and _lacks_corner(header, grid, options):
        notes.append(
            f"The header has no cell above the names, so {shortened(header[0])} heads column 2."
        )
        return ["", *header]
    elif names is None:
        _check_is_header(header, where, grid, options, notes)
    grid.captions.append(("the corner cell", header[0]))
    return header


def has_name_column(grid: Grid, corner: str, options: ReadOptions, notes: list[str]) -> bool:
    """Whether the first column holds names. Numbers under an unknown heading may be either."""
    if names := options.names or grid.names:
        return names in ("both", "column")
    column = grid.column(0)
    # One stray word does not turn a column of costs into names.
    words = sum(not is_value(cell, options) for cell in column if cell)
    if is_corner(corner) or 2 * words >= len(column):
        return True
    if not _stand_out(column, grid):
        raise InputError(
            f"the first column, {shortened(corner)}, holds {quoted(column[:3])}, which could be "
            f"names or costs; give {spelled(names='both')} if they are names, or "
            f"{spelled(names='header')} if they are costs."
        )
    notes.append(
        f"The numbers under {shortened(corner)} were taken as names; if they are costs, give "
        f"{spelled(names='header')}."
    )
    return True


def clean_name(cell: str, grid: Grid) -> str:
    """A name without what only serves to carry it through a spreadsheet."""
    if grid.own:
        return cell if grid.unit == "entry" else from_spreadsheet_safe(cell)
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return unicodedata.normalize("NFC", cell).strip("\u200b\ufeff").strip()


def checked_names(
    cells: list[str],
    kind: str,
    grid: Grid,
    where: Callable[[int], str],
    leave_out: Callable[[int], str],
) -> list[str]:
    """The names, none empty and none twice. The callables give a position's place and option."""
    first_use: dict[str, int] = {}
    for position, cell in enumerate(cells):
        name = clean_name(cell, grid)
        if fault := name_fault(name, kind, grid):
            raise InputError(
                f"{where(position)} {fault}; type a name, or leave it out with "
                f"{leave_out(position)}."
            )
        if (first := first_use.setdefault(name, position)) != position:
            raise InputError(
                f"{kind} {shortened(name)} is in both {where(first)} and {where(position)}; "
                f"rename one, or leave one out with {leave_out(first)}."
            )
    return list(first_use)


def check_spellings(names: list[str], kind: str) -> None:
    """Where a name is typed many times, a second spelling would become a second name."""
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(folded(name), name)) != name:
            raise InputError(
                f"the {kind}s {shortened(other)} and {shortened(name)} differ only in letter case "
                "or spacing; spell them alike, or rename one."
            )


def name_fault(name: str, kind: str, grid: Grid) -> str | None:
    if not name.strip():
        return f"has no {kind} name"
    if grid.unit == "row" and SPREADSHEET_ERROR.fullmatch(name):
        what = "a formula with no saved value" if name == UNCOMPUTED else f"the error {name}"
        return f"has {what} for its {kind} name"
    return None


def _lacks_corner(header: list[str], grid: Grid, options: ReadOptions) -> bool:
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


def _check_is_header(
    header: list[str], where: str, grid: Grid, options: ReadOptions, notes: list[str]
) -> None:
    """Refuse a first row that could as well be an agent's."""
    if _all_values(header, options) and header[0]:
        raise InputError(
            f"{where} holds only numbers, which could be chores' names or costs; give "
            f"{spelled(names='none')} if the table has no names, {spelled(names='header')} if "
            f"only the chores have, or {spelled(names='both')}."
        )
    # One mistyped cost does not turn an agent's row into a header.
    numbers = [cell for cell in header[1:] if cell and is_value(cell, options)]
    words = sum(map(bool, header[1:])) - len(numbers)
    if words >= len(numbers) or is_corner(header[0]):
        return
    if not _stand_out(numbers, grid):
        raise InputError(
            f"{where} ({quoted(header[:4])}) could be a header or an agent's row; give "
            f"{spelled(names='both')} if it names the chores, or {spelled(names='column')} if the "
            "table has no header."
        )
    notes.append(
        f"The numbers in {where} were taken as names; if they are costs, give "
        f"{spelled(names='column')}."
    )


def _stand_out(cells: list[str], grid: Grid) -> bool:
    """Whether these numbers are identifiers: padded, counting past the costs, or far above them."""
    if len(set(cells)) < len(cells) or not all(
        re.fullmatch(r"[0-9]{1,18}(\.0)?", c) for c in cells
    ):
        return False
    if any(re.match("0[0-9]", cell) for cell in cells):
        return True
    ids = [int(cell.removesuffix(".0")) for cell in cells]
    sample = (cell for row in grid.rows[:_SAMPLE] for cell in cells_of(row.partition(SEP)[2]))
    highest = max(parse_number(c, "point") or parse_number(c, "comma") or 0 for c in sample)
    counting = len(ids) > 1 and all(b == a + 1 for a, b in pairwise(ids))
    return (counting and ids[-1] > highest) or min(ids) > 100 * max(highest, 1)
