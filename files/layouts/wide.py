"""Tables with one row an agent, or one row a chore."""

import numpy as np

from ...core.arrays import FloatArray
from ...core.display import default_names
from ...core.errors import InputError
from ...core.limits import check_size
from ..advice import Doubt
from ..options import spelled
from ..quoting import shortened
from ..structure.headings import is_total
from ..structure.table import Table
from .cells import read_cells
from .naming import checked_names, row_names
from .numbers import Numbers
from .stated import add_stated_rules


def read_wide(table: Table) -> Numbers:
    grid, columns, turned = table.grid, table.having("costs"), table.down == "chore"
    if not columns:
        raise InputError(
            "the table has only one column, or none with costs; put the costs beside the names, "
            f"or name the character between cells, as in {spelled(delimiter=':')}."
        )
    shape = len(grid.rows), len(columns)
    check_size(*(shape[::-1] if turned else shape))
    across = list(default_names(table.across, shape[1]))
    if table.header_lines:
        names, positions = [c.name for c in columns], [c.position for c in columns]
        across = checked_names(names, table.across, grid, positions, "ignore")
    down = (
        row_names(table) if table.having(table.down) else list(default_names(table.down, shape[0]))
    )
    agents, chores = (across, down) if turned else (down, across)

    def place(agent: int, chore: int) -> str:
        pair = f"agent {shortened(agents[agent])}, chore {shortened(chores[chore])}"
        return f"{grid.where(chore if turned else agent)}: the cell of {pair}"

    _refuse_totals(table, down, across, None)
    indices = [column.index for column in columns]
    order = -1 if turned else 1
    cells = read_cells(
        grid.cells_in(indices), lambda at: place(*divmod(at, shape[1])[::order]), table
    )
    values, conflicts = cells.numbers.reshape(shape), cells.conflicts.reshape(shape)
    _refuse_totals(table, down, across, values)
    if turned:
        values, conflicts = values.T, conflicts.T
    numbers = Numbers(values, agents, chores, conflicts, place, words_used=cells.words_used)
    add_stated_rules(numbers, table, indices)
    return numbers


def _refuse_totals(
    table: Table, rows: list[str], columns: list[str], numbers: FloatArray | None
) -> None:
    """By their names before the numbers are known, and by the numbers after."""
    if table.options.names == "both":
        return
    has_names = bool(table.having(table.down))
    keep = f"To keep it, use {spelled(names='both')} instead." if has_names else ""
    for axis, names in enumerate((rows, columns)):
        if numbers is None:
            suspects = [] if table.grid.own else [k for k, n in enumerate(names) if is_total(n)]
        else:
            suspects = [len(names) - 1] * _last_is_sum(numbers.T if axis else numbers, names[-1])
        if not suspects or not (table.header_lines if axis else has_names):
            continue
        fault = (
            f"({shortened(names[suspects[0]])}) looks like a {('row', 'column')[axis]} of totals"
        )
        if axis:
            found = [table.having("costs")[k] for k in suspects]
            raise Doubt(f"column {found[0].position} {fault}", keep, ignore=table.labels(found))
        labels = [names[k] for k in suspects]
        raise Doubt(f"{table.grid.where(suspects[0])} {fault}", keep, ignore_rows=labels)


def _last_is_sum(numbers: FloatArray, name: str) -> bool:
    """Whether the last row adds up the others, in a way that chance does not explain."""
    others, last = numbers[:-1], numbers[-1]
    with np.errstate(all="ignore"):
        if not np.allclose(others.sum(axis=0), last, rtol=1e-9, atol=0):
            return False
    telling = np.count_nonzero(np.count_nonzero(others, axis=0) >= 3) >= 4
    return bool(telling or (is_total(name) and len(others) >= 2 and last.any()))
