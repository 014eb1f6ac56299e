"""A straight axis: its ends, its ticks and their numbers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.lettering import size_in
from pipelines.report.drawing.style import FONT_PT

ROUND_STEPS = (1.0, 2.0, 5.0, 10.0)
ANGLE_STEPS = (1.0, 1.5, 3.0, 4.5, 6.0, 9.0, 10.0)

# As a share of a step or of a value, less than this is a rounding error.
_TINY = 1e-9


@dataclass(frozen=True)
class Axis:
    """Its ticks divide it into at most ``bins`` parts. Their distance is a step times a power of ten."""

    low: float
    high: float
    title: str = ""
    bins: int = 7
    steps: tuple[float, ...] = ROUND_STEPS
    # Its ends are those of the curves, with a margin.
    follows_data: bool = False

    @property
    def step(self) -> float:
        """The smallest that is wide enough, or a smaller one if that would give fewer than two ticks."""
        least = abs(self.high - self.low) / self.bins
        decade = 10.0 ** math.floor(math.log10(least))
        steps = [step * power for power in (decade / 10, decade) for step in self.steps]
        wide = next(place for place, step in enumerate(steps) if step >= least * (1 - _TINY))
        return next((step for step in steps[wide::-1] if self._multiples(step).size > 1), steps[0])

    @property
    def ticks(self) -> FloatArray:
        return self._multiples(self.step)

    @property
    def numbers(self) -> list[str]:
        """One for each tick, all with the same number of decimals."""
        step, ticks = self.step, self.ticks
        last = math.floor(math.log10(step) + _TINY)
        last -= abs(step / 10.0**last - round(step / 10.0**last)) > 0.01
        first = math.floor(math.log10(np.abs(ticks).max()) + _TINY)
        if -5 < first < 6:
            texts = [f"{tick:z.{max(-last, 0)}f}" for tick in ticks]
        else:
            texts = [f"{tick / 10.0**first:.{first - last}f}e{first}" if tick else "0" for tick in ticks]
        return [text.replace("-", "−") for text in texts]

    def share(self, values: FloatArray | float) -> FloatArray:
        """0 at the low end and 1 at the high end."""
        return np.asarray((values - self.low) / (self.high - self.low))

    def thinned(self, length_in: float, *, upright: bool) -> "Axis":
        """With fewer ticks until long numbers, such as those of a narrow band, keep apart."""
        for axis in (replace(self, bins=bins) for bins in range(self.bins, 1, -1)):
            needed_in = max(size_in(text, FONT_PT)[upright] for text in axis.numbers)
            if length_in * axis.step / abs(self.high - self.low) > needed_in + (0.05 if upright else 0.08):
                break
        return axis

    def _multiples(self, step: float) -> FloatArray:
        low, high = sorted((self.low / step, self.high / step))
        slack = _TINY + 1e-15 * abs(high)
        return step * np.arange(math.ceil(low - slack), math.floor(high + slack) + 1, dtype=float)


def ends_around(values: FloatArray, margin: float = 0.0) -> tuple[float, float]:
    """Two different ends, with a margin as a share of the span. The values must be finite."""
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if high - low <= max(1e-12 * abs(high), 1e-200):
        half = 0.05 * (abs(high) if abs(high) > 1e-200 else 1)
        low, high = low - half, high + half
    return low - margin * (high - low), high + margin * (high - low)
