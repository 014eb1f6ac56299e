"""The spherical transform, from a scan to its far field on an even sphere."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import key_on
from pipelines.analysis.near_field.result_grid import sphere_step_deg
from pipelines.analysis.near_field.scan import FarField, Scan
from pipelines.analysis.near_field.sphere.findings import Facts, caveats_of_facts, error_of
from pipelines.analysis.near_field.sphere.hidden_beam import holds_the_beam
from pipelines.analysis.near_field.sphere.layout import directions
from pipelines.analysis.near_field.sphere.mode_filter import path_phase
from pipelines.analysis.near_field.sphere.patterns import (
    VALUES_AT_ONCE,
    fits_better_with_other_sign,
    solutions_of,
)
from pipelines.analysis.near_field.sphere.report import SHOWN, rows_of, spectrum_charts
from pipelines.analysis.near_field.sphere.samples import Samples, samples_of
from pipelines.analysis.near_field.sphere.solution import Solution
from pipelines.analysis.near_field.waves.expansion import (
    WaveGrid,
    degree_of,
    far_field,
    order_of,
    squared,
    summed_squares,
)
from pipelines.analysis.pattern.polarisation.vector_field import PROBE_AXES, probe_unknown
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

# An error's largest square is about this many times the mean square in its worst region.
_PEAK_OVER_MEAN = 4.0


def transform_sphere(scan: Scan) -> FarField:
    _require_probe_outside(scan)
    samples, assumptions, caveats = _with_settled_sign(scan, samples_of(scan))
    solutions, places = solutions_of(scan, samples), samples.places
    facts = _gathered(solutions, places.size)
    step_deg = sphere_step_deg(scan.step_deg, int(np.nanmax(facts["main_degree"])), places.size)
    elevation_deg = np.linspace(-90, 90, round(180 / step_deg) + 1).round(9)
    azimuth_deg = (np.arange(round(360 / step_deg)) * step_deg).round(9)
    values = np.empty((2, elevation_deg.size, azimuth_deg.size, places.size), complex)
    values[..., np.isnan(facts["power"])] = np.nan
    facts |= _sum_into(
        values, np.deg2rad(90 - elevation_deg), np.deg2rad(azimuth_deg), scan, samples, solutions
    )
    if np.isnan(facts["peak_power"]).all():
        raise InputError(
            f"{scan.name} covers too little of the sphere: no direction is "
            f"{np.nanmin(facts['margin_deg']):.0f}° inside the edge of the scan, as a valid direction must "
            "be; scan a wider region, or at a greater distance"
        )
    error = np.sqrt(error_of(scan, facts, places))
    gain_kind, is_partial = scan.gain_kind, np.isfinite(facts["margin_deg"])
    if gain_kind is None and not is_partial.any():
        gain_kind, to_directivity = "directivity", np.sqrt(4 * np.pi / facts["power"])
        values *= to_directivity
        error *= to_directivity
    field = xr.DataArray(
        values.reshape(*values.shape[:3], *places.shape),
        {
            "polarisation": ["theta", "phi"],
            "elevation": elevation_deg,
            "azimuth": azimuth_deg,
            **places.coords,
        },
        ("polarisation", "elevation", "azimuth", *places.dims),
    )
    return FarField(
        field,
        gain_kind,
        "spherical waves",
        places.copy(data=error.reshape(places.shape)),
        {"step_deg": step_deg, "transforms": rows_of(scan, facts, places)},
        {"transforms": [*(key_on(scan.data, str(axis)) for axis in places.dims), *SHOWN]},
        assumptions,
        [*caveats, *caveats_of_facts(scan, samples, facts)],
        spectrum_charts(scan, solutions, places),
        attrs={"beam_in_scan": True}
        if is_partial.any() and holds_the_beam(scan, facts)[is_partial].all()
        else {},
    )


def enclosing_radius_m(scan: Scan) -> float | None:
    """About the centre of rotation: what the user states, or else what the run records."""
    if scan.antenna_radius_m is None:
        return scan.data.attrs.get("antenna_radius_m")
    return scan.antenna_radius_m + float(np.linalg.norm(scan.offset_m or 0))


def _require_probe_outside(scan: Scan) -> None:
    radius_m = enclosing_radius_m(scan) or scan.data.attrs.get("antenna_size_m", 0) / 2
    if scan.distance_m is not None and radius_m >= scan.distance_m.min():
        raise InputError(
            f"{scan.name}: the antenna reaches {radius_m:.4g} m from the centre of rotation, but the probe "
            f"is only {scan.distance_m.min():.4g} m from there; the probe must stay outside the antenna's "
            f"sphere, so check {option('distance')} and {option('antenna_radius')}"
        )


def _with_settled_sign(scan: Scan, samples: Samples) -> tuple[Samples, list[str], list[Caveat]]:
    """Labels such as "vertical" do not say which way a component points, but only one way is a true field."""
    assumptions = []
    if samples.rolled:
        assumptions.append(
            "the antenna was rolled about its +x axis, and theta or vertical is the probe along the "
            "turntable's axis"
        )
    if samples.sign_known:
        return samples, assumptions, []
    other = fits_better_with_other_sign(samples)
    if other is None:
        return samples, assumptions, [probe_unknown(scan.name, ("sense",))]
    axes = next(name for name, signs in PROBE_AXES.items() if signs == (-1 if other else 1, 1))
    assumptions.append(
        f"the probe's components point {axes}, which fits the scan ({option('probe_axes')} sets it)"
    )
    return samples.with_other_sign() if other else samples, assumptions, []


def _gathered(solutions: Sequence[Solution], count: int) -> Facts:
    facts: Facts = {}
    for solution in solutions:
        for name, values in solution.facts.items():
            facts.setdefault(name, np.full(count, np.nan, np.result_type(values, float)))[
                solution.columns
            ] = values
    return facts


def _sum_into(
    values: ComplexArray,
    theta_rad: FloatArray,
    phi_rad: FloatArray,
    scan: Scan,
    samples: Samples,
    solutions: Sequence[Solution],
) -> Facts:
    """Fills ``values`` where the scan supports the far field, and returns what that shows."""
    facts = {
        name: np.full(values.shape[-1], np.nan)
        for name in (
            "peak_power",
            "margin_deg",
            "valid_share",
            "left_open_error",
            "left_out_power",
            "valid_mean_power",
        )
    }
    degree = max(degree_of(solution.coefficients) for solution in solutions)
    grid = WaveGrid(
        theta_rad, phi_rad, degree, max(order_of(solution.coefficients) for solution in solutions)
    )
    # The samples of a rolled scan have their own frame.
    towards = np.roll(directions(theta_rad, phi_rad), -1 if samples.rolled else 0, axis=-1)
    areas = np.sin(theta_rad) / np.sin(theta_rad).sum() / phi_rad.size
    clearances_rad: dict[int, FloatArray] = {}
    at_once = max(VALUES_AT_ONCE // values[..., 0].size, 1)
    for solution in solutions:
        for start in range(0, solution.columns.size, at_once):
            part = slice(start, start + at_once)
            columns = solution.columns[part]
            at = columns % scan.frequency_hz.size
            field = grid.field(solution.coefficients[..., part])
            if scan.offset_m is not None:
                field *= path_phase(theta_rad, phi_rad, scan.wavenumber_per_m[at], scan.offset_m)
            facts["valid_share"][columns] = 1
            if (gap := solution.gap) is not None:
                if id(gap) not in clearances_rad:
                    clearances_rad = {id(gap): gap.clearance_rad(towards)}
                margin_rad = _margin_rad(scan, at, solution.facts["own_radius_m"][part])
                valid = clearances_rad[id(gap)][..., None] >= margin_rad - 1e-9
                power = summed_squares(field)
                facts["left_out_power"][columns] = (power * ~valid).max(axis=(0, 1))
                facts["valid_mean_power"][columns] = areas @ (power * valid).sum(axis=1)
                field[:, ~valid] = np.nan
                if solution.left_open is not None:
                    differs = squared(far_field(solution.left_open[..., part], theta_rad, phi_rad)).sum(
                        axis=0
                    )
                    facts["left_open_error"][columns] = (differs * valid).max(axis=(0, 1)) / _PEAK_OVER_MEAN
                facts["margin_deg"][columns] = np.rad2deg(margin_rad)
                facts["valid_share"][columns] = areas @ valid.sum(axis=1)
            facts["peak_power"][columns] = np.fmax.reduce(summed_squares(field), axis=(0, 1))
            in_a_row = columns[-1] - columns[0] + 1 == columns.size
            values[..., slice(columns[0], columns[-1] + 1) if in_a_row else columns] = field
    return facts


def _margin_rad(scan: Scan, at: np.ndarray, own_radius_m: FloatArray) -> FloatArray:
    """A direction is valid if the rays to it from all parts of the antenna pass through the scan."""
    if scan.distance_m is None:
        return np.zeros(at.size)
    radius_m = np.maximum(
        enclosing_radius_m(scan) or scan.data.attrs.get("antenna_size_m", 0) / 2, own_radius_m
    )
    return np.asarray(np.arcsin(np.minimum(radius_m / scan.distance_m[at], 1)))
