"""Finding an echo that makes only a few waves across the band, beside an antenna's resonances.

The logarithm of an antenna's own sweep is a smooth curve plus a term log(f − p) for each pole or zero p. An
echo adds a steady wave. So the sweep is described twice with the same number of terms: by poles alone, and by
poles and waves. It has an echo if the second description is far better.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from pipelines.analysis.common.gaps import runs_of
from pipelines.analysis.gain.sweep.poles_and_waves import NO_TERMS, Fitter
from pipelines.model.dataset import ComplexArray, FloatArray

# The sweep is averaged down to at most this many points.
_POINTS, _FEWEST_POINTS = 64, 30
_WAVES = np.arange(2.75, 12, 0.125)
# The half-widths of the resonances that are tried, as shares of the band.
_POLE_WIDTHS = (0.008, 0.02, 0.05, 0.12, 0.3)
_POLES = np.concatenate(
    [np.arange(-width, 1 + 2 * width, width) + side * width for side in (1j, -1j) for width in _POLE_WIDTHS]
)
_SMOOTH_TERMS = 3
_MOST_TERMS, _MOST_FREE_TERMS = 7, 5
# If so few poles leave no more than this power beyond the noise, there is no echo that matters.
_FEW_POLES, _NOTHING_LEFT = 2, 1e-3
# With waves, the power that is left beyond the noise must be smaller by this factor. It must also fall by
# this many times the noise power of one point, which is more than the luckiest wave gains by chance.
_FAR_BETTER, _ABOVE_CHANCE = 3.0, 8.0
_WEAKEST = 0.015
# A sweep that strays from a smooth curve by less than this share of the weakest echo's ripple has no echo.
_SMOOTH_SHARE = 0.2
# An antenna's own shape can pass for a weak wave in the free fit, but hardly for a strong one. So a strong
# wave needs only some of the usual evidence.
_CLEAR, _STRONG, _SOME_EVIDENCE = 0.045, 0.07, 0.5
_MOST_STRETCHES = 4


def near_echo(steps: ComplexArray, joined: Any, size: Any) -> tuple[float, complex] | None:
    """The ripple's turns for each step of frequency, and the echo's complex amplitude.

    ``steps`` are those of the logarithm of the sweep, whose magnitude is ``size``.
    """
    block = -(-size.size // _POINTS)
    count = size.size // block

    def means(values: Any) -> Any:
        return values[: count * block].reshape(count, block).mean(axis=1)

    usable = means(np.append(joined, joined[-1]) & np.append(joined[0], joined)) == 1
    stretches = runs_of(usable)
    if usable.sum() < _FEWEST_POINTS or len(stretches) > _MOST_STRETCHES:
        return None
    # Weak parts of a sweep are the noisier ones.
    weights = usable * np.sqrt(means(size) / size.max())
    # The phase is not known across a gap, so each stretch has a level of its own.
    levels = [np.arange(count) >= first for first in stretches[:, 0]]
    smooth = np.column_stack([*levels, np.vander(np.linspace(-1, 1, count), _SMOOTH_TERMS)[:, :-1]])
    basis = np.linalg.qr(smooth * weights[:, None])[0]
    logarithm = means(np.append(0, np.cumsum(steps))) * weights
    logarithm -= basis @ (basis.T @ logarithm)
    if np.linalg.norm(logarithm) < _SMOOTH_SHARE * _WEAKEST * np.linalg.norm(weights):
        return None
    terms = _terms(count) * weights[:, None]
    terms -= basis @ (basis.T @ terms)

    # A fourth difference has 70 times the power of the noise, whose median is ln 2 of its mean.
    noise = float(np.median(np.abs(np.diff(logarithm[usable], 4)) ** 2)) / (70 * np.log(2))
    points, fitter = int(usable.sum()), Fitter(logarithm, weights, basis, terms, _WAVES, _POLES)
    found = _by_listed_poles(terms, logarithm, noise, points) or _by_free_poles(fitter, noise, points)
    if found is None:
        return None
    turns = found[0] / (count * block)
    # The mean of a block stands for its middle.
    return turns, complex(found[1] * np.exp(1j * np.pi * turns * (block - 1)))


def _by_listed_poles(
    terms: ComplexArray, logarithm: ComplexArray, noise: float, points: int
) -> tuple[float, complex] | None:
    """The echo's waves across the band, and its amplitude."""
    most = min(_MOST_TERMS, points // 4)
    left_by_poles = _described(terms[:, _WAVES.size :], logarithm, most)[1]
    chosen, left = _described(terms, logarithm, most, first=_likeliest_wave(terms, logarithm))
    evidence = _evidence(left_by_poles, left, noise, points)
    best = int(evidence.argmax())
    if evidence[best] < 1:
        return None
    chosen = chosen[: best + 1]
    amplitudes, is_wave = np.linalg.lstsq(terms[:, chosen], logarithm, rcond=None)[0], chosen < _WAVES.size
    return _strongest(_WAVES[chosen[is_wave]], amplitudes[is_wave])


def _by_free_poles(fitter: Fitter, noise: float, points: int) -> tuple[float, complex] | None:
    """The same, but finer. Spare poles imitate a wave, so one is tried after each number of poles."""
    by_poles = [NO_TERMS]
    for _ in range(_MOST_FREE_TERMS):
        by_poles.append(fitter.grown(by_poles[-1], pole=True, wave=False))
        if len(by_poles) <= _FEW_POLES + 1 and by_poles[-1].left < noise * points + _NOTHING_LEFT:
            return None
    best, most_evidence = NO_TERMS, _SOME_EVIDENCE
    for first in range(_FEW_POLES + 1):
        fit = by_poles[first]
        for rival in by_poles[first + 1 :]:
            fit = fitter.grown(fit, pole=fit.waves.size > 0, wave=True)
            if (evidence := _evidence(rival.left, fit.left, noise, points)) > most_evidence:
                best, most_evidence = fit, evidence
    if np.abs(best.amplitudes).max(initial=0) < (_CLEAR if most_evidence >= 1 else _STRONG):
        return None
    return _strongest(best.waves, best.amplitudes)


def _evidence(left_by_poles: Any, left: Any, noise: float, points: int) -> Any:
    """Above 1 if the description with waves is far better than that by poles alone."""
    unexplained = np.maximum(left - noise * (points - _SMOOTH_TERMS), 0)
    return (left_by_poles - left) / ((_FAR_BETTER - 1) * unexplained + _ABOVE_CHANCE * noise + 1e-12)


def _strongest(waves: FloatArray, amplitudes: ComplexArray) -> tuple[float, complex] | None:
    at = int(np.abs(amplitudes).argmax())
    return (float(waves[at]), complex(amplitudes[at])) if _WEAKEST < abs(amplitudes[at]) < 1 else None


@lru_cache(maxsize=4)
def _terms(count: int) -> ComplexArray:
    """A column for each wave, and then one for each pole and each zero."""
    x = np.arange(count)[:, None] / count
    return np.hstack([np.exp(-2j * np.pi * x * _WAVES), np.log(x - _POLES)])


def _likeliest_wave(terms: ComplexArray, logarithm: ComplexArray) -> int:
    """The one that best fits what a few poles leave over."""
    poles = terms[:, _WAVES.size :]
    basis = np.linalg.qr(poles[:, _described(poles, logarithm, most=2)[0]])[0]
    waves = terms[:, : _WAVES.size] - basis @ (basis.conj().T @ terms[:, : _WAVES.size])
    return int(np.argmax(np.abs(logarithm.conj() @ waves) / np.linalg.norm(waves, axis=0)))


def _described(
    terms: ComplexArray, values: ComplexArray, most: int, first: int | None = None
) -> tuple[Any, Any]:
    """The terms in the order in which they help most, and the power that is left after each."""
    power = (terms.real**2 + terms.imag**2).sum(axis=0)
    least, basis = 1e-8 * power + 1e-30, np.zeros((values.size, 0), complex)
    chosen, left = [], []
    for number in range(most):
        gains = np.abs(values.conj() @ terms) ** 2 / np.maximum(power, least)
        chosen.append(first if first is not None and not number else int(gains.argmax()))
        new = terms[:, chosen[-1]] - basis @ (basis.conj().T @ terms[:, chosen[-1]])
        new /= max(float(np.linalg.norm(new)), 1e-30)
        basis, values = np.column_stack([basis, new]), values - new * (new.conj() @ values)
        power = power - np.abs(new.conj() @ terms) ** 2
        left.append(float(np.linalg.norm(values)) ** 2 + 1e-12)
    return np.array(chosen), np.array(left)
