"""Panels of a matplotlib figure. Their axes are ordinary ones, so that a user can go on to change them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import Axis
from pipelines.report.drawing.lettering import POINTS_PER_IN
from pipelines.report.drawing.panel import Panel
from pipelines.report.drawing.plot import Box, Dial, Style, Type
from pipelines.report.drawing.style import (
    BACKING_ALPHA,
    CAP_PT,
    COLOUR_MAP,
    LEGEND_SPACING,
    RULE_PT,
    THIN_PT,
    Y_MARGIN,
    literal,
)


@dataclass
class FigurePanel(Panel):
    figure: Figure

    def text(self, at: complex, text: str, look: Type) -> None:
        self.figure.text(*self._shares(at.real, at.imag), text, **_keywords(look))

    def straight_plot(self, box: Box, x: Axis, y: Axis, *, grid: bool) -> "_Plot":
        axes = self._add_axes(box, xlim=(x.low, x.high), ylim=(y.low, y.high), ymargin=Y_MARGIN)
        # So that the axis makes room for a curve that the user adds.
        axes.set_autoscaley_on(y.follows_data)
        for drawn, axis in ((axes.xaxis, x), (axes.yaxis, y)):
            drawn.set_label_text(axis.title)
            drawn.set_major_locator(_locator(axis))
        if grid:
            axes.grid(True)
            axes.spines[["top", "right"]].set_visible(False)
        return _Plot(self, box, axes)

    def polar_plot(self, box: Box, dial: Dial) -> "_Plot":
        axes = self._add_axes(box, projection="polar")
        axes.set_theta_offset(np.deg2rad(dial.zero_deg))
        axes.set_theta_direction(-1 if dial.clockwise else 1)
        axes.set_ylim(dial.levels.low, dial.levels.high)
        # matplotlib's own polar ticks take longer than all the rest.
        axes.set_axis_off()
        return _Plot(self, box, axes)

    def square_plot(self, box: Box, reach: float) -> "_Plot":
        axes = self._add_axes(box, aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_axis_off()
        return _Plot(self, box, axes)

    def _draw_legend(self, entries: Sequence[tuple[str, Style]], columns: int, at: complex) -> None:
        legend = self.figure.legend(
            [Line2D([], [], **style) for _, style in entries],
            ["."] * len(entries),
            ncols=columns,
            loc="lower center",
            bbox_to_anchor=self._shares(at.real, at.imag),
            borderaxespad=0,
            **LEGEND_SPACING,
        )
        # Set afterwards, because matplotlib drops a label that starts with "_".
        for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label)

    def axes(self, left: float, bottom: float, right: float, top: float, **options: Any) -> Any:
        """With these margins, in inches, for the charts that only matplotlib draws."""
        return self._add_axes(self.box(left, bottom, right, top), **options)

    def colour_bar(self, colours: Any, unit: str, bottom: float, **options: Any) -> None:
        bar = self._add_axes(self.colour_bar_box(bottom))
        self.figure.colorbar(colours, cax=bar, label=literal(unit), **options).outline.set_visible(False)

    def _add_axes(self, box: Box, **options: Any) -> Any:
        shares = (*self._shares(box.left, box.bottom), *self._shares(box.width, box.height))
        return self.figure.add_axes(shares, **options)

    def _shares(self, x_in: float, y_in: float) -> tuple[float, float]:
        return x_in / self.figure.get_figwidth(), y_in / self.figure.get_figheight()


@dataclass(frozen=True)
class _Plot:
    panel: FigurePanel
    box: Box
    axes: Any

    def line(self, x: FloatArray, y: FloatArray, style: Style) -> None:
        self.axes.add_line(Line2D(x, y, **style))

    def band(self, x: FloatArray, low: FloatArray, high: FloatArray, colour: str, alpha: float) -> None:
        self.axes.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0)

    def rules(self, lines: Sequence[tuple[FloatArray, FloatArray]], colour: str) -> None:
        paths = [np.column_stack(line) for line in lines]
        grid = LineCollection(paths, colors=colour, linewidths=RULE_PT, clip_on=False, zorder=0.5)
        self.axes.add_collection(grid, autolim=False)

    def error_bars(self, x: FloatArray, y: FloatArray, spread: FloatArray, colour: str) -> None:
        self.axes.errorbar(x, y, spread, fmt="none", ecolor=colour, elinewidth=THIN_PT, capsize=CAP_PT)

    def upright_line(self, x: float, style: Style) -> None:
        self.axes.axvline(x, **style)

    def upright_band(self, x: float, x_end: float, colour: str, alpha: float) -> None:
        self.axes.axvspan(x, x_end, color=colour, alpha=alpha, linewidth=0)

    def label(self, x: float, at: complex, text: str, look: Type) -> None:
        box, x_in = self.box, self.box.left + self.box.width * Axis(*self.axes.get_xlim()).share(x)
        self.axes.annotate(
            text,
            (x, (at.imag - box.bottom) / box.height),
            (POINTS_PER_IN * (at.real - x_in), 0),
            xycoords=self.axes.get_xaxis_transform(),
            textcoords="offset points",
            **_keywords(look),
        )

    def cells(self, x_edges: FloatArray, y_edges: FloatArray, values: np.ndarray, colours: Axis) -> None:
        image = self.axes.pcolorfast(x_edges, y_edges, np.ma.masked_invalid(values), cmap=COLOUR_MAP)
        image.set_clim(colours.low, colours.high)
        bottom = self.box.bottom - self.panel.bottom
        self.panel.colour_bar(image, colours.title, bottom, ticks=_locator(colours))


def _locator(axis: Axis) -> MaxNLocator:
    """It gives the ticks of ``axis``, and new ones if the user changes the limits."""
    return MaxNLocator(axis.bins, steps=axis.steps)


def _keywords(look: Type) -> dict[str, Any]:
    boxes = {
        "backed": {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none", "alpha": BACKING_ALPHA},
        "framed": {"boxstyle": "square,pad=0.25", "fc": "white", "ec": look.colour, "lw": THIN_PT},
    }
    return {
        "size": look.size_pt,
        "color": look.colour,
        "ha": look.across,
        "va": look.up,
        "weight": "bold" if look.bold else "normal",
        "rotation": 90 * look.turned,
        "bbox": look.box and boxes[look.box],
    }
