"""What calamine does not tell of an .xlsx sheet: its size beforehand, formats, errors, formulas."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from ...core.errors import InputError
from ..grid import MAX_GRID_CELLS, UNCOMPUTED, too_large
from ..quoting import shortened

PERCENT = "%"
Marks = dict[int, dict[int, str | int]]
"""By row number and column position: PERCENT, a width to pad with zeros, or the cell's text."""

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_ALWAYS_FITS = 20_000_000
_CHUNK = 1 << 22
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
# Of cells with content, and of rows, since a cell without a reference takes its row's.
_FILLED = rb"[^<>]*+(?<!/)>(?!</)"
_COLUMNS = re.compile(rb"""r=["']([A-Za-z]++)[0-9]""" + _FILLED)
_ROWS = re.compile(rb"""r=["'][A-Za-z]++([0-9]++)""" + _FILLED)
_ROW_STARTS = re.compile(rb"""row\s[^<>]*?\br=["']([0-9]+)""")
_CELL = re.compile(rb"<(?:\w+:)?c\b([^<>]*+)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_ATTRIBUTE = re.compile(rb"""\b([rst])\s*=\s*["']([^"']*)""")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^<>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")


class SheetXml:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {name.lower(): name for name in archive.namelist()}
        book = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links = self._links(book)
        self.paths = {
            sheet["name"]: links[sheet["id"]][1]
            for sheet in self._elements(book, "sheet")
            if sheet.get("id") in links
        }
        styles = next((path for kind, path in links.values() if kind == "styles"), "")
        self.formats = self._formats(styles) if styles.lower() in self.names else {}

    def marks(self, title: str, notes: list[str]) -> Marks:
        """The cells whose value is not what they show. Refuses a sheet that would not fit."""
        xml = self._read(self.paths[title])
        _check_size(xml, title)
        signs = [b'"e"', b"'e'", b"<f", b":f>", b":f "]
        signs += [b"s=" + quote + style + quote for style in self.formats for quote in (b'"', b"'")]
        marks: Marks = {}
        computed = set()
        for chunk in _chunks(xml):
            for found in _CELL.finditer(chunk) if any(sign in chunk for sign in signs) else ():
                attributes, value = dict(_ATTRIBUTE.findall(found[1])), _VALUE.search(found[2])
                kind, mark = attributes.get(b"t", b"n"), None
                if kind == b"e" and value:
                    mark = value[1].decode()
                elif kind == b"n":
                    mark = self.formats.get(attributes.get(b"s", b"0"))
                if _FORMULA.search(found[2]):
                    # A formula that gives the empty text has no value either, but it has a type.
                    mark = mark if value or kind == b"str" else UNCOMPUTED
                    computed |= {value[1]} if value else set()
                if mark is not None:
                    row, column = _position(attributes[b"r"])
                    marks.setdefault(row, {})[column] = mark
        if computed == {b"0"}:
            notes.append(
                "Every formula's saved value is 0, as in a workbook that was never calculated; if "
                "that is wrong, open it in a spreadsheet and save it."
            )
        return marks

    def _formats(self, path: str) -> dict[bytes, str | int]:
        """By style, the formats that change what a number says."""
        root = ElementTree.fromstring(self._read(path))
        own = {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/*")}
        formats: dict[bytes, str | int] = {}
        for position, style in enumerate(root.iterfind("{*}cellXfs/*")):
            code = (_BUILT_IN_FORMATS | own).get(style.get("numFmtId", ""), "")
            if re.fullmatch("00+", code):
                formats[b"%d" % position] = len(code)
            elif "%" in _LITERAL.sub("", code):
                formats[b"%d" % position] = PERCENT
        return formats

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for link in self._elements(
                posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"
            )
        }

    def _elements(self, path: str, tag: str) -> Iterator[dict[str, str]]:
        """Their attributes, without the namespaces in which Strict Open XML differs."""
        for element in ElementTree.fromstring(self._read(path)).iterfind(f".//{{*}}{tag}"):
            yield {name.rpartition("}")[2]: value for name, value in element.items()}

    def _read(self, path: str) -> bytes:
        return self.archive.read(self.names[path.lower()])


def _chunks(xml: bytes) -> Iterator[bytes]:
    """Whole rows, a few megabytes at a time."""
    start = 0
    while start < len(xml):
        end = xml.find(b"row>", start + _CHUNK)
        end = len(xml) if end < 0 else end + len(b"row>")
        yield xml[start:end]
        start = end


def _check_size(xml: bytes, title: str) -> None:
    """calamine takes memory for the box around all filled cells, and aborts if there is none."""
    letters, rows, last_row, filled = {b"A"}, {b"1"}, 1, 0
    for chunk in _chunks(xml):
        found = _COLUMNS.findall(chunk)
        filled += len(found)
        letters.update(found)
        rows.update(_ROWS.findall(chunk))
        last_row = max(last_row, 1, *(int(row[:12]) for row in _ROW_STARTS.findall(chunk)))
    height = max(int(row[:12]) for row in rows)
    width = max(_position(text[:5] + b"1")[1] for text in letters) + 1
    if max(height, last_row) > _LAST_ROW or width > _LAST_COLUMN:
        raise too_large(f"the sheet {shortened(title)}")
    if height * width > min(max(_ALWAYS_FITS, 50 * filled), MAX_GRID_CELLS):
        raise InputError(
            f"the sheet {shortened(title)} has values as far out as row {height:,} and column "
            f"{width:,}, which is past the limits; clear those outside the table."
        )


def _position(reference: bytes) -> tuple[int, int]:
    """B3 as row 3 and column position 1."""
    letters, column = reference.rstrip(b"0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + letter - ord("A") + 1
    return int(reference[len(letters) :]), column - 1
