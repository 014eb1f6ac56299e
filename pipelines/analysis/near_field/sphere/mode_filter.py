"""Mode filtering: about its own centre an antenna has only low waves, while echoes and noise have all."""

from dataclasses import dataclass

import numpy as np

from pipelines.analysis.common.angles import IndexArray
from pipelines.analysis.near_field.sphere.layout import directions
from pipelines.analysis.near_field.waves.expansion import (
    MAX_DEGREE,
    degree_of,
    expand,
    far_field,
    power_by_degree,
    up_to,
    waves_by_degree,
)
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

Place = tuple[float, float, float]

# The degrees just above the cut, which stand for what is left of the echoes below it.
_BESIDE_THE_CUT = 3


@dataclass(frozen=True)
class Filtered:
    """For each pattern. ``by_degree`` is the spectrum about the antenna's centre, before the cut.

    ``left_behind`` is the power of the error that the kept waves are likely to hold, and ``at_cut`` the
    power of the first degrees that were removed.
    """

    coefficients: ComplexArray
    by_degree: FloatArray
    cut: IndexArray
    removed: FloatArray
    at_cut: FloatArray
    left_behind: FloatArray


def filtered(
    coefficients: ComplexArray, wavenumber_per_m: FloatArray, radius_m: float, offset_m: Place | None
) -> Filtered:
    """``coefficients`` are those of the far field. The result's are about the antenna's centre."""
    size = wavenumber_per_m * radius_m
    # Without an offset, a close cut would remove nothing that the fit has not removed already.
    margin = 10 if offset_m is None else np.maximum(4, 2 * np.cbrt(size))
    cut = np.minimum(size + margin, MAX_DEGREE).astype(int)
    if offset_m is not None:
        coefficients = _about(coefficients, wavenumber_per_m, offset_m)
    by_degree = power_by_degree(coefficients)
    cut = np.minimum(cut, len(by_degree))
    past = np.arange(1, len(by_degree) + 1)[:, None] - cut
    beside = (past > 0) & (past <= _BESIDE_THE_CUT)
    waves = waves_by_degree(len(by_degree), len(by_degree))
    at_cut = (by_degree * beside).sum(axis=0)
    left_behind = at_cut / np.maximum(waves @ beside, 1) * np.cumsum(waves)[cut - 1]
    removed = (by_degree * (past > 0)).sum(axis=0)
    return Filtered(up_to(coefficients, cut), by_degree, cut, removed, at_cut, left_behind)


def path_phase(
    theta_rad: FloatArray, phi_rad: FloatArray, wavenumber_per_m: FloatArray, offset_m: Place
) -> ComplexArray:
    """The factor by which a far field changes when its antenna moves from the origin to this place."""
    return np.asarray(np.exp(1j * (directions(theta_rad, phi_rad) @ offset_m)[..., None] * wavenumber_per_m))


def _about(coefficients: ComplexArray, wavenumber_per_m: FloatArray, offset_m: Place) -> ComplexArray:
    moved = float(wavenumber_per_m.max() * np.linalg.norm(offset_m))
    degree = degree_of(coefficients) + int(moved + 3 * np.cbrt(moved) + 3)
    if degree > 2 * MAX_DEGREE:
        raise InputError(
            f"{option('offset')}: {moved / (2 * np.pi):.0f} wavelengths is too far; check its unit"
        )
    theta_rad, phi_rad = np.linspace(0, np.pi, degree + 2), np.arange(2 * degree + 2) * np.pi / (degree + 1)
    field = far_field(coefficients, theta_rad, phi_rad)
    field *= path_phase(theta_rad, phi_rad, -wavenumber_per_m, offset_m)
    return expand(field)
