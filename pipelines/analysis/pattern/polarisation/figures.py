"""The polarisation at the peak of the beam: cross-polar level, axial ratio and sense."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import Section, highest_like, rows_over, where_flagged
from pipelines.analysis.common.gaps import steps_deg
from pipelines.analysis.pattern.estimation.noise import student_widening
from pipelines.analysis.pattern.estimation.windows import Circle, difference
from pipelines.analysis.pattern.peak import Peak, find_peak
from pipelines.analysis.pattern.polarisation.levels import (
    axial_ratio_db,
    components_of,
    levels_of,
    pattern_variable,
)
from pipelines.analysis.pattern.polarisation.vector_field import probe_unknown, vector_field
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import HALF_POWER_DB, db_to_field, field_to_db

# Above this axial ratio an antenna is linear. Its slight sense then says more about the range than about it.
LINEAR_AXIAL_RATIO_DB = 15.0
# With less cross-polar field than this, the polarisation is not worth a table.
PURE_DB = 40.0

LUDWIG, CIRCULAR = ("co", "cross"), ("rhcp", "lhcp")

_NEARLY_CIRCULAR_DB = 6.0
_FARTHEST_OFF_PEAK_DEG = 20.0
_SMALLEST_RATIO = 1e-5

# A figure in dB and its uncertainty (k = 2).
Pair = tuple[xr.DataArray, xr.DataArray]


@dataclass(frozen=True)
class PolarisationAtPeak:
    peak: Peak
    cross_polar_db: Pair | None
    axial_ratio_db: Pair | None
    right_handed: xr.DataArray | None
    assumptions: tuple[str, ...]


def polarisation_at_peak(
    data: xr.Dataset, co_angle_deg: float | None, pairs: Sequence[tuple[str, str]] = (LUDWIG, CIRCULAR)
) -> PolarisationAtPeak | None:
    """None if the data has neither both phases nor one of these pairs of components."""
    variable = pattern_variable(data)
    known = components_of(data, variable) if variable else set()
    names = [name for pair in pairs if set(pair) <= known for name in pair]
    if variable is None or not names:
        return None
    peak = find_peak(levels_of(data, variable).db)
    levels = {name: levels_of(data, variable, name, co_angle_deg) for name in names}
    db = {name: each.db for name, each in levels.items()}
    cross_polar = axial_ratio = right_handed = None
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        if "co" in db:
            ratio = db_to_field(db["cross"] - db["co"]).clip(max=1 / _SMALLEST_RATIO)
            cross_polar = (peak.pick(db["co"]) - peak.pick(db["cross"]), _uncertainty_db(ratio, peak, data))
        if "rhcp" in db:
            right_db, left_db = peak.pick(db["rhcp"]), peak.pick(db["lhcp"])
            right, left = db_to_field(db["rhcp"]), db_to_field(db["lhcp"])
            # The signed ratio of the ellipse's axes runs smoothly from circular through linear.
            uncertainty_db = _uncertainty_db((right - left) / (right + left), peak, data)
            axial_ratio, right_handed = (
                (axial_ratio_db(right_db, left_db), uncertainty_db),
                right_db > left_db,
            )
    assumptions = tuple(text for each in levels.values() for text in each.assumptions)
    return PolarisationAtPeak(peak, cross_polar, axial_ratio, right_handed, assumptions)


def polarisation_section(data: xr.Dataset, co_angle_deg: float | None) -> Section:
    """``polarisations``. Its assumptions are left out if every row is purely linear."""
    found = polarisation_at_peak(data, co_angle_deg)
    if found is None:
        return Section({"polarisations": []})
    columns: dict[str, Any] = {}
    for name, pair in (("cross_polar", found.cross_polar_db), ("axial_ratio", found.axial_ratio_db)):
        columns[f"{name}_db"], columns[f"{name}_uncertainty_db"] = pair or (np.nan, np.nan)
    columns["sense"], caveats = None, []
    if found.axial_ratio_db is not None:
        ratio_db, field = found.axial_ratio_db[0], vector_field(data)
        elliptical, known = ratio_db <= LINEAR_AXIAL_RATIO_DB, field is None or field.sense_known
        senses = np.array([None, "linear", None, "right", "left"])
        cases = [ratio_db.isnull(), ~elliptical, elliptical & (not known), found.right_handed]
        columns["sense"] = senses[np.select([np.asarray(case) for case in cases], [0, 1, 2, 3], 4)]
        caveats = where_flagged(elliptical & (not known), probe_unknown(name_of(data), ("sense",)))
    places = next(pair for pair in (found.cross_polar_db, found.axial_ratio_db) if pair)[0]
    rows = rows_over(places, data, columns)
    return Section(
        {"polarisations": rows}, assumptions=() if is_pure(rows) else found.assumptions, caveats=caveats
    )


def is_pure(rows: list[dict[str, Any]]) -> bool:
    return all(row["sense"] == "linear" and row["cross_polar_db"] > PURE_DB for row in rows)


def is_mostly_linear(rows: list[dict[str, Any]]) -> bool:
    """Whether the antenna is nowhere near to circular, so that it was hardly meant to be."""
    return not any(row["axial_ratio_db"] < _NEARLY_CIRCULAR_DB for row in rows)


def _uncertainty_db(ratio: xr.DataArray, peak: Peak, data: xr.Dataset) -> xr.DataArray:
    """Of a field ratio at the peak: from its scatter in the beam, and its change near the peak."""
    at_peak = peak.pick(ratio)
    error = xr.zeros_like(at_peak)
    for axis in ("azimuth", "elevation"):
        if ratio.sizes.get(axis, 1) < 2 or np.ptp(ratio[axis].values) >= 360:
            continue
        across = {name: at for name, at in peak.index.items() if name != axis}
        line, total_db, index, off_deg = (
            each.broadcast_like(at_peak).transpose(*at_peak.dims, ...).values.reshape(at_peak.size, -1)
            for each in (
                ratio.isel(across),
                peak.pattern_db.isel(across),
                peak.index[axis],
                peak.direction_uncertainty_deg,
            )
        )
        along = _error_along(
            Circle(ratio[axis].values.astype(float)), line, total_db, index[:, 0], off_deg[:, 0]
        )
        error = error.copy(data=np.maximum(error.values, along.reshape(at_peak.shape)))
    if "field_error" in data.coords:
        error = error + 2 * db_to_field(highest_like(data["field_error"], peak.value_db) - peak.value_db)
    size = abs(at_peak).clip(min=_SMALLEST_RATIO)
    return xr.DataArray(field_to_db(size / (size - error).clip(min=_SMALLEST_RATIO)))


def _error_along(
    circle: Circle, line: FloatArray, total_db: FloatArray, index: np.ndarray, off_deg: FloatArray
) -> FloatArray:
    rows, scatter = np.arange(len(line)), np.zeros(len(line))
    if circle.size > 4:
        differences = circle.filter(difference, 2)
        in_beam = total_db > total_db[rows, index, None] - HALF_POWER_DB
        in_beam &= (differences.noise_gain() > 0) & (differences(np.isnan(line).astype(float)) == 0)
        count = in_beam.sum(axis=1)
        scatter = np.sqrt((differences(np.nan_to_num(line)) ** 2 * in_beam).sum(axis=1) / count.clip(1))
        scatter *= student_widening(count / 2.7)
    in_steps = np.nan_to_num(off_deg).clip(max=_FARTHEST_OFF_PEAK_DEG) / np.median(
        steps_deg(circle.angle_deg)
    )
    steps = np.ceil(in_steps).astype(int).clip(1)
    share, here = in_steps / steps, line[rows, index]
    before, after = (
        np.where(circle.stretch_at(at) == circle.stretch_at(index), line[rows, at % circle.size], np.nan)
        for at in (index - steps, index + steps)
    )
    change = share * np.abs(after - before) / 2 + share**2 * np.abs(after + before - 2 * here) / 2
    one_sided = share * np.nan_to_num(np.fmax(np.abs(after - here), np.abs(before - here)))
    return np.asarray(np.hypot(2 * scatter, np.where(np.isnan(change), one_sided, change)))
