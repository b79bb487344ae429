"""Tables with one row for each agent and chore."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import IntArray
from ...core.errors import InputError
from ...core.limits import MAX_AGENTS, MAX_CHORES, check_size
from ..advice import Doubt
from ..grid import Grid
from ..options import spelled
from ..quoting import shortened
from ..structure.headings import is_total
from ..structure.phrases import denies_conflict
from ..structure.roles import AMOUNTS
from ..structure.table import Table, titles
from .batches import Coded, batches
from .cells import read_cells
from .naming import MOST_LISTED, check_spellings, left_out, name_fault, places_named
from .numbers import Numbers
from .stated import amount


def read_long(table: Table) -> Numbers:
    """The numbers, with agents and chores in the order in which they first appear."""
    grid = table.grid
    who, what = (Coded([c.index for c in table.having(role)], grid) for role in ("agent", "chore"))
    rules = {column: Coded([column.index], grid) for column in table.having("conflicts", *AMOUNTS)}
    costs, cost = [], table.having("costs")[0].index
    for span, batch in batches(grid, table.columns[-1].index + 1):
        for coded in (who, what, *rules.values()):
            coded.add(span, batch)
        if len(who.texts) > MAX_AGENTS or len(what.texts) > MAX_CHORES:
            break
        costs.append(batch.column(cost))
    agents, chores = list(who.texts), list(what.texts)
    check_size(len(agents), len(chores))
    _check_names(table, {"agent": who, "chore": what})
    shape, flat = (len(agents), len(chores)), who.codes * len(chores) + what.codes

    def pair(cell: int) -> str:
        agent, chore = divmod(cell, len(chores))
        return f"agent {shortened(agents[agent])}, chore {shortened(chores[chore])}"

    def place(cell: int) -> str:
        rows = np.flatnonzero(flat == cell)
        return f"{grid.where(int(rows[0]))}: the cell of {pair(cell)}" if rows.size else pair(cell)

    missing = np.ones(shape, dtype=bool)
    missing.ravel()[flat] = False
    if missing.size - np.count_nonzero(missing) < len(flat):
        raise _repeated_pairs(flat, grid, pair)
    if missing.any():
        check_spellings(agents, "agent")
        check_spellings(chores, "chore")
    cells = read_cells(costs, lambda row: place(int(flat[row])), table)
    numbers = Numbers(
        np.full(shape, np.nan),
        agents,
        chores,
        np.zeros(shape, dtype=bool),
        lambda agent, chore: place(agent * len(chores) + chore),
        missing,
        words_used=cells.words_used,
    )
    numbers.values.ravel()[flat] = cells.numbers
    numbers.conflicts.ravel()[flat[cells.conflicts]] = True
    for column, coded in rules.items():
        if column.role == "conflicts":
            forbids = np.array([not denies_conflict(text) for text in coded.texts])
            numbers.conflicts.ravel()[flat[forbids[coded.codes]]] = True
            table.notes.append(f"The conflicts are the pairs marked under {titles([column])}.")
        elif column.role:
            owner = what if column.role == "copies" else who
            numbers.amounts[column.role] = _amounts(column.role, coded, owner, numbers)
    return numbers


def _repeated_pairs(flat: IntArray, grid: Grid, pair: Callable[[int], str]) -> InputError:
    faults, spare = [], []
    for cell in np.flatnonzero(np.bincount(flat) > 1)[: MOST_LISTED + 1].tolist():
        lines = [grid.lines[row] for row in np.flatnonzero(flat == cell).tolist()]
        faults.append(f"{pair(cell)} is in {places_named(grid.unit, lines)}")
        spare += lines[:-1]
    otherwise = "If another column tells such rows apart, add it to --chore-column (chore_column)."
    return left_out(faults, spare, "ignore_rows", otherwise)


def _amounts(rule: str, cells: Coded, owner: Coded, numbers: Numbers) -> list[float]:
    """One number for each agent or chore. It may stand in all of her rows, or in only one."""
    texts, names, grid = list(cells.texts), list(owner.texts), cells.grid
    given: dict[int, tuple[float, int]] = {}
    _, rows = np.unique(owner.codes * len(texts) + cells.codes, return_index=True)
    for row in sorted(rows.tolist()):
        if text := texts[cells.codes[row]]:
            number = amount(text, grid.where(row), rule, numbers)
            first, first_row = given.setdefault(int(owner.codes[row]), (number, row))
            if first != number:
                raise InputError(
                    f"{grid.where(first_row)} and {grid.where(row)} differ on the {rule} of "
                    f"{shortened(names[owner.codes[row]])}; correct one."
                )
    return [
        given[k][0] if k in given else amount("", shortened(name), rule, numbers)
        for k, name in enumerate(names)
    ]


def _check_names(table: Table, columns: dict[str, Coded]) -> None:
    grid = table.grid
    for kind, coded in columns.items():
        for name, code in coded.texts.items():
            fault = name_fault(name, kind, grid)
            if not fault and (table.options.names == "both" or not is_total(name)):
                continue
            rows = np.flatnonzero(coded.codes == code).tolist()
            if fault:
                raise InputError(
                    f"{grid.where(rows[0])} {fault}; type the name in every row, or leave this one "
                    f"out with {spelled(ignore_rows=[f'#{grid.lines[rows[0]]}'])}."
                )
            raise Doubt(
                f"{grid.where(rows[0])} ({shortened(name)}) looks like a total",
                f"To keep it, use {spelled(names='both')} instead.",
                ignore_rows=[name],
            )
