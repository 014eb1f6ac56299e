"""What lies between a rotator's readings and the antenna: latency and backlash.

Both shift the pattern, one way when it turns forwards and the other way when it turns back. So they are found
by making a pass back agree with the sweeps that it covers again. Latency grows with the speed and backlash
does not, and the sweeps at rest and while braking tell them apart.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from scipy.optimize import least_squares

from pipelines.acquire.running.continuous.track import Track
from pipelines.model.dataset import FloatArray

# Standard deviations of what is assumed until a pass has been made.
_USUAL_LATENCY_S, _USUAL_BACKLASH_DEG = 0.1, 0.7
# The same for the fit: latency, backlash, and how the gain and the phase may wander between two passes.
_WIDE_LATENCY_S, _WIDE_BACKLASH_DEG, _GAIN_WANDER, _PHASE_WANDER = 0.5, 2.0, 0.0005, 0.003
# Where the search begins.
_LATENCIES_S, _BACKLASHES_DEG = np.arange(0, 1.01, 0.1).tolist(), (0.0, 0.3, 0.6, 1.0, 1.5, 2.0, 3.0)
_FREQUENCIES = 12
_HIGHEST_DEGREE = 16


@dataclass(frozen=True)
class Sweeps:
    """Of one variable in one glide, with a row for each sweep. Values without phase are fields."""

    track: Track
    moment_s: FloatArray
    spread_s: FloatArray
    values: NDArray[Any]
    # The standard deviation of each sweep's moment.
    jitter_s: FloatArray

    def part(self, rows: Any, columns: Any = slice(None)) -> "Sweeps":
        moment_s, spread_s, values = (
            t[rows][:, columns] for t in (self.moment_s, self.spread_s, self.values)
        )
        return Sweeps(self.track, moment_s, spread_s, values, self.jitter_s[rows])


@dataclass(frozen=True)
class Lag:
    """``idle_share`` is the part of a sweep's time, as seen from outside, in which no point is measured."""

    latency_s: float = 0.0
    backlash_deg: float = 0.0
    idle_share: float = 0.0
    covariance: FloatArray = field(default_factory=lambda: np.zeros((3, 3)))
    is_measured: bool = False

    @classmethod
    def assumed(cls, told_share: float) -> "Lag":
        """``told_share`` is how much of a sweep's time the instrument itself accounts for."""
        idle_share = (1 - min(told_share, 1.0)) / 2
        deviations = np.array([_USUAL_LATENCY_S, _USUAL_BACKLASH_DEG, idle_share + 0.02])
        return cls(idle_share=idle_share, covariance=np.diag(deviations**2))

    def forgotten(self) -> "Lag":
        """What is left of it once the latency has changed."""
        deviations = np.array([_WIDE_LATENCY_S, _USUAL_BACKLASH_DEG, math.sqrt(self.covariance[2, 2])])
        return replace(self, covariance=np.diag(deviations**2), is_measured=False)

    @property
    def certain_backlash_deg(self) -> float:
        """0 unless it stands out from its own uncertainty."""
        return self.backlash_deg if self.backlash_deg**2 > 4 * self.covariance[1, 1] else 0.0

    def antenna_deg(self, sweeps: Sweeps) -> FloatArray:
        """Where the antenna itself was for each point, on the scale of the rotator's positions."""
        track, half_deg = sweeps.track, self.backlash_deg / 2
        position_deg = track.position_at(sweeps.moment_s - self.idle_share * sweeps.spread_s + self.latency_s)
        return position_deg - np.clip(
            track.slack * half_deg + position_deg - track.from_deg, -half_deg, half_deg
        )

    def error_deg(self, speed_deg_per_s: float, spread_s: float = 0.0) -> float:
        """A standard deviation, at a steady speed."""
        shift = np.array([speed_deg_per_s, -0.5])
        stretch = (speed_deg_per_s * spread_s) ** 2 * self.covariance[2, 2]
        return math.sqrt(max(shift @ self.covariance[:2, :2] @ shift + stretch, 0.0))


@dataclass(frozen=True)
class Shape:
    """A smooth curve through some sweeps, at a few of their frequencies.

    ``slope`` is the relative change of the field in a degree, and 0 if none shows above the noise.
    ``shift_error_deg`` is how closely a pass back could find a shift here. ``cost`` is lower the simpler
    the curve is, and the better it fits.
    """

    columns: NDArray[np.intp]
    degree: int
    phase_rate: FloatArray
    noise: FloatArray
    gradient: FloatArray
    slope: float
    shift_error_deg: float
    cost: float


def shape_of(sweeps: Sweeps, lag: Lag) -> Shape | None:
    """None if there are too few sweeps, or no frequency has a value in all of them."""
    finite = np.flatnonzero(np.isfinite(sweeps.values).all(axis=0) & sweeps.values.any(axis=0))
    columns = finite[np.unique(np.linspace(0, finite.size - 1, min(finite.size, _FREQUENCIES)).astype(int))]
    angle_deg, values = lag.antenna_deg(sweeps)[:, columns], _smooth_form(sweeps.values[:, columns])
    count = len(values)
    if not columns.size or count < 5 or np.ptp(angle_deg, axis=0).min() <= 0:
        return None
    steps_deg = np.diff(angle_deg, axis=0)
    places = 1 + int(np.count_nonzero(np.abs(steps_deg[:, 0]) > np.ptp(angle_deg) / (4 * count)))
    turns = values[1:] * values[:-1].conj()
    best: tuple[float, int, FloatArray, FloatArray, NDArray[Any]] | None = None
    for degree in range(max(min(places - 3, _HIGHEST_DEGREE), 1) + 1):
        # Below a parabola the phase is left alone, or the noise in it would pass for a slope.
        rate = np.angle(turns.sum(axis=0)) / np.median(steps_deg[:, 0] + 1e-9) * (degree > 1)
        curve = _fitted(angle_deg, values, np.ones(values.shape), degree, rate, angle_deg)
        noise = np.sqrt((np.abs(values - curve) ** 2).sum(axis=0) / (count - degree - 1))
        noise = np.maximum(noise, 1e-6 * np.abs(values).max(axis=0))
        cost = 2 * count * float(np.log(noise).mean()) + 2 * degree * math.log(count) / math.sqrt(
            columns.size
        )
        if best is None or cost < best[0]:
            best = (cost, degree, rate, noise, curve)
        elif degree > best[1] + 2:
            break
    assert best is not None
    cost, degree, rate, noise, curve = best
    gradient = np.abs(np.diff(curve, axis=0)).sum(axis=0) / np.abs(steps_deg).sum(axis=0)
    information = count * float(((gradient / noise) ** 2).sum())
    strength = float((np.abs(curve) ** 2 / noise**2).sum())
    slope = math.sqrt(information / strength) / (1 if np.iscomplexobj(values) else 2) if degree else 0.0
    error_deg = math.hypot(information**-0.5, _GAIN_WANDER / slope) if slope else math.inf
    return Shape(columns, degree, rate, noise, gradient, slope, error_deg, cost)


def fit_lag(forward: Sweeps, back: Sweeps, assumed: Lag) -> Lag | None:
    """``forward`` must cover all of ``back``. None if the pattern there cannot show a shift."""
    shape = shape_of(forward, assumed)
    if shape is None or not shape.slope:
        return None
    is_whole = np.isfinite(back.values[:, shape.columns]).all(axis=1)
    back = back.part(is_whole & _is_covered(back, forward), shape.columns)
    forward = forward.part(slice(None), shape.columns)
    if len(back.values) < 3:
        return None
    rough = _fit(forward, back, assumed, shape, [Lag(latency_s) for latency_s in _LATENCIES_S])
    # More latency with more backlash is the same at full speed. Only the start and the end part them, and
    # the wrong pair bends the curve there. So the search goes on from the pair with the smoothest curve.
    trade = np.array([0.5 / max(back.track.speed_deg_per_s, 1e-3), 1])
    pairs = [
        Lag(rough.latency_s + trade[0] * (b - rough.backlash_deg), b, rough.idle_share)
        for b in _BACKLASHES_DEG
    ]
    shapes = [(found, pair) for pair in (rough, *pairs) if (found := shape_of(forward, pair)) and found.slope]
    shape, best = min(shapes, key=lambda each: each[0].cost, default=(shape, rough))
    lag = _fit(forward, back, assumed, shape, [best, *pairs])
    lag.covariance[:2, :2] += np.outer(trade, trade) * float(back.track.error_deg.max()) ** 2 / 4
    return lag


def _fit(forward: Sweeps, back: Sweeps, assumed: Lag, shape: Shape, guesses: list[Lag]) -> Lag:
    values = np.concatenate([_smooth_form(each.values) for each in (forward, back)])
    errors_deg = np.concatenate([_angle_error_deg(each) for each in (forward, back)])
    # An error of the angle is common to all frequencies of a sweep, and so does not average out.
    weights = 1 / np.sqrt(shape.noise**2 + shape.columns.size * (shape.gradient * errors_deg[:, None]) ** 2)
    count, idle_error = len(forward.values), math.sqrt(assumed.covariance[2, 2])
    widths = np.array([_WIDE_LATENCY_S, _WIDE_BACKLASH_DEG, idle_error, _GAIN_WANDER, _PHASE_WANDER])
    centres = np.array([0, 0, assumed.idle_share, 0, 0])

    def misfits(scaled: FloatArray) -> FloatArray:
        latency_s, backlash_deg, idle_share, gain, phase = centres + widths * scaled
        lag = Lag(latency_s, backlash_deg, idle_share)
        angle_deg = np.concatenate([lag.antenna_deg(each) for each in (forward, back)])
        known = (angle_deg[:count], values[:count], weights[:count])
        curve = _fitted(*known, shape.degree, shape.phase_rate, angle_deg)
        curve[count:] *= 1 + gain + 1j * phase
        off = ((values - curve) * weights).ravel()
        return np.concatenate([off.real, off.imag, scaled])

    lowest, highest = np.array([-1, 0, *[-np.inf] * 3]), np.array([4, 5, *[np.inf] * 3])
    starts = [np.array([each.latency_s, each.backlash_deg, 0, 0, 0]) / widths for each in guesses]
    start = min(
        np.clip(starts, lowest + 0.005, highest - 0.005), key=lambda x: float(np.sum(misfits(x) ** 2))
    )
    fit = least_squares(misfits, start, bounds=(lowest, highest))
    # What the model does not explain, such as a person who walked by, widens the uncertainty.
    worse = max(2 * fit.cost / values.size, 1.0)
    covariance = worse * np.linalg.inv(fit.jac.T @ fit.jac) * np.outer(widths, widths)
    # Neighbouring sweeps share the errors of the track.
    covariance[1, 1] += float(np.median(errors_deg)) ** 2
    latency_s, backlash_deg, idle_share = (centres + widths * fit.x)[:3].tolist()
    return Lag(latency_s, backlash_deg, idle_share, covariance[:3, :3], is_measured=True)


def _is_covered(back: Sweeps, forward: Sweeps) -> NDArray[np.bool_]:
    """Across a gap in the forward sweeps, the curve through them means nothing."""
    ours_deg, theirs_deg = (each.track.position_at(each.moment_s.mean(axis=1)) for each in (back, forward))
    usual_deg = np.quantile(np.abs(np.diff(theirs_deg)), 0.75)
    return np.asarray(np.abs(ours_deg[:, None] - theirs_deg).min(axis=1) <= usual_deg)


def _angle_error_deg(sweeps: Sweeps) -> FloatArray:
    track = sweeps.track
    moment_s = sweeps.moment_s.mean(axis=1)
    position_deg, error_deg = track.position_at(moment_s), track.error_at(moment_s)
    # The sweeps at one place of rest share one error, and so count as one.
    alike = np.count_nonzero(np.abs(position_deg[:, None] - position_deg) <= 2 * error_deg[:, None], axis=1)
    return np.asarray(np.hypot(error_deg * np.sqrt(alike), track.speed_deg_per_s * sweeps.jitter_s))


def _smooth_form(values: NDArray[Any]) -> NDArray[Any]:
    return values if np.iscomplexobj(values) else values**2


def _fitted(
    angle_deg: FloatArray,
    values: NDArray[Any],
    weights: FloatArray,
    degree: int,
    phase_rate: FloatArray,
    wanted_deg: FloatArray,
) -> NDArray[np.complex128]:
    """For each column, a polynomial times a steadily turning phase."""
    middle_deg, half_deg = (angle_deg.max() + angle_deg.min()) / 2, max(float(np.ptp(angle_deg)) / 2, 1e-6)
    basis, wanted = (
        chebvander(np.clip((each_deg.T - middle_deg) / half_deg, -1.2, 1.2), degree)
        for each_deg in (angle_deg, wanted_deg)
    )
    shares = (weights / weights.max(axis=0)).T[..., None] ** 2
    weighted = (basis * shares).transpose(0, 2, 1)
    steady = (values * np.exp(-1j * phase_rate * (angle_deg - middle_deg))).T[..., None]
    coefficients = np.linalg.solve(weighted @ basis + 1e-10 * np.eye(degree + 1), weighted @ steady)
    return np.asarray((wanted @ coefficients)[..., 0].T * np.exp(1j * phase_rate * (wanted_deg - middle_deg)))
