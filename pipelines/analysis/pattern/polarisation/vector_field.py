"""The complex field along θ and φ, from any pair of linear components, and its share in other components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.pattern.peak_search import strongest_direction
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

# Where a probe's vertical and horizontal components point, seen from the antenna under test, and the signs
# that turn them into θ (down) and φ (left, towards higher azimuth).
PROBE_AXES = {"down-left": (1, 1), "up-left": (-1, 1), "down-right": (1, -1), "up-right": (-1, -1)}
LINEAR_VARIABLES = ("field", "s21")

_CO_ANGLES_DEG = (0.0, 90.0, 45.0, -45.0)
# x, y and z, each a number or an array.
_Parts = tuple[Any, ...]


@dataclass(frozen=True)
class VectorField:
    """Complex components along θ and φ; in a run with roll, along those of the range."""

    e_theta: xr.DataArray
    e_phi: xr.DataArray
    # False if one component may have the wrong sign, which swaps right- and left-handed.
    sense_known: bool = True
    assumptions: tuple[str, ...] = ()

    @property
    def power(self) -> xr.DataArray:
        return abs(self.e_theta) ** 2 + abs(self.e_phi) ** 2


def labels_of(variable: xr.DataArray) -> list[str]:
    """The names of the polarisations, in lower case."""
    if "polarisation" not in variable.dims:
        return []
    values = variable["polarisation"].values
    if values.dtype.kind in "iuf":
        return [{0: "horizontal", 90: "vertical"}.get(angle_deg, f"{angle_deg:g}") for angle_deg in values]
    return [str(label).lower() for label in values]


def vector_field(data: xr.Dataset) -> VectorField | None:
    """None unless the data has two linear components with their phases."""
    if pair := complex_pair(data, "theta", "phi"):
        return VectorField(pair[0], pair[1])
    if not (pair := complex_pair(data, "vertical", "horizontal")):
        return None
    vertical, horizontal = pair
    if is_ludwig3(data):
        cos, sin = np.cos(np.deg2rad(vertical["azimuth"])), np.sin(np.deg2rad(vertical["azimuth"]))
        return VectorField(horizontal * cos + vertical * sin, vertical * cos - horizontal * sin)
    computed = data.attrs.get("simulated") or data.attrs.get("origin") == "simulation"
    stated = data.attrs.get("probe_axes") or ("down-left" if computed else _axes_shown_by_roll(*pair))
    axes = stated or "down-left"
    said = (
        "the probe's vertical component points {} and its horizontal one {}, seen from the antenna under test"
    )
    said = f"{said.format(*axes.split('-'))} ({option('probe_axes')} sets it)"
    return VectorField(
        vertical * PROBE_AXES[axes][0], horizontal * PROBE_AXES[axes][1], bool(stated), (said,)
    )


def with_probe_axes(data: xr.Dataset, axes: str | None) -> xr.Dataset:
    """The data set with what the user says about the probe, if anything."""
    if axes is None:
        return data
    if axes not in PROBE_AXES:
        raise InputError(f"{option('probe_axes')}: '{axes}' is not one of {', '.join(PROBE_AXES)}")
    return data.assign_attrs(probe_axes=axes)


def is_ludwig3(data: xr.Dataset) -> bool:
    """Whether "horizontal" and "vertical" are x and y carried from the zenith, as in CST, and not φ and θ."""
    if "azimuth" not in data.dims or "elevation" not in data.dims:
        return False
    if "polarisation_basis" in data.attrs:
        return bool(data.attrs["polarisation_basis"] == "ludwig3")
    pair = complex_pair(data, "vertical", "horizontal")
    if not pair or 90 not in data["elevation"].values or data.sizes["azimuth"] < 4:
        return False
    # An exported table has lost the attribute. At the zenith, θ and φ turn with azimuth; x and y do not.
    zenith = [part.sel(elevation=90) for part in pair]
    steady = sum(float((abs(part.mean("azimuth")) ** 2).sum()) for part in zenith)
    power = sum(float((abs(part) ** 2).mean("azimuth").sum()) for part in zenith)
    return bool(steady > 0.999 * power and abs(np.exp(1j * np.deg2rad(data["azimuth"].values)).mean()) < 0.9)


def probe_unknown(name: str, figures: tuple[str, ...]) -> Caveat:
    said = (
        f"{name} does not say which way the probe's two components point, so right- and left-handed cannot "
        f"be told apart; say it as in {option('probe_axes', 'up-left')}"
    )
    return Caveat("probe-axes-unknown", said, figures)


def complex_pair(data: xr.Dataset, *names: str) -> list[xr.DataArray]:
    for variable in LINEAR_VARIABLES:
        if (
            variable in data
            and has_phase(data[variable])
            and set(names) <= set(labels := labels_of(data[variable]))
        ):
            values = data[variable].reset_coords(drop=True)
            return [values.isel(polarisation=labels.index(name), drop=True) for name in names]
    return []


def _axes_shown_by_roll(vertical: xr.DataArray, horizontal: xr.DataArray) -> str | None:
    """On the boresight the field turns with the roll. Only the right signs turn it back to one value."""
    if vertical.sizes.get("roll", 1) < 3:
        return None
    ahead = {
        axis: np.flatnonzero(np.abs(signed_degrees(vertical[axis])) < 1)
        for axis in ("azimuth", "elevation")
        if axis in vertical.dims
    }
    cos, sin = np.cos(np.deg2rad(vertical["roll"])), np.sin(np.deg2rad(vertical["roll"]))
    steady = {}
    for axes in ("down-left", "up-left"):
        theta, phi = vertical.isel(ahead) * PROBE_AXES[axes][0], horizontal.isel(ahead)
        parts = (theta * cos + phi * sin, phi * cos - theta * sin)
        steady[axes] = sum(float((abs(part.mean("roll")) ** 2).sum()) for part in parts)
    return next((axes for axes in steady if steady[axes] > 1.5 * min(steady.values())), None)


def share_db(
    field: VectorField, component: str, co_angle_deg: float | None
) -> tuple[xr.DataArray, tuple[str, ...]]:
    """The part of the power that is in a component, and what was assumed to find it."""
    assumptions, power = field.assumptions, field.power
    if component in ("rhcp", "lhcp"):
        part = (field.e_theta + (1j if component == "rhcp" else -1j) * field.e_phi) / np.sqrt(2)
    elif component in ("co", "cross"):
        part, said = _ludwig3(field, power, component == "cross", co_angle_deg)
        assumptions += (said,)
    else:
        part = _theta_or_phi(field, component in ("theta", "vertical"))
    share = abs(part) ** 2 / power.where(power != 0, 1.0)
    # Below this it is only rounding.
    return share.copy(data=power_to_db(np.where(share < 1e-24, 0, share))), assumptions


def _vector(x: object, y: object, z: object) -> xr.DataArray:
    return xr.concat(xr.broadcast(*map(xr.DataArray, (x, y, z))), "xyz", coords="minimal")


def unit_vectors(field: xr.DataArray) -> list[xr.DataArray]:
    """The direction of each sample and the axes of its two components, in the antenna's frame."""
    return [_vector(*parts) for parts in _unit_vectors({str(axis): field[axis] for axis in field.dims})]


def _unit_vectors(angles_deg: Mapping[str, Any]) -> list[_Parts]:
    roll, up, round_ = (
        np.deg2rad(angles_deg[axis]) if axis in angles_deg else 0.0
        for axis in ("roll", "elevation", "azimuth")
    )
    vectors = (
        (np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)),
        (np.sin(up) * np.cos(round_), np.sin(up) * np.sin(round_), -np.cos(up)),
        (-np.sin(round_), np.cos(round_), 0.0),
    )
    cos, sin = np.cos(roll), np.sin(roll)
    return [(x, y * cos + z * sin, z * cos - y * sin) for x, y, z in vectors]


def _dot_of_parts(first: _Parts, second: _Parts) -> Any:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def _dot(first: xr.DataArray, second: xr.DataArray) -> xr.DataArray:
    return xr.DataArray(xr.dot(first, second, dim="xyz"))


def _theta_or_phi(field: VectorField, theta: bool) -> xr.DataArray:
    if "roll" not in field.e_theta.dims:
        return field.e_theta if theta else field.e_phi
    direction, first, second = unit_vectors(field.e_theta)
    azimuth = np.arctan2(direction.isel(xyz=1), direction.isel(xyz=0))
    phi_axis = _vector(-np.sin(azimuth), np.cos(azimuth), 0.0)
    cos, sin = _dot(second, phi_axis), _dot(first, phi_axis)
    return field.e_theta * cos - field.e_phi * sin if theta else field.e_theta * sin + field.e_phi * cos


def _ludwig3(
    field: VectorField, power: xr.DataArray, cross: bool, co_angle_deg: float | None
) -> tuple[xr.DataArray, str]:
    """Each frequency has its own boresight and co-polar direction, so that none depends on the others."""
    peak = {axis: at.variable for axis, at in strongest_direction(power_to_db(power)).items()}

    # In NumPy, because xarray's aligning at each step would take many times as long as the sums.
    def bare(each: xr.DataArray, where: Mapping[str, xr.Variable]) -> np.ndarray:
        picked: Any = each.variable.to_base_variable().isel(where, missing_dims="ignore")
        return np.asarray(picked.set_dims(power.dims).values)

    def samples(where: Mapping[str, xr.Variable]) -> list[Any]:
        angles_deg = {axis: bare(power[axis], where) for axis in peak}
        return [*_unit_vectors(angles_deg), bare(field.e_theta, where), bare(field.e_phi, where)]

    at_peak = samples(peak)
    x, y, z = at_peak[0]
    # The boresight is +z or −z for a steep beam, and else the horizon below or above the beam.
    pole = np.sign(z) * (abs(z) > np.sqrt(0.5) + 1e-9)
    azimuth, level = np.arctan2(y, x), 1 - abs(pole)
    cos, sin = level * np.cos(azimuth), level * np.sin(azimuth)
    boresight, zero, ninety = (cos, sin, pole), (abs(pole) - sin, cos, 0.0), (0.0, pole, level)

    def component(angle_deg: Any, there: Sequence[Any]) -> Any:
        direction, first, second, e_theta, e_phi = there
        cos, sin = np.cos(np.deg2rad(angle_deg)), np.sin(np.deg2rad(angle_deg))
        reference = tuple(a * cos + b * sin for a, b in zip(zero, ninety, strict=True))
        ahead = 1 + _dot_of_parts(direction, boresight)
        # The reference is carried along a great circle. Straight behind the boresight it has no direction.
        turn = _dot_of_parts(direction, reference) / np.where(ahead > 1e-9, ahead, np.nan)
        along = [
            _dot_of_parts(axis, reference) - _dot_of_parts(axis, boresight) * turn for axis in (first, second)
        ]
        return e_theta * along[0] + e_phi * along[1]

    if co_angle_deg is None:
        powers = np.abs([component(tried_deg, at_peak) for tried_deg in _CO_ANGLES_DEG]) ** 2
        # With a margin, so that circular polarisation gets 0° and not a choice by noise.
        angle_deg = np.take(_CO_ANGLES_DEG, (powers >= 0.99 * np.fmax.reduce(powers)).argmax(axis=0))
    else:
        angle_deg = np.array(co_angle_deg)
    words = _in_words(np.asarray(pole), np.asarray(np.rad2deg(azimuth) * level), np.asarray(angle_deg))
    part = power.copy(data=component(angle_deg + 90 * cross, samples({})))
    return part, f"co- and cross-polar follow Ludwig 3 about {words} ({option('co_angle')} sets it)"


def _in_words(pole: np.ndarray, azimuth_deg: np.ndarray, co_angle_deg: np.ndarray) -> str:
    poles, azimuths_deg, angles_deg = (
        np.unique(each) for each in (pole, wrap_degrees(azimuth_deg.round(1)), co_angle_deg)
    )
    start = (
        "the x axis"
        if poles.all()
        else "the horizontal" + (" (near the zenith, the x axis)" if poles.any() else "")
    )
    co = f"with co-polar {' or '.join(f'{angle_deg:g}°' for angle_deg in angles_deg)} from {start}"
    if poles.size > 1 or azimuths_deg.size > 1:
        return f"the beam of each frequency, {co}"
    return (
        f"{'+' if poles[0] > 0 else '−'}z, {co}"
        if poles[0]
        else f"the horizon at azimuth {azimuths_deg[0]:g}°, {co}"
    )
