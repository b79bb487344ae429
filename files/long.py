"""Tables with one row for each agent and chore."""

from array import array
from itertools import filterfalse

import numpy as np

from ..core.arrays import IntArray
from ..core.display import counted
from ..core.errors import InputError
from ..core.limits import MAX_AGENTS, MAX_CHORES, check_size
from .cells import Cells, allows_empty, is_value, read_cells
from .grid import SEP, Grid, cell_at, cells_of
from .headings import is_total, names_agents, names_chores, names_values
from .meaning import Numbers
from .naming import check_spellings, clean_name, name_fault
from .options import ReadOptions, folded, spelled
from .quoting import quoted, shortened
from .trimming import select_columns
from .version import is_own_corner

_BATCH = 10_000


def is_long(grid: Grid, options: ReadOptions) -> bool:
    """Whether the options, the headings or the first rows show a long table."""
    first = cells_of(grid.rows[0])
    keyed_by_agent = grid.names == "both" and grid.lines[0] == 0
    if options.layout or keyed_by_agent or is_own_corner(first[0]):
        return options.layout == "long"
    if None not in _roles(first)[1:] and len(first) > 2:
        return True
    ignored = set(map(folded, options.ignore))
    kept = [c for c, heading in enumerate(first) if folded(heading) not in ignored]
    if len(kept) != 3:
        return False
    # With other headings: text in the middle, numbers at the right, and each name coming again.
    agents, chores, costs = (
        [cell_at(row, c) for row in grid.rows[1 : MAX_CHORES + 2]] for c in kept
    )
    return (
        len({first[kept[0]], *agents}) <= len(agents)
        and len(set(chores)) > 1
        and not any(is_value(cell, options) for cell in chores[:_BATCH])
        and all(is_value(cell, options) for cell in costs[:20])
    )


def read_long(grid: Grid, options: ReadOptions, notes: list[str]) -> Numbers:
    """The costs, with agents and chores in the order in which they first appear."""
    _arrange_columns(grid, options, notes)
    agents, chores, spots, batches = _index(grid)
    check_size(len(agents), len(chores))
    _check_names(grid, options, {"agent": agents, "chore": chores}, spots)
    flat = spots[:, 0] * len(chores) + spots[:, 1]

    def pair(cell: int) -> str:
        agent, chore = divmod(cell, len(chores))
        return f"agent {shortened(agents[agent])}, chore {shortened(chores[chore])}"

    uses = np.bincount(flat, minlength=len(agents) * len(chores))
    if uses.max() > 1:
        first, second = np.flatnonzero(flat == uses.argmax())[:2]
        raise InputError(
            f"{pair(int(uses.argmax()))} is in both {grid.where(first)} and {grid.where(second)}; "
            f"remove one, or leave it out with {spelled(ignore_rows=[f'#{grid.lines[first]}'])}."
        )
    if uses.min() == 0:
        check_spellings(agents, "agent")
        check_spellings(chores, "chore")
    if uses.min() == 0 and not allows_empty(options):
        raise InputError(
            f"there is no row for {pair(int(uses.argmin()))} "
            f"({counted(int((uses == 0).sum()), 'pair')} missing); add it, or give missing pairs "
            f"a number with {spelled(empty=...)}."
        )

    def place(batch: int, offset: int) -> str:
        row = batch * _BATCH + offset
        return f"{grid.where(row)}: the cell of {pair(int(flat[row]))}"

    numbers = np.full(len(uses), np.nan)
    numbers[flat] = read_cells(Cells(batches, place), grid, options, notes)
    return Numbers(numbers.reshape(len(agents), -1), agents, chores)


def _roles(headings: list[str]) -> list[int | None]:
    """The columns that their headings show to be the agent's, the chore's and the cost's."""
    return [
        next((column for column, heading in enumerate(headings) if test(heading)), None)
        for test in (names_agents, names_chores, names_values)
    ]


def _arrange_columns(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Take off the header, and leave three columns: agent, chore, cost."""
    first = cells_of(grid.rows[0])
    has_header = _roles(first) != [None] * 3 or not is_value(first[-1], options)
    if options.names:
        has_header = options.names in ("both", "header")
    header = grid.pop_row() if has_header else []
    if not grid.rows:
        raise InputError("the table has only a header; add a row for each agent and chore.")
    headings, positions = select_columns(grid, header, options, notes)
    roles = _roles(headings)
    if len(headings) != 3:
        spare = [h or f"#{positions[c]}" for c, h in enumerate(headings) if c not in roles]
        option = spelled(ignore=spare[:6] if None not in roles else ["COLUMN"])
        way_out = f"leave the others out with {option}" if len(headings) > 3 else "add the rest"
        raise InputError(
            f"a long table has three columns (agent, chore, cost), but this has {len(headings)}; "
            f"{way_out}, or, if each row is an agent, give {spelled(layout='wide')}."
        )
    spare_columns = (column for column in range(3) if column not in roles)
    order = [next(spare_columns) if role is None else role for role in roles]
    grid.keep_columns(order)
    grid.captions.append(("the heading", headings[order[2]]))
    if None in roles:
        labels = quoted(headings[column] or f"#{positions[column]}" for column in order)
        notes.append(f"The columns {labels} were read as agent, chore and cost.")


def _index(grid: Grid) -> tuple[list[str], list[str], IntArray, list[str]]:
    """The agents, the chores, each row's position among both, and the cost cells in batches."""
    names: tuple[dict[str, int], dict[str, int]] = ({}, {})
    spellings: tuple[dict[str, int], dict[str, int]] = ({}, {})
    spots, batches = (array("q"), array("q")), []
    for start in range(0, len(grid.rows), _BATCH):
        cells = SEP.join(grid.rows[start : start + _BATCH]).split(SEP)
        for column, known in enumerate(names):
            spot, own = spellings[column], cells[column::3]
            for cell in filterfalse(spot.__contains__, own):
                spot[cell] = known.setdefault(clean_name(cell, grid), len(known))
            spots[column].extend(map(spot.__getitem__, own))
        if len(names[0]) > MAX_AGENTS or len(names[1]) > MAX_CHORES:
            break
        batches.append(SEP.join(cells[2::3]))
    return list(names[0]), list(names[1]), np.array(spots, dtype=np.int64).T, batches


def _check_names(
    grid: Grid, options: ReadOptions, names: dict[str, list[str]], spots: IntArray
) -> None:
    for column, (kind, own) in enumerate(names.items()):
        for position, name in enumerate(own):
            fault, way_out = name_fault(name, kind, grid), "type a name"
            if not fault and is_total(name) and options.names != "both":
                fault = f"({shortened(name)}) looks like a total"
                way_out = f"give {spelled(names='both')} to keep it"
            if fault:
                row = int((spots[:, column] == position).argmax())
                label = name if name and not column else f"#{grid.lines[row]}"
                raise InputError(
                    f"{grid.where(row)} {fault}; leave it out with "
                    f"{spelled(ignore_rows=[label])}, or {way_out}."
                )
