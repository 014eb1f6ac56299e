"""The group ``/continuous`` of a run: the raw sweeps and readings from which its points were worked out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.store.hdf5 import member

GROUP = "continuous"
UNCERTAINTY = "azimuth_uncertainty"
# A row is in use if its glide is above 0.
_SWEEP = np.dtype([("glide", "<i4"), ("point", "<i4"), ("start_s", "<f8"), ("end_s", "<f8")])
_READING = np.dtype([("glide", "<i4"), ("asked_s", "<f8"), ("answered_s", "<f8"), ("position_deg", "<f8")])
_PASSES = 64
# The share of the points that the run's one figure for the uncertainty of its angles holds for.
_MOST = 0.9
_POOR_DEG = 0.5
_DIRECTION_FIGURES = ("peak_angle_deg", "beam_centre_deg", "side_lobe_angle_deg")
_SLOPE_FIGURES = ("beamwidth_deg", "front_to_back_db", "front_to_side_db", "null_depth_db", "margin_db")


class PassFigures(NamedTuple):
    """What a pass back has found. Uncertainties have k = 2, and the last is that of the whole correction."""

    latency_s: float
    latency_uncertainty_s: float
    backlash_deg: float
    backlash_uncertainty_deg: float
    idle_share: float
    uncertainty_deg: float


_PASS = np.dtype([("glide", "<i4"), *((name, "<f8") for name in PassFigures._fields)])


@dataclass(frozen=True)
class FlightRoom:
    sweeps: int
    width: int
    readings: int

    def arrays(
        self, variables: Mapping[str, np.dtype[Any]], points: int
    ) -> dict[str, tuple[tuple[int, ...], np.dtype[Any]]]:
        """The shape and the type of each."""
        arrays: dict[str, tuple[tuple[int, ...], np.dtype[Any]]] = {
            "sweeps": ((self.sweeps,), _SWEEP),
            "readings": ((self.readings,), _READING),
            "passes": ((_PASSES,), _PASS),
            "flat": ((points,), np.dtype("i1")),
        }
        for name, dtype in variables.items():
            arrays[name] = ((self.sweeps, self.width), np.dtype("<c8" if dtype.kind == "c" else "<f4"))
            arrays[f"{name}_after_s"] = ((self.sweeps, self.width), np.dtype("<f4"))
        return arrays


@dataclass(frozen=True)
class RawSweep:
    start_s: float
    end_s: float
    values: Mapping[str, NDArray[Any]]
    moment_s: Mapping[str, FloatArray]


class _Writer(Protocol):
    def read_array(self, name: str) -> NDArray[Any]: ...

    def write_array(self, name: str, first: int, values: ArrayLike) -> None: ...

    def store_many(self, points: Sequence[int], values: Mapping[str, Any]) -> None: ...

    def log_caveat(self, caveat: Caveat) -> None: ...

    def sync(self) -> None: ...


class FlightLog:
    """A row of a table is written after the values that it vouches for."""

    def __init__(self, writer: _Writer) -> None:
        self._writer = writer
        glides = {
            name: writer.read_array(f"{GROUP}/{name}")["glide"] for name in ("sweeps", "readings", "passes")
        }
        self._room = {name: column.size for name, column in glides.items()}
        self._used = {name: int(np.count_nonzero(column)) for name, column in glides.items()}
        self._glide = max(int(column.max()) for column in glides.values())
        self._is_full = False

    def begin_glide(self) -> int:
        self._glide += 1
        return self._glide

    def append(self, glide: int, point: int, sweeps: Sequence[RawSweep], readings: FloatArray) -> None:
        """``readings`` has a row of asked, answered and position for each. ``point`` is one of the cut."""
        sweeps, first = sweeps[: self._fitting("sweeps", len(sweeps))], self._used["sweeps"]
        for name, row in sweeps[0].values.items() if sweeps else ():
            after_s = [sweep.moment_s[name] - sweep.start_s for sweep in sweeps]
            self._writer.write_array(f"{GROUP}/{name}", first * row.size, [s.values[name] for s in sweeps])
            self._writer.write_array(f"{GROUP}/{name}_after_s", first * row.size, after_s)
        self._writer.sync()
        self._add("sweeps", np.array([(glide, point, s.start_s, s.end_s) for s in sweeps], _SWEEP))
        # Of a reading that holds, the first and the last tell all.
        changes = np.diff(readings[:, 2], prepend=math.nan, append=math.nan) != 0
        rows = np.array([(glide, *row) for row in readings[changes[:-1] | changes[1:]]], _READING)
        self._add("readings", rows[: self._fitting("readings", rows.size)])

    def add_pass(self, figures: PassFigures) -> None:
        self._used["passes"] = min(self._used["passes"], _PASSES - 1)
        self._add("passes", np.array([(self._glide, *figures)], _PASS))

    def store(self, points: Sequence[int], values: Mapping[str, Any], is_flat: bool) -> None:
        """``is_flat``: latency and backlash are not known, and the pattern is too flat to show them."""
        for point in points:
            self._writer.write_array(f"{GROUP}/flat", point, int(is_flat))
        self._writer.store_many(points, values)

    def mark_as_stepped(self, point: int) -> None:
        """An arc that was being stored at a kill may have left an uncertainty there."""
        self._writer.write_array(f"raw/{UNCERTAINTY}", point, math.nan)

    def _add(self, name: str, rows: NDArray[Any]) -> None:
        self._writer.write_array(f"{GROUP}/{name}", self._used[name], rows)
        self._used[name] += rows.size

    def _fitting(self, name: str, count: int) -> int:
        left = self._room[name] - self._used[name]
        if count > left and not self._is_full:
            self._is_full = True
            message = (
                f"the file has no room for more raw {name}, because much had to be measured again; the "
                "points of the plan are not affected"
            )
            self._writer.log_caveat(Caveat("raw-sweeps-dropped", message))
        return min(count, left)


def flight_attributes(file: h5py.File, done: NDArray[np.bool_]) -> tuple[dict[str, Any], list[Caveat]]:
    """What a run in continuous motion says about its angles. Nothing for a stepped one."""
    if GROUP not in file:
        return {}, []
    group, raw = member(file, GROUP), member(file, "raw")
    arrays = [
        member(group, "passes"),
        member(group, "flat"),
        member(raw, UNCERTAINTY),
        member(raw, "azimuth"),
    ]
    if any(array.dtype.hasobject for array in arrays):
        raise ValueError(f"'{GROUP}' holds text in place of numbers")
    passes, flat, uncertainty_deg, azimuth_deg = (np.ravel(array[()]) for array in arrays)
    flown, passes = done.ravel() & np.isfinite(uncertainty_deg), passes[passes["glide"] > 0]
    facts: dict[str, Any] = {"points_stepped": int(np.count_nonzero(done.ravel() & ~flown))}
    facts |= {name: float(passes[name][-1]) if passes.size else None for name in PassFigures._fields[:4]}
    if not flown.any():
        return {GROUP: facts}, []
    on_slopes = flown & (flat == 0)
    most_deg = float(np.quantile(uncertainty_deg[on_slopes if on_slopes.any() else flown], _MOST))
    step_deg = float(np.median(np.abs(np.diff(azimuth_deg))))
    caveats = _angle_caveats(most_deg, step_deg, bool(on_slopes.any()))
    return {GROUP: facts, "angle_uncertainty_deg": most_deg}, caveats


def _angle_caveats(most_deg: float, step_deg: float, has_slopes: bool) -> list[Caveat]:
    if not has_slopes:
        message = (
            "the pattern is too flat to show the rotator's latency and backlash, so they are not corrected; "
            f"that changes no level, but the angles may be off by about {most_deg:.1f}°"
        )
        return [Caveat("latency-unknown", message, _DIRECTION_FIGURES)]
    if most_deg <= min(_POOR_DEG, step_deg):
        return []
    message = (
        f"the angles are only known to ±{most_deg:.2g}°, because noise or uneven readings hid the rotator's "
        "latency; turn slower, use more power, or "
        "leave motion out"
    )
    return [Caveat("angles-uncertain", message, (*_DIRECTION_FIGURES, *_SLOPE_FIGURES))]
