"""From a grid of cells to an instance."""

import numpy as np

from ..core.errors import InputError
from ..core.instance import Instance
from .grid import Grid, cell_at
from .listed import read_listed
from .long import is_long, read_long
from .meaning import Numbers, as_costs
from .naming import take_header
from .options import ReadOptions
from .ruling import with_rules
from .saved import for_saved_costs, take_saved_rules
from .trimming import select_columns, trim
from .version import is_own_corner
from .wide import WideTable


def read_table(grid: Grid, options: ReadOptions, notes: list[str]) -> Instance:
    """The instance in a table of any layout."""
    _check_options(options)
    trim(grid, options, notes)
    grid.own = grid.own or is_own_corner(cell_at(grid.rows[0], 0))
    take_saved_rules(grid)
    options = for_saved_costs(grid, options, notes)
    if options.conflict_words:
        raise InputError("only --conflicts unlisted is understood here.")
    table = _numbers(grid, options, notes)
    if options.unlisted_conflict:
        table = table._replace(conflicts=np.isnan(table.values))
    costs = as_costs(table, grid, options, notes)
    return with_rules(costs, table, grid.rules, options, notes)


def _check_options(options: ReadOptions) -> None:
    if options.values != "ratings":
        options.refuse("top_rating", because="--values (values) is not ratings")
    if options.values not in ("ranks", "rankings"):
        options.refuse("rank_costs", because="--values (values) is neither ranks nor rankings")
    if options.values == "rankings":
        layout = () if options.layout == "wide" else ("layout",)
        options.refuse("words", "empty", *layout, because="rankings list each agent's chores")


def _numbers(grid: Grid, options: ReadOptions, notes: list[str]) -> Numbers:
    if options.values == "rankings":
        return read_listed(grid, options, notes)
    if is_long(grid, options):
        return read_long(grid, options, notes)
    header = take_header(grid, options, notes)
    headings, positions = select_columns(grid, header, options, notes)
    return WideTable(grid, headings, positions, bool(header), options, notes).read()
