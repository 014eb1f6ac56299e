"""Markers on charts over angle and over frequency. A marker reads the nearest sample of each curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.model.charts import Chart, Curve, Lines, Mark, Polar, Smith
from pipelines.model.tables import MISSING
from pipelines.model.units import format_frequency
from pipelines.report.drawing.looks.markers import MOST_CURVES_READ, axis_of, nearest_sample

MOST_MARKERS = 4

Markers = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Reading:
    """``change`` is from the first marker, on the same curve."""

    marker: str
    curve: str
    place: str
    value: str
    change: str


def marked(chart: Chart, markers: Markers, slider_hz: float | None = None) -> Chart:
    axis = axis_of(chart)
    places = {f"M{number}": x for number, x in enumerate(markers.get(axis or "", ()), 1)}
    if slider_hz is not None and axis == "Hz":
        # On a Smith chart nothing else says which point it is.
        places[format_frequency(slider_hz) if isinstance(chart, Smith) else ""] = slider_hz
    if isinstance(chart, Lines | Polar):
        return replace(chart, marks=[*(Mark(name, x) for name, x in places.items()), *chart.marks])
    if isinstance(chart, Smith) and chart.curves:
        first = chart.curves[0]
        found = {name: at for name, x in places.items() if (at := nearest_sample(first, x, "Hz")) is not None}
        x, y = np.atleast_1d(first.x), np.atleast_1d(first.y)
        points = [Curve(name, x[[at]], y[[at]], "points") for name, at in found.items()]
        return replace(chart, curves=[*chart.curves, *points])
    return chart


def readings_of(chart: Chart, markers: Markers) -> list[Reading]:
    if not isinstance(chart, Lines | Polar) or (axis := axis_of(chart)) is None:
        return []
    unit = chart.y_unit if isinstance(chart, Lines) else chart.unit.replace("field", "")
    curves = [curve for curve in chart.curves if curve.style != "limit"][:MOST_CURVES_READ]
    readings = []
    for curve in curves:
        first = np.nan
        for number, wanted in enumerate(markers.get(axis, ()), 1):
            at = nearest_sample(curve, wanted, axis)
            y = np.nan if at is None else np.ravel(curve.y)[at]
            x = wanted if at is None or np.isnan(y) else np.ravel(curve.x)[at]
            first = y if number == 1 else first
            change = float(y) - float(first) if number > 1 else np.nan
            readings.append(
                Reading(
                    f"M{number}",
                    curve.label if len(curves) > 1 else "",
                    format_frequency(x) if axis == "Hz" else f"{x:z.1f}°",
                    MISSING if np.isnan(y) else _with_unit(y, unit),
                    f"Δ {_with_unit(change, 'dB' if unit.startswith('dB') else unit, '+')}"
                    if np.isfinite(change)
                    else "",
                )
            )
    return readings


def _with_unit(value: float, unit: str, sign: str = "") -> str:
    digits = ".2f" if unit.startswith("dB") else ".4g"
    return f"{value:{sign}z{digits}} {unit}".replace(" °", "°").strip()
