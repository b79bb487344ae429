"""From a grid of cells to an instance."""

from ..core.instance import Instance
from .grid import Grid
from .listed import read_listed
from .long import is_long, read_long
from .meaning import Numbers, as_costs
from .naming import take_header
from .options import ReadOptions
from .trimming import select_columns, trim
from .wide import WideTable


def read_table(grid: Grid, options: ReadOptions, notes: list[str]) -> Instance:
    """The instance in a table of any layout."""
    _check_options(options)
    trim(grid, options, notes)
    table = _numbers(grid, options, notes)
    costs = as_costs(table, grid, options, notes)
    return Instance(costs, table.agents, table.chores, notes=dict.fromkeys(notes))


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
