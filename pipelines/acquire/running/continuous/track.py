"""Where a rotator was at each moment of a glide, from its readings.

A smoothing spline is fitted, whose stiffness is the likeliest one for these readings. A controller that shows
whole degrees tells most at the moment at which its reading changes: it is then half way between the two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.linalg import eigh

from instruments.motion.arrival import Glance
from pipelines.model.dataset import FloatArray

_KNOT_S = 0.1
_MOST_KNOTS = 80
_POINTS_PER_KNOT = 8
_STIFFNESSES = np.logspace(-2, 10, 37)
# No clock stamp and no encoder is better than this.
_LEAST_S, _LEAST_DEG = 0.0005, 0.002
_OUTLIER = 4.0
# The fit's own error takes its stiffness for certain.
_CAUTION = 1.3
_EVEN = 1 / math.sqrt(12)
# It has stood for at least this long before a glide, and stands after it.
_REST_S = np.array([0.1, 0.2, 0.3])


@dataclass(frozen=True)
class Track:
    """``error_deg`` is a standard deviation. ``slack`` is the direction of the move before, or 0."""

    moment_s: FloatArray
    position_deg: FloatArray
    error_deg: FloatArray
    direction: int
    from_deg: float
    slack: int

    def position_at(self, moment_s: FloatArray) -> FloatArray:
        return np.interp(moment_s, self.moment_s, self.position_deg)

    def error_at(self, moment_s: FloatArray) -> FloatArray:
        return np.interp(moment_s, self.moment_s, self.error_deg)

    @property
    def speed_deg_per_s(self) -> float:
        """While it runs."""
        speeds = np.abs(np.diff(self.position_deg) / np.diff(self.moment_s))
        return float(np.median(speeds[speeds >= np.quantile(speeds, 0.9) / 2]))


def fit_track(
    glances: Sequence[Glance], since_s: float, reading_deg: float, direction: int, slack: int
) -> Track:
    """The first of the ``glances`` is from before the glide. Those before ``since_s`` are left out."""
    first, last = glances[0], glances[-1]
    taken = [glance for glance in glances if glance.answered_s >= since_s]
    asked_s, answered_s, read_deg = np.array([(g.asked_s, g.answered_s, g.position_deg) for g in taken]).T
    told_deg, reading_deg = reading_deg, _step_seen_deg(read_deg, reading_deg)
    changes_deg = np.abs(np.diff(read_deg))
    skips = np.count_nonzero(changes_deg > 1.5 * reading_deg) > np.count_nonzero(changes_deg) / 10
    moment_s, position_deg, error_deg = _evidence(asked_s, answered_s, read_deg, reading_deg)
    rests = [(first, -_REST_S)] * (taken[0] is first) + [(last, _REST_S)] * last.is_at_rest
    for glance, offsets_s in rests:
        moment_s = np.r_[moment_s, glance.answered_s + offsets_s]
        position_deg = np.r_[position_deg, np.full(offsets_s.size, glance.position_deg)]
        error_deg = np.r_[error_deg, np.full(offsets_s.size, math.hypot(reading_deg * _EVEN, _LEAST_DEG))]
    grid_s, fitted_deg, fit_error_deg = _smoothed(moment_s, position_deg, error_deg)
    # Readings that skip steps are rounded, and may be rounded the same way many times in a row.
    fit_error_deg = np.hypot(_CAUTION * fit_error_deg, skips * min(told_deg, reading_deg) * _EVEN * 0.7)
    highest_deg = direction * last.position_deg if last.is_at_rest else math.inf
    rising_deg = np.maximum.accumulate(direction * fitted_deg)
    fitted_deg = direction * np.minimum(np.maximum(rising_deg, direction * first.position_deg), highest_deg)
    for glance, _ in rests:
        # Where it rests within one step of the reading is not known.
        near = np.abs(fitted_deg - glance.position_deg) < reading_deg / 2
        fit_error_deg[near] = np.maximum(fit_error_deg[near], reading_deg * _EVEN)
    return Track(grid_s, fitted_deg, fit_error_deg, direction, first.position_deg, slack)


def _step_seen_deg(read_deg: FloatArray, told_deg: float) -> float:
    """A sensor may be coarser than the controller's decimals, and Hamlib does not tell which it has."""
    changes_deg = np.abs(np.diff(read_deg))
    if not changes_deg.any():
        return told_deg
    least_deg = float(changes_deg[changes_deg > 0].min())
    return least_deg if np.mean(changes_deg == 0) > 0.5 else min(least_deg, told_deg)


def _evidence(
    asked_s: FloatArray, answered_s: FloatArray, read_deg: FloatArray, reading_deg: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Moments, positions and their standard deviations."""
    moment_s, waits_s = (asked_s + answered_s) / 2, answered_s - asked_s
    # The usual wait for an answer is a part of the latency. A longer one leaves the moment open.
    late_s = np.hypot(np.maximum(waits_s - np.median(waits_s), 0) / 2, _LEAST_S)
    changes = np.flatnonzero(np.diff(read_deg))
    firsts, lasts = np.r_[0, changes + 1], np.r_[changes, read_deg.size - 1]
    held_s, is_held = moment_s[lasts] - moment_s[firsts], lasts > firsts
    paces = np.abs(np.diff(read_deg[firsts])) / np.maximum(np.diff(moment_s[firsts]), _LEAST_S)
    speed = float(np.median(paces)) if paces.size else 0.0
    rounding_deg = math.hypot(reading_deg * _EVEN, _LEAST_DEG)

    # Where most readings hold for a while, one that is seen only once may be old too.
    is_lone = ~is_held & (is_held.mean() < 0.5)
    edges = changes[~(is_lone[:-1] & is_lone[1:])]
    edge_s = np.hypot(
        _EVEN * (moment_s[edges + 1] - moment_s[edges]), (late_s[edges] + late_s[edges + 1]) / 2
    )
    lone = firsts[is_lone]
    parts = [
        (_between(moment_s, edges), _between(read_deg, edges), np.hypot(speed * edge_s, _LEAST_DEG)),
        (moment_s[lone], read_deg[lone], np.hypot(speed * late_s[lone], rounding_deg)),
    ]
    for run in np.flatnonzero(is_held & ((held_s > 3 * np.median(held_s) + _KNOT_S) | (changes.size < 3))):
        standing_s = np.linspace(moment_s[firsts[run]], moment_s[lasts[run]], 6)[1:-1]
        parts.append((standing_s, np.full(4, read_deg[firsts[run]]), np.full(4, 2 * rounding_deg)))
    moments_s, positions_deg, errors_deg = (np.concatenate(column) for column in zip(*parts, strict=True))
    return moments_s, positions_deg, errors_deg


def _between(values: FloatArray, before: NDArray[np.intp]) -> FloatArray:
    return (values[before] + values[before + 1]) / 2


def _smoothed(
    moment_s: FloatArray, position_deg: FloatArray, error_deg: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A penalised B-spline on a fine grid, and its standard deviation."""
    start_s, span_s = moment_s.min(), max(float(np.ptp(moment_s)), _KNOT_S)
    count = min(math.ceil(span_s / _KNOT_S), _MOST_KNOTS)
    knots, grid = np.arange(-3.0, count + 4), np.linspace(0, count, _POINTS_PER_KNOT * count + 1)
    at = np.minimum((moment_s - start_s) / span_s * count, count)
    basis, fine = (BSpline.design_matrix(x, knots, 3).toarray() for x in (at, grid))
    bends = np.diff(np.eye(count + 3), 2, axis=0)
    penalty, offset_deg = bends.T @ bends, position_deg.mean()
    seen_deg, weights = position_deg - offset_deg, error_deg**-2.0
    for _ in range(2):
        typical = np.median(weights)
        normal = basis.T @ (basis * weights[:, None]) / typical
        # In this basis both matrices are diagonal, so every stiffness can be tried at no cost.
        seen, modes = eigh(normal, normal + penalty + 1e-10 * np.eye(count + 3))
        seen = np.clip(seen, 0, 1)
        projected = modes.T @ (basis.T @ (weights * seen_deg))
        stiffness = _STIFFNESSES[:, None] / typical
        diagonals = typical * (seen + stiffness * np.maximum(1 - seen, 1e-14))
        misfits = np.maximum(weights @ seen_deg**2 - (projected**2 / diagonals).sum(axis=1), 0)
        freedom = max(moment_s.size - 2, 1)
        # The readings may scatter more than their stamps explain, as a potentiometer's do, but not less.
        scales = np.maximum(misfits / freedom, 1.0)
        cost = misfits / scales + freedom * np.log(scales) + np.log(diagonals).sum(axis=1)
        best = int(np.argmin(cost - (count + 1) * np.log(_STIFFNESSES)))
        coefficients = modes @ (projected / diagonals[best])
        misses = np.abs(basis @ coefficients - seen_deg) / error_deg
        limit = _OUTLIER * max(1.48 * float(np.median(misses)), 1.0)
        if misses.max() <= limit:
            break
        weights = error_deg**-2.0 / np.maximum(misses / limit, 1) ** 4
    variance = scales[best] * ((fine @ modes) ** 2 / diagonals[best]).sum(axis=1)
    return start_s + grid / count * span_s, fine @ coefficients + offset_deg, np.sqrt(variance)
