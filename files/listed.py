"""Tables whose rows list chores by name, favourite first."""

import re

import numpy as np

from ..core.display import default_names
from ..core.errors import InputError
from ..core.limits import MAX_CHORES, check_size
from .grid import SEP, Grid, cells_of
from .headings import is_bookkeeping, is_corner, is_place
from .meaning import Numbers
from .naming import check_spellings, checked_names, clean_name, name_fault
from .numerals import is_number
from .options import ReadOptions, spelled
from .quoting import shortened
from .trimming import select_columns


def read_listed(grid: Grid, options: ReadOptions, notes: list[str]) -> Numbers:
    """Each chore's place in each agent's list, with NaN where she leaves it out."""
    names = options.names or grid.names or _find_names(grid)
    header = grid.pop_row() if names in ("both", "header") else []
    if not grid.rows:
        raise InputError("the table has only a header; add a ranking for each agent.")
    headings, _ = select_columns(grid, header, options, notes)
    check_size(len(grid.rows), 1)
    start = int(names in ("both", "column"))
    _check_headings(headings, start, grid, options)
    agents = list(default_names("agent", len(grid.rows)))
    if start:
        agents = checked_names(
            grid.column(0),
            "agent",
            grid,
            grid.where,
            lambda row: spelled(ignore_rows=[f"#{grid.lines[row]}"]),
        )
    chores: dict[str, int] = {}
    orders = [_order(grid, row, start, agent, chores) for row, agent in enumerate(agents)]
    check_size(len(agents), len(chores))
    check_spellings(list(chores), "chore")
    ranks = np.full((len(agents), len(chores)), np.nan)
    for row, order in zip(ranks, orders, strict=True):
        row[order] = np.arange(len(order))
    notes.append(f"The chores are the {len(chores):,} that someone lists, in order of appearance.")
    return Numbers(ranks, agents, list(chores))


def _find_names(grid: Grid) -> str:
    first = cells_of(grid.rows[0])
    listed = {name for row in grid.rows[1:200] for name in _entries(cells_of(row))}
    if first[0] in listed or is_place(first[0]):
        return "none" if first[0] in listed else "header"
    if is_corner(first[0]) or any(map(is_place, first[1:])):
        return "both"
    if listed & set(_entries(first[1:])):
        return "column"
    raise InputError(
        f"{grid.where(0)} could be a header or an agent's ranking; give {spelled(names='both')} "
        f"if it is a header, or {spelled(names='column')} if it is not."
    )


def _check_headings(headings: list[str], start: int, grid: Grid, options: ReadOptions) -> None:
    """Refuse columns that hold something else than chores."""
    rest = list(filter(None, headings[start:]))
    others = [h for h in rest if not is_place(h) and (is_corner(h) or any(map(is_place, rest)))]
    if others:
        # The names follow the columns that a form puts in front of them.
        shift = start and is_bookkeeping(headings[0]) and others[0] == rest[0]
        labels = [headings[0], *others[1:]] if shift else others
        raise InputError(
            f"the column {shortened(labels[0])} is no place in a ranking; leave it out with "
            f"{spelled(ignore=[*options.ignore, *labels[:6]])}, or head it like '1st choice'."
        )
    cells = [cell for row in grid.rows[:200] for cell in row.split(SEP)[start:] if cell]
    chores_above = any(not is_place(heading) and not is_number(heading) for heading in rest)
    if chores_above and all(map(is_number, cells)):
        raise InputError(
            f"the cells hold numbers under headings such as {shortened(rest[0])}; give "
            f"{spelled(values='ranks')} if they are those chores' ranks, or head the columns like "
            "'1st choice' if they name chores."
        )


def _entries(cells: list[str]) -> list[str]:
    """The names in these cells. A lone cell may hold a whole ranking, as `a > b` or `a;b;`."""
    filled = list(filter(None, cells))
    return filled if len(filled) != 1 else re.findall(r"[^;>\s](?:[^;>]*[^;>\s])?", filled[0])


def _order(grid: Grid, row: int, start: int, agent: str, chores: dict[str, int]) -> list[int]:
    order: dict[int, None] = {}
    for cell in _entries(grid.rows[row].split(SEP)[start:]):
        name = clean_name(cell, grid)
        chore = chores.setdefault(name, len(chores))
        fault = name_fault(name, "chore", grid)
        if fault or chore in order:
            fault = f"{fault}; type one" if fault else f"lists {shortened(name)} twice; keep one"
            raise InputError(f"{grid.where(row)}: agent {shortened(agent)} {fault}.")
        if len(chores) > MAX_CHORES:
            check_size(1, len(chores))
        order[chore] = None
    return list(order)
