"""What a table's numbers mean: costs, ratings, values or ranks."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array, FloatArray
from ...core.display import counted
from ...core.errors import InputError
from ...core.limits import MAX_COST
from ..advice import Doubt, instead
from ..options import UNLISTED, ReadOptions, spelled
from ..ordinal import costs_from_levels, levels_from_ranks
from ..quoting import in_full, shortened
from ..structure.phrases import is_account, poll_answer
from ..structure.table import Table
from .direction import check_direction, holds_ranks, note_contrary_question
from .numbers import Numbers


def as_costs(numbers: Numbers, table: Table) -> FloatArray:
    """The signed costs that the numbers stand for. Unlisted pairs may become conflicts here."""
    values, notes = numbers.values, table.notes
    if holds_ranks(numbers, table):
        table.options = replace(table.options, values="ranks")
    options = table.options
    if options.values is None and not (options.words or options.as_values or table.grid.own):
        check_direction(numbers, table)
    note_contrary_question(table)
    if table.grid.own and not options.items and (values < 0).any():
        raise InputError(
            "a saved cost is negative, but no rule allows goods; give --items (items)."
        )
    _check_range(numbers, options)
    blank = np.isnan(values)
    empty = blank & ~numbers.conflicts
    if options.forbids_unlisted:
        numbers.conflicts |= blank if numbers.missing is None else numbers.missing
    if options.empty is not None and empty.any():
        values[empty], blank = options.empty, blank & ~empty
        notes.append(f"{counted(int(empty.sum()), 'empty cell')} got {in_full(options.empty)}.")
    if options.values == "ranks" or options.lists_chores:
        return costs_from_levels(levels_from_ranks(values), options, notes)
    if blank.any():
        _fill_conflicts(numbers, blank, table)
    if options.as_values:
        return 0 - values
    return (
        _from_ratings(numbers, options.top_rating, notes) if options.values == "ratings" else values
    )


def _fill_conflicts(numbers: Numbers, blank: Array, table: Table) -> None:
    """A conflict needs some number, and the worst in the table leaves the scale as it is."""
    if (empty := blank & ~numbers.conflicts).any():
        raise _empty_cells(numbers, empty, table)
    if blank.all():
        raise InputError("every pair is a conflict; give some of them a number.")
    worst = (np.nanmin if table.options.higher_is_better else np.nanmax)(numbers.values)
    numbers.values[blank] = worst
    table.notes.append(
        f"For {counted(int(blank.sum()), 'conflict')} with no number, the table's worst stands: "
        f"{in_full(worst)}."
    )


def _empty_cells(numbers: Numbers, empty: Array, table: Table) -> Doubt:
    options, first = table.options, divmod(int(empty.argmax()), len(numbers.chores))
    if numbers.missing is not None and numbers.missing[first]:
        count = counted(int(numbers.missing.sum()), "pair")
        fault = f"there is no row for {numbers.place(*first)} ({count} missing)"
    else:
        fault = f"{numbers.place(*first)} is empty"
    answers = {poll_answer(word): number for word, number in options.words.items()}
    proposed = ...
    if (
        answers and None not in answers and not table.asks_what_is_barred
    ):  # a poll leaves its "no" empty
        step = -1 if options.higher_is_better else 1
        last = max(answers, key=lambda answer: answer or 0) or 0
        proposed = max(int(answers[last]) + step * (3 - last), 0)
    elif options.higher_is_better and (
        table.having("conflicts") or is_account(numbers.agents[0]) or (numbers.values < 0).any()
    ):
        proposed = 0  # review systems leave out the neutral bids
    otherwise = instead("the pairs that it leaves out are forbidden", conflicts=[UNLISTED])
    needed: dict[str, Any] = {"empty": proposed}
    # --empty would fill an unused column of remarks too.
    unused = [c for c in table.having("other") if c.heading and not c.texts]
    if unused and table.layout != "long" and not (table.is_form or options.columns):
        needed["ignore"] = table.labels(unused)
    return Doubt(fault, "" if options.forbids_unlisted else otherwise, **needed)


def _from_ratings(numbers: Numbers, top: float | None, notes: list[str]) -> FloatArray:
    ratings = numbers.values
    highest = float(ratings.max())
    if top is not None and top < highest:
        agent, chore = np.argwhere(ratings == highest)[0]
        raise InputError(
            f"agent {shortened(numbers.agents[agent])} rates chore "
            f"{shortened(numbers.chores[chore])} {in_full(highest)}, above the top rating "
            f"{in_full(top)}; correct it, or raise --top-rating (top_rating)."
        )
    why = f", {in_full(highest)} being the highest rating" if top is None and highest > 0 else ""
    top = max(highest, 0.0) if top is None else top
    notes.append(f"Costs were derived from ratings: cost = {in_full(top)} − rating{why}.")
    return top - ratings


def _check_range(numbers: Numbers, options: ReadOptions) -> None:
    values = numbers.values

    def first(wrong: Array) -> tuple[str, str]:
        agent, chore = divmod(int(wrong.argmax()), values.shape[1])
        return numbers.place(agent, chore), in_full(values[agent, chore])

    if (huge := (values > MAX_COST) | (values < -MAX_COST)).any():
        raise InputError(
            f"{first(huge)[0]} is past the limit of {MAX_COST:.0e}; use a larger unit."
        )
    signed = options.items == "mixed" or (options.items == "goods" and options.values == "costs")
    rated = options.values == "ratings" and options.items != "goods"
    if ((signed or rated) and options.values != "ranks") or not (negative := values < 0).any():
        return
    place, value = first(negative)
    fault = f"{place} is negative ({value}), but"
    marks = instead("that marks a conflict", conflicts=[value])
    if options.values == "ranks" or (options.values == "costs" and not options.items):
        mixed = f", or give {spelled(items='mixed')}" * (options.values == "costs")
        raise InputError(f"{fault} {options.values} are zero or more; correct it{mixed}.")
    if options.items != "goods":
        raise Doubt(
            f"{fault} costs are zero or more, so higher seems better", marks, values="ratings"
        )
    if not (values > 0).any():
        raise Doubt(f"{fault} so are the rest, like the signed costs of goods", values="costs")
    raise Doubt(f"{fault} a good is worth zero or more", marks, items="mixed")
