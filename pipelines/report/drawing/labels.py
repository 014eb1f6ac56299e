"""Labels inside a plot, each at the first of its places where it covers no other."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipelines.report.drawing.panel import Panel
from pipelines.report.drawing.style import MUTED

BACKED = {"boxstyle": "square,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
# Of the size of the font.
_LETTER_WIDTH, _LINE_HEIGHT = 0.66, 1.25
_POINTS_PER_IN = 72


def size_in(text: str, size_pt: float) -> tuple[float, float]:
    """The width and the height, from the number of letters."""
    lines, em_in = text.split("\n"), size_pt / _POINTS_PER_IN
    widths = (sum(1.3 if letter in "MWm%@" else 1 for letter in line) for line in lines)
    return _LETTER_WIDTH * em_in * max(widths), _LINE_HEIGHT * em_in * len(lines)


@dataclass
class Labels:
    """A place is a label's middle, as x + jy in inches from the figure's lower left corner."""

    panel: Panel
    _taken: list[tuple[complex, float, float]] = field(default_factory=list)

    def room_for(self, width_in: float, height_in: float, places: Iterable[complex]) -> complex | None:
        """Takes the first free place."""
        for at in places:
            is_inside = self.panel.left <= at.real - width_in / 2 <= self.panel.right - width_in
            if is_inside and not any(
                2 * abs((at - other).real) < width_in + width
                and 2 * abs((at - other).imag) < height_in + height
                for other, width, height in self._taken
            ):
                self._taken.append((at, width_in, height_in))
                return at
        return None

    def add(self, text: str, places: Iterable[complex], size: float = 6.5, **look: Any) -> None:
        """A label without a free place is left out."""
        if (at := self.room_for(*size_in(text, size), places)) is not None:
            look = {"color": MUTED, "ha": "center", "va": "center"} | look
            self.panel.text(at.real, at.imag, text, size=size, **look)

    def beside(self, text: str, point: complex, curve: np.ndarray, size: float = 6.5, **look: Any) -> None:
        """On the side where it covers the fewest of the curve's points."""
        width_in, height_in = size_in(text, size)
        across, up = width_in / 2 + 0.05, 1j * (height_in / 2 + 0.04)
        near = (up, -up, across, -across, across + up, up - across, across - up, -across - up)

        def covered(step: complex) -> int:
            off = curve - point - step
            return int(np.sum((np.abs(off.real) < width_in / 2) & (np.abs(off.imag) < height_in / 2)))

        steps = (*sorted(near, key=covered), 2.4 * up, -2.4 * up)
        self.add(text, (point + step for step in steps), size, bbox=BACKED, **look)


def circle_in(axes: Any) -> tuple[complex, float]:
    """The centre and the radius of the largest circle in the axes."""
    x, y, width, height = box_in(axes)
    return complex(x + width / 2, y + height / 2), min(width, height) / 2


def box_in(axes: Any) -> tuple[float, float, float, float]:
    """Left, bottom, width and height."""
    box, (width_in, height_in) = axes.get_position(original=True), axes.figure.get_size_inches()
    return box.x0 * width_in, box.y0 * height_in, box.width * width_in, box.height * height_in
