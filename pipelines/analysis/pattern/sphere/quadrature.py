"""The one rule for adding up a sphere: the share of all directions that each sample stands for.

The mean of a ring is a polynomial in sin(elevation) if the pattern is smooth. So the weights of the rings are
made exact for polynomials, up to the highest degree that the widest step allows. On an even grid that is the
rule of Clenshaw and Curtis, and without the poles it is one of Fejér's.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.common.gaps import SAME_ANGLE_DEG, joined_angles, steps_deg
from pipelines.analysis.pattern.sphere.smooth import is_stable, polynomial_weights
from pipelines.model.dataset import FloatArray

WIDEST_STEP_DEG = 45.0

# The lowest and the highest latitude.
Span = tuple[float, float]
WHOLE: Span = (-90.0, 90.0)

# In steps of less than 1°, cubics through neighbouring rings leave nothing to correct.
_HIGHEST_DEGREE = 180
# At the full degree, the weights of uneven rings would swing about, and so pick up noise.
_OF_UNEVEN_RINGS = 0.8
_WORST_CONDITION = 1e3


@dataclass(frozen=True)
class Belt:
    """Rings without a gap between them, and the latitudes that they cover."""

    rings: slice
    span_deg: Span


def share_of(span_deg: Span, within_deg: Span = WHOLE) -> float:
    """Of the whole sphere, for the latitudes that lie in both spans."""
    low, high = np.sin(np.deg2rad([max(span_deg[0], within_deg[0]), min(span_deg[1], within_deg[1])]))
    return max(float(high - low) / 2, 0.0)


def belts_of(latitude_deg: FloatArray) -> list[Belt]:
    """A belt reaches a pole that is about one step away, because the pattern runs on over it."""
    inner_deg = latitude_deg[np.abs(latitude_deg) < 90]
    joined = joined_angles(np.concatenate([latitude_deg, 180 - inner_deg[::-1]]))
    count = latitude_deg.size
    inside = joined[: count - 1] & (np.diff(latitude_deg) <= WIDEST_STEP_DEG + SAME_ANGLE_DEG)
    ends = [0, *(np.flatnonzero(~inside) + 1).tolist(), count]
    return [
        Belt(
            slice(first, after),
            (
                -90.0 if first == 0 and joined[-1] and count > 1 else float(latitude_deg[first]),
                90.0 if after == count > 1 and joined[count - 1] else float(latitude_deg[after - 1]),
            ),
        )
        for first, after in pairwise(ends)
    ]


def ring_weights(
    latitude_deg: FloatArray, span_deg: Span, zone_deg: Span = WHOLE, *, local: bool = False
) -> FloatArray:
    """Each ring's weight in the part of a belt that lies in the zone.

    With ``local``, only the rings near the zone count. That is less exact, but a strong beam elsewhere
    cannot leak into a weak zone.
    """
    part_deg = max(span_deg[0], zone_deg[0]), min(span_deg[1], zone_deg[1])
    if part_deg[1] <= part_deg[0]:
        return np.zeros(latitude_deg.size)
    return _ring_weights(tuple(latitude_deg.tolist()), span_deg, part_deg, local)


@lru_cache(maxsize=256)
def _ring_weights(rings_deg: tuple[float, ...], span_deg: Span, part_deg: Span, local: bool) -> FloatArray:
    latitude_deg = np.array(rings_deg)
    if latitude_deg.size == 1:
        return np.array([share_of(part_deg)])
    weights = _by_cubics(latitude_deg, span_deg, part_deg)
    return weights if local else _made_exact(weights, latitude_deg, span_deg, part_deg)


def _by_cubics(latitude_deg: FloatArray, span_deg: Span, part_deg: Span) -> FloatArray:
    mirrors = [2 * end_deg - latitude_deg for end_deg in span_deg if abs(end_deg) == 90]
    nodes_deg, first = np.unique(np.concatenate([latitude_deg, *mirrors]), return_index=True)
    edges_deg = np.unique(np.clip([*latitude_deg, *part_deg], *part_deg))
    places, gauss = legendre.leggauss(5)
    half_deg = np.diff(edges_deg)[:, None] / 2
    at_deg = (edges_deg[:-1, None] + half_deg * (1 + places)).ravel()
    shares = (np.deg2rad(half_deg) * gauss).ravel() * np.cos(np.deg2rad(at_deg)) / 2
    weights, to_do = np.zeros(latitude_deg.size), np.ones(at_deg.size, dtype=bool)
    for points in (min(4, nodes_deg.size), 2):
        start = np.clip(np.searchsorted(nodes_deg, at_deg) - points // 2, 0, nodes_deg.size - points)
        index = start[:, None] + np.arange(points)
        parts = polynomial_weights(nodes_deg[index], at_deg)
        now = to_do & is_stable(parts)
        np.add.at(weights, first[index[now]] % latitude_deg.size, shares[now, None] * parts[now])
        to_do &= ~now
    return weights


def _made_exact(weights: FloatArray, latitude_deg: FloatArray, span_deg: Span, part_deg: Span) -> FloatArray:
    """The least change that makes the weights exact for Chebyshev's polynomials over the belt."""
    low, high = np.sin(np.deg2rad(span_deg))
    place, ends = (
        np.clip((2 * np.sin(np.deg2rad(each)) - low - high) / (high - low), -1, 1)
        for each in (latitude_deg, np.array(part_deg))
    )
    steps = -np.diff(np.arccos([-1, *place, 1]))
    widths = steps[:-1] + steps[1:]
    allowed = np.pi / steps.max() * (1 if np.ptp(np.diff(latitude_deg)) < 1e-3 else _OF_UNEVEN_RINGS)
    degree = min(int(allowed + 1e-3), place.size - 1, _HIGHEST_DEGREE)
    while True:
        basis = chebyshev.chebvander(place, degree)
        products = basis.T @ (widths[:, None] * basis)
        if np.linalg.cond(products) < _WORST_CONDITION:
            break
        degree = degree * 3 // 4
    integrals = chebyshev.chebval(ends, chebyshev.chebint(np.eye(degree + 1)))
    lacking = (integrals[:, 1] - integrals[:, 0]) * (high - low) / 4 - weights @ basis
    return np.asarray(weights + widths * (basis @ np.linalg.solve(products, lacking)))


def turn_weights(longitude_deg: FloatArray, measured: BoolArray, latitude_deg: float) -> FloatArray:
    """Each sample's share of its ring: in the first row for the measured arcs, in the second for the gaps.

    All samples of a pole are one direction, so a pole has no gap.
    """
    angle_deg, weights = longitude_deg[measured], np.zeros((2, longitude_deg.size))
    step_deg = steps_deg(angle_deg)
    arc_deg = step_deg * np.cos(np.deg2rad(latitude_deg))
    joined = joined_angles(angle_deg) & (arc_deg <= WIDEST_STEP_DEG + SAME_ANGLE_DEG)
    joined |= abs(latitude_deg) == 90
    for row, steps in zip(weights, (step_deg * joined, step_deg * ~joined), strict=True):
        row[measured] = (steps + np.roll(steps, 1)) / 720
    return weights


def every_other(rings: np.ndarray) -> np.ndarray:
    """The rings of a grid with twice the step, with both ends."""
    return np.union1d(rings[::2], rings[-1])
