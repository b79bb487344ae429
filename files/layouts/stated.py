"""The rules that a table's own rows and columns state."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ...core.arrays import Array
from ...core.errors import InputError, suggest
from ..grid import cell_at
from ..numerals import parse_amount
from ..quoting import folded, shortened
from ..structure.phrases import denies_conflict
from ..structure.roles import AMOUNTS
from ..structure.table import Table
from .numbers import Numbers

_NO_LIMIT = ("", "-", "none", "no limit", "unlimited", "any", "inf", "∞")


def add_stated_rules(numbers: Numbers, table: Table, across: Sequence[int] = ()) -> None:
    """The rules beside a table that is not long. `across` has the columns of its costs."""
    grid, turned = table.grid, table.down == "chore"
    for column in table.having(*AMOUNTS):
        assert column.role
        cells = zip(grid.column(column.index), map(grid.where, range(len(grid.rows))), strict=True)
        numbers.amounts[column.role] = [amount(*cell, column.role, numbers) for cell in cells]
    conflicts = numbers.conflicts.T if turned else numbers.conflicts
    names = (numbers.chores, numbers.agents) if turned else (numbers.agents, numbers.chores)
    for column in table.having("conflicts"):
        _mark(conflicts, grid.column(column.index), names[1], table.across, grid.where)
    for rule, (where, row) in table.rule_rows.items():
        cells = [cell_at(row, index) for index in across]
        if not across:
            raise InputError(f"{where} cannot hold {rule}, as no column stands for a chore.")
        if rule == "conflicts":
            _mark(conflicts.T, cells, names[0], table.down, lambda _, where=where: where)
        else:
            numbers.amounts[rule] = [amount(cell, where, rule, numbers) for cell in cells]


def amount(cell: str, where: str, rule: str, numbers: Numbers) -> Any:
    """An empty cell means no limit, or one copy."""
    if rule == "capacity" and folded(cell) in _NO_LIMIT:
        return len(numbers.chores)
    number = 1.0 if rule == "copies" and not cell else parse_amount(cell)
    least = 1 if rule == "copies" else 0
    if (
        number is None
        or number < least
        or not (number if rule == "weights" else number.is_integer())
    ):
        needed = "a number above 0" if rule == "weights" else f"a whole number from {least}"
        raise InputError(f"{where} has {shortened(cell)} for --{rule} ({rule}); write {needed}.")
    return int(number) if number.is_integer() else number


def _mark(
    conflicts: Array, cells: list[str], names: list[str], kind: str, where: Callable[[int], str]
) -> None:
    """Each cell lists the names that its row of `conflicts` forbids."""
    known = {folded(name): k for k, name in enumerate(names)} | {n: k for k, n in enumerate(names)}

    def position(name: str) -> int | None:
        return known.get(name.strip(), known.get(folded(name)))

    for row, cell in enumerate(cells):
        whole = position(cell) is not None
        if not whole and denies_conflict(cell):
            continue
        listed = [cell] if whole else re.split(r"[;\n]" if ";" in cell else r"[,|\n]", cell)
        for name in filter(str.strip, listed):
            if (column := position(name)) is None:
                raise InputError(
                    f"{where(row)} has a conflict with {shortened(name.strip())}, which is no "
                    f"{kind}; {suggest(name.strip(), names[:1_000])}"
                )
            conflicts[row, column] = True
