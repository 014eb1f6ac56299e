"""labctl's HDF5 files as data sets: runs that are whole, interrupted or still going, and derived files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from pipelines.model.angles import wrap_degrees
from pipelines.model.attributes import without_faulty_attributes
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_in, with_caveats
from pipelines.model.dataset import standardise
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES
from pipelines.store.correction import TERMS, corrected, correction_caveats
from pipelines.store.flight_log import UNCERTAINTY, flight_attributes
from pipelines.store.hdf5 import member, open_file, read_group, read_json, read_string
from pipelines.store.layout import Record
from pipelines.store.open_lengths import points_to_measure, without_open_lengths
from pipelines.store.run_caveats import DETAIL_ROW, logged_caveats


def read_run(path: Path, picks: Mapping[str, Sequence[int]] | None = None) -> xr.Dataset:
    """``picks`` keeps a run to some indices of its axes, in the order of ``read_axes``."""
    with open_file(path) as file:
        if file.attrs["kind"] == "run":
            return _read_measured(file, picks or {})
        data = read_group(member(file, "raw"))
        attrs = read_json(file, "attributes") | {"provenance": read_json(file, "provenance")}
        data = without_faulty_attributes(data.assign_attrs(attrs))
        return with_caveats(data) if "warnings" in attrs or "caveats" in attrs else data


def read_axes(path: Path) -> xr.Dataset:
    """A run's axes as they are stored, and the ``time`` of each point that is done."""
    with _open_run(path) as file:
        axes = read_group(member(file, "raw"), only=("time", "done"))
    return axes.assign_coords(time=axes["time"].where(axes["done"] != 0).variable)


def read_stored_terms(path: Path) -> xr.Dataset | None:
    """The error terms that reading this run applies, if it has any."""
    with open_file(path) as file:
        return read_group(member(file, "calibration")) if "calibration" in file else None


def read_calibration(path: Path, name: str | None = None) -> xr.Dataset:
    calibration = read_run(path)
    if not any(terms[0] in calibration for terms in TERMS.values()) or "instruments" not in calibration.attrs:
        raise InputError(f"{name or path} is not a calibration; labctl calibrate makes one")
    return calibration.assign_attrs(source=name or str(path))


@contextmanager
def _open_run(path: Path) -> Iterator[h5py.File]:
    with open_file(path) as file:
        if file.attrs["kind"] != "run":
            raise InputError(f"{path}: is an import or a result, not a run")
        yield file


def read_record(path: Path) -> Record:
    with _open_run(path) as file:
        files = member(file, "files")
        return Record(
            read_string(file, "plan"),
            read_string(file, "bench"),
            {str(member(files, key).attrs["name"]): _numbers(files, key).tobytes() for key in files},
            read_json(file, "instruments"),
            bool(file.attrs["simulate"]),
        )


def read_summary(path: Path) -> dict[str, Any]:
    """A run's attributes without its values, and whether it is ``finished``."""
    with _open_run(path) as file:
        done = _numbers(member(file, "raw"), "done") != 0
        return _attributes(file, done) | {"finished": bool(_numbers(member(file, "progress"), "finished"))}


def _read_measured(file: h5py.File, picks: Mapping[str, Sequence[int]]) -> xr.Dataset:
    # Flags first: a run that is still going sets each one after the values that it vouches for.
    raw, progress = member(file, "raw"), member(file, "progress")
    lacking = [name for name in ("noise_floor", "drift") if name in progress and not _numbers(progress, name)]
    whole = read_group(raw, only=("done",))
    data = read_group(raw, picks).drop_vars(lacking)
    data["done"].values[...] &= whole.isel(picks)["done"].values
    _blank(data, ~data["done"].values)
    done = whole["done"].values if picks else data["done"].values
    data = data.drop_vars(
        [name for name in ("noise_floor", "drift") if name in data and data[name].isnull().all()]
    )
    if "calibration" in file:
        data = corrected(data, read_group(member(file, "calibration"), picks))
    if "azimuth_actual" in data.coords:
        azimuth = data["azimuth"].variable
        turns_deg = azimuth.copy(data=wrap_degrees(azimuth.values) - azimuth.values)
        data["azimuth_actual"].values[...] = (data["azimuth_actual"].variable + turns_deg).values
    data.attrs = _attributes(file, done) | {"notes": _notes(file, whole)}
    return standardise(without_open_lengths(data))


def _blank(data: xr.Dataset, undone: np.ndarray) -> None:
    """A point that was being written may hold a part of its values."""
    actual = [name for name in data.coords if str(name).endswith("_actual") and name not in data.dims]
    actual += [UNCERTAINTY] * (UNCERTAINTY in data.coords and UNCERTAINTY not in data.dims)
    for name in [*data.data_vars, "time", *actual]:
        values = data[name].values
        values[undone] = complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan
    data["overload"].values[undone] = False


def _attributes(file: h5py.File, done: np.ndarray) -> dict[str, Any]:
    attrs: dict[str, Any] = read_json(file, "attributes")
    events = [
        {"time": _moment(row["time"]), "kind": _text(row["kind"]), "text": _text(row["text"])}
        for row in _used_rows(file, "events")
    ]
    # The state of correction also gives a code to the plain warning of an earlier release.
    coded = [] if "caveats" in attrs else correction_caveats(attrs.get("correction"))
    caveats = caveats_in({"caveats": [caveat.to_json() for caveat in coded]} | attrs) + logged_caveats(events)
    if overloaded := np.count_nonzero(done & (_numbers(member(file, "raw"), "overload") != 0)):
        message = f"the receiver was overloaded at {overloaded} of {done.size} points, which read too low"
        caveats.append(Caveat("receiver-overloaded", message, ALL_FIGURES))
    of_flight, doubts = flight_attributes(file, done)
    return attrs | {
        **of_flight,
        "simulated": bool(attrs.get("simulated")) or any(event["kind"] == "simulated" for event in events),
        **caveat_attributes([*caveats, *doubts]),
        "points_done": int(np.count_nonzero(done)),
        "points_total": points_to_measure(file, done),
        "plan": read_string(file, "plan"),
        "bench": read_string(file, "bench"),
        "instruments": read_json(file, "instruments"),
        "software": read_json(file, "software"),
        "events": [event for event in events if event["kind"] != DETAIL_ROW],
    }


def _notes(file: h5py.File, data: xr.Dataset) -> list[dict[str, Any]]:
    notes = []
    for row in _used_rows(file, "notes"):
        indices = zip(data["done"].dims, row["at"], strict=False)
        at = {axis: data[axis].values[index].item() for axis, index in indices if index >= 0}
        if "azimuth" in at:
            at["azimuth"] = float(wrap_degrees(at["azimuth"]))
        notes.append({"text": _text(row["text"]), "at": at, "time": _moment(row["time"])})
    return notes


def _used_rows(file: h5py.File, name: str) -> Any:
    rows = _numbers(member(file, "log"), name)
    return rows[rows["time"] > 0]


def _numbers(group: h5py.Group, name: str) -> Any:
    """An array whose entries have a fixed size, so that the file has declared all that is read."""
    array = member(group, name)
    if array.dtype.hasobject:
        raise ValueError(f"'{name}' holds text in place of numbers")
    return array[()]


def _moment(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


def _text(stored: bytes) -> str:
    return stored.decode(errors="replace")
