"""Azimuths as compass bearings. North is at azimuth 0°, and bearings run clockwise."""

import math
from dataclasses import replace

import numpy as np

from pipelines.model.angles import wrap_degrees
from pipelines.model.charts import Chart, Curve, Lines, Map, Mark, Polar

_NOTE = "Compass bearings, which are 360° minus the azimuth."


def with_bearings(chart: Chart) -> Chart | None:
    """None if the chart has no axis of azimuth."""
    if isinstance(chart, Polar) and chart.plane == "azimuth":
        curves = [replace(curve, x=np.negative(curve.x)) for curve in chart.curves]
        marks = list(map(_mark, chart.marks))
        return replace(chart, plane="bearing", curves=curves, marks=marks, notes=[*chart.notes, _NOTE])
    if not isinstance(chart, Lines | Map) or (chart.x_label.lower(), chart.x_unit) != ("azimuth", "°"):
        return None
    chart = replace(chart, x_label="Bearing", notes=[*chart.notes, _NOTE])
    if isinstance(chart, Map):
        bearing_deg, columns = np.unique(wrap_degrees(np.negative(chart.x)), return_index=True)
        return replace(chart, x=bearing_deg, values=np.atleast_2d(chart.values)[:, columns])
    return replace(chart, curves=list(map(_from_north, chart.curves)), marks=list(map(_mark, chart.marks)))


def _mark(mark: Mark) -> Mark:
    end_deg = mark.x if mark.x_end is None else mark.x_end
    start_deg = float(wrap_degrees(-end_deg))
    return Mark(mark.label, start_deg, None if mark.x_end is None else start_deg + end_deg - mark.x)


def _from_north(curve: Curve) -> Curve:
    """From 0° to 360°. The curve is cut at north, and its pieces are not joined across a gap."""
    x, y = np.atleast_1d(np.negative(curve.x), curve.y)
    if curve.style == "points" or x.size < 2:
        return replace(curve, x=wrap_degrees(x))
    order = slice(None, None, -1 if x[0] > x[-1] else 1)
    rows = np.array(np.broadcast_arrays(x, y, 0.0 if curve.spread is None else curve.spread))[:, order]
    x, pieces = rows[0], []
    for north_deg in range(360 * math.floor(np.nanmin(x) / 360), math.ceil(np.nanmax(x)), 360):
        start, end = (
            np.array([[np.interp(at, x, row)] for row in rows])[:, : int(x[0] < at < x[-1] and at not in x)]
            for at in (north_deg, north_deg + 360)
        )
        piece = np.hstack([start, rows[:, ~((x < north_deg) | (x > north_deg + 360))], end])
        piece[0] -= north_deg
        pieces += [piece, piece[:, -1:] * [[1], [np.nan], [np.nan]]]
    if not pieces:
        return replace(curve, x=wrap_degrees(np.negative(curve.x)))
    # The last turn starts at north.
    x, y, spread = np.hstack(
        [part for pair in zip(pieces[-2::-2], pieces[::-2], strict=True) for part in pair]
    )
    return replace(curve, x=x[:-1], y=y[:-1], spread=None if curve.spread is None else spread[:-1])
