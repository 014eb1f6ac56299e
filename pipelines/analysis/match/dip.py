"""The dip of |S11| that trimming moves, as a smooth curve.

Only the magnitude is used, so a feed line that turns the phase changes nothing. Places are natural logarithms
of the frequency, in which a cut shifts the curve and hardly changes its shape.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pipelines.analysis.common.gaps import runs_of
from pipelines.analysis.common.sweeps.noise import noise_of
from pipelines.model.dataset import FloatArray

_FEWEST_POINTS = 4
# A whip's next resonance lies at three times the frequency, and so stays outside.
_REACH = np.log(1.7)
# In |Γ|², which is called the power here. The first is a VSWR of 40.
_NO_MATCH, _LEAST_DEPTH = 0.905, 0.002
_NOISE_IF_UNKNOWN, _WILD = 0.005, 0.1
_FARTHEST_OUTSIDE = 0.25
# A lossy cable flattens the flank, so that a resonance outside the sweep seems further away than it is.
_DOUBT_OUTSIDE = 0.5


@dataclass(frozen=True)
class Dip:
    """``magnitude`` is |Γ| at the ``places``, of which only those within ``seen`` were measured.

    ``side`` is −1 if the bottom lies below the sweep, 1 if above, and else 0. ``width`` reaches from the
    bottom a third of the way up. ``centre_doubt`` and ``noise``, which is in |Γ|, have k = 2.
    """

    places: FloatArray
    magnitude: FloatArray
    seen: tuple[float, float]
    centre: float
    centre_doubt: float
    side: int
    width: float
    noise: float

    @property
    def frequency_hz(self) -> float:
        return float(np.exp(self.centre))

    def at(self, places: FloatArray | float) -> FloatArray:
        return np.asarray(np.interp(places, self.places, self.magnitude))

    def flank(self, side: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The places on one side of the bottom, outwards; the rising |Γ|; and its lowest and highest seen."""
        kept = side * (self.places - self.centre) > 0
        levels = np.maximum.accumulate(self.magnitude[kept][::side])
        ends = self.at(np.clip([self.centre, self.centre + side], *self.seen))
        return self.places[kept][::side], levels, ends


def dip_near(frequency_hz: FloatArray, magnitude: FloatArray, wanted_hz: float | None = None) -> Dip | None:
    """The deep dip that is nearest to a frequency, or the deepest. None if the trace is flat."""
    known = np.isfinite(magnitude) & (frequency_hz > 0)
    places, magnitude = np.log(frequency_hz[known]), magnitude[known]
    if places.size < _FEWEST_POINTS:
        return None
    sound = ~_wild(magnitude)
    places, magnitude = places[sound], magnitude[sound]
    wanted = places[magnitude.argmin()] if wanted_hz is None else np.log(wanted_hz)
    near = np.abs(places - wanted) < _REACH
    places, magnitude = places[near], magnitude[near]
    if places.size < _FEWEST_POINTS:
        return None
    noise = noise_of(np.exp(places), magnitude)
    rms = float(np.nan_to_num(np.median(noise.rms), nan=_NOISE_IF_UNKNOWN)) * np.sqrt(noise.correlated_points)
    if (basin := _basin(places, magnitude**2, rms, wanted)) is None:
        return None
    return _smoothed(places, magnitude**2, rms, *basin)


def shift_between(before: Dip, after: Dip) -> tuple[float, float]:
    """How far the curve has moved, and the doubt about that."""
    side = -(before.side or after.side)
    if side and before.side * after.side >= 0:
        (places, levels, ends), (later_places, later_levels, later_ends) = (
            before.flank(side),
            after.flank(side),
        )
        # The levels that both sweeps show, or else those that lie between them.
        low, high = max(ends[0], later_ends[0]), min(ends[1], later_ends[1])
        common = low + (high - low) * np.linspace(0.2, 0.7, 9)
        shifts = np.interp(common, later_levels, later_places) - np.interp(common, levels, places)
        steepness = np.ptp(ends) / (before.seen[1] - before.seen[0])
        # A dip that also gets deeper or narrower moves its flank by another amount than its bottom.
        doubt = np.ptp(shifts) + (0.2 if high > low else 0.4) * abs(np.median(shifts))
        doubt += np.hypot(before.noise, after.noise) / max(steepness, 1e-6)
        if doubt < np.hypot(before.centre_doubt, after.centre_doubt):
            return float(np.median(shifts)), float(doubt)
    return after.centre - before.centre, float(np.hypot(before.centre_doubt, after.centre_doubt))


def _wild(magnitude: FloatArray) -> NDArray[np.bool_]:
    """Single points far off a line that their neighbours keep to. A resonance would pull those along."""
    wild = np.zeros(magnitude.size, bool)
    if magnitude.size > 4:
        far_left, left, middle, right, far_right = sliding_window_view(magnitude, 5).T
        unrest = np.abs(left - far_left) + np.abs(right - far_right) + np.abs(right - left) / 2
        wild[2:-2] = np.abs(middle - (left + right) / 2) > np.maximum(_WILD, 3 * unrest)
    return wild


def _basin(places: FloatArray, power: FloatArray, rms: float, wanted: float) -> tuple[float, float] | None:
    """Roughly where the bottom is, and the width."""
    count = 1 + 2 * min(places.size // 40, int(rms / 0.002))
    power = np.convolve(np.pad(power, count // 2, mode="edge"), np.full(count, 1 / count), "valid")
    lowest, depth = power.min(), np.ptp(power)
    if lowest > _NO_MATCH or depth < max(_LEAST_DEPTH, 12 * rms * np.sqrt(power.max() / count)):
        return None
    bottoms = [a + int(power[a:b].argmin()) for a, b in runs_of(power < lowest + 0.6 * depth)]
    deep = [n for n in bottoms if power[n] < lowest + 0.35 * depth]
    bottom = min(deep, key=lambda n: abs(places[n] - wanted))
    apart = np.abs(places - places[bottom])
    risen = power > power[bottom] + max(0.3 * (power.max() - power[bottom]), 0.05)
    return float(places[bottom]), float(apart[risen].min() if risen.any() else 2 * apart.max())


def _smoothed(places: FloatArray, power: FloatArray, rms: float, bottom: float, width: float) -> Dip:
    """Parabolas are fitted to |Γ|²/(1 − |Γ|²), in which a single resonance is one."""
    seen = float(places[0]), float(places[-1])
    # Steps that grow with the distance from the bottom keep the work small for any sweep.
    stretched = np.arcsinh((places - bottom) / width)
    _, bins, counts = np.unique(np.round(stretched / 0.03), return_inverse=True, return_counts=True)
    x, power = np.bincount(bins, places) / counts, np.minimum(np.bincount(bins, power) / counts, 0.98)
    if x.size < _FEWEST_POINTS:
        x, power, counts = places, np.minimum(power[bins], 0.98), np.ones(places.size, int)
    grid = np.clip(bottom + width * np.sinh(np.linspace(stretched[0], stretched[-1], 161)), *seen)
    errors = 2 * rms * np.sqrt((power + rms**2) / counts) / (1 - power) ** 2

    def fit(at: FloatArray, reach: float = 0.3 * width) -> tuple[FloatArray, FloatArray]:
        return _parabolas(x, power / (1 - power), counts * (1 - power) ** 4, errors, at, reach)

    values = fit(grid)[0][:, 0]
    nearest = int(np.where(np.abs(grid - bottom) < 2 * width, values, np.inf).argmin())
    side = -1 if nearest == 0 else 1 if nearest == grid.size - 1 else 0
    if side:
        away = _distance_outside(fit(grid[[nearest]]), side)[0]
        # Far from the bottom the curve bends slowly, so that more points may be used.
        width = max(width, away)
        away, doubt = _distance_outside(fit(grid[[nearest]], 0.3 * width), side)
        centre, doubt = grid[nearest] + side * away, doubt + 0.01 * width
    else:
        around = np.linspace(grid[nearest - 1], grid[nearest + 1], 41)
        terms, deviations = fit(around)
        lowest = int(terms[:, 0].argmin())
        centre, hole = around[lowest], np.diff(x)[np.clip(x.searchsorted(around[lowest]) - 1, 0, x.size - 2)]
        doubt = np.hypot(
            deviations[lowest, 1] / max(terms[lowest, 2], 1e-12), 0.1 * hole**2 / max(width, hole)
        )
        doubt = min(doubt, max(width, hole))
    outside = width * np.sinh(np.linspace(0, np.arcsinh(_REACH / width), 41))[1:]
    fine = centre + 0.3 * width * np.linspace(-1, 1, 41)
    grid = np.unique(np.concatenate([seen[0] - outside, grid, fine, seen[1] + outside]))
    inside = np.clip(grid, *seen)
    terms_at, errors_at = fit(inside, 0.3 * width)
    values = _continued(grid - inside, inside - centre, terms_at)
    magnitude = np.sqrt(values / (1 + values))
    useful = (grid == inside) & (magnitude <= max(0.5, magnitude[grid == inside].min()))
    noise = errors_at[:, 0] / (1 + values) ** 2 / np.maximum(magnitude, 0.05)
    return Dip(
        grid, magnitude, seen, float(centre), float(doubt), side, width, float(np.median(noise[useful]))
    )


def _distance_outside(at_edge: tuple[FloatArray, FloatArray], side: int) -> tuple[float, float]:
    """How far beyond the end of the sweep the bottom lies, and the doubt about that."""
    (value, slope, bend), (_, slope_error, bend_error) = at_edge[0][0], at_edge[1][0]
    fall = max(-side * slope, 1e-12)
    # No bottom lies below zero, and that limits how far away it can be.
    farthest = min(2 * max(value, 0) / fall, _FARTHEST_OUTSIDE)
    away, least = (min(fall / max(2 * each, 1e-12), farthest) for each in (bend, bend + 2 * bend_error))
    doubt = np.linalg.norm([_DOUBT_OUTSIDE * away, away - least, 2 * away * slope_error / fall])
    return float(away), float(min(doubt, away))


def _continued(beyond: FloatArray, from_centre: FloatArray, terms: FloatArray) -> FloatArray:
    """Outside the sweep, a parabola with its lowest point at the centre goes on from the last values."""
    value, slope, bend = terms.T
    close = np.abs(from_centre) < 1e-4
    bend = np.maximum(np.where(close, bend, slope / (2 * np.where(close, 1, from_centre))), 0)
    return np.asarray(np.maximum(value + bend * beyond * (beyond + 2 * from_centre), 0))


def _parabolas(
    x: FloatArray, y: FloatArray, weights: FloatArray, errors: FloatArray, at: FloatArray, reach: float
) -> tuple[FloatArray, FloatArray]:
    """Local regression. For each place: the value, the slope and half the bend; and their deviations."""
    apart = x - at[:, None]
    reaches = np.maximum(reach, 0.6 * np.partition(np.abs(apart), 3, axis=1)[:, 3:4])
    powers = (apart / reaches)[:, :, None] ** np.arange(3)
    weighted = (powers * (weights * np.exp(-0.5 * powers[:, :, 2]))[:, :, None]).transpose(0, 2, 1)
    shares = np.linalg.pinv(weighted @ powers, hermitian=True) @ weighted
    scales = reaches ** np.arange(3)
    return shares @ y / scales, np.linalg.norm(shares * errors, axis=2) / scales
