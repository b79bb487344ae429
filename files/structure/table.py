"""A grid below its header, and its columns, each with a role."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse, zip_longest
from typing import Literal

from ...core.errors import InputError, suggest
from ..grid import SEP, Grid, cell_at
from ..numerals import is_number
from ..options import Layout, ReadOptions
from ..quoting import folded, quoted, shortened
from .headings import asks_what_is_barred

Role = Literal[
    "agent",
    "chore",
    "costs",
    "place",
    "list",
    "weights",
    "copies",
    "capacity",
    "conflicts",
    "other",
]
_SAMPLE_ROWS, _SAMPLE_CELLS = 500, 50_000


@dataclass(eq=False)
class Column:
    index: int
    """Its place in the grid's rows."""
    position: int
    """Its place in the file, from 1."""
    heading: str
    parts: Sequence[str] = ()
    """Its texts in the header's rows."""
    cells: Sequence[str] = ()
    """Its first cells."""
    role: Role | None = None
    name: str = ""
    """The chore or agent that it stands for."""

    @cached_property
    def texts(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def words(self) -> set[str]:
        """The texts that are no numbers."""
        return set(filterfalse(is_number, self.texts))

    @property
    def is_numeric(self) -> bool:
        return bool(self.texts) and not self.words

    @property
    def title(self) -> str:
        return self.heading or f"#{self.position}"

    def is_headed(self, *tests: Callable[[str], object]) -> bool:
        return any(test(text) for test in tests for text in self.parts)


@dataclass
class Table:
    grid: Grid
    columns: list[Column]
    header_lines: list[int]
    layout: Layout
    options: ReadOptions
    notes: list[str]
    is_export: bool = False
    """Whether it is more than names beside plain cells, as the files of forms and polls are."""
    is_form: bool = False
    """Whether it has the times at which a form was answered."""
    questions: list[str] = field(default_factory=list)
    """The texts that the numbers answer."""
    rule_rows: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By option, the place and the text of each row that holds a rule."""

    @property
    def down(self) -> Literal["agent", "chore"]:
        """What a row stands for."""
        return "chore" if self.layout == "chores-as-rows" else "agent"

    @property
    def across(self) -> Literal["agent", "chore"]:
        return "agent" if self.layout == "chores-as-rows" else "chore"

    @property
    def asks_what_is_barred(self) -> bool:
        """Whether "yes" is the worst answer."""
        return any(map(asks_what_is_barred, self.questions))

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def headed(self) -> list[Column]:
        """The columns that have a heading and no role yet."""
        return [column for column in self.having(None) if column.heading]

    def give(self, role: Role, columns: Iterable[Column]) -> None:
        for column in columns:
            column.role = role

    def leave_out(self, columns: list[Column]) -> None:
        """Set aside the columns that hold no preferences, with a note."""
        if columns:
            self.give("other", columns)
            self.is_export = True
            self.notes.append(f"No preferences were read from {titles(columns, 12)}.")

    def labels(self, columns: Iterable[Column]) -> list[str]:
        """How an option names these columns: by a heading that is short and its own, or as `#3`."""

        def label(column: Column) -> str:
            fitting = (
                text
                for text in (column.heading, *column.parts)
                if re.fullmatch(r"(?![-+0-9., ]*$)[^=]{1,50}", text) and text.isprintable()
                if self.find(text) == [column]
            )
            return next(fitting, f"#{column.position}")

        columns = list(columns)
        return list(map(label, columns)) if len(columns) <= 12 else spans(columns)

    def find(self, label: str) -> list[Column]:
        """The columns with this heading or position."""
        wanted = folded(label)
        return (
            [c for c in self.columns if c.heading == label.strip()]
            or [c for c in self.columns if folded(c.heading) == wanted]
            or [c for c in self.columns if wanted == f"#{c.position}"]
            or [c for c in self.columns if wanted in map(folded, c.parts)]
        )

    def select(self, labels: Iterable[str], purpose: str) -> list[Column]:
        """The columns that the labels mean. `a,b` is two labels, unless it is one heading."""
        found: list[Column] = []
        for label in labels:
            for part in [label] if self._meant_by(label) else label.split(","):
                if not (meant := self._meant_by(part)):
                    raise not_found("column", part, purpose, [c.heading for c in self.columns])
                found += meant
        return list(dict.fromkeys(found))

    def _meant_by(self, label: str) -> list[Column]:
        if found := self.find(label):
            return found
        if numbers := re.fullmatch(r"#?([0-9]{1,9})(?:(?:-|\.\.|:)#?([0-9]{1,9}))?", label.strip()):
            first, last = numbers[1], numbers[2] or numbers[1]
            ends = self.find(f"#{first}"), self.find(f"#{last}")
            # Where headings are numbers, only # makes a number a position.
            if "#" in label or not any(column.heading.isdigit() for column in self.columns):
                return self._between(*ends)
        for mark in ("..", ":"):
            first, found_mark, last = label.partition(mark)
            if found_mark and (span := self._between(self.find(first), self.find(last))):
                return span
        if "*" not in label:
            return []
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", folded(label)))))
        return [
            column
            for column in self.columns
            if any(pattern.fullmatch(folded(text)) for text in (column.heading, *column.parts))
        ]

    def _between(self, first: list[Column], last: list[Column]) -> list[Column]:
        if not (first and last):
            return []
        return [
            column for column in self.columns if first[0].index <= column.index <= last[-1].index
        ]

    def joined(self, columns: list[Column]) -> list[str]:
        """Each row's cells in these columns, as one text."""
        cells = ([cell_at(row, column.index) for row in self.grid.rows] for column in columns)
        return [" ".join(filter(None, parts)) for parts in zip(*cells, strict=True)]


def sample(rows: Sequence[str], width: int) -> list[Sequence[str]]:
    """The first cells of each column."""
    count = max(10, min(_SAMPLE_ROWS, _SAMPLE_CELLS // width))
    split = [row.split(SEP)[:width] for row in rows[:count]]
    columns: list[Sequence[str]] = list(zip_longest(*split, fillvalue=""))
    return columns + [[""] * len(split)] * (width - len(columns))


def near_an_end(count: int, most: int) -> list[int]:
    """The first and the last positions, where people put what is no part of the costs."""
    return sorted({*range(count)[:most], *range(count)[-most:]})


def titles(columns: Iterable[Column], most: int = 6) -> str:
    return quoted((column.title for column in columns), most)


def spans(columns: Iterable[Column]) -> list[str]:
    """The columns' positions, with each run of neighbours as `#3..#7`."""
    runs: list[list[int]] = []
    for position in sorted(column.position for column in columns):
        if runs and runs[-1][1] == position - 1:
            runs[-1][1] = position
        else:
            runs.append([position, position])
    return [f"#{first}" if first == last else f"#{first}..#{last}" for first, last in runs]


def not_found(kind: str, label: str, purpose: str, names: Sequence[str]) -> InputError:
    known = [name[:60] for name in names[:1_000] if name and name.isprintable()]
    return InputError(f"there is no {kind} {shortened(label)} {purpose}; {suggest(label, known)}")
