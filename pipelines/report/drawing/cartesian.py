"""Charts on two straight axes: lines and maps."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from pipelines.analysis.common.gaps import joined_steps
from pipelines.model.charts import Lines, Map, Mark
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.labels import BACKED, Labels, box_in, size_in
from pipelines.report.drawing.looks.levels import levels_in
from pipelines.report.drawing.panel import (
    MAX_MARK_LABELS,
    Panel,
    dot_style,
    floats,
    marker_places,
    with_markers_at,
)
from pipelines.report.drawing.style import COLOUR_MAP, FONT_PT, INK, MUTED, literal, styles_of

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
    axes = panel.axes(0.62, 0.42, 0.2, 0.04)
    x_scale = _name_axis(axes.xaxis, chart.x_label, chart.x_unit, [curve.x for curve in chart.curves])
    y_scale = _name_axis(axes.yaxis, chart.y_label, chart.y_unit, [curve.y for curve in chart.curves])
    for curve, style, places in zip(chart.curves, styles_of(chart.curves), markers, strict=True):
        x, y = floats(curve.x) / x_scale, floats(curve.y)
        if chart.y_limits:
            # An infinite VSWR, or a perfect null, runs off the chart and leaves no gap.
            low, high = chart.y_limits
            y = np.clip(y, low - 100 * (high - low), high + 100 * (high - low))
        axes.plot(x, y / y_scale, **with_markers_at(style, places))
        if curve.spread is not None:
            spread = np.broadcast_to(floats(curve.spread), y.shape)
            _draw_spread(axes, x, np.where(np.isfinite(y), y, np.nan) / y_scale, spread / y_scale, style)
    axes.margins(x=0.04 if any(places.any() for places in markers) else 0, y=0.08)
    low, high = axes.get_ylim()
    if chart.y_limits:
        axes.set_ylim(chart.y_limits[0] / y_scale, chart.y_limits[1] / y_scale)
    elif chart.y_unit.startswith("dB") and high - low < LEAST_SPAN_DB:
        axes.set_ylim((low + high - LEAST_SPAN_DB) / 2, (low + high + LEAST_SPAN_DB) / 2)
    axes.set_xlim(axes.get_xlim())
    _thin_out_ticks(axes)
    for dot in chart.dots:
        style = dot_style(styles_of(chart.curves)[dot.curve])
        axes.plot(dot.x / x_scale, dot.y.real / y_scale, scalex=False, scaley=False, **style)
    labels = Labels(panel)
    for number, mark in enumerate(chart.marks):
        _draw_mark(axes, mark, x_scale)
        if mark.label and number < MAX_MARK_LABELS:
            _name_mark(labels, axes, mark, x_scale)
    axes.grid(True)
    axes.spines[["top", "right"]].set_visible(False)


def needs_legend(chart: Lines) -> bool:
    said_already = (chart.y_label.lower(), "pattern")
    return len(chart.curves) > 1 or any(curve.label.lower() not in said_already for curve in chart.curves)


def _draw_spread(axes: Any, x: FloatArray, y: FloatArray, spread: FloatArray, style: dict[str, Any]) -> None:
    if x.size <= FEW_POINTS:
        axes.errorbar(x, y, spread, fmt="none", ecolor=style["color"], elinewidth=0.7, capsize=2)
    else:
        axes.fill_between(x, y - spread, y + spread, color=style["color"], alpha=0.18, linewidth=0)


def _draw_mark(axes: Any, mark: Mark, scale: float) -> None:
    if mark.x_end is None:
        axes.axvline(mark.x / scale, color=MUTED, linewidth=0.6, linestyle=":")
    else:
        axes.axvspan(mark.x / scale, mark.x_end / scale, color=MUTED, alpha=0.09, linewidth=0)


def _name_mark(labels: Labels, axes: Any, mark: Mark, scale: float) -> None:
    """Beside its line, at the top or else lower down."""
    x, (low, high), (left_in, bottom_in, width_in, height_in) = mark.x / scale, axes.get_xlim(), box_in(axes)
    if not low <= x <= high:
        return
    text = literal(mark.label, min(32, max(8, int(height_in / 0.06))))
    is_short = len(text) <= 4
    across_in, up_in = size_in(text, 6.5)[:: 1 if is_short else -1]
    x_in, side = (
        left_in + width_in * (x - low) / (high - low),
        1 if x < (low + high) / 2 or mark.x_end else -1,
    )
    heights_in = (height_in - up_in / 2 - 0.02, height_in - 1.5 * up_in - 0.04, up_in / 2 + 0.02)
    places = [
        complex(x_in + way * (across_in / 2 + 0.02), bottom_in + y_in)
        for way in (side, -side)
        for y_in in heights_in
        if y_in > up_in / 2 and left_in <= x_in + way * (across_in + 0.02) <= left_in + width_in
    ]
    if (at := labels.room_for(across_in, up_in, places)) is not None:
        look = {"rotation": 0 if is_short else 90, "size": 6.5, "color": INK if is_short else MUTED}
        axes.annotate(
            text,
            (x, (at.imag - bottom_in) / height_in),
            (72 * (at.real - x_in), 0),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            **{"ha": "center", "va": "center", "bbox": BACKED, **look},
        )


def _thin_out_ticks(axes: Any) -> None:
    """Until long numbers, such as those of a narrow band, keep apart."""
    for axis, room_in, way in zip((axes.xaxis, axes.yaxis), box_in(axes)[2:], (0, 1), strict=True):
        for bins in range(6, 1, -1):
            places = axis.get_majorticklocs()
            needed_in = max(size_in(text, FONT_PT)[way] for text in axis.major.formatter.format_ticks(places))
            if room_in * (places[1] - places[0]) / np.ptp(axis.get_view_interval()) > needed_in + 0.05:
                break
            axis.get_major_locator().set_params(nbins=bins)


def _name_axis(axis: Any, label: str, unit: str, values: list[Any]) -> float:
    """Gives the scale of the prefix that it chose."""
    every = np.concatenate([floats(part) for part in (*values, [0.0])])
    largest = np.abs(every[np.isfinite(every)]).max()
    prefix, scale = prefix_of(unit, largest)
    axis.set_label_text(literal(f"{label} ({prefix}{unit})" if unit else label, 44))
    in_turns = unit in ("°", "deg") and largest >= 90 and np.ptp(every[np.isfinite(every)][:-1]) >= 90
    axis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 4.5, 6, 9, 10] if in_turns else [1, 2, 5, 10]))
    return scale


def prefix_of(unit: str, largest: float) -> tuple[str, float]:
    prefixes = _PREFIXES.get(unit, (("", 1.0),))
    return next((pair for pair in prefixes if largest >= pair[1] or not largest), prefixes[-1])


def draw_map(panel: Panel, chart: Map) -> None:
    axes = panel.axes(0.6, 0.42, 0.7, 0.04)
    x_edges, columns = cells_of(floats(chart.x))
    y_edges, rows = cells_of(floats(chart.y))
    x_scale = _name_axis(axes.xaxis, chart.x_label, chart.x_unit, [chart.x])
    y_scale = _name_axis(axes.yaxis, chart.y_label, chart.y_unit, [chart.y])
    values = np.atleast_2d(np.asarray(chart.values, dtype=float))
    finite = values[np.isfinite(values)]
    values = np.clip(values, finite.min(), finite.max()) if finite.size else values
    # The index −1 picks this blank row or column.
    cells = np.pad(values, (0, 1), constant_values=np.nan)[np.ix_(rows, columns)]
    image = axes.pcolorfast(
        x_edges / x_scale, y_edges / y_scale, np.ma.masked_invalid(cells), cmap=COLOUR_MAP
    )
    if limits := colour_limits(chart):
        image.set_clim(limits)
    _thin_out_ticks(axes)
    panel.colour_bar(image, chart.unit, 0.42)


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
