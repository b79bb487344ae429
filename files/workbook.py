"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from ..core.errors import InputError, suggest
from ..core.limits import MAX_FILE_BYTES
from .cells import UNCOMPUTED
from .grid import MAX_GRID_CELLS, SEP, Grid, too_large
from .options import ReadOptions, spelled
from .quoting import quoted, shortened

_LAST_ROW = 1_048_576
_PADDED_WITH_ZEROS = re.compile("00+")


def workbook_grid(data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    """The cells of one sheet, with each formula's saved value."""
    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops
            return _read(data, options, notes)
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each fail in ways of their own
        raise InputError(
            "this is a damaged workbook, or no workbook at all; save it again as .xlsx or .csv."
        ) from None


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile stops at the size that an entry states, so the sum is a true bound.
        size = sum(entry.file_size for entry in archive.infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(
                f"the workbook unpacks to {size:,} bytes, past the limit of {MAX_FILE_BYTES:,}; "
                "save the one sheet as .csv."
            )
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                "this is a zip archive or another program's spreadsheet, not an .xlsx workbook; "
                "unpack it, or save it as .xlsx or .csv."
            )


def _read(data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    with _open(data, saved_values=False) as book:
        claimed = {sheet.title: (sheet.max_row, sheet.max_column) for sheet in book.worksheets}
        sheet = _choose_sheet(book.worksheets, options.sheet, notes)
        _check_claim(sheet.title, *claimed[sheet.title])
        grid = Grid("row", captions=[("the sheet's name", sheet.title)])
        formulas: set[int] = set()
        grid.fill(_texts(sheet, options, formulas))
    if formulas:
        with _open(data, saved_values=True) as book:
            _put_saved_values(grid, book[sheet.title], formulas, options, notes)
    return grid


def _open(data: bytes, *, saved_values: bool) -> "closing[Any]":
    import openpyxl

    return closing(
        openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False
        )
    )


def _choose_sheet(sheets: list[Any], wanted: str | None, notes: list[str]) -> Any:
    if wanted is not None:
        known = {str(position): sheet for position, sheet in enumerate(sheets, 1)}
        known |= {sheet.title.strip().casefold(): sheet for sheet in sheets}
        if (sheet := known.get(wanted.strip().casefold())) is None:
            choices = suggest(wanted, (sheet.title for sheet in sheets))
            raise InputError(f"there is no sheet {shortened(wanted)}; {choices}")
        return sheet
    if len(sheets) == 1:
        return sheets[0]
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(sheet)]
    if len(tables) != 1:
        titles = [sheet.title for sheet in tables or sheets]
        raise InputError(
            f"the workbook has the sheets {quoted(titles)}; choose one, as in "
            f"{spelled(sheet=titles[0])}."
        )
    notes.append(f"Read the sheet {shortened(tables[0].title)}, the only visible one with a table.")
    return tables[0]


def _has_table(sheet: Any) -> bool:
    """Whether cells stand side by side near the top, unlike in a sheet of remarks."""
    rows = islice(_rows(sheet), 200)
    return any(sum(cell.value is not None for cell in row) > 1 for _, row in rows)


def _check_claim(title: str, rows: int | None, columns: int | None) -> None:
    if rows and columns and rows * columns > MAX_GRID_CELLS:
        raise too_large(f"the sheet {shortened(title)}, of {rows:,} × {columns:,} cells,")


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # Some programs state too small a size, and openpyxl would cut the table to it.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise too_large(f"the sheet {shortened(sheet.title)}")
        if row:
            yield number, row


def _texts(sheet: Any, options: ReadOptions, formulas: set[int]) -> Iterator[tuple[int, str]]:
    """The rows, with a mark for each formula. The numbers of those rows go into `formulas`."""
    for number, row in _rows(sheet):
        texts = [UNCOMPUTED if cell.data_type == "f" else _text(cell, options) for cell in row]
        if UNCOMPUTED in texts:
            formulas.add(number)
        yield number, SEP.join(texts)


def _put_saved_values(
    grid: Grid, sheet: Any, formulas: set[int], options: ReadOptions, notes: list[str]
) -> None:
    rows = dict(zip(grid.lines, grid.rows, strict=True))
    values = set()
    for number, row in _rows(sheet):
        if number in formulas:
            texts = rows[number].split(SEP)
            for column, cell in enumerate(row):
                # A formula that gives the empty text has no value either, but it has a type.
                if texts[column] == UNCOMPUTED and (
                    cell.value is not None or cell.data_type == "str"
                ):
                    texts[column] = _text(cell, options)
                    values.add(texts[column])
            rows[number] = SEP.join(texts)
    grid.keep_rows(lambda _: False)
    grid.fill(rows.items())
    if values == {"0"}:
        notes.append(
            "Every formula's saved value is 0, as in a workbook that was never calculated; if that "
            "is wrong, open it in a spreadsheet and save it."
        )


def _text(cell: Any, options: ReadOptions) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        text = repr(value).removesuffix(".0")
        if cell.has_style and _PADDED_WITH_ZEROS.fullmatch(cell.number_format):
            return text.zfill(len(cell.number_format)) if text.isdigit() else text
        return text.replace(".", ",") if options.decimal == "comma" else text
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip().replace(SEP, " ")
