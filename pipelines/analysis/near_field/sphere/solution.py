"""From the samples of some patterns to the waves of their far fields, with the size of each error."""

from dataclasses import dataclass

import numpy as np

from pipelines.analysis.common.angles import IndexArray
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.near_field.sphere.fitting import Fitter
from pipelines.analysis.near_field.sphere.layout import Gap
from pipelines.analysis.near_field.sphere.mode_filter import filtered
from pipelines.analysis.near_field.sphere.spectrum import Spectrum, spectrum_of
from pipelines.analysis.near_field.waves.expansion import (
    degree_of,
    order_of,
    power_by_degree,
    squared,
    up_to,
    waves_by_degree,
    widened,
)
from pipelines.analysis.near_field.waves.response import point_response, probe_response
from pipelines.analysis.near_field.waves.rotation import pole_from_x_to_z
from pipelines.model.dataset import ComplexArray, FloatArray

# The field that the edge of a scan scatters into the valid region, over the field at that edge.
_FROM_THE_EDGE = 0.1
# Waves this far above the degree kr cannot come from a source well inside the scanned sphere.
_PAST_THE_PROBE = 2


@dataclass(frozen=True)
class Solution:
    """``columns`` says which patterns these are. ``facts`` holds a value for each of them.

    A fact whose name ends in "error" is a mean square of the far field in one direction. One that ends in
    "share" is a part of the whole power. ``spectra`` holds the power of each degree, under its label.
    ``left_open`` holds the waves by which another fit across the gap differs.
    """

    columns: IndexArray
    coefficients: ComplexArray
    gap: Gap | None
    left_open: ComplexArray | None
    facts: dict[str, np.ndarray]
    spectra: dict[str, FloatArray]


def solve(
    scan: Scan,
    fitter: Fitter,
    values: ComplexArray,
    columns: IndexArray,
    *,
    rolled: bool,
    repeat_power: FloatArray,
) -> Solution:
    at = columns % scan.frequency_hz.size
    wavenumber_per_m = scan.wavenumber_per_m[at]
    scanned = fitter.coefficients(values)
    spectrum = spectrum_of(fitter, values, scanned)
    coefficients = up_to(scanned, spectrum.kept)
    factors = _to_far_field(scan, at, degree_of(coefficients))
    coefficients *= factors[:, None]
    # What the samples' power becomes far away, for an error that looks like the field itself.
    scale = 1.0 if scan.distance_m is None else scan.distance_m[at] ** 2
    waves = waves_by_degree(degree_of(coefficients), order_of(coefficients))
    enlarged = waves[:, None] * squared(factors).mean(axis=0)
    enlarged *= np.arange(1, waves.size + 1)[:, None] <= spectrum.kept
    by_degree = power_by_degree(coefficients)
    facts = {
        "degree": spectrum.kept,
        "highest_degree": np.full(columns.size, fitter.layout.degree),
        "condition_number": np.full(columns.size, fitter.condition_number),
        "missing_share": np.full(columns.size, 1 - fitter.layout.measured.mean()),
        "residual_share": spectrum.residual / spectrum.power,
        "last_degrees_share": spectrum.by_degree[-2:].sum(axis=0) / spectrum.power,
        "past_probe_share": _past_the_probe(scan, at, spectrum),
        "runs_out": spectrum.runs_out,
        "noise_error": spectrum.noise * spectrum.bunching * enlarged.sum(axis=0) / (4 * np.pi),
        "enlargement": enlarged.sum(axis=0) / scale / np.cumsum(waves)[spectrum.kept - 1],
        "repeat_error": 2 * repeat_power * scale,
        "aliased_share": spectrum.aliased / spectrum.power,
        "edge_error": _FROM_THE_EDGE**2 * scale * _edge_power(fitter, values),
        "own_radius_m": fitter.own_degree / wavenumber_per_m,
    }
    spectra = {"as scanned": spectrum.by_degree / spectrum.power}
    if (left_open := fitter.other_coefficients(values)) is not None:
        left_open -= widened(scanned, degree_of(left_open), order_of(left_open))
        left_open *= _to_far_field(scan, at, degree_of(left_open))[:, None]
    if rolled:
        coefficients = pole_from_x_to_z(coefficients)
        left_open = None if left_open is None else pole_from_x_to_z(left_open)
    if scan.antenna_radius_m is not None:
        found, power = (
            filtered(coefficients, wavenumber_per_m, scan.antenna_radius_m, scan.offset_m),
            by_degree.sum(axis=0),
        )
        coefficients, noise = found.coefficients, spectrum.noise * scale
        facts |= {
            "degree": found.cut,
            "removed_share": found.removed / power,
            "at_cut_share": found.at_cut / power,
            # An echo has a beam of its own, which noise has not.
            "echo_share": (found.left_behind - 2 * noise * 2 * found.cut * (found.cut + 2)).clip(0) / power,
        }
        if scan.offset_m is not None:
            spectra["about the antenna"] = found.by_degree / power
        by_degree = power_by_degree(coefficients)
    facts["power"] = by_degree.sum(axis=0)
    facts["main_degree"] = (np.cumsum(by_degree, axis=0) < 0.99 * facts["power"]).sum(axis=0) + 1
    return Solution(columns, coefficients, fitter.gap, left_open, facts, spectra)


def _to_far_field(scan: Scan, at: IndexArray, degree: int) -> ComplexArray:
    """The factor from each coefficient of the samples to that of the far field."""
    if scan.distance_m is None:
        return np.ones((2, degree, at.size), complex)
    own, places = np.unique(at, return_inverse=True)
    distance_m = scan.distance_m[own]
    x = scan.wavenumber_per_m[own] * distance_m
    response = (
        point_response(x, degree) if scan.probe is None else probe_response(x, degree, scan.probe.at(own))
    )
    return np.asarray(distance_m * np.exp(1j * x) / response)[..., places]


def _past_the_probe(scan: Scan, at: IndexArray, spectrum: Spectrum) -> FloatArray:
    """The share of the scanned power, above its noise, that lies in waves which do not reach the probe."""
    if scan.distance_m is None:
        return np.zeros(at.size)
    n = np.arange(1, len(spectrum.by_degree) + 1)[:, None]
    past = (n > (scan.wavenumber_per_m * scan.distance_m)[at] + _PAST_THE_PROBE) & (n <= spectrum.kept)
    return np.asarray((spectrum.by_degree * past).sum(axis=0) / spectrum.power)


def _edge_power(fitter: Fitter, values: ComplexArray) -> FloatArray:
    """The largest square of the field along the edge of a gap."""
    if fitter.gap is None:
        return np.zeros(values.shape[-1])
    return np.asarray(squared(values[:, fitter.at_edge]).sum(axis=0).max(axis=0))
