"""Wires, arrows and points: in three dimensions, or flat with their dimensions."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labctl.ui.plotly.common import SMALL, Figure, Trace, axis, figure, numbers, text
from pipelines.model.charts import Dimension, Drawing
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.solid import MAX_POINT_LABELS
from pipelines.report.drawing.style import ALERT, COLOURS, GRID, INK, MUTED

# Of the drawing's size.
_DIMENSION_OFFSET = 0.06


def drawing_figure(chart: Drawing) -> Figure:
    shown = {"xyz"[place]: "xyz".index(name) for place, name in enumerate(chart.plane or "xyz")}
    kind = "scatter" if chart.plane else "scatter3d"

    def trace(places_m: FloatArray, **look: Any) -> Trace:
        return {"type": kind, **{name: numbers(places_m[:, at]) for name, at in shown.items()}, **look}

    def lines(ends_m: ArrayLike, colour: str, width: float) -> Trace:
        apart = np.pad(_pairs(ends_m), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
        return trace(apart, mode="lines", line={"color": colour, "width": width}, hoverinfo="skip")

    points_m = np.array([place for _, place in chart.points_m], dtype=float).reshape(-1, 3)
    points = trace(
        points_m,
        mode="markers+text" if len(points_m) <= MAX_POINT_LABELS else "markers",
        text=[text(label, 24) for label, _ in chart.points_m],
        textposition="top right",
        textfont=SMALL,
        marker={"color": ALERT, "size": 7 if chart.plane else 3.5},
        hoverinfo="text",
    )
    every_m = np.concatenate([_pairs(each).reshape(-1, 3) for each in (chart.wires_m, chart.arrows_m)])
    every_m = np.concatenate([every_m, points_m]) if every_m.size + points_m.size else np.zeros((1, 3))
    if not chart.plane:
        traces = [lines(chart.wires_m, COLOURS[0], 5), lines(_with_heads(chart.arrows_m), INK, 3), points]
        return figure(traces, "drawing", scene=_scene(every_m), margin={"l": 0, "r": 0, "t": 0, "b": 0})
    flat = list(shown.values())
    offset_m = _DIMENSION_OFFSET * float(np.ptp(every_m, axis=0).max())
    dimensions = [_dimension(each, flat, offset_m) for each in chart.dimensions]
    labels = [
        _annotation(label.text, np.array(label.place_m)[flat], textangle=-90, yanchor=side)
        for side, row in (("bottom", chart.labels_above), ("top", chart.labels_below))
        for label in row
    ]
    traces = [lines(chart.supports_m, GRID, 6), lines(chart.wires_m, COLOURS[0], 2.5)]
    traces += [lines(_with_heads(chart.arrows_m), INK, 1), points, *(line for line, _ in dimensions)]
    return figure(
        traces,
        "drawing",
        xaxis=axis(f"{chart.plane[0]} (m)"),
        yaxis=axis(f"{chart.plane[1]} (m)", scaleanchor="x"),
        annotations=[*labels, *(label for _, label in dimensions)],
    )


def _pairs(ends_m: ArrayLike) -> FloatArray:
    return np.asarray(ends_m, dtype=float).reshape(-1, 2, 3)


def _with_heads(arrows_m: ArrayLike) -> FloatArray:
    shafts = _pairs(arrows_m)
    tips, along = shafts[:, 1], shafts[:, 1] - shafts[:, 0]
    is_upright = np.abs(along[:, 2:]) > 0.9 * np.linalg.norm(along, axis=1, keepdims=True)
    aside = np.cross(along, np.where(is_upright, [0, 1, 0], [0, 0, 1]))
    barbs = [np.stack([tips, tips - 0.25 * along + side * aside], axis=1) for side in (0.1, -0.1)]
    return np.concatenate([shafts, *barbs])


def _scene(places_m: FloatArray) -> dict[str, Any]:
    """True to scale, and no side so thin that its labels collide."""
    spans_m, middle_m = np.ptp(places_m, axis=0), (places_m.min(axis=0) + places_m.max(axis=0)) / 2
    sizes_m = 1.1 * np.maximum(spans_m, 0.35 * (spans_m.max() or 1))
    axes = {
        f"{name}axis": {"title": {"text": f"{name} (m)"}, "range": [middle - size / 2, middle + size / 2]}
        | {"gridcolor": GRID, "tickfont": SMALL, "zeroline": False, "showspikes": False}
        | {"nticks": max(3, round(6 * size / sizes_m.max()))}
        for name, middle, size in zip("xyz", middle_m.tolist(), sizes_m.tolist(), strict=True)
    }
    ratios = dict(zip("xyz", (sizes_m / sizes_m.max()).tolist(), strict=True))
    return {**axes, "aspectmode": "manual", "aspectratio": ratios, "dragmode": "turntable"}


def _dimension(dimension: Dimension, flat: list[int], offset_m: float) -> tuple[Trace, dict[str, Any]]:
    start, end = np.array([dimension.start_m, dimension.end_m])[:, flat]
    along = (end - start) / max(float(np.linalg.norm(end - start)), 1e-12)
    offset = np.array([-along[1], along[0]]) * offset_m * dimension.level
    x, y = np.array([start, start + offset, end + offset, end]).T
    line = {"mode": "lines", "line": {"color": MUTED, "width": 0.8}, "hoverinfo": "skip"}
    # Text reads from the left or from below.
    turn_deg = 90 - (90 - math.degrees(math.atan2(along[1], along[0])) + 1e-6) % 180
    label = _annotation(dimension.text, (start + end) / 2 + offset, textangle=-turn_deg, bgcolor="white")
    return {"type": "scatter", "x": numbers(x), "y": numbers(y), **line}, label


def _annotation(words: str, place_m: FloatArray, **look: Any) -> dict[str, Any]:
    x, y = place_m.tolist()
    return {
        "text": text(words, 40),
        "x": x,
        "y": y,
        "showarrow": False,
        "font": SMALL | {"color": INK},
        **look,
    }
