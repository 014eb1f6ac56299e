"""The directions about which a planar scan tells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipelines.analysis.near_field.planar.aperture import Outline
from pipelines.analysis.near_field.planar.spectrum import Plane
from pipelines.model.dataset import FloatArray

# A scan that is hardly wider than its antenna still gets this much, with a caveat.
LEAST_ANGLE_DEG = 10.0
# Coarse steps that leave less than this free of aliases spoil the whole pattern.
_LEAST_CLEAN_SINE = 0.5


@dataclass(frozen=True)
class ValidRegion:
    """For x and for y: the lowest and highest slope of a ray, and the highest |u| or |v|."""

    slopes: FloatArray
    highest_sines: FloatArray
    is_too_small: bool
    is_aliased: bool

    def holds(self, theta_rad: FloatArray, phi_rad: FloatArray) -> NDArray[np.bool_]:
        sines = np.sin(theta_rad)[:, None] * np.array([np.cos(phi_rad), np.sin(phi_rad)])[:, None]
        low, high = self.slopes.T[..., None, None] * np.cos(theta_rad)[:, None]
        is_seen = (low <= sines) & (sines <= high) & (np.abs(sines) <= self.highest_sines[:, None, None])
        return np.asarray(is_seen.all(axis=0))

    @property
    def widest_rad(self) -> float:
        return float(np.arctan(np.hypot(*np.abs(self.slopes).max(axis=1))))


def valid_region(plane: Plane, antenna: Outline) -> ValidRegion:
    """A direction is valid if a ray from every part of the antenna meets the scan, and it has no alias."""
    ends_m = np.array([plane.x_m[[0, -1]], plane.y_m[[0, -1]]])
    slopes = (ends_m - [antenna.x_m, antenna.y_m]) / (plane.distance_m - antenna.z_m)
    least = np.tan(np.radians(LEAST_ANGLE_DEG))
    is_narrow = slopes[:, 1] - slopes[:, 0] < 2 * least
    slopes[is_narrow] = slopes[is_narrow].mean(axis=1, keepdims=True) + np.array([-least, least])
    per_wavelength = plane.wavelength_m / np.array(plane.steps_m)
    is_aliased = per_wavelength - 1 < _LEAST_CLEAN_SINE
    sines = np.where(is_aliased, per_wavelength / 2, per_wavelength - 1)
    return ValidRegion(slopes, sines, bool(is_narrow.any()), bool(is_aliased.any()))
