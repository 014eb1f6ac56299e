"""From a planar scan to its far field, with the limits of each frequency."""

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import wavelength_m
from pipelines.analysis.common.further_axes import key_on, rows_over
from pipelines.analysis.near_field.planar.aperture import (
    Outline,
    aperture_charts,
    aperture_of,
    converges,
    outline_of,
)
from pipelines.analysis.near_field.planar.caveats import caveats_of_plane, own_edge_db
from pipelines.analysis.near_field.planar.samples import samples_of
from pipelines.analysis.near_field.planar.spectrum import Plane, far_field, noise_in, without_holes
from pipelines.analysis.near_field.planar.valid_region import ValidRegion, valid_region
from pipelines.analysis.near_field.scan import FarField, Scan
from pipelines.model.dataset import ComplexArray, FloatArray, check_size
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

METHOD = "plane waves from a planar scan"

_STEPS_DEG = (3.0, 2.0, 1.0, 0.5, 0.25, 0.2, 0.1)
_STEPS_IN_BEAM = 8
# A result with more values than this gets steps above 1°, if its beam allows them.
_MANY_VALUES = 4e6
# The error is judged on every so-manieth direction.
_THINNED = 3
# A beam that passed beside the scan would leave a higher edge than this.
_BEAM_INSIDE_DB = -10.0
_SHOWN = ("valid_angle_deg", "edge_db", "step_wavelengths", "error_db")
_LISTED = (
    *("valid_angle_deg", "edge_db", "step_wavelengths", "distance_wavelengths"),
    *("antenna_width_m", "antenna_height_m", "missing_points", "noise_db", "error_db"),
)


def transform_plane(scan: Scan) -> FarField:
    samples = samples_of(scan)
    places = samples.field.isel(component=0, y=0, x=0, drop=True)
    measured = _planes(scan, samples.field)
    planes, holes = zip(*map(without_holes, measured), strict=True)
    size_m = scan.data.attrs.get("antenna_size_m")
    radius_m = scan.antenna_radius_m or (size_m and size_m / 2)
    outlines = [outline_of(plane, radius_m, scan.offset_m) for plane in planes]
    regions = [valid_region(*each) for each in zip(planes, outlines, strict=True)]
    theta_deg, phi_deg = _grid_deg(scan, planes, outlines, regions)
    field = np.empty((len(planes), 2, theta_deg.size, phi_deg.size), dtype=complex)
    rows = []
    for index, (plane, region) in enumerate(zip(planes, regions, strict=True)):
        field[index], row = _one_pattern(plane, region, holes[index], theta_deg, phi_deg)
        row["missing_points"] = int(np.isnan(measured[index].field).sum())
        rows.append(row | _about_the_scan(plane, outlines[index], region))
    found = xr.Dataset(
        {key: places.copy(data=np.reshape([row[key] for row in rows], places.shape)) for key in rows[0]}
    )
    aperture = aperture_of(planes, outlines, places, "1/m" if scan.gain_kind else "1")
    sized = "" if radius_m else f"; {option('antenna_radius')} sets its size"
    axes = {"polarisation": ["theta", "phi"], "elevation": np.round(90 - theta_deg, 9), "azimuth": phi_deg}
    pattern = xr.DataArray(
        field.reshape(*places.shape, *field.shape[1:]), {**places.coords, **axes}, (*places.dims, *axes)
    )
    reached = np.flatnonzero(np.isfinite(field).any(axis=(0, 1, 3)))
    if reached.size < 3:
        raise InputError(
            f"{scan.name} gives no valid direction; check {option('distance')}, {option('offset')} and "
            f"{option('step')}, and the unit of x and y"
        )
    return FarField(
        pattern.isel(elevation=slice(reached[-1], None, -1)),
        scan.gain_kind,
        METHOD,
        error=found["error"],
        figures={"transforms": rows_over(places, scan.data, {key: found[key] for key in _LISTED})},
        columns={"transforms": [*(key_on(scan.data, str(name)) for name in places.dims), *_SHOWN]},
        assumptions=[*samples.assumptions, f"the antenna lies in the plane z = {outlines[0].z_m:g} m{sized}"],
        caveats=[*samples.caveats, *caveats_of_plane(scan, found)],
        charts=aperture_charts(aperture),
        attrs={"beam_in_scan": True} if not (own_edge_db(found) > _BEAM_INSIDE_DB).any() else {},
        aperture=aperture,
    )


def _planes(scan: Scan, field: xr.DataArray) -> list[Plane]:
    """One for each frequency and point of further axes."""
    if scan.distance_m is None:
        raise InputError(
            f"{scan.name} does not say how far its plane is from the antenna; give it as in "
            f"{option('distance', '13 cm')}"
        )
    if np.min(scan.distance_m) <= (scan.offset_m[2] if scan.offset_m else 0):
        raise InputError(
            f"{scan.name}: the plane must lie in front of the antenna; check {option('distance')} and the z "
            f"of {option('offset')}"
        )
    planes, x_m, y_m, values = [], field["x"].values, field["y"].values, field.values
    for index in np.ndindex(field.shape[:-3]):
        probe = scan.probe and scan.probe.at(np.array(index[-1:]))
        distance_m, length_m = scan.distance_m[index[-1]], wavelength_m(scan.frequency_hz[index[-1]])
        planes.append(Plane(values[index], x_m, y_m, float(distance_m), float(length_m), probe))
    return planes


def _grid_deg(
    scan: Scan, planes: tuple[Plane, ...], outlines: list[Outline], regions: list[ValidRegion]
) -> tuple[FloatArray, FloatArray]:
    """θ from the axis to the widest valid angle, and φ all round."""
    widest_deg = np.degrees(max(region.widest_rad for region in regions))
    step_deg = scan.step_deg
    if step_deg is None:
        wavelengths = max(max(o.sizes_m) / p.wavelength_m for o, p in zip(outlines, planes, strict=True))
        # An evenly lit aperture has a beam of 51° over its size in wavelengths.
        wanted_deg = 51 / max(wavelengths, 1) / _STEPS_IN_BEAM
        is_large = 2 * len(planes) * widest_deg * 360 > _MANY_VALUES
        fitting = [step for step in _STEPS_DEG if step <= wanted_deg and (step <= 1 or is_large)]
        step_deg = fitting[0] if fitting else _STEPS_DEG[-1]
    rings, columns = int(widest_deg / step_deg) + 1, round(360 / step_deg)
    check_size(2.0 * len(planes) * rings * columns, f"in steps of {step_deg:g}°, the far field")
    return np.arange(rings, dtype=float) * step_deg, np.round(np.arange(columns) * 360 / columns, 9)


def _one_pattern(
    plane: Plane, region: ValidRegion, holes: float, theta_deg: FloatArray, phi_deg: FloatArray
) -> tuple[ComplexArray, dict[str, float]]:
    theta_rad, phi_rad = np.radians(theta_deg), np.radians(phi_deg)
    field = far_field(plane.softened(), theta_rad, phi_rad)
    field[:, ~(region.holds(theta_rad, phi_rad) & plane.field.any())] = np.nan
    size = np.hypot(*np.abs(field))
    peak = np.fmax.reduce(size, axis=None)
    soft, thinned = plane.softened(further=True), (slice(None, None, _THINNED),) * 2
    change = np.hypot(
        *np.abs(far_field(soft, theta_rad[thinned[0]], phi_rad[thinned[1]]) - field[:, *thinned])
    )
    # The waves from the edge may gather in the beam, so its own mean counts too.
    of_edge = max(_rms(change), _rms(change[size[thinned] > peak / 2]))
    noise = noise_in(plane)
    error = float(np.linalg.norm([of_edge, noise, holes / 2]))
    # The highest of a few hundred readings of noise is about this many times their RMS.
    highest_noise = 2.5 * noise / plane.per_sample / np.sqrt(plane.field[0].size)
    edge, highest = _edge_and_highest(plane)
    whole_rings = np.isfinite(size).all(axis=1)
    return field, {
        "valid_angle_deg": float(theta_deg[whole_rings].max(initial=0)),
        "beam_reach_deg": float(theta_deg[(size >= peak / np.sqrt(2)).any(axis=1)].max(initial=0)),
        "edge_db": field_to_db(edge / highest),
        "is_edge_noise": bool(edge < highest_noise),
        "error": error,
        "error_db": field_to_db(error / peak),
        "noise_db": field_to_db(noise / peak),
        "holes_db": field_to_db(holes / peak),
    }


def _edge_and_highest(plane: Plane) -> tuple[float, float]:
    size = np.hypot(*np.abs(plane.field))
    return float(max(size[[0, -1]].max(), size[:, [0, -1]].max())), float(size.max() or np.nan)


def _rms(values: FloatArray) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else 0.0


def _about_the_scan(plane: Plane, antenna: Outline, region: ValidRegion) -> dict[str, float]:
    return {
        "step_wavelengths": max(plane.steps_m) / plane.wavelength_m,
        "distance_wavelengths": (plane.distance_m - antenna.z_m) / plane.wavelength_m,
        "antenna_width_m": antenna.sizes_m[0],
        "antenna_height_m": antenna.sizes_m[1],
        "is_too_small": region.is_too_small and bool(plane.field.any()),
        "is_aliased": region.is_aliased,
        "converges": converges(plane, antenna.z_m),
    }
