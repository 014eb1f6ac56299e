"""Geometry seen from one side, true to scale and with its dimensions, as a builder needs it."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from pipelines.model.charts import Dimension, Drawing, Label
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.on_figure import FigurePanel
from pipelines.report.drawing.style import ALERT, COLOURS, GRID, INK, MUTED, literal

_TEXT = {"size": 6.5, "color": INK}
_THIN = {"color": MUTED, "linewidth": 0.4}
# All in inches, which are also the coordinates of the axes.
_LETTER_IN, _LABEL_PITCH_IN, _LEADER_IN = 0.056, 0.115, 0.16
_DIMENSION_OFFSET_IN, _DIMENSION_MARGIN_IN, _MARGIN_IN = 0.17, 0.42, 0.15

# From places in metres, with the shape (…, 3), to inches on the page.
OnPage = Callable[[ArrayLike], FloatArray]


def draw_dimensioned(panel: FigurePanel, chart: Drawing) -> None:
    width_in = panel.right - panel.left
    room = int((width_in - 2 * _MARGIN_IN) / _LABEL_PITCH_IN)
    every = math.ceil(max(len(chart.labels_above), len(chart.labels_below), 1) / room)
    notes = [*chart.notes, *([f"One part in {every} is labelled; the cutting list has all."] * (every > 1))]
    lines = [line for note in notes for line in textwrap.wrap(literal(note), int(width_in / 0.05))]
    for line in reversed(lines):
        panel.footnote(line)
    height_in = panel.top - panel.bottom
    axes = panel.axes(0, 0, 0, 0, xlim=(0, width_in), ylim=(0, height_in))
    axes.set_axis_off()
    wires_m, supports_m = (np.reshape(lines_m, (-1, 2, 3)) for lines_m in (chart.wires_m, chart.supports_m))
    on_page = _fitted(chart, np.concatenate([wires_m, supports_m]), width_in, height_in)
    axes.add_collection(LineCollection(list(on_page(supports_m)), colors=GRID, linewidths=3), autolim=False)
    weight = 1.4 if len(wires_m) < 60 else 0.7
    axes.add_collection(
        LineCollection(list(on_page(wires_m)), colors=COLOURS[0], linewidths=weight), autolim=False
    )
    for text, place_m in chart.points_m:
        axes.plot(*on_page(place_m), marker="o", markersize=3, color=ALERT)
        look = {"size": 6.5, "color": ALERT, "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 0.4}}
        axes.text(*on_page(place_m) + np.array([0.05, 0.05]), literal(text, 24), **look)
    for dimension in chart.dimensions:
        _draw_dimension(axes, dimension, on_page)
    heights_in = on_page(wires_m)[..., 1]
    _draw_labels(axes, chart.labels_above[::every], on_page, heights_in.max(), 1, width_in)
    _draw_labels(axes, chart.labels_below[::every], on_page, heights_in.min(), -1, width_in)


def _fitted(chart: Drawing, lines_m: FloatArray, width_in: float, height_in: float) -> OnPage:
    shown = ["xyz".index(name) for name in str(chart.plane)]
    ends_m = [end for each in chart.dimensions for end in (each.start_m, each.end_m)]
    flat_m = np.concatenate([lines_m.reshape(-1, 3), np.reshape(ends_m, (-1, 3))])[:, shown]
    margin_in = (
        _DIMENSION_MARGIN_IN if chart.dimensions or any(text for text, _ in chart.points_m) else _MARGIN_IN
    )
    below_in, above_in = (
        max([margin_in, *(_LEADER_IN + 0.08 + _LETTER_IN * len(label.text) for label in labels)])
        for labels in (chart.labels_below, chart.labels_above)
    )
    room_in = np.array([width_in - 2 * margin_in, max(height_in - below_in - above_in, 0.3)])
    scale = float((room_in / np.maximum(np.ptp(flat_m, axis=0), 1e-12)).min())
    middle_in, middle_m = (
        np.add([margin_in, below_in], room_in / 2),
        (flat_m.min(axis=0) + flat_m.max(axis=0)) / 2,
    )
    return lambda places_m: middle_in + scale * (np.asarray(places_m, dtype=float)[..., shown] - middle_m)


def _draw_dimension(axes: Any, dimension: Dimension, on_page: OnPage) -> None:
    start, end = on_page([dimension.start_m, dimension.end_m])
    along = (end - start) / max(float(np.linalg.norm(end - start)), 1e-9)
    left = np.array([-along[1], along[0]])
    offset = left * _DIMENSION_OFFSET_IN * dimension.level
    for place in (start, end):
        axes.plot(*np.transpose([place + 0.03 * left, place + offset + 0.03 * left]), **_THIN)
    arrows = {"arrowstyle": "<|-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 5, **_THIN}
    axes.annotate("", start + offset, end + offset, arrowprops=arrows)
    # Text reads from the left or from below.
    turn_deg = 90 - (90 - math.degrees(math.atan2(along[1], along[0])) + 1e-6) % 180
    place = (start + end) / 2 + offset + 0.085 * left
    axes.text(*place, literal(dimension.text, 40), rotation=turn_deg, ha="center", va="center", **_TEXT)


def _draw_labels(
    axes: Any, labels: Sequence[Label], on_page: OnPage, edge_in: float, up: int, width_in: float
) -> None:
    """Upright, in one row beyond the drawing's edge, each with a leader to its place."""
    if not labels:
        return
    places = on_page([label.place_m for label in labels])
    for label, (x, y), text_x in zip(labels, places, _spread(places[:, 0], width_in), strict=True):
        axes.plot([x, x, text_x], [y + up * 0.02, edge_in + up * 0.04, edge_in + up * _LEADER_IN], **_THIN)
        where = {"rotation": 90, "ha": "center", "va": "bottom" if up > 0 else "top"}
        axes.text(text_x, edge_in + up * (_LEADER_IN + 0.02), literal(label.text, 30), **where, **_TEXT)


def _spread(wanted_in: FloatArray, width_in: float) -> FloatArray:
    """Ascending places, moved as little as it takes to keep their labels apart and on the page."""
    pitch_in = _LABEL_PITCH_IN * np.arange(wanted_in.size)
    packed_in = wanted_in - pitch_in
    rising_in = (np.maximum.accumulate(packed_in) + np.minimum.accumulate(packed_in[::-1])[::-1]) / 2
    return np.asarray(np.clip(rising_in, _MARGIN_IN, width_in - _MARGIN_IN - pitch_in[-1]) + pitch_in)
