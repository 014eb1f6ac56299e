"""Filling a run file that is laid out.

HDF5 only tells where each array lies. The writes go straight to those bytes, so nothing else in the file can
change, whenever the process dies.
"""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipelines.files.output import reason_of
from pipelines.files.syncing import sync_values
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.store.flight_log import GROUP
from pipelines.store.hdf5 import axes_of, member, open_file
from pipelines.store.in_place import InPlaceFile
from pipelines.store.layout import CHECKS, EVENT, MAX_NOTE_BYTES
from pipelines.store.run_caveats import rows_of

_BLOCK_BYTES = 1024**2
# Routine events leave these rows for warnings and for the end of the run.
_RESERVED_EVENTS = 64
_LASTING = ("simulated", "finished")

_sync = sync_values


@dataclass(frozen=True)
class _Place:
    offset: int
    dtype: np.dtype[Any]
    size: int

    @classmethod
    def of(cls, array: h5py.Dataset) -> Self:
        offset = array.id.get_offset()
        if offset is None:
            raise ValueError(
                f"{array.name} has been compressed or repacked, so it cannot be written in place"
            )
        return cls(offset, array.dtype, array.size)


def _clipped(text: str) -> bytes:
    return text.encode(errors="replace")[: EVENT["text"].itemsize].decode(errors="ignore").encode()


class RunWriter:
    """Points are numbered in the order of ``/raw/done``. Hold ``sole_writer`` while this is open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with open_file(path) as file:
            raw, progress, log = (member(file, name) for name in ("raw", "progress", "log"))
            self.point_axes = tuple(axes_of(member(raw, "done")))
            self.shape: tuple[int, ...] = member(raw, "done").shape
            self.frequency_hz: FloatArray = member(raw, "frequency")[()]
            groups = [raw, progress, log, *([member(file, GROUP)] if GROUP in file else [])]
            arrays = [member(group, name) for group in groups for name in group]
            self._places = {array.name[1:]: _Place.of(array) for array in arrays if not array.is_scale}
            if "length" in self.point_axes:
                self._places["raw/length"] = _Place.of(member(raw, "length"))
        try:
            self._file = InPlaceFile(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {reason_of(error)}") from None
        self.done: NDArray[np.bool_] = self._read("raw/done") != 0
        self._events = int(np.count_nonzero(self._read("log/events")["time"]))
        self._notes = int(np.count_nonzero(self._read("log/notes")["time"]))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def holds(self, name: str) -> bool:
        return f"raw/{name}" in self._places

    def store(self, point: int, values: Mapping[str, ArrayLike]) -> None:
        """The point counts as done only once its values are on the disk."""
        self.store_many([point], {name: [value] for name, value in values.items()})

    def store_many(self, points: Sequence[int], values: Mapping[str, Any]) -> None:
        """As ``store``, with a row of each variable for each point."""
        for name, rows in values.items():
            per_point = self._places[f"raw/{name}"].size // self.done.size
            for point, row in zip(points, rows, strict=True):
                self._write(f"raw/{name}", point * per_point, row, per_point)
        self._sync()
        for point in points:
            self._write("raw/done", point, 1)
        self._sync()
        self.done[list(points)] = True

    def read_array(self, name: str) -> NDArray[Any]:
        """By its path in the file, and flat."""
        return self._read(name)

    def write_array(self, name: str, first: int, values: ArrayLike) -> None:
        """It is on the disk only after the next sync."""
        self._write(name, first, values, np.size(values))

    def sync(self) -> None:
        self._sync()

    def discard(self, points: Iterable[int]) -> None:
        """Mark points as not done, before they are measured again."""
        for point in points:
            self._write("raw/done", point, 0)
            self.done[point] = False
        self._sync()

    @property
    def lengths_m(self) -> FloatArray:
        """The axis of a trimming series. NaN is a step that is still open, or will not be made."""
        return self._read("raw/length").copy()

    def store_lengths(self, lengths_m: FloatArray) -> None:
        """The lengths that were really cut replace the planned ones, before their points are measured."""
        self._write("raw/length", 0, lengths_m, self._places["raw/length"].size)
        self._sync()

    def awaits(self, step: str) -> bool:
        """Whether a check, or "finished", is planned and not yet stored."""
        return f"progress/{step}" in self._places and not self._read(f"progress/{step}")[0]

    def store_check(self, name: str, values: ArrayLike) -> None:
        self._write(CHECKS[name], 0, values, self.frequency_hz.size)
        self._sync()
        self._flag(name)

    def check(self, name: str) -> FloatArray:
        """NaN unless it is stored."""
        if CHECKS[name] not in self._places or self.awaits(name):
            return np.full(self.frequency_hz.size, math.nan)
        return self._read(CHECKS[name])

    def finish(self) -> None:
        self.log("finished", f"{self.done.sum()} points")
        self._flag("finished")

    def log(self, kind: str, text: str) -> None:
        """A full log drops routine events."""
        if kind in _LASTING or self._events < self._places["log/events"].size - _RESERVED_EVENTS:
            self._append_events([(kind, text)])

    def log_caveat(self, caveat: Caveat) -> None:
        self._append_events(rows_of(caveat))

    def _append_events(self, events: Sequence[tuple[str, str]]) -> None:
        """In one write. If even the reserve is used up, they replace the last rows."""
        rows = np.array([(time.time(), kind.encode(), _clipped(text)) for kind, text in events], EVENT)
        self._events = min(self._events + rows.size, self._places["log/events"].size)
        self._write("log/events", self._events - rows.size, rows, rows.size)
        self._sync()

    def note(self, text: str, at: Mapping[str, int]) -> None:
        place, encoded = self._places["log/notes"], text.encode(errors="replace")
        if len(encoded) > MAX_NOTE_BYTES:
            raise InputError(
                f"a note may have up to {MAX_NOTE_BYTES} bytes, and this has {len(encoded)}; split it"
            )
        if self._notes == place.size:
            raise InputError(f"the run has room for {place.size} notes, and all of it is used")
        indices = [at.get(axis, -1) for axis in self.point_axes] or [-1]
        self._write("log/notes", self._notes, np.array((time.time(), indices, encoded), place.dtype))
        self._sync()
        self._notes += 1

    def blocks(self, name: str) -> Iterator[NDArray[Any]]:
        """A variable as rows over frequency, a few at a time, so that memory stays flat."""
        place, width = self._places[f"raw/{name}"], self.frequency_hz.size
        count = max(_BLOCK_BYTES // (width * place.dtype.itemsize), 1) * width
        for first in range(0, place.size, count):
            yield self._read(f"raw/{name}", first, min(count, place.size - first)).reshape(-1, width)

    def _flag(self, step: str) -> None:
        self._write(f"progress/{step}", 0, 1)
        self._sync()

    def _sync(self) -> None:
        _sync(self._file.fileno())

    def _write(self, name: str, first: int, value: ArrayLike, count: int = 1) -> None:
        place = self._places[name]
        values = np.asarray(value).astype(place.dtype, casting="same_kind", copy=False)
        if values.size != count or not 0 <= first <= place.size - count:
            raise ValueError(f"{values.size} values at {first} do not fit their place in {name}")
        self._file.write(place.offset + first * place.dtype.itemsize, values.tobytes())

    def _read(self, name: str, first: int = 0, count: int | None = None) -> NDArray[Any]:
        place = self._places[name]
        offset, size = first * place.dtype.itemsize, (count or place.size) * place.dtype.itemsize
        return np.frombuffer(self._file.read(place.offset + offset, size), place.dtype)
