"""For a figure that nobody will change: grid lines and numbers without matplotlib's ticks.

A tick is five objects, of which we show two, and they take a third of the time of a plot.
"""

from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from pipelines.report.drawing.labels import size_in
from pipelines.report.drawing.style import FONT_PT, GRID, INK, MUTED

_PAD_IN = 0.06


def replace_ticks(figure: Figure) -> None:
    for axes in figure.axes:
        if axes.name == "rectilinear" and axes.axison:
            _replace(axes, axes.xaxis)
            _replace(axes, axes.yaxis)


def _replace(axes: Any, axis: Any) -> None:
    places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    named = zip(places, formatter.format_ticks(places), strict=True)
    ticks = [(at, text) for at, text in named if low - slack <= at <= high + slack]
    if formatter.get_offset():
        return
    axis.set_visible(False)
    is_x, on_right = axis is axes.xaxis, axis.get_label_position() == "right"
    along = axes.get_xaxis_transform() if is_x else axes.get_yaxis_transform()
    if axis.get_tick_params().get("gridOn"):
        lines = [[(at, end) if is_x else (end, at) for end in (0, 1)] for at, _ in ticks]
        grid = LineCollection(lines, colors=GRID, linewidths=0.5, transform=along, zorder=0.5)
        axes.add_collection(grid, autolim=False)

    def write(text: str, at: float, transform: Any, out_in: float, **look: Any) -> None:
        x_in, y_in = (0, -out_in) if is_x else (out_in if on_right else -out_in, 0)
        moved = offset_copy(transform, axes.figure, x_in, y_in)
        axes.text(*((at, 0) if is_x else (int(on_right), at)), text, transform=moved, **look)

    side = {"ha": "center", "va": "top"} if is_x else {"ha": "left" if on_right else "right", "va": "center"}
    for at, text in ticks:
        write(text, at, along, _PAD_IN, color=MUTED, **side)
    if title := axis.get_label_text():
        taken_in = max((size_in(text, FONT_PT)[is_x] for _, text in ticks), default=0)
        write(
            title,
            0.5,
            axes.transAxes,
            taken_in + 1.4 * _PAD_IN,
            color=INK,
            rotation=0 if is_x else 90,
            **side,
        )
