"""Charts on two straight axes: lines and maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labctl.ui.plotly.common import (
    SMALL,
    Figure,
    Trace,
    axis,
    colour_bar,
    dots_look,
    figure,
    looks_of,
    matrix,
    numbers,
    text,
    with_samples,
)
from pipelines.model.charts import Lines, Map, Mark
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.cartesian import (
    FEW_POINTS,
    LEAST_SPAN_DB,
    cells_of,
    colour_limits,
    needs_legend,
    prefix_of,
)
from pipelines.report.drawing.panel import MAX_MARK_LABELS, floats, marker_places
from pipelines.report.drawing.style import MUTED

# The part of the x axis that one label takes up.
_LABEL_SHARE = 0.05


class Scale:
    """An axis whose unit has a fitting prefix. Values are divided by ``factor``."""

    def __init__(self, label: str, unit: str, values: Sequence[ArrayLike]) -> None:
        every = np.concatenate([[], *map(floats, values)])
        every = every[np.isfinite(every)]
        prefix, self.factor = prefix_of(unit, np.abs(every).max(initial=0))
        self.ends = (every.min() / self.factor, every.max() / self.factor) if every.size else (0.0, 0.0)
        self.unit = text(prefix + unit)
        self.axis = axis(f"{label} ({prefix}{unit})" if unit else label)
        if unit in ("°", "deg") and self.ends[1] - self.ends[0] >= 90:
            self.axis |= {"tick0": 0, "dtick": 45 if self.ends[1] - self.ends[0] > 200 else 30}


def x_scale_of(chart: Lines) -> Scale:
    return Scale(chart.x_label, chart.x_unit, [curve.x for curve in chart.curves])


def lines_figure(chart: Lines) -> Figure:
    across, up = x_scale_of(chart), Scale(chart.y_label, chart.y_unit, [curve.y for curve in chart.curves])
    hover = f"%{{x:.6~g}} {across.unit}<br>%{{y:.4~g}} {up.unit}"
    traces: list[Trace] = []
    bands: list[Trace] = []
    for curve, look in zip(chart.curves, looks_of(chart.curves), strict=True):
        x, y = floats(curve.x) / across.factor, floats(curve.y)
        if chart.y_limits:
            # An infinite VSWR, or a perfect null, runs off the chart and leaves no gap.
            low, high = chart.y_limits
            y = np.nan_to_num(
                y, nan=np.nan, posinf=high + 100 * (high - low), neginf=low - 100 * (high - low)
            )
        trace: Trace = {
            "type": "scatter",
            "x": numbers(x),
            "y": numbers(y / up.factor),
            "hovertemplate": hover,
        }
        trace |= {"customdata": numbers(curve.x), **with_samples(look, marker_places(curve, FEW_POINTS))}
        if curve.spread is not None:
            spread, colour = np.broadcast_to(floats(curve.spread), y.shape) / up.factor, look["line"]["color"]
            if x.size <= FEW_POINTS:
                trace["error_y"] = {"array": numbers(spread), "color": colour, "thickness": 1, "width": 3}
            else:
                bands.append(_band(x, y / up.factor, spread, colour))
        traces.append(trace)
    if chart.y_limits:
        up.axis["range"] = [limit / up.factor for limit in chart.y_limits]
    elif chart.y_unit.startswith("dB") and up.ends[1] - up.ends[0] < LEAST_SPAN_DB:
        middle = sum(up.ends) / 2
        up.axis["autorangeoptions"] = {"include": [middle - LEAST_SPAN_DB / 2, middle + LEAST_SPAN_DB / 2]}
    if across.ends[0] < across.ends[1]:
        # Fixed, because Plotly would widen the axis for a mark that lies outside the data.
        room = 0.04 * (across.ends[1] - across.ends[0]) * any(t["mode"] != "lines" for t in traces)
        across.axis["range"] = [across.ends[0] - room, across.ends[1] + room]
    if chart.dots:
        x, y = np.transpose([(dot.x / across.factor, dot.y.real / up.factor) for dot in chart.dots])
        traces.append({"type": "scatter", "x": numbers(x), "y": numbers(y), **dots_look(chart)})
    return figure(
        [*traces, *bands],
        f"{chart.x_label} {across.unit} {chart.y_label} {up.unit} {chart.y_limits if chart.fixed else ''}",
        xaxis=across.axis,
        yaxis=up.axis,
        shapes=[_shape(mark, across.factor) for mark in chart.marks],
        annotations=_labels([mark for mark in chart.marks if mark.label][:MAX_MARK_LABELS], across),
        showlegend=needs_legend(chart),
    )


def _band(x: FloatArray, y: FloatArray, spread: FloatArray, colour: str) -> Trace:
    """One outline for each stretch without a gap."""
    known = np.flatnonzero(np.isfinite(y + spread))
    stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    xs = np.concatenate([[*x[at], *x[at][::-1], np.nan] for at in stretches])
    ys = np.concatenate([[*(y + spread)[at], *(y - spread)[at][::-1], np.nan] for at in stretches])
    look = {"mode": "none", "fill": "toself", "fillcolor": colour, "opacity": 0.18, "hoverinfo": "skip"}
    return {"type": "scatter", "x": numbers(xs), "y": numbers(ys), "showlegend": False, **look}


def _shape(mark: Mark, factor: float) -> dict[str, Any]:
    place = {"yref": "paper", "y0": 0, "y1": 1, "x0": mark.x / factor}
    if mark.x_end is None:
        return place | {
            "type": "line",
            "x1": place["x0"],
            "line": {"color": MUTED, "width": 1, "dash": "dot"},
        }
    look = {"type": "rect", "layer": "below", "fillcolor": MUTED, "opacity": 0.09, "line": {"width": 0}}
    return place | look | {"x1": mark.x_end / factor}


def _labels(marks: Sequence[Mark], across: Scale) -> list[dict[str, Any]]:
    """At the top, or at the bottom if the top is taken there. Where both are, the label is left out."""
    room = _LABEL_SHARE * (across.ends[1] - across.ends[0])
    labels: list[dict[str, Any]] = []
    for mark in marks:
        x = mark.x / across.factor
        taken = {label["y"] for label in labels if abs(label["x"] - x) < room}
        if (y := next((y for y in (1, 0) if y not in taken), None)) is None:
            continue
        side = "left" if x < sum(across.ends) / 2 or mark.x_end is not None else "right"
        place = {"x": x, "y": y, "yref": "paper", "xanchor": side, "yanchor": "top" if y else "bottom"}
        look = {"showarrow": False, "font": SMALL, "textangle": -90 if len(mark.label) > 4 else 0}
        labels.append({"text": text(mark.label, 32), **place, **look})
    return labels


def map_figure(chart: Map) -> Figure:
    across, up = Scale(chart.x_label, chart.x_unit, [chart.x]), Scale(chart.y_label, chart.y_unit, [chart.y])
    (x_edges, columns), (y_edges, rows) = cells_of(floats(chart.x)), cells_of(floats(chart.y))
    values = np.atleast_2d(np.asarray(chart.values, dtype=float))
    finite = values[np.isfinite(values)]
    values = np.clip(values, finite.min(), finite.max()) if finite.size else values
    trace: Trace = {
        "type": "heatmap",
        "x": numbers(x_edges / across.factor),
        "y": numbers(y_edges / up.factor),
        # The index −1 picks this blank row or column.
        "z": matrix(np.pad(values, (0, 1), constant_values=np.nan)[np.ix_(rows, columns)]),
        "colorscale": "Viridis",
        "colorbar": colour_bar(chart.unit),
        "hoverongaps": False,
        "hovertemplate": f"%{{x:.6~g}} {across.unit}<br>%{{y:.6~g}} {up.unit}<br>"
        f"%{{z:.2f}} {text(chart.unit)}<extra></extra>",
    }
    if limits := colour_limits(chart):
        trace |= {"zmin": limits[0], "zmax": limits[1]}
    plain = {"showgrid": False}
    return figure([trace], chart.x_label + chart.y_label, xaxis=across.axis | plain, yaxis=up.axis | plain)
