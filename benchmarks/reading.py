"""Reading a large table beside pandas' own reading of the same file.

`python -m benchmarks.reading 1000 10000` sets the numbers of agents and chores.
"""

import csv
import io
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
from openpyxl.utils import get_column_letter

from .measuring import duration, python, row, table

SIZE = 400, 5_000
# Imports come before the clock. The sum shows that both sides read the same numbers.
_TIMED = """
import sys, time
{imports}
start = time.process_time()
read = {reading}
print(time.process_time() - start, {total})
"""
_OURS = _TIMED.format(
    imports="from chorelab.files.reading import read_instance",
    reading="read_instance(sys.argv[1])",
    total="read.costs.sum()",
)


def _with_pandas(call: str) -> str:
    total = "read.select_dtypes('number').to_numpy().sum()"
    return _TIMED.format(imports="import pandas as pd", reading=f"pd.{call}", total=total)


def _write_text(path: Path, costs: np.ndarray, *, long: bool, quoting: int = 0) -> None:
    chores = [f"chore{j}" for j in range(costs.shape[1])]
    with path.open("w", newline="") as file:
        writer = csv.writer(file, quoting=quoting)  # pyright: ignore[reportArgumentType]
        writer.writerow(["agent", *(["chore", "cost"] if long else chores)])
        for i, own in enumerate(costs):
            name, cells = f"agent{i}", own.tolist()
            triples = zip([name] * len(cells), chores, cells, strict=True)
            writer.writerows(triples if long else [[name, *cells]])


def _write_workbook(path: Path, costs: np.ndarray) -> None:
    """The sheet is spelled out, as openpyxl would take longer to write it than all the readings."""
    letters = [get_column_letter(j + 1) for j in range(costs.shape[1] + 1)]

    def line(number: int, cells: list[object]) -> bytes:
        xml = (
            f'<c r="{letter}{number}" t="inlineStr"><is><t>{cell}</t></is></c>'
            if isinstance(cell, str)
            else f'<c r="{letter}{number}"><v>{cell}</v></c>'
            for letter, cell in zip(letters, cells, strict=True)
        )
        return f'<row r="{number}">{"".join(xml)}</row>'.encode()

    openpyxl.Workbook().save(empty := io.BytesIO())
    sheet = "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(empty) as parts,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in set(parts.namelist()) - {sheet}:
            book.writestr(name, parts.read(name))
        with book.open(sheet, "w") as file:
            file.write(
                b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
            )
            file.write(f'<dimension ref="A1:{letters[-1]}{len(costs) + 1}"/><sheetData>'.encode())
            file.write(line(1, ["agent", *(f"chore{j}" for j in range(costs.shape[1]))]))
            for i, own in enumerate(costs):
                file.write(line(i + 2, [f"agent{i}", *own.tolist()]))
            file.write(b"</sheetData></worksheet>")


def main(n: int, m: int) -> None:
    rng = np.random.default_rng(0)
    whole, fractions = rng.integers(1, 100, (n, m)), rng.random((n, m)).round(6)
    from_csv = "`read_csv`", "read_csv(sys.argv[1])"
    from_xlsx = "`read_excel` with calamine", "read_excel(sys.argv[1], engine='calamine')"
    cases = [
        ("wide.csv", lambda path: _write_text(path, whole, long=False), from_csv),
        ("long.csv", lambda path: _write_text(path, whole, long=True), from_csv),
        (
            "long-quoted-fractions.csv",
            lambda path: _write_text(path, fractions, long=True, quoting=csv.QUOTE_NONNUMERIC),
            from_csv,
        ),
        ("wide.xlsx", lambda path: _write_workbook(path, whole), from_xlsx),
    ]
    header = ["file", "chorelab", "memory", "pandas", "time", "memory", "ratio"]
    table(f"Reading {n:,} agents × {m:,} chores, in CPU time", header)
    with TemporaryDirectory() as folder:
        for name, write, (rival, call) in cases:
            write(path := Path(folder, name))
            runs = [python("-c", code, path) for code in (_OURS, _with_pandas(call))]
            (ours, total), (theirs, same) = (map(float, run.output.split()) for run in runs)
            assert np.isclose(total, same)
            mine, its = (f"{run.megabytes:,.0f} MB" for run in runs)
            row(name, duration(ours), mine, rival, duration(theirs), its, f"{ours / theirs:.1f}×")
            path.unlink()


if __name__ == "__main__":
    main(*(tuple(map(int, sys.argv[1:3])) or SIZE))
