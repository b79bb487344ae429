"""Whether higher is better. No numbers can prove that, so the words around them must say."""

import numpy as np

from ..advice import Doubt, instead
from ..options import spelled
from ..quoting import shortened
from ..structure import headings
from ..structure.phrases import is_account, is_time
from ..structure.table import Table
from .numbers import Numbers


def holds_ranks(numbers: Numbers, table: Table) -> bool:
    """Whether a question asks for an order, and each agent has numbered chores from 1 upward."""
    options = table.options
    asked = list(filter(headings.asks_for_order, table.questions))
    if options.values or options.words or not asked or not (table.is_export or options.as_values):
        return False
    if headings.puts_worst_first(asked[0]):
        raise Doubt(
            f"{shortened(asked[0])} seems to give the favourite the highest number",
            instead("1 is the favourite", values="ranks"),
            values="ratings",
        )
    ordered = np.sort(numbers.values, axis=1)
    counting = np.isnan(ordered) | (ordered == np.arange(1, ordered.shape[1] + 1))
    if counting.all() and not headings.speaks_of_costs(asked[0]):
        return True
    raise Doubt(
        f"{shortened(asked[0])} suggests ranks, with 1 for the favourite",
        instead("higher is better", values="ratings"),
        values="ranks",
    )


def check_direction(numbers: Numbers, table: Table) -> None:
    """Stop where the file speaks of ratings, and leave a note where it may."""
    captions, values = table.grid.captions, numbers.values
    if sign := _sign_of_ratings(numbers, table):
        raise Doubt(
            f"{sign} suggests ratings, where higher is better",
            instead("higher is worse", values="costs"),
            values="ratings",
        )
    signs = [
        f"{what} is {shortened(text)}" for what, text in captions if headings.may_not_be_costs(text)
    ]
    signs += [f"they answer {shortened(q)}" for q in table.questions if headings.asks_for_liking(q)]
    if 2 * np.count_nonzero(values) < values.size:
        signs.append("most of them are 0")
    if _is_schedule(numbers):
        signs.append("all are 0 or 1")
    if signs or table.is_export:
        though = f", though {signs[0]}" if signs else ""
        table.notes.append(
            f"The numbers were taken as costs (higher is worse){though}; if higher is better, give "
            f"{spelled(values='ratings')}."
        )


def note_contrary_question(table: Table) -> None:
    """Say where the reading runs against the words of the question."""
    options = table.options
    for question in [*table.questions, *(column.heading for column in table.having("list"))][:1]:
        if options.as_values and not options.values and headings.speaks_of_costs(question):
            table.notes.append(
                f"The numbers were taken as values (higher is better), though they answer "
                f"{shortened(question)}."
            )
        elif options.values in ("ranks", "rankings") and headings.puts_worst_first(question):
            table.notes.append(
                f"The first place was taken as the favourite, though the question is "
                f"{shortened(question)}; if it is the worst, reverse the order in the file."
            )


def _sign_of_ratings(numbers: Numbers, table: Table) -> str | None:
    captions = table.grid.captions
    for what, caption in captions:
        if headings.means_higher_is_better(caption):
            return f"{what} {shortened(caption)}"
    asked = table.questions or [column.heading for column in table.having("costs")[:20]]
    liking = [headings.asks_for_liking(q) or headings.means_higher_is_better(q) for q in asked]
    of_papers = any(
        headings.says(c.heading, "(?:paper|submission|head)(?: .*)?") for c in table.having("chore")
    )
    scores = table.layout == "long" and headings.mentions(asked[0], r"scores?|affinity|availab\w+")
    if all(liking) and (table.is_export or (scores and (of_papers or _is_schedule(numbers)))):
        return shortened(asked[0])
    if table.layout == "long" and numbers.agents[0][0] == "~" and is_account(numbers.agents[0]):
        return f"a list of reviewers such as {shortened(numbers.agents[0])}"
    if (
        table.layout == "long"
        and table.options.agent_column
        and not table.header_lines
        and is_account(numbers.agents[0])
    ):
        return "a bare list of papers, reviewers and scores"
    polled = any(
        headings.mentions(text, r"availab\w+|when2meet|doodle|poll") for _, text in captions
    )
    # When2meet has quarters of an hour. Under other times, 0 and 1 may well be costs.
    quarters = any(":15" in chore for chore in numbers.chores[:20])
    timed = _is_schedule(numbers) and (table.down == "chore" or quarters)
    if timed or (polled and _is_binary(numbers)):
        return "a schedule of 0 and 1, as for who is free,"
    return None


def _is_schedule(numbers: Numbers) -> bool:
    return all(map(is_time, numbers.chores[:20])) and _is_binary(numbers)


def _is_binary(numbers: Numbers) -> bool:
    values = numbers.values
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())
