"""Charts on two straight axes: lines and maps."""

from dataclasses import replace
from typing import Any

import numpy as np

from pipelines.analysis.common.gaps import joined_steps
from pipelines.model.charts import Curve, Lines, Map, Mark
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import ANGLE_STEPS, ROUND_STEPS, Axis, ends_around
from pipelines.report.drawing.labels import BACKED_NAME, Labels
from pipelines.report.drawing.lettering import size_in
from pipelines.report.drawing.looks.levels import finite, levels_in
from pipelines.report.drawing.panel import (
    MAX_MARK_LABELS,
    Panel,
    dot_style,
    floats,
    marker_places,
    with_markers_at,
)
from pipelines.report.drawing.plot import Box, StraightPlot
from pipelines.report.drawing.style import MARK_STYLE, MUTED, SPAN_ALPHA, Y_MARGIN, literal, styles_of

FEW_POINTS = 12
# An axis in dB spans at least this, so that rounding errors do not look like structure.
LEAST_SPAN_DB = 1.0

_PREFIXES = {
    "Hz": (("G", 1e9), ("M", 1e6), ("k", 1e3), ("", 1.0)),
    "s": (("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12)),
    "m": (("", 1.0), ("c", 1e-2), ("m", 1e-3)),
}


def draw_lines(panel: Panel, chart: Lines) -> None:
    markers = [marker_places(curve, FEW_POINTS) for curve in chart.curves]
    if needs_legend(chart):
        panel.legend(chart.curves, [bool(places.any()) for places in markers])
    x_axis, x_scale = _named_axis(chart.x_label, chart.x_unit, [curve.x for curve in chart.curves])
    y_axis, y_scale = _named_axis(chart.y_label, chart.y_unit, [curve.y for curve in chart.curves])
    samples = [_samples(curve, chart, x_scale, y_scale) for curve in chart.curves]
    every_x, every_y, spreads = np.concatenate([np.empty((3, 0)), *samples], axis=1)
    known = np.isfinite(every_x) & np.isfinite(every_y)
    low, high = ends_around(every_x[known], 0.04 if any(places.any() for places in markers) else 0)
    x_axis = replace(x_axis, low=low, high=high)
    y_axis = _fitted(y_axis, chart, every_y[known], spreads[known], y_scale)
    box, styles = panel.box(0.62, 0.42, 0.2, 0.04), styles_of(chart.curves)
    plot = _plot_in(panel, box, x_axis, y_axis, grid=True)
    for curve, (x, y, spread), style, places in zip(chart.curves, samples, styles, markers, strict=True):
        plot.line(x, _with_infinity_off(y_axis, y), with_markers_at(style, places))
        if curve.spread is not None:
            _draw_spread(plot, x, np.where(np.isfinite(y), y, np.nan), spread, style["color"])
    for dot in chart.dots:
        plot.line(floats(dot.x / x_scale), floats(dot.y.real / y_scale), dot_style(styles[dot.curve]))
    labels = Labels(panel)
    for number, mark in enumerate(chart.marks):
        if mark.x_end is None:
            plot.upright_line(mark.x / x_scale, MARK_STYLE)
        else:
            plot.upright_band(mark.x / x_scale, mark.x_end / x_scale, MUTED, SPAN_ALPHA)
        if mark.label and number < MAX_MARK_LABELS:
            _name_mark(labels, plot, box, x_axis, mark, mark.x / x_scale)


def _samples(curve: Curve, chart: Lines, x_scale: float, y_scale: float) -> FloatArray:
    """Three rows: x, y and the spread, in the units of the axes."""
    y, spread = floats(curve.y), floats(0 if curve.spread is None else curve.spread)
    if chart.y_limits:
        # An infinite VSWR, or a perfect null, runs off the chart and leaves no gap.
        low, high = chart.y_limits
        y = np.clip(y, low - 100 * (high - low), high + 100 * (high - low))
    return np.array(np.broadcast_arrays(floats(curve.x) / x_scale, y / y_scale, spread / y_scale))


def _with_infinity_off(axis: Axis, y: FloatArray) -> FloatArray:
    """A perfect match runs off the chart. A gap would say that nothing was measured there."""
    far = 100 * (axis.high - axis.low)
    return np.nan_to_num(y, nan=np.nan, posinf=axis.high + far, neginf=axis.low - far)


def _fitted(axis: Axis, chart: Lines, y: FloatArray, spread: FloatArray, scale: float) -> Axis:
    if chart.y_limits:
        low, high = ends_around(floats(chart.y_limits) / scale)
        return replace(axis, low=low, high=high)
    low, high = ends_around(finite([y, y - spread, y + spread]), Y_MARGIN)
    if chart.y_unit.startswith("dB") and high - low < LEAST_SPAN_DB:
        return replace(axis, low=(low + high - LEAST_SPAN_DB) / 2, high=(low + high + LEAST_SPAN_DB) / 2)
    return replace(axis, low=low, high=high, follows_data=True)


def _plot_in(panel: Panel, box: Box, x: Axis, y: Axis, *, grid: bool) -> StraightPlot:
    x, y = x.thinned(box.width, upright=False), y.thinned(box.height, upright=True)
    return panel.straight_plot(box, x, y, grid=grid)


def needs_legend(chart: Lines) -> bool:
    said_already = (chart.y_label.lower(), "pattern")
    return len(chart.curves) > 1 or any(curve.label.lower() not in said_already for curve in chart.curves)


def _draw_spread(plot: StraightPlot, x: FloatArray, y: FloatArray, spread: FloatArray, colour: str) -> None:
    if x.size <= FEW_POINTS:
        plot.error_bars(x, y, spread, colour)
    else:
        plot.band(x, y - spread, y + spread, colour, 0.18)


def _name_mark(labels: Labels, plot: StraightPlot, box: Box, axis: Axis, mark: Mark, x: float) -> None:
    """Beside its line, at the top or else lower down."""
    if not 0 <= (share := float(axis.share(x))) <= 1:
        return
    text = literal(mark.label, min(32, max(8, int(box.height / 0.06))))
    look = BACKED_NAME if len(text) <= 4 else replace(BACKED_NAME, colour=MUTED, turned=True)
    across_in, up_in = size_in(text, look.size_pt)[:: -1 if look.turned else 1]
    x_in, side = box.left + box.width * share, 1 if share < 0.5 or mark.x_end else -1
    heights_in = (box.height - up_in / 2 - 0.02, box.height - 1.5 * up_in - 0.04, up_in / 2 + 0.02)
    places = [
        complex(x_in + way * (across_in / 2 + 0.02), box.bottom + y_in)
        for way in (side, -side)
        for y_in in heights_in
        if y_in > up_in / 2 and box.left <= x_in + way * (across_in + 0.02) <= box.left + box.width
    ]
    if (at := labels.room_for(across_in, up_in, places)) is not None:
        plot.label(x, at, text, look)


def _named_axis(label: str, unit: str, values: list[Any]) -> tuple[Axis, float]:
    """An axis that has no ends yet, and the scale of the prefix in its title."""
    every = np.concatenate([[], *map(finite, values)])
    largest = np.abs(every).max(initial=0)
    prefix, scale = prefix_of(unit, largest)
    title = literal(f"{label} ({prefix}{unit})" if unit else label, 44)
    in_turns = unit in ("°", "deg") and largest >= 90 and np.ptp(every) >= 90
    return Axis(0, 1, title, steps=ANGLE_STEPS if in_turns else ROUND_STEPS), scale


def prefix_of(unit: str, largest: float) -> tuple[str, float]:
    prefixes = _PREFIXES.get(unit, (("", 1.0),))
    return next((pair for pair in prefixes if largest >= pair[1] or not largest), prefixes[-1])


def draw_map(panel: Panel, chart: Map) -> None:
    x_edges, columns = cells_of(floats(chart.x))
    y_edges, rows = cells_of(floats(chart.y))
    x_axis, x_scale = _named_axis(chart.x_label, chart.x_unit, [chart.x])
    y_axis, y_scale = _named_axis(chart.y_label, chart.y_unit, [chart.y])
    x_edges, y_edges, box = x_edges / x_scale, y_edges / y_scale, panel.box(0.6, 0.42, 0.7, 0.04)
    x_axis = replace(x_axis, low=x_edges[0], high=x_edges[-1])
    y_axis = replace(y_axis, low=y_edges[0], high=y_edges[-1])
    values, levels = np.atleast_2d(np.asarray(chart.values, dtype=float)), levels_in(chart)
    # The index −1 picks this blank row or column.
    cells = np.pad(values, (0, 1), constant_values=np.nan)[np.ix_(rows, columns)]
    cells = np.clip(cells, levels.min(), levels.max(), out=cells) if levels.size else cells * np.nan
    colours = Axis(*ends_around(floats(colour_limits(chart) or levels)), literal(chart.unit))
    plot = _plot_in(panel, box, x_axis, y_axis, grid=False)
    plot.cells(x_edges, y_edges, cells, colours.thinned(box.height, upright=True))


def colour_limits(chart: Map) -> tuple[float, float] | None:
    """None if they are the lowest and the highest value."""
    levels = levels_in(chart)
    if chart.unit.startswith("dB") and levels.size and np.ptp(levels) < LEAST_SPAN_DB:
        return chart.scale_db or (float(levels.max()) - LEAST_SPAN_DB, float(levels.max()))
    return chart.scale_db


def cells_of(centres: FloatArray) -> tuple[FloatArray, list[int]]:
    """Rising edges, and the sample in each cell: −1 for a gap, which no neighbour is stretched over."""
    order = np.argsort(centres)
    at = centres[order]
    steps = np.diff(at)
    if not steps.size:
        return at[0] + np.array([-0.5, 0.5]) * (abs(at[0]) * 0.01 or 1), [0]
    around = np.pad(steps, 1, mode="reflect")
    halves = np.where(joined_steps(steps), steps, np.minimum(steps, np.maximum(around[:-2], around[2:]))) / 2
    edges, samples = [at[0] - halves[0]], []
    for index, half in enumerate(halves):
        edges.append(at[index] + half)
        samples.append(int(order[index]))
        if 2 * half < steps[index]:
            edges.append(at[index + 1] - half)
            samples.append(-1)
    return np.array([*edges, at[-1] + halves[-1]]), [*samples, int(order[-1])]
