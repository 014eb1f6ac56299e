"""A sweep over delay, and the gate as a filter. These work on plain arrays with evenly spaced frequencies."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import fft, special

from pipelines.analysis.pattern.estimation.windows import row_chunks
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.decibels import field_to_db

# The gate's top is flat, so that an antenna which sits off the turntable's axis keeps its pattern.
FLAT_SHARE = 2 / 3

# The window across the band. A weaker one lets sloping gain and echoes leak in near the band's edges.
_KAISER_BETA = 6.0
# With that window, two arrivals are distinct if they are this many times 1/bandwidth apart.
_RESOLUTION = 2.0
# Blocks of this many values stay in the processor's cache, and keep the working memory constant.
_BLOCK_VALUES = 65_536
# For a gate that is open at no more delays than this, matrix products are quicker than two FFTs.
_FEW_DELAYS = 40


@dataclass(frozen=True)
class Profile:
    """Power over delay, relative to its peak. It repeats after ``period_s``."""

    relative_db: FloatArray
    period_s: float
    peak_db: float

    @cached_property
    def delay_s(self) -> FloatArray:
        return np.linspace(0, self.period_s, self.relative_db.size, endpoint=False)

    @property
    def strongest_s(self) -> float:
        return float(np.argmax(self.relative_db)) * self.period_s / self.relative_db.size

    def offset_s(self, centre_s: float) -> FloatArray:
        return _wrapped(self.delay_s - centre_s, self.period_s)


@dataclass(frozen=True, eq=False)
class Band:
    """The evenly spaced frequencies of a sweep."""

    frequency_hz: FloatArray

    @cached_property
    def width_hz(self) -> float:
        return float(np.ptp(self.frequency_hz))

    @property
    def step_hz(self) -> float:
        return self.width_hz / (self.frequency_hz.size - 1)

    @property
    def period_s(self) -> float:
        """Delays that differ by this much cannot be told apart."""
        return 1 / self.step_hz

    @property
    def resolution_s(self) -> float:
        return _RESOLUTION / self.width_hz

    @cached_property
    def slope(self) -> FloatArray:
        """The factor that flattens the 1/f slope of the path."""
        return np.asarray(np.maximum(self.frequency_hz, self.step_hz) / self.frequency_hz.mean())

    @property
    def window(self) -> FloatArray:
        return kaiser_window(self.frequency_hz.size, _KAISER_BETA)

    def too_narrow(self, span_s: Any) -> Any:
        return span_s / 2 < self.resolution_s

    def edges(self, span_s: Any) -> Any:
        """True at the frequencies too near the ends of the band for a gate of this span."""
        from_end_hz = np.minimum(
            self.frequency_hz - self.frequency_hz[0], self.frequency_hz[-1] - self.frequency_hz
        )
        return (from_end_hz < 1 / span_s) | self.too_narrow(span_s)

    def delayed(self, delay_s: float) -> ComplexArray:
        """The sweep of a lone arrival."""
        return np.asarray(np.exp(-2j * np.pi * self.step_hz * delay_s * np.arange(self.frequency_hz.size)))

    def profile(self, traces: ComplexArray) -> Profile:
        """The mean power of these sweeps over delay."""
        impulses = fft.ifft(
            (traces * (self.window * self.slope)).astype(np.complex64),
            fft.next_fast_len(max(4 * self.slope.size, 4096)),
            norm="forward",
        )
        level_db = field_to_db(np.sqrt(np.mean(np.abs(impulses) ** 2, axis=0)) / self.window.sum())
        return Profile(level_db - level_db.max(), self.period_s, float(level_db.max()))

    def gate(self, traces: ComplexArray, span_s: float, centre_s: float, out: ComplexArray) -> None:
        """Many sweeps through one gate."""
        shape = self.shapes(np.array([span_s]), centre_s).astype(np.complex64)
        # Dividing by what becomes of a lone direct path undoes both the window and the gate's droop.
        direct = self.delayed(centre_s)
        restore = direct / (_filtered(direct[None], self.window, shape) * self.slope)
        restore, weights = restore.astype(np.complex64), self.window * self.slope
        if np.count_nonzero(shape) <= min(_FEW_DELAYS, len(traces) // 2):
            _through_open_delays(traces, weights, shape[0], restore[0], out)
            return
        for rows in row_chunks(len(traces), shape.size, _BLOCK_VALUES):
            np.multiply(_filtered(traces[rows], weights, shape), restore, out=out[rows])

    def shapes(self, spans_s: FloatArray, centre_s: float) -> Any:
        count = self.frequency_hz.size
        # Padding keeps the two ends of the band from leaking into each other; a gate reaches a few 1/span.
        size = fft.next_fast_len(count + min(int(8 * self.period_s / spans_s.min()), count))
        offset_s = np.abs(_wrapped(np.arange(size) * self.period_s / size - centre_s, self.period_s))
        # At least one sample wide, however narrow a gate is asked for.
        half_s = np.maximum(spans_s / 2, self.period_s / size).astype(np.float32)[:, None]
        opening = np.clip((1 - offset_s.astype(np.float32) / half_s) / (1 - FLAT_SHARE), 0, 1)
        return np.sin(np.float32(np.pi / 2) * opening) ** 2


class Gates:
    """Gates of several spans around the delay zero, for sweeps whose slope and delay are taken out."""

    def __init__(self, band: Band, spans_s: FloatArray) -> None:
        self.band, self.spans_s = band, spans_s
        self._shapes = band.shapes(spans_s, 0.0)
        self._restore = 1 / _filtered(np.ones((1, band.slope.size)), band.window, self._shapes).real

    def applied(self, trace: ComplexArray) -> ComplexArray:
        """A row for each span."""
        return np.asarray(_filtered(trace[None], self.band.window, self._shapes) * self._restore)


@lru_cache(maxsize=4)
def kaiser_window(count: int, beta: float) -> FloatArray:
    """Its ends are 1."""
    window = np.asarray(special.i0(beta * np.sqrt(1 - np.linspace(-1, 1, count) ** 2)))
    window.flags.writeable = False
    return window


def _filtered(traces: Any, weights: FloatArray, shapes: Any) -> Any:
    # Single precision is twice as quick, and rounds 130 dB below each trace's own level.
    padded = np.zeros((len(traces), shapes.shape[1]), np.complex64)
    padded[:, : weights.size] = traces
    padded[:, : weights.size] *= weights.astype(np.complex64)
    impulses = fft.ifft(padded, overwrite_x=True)
    impulses = np.multiply(impulses, shapes, out=impulses if len(shapes) == 1 else None)
    return fft.fft(impulses, overwrite_x=True)[:, : weights.size]


def _through_open_delays(
    traces: ComplexArray, weights: FloatArray, shape: Any, restore: Any, out: ComplexArray
) -> None:
    """The same filter as two matrix products, which leave out the delays at which the gate is shut."""
    delays = np.flatnonzero(shape)
    turn = np.exp(2j * np.pi / shape.size * np.arange(shape.size))
    waves = turn[np.outer(delays, np.arange(weights.size)) % shape.size]
    # Single precision would move the band's ends by 0.0005 dB, and turn the peak of a flat pattern.
    with np.errstate(invalid="ignore"):
        impulses = traces @ (waves * weights).T * (shape[delays] / shape.size)
        np.matmul(impulses, waves.conj() * restore, out=out)


def _wrapped(delay_s: FloatArray, period_s: float) -> FloatArray:
    return (delay_s + period_s / 2) % period_s - period_s / 2


def format_delay(time_s: float) -> str:
    return f"{time_s * 1e9:.4g} ns"
