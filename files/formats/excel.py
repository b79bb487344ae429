"""Excel's workbooks, .xlsx and .xls, through calamine."""

import zipfile
from collections.abc import Iterator
from typing import Any

from ..grid import SEP, Merged
from .sheet_xml import PERCENT, Marks, SheetXml
from .sheets import opened, opened_apart
from .shown import as_percent, shown

_MOST_REMEMBERED = 100_000


class _Texts(dict[Any, str]):
    """The text for each value, remembered."""

    def __init__(self, mark: str) -> None:
        self.mark = mark

    def __missing__(self, value: Any) -> str:
        text = shown(value, self.mark)
        if len(self) < _MOST_REMEMBERED:
            self[value] = text
        return text

    def row(self, values: list[Any]) -> list[str]:
        # As a key, True is 1.
        if bool in set(map(type, values)):
            return [shown(value, self.mark) for value in values]
        return list(map(self.__getitem__, values))


class ExcelBook:
    def __init__(self, data: bytes, archive: zipfile.ZipFile | None, mark: str) -> None:
        self.xml, self.mark = archive and SheetXml(archive), mark
        self.visible, self.sheet = opened(data) if archive else opened_apart(data)

    def rows(self, title: str, merged: list[Merged], notes: list[str]) -> Iterator[tuple[int, str]]:
        marks: Marks = self.xml.marks(title, notes) if self.xml else {}
        (indent, ranges, all_rows), texts = self.sheet(title), _Texts(self.mark)
        corners: dict[int, list[tuple[range, range]]] = {}
        for (top, left), (bottom, right) in ranges:
            corners.setdefault(top + 1, []).append(
                (range(top + 1, bottom + 2), range(left + 1, right + 2))
            )
        margin, numbered = [""] * indent, enumerate(all_rows, 1)
        if marks:
            rows = dict(numbered)
            numbered = ((number, rows.get(number, [])) for number in sorted({*rows, *marks}))
        for number, values in numbered:
            values = margin + values
            cells = texts.row(values)
            for column, mark in marks.get(number, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = self._marked(mark, values[column : column + 1], cells[column])
            for lines, columns in corners.get(number, ()):
                merged += [
                    Merged(lines, columns, text) for text in cells[columns[0] - 1 : columns[0]]
                ]
            yield number, SEP.join(cells)
        if not self.xml:
            notes.append(
                "An .xls file tells no formats or errors: a cell shown as 50% is read as 0.5, and "
                "one with an error as empty. If it has such cells, save it as .xlsx."
            )

    def _marked(self, mark: str | int, value: list[Any], text: str) -> str:
        if isinstance(mark, int):
            return text.zfill(mark) if text.isdigit() else text
        if mark != PERCENT:
            return mark
        return as_percent(value[0], self.mark) if value and type(value[0]) in (int, float) else text
