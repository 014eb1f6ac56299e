"""Tidy tables in CSV and xlsx: one row a point, and a column for each axis and value."""

import csv
import errno
import io
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.files.rows import FORMULA_STARTS, as_text
from pipelines.formats.tables.caveat_cells import cells_of_caveats
from pipelines.formats.tables.meaning.attribute_columns import attribute_cells
from pipelines.formats.tables.table import MAX_CELLS
from pipelines.formats.tables.titles.headings import is_s_parameter
from pipelines.formats.tables.xlsx_reader import MAX_SHEET_ROWS
from pipelines.model.caveats import caveats_of
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError

Columns = dict[str, NDArray[Any]]

_FIRST_AXES = ("frequency", "azimuth", "elevation")
_ROWS_AT_ONCE = 20_000


def tidy_columns(data: xr.Dataset) -> Columns:
    vertical = [str(name) for name in data.data_vars if str(name).endswith("_vertical")]
    if not vertical:
        columns = _columns(data)
    else:
        cut = data[vertical].rename({name: name.removesuffix("_vertical") for name in vertical})
        parts = _columns(data.drop_dims("elevation")), _columns(cut)
        sizes = [len(next(iter(part.values()))) for part in parts]
        # Neither cut says at which value of the other angle it was taken.
        columns = {"cut": np.repeat(["horizontal", "vertical"], sizes)} | {
            title: np.concatenate(
                [p.get(title, np.full(n, np.nan)) for p, n in zip(parts, sizes, strict=True)]
            )
            for title in sorted(parts[0] | parts[1], key=lambda title: title.split("_")[0] not in _FIRST_AXES)
        }
    count = len(next(iter(columns.values())))
    if "gain_method" in data.attrs and (caveats := caveats_of(data)):
        columns["caveats"] = cells_of_caveats(caveats, count)
    return columns | {title: np.broadcast_to(value, count) for title, value in attribute_cells(data).items()}


def _columns(data: xr.Dataset) -> Columns:
    variables = {str(name): variable.reset_coords(drop=True) for name, variable in data.data_vars.items()}
    if not variables:
        raise InputError(f"{name_of(data)} contains no values")
    # Beside a total gain, rows for each polarisation would make it look like a partial one.
    in_titles = "gain" in data and "polarisation" in data.dims and "polarisation" not in data["gain"].dims
    dims = [dim for dim in data.dims if any(dim in variable.dims for variable in variables.values())]
    dims = [dim for dim in dims if not (in_titles and dim == "polarisation")]
    dims.sort(key=lambda dim: _FIRST_AXES.index(dim) if dim in _FIRST_AXES else -1)
    sizes = {dim: data.sizes[dim] for dim in dims}
    if (cells := math.prod(sizes.values()) * (len(dims) + 2 * len(variables))) > 4 * MAX_CELLS:
        raise InputError(
            f"the table would have {cells:,} cells; the limit is {4 * MAX_CELLS:,}. Pick part of it"
        )

    def flat(array: xr.DataArray) -> NDArray[Any]:
        values = array.transpose(*dims, missing_dims="ignore").values
        shape = [size if dim in array.dims else 1 for dim, size in sizes.items()]
        return np.broadcast_to(values.reshape(shape), list(sizes.values())).ravel()

    columns = {_title(str(dim), data[dim]): flat(data[dim]) for dim in dims}
    for name, variable in variables.items():
        if in_titles and "polarisation" in variable.dims:
            for label in variable["polarisation"].values:
                columns |= _value_columns(name, f"_{label}", variable, flat(variable.sel(polarisation=label)))
        else:
            columns |= _value_columns(name, "", variable, flat(variable))
    return columns


def _title(name: str, variable: xr.DataArray) -> str:
    unit = str(variable.attrs.get("units", "1"))
    return name if unit in ("1", "unknown", "") else f"{name}_{unit.lower()}"


def _value_columns(name: str, label: str, variable: xr.DataArray, values: NDArray[Any]) -> Columns:
    if name == "field" or (is_s_parameter(name) and not has_phase(variable)):
        columns = {f"{name}{label}_db": field_to_db(values)}
        return columns | ({f"phase{label}_deg": np.angle(values, deg=True)} if has_phase(variable) else {})
    if has_phase(variable):
        return {
            f"{name}{label}_real": values.real,
            f"{name}{label}_imag": np.where(np.isnan(values), np.nan, values.imag),
        }
    return {_title(name + label, variable): values}


def _rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """The titles, then the rows, with None for a gap."""
    yield tuple(columns)
    count = len(next(iter(columns.values())))
    for start in range(0, count, _ROWS_AT_ONCE):
        parts = (values[start : start + _ROWS_AT_ONCE] for values in columns.values())
        cells = (np.where(np.isnan(part), None, part) if part.dtype.kind == "f" else part for part in parts)  # type: ignore[call-overload]
        yield from zip(*(column.tolist() for column in cells), strict=True)


def write_csv(data: xr.Dataset, path: Path) -> None:
    columns = {
        as_text(title): values
        if values.dtype.kind in "biuf"
        else np.array([as_text(str(v)) for v in values], object)
        for title, values in tidy_columns(data).items()
    }
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(_rows(columns))


def write_xlsx(data: xr.Dataset, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    columns = tidy_columns(data)
    if (count := len(next(iter(columns.values())))) >= MAX_SHEET_ROWS:
        raise InputError(
            f"{name_of(data)} has {count:,} points, more than a sheet has rows; write .csv, or pick part"
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("data")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str) and (value is None or math.isfinite(value)):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        # openpyxl would store text that starts with = as a formula.
        text.data_type = "s"
        text.quotePrefix = text.value.startswith(FORMULA_STARTS)
        return text

    # In memory, because a zip file that fails to be written complains again when Python exits.
    packed = io.BytesIO()
    with _spooling(sheet):
        for row in _rows(columns):
            sheet.append([cell(value) for value in row])
        book.save(packed)
    path.write_bytes(packed.getbuffer())


@contextmanager
def _spooling(sheet: Any) -> Iterator[None]:
    """openpyxl keeps the rows in a temporary file. If that fails, end its writers, and raise an OSError."""
    try:
        yield
    except BaseException as error:
        for writer in (sheet._rows, sheet._writer):
            with suppress(Exception):
                writer.close()
        with suppress(Exception):
            sheet._writer.cleanup()
        # lxml, which openpyxl uses if it is installed, gives only a name such as IO_ENOSPC.
        if type(error).__name__ == "SerialisationError":
            number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
            raise OSError(number, os.strerror(number)) from None
        raise
