"""Labels inside a plot, each at the first of its places where it covers no other."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pipelines.report.drawing.lettering import size_in
from pipelines.report.drawing.panel import Panel
from pipelines.report.drawing.plot import Type
from pipelines.report.drawing.style import INK, MUTED, SMALL_PT

# For the numbers of a scale that lies under the curves, and for the names of points.
BACKED_NUMBER, BACKED_NAME = Type(SMALL_PT, MUTED, box="backed"), Type(SMALL_PT, INK, box="backed")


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

    def add(self, text: str, places: Iterable[complex], look: Type) -> None:
        """A label without a free place is left out."""
        if (at := self.room_for(*size_in(text, look.size_pt), places)) is not None:
            self.panel.text(at, text, look)

    def beside(self, text: str, point: complex, curve: np.ndarray) -> None:
        """On the side where it covers the fewest of the curve's points."""
        width_in, height_in = size_in(text, BACKED_NAME.size_pt)
        across, up = width_in / 2 + 0.05, 1j * (height_in / 2 + 0.04)
        near = (up, -up, across, -across, across + up, up - across, across - up, -across - up)

        def covered(step: complex) -> int:
            off = curve - point - step
            return int(np.sum((np.abs(off.real) < width_in / 2) & (np.abs(off.imag) < height_in / 2)))

        steps = (*sorted(near, key=covered), 2.4 * up, -2.4 * up)
        self.add(text, (point + step for step in steps), BACKED_NAME)
