"""Any file as a data set, with what the user says about it applied."""

from pathlib import Path
from typing import Unpack

import xarray as xr

from pipelines.formats.registry import reader_for, reader_named
from pipelines.formats.source import Hints, SourceFile
from pipelines.model.dataset import name_of, standardise, with_warnings, wrap_degrees
from pipelines.model.errors import InputError
from pipelines.model.reading import Reading
from pipelines.model.selection import select_frequencies, select_points


def load(source: Path | xr.Dataset, **reading: Unpack[Reading]) -> xr.Dataset:
    data = source if isinstance(source, xr.Dataset) else _read_file(source, reading)
    if reading.get("mirror"):
        data = _mirror(data)
    if frequency := reading.get("frequency"):
        data = select_frequencies(data, frequency)
    return select_points(data, reading.get("select") or {})


def _read_file(path: Path, reading: Reading) -> xr.Dataset:
    file = SourceFile(path)
    reader = reader_for(file)
    data = reader.read(file, Hints(reading.get("quantity"), reading.get("unit")))
    return _warn_if_partial(data.assign_attrs(source=str(path), format=reader.NAME))


def _warn_if_partial(data: xr.Dataset) -> xr.Dataset:
    done, total = data.attrs.get("points_done", 0), data.attrs.get("points_total", 0)
    if done >= total:
        return data
    return with_warnings(data, f"the run is not finished: {done} of its {total} points are measured")


def _mirror(data: xr.Dataset) -> xr.Dataset:
    if "azimuth" not in data.dims:
        raise InputError(f"--mirror: {name_of(data)} has no azimuth")
    angles = [data[name] for name in ("azimuth", "azimuth_actual") if name in data.coords]
    return standardise(
        data.assign_coords({a.name: (a.dims, wrap_degrees(-a.values), a.attrs) for a in angles})
    )
