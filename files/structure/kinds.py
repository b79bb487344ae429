"""What kind of cells a column holds, compared with its neighbours."""

from collections import Counter
from collections.abc import Callable
from typing import Literal

from ..grid import SPREADSHEET_ERROR
from ..numerals import is_number
from ..options import ReadOptions
from ..quoting import folded
from .headings import names_stamps
from .phrases import entries, is_account, is_stamp, place_number, poll_answer, says_conflict, ticked
from .table import Column

Kind = Literal["empty", "numbers", "scale", "text"]
"""The words of a scale come again in other columns, and text does not."""
_FOR_NO_NUMBER = {"nan", "inf", "infinity", "∞", "n/a", "na", "-", "x"}


def kinds_of(columns: list[Column], options: ReadOptions) -> dict[Column, Kind]:
    words = {column: set(map(folded, column.words)) for column in columns}
    spread = Counter(word for own in words.values() for word in own)

    def on_scale(word: str) -> bool:
        return spread[word] > 1 or word in options.known_words or is_answer(word)

    def kind(column: Column) -> Kind:
        if not words[column]:
            return "numbers" if column.texts else "empty"
        if most(column, lambda cell: is_number(cell) or _stands_for_number(cell), ties=True):
            return "numbers" if column.texts - column.words else "scale"
        shared = sum(map(on_scale, words[column]))
        return "scale" if shared and len(words[column]) <= 2 + 2 * shared else "text"

    return {column: kind(column) for column in columns}


def is_answer(word: str) -> bool:
    return bool(poll_answer(word) or says_conflict(word) or place_number(word))


def _stands_for_number(cell: str) -> bool:
    marks = folded(cell) in _FOR_NO_NUMBER or says_conflict(cell)
    return marks or SPREADSHEET_ERROR.fullmatch(cell) is not None


def only_marks(column: Column) -> bool:
    """Whether all its words are such as stand among numbers, like `n/a`."""
    return all(map(_stands_for_number, column.texts))


def most(column: Column, test: Callable[[str], object], *, ties: bool = False) -> bool:
    """Whether more than half of the filled cells pass the test, or half of them with `ties`."""
    uses = Counter(filter(None, column.cells))
    passed = sum(count for text, count in uses.items() if test(text))
    return passed > 0 and 2 * passed + ties > uses.total()


def holds_stamps(column: Column) -> bool:
    return bool(column.words) and most(column, is_stamp)


def is_stamped(column: Column) -> bool:
    """Whether it has the times of a form's answers, by its heading or its cells."""
    return column.is_headed(names_stamps) or holds_stamps(column)


def holds_accounts(column: Column) -> bool:
    return bool(column.words) and most(column, is_account)


def holds_rankings(column: Column) -> bool:
    """Whether each cell puts the same names in some order, as `a;b;c;` does."""
    lists = list(map(entries, column.texts)) if column.words else []
    return bool(lists) and len(lists[0]) > 1 and len(set(map(frozenset, lists))) == 1


def holds_lists(column: Column) -> bool:
    """Whether the cells list names, some of which come again in other cells."""
    lists = [entries(text) if ">" in text else ticked(text) for text in column.words]
    uses = Counter(name for names in lists for name in names)
    repeated = sum(count for count in uses.values() if count > 1)
    return any(len(names) > 1 for names in lists) and 2 * repeated >= uses.total()
