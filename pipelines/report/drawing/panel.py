"""One chart's place in a figure: title above, legend below, axes in what is left.

The layout is worked out from the number of letters. That is twice as quick as matplotlib's own, and the
axes of neighbouring charts line up.
"""

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipelines.model.charts import Curve
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import Axis
from pipelines.report.drawing.lettering import width_in
from pipelines.report.drawing.plot import Box, Dial, Plot, StraightPlot, Style, Type
from pipelines.report.drawing.style import ALERT, FONT_PT, MUTED, SMALL_PT, literal, styles_of

MAX_LEGEND_ROWS = 5
MAX_MARK_LABELS = 8

_LETTER_IN = 0.062
_TITLE_LETTER_IN = 0.078
_LINE_IN = 0.15
_NOTE_LETTER_IN_PER_PT, _NOTE_LINE_IN_PER_PT = 0.0082, 0.0175
_HANDLE_IN = 0.42
_EDGE_IN = 0.06
_LEAST_PLOT_IN = 0.1


@dataclass
class Panel(ABC):
    """In inches from the figure's lower left corner. Each part takes its room off the top or bottom."""

    left: float
    bottom: float
    right: float
    top: float

    @abstractmethod
    def text(self, at: complex, text: str, look: Type) -> None: ...

    @abstractmethod
    def straight_plot(self, box: Box, x: Axis, y: Axis, *, grid: bool) -> StraightPlot:
        """With its numbers and titles, and with either a grid or a whole frame."""

    @abstractmethod
    def polar_plot(self, box: Box, dial: Dial) -> Plot: ...

    @abstractmethod
    def square_plot(self, box: Box, reach: float) -> Plot:
        """x and y run from minus ``reach`` to ``reach``, and no axis is shown."""

    @abstractmethod
    def _draw_legend(self, entries: Sequence[tuple[str, Style]], columns: int, at: complex) -> None:
        """``at`` is the middle of its lower edge."""

    def heading(self, title: str, simulated: bool) -> None:
        room_in, top = self.right - self.left - 2 * _EDGE_IN, self.top - _EDGE_IN
        if simulated:
            stamp = Type(6, ALERT, "right", "top", bold=True, box="framed")
            self.text(complex(self.right - 0.12, top - 0.02), "SIMULATED", stamp)
            room_in -= 0.75
        width = int(room_in / _TITLE_LETTER_IN)
        lines = textwrap.wrap(literal(title, 3 * width - 10), width)
        look = Type(8.5, across="left", up="top", bold=True)
        self.text(complex(self.left + _EDGE_IN, top), "\n".join(lines), look)
        self.top = top - _LINE_IN * len(lines) - 0.06

    def footnote(self, text: str) -> None:
        self.text(self._above_bottom(0.04), text, Type(SMALL_PT, MUTED, up="bottom"))
        self.bottom += _LINE_IN

    def footnotes(self, notes: Sequence[str]) -> None:
        """They take no more than a third of the height, in smaller type if need be."""
        for size in (6.5, 5.5, 4.5, 3.5):
            width = int((self.right - self.left - 2 * _EDGE_IN) / (size * _NOTE_LETTER_IN_PER_PT))
            lines = [line for note in notes for line in textwrap.wrap(literal(note), width)]
            if (height_in := len(lines) * size * _NOTE_LINE_IN_PER_PT) <= (self.top - self.bottom) / 3:
                break
        if lines:
            self.text(self._above_bottom(0.04), "\n".join(lines), Type(size, up="bottom"))
            self.bottom += height_in + 0.04

    def legend(self, curves: Sequence[Curve], marked: Sequence[bool]) -> None:
        """Limits of one name appear once."""
        room_in = self.right - self.left - 2 * _EDGE_IN
        most = int((room_in - _HANDLE_IN) / _LETTER_IN)
        entries = {
            curve.label if curve.style == "limit" else number: (
                literal(curve.label, most),
                style if has_markers else {**style, "marker": ""},
            )
            for number, (curve, style, has_markers) in enumerate(
                zip(curves, styles_of(curves), marked, strict=True)
            )
            if curve.label
        }
        shown = list(entries.values())
        if not shown:
            return
        entry_in = _HANDLE_IN + max(width_in(label, FONT_PT) for label, _ in shown)
        columns = max(1, min(len(shown), int(room_in / entry_in)))
        if len(shown) > (fitting := columns * MAX_LEGEND_ROWS):
            shown[fitting - 1 :] = [(f"+{len(shown) - fitting + 1} more", {"linestyle": "none"})]
        self._draw_legend(shown, columns, self._above_bottom(0.02))
        self.bottom += _LINE_IN * math.ceil(len(shown) / columns) + 0.05

    def box(self, left: float, bottom: float, right: float, top: float) -> Box:
        """What is left, inside these margins in inches."""
        width, height = self.right - self.left - left - right, self.top - self.bottom - bottom - top
        return Box(self.left + left, self.bottom + bottom, width, max(height, _LEAST_PLOT_IN))

    def colour_bar_box(self, bottom: float) -> Box:
        return self.box(self.right - self.left - 0.62, bottom, 0.53, 0.04)

    def _above_bottom(self, by_in: float) -> complex:
        return complex((self.left + self.right) / 2, self.bottom + by_in)


def floats(values: ArrayLike) -> FloatArray:
    return np.atleast_1d(np.asarray(values, dtype=float))


def with_markers_at(style: dict[str, Any], places: Any) -> dict[str, Any]:
    """``places`` are a mask or indices. A curve without markers is drawn sooner."""
    has_any = places.any() if isinstance(places, np.ndarray) else bool(places)
    return style | ({"markevery": places} if has_any else {"marker": ""})


def dot_style(style: dict[str, Any]) -> dict[str, Any]:
    """For the place where a marker reads a curve of this style."""
    ring = {"markerfacecolor": "white", "markeredgewidth": 1.0, "markersize": 4.2}
    return {"color": style["color"], "linestyle": "none", "marker": "o", "zorder": 4, **ring}


def marker_places(curve: Curve, few: int) -> np.ndarray:
    """Where samples are shown: all of a short curve, and any that no line would reach."""
    known = np.isfinite(np.atleast_1d(np.asarray(curve.y)))
    if curve.style == "limit":
        return np.zeros(known.shape, dtype=bool)
    if curve.style == "points" or known.size <= few:
        return np.asarray(known)
    padded = np.pad(known, 1)
    return np.asarray(known & ~padded[:-2] & ~padded[2:])
