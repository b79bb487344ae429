"""Tables with one row an agent, or one row a chore."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..core.arrays import FloatArray
from ..core.display import default_names
from ..core.errors import InputError
from ..core.limits import check_size
from .cells import Cells, is_value, read_cells, unknown_words, with_known_words
from .grid import SEP, Grid
from .headings import (
    is_bookkeeping,
    is_corner,
    is_place,
    is_remark,
    is_total,
    names_agents,
    names_chores,
)
from .meaning import Numbers
from .naming import checked_names, has_name_column
from .options import ReadOptions, spelled
from .quoting import quoted, shortened

_SAMPLE = 200


@dataclass
class WideTable:
    """A grid below its header, with each column's heading and position in the file."""

    grid: Grid
    headings: list[str]
    positions: list[int]
    has_header: bool
    options: ReadOptions
    notes: list[str]

    def read(self) -> Numbers:
        grid, transposed = self.grid, self.options.layout == "chores-as-rows"
        down, across = ("chore", "agent") if transposed else ("agent", "chore")
        self._bring_names_first()
        self._check_direction()
        start = int(has_name_column(grid, self.headings[0], self.options, self.notes))
        shape = len(grid.rows), len(self.headings) - start
        if not shape[1]:
            raise InputError(
                "the table has only one column; put the costs beside the names, or name the "
                f"character between cells, as in {spelled(delimiter=':')}."
            )
        check_size(*(shape[::-1] if transposed else shape))
        columns = self._column_names(across, start)
        raw_names = grid.column(0) if start else list(default_names(down, shape[0]))

        def place(row: int, column: int) -> str:
            names = {down: shortened(raw_names[row]), across: shortened(columns[column])}
            return f"{grid.where(row)}: the cell of agent {names['agent']}, chore {names['chore']}"

        rows = [row.partition(SEP)[2] for row in grid.rows] if start else grid.rows
        names = self._row_names(raw_names, down)
        self._check_summaries(names, columns, start, None)
        numbers = read_cells(Cells(rows, place, self._advice), grid, self.options, self.notes)
        numbers = numbers.reshape(shape)
        self._check_summaries(names, columns, start, numbers)
        return (
            Numbers(numbers.T, columns, names) if transposed else Numbers(numbers, names, columns)
        )

    def _bring_names_first(self) -> None:
        """Find the names in a later column, if the first holds costs."""
        if self.options.names or self.grid.names or is_corner(self.headings[0]):
            return
        column = next((c for c, text in enumerate(self.headings) if names_agents(text)), 0)
        first_row = self.grid.rows[0].split(SEP)
        if column and is_value(first_row[0], self.options) and first_row[column]:
            order = [column, *(c for c in range(len(first_row)) if c != column)]
            self.grid.keep_columns(order)
            self.headings = [self.headings[c] for c in order]
            self.positions = [self.positions[c] for c in order]
            self.notes.append(f"Names were taken from the column {shortened(self.headings[0])}.")

    def _check_direction(self) -> None:
        corner = self.headings[0]
        if self.options.layout is None and self.options.names != "header" and names_chores(corner):
            raise InputError(
                f"the first column is headed {shortened(corner)}; give "
                f"{spelled(layout='chores-as-rows')} if each row is a chore, or "
                f"{spelled(layout='wide')} if each row is an agent."
            )

    def _column_names(self, kind: str, start: int) -> list[str]:
        if not self.has_header:
            return list(default_names(kind, len(self.headings) - start))
        positions = self.positions[start:]
        return checked_names(
            self.headings[start:],
            kind,
            self.grid,
            lambda column: f"column {positions[column]}",
            lambda column: spelled(ignore=[f"#{positions[column]}"]),
        )

    def _row_names(self, cells: list[str], kind: str) -> list[str]:
        def leave_out(row: int) -> str:
            option = spelled(ignore_rows=[f"#{self.grid.lines[row]}"])
            if len(self.headings) == 3 and cells[row] and not self.options.layout:
                option += f"; for rows of agent, chore and cost, give {spelled(layout='long')}"
            return option

        try:
            return checked_names(cells, kind, self.grid, self.grid.where, leave_out)
        except InputError as error:
            # Two answers in the same minute are no duplicate, if the names are in another column.
            advice = self._advice() if is_bookkeeping(self.headings[0]) else None
            raise InputError(advice or str(error)) from None

    def _check_summaries(
        self, rows: list[str], columns: list[str], start: int, numbers: FloatArray | None
    ) -> None:
        """Refuse totals: by their names before the numbers are known, and by the numbers after."""
        if self.options.names == "both":
            return
        keep = f"or give {spelled(names='both')} to keep it" if start else "or rename it"
        for axis, names in enumerate((rows, columns)):
            option = ("ignore_rows", "ignore")[axis]
            if numbers is None:
                suspects = [] if self.grid.own else [n for n in names if is_total(n)]
            elif _last_is_sum(numbers.T if axis else numbers, names[-1]):
                suspects = names[-1:]
            else:
                suspects = []
            if suspects and (self.has_header if axis else start):
                at = names.index(suspects[0])
                where = f"column {self.positions[at + start]}" if axis else self.grid.where(at)
                raise InputError(
                    f"{where} ({shortened(suspects[0])}) looks like a {('row', 'column')[axis]} of "
                    f"totals; leave it out with {spelled(**{option: suspects[:6]})}, {keep}."
                )
        clerical = [] if self.grid.own or numbers is None else list(filter(is_bookkeeping, columns))
        if clerical:
            raise InputError(
                f"the column {shortened(clerical[0])} does not look like costs; leave it out with "
                f"{spelled(ignore=clerical[:6])}, {keep}."
            )

    def _advice(self) -> str | None:
        """Every option that a table with columns of other text needs, as a form's export has."""
        if not self.options.words and all(map(is_place, self.headings[1:])):
            return f"the rows seem to list chores in order; give {spelled(values='rankings')}."
        columns = list(zip(*(row.split(SEP) for row in self.grid.rows[:_SAMPLE]), strict=True))
        texts = self._text_columns(columns)
        if not texts or not self.has_header:
            return None
        candidates = [c for c in (0, *texts) if self.headings[c] and all(columns[c])]
        candidates = [c for c in candidates if not is_bookkeeping(self.headings[c])]
        named = (c for c in candidates if "name" in self.headings[c].lower())
        name_column = next(named, candidates[0] if candidates else 0)
        others = [c for c in (0, *texts) if c != name_column]
        labels = [self.headings[c] or f"#{self.positions[c]}" for c in others]
        needed: dict[str, object] = {"ignore": [*self.options.ignore, *labels]}
        left_out = {0, *texts}
        costs = (cell for c, cells in enumerate(columns) if c not in left_out for cell in cells)
        fault = f"there are no costs under {quoted(labels)}"
        if words := unknown_words(costs, self.options):
            needed["words"] = with_known_words(words, self.options)
            fault += ", and the costs are words"
        each = ", with a number for each N" if words else ""
        return f"{fault}; give {spelled(**needed)}{each}."

    def _text_columns(self, columns: list[tuple[str, ...]]) -> list[int]:
        """The columns after the first whose text is their own, unlike the words of a scale."""
        distinct = [set(cells) - {""} for cells in columns]
        spread = Counter(cell for cells in distinct[1:] for cell in cells)
        has_costs = any(n > 1 or is_value(cell, self.options) for cell, n in spread.items())
        found = []
        for column in range(1, len(columns)):
            own, heading = distinct[column], self.headings[column]
            if any(is_value(cell, self.options) for cell in own):
                continue
            filled = sum(map(bool, columns[column]))
            free_text = 2 * len(own) > max(filled, 2) and all(spread[cell] == 1 for cell in own)
            headed = is_bookkeeping(heading) or names_agents(heading) or is_remark(heading)
            if headed or (free_text and has_costs):
                found.append(column)
        return found if len(found) < min(len(columns) - 1, 20) else []


def _last_is_sum(numbers: FloatArray, name: str) -> bool:
    """Whether the last row adds up the others, in a way that chance does not explain."""
    others, last = numbers[:-1], numbers[-1]
    telling = np.count_nonzero(np.count_nonzero(others, axis=0) >= 3) >= 4
    enough = telling or (is_total(name) and len(others) >= 2 and bool(last.any()))
    return bool(enough) and np.allclose(others.sum(axis=0), last, rtol=1e-9, atol=0)
