"""Laying a whole run file out before its first point. docs/run-files.md describes the result."""

import math
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from pipelines.files.output import writing
from pipelines.files.syncing import sync_folder
from pipelines.model.errors import InputError
from pipelines.store.creating import create_file
from pipelines.store.flight_log import GROUP, UNCERTAINTY, FlightRoom
from pipelines.store.hdf5 import (
    describe,
    mark_coordinates,
    software_versions,
    to_json,
    write_group,
)

MAX_NOTE_BYTES = 500
EVENT = np.dtype([("time", "<f8"), ("kind", "S16"), ("text", "S360")])
# Readings over frequency that a run takes once, beside its points: where they lie, and their flags.
CHECKS = {"noise_floor": "raw/noise_floor", "reference": "progress/reference_db", "drift": "raw/drift"}

_SPARE_BYTES = 1024**2
_METADATA_BYTES = 64 * 1024


@dataclass(frozen=True)
class Record:
    """All that a run needs to go on. ``files`` holds the content of each file under its name in the bench."""

    plan: str
    bench: str
    files: Mapping[str, bytes] = field(default_factory=dict)
    instruments: Mapping[str, Any] = field(default_factory=dict)
    simulate: bool = False


@dataclass(frozen=True)
class Layout:
    """``known`` holds the axes, in the file's order, what is known over frequency, and the attributes."""

    known: xr.Dataset
    point_axes: tuple[str, ...]
    variables: Mapping[str, np.dtype[Any]]
    read_back_axes: tuple[str, ...]
    checks: tuple[str, ...]
    record: Record
    calibration: xr.Dataset | None = None
    note_rows: int = 1
    flight: FlightRoom | None = None

    @property
    def points(self) -> int:
        return math.prod(self.known.sizes[axis] for axis in self.point_axes)

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.point_axes, "frequency"]))

    @property
    def event_rows(self) -> int:
        return 256 + self.points // 16 + self.note_rows

    @property
    def note_type(self) -> np.dtype[Any]:
        """``at`` is an index for each axis of the points, or −1 for all of that axis."""
        return np.dtype(
            [("time", "<f8"), ("at", "<i4", (max(len(self.point_axes), 1),)), ("text", f"S{MAX_NOTE_BYTES}")]
        )

    @property
    def size_bytes(self) -> int:
        values = math.prod(self.known.sizes[axis] for axis in self.axes)
        return (
            values * sum(dtype.itemsize for dtype in self.variables.values())
            + self.points * (10 + 8 * len(self.read_back_axes))
            + self.known.nbytes
            + self.known.sizes["frequency"] * 8 * len(self.checks)
            + (self.calibration.nbytes if self.calibration is not None else 0)
            + self.event_rows * EVENT.itemsize
            + self.note_rows * self.note_type.itemsize
            + sum(map(len, [self.record.plan, self.record.bench, *self.record.files.values()]))
            + len(to_json(self.record.instruments))
            + sum(math.prod(shape) * dtype.itemsize for shape, dtype in self.flight_arrays.values())
            + self.points * 8 * bool(self.flight)
            + _METADATA_BYTES
        )

    @property
    def flight_arrays(self) -> dict[str, tuple[tuple[int, ...], np.dtype[Any]]]:
        return self.flight.arrays(self.variables, self.points) if self.flight else {}


def check_room(path: Path, size_bytes: int) -> None:
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    free_bytes = shutil.disk_usage(folder).free
    if free_bytes < size_bytes + _SPARE_BYTES:
        raise InputError(
            f"{path}: the run needs {(size_bytes + _SPARE_BYTES) / 1e6:,.1f} MB, and the disk has "
            f"{free_bytes / 1e6:,.1f} MB free; make room, or write to another disk"
        )


def lay_out(path: Path, layout: Layout, force: bool) -> None:
    """The file appears whole, with every byte that the run will need, or not at all."""
    check_room(path, layout.size_bytes)
    with writing(path, force) as temporary, create_file(temporary, "run", layout.size_bytes) as file:
        _write_record(file, layout)
        _allocate_points(file["raw"], layout)
        _allocate_progress(file, layout)
        for name, (shape, dtype) in layout.flight_arrays.items():
            _allocate(file.require_group(GROUP), name, shape, dtype)
    sync_folder(path.parent)


def _write_record(file: h5py.File, layout: Layout) -> None:
    record = layout.record
    file.attrs["simulate"] = int(record.simulate)
    file.attrs["simulated"] = int(layout.known.attrs.get("simulated", False))
    write_group(file.create_group("raw"), layout.known)
    if layout.calibration is not None:
        write_group(file.create_group("calibration"), layout.calibration)
    file["plan"], file["bench"] = record.plan, record.bench
    file["attributes"] = to_json(layout.known.attrs)
    file["instruments"] = to_json(record.instruments)
    file["software"] = to_json(software_versions())
    files = file.create_group("files")
    for number, (name, content) in enumerate(record.files.items()):
        files.create_dataset(str(number), data=np.frombuffer(content, np.uint8)).attrs["name"] = name


def _allocate_points(raw: h5py.Group, layout: Layout) -> None:
    def add(name: str, axes: tuple[str, ...], dtype: Any, units: str) -> h5py.Dataset:
        array = _allocate(raw, name, tuple(layout.known.sizes[axis] for axis in axes), dtype)
        describe(array, axes, {"units": units})
        return array

    for name, dtype in layout.variables.items():
        add(name, layout.axes, dtype, "dBm" if name == "level" else "1")
    for name in ("done", "overload"):
        add(name, layout.point_axes, "i1", "1").attrs["dtype"] = "bool"
    add("time", layout.point_axes, "<f8", "seconds since 1970-01-01 00:00:00")
    actual = [f"{axis}_actual" for axis in layout.read_back_axes]
    for axis, name in zip(layout.read_back_axes, actual, strict=True):
        add(name, layout.point_axes, "<f8", "m" if axis in ("x", "y") else "deg")
    if layout.flight:
        add(UNCERTAINTY, layout.point_axes, "<f8", "deg")
        actual.append(UNCERTAINTY)
    units = {"noise_floor": "dBm" if "level" in layout.variables else "dB", "drift": "dB"}
    checks = [name for name in layout.checks if name in units]
    for name in checks:
        add(name, ("frequency",), "<f8", units[name])
    mark_coordinates(raw, ["done", "overload", "time", *actual, *checks])


def _allocate_progress(file: h5py.File, layout: Layout) -> None:
    progress = file.create_group("progress")
    for name in ("finished", *layout.checks):
        _allocate(progress, name, (), "i1")
    if "reference" in layout.checks:
        _allocate(progress, "reference_db", (layout.known.sizes["frequency"],), "<f8")
    log = file.create_group("log")
    _allocate(log, "events", (layout.event_rows,), EVENT)
    _allocate(log, "notes", (layout.note_rows,), layout.note_type)


def _allocate(group: h5py.Group, name: str, shape: tuple[int, ...], dtype: Any) -> h5py.Dataset:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_layout(h5py.h5d.CONTIGUOUS)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_ALLOC)
    dtype = np.dtype(dtype)
    fill = {"f": math.nan, "c": complex(math.nan, math.nan)}.get(dtype.kind)
    properties.set_fill_value(np.zeros((), dtype) if fill is None else np.array(fill, dtype))
    space = h5py.h5s.create_simple(shape) if shape else h5py.h5s.create(h5py.h5s.SCALAR)
    stored_type = h5py.h5t.py_create(dtype, logical=True)
    return h5py.Dataset(h5py.h5d.create(group.id, name.encode(), stored_type, space, dcpl=properties))
