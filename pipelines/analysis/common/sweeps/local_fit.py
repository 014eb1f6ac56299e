"""A smooth curve through the points round one frequency, with its uncertainty.

In noise it is a polynomial over as many points as it can follow. Where the trace bends too quickly for that,
it is a ratio of polynomials through a few points, which is the exact form of a resonance.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pipelines.model.dataset import FloatArray

_DEGREE = 5
_FIRST_WINDOW, _WIDEST_WINDOW = 10, 2000
# A misfit below this does not matter for any figure.
_NEGLIGIBLE = 2e-5
# Degrees of the numerator and the denominator, the simplest first.
_RATIOS = ((1, 1), (2, 1), (2, 2), (3, 2))
_RATIOS_OF_POWER = ((2, 0), (2, 2), (3, 2))
FEWEST_COMPLEX, FEWEST_REAL = 5, 8


@dataclass(frozen=True)
class LocalFit:
    """The curve from ``low_hz`` to ``high_hz``. With ``of_power`` the coefficients are those of its square.

    ``spread`` is a square root of the covariance of the coefficients. ``rival`` is a fit of another form,
    whose distance from this one counts as an error too.
    """

    low_hz: float
    high_hz: float
    numerator: np.ndarray
    denominator: np.ndarray
    spread: np.ndarray
    misfit: float
    turn_per_hz: float = 0.0
    of_power: bool = False
    rival: "LocalFit | None" = None

    def __call__(self, frequency_hz: ArrayLike) -> np.ndarray:
        ratio, _, turn = self._parts(frequency_hz)
        return np.asarray(np.sqrt(np.maximum(ratio, 0)) if self.of_power else ratio * turn)

    def errors(self, frequency_hz: ArrayLike) -> np.ndarray:
        """A row for each frequency, and a column for each independent error, at one standard deviation."""
        ratio, slopes, turn = self._parts(frequency_hz)
        errors = slopes @ self.spread * np.reshape(turn, (-1, 1))
        if self.of_power:
            size = np.linalg.norm(errors, axis=1)
            errors = errors / (np.sqrt(np.maximum(4 * ratio, 0) + 2 * size) + 1e-300)[:, None]
        if self.rival is None:
            return np.asarray(errors)
        return np.column_stack([errors, self.rival(frequency_hz) - self(frequency_hz)])

    def deviation(self, frequency_hz: ArrayLike) -> FloatArray:
        """The standard deviation of the curve, in any direction."""
        return np.asarray(np.linalg.norm(self.errors(frequency_hz), axis=1))

    def poles_hz(self) -> np.ndarray:
        """Complex: the real part is where a resonance lies, and the imaginary part is half its width."""
        roots = np.roots([*self.denominator[::-1], 1])
        return np.asarray((self.low_hz + self.high_hz + roots * (self.high_hz - self.low_hz)) / 2)

    def _parts(self, frequency_hz: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
        offset_hz = np.atleast_1d(frequency_hz) - (self.low_hz + self.high_hz) / 2
        powers = np.vander(2 * offset_hz / (self.high_hz - self.low_hz), _DEGREE + 1, increasing=True)
        above, below = powers[:, : self.numerator.size], powers[:, 1 : self.denominator.size + 1]
        turn = np.exp(1j * self.turn_per_hz * offset_hz) if self.turn_per_hz else 1.0
        if not self.denominator.size:
            return above @ self.numerator, above, turn
        divisor = 1 + below @ self.denominator
        divisor[divisor == 0] = 1e-15
        ratio = above @ self.numerator / divisor
        return ratio, np.column_stack([above, -below * ratio[:, None]]) / divisor[:, None], turn


@dataclass(frozen=True)
class Points:
    """A stretch of a sweep without gaps. The last four are as in ``noise``; ``rms`` is zero if unknown."""

    frequency_hz: FloatArray
    values: np.ndarray
    rms: FloatArray
    correlated_points: int
    margin: float
    turn_per_hz: float

    @property
    def can_be_fitted(self) -> bool:
        return self.values.size >= (FEWEST_COMPLEX if np.iscomplexobj(self.values) else FEWEST_REAL)

    @property
    def noise_is_known(self) -> bool:
        return self.margin > 1

    def window(self, centre: float, count: int) -> slice:
        """That many points round an index, which may be fractional."""
        count = min(count, self.values.size)
        first = min(max(round(centre - (count - 1) / 2), 0), self.values.size - count)
        return slice(first, first + count)


def fit_near(points: Points, centre: float) -> LocalFit:
    """The best curve round the index ``centre``."""
    count, best = _FIRST_WINDOW * points.correlated_points, None
    while points.values.size >= _FIRST_WINDOW:
        window = points.window(centre, count)
        fit, follows = _polynomial(points, window)
        if not follows:
            # Over few points, noise alone fails the test now and then.
            if best is None and count == _FIRST_WINDOW * points.correlated_points:
                count = count * 3 // 2
                continue
            break
        best = fit
        if count >= min(points.values.size, _WIDEST_WINDOW) or points.rms[window].max() < _NEGLIGIBLE / 4:
            break
        count = count * 8 // 5
    return best or ratio_near(points, centre)


def _polynomial(points: Points, window: slice) -> tuple[LocalFit, bool]:
    """And whether a polynomial of two degrees less would do. If so, this one has no bias to speak of."""
    frequency_hz, values = points.frequency_hz[window], points.values[window]
    low_hz, high_hz = frequency_hz[0], frequency_hz[-1]
    offset_hz = frequency_hz - (low_hz + high_hz) / 2
    behind_cable = abs(points.turn_per_hz) * (points.frequency_hz[-1] - points.frequency_hz[0]) > 2 * np.pi
    turn_per_hz = points.turn_per_hz if behind_cable else 0.0
    values = values * np.exp(-1j * turn_per_hz * offset_hz) if turn_per_hz else values
    basis, inverse = _basis((2 * offset_hz / (high_hz - low_hz)).round(11).tobytes())
    terms = basis.T @ values
    parts = 2 if np.iscomplexobj(values) else 1
    freedom = parts * (values.size - _DEGREE - 1)
    misfit = float(np.linalg.norm(values - basis @ terms) / np.sqrt(freedom))
    rms = float(np.sqrt(np.mean(points.rms[window] ** 2)))
    white = rms * np.sqrt(points.correlated_points)
    last_terms = float(np.linalg.norm(terms[-2:]))
    in_noise = last_terms <= (3.9 if parts == 2 else 3.3) * white
    follows = (in_noise or last_terms < 10 * _NEGLIGIBLE) and misfit <= max(
        rms * (1.15 + 2.5 * np.sqrt(points.correlated_points / freedom)), _NEGLIGIBLE
    )
    # What the polynomial leaves out is allowed for by a tenth more, or by its last term if there is no noise.
    size = 1.1 * max(white * points.margin, misfit, 0 if in_noise else abs(terms[-1]))
    return LocalFit(
        low_hz, high_hz, inverse @ terms, np.zeros(0), size * inverse, misfit, turn_per_hz
    ), follows


@lru_cache(maxsize=64)
def _basis(places: bytes) -> tuple[FloatArray, FloatArray]:
    """Orthonormal polynomials, and their coefficients. Even steps give the same places again and again."""
    basis, triangle = np.linalg.qr(np.vander(np.frombuffer(places), _DEGREE + 1, increasing=True))
    return basis, np.asarray(np.linalg.inv(triangle))


def ratio_near(points: Points, centre: float) -> LocalFit:
    """The simplest ratio of polynomials that fits within the noise, or else the one that fits best."""
    is_complex = np.iscomplexobj(points.values)
    window = points.window(centre, 8 if is_complex else 9)
    count, rms = window.stop - window.start, max(points.rms[window].max(), _NEGLIGIBLE / 100)
    fits = []
    for degrees in _RATIOS if is_complex else _RATIOS_OF_POWER:
        if sum(degrees) + 1 < count:
            turns = dict.fromkeys((0.0, points.turn_per_hz))
            fits.append(
                min((_ratio(points, window, degrees, turn) for turn in turns), key=lambda f: f.misfit)
            )
            if fits[-1].misfit <= 1.5 * rms:
                return fits[-1]
    best, second = sorted(fits, key=lambda fit: fit.misfit)[:2]
    # A form that fits far worse says nothing about the error of the best.
    return replace(best, rival=second) if second.misfit < 30 * best.misfit else best


def _ratio(points: Points, window: slice, degrees: tuple[int, int], turn_per_hz: float) -> LocalFit:
    """Least squares, made linear by Sanathanan and Koerner's iteration."""
    frequency_hz, values, rms = points.frequency_hz[window], points.values[window], points.rms[window].max()
    low_hz, high_hz = frequency_hz[0], frequency_hz[-1]
    offset_hz, of_power = frequency_hz - (low_hz + high_hz) / 2, not np.iscomplexobj(values)
    target = values**2 if of_power else values * np.exp(-1j * turn_per_hz * offset_hz)
    scale = 1 / (2 * np.maximum(values, 0.1 * values.max() + 1e-12)) if of_power else np.ones(values.size)
    powers = np.vander(2 * offset_hz / (high_hz - low_hz), max(degrees) + 1, increasing=True)
    above, below = powers[:, : degrees[0] + 1], powers[:, 1 : degrees[1] + 1]
    system, weight = np.column_stack([above, -below * target[:, None]]), scale
    for _ in range(3):
        solution = np.linalg.lstsq(system * weight[:, None], target * weight, rcond=None)[0]
        divisor = 1 + below @ solution[degrees[0] + 1 :]
        divisor[np.abs(divisor) < 1e-9] = 1e-9
        weight = scale / np.abs(divisor)
    numerator, denominator = solution[: degrees[0] + 1], solution[degrees[0] + 1 :]
    ratio = above @ numerator / divisor
    freedom = (1 if of_power else 2) * (values.size - solution.size)
    misfit = float(np.linalg.norm((ratio - target) * scale) / np.sqrt(freedom))
    slopes = np.column_stack([above, -below * ratio[:, None]]) * (scale / divisor)[:, None]
    # Student's factor, since so few points give the misfit only roughly.
    size = 1.05 * max(rms * points.margin * np.sqrt(points.correlated_points), misfit * (1 + 2.5 / freedom))
    spread = size * np.linalg.pinv(slopes)
    return LocalFit(low_hz, high_hz, numerator, denominator, spread, misfit, turn_per_hz, of_power)
