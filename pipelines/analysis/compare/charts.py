"""Overlays of a measurement and the cases that it is compared with."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest
from pipelines.analysis.common.further_axes import a_few
from pipelines.analysis.common.gaps import broken_at_gaps
from pipelines.analysis.common.note_marks import note_marks
from pipelines.analysis.common.reflection import impedance_of, vswr_of
from pipelines.analysis.compare.one_pair import Comparison
from pipelines.analysis.pattern.charts import (
    CUTS_IN_PLOT,
    cut_curve,
    label_of_row,
    marks_of,
    place_of_row,
    polar_chart,
    rows_in_bands,
    title_of,
)
from pipelines.model.charts import Chart, Curve, Lines, Smith
from pipelines.model.dataset import has_phase, name_of

HIGHEST_VSWR_SHOWN = 6.0


def comparison_charts(
    measured: xr.Dataset, cases: Sequence[Comparison], bands_hz: Sequence[tuple[float, float]] = ()
) -> list[Chart]:
    kinds = (_gain_charts, _match_charts, _efficiency_charts)
    others = [chart for charts_of in kinds for chart in charts_of(measured, cases)]
    return [*_overlays(measured, cases, bands_hz), *others]


def _short(name: str) -> str:
    """Without its folder."""
    path, bracket, member = name.partition(" (")
    return path.replace("\\", "/").rpartition("/")[2] + bracket + member


def _labels(measured: xr.Dataset, names: Sequence[str]) -> list[str]:
    full = [name_of(measured), *names]
    short = [_short(name) for name in full]
    return short if len(set(short)) == len(short) else full


def _overlays(
    measured: xr.Dataset, cases: Sequence[Comparison], bands_hz: Sequence[tuple[float, float]]
) -> list[Chart]:
    cases = [case for case in cases if case.cuts]
    if not cases:
        return []
    labels = _labels(measured, [case.name for case in cases])
    charts: list[Chart] = []
    for number, pair in enumerate(cases[0].cuts):
        ours = replace(pair.measured, unit="dB")
        rows = np.flatnonzero(~np.isnan(highest(pair.levels_db[0]))).tolist()
        if in_bands := rows_in_bands(ours.places, rows, bands_hz):
            rows = sorted({band[len(band) // 2] for band in in_bands}) if in_bands[1:] else in_bands[0]
        for row in a_few(rows, CUTS_IN_PLOT) if rows else ():
            curves = [cut_curve(ours, row, labels[0], -pair.peaks_db[0][row].item())]
            for label, case in zip(labels[1:], cases, strict=True):
                for each in case.cuts[number : number + 1]:
                    at = _row_at(each.measured.places, place_of_row(ours.places, row))
                    if at is not None and each.measured.plane == ours.plane:
                        curves.append(cut_curve(each.other, at, label, -each.peaks_db[1][at].item()))
            title = ", ".join(filter(None, (title_of(ours, [row]), label_of_row(ours.places, row))))
            chart = polar_chart(title, ours, curves, marks_of(measured, ours), row)
            charts.append(replace(chart, zero_db="each curve's peak"))
    deviations = {
        label: case.cuts[0].measured.over_places(case.cuts[0].deviations()["mean_deviation_percent"])
        for label, case in zip(labels[1:], cases, strict=True)
    }
    if cases[0].cuts[0].measured.places.size > CUTS_IN_PLOT:
        charts += _lines(measured, "Mean deviation", "%", deviations)
    return charts


def _row_at(places: xr.DataArray, place: dict[str, Any]) -> int | None:
    rows = places.copy(data=np.arange(places.size).reshape(places.shape))
    try:
        return int(rows.sel({axis: value for axis, value in place.items() if axis in rows.dims}).item())
    except KeyError:
        return None


def _gain_charts(measured: xr.Dataset, cases: Sequence[Comparison]) -> list[Chart]:
    gains = {case.name: case.gain for case in cases if case.gain}
    if not gains:
        return []
    first = next(iter(gains.values()))
    values = [first.measured_dbi, *(pair.other_dbi for pair in gains.values())]
    curves = dict(zip(_labels(measured, list(gains)), values, strict=False))
    return _lines(measured, "Gain", "dBi", curves, first.uncertainty_db)


def _efficiency_charts(measured: xr.Dataset, cases: Sequence[Comparison]) -> list[Chart]:
    pairs = {case.name: case.efficiency for case in cases if case.efficiency}
    if not pairs:
        return []
    percents = [100 * next(iter(pairs.values())).measured, *(100 * pair.other for pair in pairs.values())]
    return _lines(
        measured, "Efficiency", "%", dict(zip(_labels(measured, list(pairs)), percents, strict=False))
    )


def _match_charts(measured: xr.Dataset, cases: Sequence[Comparison]) -> list[Chart]:
    matches = {case.name: case.match for case in cases if case.match}
    if not matches:
        return []
    first = next(iter(matches.values()))
    values = [first.measured, *(pair.other for pair in matches.values())]
    s11 = dict(zip(_labels(measured, list(matches)), values, strict=False))
    charts = _lines(
        measured, "VSWR", "", {label: each.copy(data=vswr_of(each)) for label, each in s11.items()}
    )
    lowest, top = (
        float(pick(vswr_of(first.measured), axis=None)) for pick in (np.fmin.reduce, np.fmax.reduce)
    )
    if top > HIGHEST_VSWR_SHOWN > 2 * lowest:
        charts = [
            replace(chart, y_limits=(1, HIGHEST_VSWR_SHOWN)) for chart in charts if isinstance(chart, Lines)
        ]
    ohm = {
        k: each.copy(data=impedance_of(each, first.reference_ohm))
        for k, each in s11.items()
        if has_phase(each)
    }
    if len(ohm) < 2:
        return charts
    charts += _lines(measured, "Resistance", "Ω", {label: each.real for label, each in ohm.items()})
    charts += _lines(measured, "Reactance", "Ω", {label: each.imag for label, each in ohm.items()})
    if first.measured.size == first.measured.sizes.get("frequency"):
        loci = [
            Curve(label, *broken_at_gaps(s11[label]["frequency"].values, s11[label].values.ravel()))
            for label in ohm
        ]
        charts.append(Smith("Smith chart", loci, first.reference_ohm))
    return charts


def _lines(
    measured: xr.Dataset,
    title: str,
    unit: str,
    curves: dict[str, xr.DataArray],
    spread: xr.DataArray | None = None,
) -> list[Chart]:
    """Over the longest numeric axis, in the middle of the others. ``spread`` belongs to the first curve."""
    first = next(iter(curves.values()))
    numeric = [str(axis) for axis in first.dims if first[axis].dtype.kind == "f" and first.sizes[axis] > 1]
    if not numeric:
        return []
    axis = max(numeric, key=lambda axis: first.sizes[axis])
    middle = first.isel(
        {name: [size // 2] if name != axis else 0 for name, size in first.sizes.items()}, drop=True
    )
    place = place_of_row(middle, 0)

    def trace(values: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
        x, y = values[axis].values, values.reindex({name: [at] for name, at in place.items()}).values.ravel()
        return broken_at_gaps(x, y) if axis == "frequency" else (x, y)

    style: Any = "points" if first.sizes[axis] < 5 else "line"
    lines = [Curve(label, *trace(each), style) for label, each in curves.items() if axis in each.dims]
    if spread is not None and spread.count():
        lines[0] = replace(lines[0], spread=trace(spread)[1])
    heading = ", ".join(filter(None, (f"{title} compared", label_of_row(middle, 0))))
    x_unit = "Hz" if axis == "frequency" else first[axis].attrs.get("units", "1")
    marks = note_marks(measured, axis, place)
    return [Lines(heading, axis.capitalize(), "" if x_unit == "1" else x_unit, title, unit, lines, marks)]
