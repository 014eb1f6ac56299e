"""The noise floor of a sweep full of echoes, which differences between points would count as noise."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from pipelines.analysis.gain.sweep.time_domain import kaiser_window
from pipelines.model.dataset import FloatArray

_BLOCK_POINTS = 96
# Steep enough that a smooth curve, or the wave of an echo, stays within a few lines of the spectrum.
_KAISER_BETA = 9.0


def noise_floor_of(values: Any) -> FloatArray:
    """The RMS noise around each point of a real or complex sweep.

    Noise fills the whole spectrum of a block of points, and the signal only a few lines, so the median
    line measures the noise.
    """
    size = min(values.size, _BLOCK_POINTS)
    starts = np.linspace(0, values.size - size, 2 * values.size // size - 1).round().astype(int)
    blocks, window = sliding_window_view(values, size)[starts], kaiser_window(size, _KAISER_BETA)
    power = np.abs(fft.fft((blocks - blocks.mean(axis=1, keepdims=True)) * window)) ** 2
    # The power of a line of noise is exponentially distributed, so its median is ln 2 of its mean.
    variance = np.sort(power, axis=1)[:, size // 2] / np.log(2) / np.sum(window**2)
    return np.asarray(np.interp(np.arange(values.size), starts + (size - 1) / 2, np.sqrt(variance)))
