"""Rows and columns of totals, which are no agents and no chores."""

import numpy as np

from ...core.arrays import FloatArray
from ..advice import Doubt
from ..options import spelled
from ..quoting import shortened
from ..structure.headings import is_total, says
from ..structure.table import Table


def refuse_totals(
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
    return bool(
        telling
        or ((is_total(name) or says(name, "count|available")) and len(others) >= 2 and last.any())
    )
