"""From a grid of cells to an instance, with a record of how it was read."""

from collections.abc import Sequence
from typing import NamedTuple

from ..core.errors import InputError, suggest
from ..core.instance import Instance
from .formats.fairpyx import add_rules_beside
from .grid import SEP, Grid
from .layouts.listed import read_listed
from .layouts.long import read_long
from .layouts.meaning import as_costs
from .layouts.numbers import Numbers
from .layouts.wide import read_wide
from .numerals import is_number
from .options import UNLISTED, ReadOptions
from .quoting import folded, shortened
from .ruling import with_rules
from .saved import for_saved_costs, take_saved_rules
from .structure.finding import find_table
from .structure.table import Column, Table
from .structure.trimming import trim


class Understanding(NamedTuple):
    instance: Instance
    layout: str
    values: str
    """What the cells hold."""
    header_rows: Sequence[int] = ()
    columns: Sequence[Column] = ()


def read_table(grid: Grid, options: ReadOptions, notes: list[str]) -> Understanding:
    """The instance in a table of any layout."""
    take_saved_rules(grid)
    options = for_saved_costs(grid, options, notes)
    trim(grid, options, notes)
    table = find_table(grid, options, notes)
    if table.options.lists_chores:
        turned = () if options.layout == "wide" else ("layout", "chore_column")
        options.refuse("words", "empty", *turned, because="the rows list each agent's chores")
        numbers = read_listed(table)
    else:
        numbers = read_long(table) if table.layout == "long" else read_wide(table)
    add_rules_beside(numbers, grid.beside, options, notes)
    _check_conflict_labels(numbers, table)
    costs = as_costs(numbers, table)
    options = table.options
    if options.values != "ratings" or options.as_values:
        options.refuse("top_rating", because="no ratings are turned into costs")
    if options.values != "ranks" and not options.lists_chores:
        options.refuse("rank_costs", because="--values (values) is neither ranks nor rankings")
    instance = with_rules(costs, numbers, grid.rules, options, notes)
    values = "values" if options.as_values else options.values or "costs"
    return Understanding(instance, table.layout, values, table.header_lines, table.columns)


def _check_conflict_labels(numbers: Numbers, table: Table) -> None:
    """A misspelt word would drop every conflict."""
    for label in table.options.conflict_labels:
        in_row = folded(table.rule_rows.get("conflicts", ("", ""))[1].partition(SEP)[0])
        in_column = not is_number(label) and table.find(label)
        if not (
            folded(label) in (*numbers.words_used, in_row)
            or in_column
            or label in table.grid.beside
        ):
            known = [
                text for c in table.having("costs")[:50] for text in c.texts if not is_number(text)
            ]
            known += [
                UNLISTED,
                *table.grid.beside,
                *(c.heading for c in table.having("other", "conflicts")),
            ]
            raise InputError(
                f"no cell or heading is {shortened(label)}, as --conflicts (conflicts) says; "
                f"{suggest(label, sorted(filter(None, known)))}"
            )
