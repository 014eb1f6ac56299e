"""Measured tables in OpenDocument spreadsheets (.ods), as LibreOffice saves them.

A few bytes of such a file can repeat a cell a billion times, and the libraries for it build every repeat. So
the XML is read as a stream, with defusedxml, and the repeats are counted first.
"""

import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.containers.guards import Allowance, names_in_zip, reading_as
from pipelines.formats.tables.table import MAX_CELLS

NAME = "ods"

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_MAX_COLUMNS = 16_384
_MAX_ROWS = 1_048_576

# The number of a row, how often it is repeated, and each filled cell with its column and its repeats.
PackedRow = tuple[int, int, list[tuple[int, int, str]]]


def recognises(file: SourceFile) -> bool:
    if not file.starts_with(b"PK\x03\x04") or b"[Content_Types]" in file.first_bytes:
        return False
    return b"opendocument.spreadsheet" in file.first_bytes or "content.xml" in names_in_zip(file)


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    from pipelines.formats.tables.entry import Sheet, dataset_from_sheets

    cure = "if the file is complete and has no password, save it as .xlsx or CSV"
    with reading_as(file, "an OpenDocument spreadsheet", cure), zipfile.ZipFile(file.path) as archive:
        Allowance(file).take_bytes(archive.getinfo("content.xml").file_size)
        with archive.open("content.xml") as content:
            sheets = [Sheet(name, partial(_unpacked, rows)) for name, rows in _sheets(file, content)]
    return dataset_from_sheets(file, sheets, hints)


def _sheets(file: SourceFile, content: IO[bytes]) -> Iterator[tuple[str, list[PackedRow]]]:
    from defusedxml.ElementTree import iterparse

    rows: list[PackedRow] = []
    cells: list[tuple[int, int, str]] = []
    number, column, count = 1, 0, 0
    for _, element in iterparse(content):
        if element.tag in _CELLS:
            repeats = _repeats(element, "columns")
            cells += [(column, repeats, text)] if (text := _text_of(element)) else []
            column += repeats
        elif element.tag == f"{_TABLE}table-row":
            repeats = _repeats(element, "rows")
            if cells:
                width = cells[-1][0] + cells[-1][1]
                count += width * repeats
                if count > MAX_CELLS or width > _MAX_COLUMNS or number + repeats - 1 > _MAX_ROWS:
                    limits = f"{MAX_CELLS:,} cells, {_MAX_ROWS:,} rows and {_MAX_COLUMNS:,} columns"
                    raise file.error(f"is too large; the limits are {limits}")
                rows.append((number, repeats, cells))
            number, column, cells = number + repeats, 0, []
        elif element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), rows
            number, rows = 1, []
        else:
            continue
        element.clear()


def _repeats(element: Any, of: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{of}-repeated", 1)), 1)


def _text_of(cell: Any) -> str:
    """The stored number, with all its digits, in place of the one that is shown."""
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    shown = " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind(f"{_TEXT}p"))
    # A formula that fails may store 0, and show "#DIV/0!" or "Err:502".
    if value is None or kind not in ("float", "percentage", "currency") or shown.startswith(("#", "Err:")):
        return shown
    return f"{100 * float(value):.15g} %" if kind == "percentage" else str(value)


def _unpacked(rows: list[PackedRow]) -> Iterator[tuple[int, list[str]]]:
    for number, repeats, cells in rows:
        texts: list[str] = []
        for column, count, text in cells:
            texts += [""] * (column - len(texts)) + [text] * count
        for repeat in range(repeats):
            yield number + repeat, list(texts)
