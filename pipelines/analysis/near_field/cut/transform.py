"""The far field of one cut, from the cylindrical waves on its circle. It is an approximation.

The samples are split into orders e^(jmφ). Each is divided by what the distance does to that order, and the
orders are added up again. The antenna's height is not corrected, since one cut cannot show it.
"""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft, ndimage, special

from pipelines.analysis.common.further_axes import a_few, key_of, label_of_place, rows_over
from pipelines.analysis.near_field.cut.caveats import caveats_of_cut
from pipelines.analysis.near_field.cut.samples import Circle, circle_of
from pipelines.analysis.near_field.missing_samples import filled
from pipelines.analysis.near_field.scan import FarField, Scan
from pipelines.model.charts import Curve, Lines
from pipelines.model.dataset import ComplexArray, FloatArray, check_size
from pipelines.model.decibels import field_to_db, power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

METHOD = "cylindrical waves from one cut"

# An antenna of radius r has orders up to k·r, and a few more: for the transform, and for the filter.
_SPARE_ORDERS, _SPARE_IN_FILTER = 10, 4
# Without a stated radius, the antenna ends where the higher orders hold only this share of the power.
_OUTSIDE_SHARE = 0.01
# The filter leaves about this share of an echo's power among the antenna's own orders.
_ECHO_LEFT = 0.25
_LISTED = ("highest_order", "antenna_radius_m", "highest_antenna_m", "depth_error_db", "last_orders_db")


@dataclass(frozen=True)
class _Setting:
    """Of one frequency. ``offset_m`` holds the offset along the cut's 0° and 90°."""

    wavenumber_per_m: float
    distance_m: float | None
    radius_m: float | None
    offset_m: complex | None


def transform_cut(scan: Scan) -> FarField:
    circle = circle_of(scan)
    size_m = scan.data.attrs.get("antenna_size_m")
    radius_m = scan.antenna_radius_m or (size_m and size_m / 2)
    offset_m = None if scan.offset_m is None else circle.in_plane(scan.offset_m)
    if offset_m is not None and not radius_m:
        raise InputError(f"{option('offset')} needs {option('antenna_radius')}, to know which waves to keep")
    reach_m = (radius_m or 0) + abs(offset_m or 0)
    if scan.distance_m is not None and scan.distance_m.min() <= reach_m:
        raise InputError(
            f"the antenna reaches {reach_m:g} m from the axis, so {option('distance')} must be more than that"
        )
    count = round(360 / scan.step_deg) if scan.step_deg else 360 * math.ceil(circle.values.shape[-1] / 180)
    places = circle.places
    check_size(float(places.size) * len(circle.along_axis) * count, f"the far field of {scan.name}")
    angle_deg = np.round(np.arange(count) * 360 / count, 9)
    fields, rows, spectra = [], [], []
    for index in np.ndindex(places.shape):
        distance_m = None if scan.distance_m is None else float(scan.distance_m[index[-1]])
        setting = _Setting(float(scan.wavenumber_per_m[index[-1]]), distance_m, radius_m, offset_m)
        field, row, spectrum = _one_cut(circle.values[index], circle, setting, angle_deg)
        fields.append(field)
        rows.append(row)
        spectra.append((places[index], spectrum))
    if np.isnan(fields).all():
        raise InputError(
            f"{scan.name} covers too little of the circle to give the far field in any direction"
        )
    found = xr.Dataset(
        {key: places.copy(data=np.reshape([row[key] for row in rows], places.shape)) for key in rows[0]}
    )
    listed = (*_LISTED, *(["removed_percent"] if offset_m is not None else []))
    return FarField(
        circle.as_pattern(np.reshape(fields, (*places.shape, -1, count)), angle_deg),
        scan.gain_kind,
        METHOD,
        error=found["error"],
        figures={"transforms": rows_over(places, scan.data, {key: found[key] for key in listed})},
        assumptions=circle.assumptions,
        caveats=[*circle.caveats, *caveats_of_cut(scan, found, radius_m)],
        charts=[_spectrum_chart(spectra)],
    )


def _one_cut(
    samples: ComplexArray, circle: Circle, setting: _Setting, angle_deg: FloatArray
) -> tuple[ComplexArray, dict[str, float], FloatArray]:
    """``samples`` has a row for each polarisation. Also gives the figures, and the power of each |m|."""
    count, k, distance_m = samples.shape[-1], setting.wavenumber_per_m, setting.distance_m
    m = np.round(fft.fftfreq(count) * count).astype(int)
    in_gap, most = _in_gaps(np.isnan(samples.sum(axis=0))), (count - 1) // 2
    stated_m = setting.radius_m and setting.radius_m + abs(setting.offset_m or 0)
    order = min(most, math.ceil(k * stated_m) + _SPARE_ORDERS) if stated_m else most
    is_empty = np.abs(m) > min(order, 0.75 * most)
    whole = np.array([filled(row, is_empty) for row in np.where(in_gap, 0, samples)])
    waves = fft.fft(whole, norm="forward") * np.exp(-1j * m * circle.first_rad)
    power = np.bincount(np.abs(m), (np.abs(waves) ** 2).sum(axis=0))
    total = power.sum() or np.nan
    own_orders = int(np.count_nonzero(np.cumsum(power[::-1]) > _OUTSIDE_SHARE * total))
    reach_m = stated_m or max(own_orders - 1, 0.5) / k
    kept = np.abs(m) <= order
    if distance_m is not None:
        waves = (
            waves * distance_m * np.exp(1j * k * distance_m) * _undoing(m, k * distance_m, circle.along_axis)
        )
    # Beyond the antenna's own orders, the spectrum shows the noise.
    last = power[-max(2, power.size // 10) :]
    noise = np.sqrt(last.mean() * min(order, most)) * (distance_m or 1)
    row = {"removed_percent": 0.0}
    if setting.offset_m is None:
        field = _summed(waves[:, kept], m[kept], angle_deg.size)
    else:
        field, row["removed_percent"] = _filtered(waves[:, kept], m[kept], setting, angle_deg)
        removed = (np.abs(waves[:, kept]) ** 2).sum() * row["removed_percent"] / 100
        noise = np.sqrt(noise**2 + _ECHO_LEFT * removed)
    near = 0.0 if distance_m is None else min(reach_m / distance_m, 0.99)
    if in_gap.any():
        # The edge of a gap spoils the directions in which the antenna sees it, and a beamwidth more.
        margin_rad = math.asin(near) + min(np.pi / (k * reach_m + _SPARE_IN_FILTER), 0.3)
        spoiled = ndimage.maximum_filter1d(
            in_gap, 2 * math.ceil(margin_rad * count / 2 / np.pi) + 1, mode="wrap"
        )
        nearest = np.round((np.radians(angle_deg) - circle.first_rad) * count / 2 / np.pi).astype(int) % count
        field[:, spoiled[nearest]] = np.nan
    size = np.hypot.reduce(np.abs(whole), axis=0)
    edge = size[ndimage.maximum_filter1d(in_gap, 3, mode="wrap")].max(initial=0)
    return (
        field,
        row
        | {
            "highest_order": order,
            "antenna_radius_m": setting.radius_m or reach_m,
            "highest_antenna_m": np.nan if distance_m is None else math.sqrt(np.pi * distance_m / k),
            "depth_error_db": -power_to_db(1 - near),
            "last_orders_db": power_to_db(last.sum() / total),
            "beyond_radius_db": power_to_db(power[order + 1 :].sum() / total),
            "orders_lacking": max(0.0, k * (stated_m or 0) - most),
            "edge_db": field_to_db(edge / (size.max() or np.nan)),
            "error": float(noise),
        },
        power / total,
    )


def _in_gaps(missing: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The missing samples that are not alone."""
    return missing & (np.roll(missing, 1) | np.roll(missing, -1))


def _undoing(m: NDArray[np.int_], x: float, along_axis: NDArray[np.bool_]) -> ComplexArray:
    """For each polarisation and order, the far field over the field at x = k·r. It tends to 1 far away."""
    order = np.abs(m)
    with np.errstate(all="ignore"):
        below, own, above = (special.hankel2e(order + step, x) for step in (-1, 0, 1))
        radial = np.where(along_axis[:, None], own, 1j * (below - above) / 2)
        factor = 1j ** (order % 4) * np.exp(1j * np.pi / 4) / (math.sqrt(np.pi * x / 2) * radial)
    # Where the Hankel function overflows, the order does not radiate.
    return np.asarray(np.nan_to_num(factor, posinf=0, neginf=0))


def _summed(waves: ComplexArray, m: NDArray[np.int_], count: int) -> ComplexArray:
    """At ``count`` even steps from 0°, also if they are fewer than the orders."""
    folded = np.zeros((count, len(waves)), dtype=complex)
    np.add.at(folded, m % count, waves.T)
    return np.asarray(fft.ifft(folded.T, norm="forward"))


def _filtered(
    waves: ComplexArray, m: NDArray[np.int_], setting: _Setting, angle_deg: FloatArray
) -> tuple[ComplexArray, float]:
    """Seen from the antenna's own centre, the antenna has low orders and an echo has high ones."""
    k, offset_m = setting.wavenumber_per_m, setting.offset_m or 0j

    def lead(angle_rad: FloatArray) -> ComplexArray:
        return np.asarray(np.exp(1j * k * (offset_m * np.exp(-1j * angle_rad)).real))

    shifted = m.max() + k * abs(offset_m) + 2 * _SPARE_ORDERS
    check_size(4 * shifted, "the filter")
    count = fft.next_fast_len(math.ceil(2 * shifted))
    centred = fft.fft(_summed(waves, m, count) / lead(np.arange(count) * 2 * np.pi / count), norm="forward")
    m = np.round(fft.fftfreq(count) * count).astype(int)
    kept, power = np.abs(m) <= k * (setting.radius_m or 0) + _SPARE_IN_FILTER, np.abs(centred) ** 2
    field = _summed(centred[:, kept], m[kept], angle_deg.size) * lead(np.radians(angle_deg))
    return field, float(100 * power[:, ~kept].sum() / (power.sum() or np.nan))


def _spectrum_chart(spectra: list[tuple[xr.DataArray, FloatArray]]) -> Lines:
    curves = [
        Curve(
            label_of_place({key_of(axis): axis.item() for axis in place.coords.values()}, "cut"),
            np.arange(power.size),
            np.maximum(power_to_db(power), -120),
        )
        for place, power in a_few(spectra)
    ]
    return Lines("Mode spectrum", "order", "", "share of the power", "dB", curves)
