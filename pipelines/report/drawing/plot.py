"""What the charts draw with. matplotlib does it for files and notebooks, and ``svg`` does it for pages."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import Axis
from pipelines.report.drawing.style import FONT_PT, INK

# The look of a curve, as ``styles_of`` gives it.
Style = dict[str, Any]
# The id, before its number, of each curve of a chart that a page shows one at a time.
CHOICE_ID = "choice"


@dataclass(frozen=True)
class Type:
    """How a text is set. ``across`` and ``up`` say which of its points stands at the given place."""

    size_pt: float = FONT_PT
    colour: str = INK
    across: Literal["left", "center", "right"] = "center"
    up: Literal["top", "center", "bottom"] = "center"
    bold: bool = False
    # It reads upwards, and its middle stands at the place.
    turned: bool = False
    # "backed" keeps it legible in front of lines.
    box: Literal["backed", "framed"] | None = None


@dataclass(frozen=True)
class Box:
    """In inches from the figure's lower left corner. So is a place, which is written as x + jy."""

    left: float
    bottom: float
    width: float
    height: float

    @property
    def centre(self) -> complex:
        return complex(self.left + self.width / 2, self.bottom + self.height / 2)

    @property
    def radius(self) -> float:
        """Of the largest circle inside."""
        return min(self.width, self.height) / 2


@dataclass(frozen=True)
class Dial:
    """The axes of a polar plot: the levels at its centre and its rim, and how its angles run."""

    levels: Axis
    zero_deg: float
    clockwise: bool

    def way(self, angle_deg: float) -> complex:
        """The direction on the page."""
        return cmath.exp(1j * math.radians(self.zero_deg + (-angle_deg if self.clockwise else angle_deg)))


class Plot(Protocol):
    """The inside of a pair of axes, in their units. In a polar plot, x is the angle in radians."""

    def line(self, x: FloatArray, y: FloatArray, style: Style) -> None:
        """A value that is not finite leaves a gap."""

    def band(self, x: FloatArray, low: FloatArray, high: FloatArray, colour: str, alpha: float) -> None: ...

    def rules(self, lines: Sequence[tuple[FloatArray, FloatArray]], colour: str) -> None:
        """The x and y of each line of a grid."""


class StraightPlot(Plot, Protocol):
    def error_bars(self, x: FloatArray, y: FloatArray, spread: FloatArray, colour: str) -> None: ...

    def upright_line(self, x: float, style: Style) -> None: ...

    def upright_band(self, x: float, x_end: float, colour: str, alpha: float) -> None: ...

    def label(self, x: float, at: complex, text: str, look: Type) -> None:
        """It stands at a place on the page, and belongs to this value of x."""

    def cells(self, x_edges: FloatArray, y_edges: FloatArray, values: np.ndarray, colours: Axis) -> None:
        """A map with its colour bar. ``values`` has a row for each y, and NaN where it is blank."""
