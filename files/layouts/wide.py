"""Tables with one row an agent, or one row a chore."""

from ...core.display import default_names
from ...core.errors import InputError
from ...core.limits import check_size
from ..options import spelled
from ..quoting import shortened
from ..structure.table import Table
from .cells import read_cells
from .naming import checked_names, row_names
from .numbers import Numbers
from .stated import add_stated_rules
from .totals import check_facts, refuse_totals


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
    down = row_names(table)
    agents, chores = (across, down) if turned else (down, across)

    def place(agent: int, chore: int) -> str:
        pair = f"agent {shortened(agents[agent])}, chore {shortened(chores[chore])}"
        return f"{grid.where(chore if turned else agent)}: the cell of {pair}"

    refuse_totals(table, down, across, None)
    indices = [column.index for column in columns]
    order = -1 if turned else 1
    cells = read_cells(
        grid.cells_in(indices), lambda at: place(*divmod(at, shape[1])[::order]), table
    )
    values, conflicts = cells.numbers.reshape(shape), cells.conflicts.reshape(shape)
    refuse_totals(table, down, across, values)
    check_facts(table, down, across)
    if turned:
        values, conflicts = values.T, conflicts.T
    numbers = Numbers(values, agents, chores, conflicts, place, words_used=cells.words_used)
    add_stated_rules(numbers, table, indices)
    return numbers
