"""Rows that hold a rule about the columns, such as each chore's number of copies."""

from ...core.errors import InputError
from ..advice import Doubt
from ..grid import SEP, Grid, cells_of
from ..options import ReadOptions, spelled
from ..quoting import folded, shortened
from .headings import rule_named
from .roles import RULE_WORDS
from .table import near_an_end, not_found


def take_rule_rows(grid: Grid, about: str, options: ReadOptions) -> dict[str, tuple[str, str]]:
    """Take them off the grid. Gives, by option, each one's place and text."""
    rules = ["copies"] if about == "chore" else ["weights", "capacity"]
    labels = {rule: getattr(options, rule) for rule in rules}
    labels = {
        r: text for r, text in labels.items() if isinstance(text, str) and text not in grid.beside
    }
    rows = {rule: _row_named(grid, label, rule) for rule, label in labels.items()}
    ends = near_an_end(len(grid.rows), 5)
    for row in (row for row in ends if row not in rows.values()):
        name, *cells = cells_of(grid.rows[row].lstrip(SEP))
        rule = rule_named(name, about)
        if rule == "conflicts" and grid.rows[row].startswith(SEP):
            continue  # a cell's word, in a row that has no name
        if rule == "conflicts" and folded(name) in map(folded, options.conflict_labels):
            rows[rule] = row
        elif rule and any(cells) and not (grid.own or options.names == "both"):
            raise _doubt(grid.where(row), name, rule, options)
    taken = {rule: (grid.where(row), grid.rows[row]) for rule, row in rows.items()}
    if rows:
        grid.keep_rows(lambda row: row not in rows.values())
    if not grid.rows:
        raise InputError("the table has only rules; add the rows of costs.")
    return taken


def _row_named(grid: Grid, label: str, rule: str) -> int:
    names = [row.lstrip(SEP).partition(SEP)[0] for row in grid.rows]
    for row, name in enumerate(names):
        if folded(label) in (folded(name), f"#{grid.lines[row]}"):
            return row
    raise not_found("row", label, f"for --{rule} ({rule})", names)


def _doubt(where: str, name: str, rule: str, options: ReadOptions) -> Doubt:
    fault = f"{where} ({shortened(name)}) seems to hold {RULE_WORDS[rule]}"
    keep = f"If it holds costs, use {spelled(names='both')} instead."
    if rule == "conflicts":
        return Doubt(fault, keep, conflicts=[name])
    if getattr(options, rule) is not None:
        return Doubt(f"{fault}, which an option replaces", keep, ignore_rows=[name])
    return Doubt(fault, keep, **{rule: name})
