"""Why a cell is no number, and the way out."""

import re
from itertools import islice
from typing import Any

from ...core.errors import InputError
from ..advice import Doubt, instead
from ..grid import SEP, SPREADSHEET_ERROR, UNCOMPUTED
from ..numerals import MARKS, is_number, is_value, marks_that_fit, parse_number
from ..options import DecimalMark, spelled
from ..quoting import folded, in_full, shortened
from ..structure.phrases import place_number, poll_answer, says_conflict
from ..structure.table import Table

_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\b.*|[0-9]{1,2}(:[0-9]{2}){1,2}")
_MOST_WORDS, _SAMPLE = 12, 200_000


def complaint(
    cell: str, place: str, rows: list[str], table: Table, mark: DecimalMark, two_ways: bool
) -> InputError:
    fault = f"{place} is {shortened(cell)}"
    if two_ways:
        point, comma = (in_full(parse_number(cell, mark) or 0) for mark in MARKS)
        return Doubt(
            f"{fault}, which can be read two ways, first as {point}",
            instead(f"it is {comma}", decimal="comma"),
            decimal="point",
        )
    if fits := marks_that_fit(cell):
        return InputError(
            f"{fault}, but the table is read with a decimal {mark}; write all numbers one way, or "
            f"give {spelled(decimal=fits[0])}."
        )
    if is_number(cell):
        return InputError(
            f"{fault}, but not every number has this sign; write them all without it."
        )
    if special := _special_complaint(cell):
        return InputError(f"{place} {special}")
    fault += f", not a {'finite ' * bool(_NOT_FINITE.fullmatch(cell))}number"
    every_cell = (text for row in rows for text in row.split(SEP))
    texts = list(filter(None, dict.fromkeys([*islice(every_cell, _SAMPLE), cell])))
    return _about_words(fault, texts, table)


def _about_words(fault: str, texts: list[str], table: Table) -> InputError:
    options = table.options
    unknown = {folded(text): text for text in reversed(texts) if not is_value(text, options)}
    words = list(unknown.values())[::-1]
    if options.values == "ranks":
        words = [word for word in words if place_number(word) is None]
    if len(words) > _MOST_WORDS or any(len(w) > 120 or not folded(w).isprintable() for w in words):
        return InputError(
            f"{fault}; correct it, give words their numbers with {spelled(words={'WORD': ...})}, "
            f"name the columns that hold costs with {spelled(columns=['COLUMNS'])}, or, if the "
            f"rows list chores favourite first, give {spelled(values='rankings')}."
        )
    needed: dict[str, Any] = {}
    conflicts = list(filter(says_conflict, words))
    if words := [" ".join(word.split()) for word in words if word not in conflicts]:
        needed["words"] = dict.fromkeys(words, ...)
    otherwise = "If a word is a slip, correct the cell." if any(map(is_number, texts)) else ""
    if otherwise and len(words) == 1:
        otherwise += " " + instead("it forbids the pair", conflicts=words)
    if words and all(map(poll_answer, words)) and not (otherwise or options.words):
        costs = {word: poll_answer(word) or 0 for word in words}
        costs = {w: 4 - k for w, k in costs.items()} if table.asks_what_is_barred else costs
        answers = sorted(costs.items(), key=lambda answer: answer[1])
        needed["words"] = {w: 3 - k if options.higher_is_better else k for w, k in answers}
        otherwise = "Change these numbers to suit; for an answer that forbids a chore, add "
        otherwise += "--conflicts (conflicts) with its word."
    if conflicts:
        needed["conflicts"] = conflicts
        otherwise += f" If {shortened(conflicts[0])} is only costly, give it a number as a word."
    return Doubt(fault, otherwise.strip(), **needed)


def _special_complaint(cell: str) -> str | None:
    if cell == UNCOMPUTED:
        return "is a formula with no saved value; open the workbook in a spreadsheet and save it."
    if SPREADSHEET_ERROR.fullmatch(cell):
        return f"is the spreadsheet error {shortened(cell)}; repair its formula."
    if _DATE.fullmatch(cell):
        return (
            f"is the date or time {shortened(cell)}; format the cell as a number and type it again."
        )
    return None
