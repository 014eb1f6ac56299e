"""The plots of a small antenna: efficiency, TRP and peak over frequency, its three planes, and coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest
from pipelines.analysis.common.further_axes import a_few, label_of_place, traces
from pipelines.analysis.common.gaps import broken_at_gaps, stretches_of
from pipelines.analysis.common.note_marks import note_marks
from pipelines.analysis.pattern.charts import (
    CUTS_IN_PLOT,
    cut_curve,
    label_of_row,
    place_of_row,
    rows_in_bands,
)
from pipelines.analysis.pattern.cut.planes import Cuts, horizontal_cut, vertical_cut
from pipelines.analysis.pattern.over_the_air.percentiles import Coverage
from pipelines.analysis.pattern.over_the_air.radiation import Radiation
from pipelines.analysis.pattern.polarisation.levels import components_of, levels_of, pattern_variable
from pipelines.analysis.pattern.sphere.grid import Sphere, sphere_of
from pipelines.model.charts import Chart, Curve, Lines, Mark, Polar
from pipelines.model.dataset import POLARISATION_PAIRS, FloatArray
from pipelines.model.decibels import db_to_power, power_to_db

_SHOWN_RANGE_DB = 30.0
_FEW_FREQUENCIES = 5
_SYMBOLS = {"theta": "θ", "phi": "φ", "rhcp": "RHCP", "lhcp": "LHCP"}
_PLANES = ("XY", "XZ", "YZ")


def charts_over_frequency(radiation: Radiation, eirp: Radiation | None) -> list[Chart]:
    if radiation.whole.places.sizes.get("frequency", 1) < 2:
        return []
    charts: list[Chart] = []
    if eirp:
        levels = {"TRP": eirp.mean.value_db, "peak EIRP": eirp.shown.top.level_db}
        charts += _over_frequency(eirp, "TRP and peak EIRP", "Power", "dBm", levels)
    if radiation.is_gain:
        kinds = {f"{kind} efficiency": radiation.efficiency(kind) for kind in ("total", "radiation")}
        known = {name: found for name, found in kinds.items() if found} or {"efficiency": radiation.mean}
        percent = {name: 100 * db_to_power(found.value_db) for name, found in known.items()}
        charts += _over_frequency(radiation, "Efficiency", "Efficiency", "%", percent)
        peak = {"peak gain": radiation.shown.top.level_db}
        charts += _over_frequency(radiation, "Peak gain", "Peak gain", "dBi", peak)
    return charts


def _over_frequency(
    radiation: Radiation, title: str, quantity: str, unit: str, named: Mapping[str, FloatArray]
) -> list[Chart]:
    frequency_hz, data = radiation.whole.places["frequency"].values, radiation.data
    style: Any = "points" if frequency_hz.size < _FEW_FREQUENCIES else "line"
    curves = [
        Curve(
            ", ".join(filter(None, (name, label_of_place(place, "")))),
            *broken_at_gaps(frequency_hz, trace.values),
            style,
        )
        for name, values in named.items()
        for place, trace in traces(radiation.shaped(values), data)
        if np.isfinite(trace.values).any()
    ]
    if not curves:
        return []
    top = max(float(highest(values)) for values in named.values() if np.isfinite(values).any())
    limits = (0.0, max(104.0, 1.04 * top)) if unit == "%" and top > 40 else (0.0, 1.25 * top)
    marks = note_marks(data, "frequency")
    return [
        Lines(title, "Frequency", "Hz", quantity, unit, a_few(curves), marks, limits if unit == "%" else None)
    ]


def plane_charts(radiation: Radiation, row: int) -> list[Chart]:
    """The XY, XZ and YZ planes of one row, each with the total and its two components."""
    places, unit = radiation.whole.places, radiation.pattern.levels.unit
    one = radiation.data.sel({name: [value] for name, value in place_of_row(places, row).items()})
    variable = pattern_variable(one)
    assert variable is not None
    known = components_of(one, variable)
    pair = next((pair for pair in POLARISATION_PAIRS if {*pair, "total"} <= known), ())
    spheres = {
        _SYMBOLS.get(name, name): sphere_of(levels_of(one, variable, name).db, check_polarisation=False)
        for name in pair
    }
    whole = replace(radiation.whole, places=xr.DataArray(0), values_db=radiation.whole.values_db[[row]])
    named = {(not pair and radiation.pattern.levels.polarisation) or "total": whole, **spheres}
    label, charts = label_of_row(places, row), []
    top_db = float(radiation.whole.peak_db[row])
    for plane in _PLANES:
        curves = [cut_curve(_cut(each, plane, unit), 0, name) for name, each in named.items() if each]
        if np.isfinite(curves[0].y).sum() > 2:
            title = f"{plane} plane, {label}" if label else f"{plane} plane"
            axes = [Mark(f"+{plane[0].lower()}", 0.0), Mark(f"+{plane[1].lower()}", 90.0)]
            charts.append(
                Polar(title, unit, curves, "azimuth" if plane == "XY" else "elevation", axes, top=top_db)
            )
    return list(charts)


def _cut(sphere: Sphere, plane: str, unit: str) -> Cuts:
    return (
        horizontal_cut(sphere, 0.0, unit)
        if plane == "XY"
        else vertical_cut(sphere, 90.0 * (plane == "YZ"), unit)
    )


def rows_to_show(radiation: Radiation) -> list[int]:
    """For each port or band, the row that radiates most."""
    places = radiation.whole.places
    strength = np.nan_to_num(radiation.mean.least_db, nan=-np.inf)
    rows = np.arange(places.size).reshape(-1, places.sizes.get("frequency", 1))
    bands = stretches_of(places["frequency"].values) if "frequency" in places.dims else [slice(None)]
    groups = [
        np.asarray(group)
        for each in rows
        for group in rows_in_bands(places, each.tolist(), radiation.pattern.shown_bands_hz)
        or [each[b].tolist() for b in bands]
    ]
    best = list(dict.fromkeys(int(group[strength[group].argmax()]) for group in groups))
    return a_few([row for row in best if np.isfinite(radiation.whole.peak_db[row])], CUTS_IN_PLOT)


def coverage_chart(title: str, unit: str, curves: Sequence[tuple[str, Coverage, int]]) -> list[Chart]:
    """``curves`` holds a label, a coverage and its row for each curve."""
    points = [(label, *coverage.curve(row)) for label, coverage, row in curves]
    points = [each for each in points if np.isfinite(each[1]).any()]
    if not points:
        return []
    lowest_db = min(level_db[-1] for _, level_db, _ in points) - _SHOWN_RANGE_DB
    shown = [
        Curve(label, np.where(level_db > lowest_db, level_db, np.nan), percent)
        for label, level_db, percent in points
    ]
    if any(np.isnan(coverage.level_db[row]).any() for _, coverage, row in curves):
        title += ", of the measured directions"
    quantity = "Gain" if unit == "dBi" else "EIRP"
    return [Lines(title, quantity, unit, "Directions below", "%", shown, y_limits=(0, 100))]


def elevation_chart(radiation: Radiation) -> list[Chart]:
    """The mean round each ring, which shows where the power of the zones goes."""
    rings, places = radiation.whole.upright.rings, radiation.whole.places
    mean_db = np.where(rings.missing > 0, np.nan, power_to_db(rings.measured))
    curves = [
        Curve(label_of_row(places, row) or "mean", rings.latitude_deg, mean_db[row])
        for row in rows_to_show(radiation)
        if np.isfinite(mean_db[row]).any()
    ]
    if not curves:
        return []
    levels_db = np.concatenate([np.asarray(curve.y) for curve in curves])
    top_db, unit = float(highest(levels_db)), radiation.pattern.levels.unit
    limits = (top_db - _SHOWN_RANGE_DB, top_db + 2) if (levels_db < top_db - _SHOWN_RANGE_DB).any() else None
    quantity = "Gain" if unit == "dBi" else "EIRP"
    return [Lines("Mean over azimuth", "Elevation", "°", quantity, unit, curves, y_limits=limits)]


def coverage_charts(radiation: Radiation) -> list[Chart]:
    places, rows = radiation.shown.places, rows_to_show(radiation)
    curves = [(label_of_row(places, row) or "directions below", radiation.coverage, row) for row in rows]
    if radiation.best_port and rows:
        axis, others, best = radiation.best_port
        index = dict(zip(places.dims, np.unravel_index(rows[0], places.shape), strict=True))
        same = radiation.shaped(np.arange(places.size)).isel({name: index[name] for name in others.dims})
        row = (
            int(np.ravel_multi_index([index[name] for name in others.dims], others.shape))
            if others.dims
            else 0
        )
        curves = [
            (label_of_row(places, each), radiation.coverage, each) for each in a_few(same.values.tolist(), 7)
        ]
        curves.insert(0, (f"best {axis}", best, row))
    return coverage_chart("Coverage", radiation.pattern.levels.unit, curves)
