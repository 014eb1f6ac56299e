"""From sweeps in which each frequency has its own angle to the plan's angles.

A cubic runs through the four nearest sweeps. Its distance from the quintic through six tells its error. The
steady turning of the phase, which is fast for an antenna off the centre, is taken out first and put back
afterwards. Values without phase are interpolated as powers, which are smooth through a null.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.model.dataset import FloatArray

FEWEST_SWEEPS = 5


@dataclass(frozen=True)
class Resampled:
    """Over (angle, frequency). ``error`` is in the unit of the values' magnitude.

    ``gap_deg`` lies between the two nearest sweeps; beyond the last one, it is four times the way to it.
    The values have ``noise_gain`` times the noise of a sweep, and the error has ``noise_in_error`` times it.
    ``phase_step`` is from one sweep to the next, in radians. ``nearest`` is the first of the four sweeps.
    """

    values: NDArray[Any]
    error: FloatArray
    gap_deg: FloatArray
    noise_gain: FloatArray
    noise_in_error: FloatArray
    phase_step: FloatArray
    nearest: NDArray[np.intp]


def resample(angle_deg: FloatArray, values: NDArray[Any], wanted_deg: FloatArray) -> Resampled:
    """``angle_deg`` and ``values`` have a row for each sweep, and the angles rise. Real values are fields."""
    count, width = angle_deg.shape
    columns = np.arange(width)
    # Each frequency's angles are lifted above the last one's, so that one search serves all.
    lift_deg = columns * (np.ptp(np.r_[angle_deg.ravel(), wanted_deg]) + 1)
    after = (
        np.searchsorted((angle_deg + lift_deg).T.ravel(), wanted_deg[:, None] + lift_deg) - columns * count
    )

    def stencil(size: int) -> tuple[NDArray[np.intp], FloatArray, NDArray[Any]]:
        rows = np.clip(after - size // 2, 0, count - size) + np.arange(size)[:, None, None]
        return rows[0], angle_deg[rows, columns] - wanted_deg[:, None], values[rows, columns]

    (first, near_deg, near), (first_wide, wide_deg, wide) = stencil(4), stencil(min(6, count))
    weights, wide_weights = _lagrange(near_deg), _lagrange(wide_deg)
    _, pair_deg, pair = stencil(2)
    outside_deg = np.maximum(np.maximum(pair_deg[0], -pair_deg[1]), 0)
    if np.iscomplexobj(values):
        rate = _phase_rate(near_deg, near)
        cubic = (weights * near * np.exp(-1j * rate * near_deg)).sum(axis=0)
        quintic = (wide_weights * wide * np.exp(-1j * rate * wide_deg)).sum(axis=0)
        error = np.abs(cubic - quintic)
    else:
        rate = np.zeros(after.shape)
        power, check = (weights * near**2).sum(axis=0), (wide_weights * wide**2).sum(axis=0)
        # In noise, and in the deepest nulls, a cubic may dip below no power at all.
        cubic = np.sqrt(np.where(power > 0, power, (pair**2).min(axis=0)))
        error = np.abs(cubic - np.sqrt(np.maximum(check, 0)))
    difference = wide_weights.copy()
    for place in range(4):
        at = (first - first_wide + place)[None]
        np.put_along_axis(difference, at, np.take_along_axis(difference, at, 0) - weights[place], 0)
    return Resampled(
        cubic,
        error,
        np.where(outside_deg > 0, 4 * outside_deg, pair_deg[1] - pair_deg[0]),
        np.linalg.norm(weights, axis=0),
        np.linalg.norm(difference, axis=0),
        np.abs(rate) * (pair_deg[1] - pair_deg[0]),
        first,
    )


def scatter_of(angle_deg: FloatArray, values: NDArray[Any]) -> FloatArray:
    """For each frequency, how far the sweeps stray from a cubic, as the standard deviation of one sweep."""
    rows = np.arange(len(values) - 4) + np.array([0, 1, 3, 4])[:, None]
    weights = _lagrange(angle_deg[rows] - angle_deg[2:-2])
    strays = np.abs((weights * values[rows]).sum(axis=0) - values[2:-2])
    # Twice the median is on the safe side, with phase and without.
    return np.asarray(2 * np.median(strays / np.sqrt(1 + (weights**2).sum(axis=0)), axis=0))


def _phase_rate(angle_deg: FloatArray, values: NDArray[Any]) -> FloatArray:
    """In radians a degree. The jump in a null counts for little, because the values beside it are small."""
    turns = values[1:] * values[:-1].conj()
    strengths, steps_deg = np.nan_to_num(np.abs(turns)) + 1e-300, np.diff(angle_deg, axis=0)
    rate = np.angle(turns.sum(axis=0)) * strengths.sum(axis=0) / (strengths * steps_deg).sum(axis=0)
    # The first guess is rough where the sweeps are unevenly spaced.
    rest = np.angle((turns * np.exp(-1j * rate * steps_deg)).sum(axis=0))
    return np.asarray(rate + rest * strengths.sum(axis=0) / (strengths * steps_deg).sum(axis=0))


def _lagrange(off_deg: FloatArray) -> FloatArray:
    """The weight of each sample in the polynomial's value at 0."""
    weights = np.ones(off_deg.shape)
    for own in range(len(off_deg)):
        for other in range(len(off_deg)):
            if other != own:
                weights[own] *= off_deg[other] / (off_deg[other] - off_deg[own])
    return weights
