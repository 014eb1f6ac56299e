"""Geometry in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from pipelines.model.charts import Drawing
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.dimensioned import draw_dimensioned
from pipelines.report.drawing.on_figure import FigurePanel
from pipelines.report.drawing.style import ALERT, COLOURS, INK, literal

MAX_POINT_LABELS = 32


def draw_drawing(panel: FigurePanel, chart: Drawing) -> None:
    if chart.plane:
        draw_dimensioned(panel, chart)
        return
    axes = panel.axes(0.1, 0.15, 0.3, 0, projection="3d", proj_type="ortho", computed_zorder=False)
    wires, arrows = (np.asarray(e, dtype=float).reshape(-1, 2, 3) for e in (chart.wires_m, chart.arrows_m))
    points = np.array([place for _, place in chart.points_m], dtype=float).reshape(-1, 3)
    if wires.size:
        axes.add_collection(Line3DCollection(wires, colors=COLOURS[0], linewidths=1.3), autolim=False)
    if arrows.size:
        axes.quiver(*arrows[:, 0].T, *(arrows[:, 1] - arrows[:, 0]).T, color=INK, linewidth=0.8)
    axes.plot(*points.T, linestyle="none", marker="o", markersize=3.5, color=ALERT, zorder=4)
    if len(points) <= MAX_POINT_LABELS:
        for label, place in chart.points_m:
            axes.text(*place, f" {literal(label, 24)}", size=6.5, va="bottom", zorder=5)
    _true_to_scale(axes, np.concatenate([wires.reshape(-1, 3), arrows.reshape(-1, 3), points]))


def _true_to_scale(axes: Any, places_m: FloatArray) -> None:
    places_m = places_m if places_m.size else np.zeros((1, 3))
    spans_m, middle_m = np.ptp(places_m, axis=0), (places_m.min(axis=0) + places_m.max(axis=0)) / 2
    sizes_m = 1.1 * np.maximum(spans_m, 0.35 * (spans_m.max() or 1))
    for name, middle, size in zip("xyz", middle_m, sizes_m, strict=True):
        axes.set(**{f"{name}lim": (middle - size / 2, middle + size / 2)})
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text(f"{name} (m)")
        axis.labelpad = -3
        axis.set_major_locator(MaxNLocator(max(2, round(5 * size / sizes_m.max())), steps=[1, 2, 5, 10]))
        axis.set_pane_color("white")
    axes.tick_params(pad=-1, labelsize=6.5)
    # matplotlib fits the box's diagonal, which leaves a tall box no room for the labels below it.
    tallness = sizes_m[2] / np.linalg.norm(sizes_m)
    axes.set_box_aspect(sizes_m, zoom=np.interp(tallness, [0.3, 0.9], [0.95, 0.78]))
