"""Whether the names in a table are sound."""

import unicodedata
from collections.abc import Iterable, Sequence

from ...core.display import default_names, listing
from ...core.errors import InputError
from ..advice import Doubt
from ..escaping import from_spreadsheet_safe
from ..grid import SPREADSHEET_ERROR, UNCOMPUTED, Grid
from ..quoting import folded, shortened
from ..structure.headings import asks_for_address
from ..structure.kinds import holds_stamps
from ..structure.table import Table

MOST_LISTED = 200


def clean_name(cell: str, grid: Grid) -> str:
    """A name without what only serves to carry it through a spreadsheet."""
    if grid.own:
        return cell if grid.unit == "entry" else from_spreadsheet_safe(cell)
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return unicodedata.normalize("NFC", cell).strip("\u200b\ufeff").strip()


def row_names(table: Table) -> list[str]:
    """The name of each row's agent or chore. Of two answers under one name, the later counts."""
    grid, columns = table.grid, table.having(table.down)
    if not columns:
        return list(default_names(table.down, len(grid.rows)))
    try:
        return checked_names(table.joined(columns), table.down, grid, grid.lines, "ignore_rows")
    except Doubt as doubt:
        raise _better_names(table, doubt) or doubt from None


def _better_names(table: Table, doubt: Doubt) -> Doubt | None:
    """Advice that drops no row: namesakes differ in their addresses, and a long table in pairs."""
    options, count = table.options, len(table.grid.rows)

    def tell_apart(texts: list[str]) -> bool:
        return all(texts) and len(set(map(folded, texts))) == count

    for column in table.having("other") * (table.down == "agent" and not options.agent_column):
        if column.is_headed(asks_for_address) and tell_apart(table.joined([column])):
            fault = f"{doubt}, though each has its own {shortened(column.heading)}"
            return Doubt(fault, agent_column=table.labels([column]))
    if table.down == "agent" and all(map(holds_stamps, table.having("agent"))):
        return Doubt(f"{doubt}, as the answers have only times for names", names="header")
    kept = table.having("agent", "costs")
    if len(kept) == 3 and not options.layout:
        agents = table.joined(kept[:1])
        if 2 * len(set(agents)) <= count > 2 and tell_apart(table.joined(kept[:2])):
            return Doubt(f"{doubt}, as in rows of agent, chore and cost", layout="long")
    return None


def checked_names(
    cells: list[str], kind: str, grid: Grid, positions: Sequence[int], option: str
) -> list[str]:
    """The names, none empty and none twice. `option` leaves out a row or a column by position."""
    unit = grid.unit if option == "ignore_rows" else "column"
    uses: dict[str, list[int]] = {}
    faults, spare = [], []
    for position, cell in zip(positions, cells, strict=True):
        name = clean_name(cell, grid)
        if fault := name_fault(name, kind, grid):
            faults.append(f"{unit} {position} {fault}")
            spare.append(position)
        else:
            uses.setdefault(name, []).append(position)
    for name, places in uses.items():
        if len(places) > 1:
            faults.append(f"{kind} {shortened(name)} is in {places_named(unit, places)}")
            spare += places[:-1]
    if not uses:
        raise InputError(f"{faults[0]}, nor has any other; type the names.")
    if faults:
        raise left_out(faults, spare, option, "To keep them all, give each a name of its own.")
    return list(uses)


def places_named(unit: str, positions: Iterable[int]) -> str:
    *others, last = (f"{unit} {position}" for position in positions)
    return f"{'both ' * (len(others) == 1)}{listing(others)} and {last}"


def left_out(faults: list[str], positions: list[int], option: str, otherwise: str) -> InputError:
    """The advice to leave out these rows or columns, unless they are too many to type."""
    if len(positions) > MOST_LISTED:
        return InputError(f"{listing(faults, 6)}. {otherwise}")
    labels = ",".join(f"#{position}" for position in sorted(positions))
    return Doubt(", ".join(faults), otherwise, **{option: [labels]})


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
    if not grid.own and SPREADSHEET_ERROR.fullmatch(name):
        what = "a formula with no saved value" if name == UNCOMPUTED else f"the error {name}"
        return f"has {what} for its {kind} name"
    return None
