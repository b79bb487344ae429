"""Rows and columns of totals and of other facts, which are no agents and no chores."""

from typing import Any

import numpy as np

from ...core.arrays import FloatArray
from ..advice import Doubt
from ..options import spelled
from ..quoting import shortened
from ..structure.headings import is_lower_limit, is_size, is_total, may_describe, says
from ..structure.table import Table, near_an_end


def refuse_totals(
    table: Table, rows: list[str], columns: list[str], numbers: FloatArray | None
) -> None:
    """By their names before the numbers are known, and by the numbers after."""
    if table.options.names == "both":
        return
    # pandas calls both of its margins "All".
    margins = rows[-1:] == columns[-1:] == ["All"]
    found: list[tuple[str, dict[str, Any]]] = []
    for axis, names in _named_axes(table, rows, columns):
        if numbers is not None:
            suspects = [len(names) - 1] * _last_is_sum(numbers.T if axis else numbers, names[-1])
        elif table.grid.own:
            continue
        else:
            suspects = [k for k, n in enumerate(names) if is_total(n) or (margins and n == "All")]
        if suspects:
            place, leave = _leaving_out(table, axis, names, suspects)
            found.append((f"{place} looks like a {('row', 'column')[axis]} of totals", leave))
    if found:
        faults, options = zip(*found, strict=True)
        raise Doubt("; ".join(faults), _keep(table), **options[0] | options[-1])


def check_facts(table: Table, rows: list[str], columns: list[str]) -> None:
    """A staff sheet has numbers such as `load` or `hours` beside its costs."""
    if table.options.names == "both" or table.grid.own:
        return
    for axis, names in _named_axes(table, rows, columns):
        kind, other = (table.across, table.down) if axis else (table.down, table.across)
        ends = near_an_end(len(names), 20)
        suspects = [k for k in ends if may_describe(names[k])]
        if not 0 < len(suspects) < len(ends) or (axis and table.options.columns):
            continue
        place, leave = _leaving_out(table, axis, names, suspects)
        if all(is_lower_limit(names[k]) for k in suspects):
            fault = f"{place} seems to hold a lower limit, for which there is no rule"
            raise Doubt(fault, _keep(table), **leave)
        if kind == "agent" and all(is_size(names[k]) for k in suspects):
            raise Doubt(f"{place} seems to describe the chores", _keep(table), **leave)
        rules = ["copies"] if kind == "agent" else ["capacity", "weights"]
        ways = [spelled(**{rule: names[suspects[0]]}) for rule in rules]
        table.notes.append(
            f"{place[0].upper()}{place[1:]} was read as {'an' if kind == 'agent' else 'a'} {kind}; "
            f"if it describes the {other}s, give {', '.join(ways)} or {spelled(**leave)}."
        )


def _named_axes(table: Table, rows: list[str], columns: list[str]) -> list[tuple[int, list[str]]]:
    return [(0, rows)] * bool(table.having(table.down)) + [(1, columns)] * bool(table.header_lines)


def _leaving_out(
    table: Table, axis: int, names: list[str], suspects: list[int]
) -> tuple[str, dict[str, Any]]:
    """How a message names the first of these rows or columns, and the option that drops them."""
    name = shortened(names[suspects[0]])
    if not axis:
        labels = [names[k] for k in suspects]
        return f"{table.grid.where(suspects[0])} ({name})", {"ignore_rows": labels}
    found = [table.having("costs")[k] for k in suspects]
    return f"column {found[0].position} ({name})", {"ignore": table.labels(found)}


def _keep(table: Table) -> str:
    return f"To keep it, use {spelled(names='both')} instead." * bool(table.having(table.down))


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
