"""Markers on charts over angle and over frequency. A marker reads the nearest sample of each curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.model.angles import signed_degrees
from pipelines.model.charts import Chart, Curve, Lines, Mark, Polar, Smith
from pipelines.model.tables import MISSING
from pipelines.model.units import format_frequency

MOST_MARKERS = 4
_MOST_CURVES = 4

Markers = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Reading:
    """``change`` is from the first marker, on the same curve."""

    marker: str
    curve: str
    place: str
    value: str
    change: str


def axis_of(chart: Chart | None) -> str | None:
    """The unit of the axis along which this chart takes markers."""
    if isinstance(chart, Lines):
        return chart.x_unit if chart.x_unit in ("°", "Hz") else None
    return "°" if isinstance(chart, Polar) else "Hz" if isinstance(chart, Smith) else None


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
        found = {name: at for name, x in places.items() if (at := _nearest(first, x, "Hz")) is not None}
        x, y = np.atleast_1d(first.x), np.atleast_1d(first.y)
        points = [Curve(name, x[[at]], y[[at]], "points") for name, at in found.items()]
        return replace(chart, curves=[*chart.curves, *points])
    return chart


def readings_of(chart: Chart, markers: Markers) -> list[Reading]:
    if not isinstance(chart, Lines | Polar) or (axis := axis_of(chart)) is None:
        return []
    unit = chart.y_unit if isinstance(chart, Lines) else chart.unit.replace("field", "")
    curves = [curve for curve in chart.curves if curve.style != "limit"][:_MOST_CURVES]
    readings = []
    for curve in curves:
        first = np.nan
        for number, wanted in enumerate(markers.get(axis, ()), 1):
            at = _nearest(curve, wanted, axis)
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


def _nearest(curve: Curve, wanted: float, axis: str) -> int | None:
    """None beyond the curve's ends. In a gap, the nearest sample is the one that breaks the curve."""
    x = np.atleast_1d(np.asarray(curve.x, dtype=float))
    if not np.isfinite(x).any():
        return None
    if axis == "°":
        return int(np.nanargmin(np.abs(signed_degrees(x - wanted))))
    is_inside = np.nanmin(x) * (1 - 1e-6) <= wanted <= np.nanmax(x) * (1 + 1e-6)
    return int(np.nanargmin(np.abs(x - wanted))) if is_inside else None
