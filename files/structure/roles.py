"""The roles of the columns beside the names: costs, places in a ranking, rules, or none."""

from collections import Counter

from ..advice import Doubt, instead
from ..numerals import is_number, is_value, parse_amount
from ..options import spelled
from ..quoting import shortened
from . import headings
from .kinds import (
    Kind,
    holds_accounts,
    holds_stamps,
    is_answer,
    is_stamped,
    kinds_of,
    most,
    only_marks,
)
from .phrases import has_clock, is_time
from .questions import choose_grid, give_ranking_roles, name_by_items
from .table import Column, Role, Table, spans, titles

AMOUNTS: tuple[Role, ...] = ("weights", "copies", "capacity")
RULE_WORDS = {
    "weights": "the agents' weights",
    "copies": "the number of agents that each chore needs",
    "capacity": "the most chores that each agent takes",
    "conflicts": "conflicts",
}


def give_named_rules(table: Table) -> None:
    """The columns that the options name for a rule. Others of those names are rows or words."""
    options = table.options
    for role in AMOUNTS:
        label = getattr(options, role)
        in_column = table.layout == "long" or (role == "copies") == (table.down == "chore")
        if isinstance(label, str) and in_column and label not in table.grid.beside:
            column, *others = table.select([label], f"for --{role} ({role})")
            if others:
                raise Doubt(
                    f"{shortened(label)} means several columns", **{role: f"#{column.position}"}
                )
            column.role = role
    for label in options.conflict_labels:
        if not is_number(label):
            table.give("conflicts", table.find(label))


def give_cell_roles(table: Table) -> None:
    options = table.options
    if options.columns:
        chosen = table.select(options.columns, "to keep")
        spare = [column for column in table.having(None) if column not in chosen]
        table.give("conflicts", [c for c in spare if rule_of(c, table) == "conflicts"])
        table.leave_out([column for column in spare if column.role is None])
        table.is_export = True
    if table.header_lines and not table.grid.own:
        table.is_form = any(map(is_stamped, table.columns))
        if not options.columns:
            _set_aside_clerical(table)
            _find_rules(table)
        give_ranking_roles(table)
        if not options.columns and not table.options.lists_chores:
            if table.is_form or table.is_export:
                choose_grid(table)
            _check_kinds(table)
        name_by_items(table)
    table.give("place" if table.options.lists_chores else "costs", table.having(None))


def rule_of(column: Column, table: Table) -> str | None:
    """The rule that a column's heading and cells suggest."""
    about = None if table.layout == "long" else table.down
    text = column.parts[-1] if column.parts else ""
    rule = headings.rule_named(text, about)
    if about == "agent" and headings.says(text, "max|maximum"):  # as a row's name, it is a person
        rule = "capacity"
    barred = about and headings.asks_what_is_barred(text) and not text.endswith("]")
    if rule == "conflicts" or (barred and not all(map(is_answer, column.words))):
        return "conflicts"
    return (
        rule
        if rule
        and (not column.texts or most(column, is_number, ties=True))
        and not text.endswith("]")
        else None
    )


def ask_about_rules(columns: list[Column], table: Table) -> None:
    """Advise the option for the first column that seems to hold a rule."""
    for column in columns:
        rule = rule_of(column, table)
        if not rule or (rule != "conflicts" and getattr(table.options, rule) is not None):
            continue
        label = table.labels([column])[0]
        others = table.headed()
        hourly = any(has_clock(c.heading) for c in others)
        if rule == "capacity" and headings.mentions(column.title, "hours|hrs|h") and not hourly:
            raise Doubt(
                f"the column {shortened(column.title)} seems to limit hours, but a capacity counts "
                "chores",
                instead("each chore takes an hour", capacity=label)
                + f" To share the work in proportion to it, use {spelled(weights=label)}.",
                ignore=[label],
            )
        keep = f", or {spelled(columns=spans(others))} if it holds costs" * (table.layout != "long")
        raise Doubt(
            f"the column {shortened(column.title)} seems to hold {RULE_WORDS[rule]}",
            f"If it does not, use {spelled(ignore=[label])} instead{keep}.",
            **{rule: [label] if rule == "conflicts" else label},
        )


def _find_rules(table: Table) -> None:
    ask_about_rules(table.having(None), table)
    # An option has replaced these, and they are no chores.
    table.leave_out([column for column in table.having(None) if rule_of(column, table)])


def _set_aside_clerical(table: Table) -> None:
    """Leave out times, addresses, ids and remarks, where the cells agree with the heading."""
    options, columns, is_form = table.options, table.headed(), table.is_form
    start = min((column.index for column in table.having(table.down)), default=0)
    about_rows = (*headings.PERSONAL, headings.is_remark, headings.is_bookkeeping)
    if is_form or table.down == "chore":
        about_rows += (headings.names_chores, headings.names_times)
    fields = [c for c in columns if is_form and c.is_headed(headings.is_form_field)]
    labelled = {c for c in columns if not c.is_numeric and c.is_headed(*about_rows)}
    kinds = kinds_of(columns, options)
    answers = set().union(*(c.texts for c in columns if c not in labelled)) if labelled else set()

    def is_clerical(column: Column) -> bool:
        if rule_of(column, table):
            return False
        # One or two such headings after the names, with cells like the rest, are chores.
        is_apart = column.index < start or kinds[column] in ("text", "empty") or len(fields) > 2
        if column in fields and (is_apart or "points" in column.heading.lower()):
            return True
        if kinds[column] == "numbers":
            is_long = min(map(len, column.texts)) > 4
            is_id = column.is_headed(headings.is_bookkeeping) or (
                is_long and headings.says(column.heading, ".*(?:number| no| nr|phone)")
            )
            return is_id and (is_form or column.index < start)
        if column not in labelled:
            return holds_stamps(column) or holds_accounts(column)
        if kinds[column] == "empty":  # --empty may fill a chore such as taking notes
            return is_form or options.empty is None or column.index < start
        shared = most(column, lambda cell: cell in answers or is_value(cell, options), ties=True)
        return not shared and (
            kinds[column] == "text" or not column.is_headed(headings.names_chores)
        )

    unnamed_index = [c for c in table.having(None) if not c.heading and c.index < start]
    clerical = unnamed_index + list(filter(is_clerical, columns))
    if len(clerical) < len(table.having(None, "conflicts")):
        table.leave_out(clerical)
    if unfilled := [c for c in table.having(None) if c in labelled and not c.texts]:
        table.notes.append(
            f"Nothing stands under {titles(unfilled)}, which was read like the rest; to leave it "
            f"out, give {spelled(ignore=table.labels(unfilled))}."
        )


def _check_kinds(table: Table) -> None:
    """No column of another kind than its neighbours becomes a chore in silence."""
    options, columns, is_form = table.options, table.headed(), table.is_form
    kinds = kinds_of(columns, options)
    counts = Counter(kinds.values())
    usual: Kind = "scale" if counts["scale"] > counts["numbers"] else "numbers"
    if not counts[usual] or (counts["text"] > 1 and counts["text"] > counts[usual] == 1):
        usual = "text"
    odd = [column for column in columns if _is_odd(column, kinds[column], usual, is_form)]
    if is_form and table.is_export:
        odd += [column for column in _headed_apart(columns) if column not in odd]
    if usual == "numbers" and options.names != "both":
        odd += [c for c in columns if c not in odd and c.is_headed(headings.is_bookkeeping)]
    if is_form and options.empty is None:
        odd += [column for column in columns if kinds[column] == "empty"]
    if is_form and usual == "numbers":
        odd += _far_above([c for c in columns if kinds[c] == "numbers" and c not in odd])
    if not odd or len(odd) == len(columns):
        return
    # Words with numbers show that the user has seen these cells, so a note will do.
    known = all(is_value(text, options) for column in columns for text in column.words)
    if options.words and known and all(column.texts for column in odd):
        table.notes.append(
            f"The cells under {titles(odd)} are of another kind than the rest, and were read like "
            f"them; to leave them out, give {spelled(ignore=table.labels(odd))}."
        )
        return
    raise Doubt(
        f"the cells under {titles(odd)} do not look like costs",
        instead("they are costs", columns=spans(columns)),
        ignore=table.labels(odd),
    )


def _headed_apart(columns: list[Column]) -> list[Column]:
    """The few questions among headings that are none, or the few that are no times among times."""
    asking = [column for column in columns if column.heading.endswith("?")]
    untimed = [column for column in columns if not is_time(column.heading)]
    return next((few for few in (asking, untimed) if 0 < 3 * len(few) <= len(columns)), [])


def _is_odd(column: Column, kind: Kind, usual: Kind, is_form: bool) -> bool:
    if kind in (usual, "empty") or len(column.cells) < 2:
        return False
    if kind == "numbers":
        return column.is_numeric
    if usual == "numbers":
        return not (only_marks(column) or any(map(is_number, column.texts)))
    # In a few rows, a chore can get an answer that no other chore gets.
    filled = sum(map(bool, column.cells))
    wordy = len(column.texts) > 2 or max(map(len, column.texts)) > 30 or "?" in column.heading
    alike = is_number(column.heading) or is_time(column.heading)
    return usual == "scale" and not alike and (wordy or is_form or filled > 4)


def _far_above(columns: list[Column]) -> list[Column]:
    """The columns whose numbers are all well above the scale that most columns keep to."""
    numbers = {c: [parse_amount(text) or 0 for text in c.texts] for c in columns}
    tops = sorted(map(max, numbers.values()))
    return [
        c for c in columns if len(tops) > 2 and min(numbers[c]) > 3 * max(tops[len(tops) // 2], 5)
    ]
