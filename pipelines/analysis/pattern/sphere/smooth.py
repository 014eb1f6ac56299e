"""Interpolation over two angles with local polynomials, for values that are smooth: powers or fields.

It runs over the poles, and gives NaN in a gap. Beside a gap it falls back on a straight line.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pipelines.analysis.common.angles import IndexArray, bracket
from pipelines.analysis.common.gaps import SAME_ANGLE_DEG, joined_angles
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import FloatArray

# Between very uneven samples a polynomial multiplies their noise. Beyond this factor a line is used.
_MOST_NOISE_GAIN = 3.5
_FINE_STEP_DEG = 5.0


def polynomial_weights(nodes: FloatArray, wanted: FloatArray) -> FloatArray:
    """Lagrange's weights. ``nodes`` has a row of distinct positions for each wanted position."""
    away, weights = wanted[:, None] - nodes, np.ones(nodes.shape)
    for own in range(nodes.shape[1]):
        for other in range(nodes.shape[1]):
            if other != own:
                weights[:, own] *= away[:, other] / (nodes[:, own] - nodes[:, other])
    return weights


def is_stable(weights: FloatArray) -> np.ndarray:
    return np.asarray(np.abs(weights).sum(axis=1) <= _MOST_NOISE_GAIN)


def round_a_circle(
    angle_deg: FloatArray, wanted_deg: FloatArray, points: int
) -> tuple[IndexArray, FloatArray]:
    """For each wanted angle, the samples around it and their weights. The weights are NaN in a gap."""
    place, count, middle = bracket(angle_deg, wanted_deg), angle_deg.size, points // 2 - 1
    turns, index = np.divmod(place.below[:, None] + np.arange(points) - middle, count)
    nodes_deg = angle_deg[index] + 360 * turns
    start_deg, stop_deg = nodes_deg[:, middle], nodes_deg[:, middle + 1]
    curved = polynomial_weights(nodes_deg, start_deg + place.fraction * (stop_deg - start_deg))
    straight = np.zeros(curved.shape)
    straight[:, middle], straight[:, middle + 1] = 1 - place.fraction, place.fraction
    usable = joined_angles(angle_deg)[index[:, :-1]].all(axis=1) & is_stable(curved)
    weights = np.where(usable[:, None], curved, straight)
    # A sample without weight must not spread its NaN.
    return np.where(weights == 0, place.below[:, None], index), weights


@dataclass(frozen=True)
class Stencil:
    """For each direction, some cells of the flattened grid and their weights."""

    cells: IndexArray
    weights: FloatArray

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """From (rows, latitude, longitude) to (rows, directions)."""
        by_cell = np.ascontiguousarray(values.reshape(len(values), -1).T)
        total = np.zeros((len(self.cells), len(values)), np.result_type(values, float))
        for cells, weights in zip(self.cells.T, self.weights.T, strict=True):
            total += weights[:, None] * by_cell[cells]
        return total.T


def stencil(
    latitude_deg: FloatArray,
    longitude_deg: FloatArray,
    up_deg: ArrayLike,
    round_deg: ArrayLike,
    points: int | None = None,
) -> Stencil:
    """``points`` is the number of samples on each axis: 2 is bilinear. A coarse grid gets 6 by default."""
    points = points or (4 if np.diff(latitude_deg).max(initial=0) <= _FINE_STEP_DEG + SAME_ANGLE_DEG else 6)
    up, round_ = np.ravel(up_deg).astype(float), np.ravel(round_deg).astype(float)
    circle_deg, first = np.unique(signed_degrees([*latitude_deg, *(180 - latitude_deg)]), return_index=True)
    along, ring_weights = round_a_circle(circle_deg, up, points)
    behind, ring = np.divmod(first[along], latitude_deg.size)
    sides = [round_a_circle(longitude_deg, round_ + turn_deg, points) for turn_deg in (0, 180)]
    columns, column_weights = (
        np.where(behind[..., None], far[:, None], near[:, None]) for near, far in zip(*sides, strict=True)
    )
    cells = ring[..., None] * longitude_deg.size + columns
    return Stencil(
        cells.reshape(up.size, -1), (ring_weights[..., None] * column_weights).reshape(up.size, -1)
    )
