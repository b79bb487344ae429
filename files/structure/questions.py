"""The questions of a form that hold preferences: choices, a ranking in one cell, or a grid."""

import re
from dataclasses import replace

from ...core.errors import InputError
from ..advice import Doubt, instead
from ..numerals import is_number
from ..options import spelled
from ..quoting import quoted, shortened
from . import headings
from .kinds import holds_lists, holds_rankings, is_answer, kinds_of, most
from .phrases import choice_number, has_clock, is_time, listed_place, place_number
from .table import Column, Table, spans, titles


def give_ranking_roles(table: Table) -> None:
    """Find the columns that list chores, and let the table's options say that they do."""
    options, columns = table.options, table.having(None)
    undecided = options.values is None and not options.words and table.down == "agent"
    if not (options.lists_chores or undecided):
        return
    if undecided:
        _check_numbered(columns)
    numbered = listed_place if options.lists_chores else place_number
    places = [column for column in columns if numbered(column.heading) is not None]
    if len(places) > 1 and not options.lists_chores and not _lists_chores(places, table):
        return
    if len(places) > 1 or (places and options.lists_chores and not _lists(columns)):
        chosen = places + [c for c in columns if not c.heading and c.index > places[0].index]
        role = "place"
    elif chosen := _list_column(columns, table):
        role = "list"
    else:
        return _check_no_ranks(columns, table) if options.lists_chores else None
    table.give(role, chosen)
    table.leave_out(table.having(None))
    table.options = replace(options, values=options.values or "rankings")


def _check_numbered(columns: list[Column]) -> None:
    """Words under `Option 1` and `Option 2` name chores, if they are more than a scale has."""
    named = [c for c in columns if c.words and headings.says(c.heading, "[a-z]+ ?[0-9]")]
    words = set().union(*(column.words for column in named))
    if not 1 < len(named) == len(columns) < len(words) or any(map(is_answer, words)):
        return
    if _share_each_once(named) == 1 and not place_number(named[0].heading):
        raise Doubt(
            f"the words under {titles(named, 3)} seem to name chores, favourite first",
            "If they are a scale, give them numbers with --words (words) instead.",
            values="rankings",
        )


def _share_each_once(columns: list[Column]) -> float:
    """The share of the rows in which no text comes twice."""
    rows = [list(filter(None, row)) for row in zip(*(c.cells for c in columns), strict=True)]
    return sum(len(set(row)) == len(row) for row in rows) / len(rows)


def _lists_chores(places: list[Column], table: Table) -> bool:
    """Whether the cells under headings such as `Choice 1` name chores, each once in its row."""
    each_once = _share_each_once(places) > 0.5
    if not all(is_number(text) for column in places for text in column.texts):
        return each_once
    if each_once and all(choice_number(column.heading) for column in places):
        raise Doubt(
            f"the numbers under {titles(places, 3)} seem to name chores, favourite first",
            instead("each column is a chore with its costs", values="costs"),
            values="rankings",
        )
    table.notes.append(
        f"The columns {titles(places, 3)} were read as chores; if their cells name chores, give "
        f"{spelled(values='rankings')}."
    )
    return False


def _lists(columns: list[Column]) -> list[Column]:
    return [c for c in columns if holds_rankings(c)] or [c for c in columns if holds_lists(c)]


def _list_column(columns: list[Column], table: Table) -> list[Column]:
    """The one column in which a cell lists an agent's chores, if the table is of that kind."""
    options, lists = table.options, _lists(columns)
    if lists and (boxes := next((g for g in _grids(columns).values() if lists[0] in g), None)):
        return _grid_of_boxes(boxes, table)
    kinds = kinds_of([column for column in columns if column not in lists], options)
    rivals = [column for column, kind in kinds.items() if kind in ("numbers", "scale")]
    if not lists or (len(rivals) > 1 and not options.lists_chores and not holds_rankings(lists[0])):
        return []
    best = max(lists, key=lambda column: headings.asks_for_order(column.heading))
    if lists[1:] or (len(rivals) > 1 and not options.lists_chores):
        raise Doubt(
            f"the preferences could be under {titles([best])}",
            f"If they are under {titles(c for c in lists + rivals if c is not best)}, name that "
            "in --columns (columns) instead.",
            columns=table.labels([best]),
        )
    ordered = headings.asks_for_order(best.heading) or most(best, lambda cell: ">" in cell)
    if not (options.lists_chores or ordered or (holds_rankings(best) and len(best.texts) > 1)):
        raise Doubt(
            f"the cells under {titles([best])} seem to list the chores that each agent ticked",
            instead("they list chores favourite first", values="rankings"),
            values="approvals",
        )
    return [best]


def _grid_of_boxes(items: dict[Column, str], table: Table) -> list[Column]:
    """Each cell lists the boxes that she ticked in one row of a grid, such as a day's shifts."""
    if table.options.values != "approvals":
        raise Doubt(
            f"the cells under {titles(items)} seem to list ticked boxes", values="approvals"
        )
    for column, item in items.items():
        column.name = item
    return list(items)


def _check_no_ranks(columns: list[Column], table: Table) -> None:
    named = [c for c in columns if c.heading and not is_number(c.heading)]
    if named and all(is_number(text) for column in columns for text in column.texts):
        raise InputError(
            f"the cells hold numbers under headings such as {shortened(named[0].heading)}; give "
            f"{spelled(values='ranks')} if they are those chores' ranks, or head the columns like "
            "'1st choice' if they name chores."
        )


def _grids(columns: list[Column]) -> dict[str, dict[Column, str]]:
    """By question, the columns that ask it of several items, with those items."""
    grids: dict[str, dict[Column, str]] = {}
    for column in columns:
        question, item = _question_and_item(column)
        if item.strip():
            grids.setdefault(question, {})[column] = item.strip()
    return {q: items for q, items in grids.items() if len(items) > 1 or is_time(q)}


def _question_and_item(column: Column) -> tuple[str, str]:
    """The parts of `Question [Item]` or `Question - Item`, or of a question above its items."""
    if found := re.fullmatch(r"(.*?)\[([^\[]+)\]", column.heading[:2000], re.S):
        return found[1].strip(), found[2]
    question, item = [*re.split(" [-–—] ", column.heading, maxsplit=1), ""][:2]
    if not item and len(column.parts) == 2 and _asks_for_preferences(column.parts[0]):
        return column.parts[0], column.parts[1]
    is_period = has_clock(question[-9:]) or (is_time(question) and len(question) < 25)
    return question, "" if is_period else item


def _asks_for_preferences(question: str) -> bool:
    return headings.asks_for_order(question) or headings.asks_for_liking(question)


def choose_grid(table: Table) -> None:
    """Where a form has a grid of questions, its other questions are no chores."""
    columns = table.headed()
    grids = _grids(columns)
    if not grids:
        return
    dated = [question for question in grids if is_time(question)]
    best = max(grids, key=lambda q: (_asks_for_preferences(q), len(grids[q])))
    chosen = dated if len(dated) > 1 else [best]
    kept = [column for question in chosen for column in grids[question]]
    others = [column for column in columns if column not in kept]
    kinds = kinds_of(columns, table.options)
    alike = [c for c in others if kinds[c] != "text" and kinds[c] in map(kinds.get, kept)]
    if not (alike or len(grids) > len(chosen)):
        return table.leave_out(others)
    # A table that the user has already cut down may have chores under several questions.
    if table.is_export:
        raise Doubt(
            f"the preferences seem to be the answers to {quoted(chosen)}",
            f"If {titles(alike or others)} hold preferences too, or alone, name those columns "
            f"instead, as in {spelled(columns=spans(kept + (alike or others)))}.",
            columns=spans(kept),
        )
    table.notes.append(
        f"The columns {titles(others)} were read as chores, though they are no part of "
        f"{quoted(chosen)}; to leave them out, give {spelled(columns=spans(kept))}."
    )


def name_by_items(table: Table) -> None:
    """In an export of one grid, a chore goes by its item, and the question says what cells mean."""
    columns = table.having(None)
    ordinal = [c for c in columns[:50] if c.words and most(c, place_number, ties=True)]
    numbered = any(map(place_number, table.options.words))
    if 2 * len(ordinal) > sum(bool(column.texts) for column in columns[:50]) and not numbered:
        table.is_export = True
        table.options = replace(table.options, values=table.options.values or "ranks")
    grids = _grids(columns)
    table.questions += grids
    if table.is_export and [len(items) for items in grids.values()] == [len(columns)] != [1]:
        for column, item in next(iter(grids.values())).items():
            column.name = item
