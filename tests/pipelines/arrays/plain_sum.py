"""The array formula in plain float64, with SciPy's rotations: the reference for the fast sum."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial.transform import Rotation

LIGHT_M_PER_S = 299_792_458.0


def unit_vectors(elevation_deg, azimuth_deg):
    up, round_ = np.meshgrid(np.deg2rad(elevation_deg), np.deg2rad(azimuth_deg), indexing="ij")
    return np.stack([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)], axis=-1)


def plain_sum(elevation_deg, azimuth_deg, positions_rad, weights, element=None, turns_deg=None):
    """``element`` takes azimuth and elevation in degrees; ``turns_deg`` has rows of beam, tilt and roll."""
    directions = unit_vectors(elevation_deg, azimuth_deg)
    total = np.zeros(directions.shape[:2], complex)
    for number, (position_rad, weight) in enumerate(zip(positions_rad, weights, strict=True)):
        term = weight * np.exp(1j * (directions @ position_rad))
        if element:
            own = directions @ Rotation.from_euler("ZYX", turns_deg[number], degrees=True).as_matrix()
            x, y, z = np.moveaxis(own, -1, 0)
            term *= element(np.rad2deg(np.arctan2(y, x)), np.rad2deg(np.arctan2(z, np.hypot(x, y))))
        total += term
    return total


def lopsided_table(step_deg):
    """Elevations, azimuths from −180° to 180°, and the amplitude and unwrapped phase of a made-up element."""
    elevation_deg, azimuth_deg = np.arange(-90, 91, step_deg), np.arange(-180, 181, step_deg)
    x, y, z = np.moveaxis(unit_vectors(elevation_deg, azimuth_deg), -1, 0)
    return elevation_deg, azimuth_deg, 0.1 + ((1 + 0.9 * x + 0.3 * y + 0.2 * z) / 2) ** 3, 4 * x + y - 0.5 * z


def interpolated(elevation_deg, azimuth_deg, amplitude, phase_rad):
    both = RegularGridInterpolator((elevation_deg, azimuth_deg), np.stack([amplitude, phase_rad], axis=-1))

    def element(azimuth_deg, elevation_deg):
        found = both((elevation_deg, azimuth_deg))
        return found[..., 0] * np.exp(1j * found[..., 1])

    return element


def error_db(found, expected):
    return 20 * np.log10(np.abs(found - expected).max() / np.abs(expected).max())
