"""Which columns name the rows of a table that has one row an agent, or one row a chore."""

from ..advice import Doubt, instead
from ..numerals import is_number, is_value
from ..options import spelled
from ..quoting import shortened
from . import headings
from .first_row import holds_names
from .kinds import (
    Kind,
    holds_accounts,
    holds_lists,
    holds_rankings,
    holds_stamps,
    is_stamped,
    kinds_of,
    most,
)
from .phrases import is_stamp, is_time, listed_place
from .table import Column, Table, titles


def give_name_roles(table: Table) -> None:
    options, grid = table.options, table.grid
    if table.down == "chore":
        options.refuse("agent_column", because="each row is a chore, and the header names agents")
    else:
        options.refuse("chore_column", because="each row is an agent")
    options.refuse("cost_column", because="the table is not long")
    if chosen := options.agent_column or options.chore_column:
        table.give(table.down, table.select(chosen, "of names"))
        table.is_export = True
        return
    names, columns = options.names or grid.names, table.having(None)
    if names in ("header", "none"):
        return
    first = columns[0]
    if grid.own or not table.header_lines:
        found = [first]
    elif table.down == "chore":
        found = _chore_columns(columns, table)
    else:
        found = agent_columns(columns, table) or [first]
    if table.down == "agent" and found == [first] and first.is_numeric and not names:
        _check_later_chores(columns, table)
    if found != [first]:
        table.notes.append(
            f"Names were taken from the column{'s' * (len(found) > 1)} {titles(found)}."
        )
    if table.header_lines and not (options.layout or grid.own):
        _check_direction(found[0], table)
    if found != [first] or names or grid.own or holds_names(first, table):
        table.give(table.down, found)


def agent_columns(columns: list[Column], table: Table) -> list[Column]:
    """The column that names people best, or the two with their first and last names."""
    parts = {headings.name_part(c.heading): c for c in reversed(columns) if c.words}
    full_name = [parts["first"], parts["last"]] if {"first", "last"} <= set(parts) else []
    # "first" and "last" may also be places in a ranking, whose cells then hold the same names.
    if full_name and _is_filled(full_name[0]) and not _are_places(full_name, columns):
        return full_name
    # Addresses and names may come twice in a row, which does not make them a scale.
    personal = [column for column in columns if not column.is_numeric and _is_personal(column)]
    kinds = kinds_of([c for c in columns[1:] if c not in personal], table.options)
    answers = set().union(*(column.words for column in kinds))
    for column in (columns[0], *personal):
        kinds[column] = kinds_of([column], table.options)[column]
        if column is not columns[0] and kinds[column] == "text":
            kinds[column] = "scale" if column.texts <= answers else "text"
    fitness = {column: _fitness(column, columns[0], kinds, table) for column in columns}

    def merit(column: Column) -> tuple[bool, bool, int]:
        varies = len(column.texts) > (len(column.cells) > 1)
        return _is_filled(column), varies, fitness[column]

    fit = [column for column in columns if fitness[column]]
    return [max(fit, key=merit)] if fit else []


def _are_places(pair: list[Column], columns: list[Column]) -> bool:
    first, last = pair
    if headings.asks_for_name(first.heading):
        return False
    has_second = any(listed_place(column.heading) == 2 for column in columns)
    return has_second or 3 * len(first.texts & last.texts) > len(first.texts)


def _is_filled(column: Column) -> bool:
    return 2 * sum(map(bool, column.cells)) > len(column.cells)


def _is_personal(column: Column) -> bool:
    return column.is_headed(*headings.PERSONAL)


def _fitness(column: Column, first: Column, kinds: dict[Column, Kind], table: Table) -> int:
    """How well a column would name the agents, from 0 for not at all."""
    is_text = kinds[column] == "text"
    if column.is_numeric and column is not first and not column.is_headed(headings.names_agents):
        return 0
    clerical = column.is_headed(headings.is_bookkeeping) or holds_stamps(column)
    if is_text and (column.is_headed(headings.asks_for_address) or holds_accounts(column)):
        return 4
    if is_text and _is_personal(column) and not clerical:
        return 7 if column.is_headed(headings.asks_for_name) else 6
    if column is first:
        if is_text and not clerical:
            return 2 if column.is_headed(headings.names_chores) or most(column, is_time) else 5
        return 2 if _is_personal(column) else int(headings.is_corner(column.heading) or is_text)
    if column.is_headed(headings.names_agents) and column.cells[0]:
        # Numbers under "student" name people only where the first column cannot.
        starts_with_costs = is_value(first.cells[0], table.options) and not (
            headings.is_corner(first.heading) or table.options.names or table.grid.names
        )
        numbered = clerical and first.is_headed(headings.names_stamps)
        return 3 * (starts_with_costs or numbered or (clerical and is_text))
    if clerical:  # an id names an anonymous answer better than its time does
        return 2 * (is_text and headings.says(column.heading, r"\w+ id"))
    return 3 * (is_text and _is_unlabelled_name(column, first, kinds, table))


def _is_unlabelled_name(
    column: Column, first: Column, kinds: dict[Column, Kind], table: Table
) -> bool:
    """Whether this is a form's first question, with a short answer of her own from everyone."""
    has_costs = any(kind == "numbers" for other, kind in kinds.items() if other is not first)
    numbered = headings.is_corner(first.heading) and has_costs and not table.options.lists_chores
    return (
        (is_stamped(first) or numbered)
        and bool(column.heading)
        and 4 * len(column.texts) > 3 * len(column.cells) > 3
        and max(map(len, column.texts)) < 50
        and listed_place(column.heading) is None
        and not column.is_headed(headings.is_remark, headings.is_bookkeeping)
        and not (most(column, is_time) or holds_rankings(column) or holds_lists(column))
    )


def _chore_columns(columns: list[Column], table: Table) -> list[Column]:
    """The first column, with the days and hours after it; or the chores after a row number."""
    found = columns[:1]
    for column in columns[1:]:
        is_text = not most(column, lambda cell: is_value(cell, table.options))
        numbered = column is columns[1] and headings.says(found[0].heading, "|id|index|no|nr")
        if numbered and is_text and column.is_headed(headings.names_chores):
            return [column]
        repeats = len(set(zip(*(c.cells for c in found), strict=True))) < len(column.cells)
        timed = column.is_headed(headings.names_times) and (is_text or repeats)
        if not (timed or (is_text and most(column, is_time))):
            break
        found.append(column)
    return found


def _check_direction(first: Column, table: Table) -> None:
    others = [column.heading for column in table.having(None)[:20] if column is not first]
    which = "the first column" if first is table.having(None)[0] else "the column of names"
    dated = headings.says(first.heading, "(?:week ?)?day|time") or most(
        first, lambda cell: is_time(cell) or is_number(cell)
    )
    if headings.names_chores(first.heading) or (headings.names_times(first.heading) and dated):
        sign = f"is headed {shortened(first.heading)}"
    elif _holds_times(first) and not any(map(is_time, others)):
        sign = f"holds times such as {shortened(first.cells[0])}"
    else:
        return
    # Numbers under "Date" may be the days on which the agents answered.
    settled = table.options.names or headings.is_bookkeeping(first.heading)
    if first.is_numeric and settled and not headings.names_chores(first.heading):
        table.notes.append(
            f"Each row was read as an agent, though {which} {sign}; if each is a chore, "
            f"give {spelled(layout='chores-as-rows')}."
        )
    elif not (table.options.lists_chores or headings.names_stamps(first.heading)):
        raise Doubt(
            f"{which} {sign}, so each row seems to be a chore",
            instead("each row is an agent", layout="wide"),
            layout="chores-as-rows",
        )


def _check_later_chores(columns: list[Column], table: Table) -> None:
    """A table with numbers at its left may name its chores further right."""
    for column in columns[1:] if not (table.options.layout or table.grid.own) else ():
        timed = column.words and headings.names_times(column.heading) and most(column, is_time)
        listed = len(column.words) == len(column.cells) > 1 and headings.names_chores(
            column.heading
        )
        is_scale = any(is_value(word, table.options) for word in column.words)
        if column.is_headed(headings.names_stamps):
            return
        if (timed or listed) and not (is_scale or _is_personal(columns[0])):
            raise Doubt(
                f"the column {shortened(column.heading)} seems to name each row's chore",
                instead("each row is an agent", layout="wide"),
                chore_column=table.labels([column]),
            )


def _holds_times(column: Column) -> bool:
    """Whether it holds a schedule's times. Those of a form's answers are not on the minute."""
    stamped = any(is_stamp(text) and ":00" not in text[-6:] for text in column.texts)
    timed = 4 * sum(map(is_time, column.cells)) > 3 * len(column.cells) > 3
    return timed and not (stamped or _is_personal(column))
