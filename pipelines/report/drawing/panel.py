"""One chart's place in a figure: title above, legend below, axes in what is left.

The layout is worked out from the number of letters. That is twice as quick as matplotlib's own, and the
axes of neighbouring charts line up.
"""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pipelines.model.charts import Curve
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.style import ALERT, MUTED, literal, styles_of

MAX_LEGEND_ROWS = 5
MAX_MARK_LABELS = 8

_LETTER_IN = 0.062
_TITLE_LETTER_IN = 0.078
_LINE_IN = 0.15
_NOTE_LETTER_IN_PER_PT, _NOTE_LINE_IN_PER_PT = 0.0082, 0.0175
_HANDLE_IN = 0.42
_EDGE_IN = 0.06


@dataclass
class Panel:
    """In inches from the figure's lower left corner. Each part takes its room off the top or bottom."""

    figure: Figure
    left: float
    bottom: float
    right: float
    top: float

    def heading(self, title: str, simulated: bool) -> None:
        room_in, top = self.right - self.left - 2 * _EDGE_IN, self.top - _EDGE_IN
        if simulated:
            frame = {"boxstyle": "square,pad=0.25", "facecolor": "white", "edgecolor": ALERT, "lw": 0.7}
            look = {"color": ALERT, "weight": "bold", "size": 6, "bbox": frame}
            self.text(self.right - 0.12, top - 0.02, "SIMULATED", ha="right", va="top", **look)
            room_in -= 0.75
        width = int(room_in / _TITLE_LETTER_IN)
        lines = textwrap.wrap(literal(title, 3 * width - 10), width)
        self.text(self.left + _EDGE_IN, top, "\n".join(lines), va="top", weight="bold", size=8.5)
        self.top = top - _LINE_IN * len(lines) - 0.06

    def footnote(self, text: str) -> None:
        middle = (self.left + self.right) / 2
        self.text(middle, self.bottom + 0.04, text, ha="center", va="bottom", color=MUTED, size=6.5)
        self.bottom += _LINE_IN

    def footnotes(self, notes: Sequence[str]) -> None:
        """They take no more than a third of the height, in smaller type if need be."""
        for size in (6.5, 5.5, 4.5, 3.5):
            width = int((self.right - self.left - 2 * _EDGE_IN) / (size * _NOTE_LETTER_IN_PER_PT))
            lines = [line for note in notes for line in textwrap.wrap(literal(note), width)]
            if (height_in := len(lines) * size * _NOTE_LINE_IN_PER_PT) <= (self.top - self.bottom) / 3:
                break
        if lines:
            middle = (self.left + self.right) / 2
            self.text(middle, self.bottom + 0.04, "\n".join(lines), ha="center", va="bottom", size=size)
            self.bottom += height_in + 0.04

    def legend(self, curves: Sequence[Curve], marked: Sequence[bool]) -> None:
        """Limits of one name appear once."""
        width_in = self.right - self.left - 2 * _EDGE_IN
        most = int((width_in - _HANDLE_IN) / _LETTER_IN)
        entries = {
            curve.label if curve.style == "limit" else number: (
                literal(curve.label, most),
                Line2D([], [], **(style if has_markers else {**style, "marker": ""})),
            )
            for number, (curve, style, has_markers) in enumerate(
                zip(curves, styles_of(curves), marked, strict=True)
            )
            if curve.label
        }
        shown = list(entries.values())
        if not shown:
            return
        entry_in = _HANDLE_IN + _LETTER_IN * max(len(label) for label, _ in shown)
        columns = max(1, min(len(shown), int(width_in / entry_in)))
        if len(shown) > (fitting := columns * MAX_LEGEND_ROWS):
            shown[fitting - 1 :] = [(f"+{len(shown) - fitting + 1} more", Line2D([], [], linestyle="none"))]
        legend = self.figure.legend(
            [handle for _, handle in shown],
            ["."] * len(shown),
            ncols=columns,
            loc="lower center",
            bbox_to_anchor=self._shares((self.left + self.right) / 2, self.bottom + 0.02),
            borderaxespad=0,
            handlelength=2.4,
            handletextpad=0.5,
            columnspacing=1.0,
            labelspacing=0.35,
        )
        # Set afterwards, because matplotlib drops a label that starts with "_".
        for text, (label, _) in zip(legend.get_texts(), shown, strict=True):
            text.set_text(label)
        self.bottom += _LINE_IN * math.ceil(len(shown) / columns) + 0.05

    def axes(self, left: float, bottom: float, right: float, top: float, **options: Any) -> Any:
        """With these margins, in inches."""
        x, y = self._shares(self.left + left, self.bottom + bottom)
        x_end, y_end = self._shares(self.right - right, self.top - top)
        return self.figure.add_axes((x, y, x_end - x, y_end - y), **options)

    def colour_bar(self, colours: Any, unit: str, bottom: float) -> None:
        bar = self.axes(self.right - self.left - 0.62, bottom, 0.53, 0.04)
        self.figure.colorbar(colours, cax=bar, label=literal(unit)).outline.set_visible(False)

    def _shares(self, x_in: float, y_in: float) -> tuple[float, float]:
        return x_in / self.figure.get_figwidth(), y_in / self.figure.get_figheight()

    def text(self, x_in: float, y_in: float, text: str, **look: Any) -> None:
        self.figure.text(*self._shares(x_in, y_in), text, **look)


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
