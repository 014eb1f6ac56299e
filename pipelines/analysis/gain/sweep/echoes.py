"""Finding echoes by the ripple that they make over frequency.

An echo is a delayed copy of the antenna's own signal, so it multiplies the sweep by 1 + a·exp(−jωτ). In the
logarithm of the sweep that is a steady wave, however long the antenna rings. So the spectrum of the logarithm
(the cepstrum) has a narrow line for each echo, while the antenna's resonances make only a broad background.
A near echo's line does not stand out of that background. It is known by its wave going on across the whole
band, where a resonance bends the sweep in one place only.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy import fft

from pipelines.analysis.common.gaps import runs_of
from pipelines.analysis.gain.sweep.near_echoes import near_echo
from pipelines.model.dataset import ComplexArray, FloatArray

MIN_POINTS = 24
# Fewer waves of ripple across the band look like the slope and bend of the antenna's own gain.
_FEWEST_WAVES = 2.75
# From this many on, an echo is found on nearly every antenna.
SURE_WAVES = 5

_WEAKEST = 0.003
_MOST_ROUNDS = 12
# How far a line must stand above the background on both of its sides, as a ratio of amplitudes.
_CONTRAST = 5.0
_SAMPLES_PER_WAVE = 4
# In waves across the band: the half-width of a line, and how far the background beside it reaches.
_LINE_WAVES, _BACKGROUND_WAVES = 2, 12
_LINES_TRIED = 8
# Near echoes are sought in octaves. Each is the number of lags across the band, and holds up to a quarter
# as many waves.
_OCTAVES = (32, 64, 128, 256)
# How well the sweep's bending must keep step with a wave, from 0 to 1. Few waves agree more easily by chance.
_STEADY, _STEADY_IF_FEW, _FEW_WAVES = 0.55, 0.75, 4
_FEWEST_VOTES = 20


@dataclass(frozen=True)
class Echo:
    """``strength`` is relative to the direct path. The delay is negative for an arrival that comes first."""

    strength: float
    delay_s: float


def find_echoes(trace: Any, step_hz: float) -> tuple[list[Echo], ComplexArray]:
    """The echoes, strongest first, and the factor by which they multiply the sweep.

    The sweep is complex, or holds only magnitudes. Its frequencies are evenly spaced, and it is NaN in gaps.
    """
    count, complex_sweep = trace.size, np.iscomplexobj(trace)
    factor = np.ones(count, complex)
    found: dict[float, complex] = {}
    known = np.isfinite(trace)
    joined = known[1:] & known[:-1]
    if joined.sum() + 1 < MIN_POINTS or not np.all(np.abs(trace[known]) > 0):
        return [], factor
    trace = np.where(known, trace, 1)
    for _ in range(_MOST_ROUNDS):
        steps = _steps_of_logarithm(trace / (factor if complex_sweep else np.abs(factor)), joined)
        line = _strongest_line(steps, joined) or _steadiest_wave(steps, joined)
        if line is None and complex_sweep:
            line = near_echo(steps, joined, np.abs(trace) * known)
        if line is None:
            break
        turns, amplitude = line
        factor = factor + amplitude * np.exp(-2j * np.pi * turns * np.arange(count))
        # A later round may mend the estimate of a line that an earlier one found.
        same = next((other for other in found if abs(other - turns) * count < 1), turns)
        found[same] = found.get(same, 0) + amplitude * np.exp(-1j * np.pi * turns * (count - 1))
    echoes = [Echo(abs(amplitude), turns / step_hz) for turns, amplitude in found.items()]
    return sorted(echoes, key=lambda echo: -echo.strength), factor


def _steps_of_logarithm(trace: Any, joined: Any) -> Any:
    """They need no unwrapping, and leave out the antenna's overall shape. They are zero in a gap."""
    ratio = trace[1:] / trace[:-1]
    steps = np.log(np.abs(ratio))
    if np.iscomplexobj(trace):
        steps = steps + 1j * np.angle(ratio * np.sum(trace[1:] * trace[:-1].conj() * joined).conjugate())
    return steps * joined


def _strongest_line(steps: Any, joined: Any) -> tuple[float, complex] | None:
    """The ripple's turns for each step of frequency, and the echo's complex amplitude."""
    weights = _weights(steps, joined)
    weighted = (steps - weights @ steps) * weights
    size = _quick_length(_SAMPLES_PER_WAVE * steps.size)
    spectrum, turns = np.abs(fft.ifft(weighted, size, norm="forward")), fft.fftfreq(size)
    possible = (np.abs(turns) if np.iscomplexobj(steps) else turns) * steps.size >= SURE_WAVES
    tops = np.flatnonzero(possible & (spectrum > np.roll(spectrum, 1)) & (spectrum >= np.roll(spectrum, -1)))
    # Magnitudes alone share each line between a positive and a negative delay.
    share = 1 if np.iscomplexobj(steps) else 2
    tops = tops[share * spectrum[tops] > _WEAKEST * 2 * np.abs(np.sin(np.pi * turns[tops]))]
    for top in tops[np.argsort(-spectrum[tops])[:_LINES_TRIED]]:
        if spectrum[top] > _CONTRAST * _background(spectrum, int(top)):
            before, here, after = np.log(spectrum.take([top - 1, top, top + 1], mode="wrap"))
            best = float(turns[top] + (before - after) / (before - 2 * here + after) / 2 / size)
            line = weighted @ np.exp(2j * np.pi * best * np.arange(steps.size))
            return best, complex(share * line / (np.exp(-2j * np.pi * best) - 1))
    return None


def _steadiest_wave(steps: Any, joined: Any) -> tuple[float, complex] | None:
    """As ``_strongest_line``, but every part of the band has the same vote, however sharply it bends."""
    logarithm, is_complex = np.append(0, np.cumsum(steps)), np.iscomplexobj(steps)
    in_gaps = np.append(0, np.cumsum(~joined))
    for lag in dict.fromkeys(max(round(steps.size / lags), 1) for lags in _OCTAVES):
        every = max(lag // 2, 1)
        bend = _bend(logarithm, lag)[::every]
        whole = (in_gaps[3 * lag - 1 :] == in_gaps[: 1 - 3 * lag])[::every]
        bend, size, votes = bend * whole, np.abs(bend), int(whole.sum())
        if votes < min(_FEWEST_VOTES, bend.size) or not (usual := np.sort(size[whole])[votes // 2]) > 0:
            continue
        padded = _quick_length(16 * bend.size)
        spectrum = np.abs(fft.ifft(bend / np.maximum(size, 1e-3 * usual), padded, norm="forward")) / votes
        turns = fft.fftfreq(padded, every)
        waves = (np.abs(turns) if is_complex else turns) * steps.size
        # The sign of a real wave is a square wave, whose first line has the height 2/π.
        needed = np.where(waves < _FEW_WAVES, _STEADY_IF_FEW, _STEADY) * (1 if is_complex else 0.8)
        top = int(np.argmax(spectrum * (waves >= 0)))
        if not (_FEWEST_WAVES <= waves[top] <= steps.size / lag / 3 and spectrum[top] > needed[top]):
            continue
        wave = _bend(np.exp(-2j * np.pi * turns[top] * np.arange(logarithm.size)), lag)[::every]
        weights = whole / np.maximum(size, 1.5 * usual) ** 2
        amplitude = np.average(bend / wave, weights=weights) * (1 if is_complex else 2)
        if _WEAKEST < abs(amplitude) < 1:
            return float(turns[top]), complex(amplitude)
    return None


def _bend(values: Any, lag: int) -> Any:
    """The second difference of the means over ``lag`` points."""
    sums = np.append(0, np.cumsum(values))
    for _ in range(3):
        sums = sums[lag:] - sums[:-lag]
    return sums / lag


def _weights(steps: Any, joined: Any) -> FloatArray:
    """Hann's window on each stretch, lowered where noise or a sharp resonance makes the steps large."""
    window, middle = np.zeros(steps.size), int(joined.sum()) // 2
    for first, after in runs_of(joined):
        window[first:after] = np.hanning(after - first + 2)[1:-1] * (after - first)
    power = np.abs(steps - np.partition(steps.real[joined], middle)[middle]) ** 2 * joined
    local = running_mean(running_mean(power, steps.size // 32), steps.size // 32)
    usual = max(3 * float(np.median(local[joined])), 1e-30)
    weights = window * usual / np.maximum(local, usual)
    return np.asarray(weights / weights.sum())


def _background(spectrum: FloatArray, top: int) -> float:
    beside = np.arange(_LINE_WAVES * _SAMPLES_PER_WAVE, _BACKGROUND_WAVES * _SAMPLES_PER_WAVE)
    from_zero, outward = (top, 1) if 2 * top < spectrum.size else (spectrum.size - top, -1)
    sides = (top + outward * beside, top - outward * beside[beside <= from_zero])
    return max(float(np.sort(spectrum.take(side, mode="wrap"))[side.size // 2]) for side in sides)


def running_mean(values: FloatArray, reach: int) -> FloatArray:
    """Of each value and ``reach`` more on either side."""
    width, padded = 2 * reach + 1, np.concatenate([values[:reach][::-1], values, values[::-1][:reach]])
    sums = np.cumsum(np.append(padded[:width].sum(), padded[width:] - padded[:-width]))
    return np.asarray(np.maximum(sums / width, 0))


@lru_cache(maxsize=64)
def _quick_length(least: int) -> int:
    """For an FFT: no factor above 11. SciPy has this too, but takes longer to load than the search takes."""
    return next(
        length
        for length in range(least, 2 * least + 1)
        if pow(2 * 3 * 5 * 7 * 11, length.bit_length(), length) == 0
    )
