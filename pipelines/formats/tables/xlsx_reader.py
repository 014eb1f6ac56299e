"""Measured tables in Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.tables.blocks.workbook import Sheet, Workbook
from pipelines.formats.tables.entry import dataset_from_sheets
from pipelines.formats.tables.splitting import Row
from pipelines.formats.tables.table import MAX_CELLS
from pipelines.model.errors import InputError

NAME = "xlsx"

MAX_UNPACKED_BYTES = 500 * 1024**2
MAX_SHEET_ROWS = 1_048_576

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def recognises(file: SourceFile) -> bool:
    return file.starts_with(b"PK\x03\x04") or file.starts_with(_OLD_EXCEL)


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    with _sheets_of(file) as sheets:
        return dataset_from_sheets(file, sheets, hints)


def read_rows(file: SourceFile, sheet: str | None = None) -> list[Row]:
    """The cells of the named sheet, or of the first that has any, as text."""
    with _sheets_of(file) as sheets:
        book = Workbook(file, sheets)
        named = book.named(sheet)[0] if sheet else None
        if sheet and not named:
            raise book.no_such_sheet(sheet)
        return next(filter(None, (list(each.rows()) for each in ([named] if named else sheets))), [])


@contextmanager
def _sheets_of(file: SourceFile) -> Iterator[list[Sheet]]:
    import openpyxl

    if file.starts_with(_OLD_EXCEL):
        raise file.error("is an old (.xls) or locked Office file; save it as .xlsx or CSV")
    try:
        with zipfile.ZipFile(file.path) as archive:
            if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
                raise file.error(f"unpacks to {size:,} bytes; the limit is {MAX_UNPACKED_BYTES:,}")
        # As a stream, because openpyxl judges a path by its extension. Its warnings are about styles.
        with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore", category=UserWarning):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            yield [Sheet(sheet.title, partial(_rows, file, sheet)) for sheet in book.worksheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # openpyxl passes on whatever zipfile, zlib, the XML parser or its own checks raise.
        cause = f"cannot be read as an Excel workbook ({type(error).__name__}: {str(error)[:80]})"
        raise file.error(f"{cause}; if the file is complete, save it as .xlsx or CSV") from None


def _rows(file: SourceFile, sheet: Any) -> Iterator[Row]:
    # Some programs state a wrong size for the sheet.
    sheet.reset_dimensions()
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values)
        if number > MAX_SHEET_ROWS or count > MAX_CELLS:
            raise file.error(f"the limits of a sheet are {MAX_SHEET_ROWS:,} rows and {MAX_CELLS:,} cells")
        if values.count(None) < len(values):
            yield number, ["" if value is None else str(value) for value in values]
