"""Model coefficients from a table, by least squares on the field's magnitude."""

from typing import Any

import numpy as np

from pipelines.arrays.elements.formulas import cosine_series, dipole_shape
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError

FOURIER_TERMS = 10


def fit_fourier(
    angle_deg: FloatArray, field: FloatArray, even: bool, name: str
) -> tuple[list[float], FloatArray]:
    """The coefficients, and how far the fit misses each sample."""
    angle_rad, orders = np.deg2rad(angle_deg), np.arange(0, FOURIER_TERMS, 1 + even)
    if np.unique(np.cos(angle_rad).round(9)).size < orders.size:
        raise InputError(f"{name} has too few angles to fit {orders.size} Fourier coefficients")
    coefficients = np.zeros(FOURIER_TERMS)
    # Over ±90° the cosines are nearly dependent; the cut-off keeps their coefficients small.
    coefficients[orders] = np.linalg.lstsq(np.cos(np.outer(angle_rad, orders)), field, rcond=1e-4)[0]
    return coefficients.tolist(), np.abs(cosine_series(angle_rad, coefficients.tolist())) - field


def fit_dipole_shape(
    azimuth_deg: FloatArray, field: FloatArray, name: str
) -> tuple[dict[str, float], FloatArray]:
    """``c`` from the front half and ``rear`` from the back, if there is one; and the misses."""
    azimuth_rad = np.deg2rad(azimuth_deg)
    front = np.abs(azimuth_deg) <= 90
    # h = cos α + t (cos 3α − cos α), with t = c/(1 + c).
    slope = (np.cos(3 * azimuth_rad) - np.cos(azimuth_rad))[front]
    if slope @ slope < 1e-6:
        raise InputError(f"{name} has no angle between 0° and 90° to fit c to")
    share = float(slope @ (field - np.cos(azimuth_rad))[front] / (slope @ slope))
    if share >= 1:
        raise InputError(
            f"{name} does not look like a dipole's pattern; to use the table itself, write file in place of "
            "model and fit"
        )
    found = {"c": share / (1 - share)}
    back = np.abs(dipole_shape(azimuth_rad, found["c"], 1.0))[~front]
    if back.size:
        found["rear"] = float(back @ field[~front] / (back @ back))
    return found, np.abs(dipole_shape(azimuth_rad, found["c"], found.get("rear", 1.0))) - field


def deviations(misses: FloatArray) -> dict[str, Any]:
    return {
        "mean_deviation_percent": 100 * np.abs(misses).mean(),
        "max_deviation_percent": 100 * np.abs(misses).max(),
    }
