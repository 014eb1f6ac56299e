"""Where a scan has samples: the area of each, the waves that they can tell apart, and what they leave out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.near_field.waves.expansion import MAX_DEGREE
from pipelines.model.dataset import FloatArray

# Angles in a file are rounded, as 360°/7 is.
_EVEN_WITHIN_RAD = 2e-4
# Scattered directions need this many times as many samples as there are waves.
_SPARE_SAMPLES = 1.2
# Waves up to the degree N bridge a gap whose middle is this share of 180°/N from the nearest sample.
_BRIDGED = 0.6
_SEARCH_STEP_RAD = np.deg2rad(1.0)


@dataclass(frozen=True)
class Layout:
    """``measured`` has the shape (θ, φ), and has a sample in each row and each column."""

    theta_rad: FloatArray
    phi_rad: FloatArray
    measured: BoolArray

    @cached_property
    def even_phi_rad(self) -> FloatArray:
        return np.asarray(self.phi_rad[0] + np.arange(self.phi_rad.size) * 2 * np.pi / self.phi_rad.size)

    @cached_property
    def has_whole_rings(self) -> bool:
        return bool(
            self.measured.all() and np.abs(self.even_phi_rad - self.phi_rad).max() <= _EVEN_WITHIN_RAD
        )

    @cached_property
    def even(self) -> "Layout | None":
        """With exact angles, if the whole sphere is there in even steps, with or without its poles."""
        if not self.has_whole_rings:
            return None
        rings = self.theta_rad.size
        for theta_rad in (np.linspace(0, np.pi, rings), (np.arange(rings) + 0.5) * np.pi / rings):
            if np.abs(theta_rad - self.theta_rad).max() <= _EVEN_WITHIN_RAD:
                return Layout(theta_rad, self.even_phi_rad, self.measured)
        return None

    @cached_property
    def theta_step_rad(self) -> float:
        return _typical(np.diff(self.theta_rad))

    @cached_property
    def phi_step_rad(self) -> float:
        """On the ring that has the most samples."""
        fullest = self.phi_rad[self.measured[self.measured.sum(axis=1).argmax()]]
        return _typical(np.diff(fullest)) if fullest.size > 1 else 2 * np.pi

    @cached_property
    def is_scattered(self) -> bool:
        """Whether the directions lie on no rings at all."""
        return bool(np.median(self.measured.sum(axis=1)) < 3)

    @cached_property
    def degree(self) -> int:
        """The highest degree that the steps can hold."""
        if self.is_scattered:
            by_step = np.sqrt(4 * np.pi / self.areas.sum() * self.measured.sum() / _SPARE_SAMPLES + 1) - 1
        else:
            by_step = np.pi / self.theta_step_rad - 1
        return int(min(by_step + 0.01, MAX_DEGREE))

    @cached_property
    def order(self) -> int:
        if self.is_scattered:
            return self.degree
        return min(self.degree, (int(2 * np.pi / self.phi_step_rad + 0.01) - 1) // 2)

    @cached_property
    def areas(self) -> FloatArray:
        """The solid angle that each sample stands for. Beside a wide gap, that ends after one step."""
        areas = np.zeros(self.measured.shape)
        if self.is_scattered:
            points = self._points()
            spacing = _nearest_rad(points, points, min(5, len(points))) ** 2
            areas[self.measured] = np.pi * spacing / 4.5
            return areas * min(1, 4 * np.pi / areas.sum())
        reach_rad = self.theta_step_rad
        halves_rad = np.minimum(np.diff(self.theta_rad) / 2, reach_rad)
        tops_rad = (self.theta_rad - np.append(reach_rad / 2, halves_rad)).clip(0)
        bottoms_rad = (self.theta_rad + np.append(halves_rad, reach_rad / 2)).clip(max=np.pi)
        for ring, band in enumerate(np.cos(tops_rad) - np.cos(bottoms_rad)):
            phi_rad = self.phi_rad[self.measured[ring]]
            reach_rad = max(self.phi_step_rad, self.theta_step_rad / max(np.sin(self.theta_rad[ring]), 1e-9))
            halves_rad = np.minimum(np.diff(phi_rad, append=phi_rad[0] + 2 * np.pi) / 2, reach_rad)
            areas[ring, self.measured[ring]] = band * (halves_rad + np.roll(halves_rad, 1))
        return areas

    def freedom(self, waves: FloatArray | float) -> FloatArray:
        """How many waves' worth of noise stay in the residual of a fit with so many waves."""
        area = self.areas.sum()
        samples = 2 * area**2 / (self.areas**2).sum()
        return np.asarray(np.maximum(samples - waves * min(area / (4 * np.pi), 1), samples / 20))

    def gap(self, degree: int) -> "Gap | None":
        """The part of the sphere that waves up to this degree cannot bridge, if there is one."""
        step_rad = np.pi / (self.degree + 1)
        if not self.is_scattered:
            step_rad = max(step_rad, np.hypot(step_rad, self.phi_step_rad) / 2)
        bridged_rad = max(1.05 * step_rad, _BRIDGED * np.pi / degree)
        rings = round(np.pi / _SEARCH_STEP_RAD)
        search = directions(np.linspace(0, np.pi, rings + 1), np.arange(2 * rings) * _SEARCH_STEP_RAD)
        points = self._points()
        away_rad = _nearest_rad(points, search, within_rad=bridged_rad + 1.5 * _SEARCH_STEP_RAD)
        if not (away_rad > bridged_rad).any():
            return None
        return Gap(points, search[(away_rad > bridged_rad) & (away_rad < np.pi)], bridged_rad)

    def _points(self) -> FloatArray:
        return np.asarray(directions(self.theta_rad, self.phi_rad)[self.measured])


@dataclass(frozen=True)
class Gap:
    """``rim`` holds directions that lie just ``bridged_rad`` inside the gap."""

    samples: FloatArray
    rim: FloatArray
    bridged_rad: float

    def clearance_rad(self, towards: FloatArray) -> FloatArray:
        """How far each direction lies from the edge of the scan. It is negative in the gap."""
        inside = _nearest_rad(self.samples, towards, within_rad=self.bridged_rad) > self.bridged_rad
        clearance_rad = np.full(inside.shape, -self.bridged_rad)
        clearance_rad[~inside] += _nearest_rad(self.rim, towards[~inside])
        return clearance_rad


def directions(theta_rad: FloatArray, phi_rad: FloatArray) -> FloatArray:
    """Unit vectors, with the shape (θ, φ, 3)."""
    sin, cos = np.sin(theta_rad)[:, None], np.cos(theta_rad)[:, None]
    return np.stack(np.broadcast_arrays(sin * np.cos(phi_rad), sin * np.sin(phi_rad), cos), axis=-1)


def _typical(steps_rad: FloatArray) -> float:
    """The step in most of the range, so that a finely sampled beam does not stand for all of it."""
    steps_rad = np.sort(steps_rad)
    # The widest step may be the gap of a partial scan.
    ranked = steps_rad[:-1] if steps_rad.size > 2 else steps_rad
    return float(ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)])


def _nearest_rad(
    points: FloatArray, towards: FloatArray, rank: int = 1, within_rad: float = np.pi
) -> FloatArray:
    """The angle to the nearest point, or to the ``rank``-th nearest. It is π beyond ``within_rad``."""
    from scipy.spatial import KDTree

    bound = 2 * np.sin(min(within_rad, np.pi) / 2) + 1e-9
    chord = KDTree(points).query(towards, [rank], distance_upper_bound=bound)[0][..., 0]
    return np.asarray(2 * np.arcsin(np.minimum(chord / 2, 1)))
