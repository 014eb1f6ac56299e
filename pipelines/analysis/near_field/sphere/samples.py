"""A scan from any positioner as the θ and φ components on one grid, with θ from 0° to 180°."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import IndexArray
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.polarisation.vector_field import PROBE_AXES, is_ludwig3, labels_of
from pipelines.model.angles import wrap_degrees
from pipelines.model.dataset import ComplexArray, FloatArray, check_size
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

MAX_RINGS = 2000

_PROBE_PAIRS = (("theta", "phi"), ("vertical", "horizontal"))
# Angles that agree in this many decimals of a degree are the same.
_DECIMALS = 4


@dataclass(frozen=True)
class Samples:
    """``values`` has the shape (2, θ, φ, patterns). ``places`` says what each pattern is.

    If ``rolled``, the pole is the x axis, about which the antenna was rolled, and φ runs from +y to +z.
    ``time`` has the shape (2, θ, φ) and says in which order the samples were taken, if that is known.
    ``repeat_power`` is the mean square by which two readings of one direction differ from their mean.
    """

    theta_rad: FloatArray
    phi_rad: FloatArray
    values: ComplexArray
    places: xr.DataArray
    rolled: bool
    repeat_power: FloatArray
    time: FloatArray | None = None
    sign_known: bool = True
    missing_polarisation: str | None = None

    def with_other_sign(self) -> "Samples":
        """As if the probe's second component pointed the other way."""
        return replace(self, values=self.values * np.array([1, -1])[:, None, None, None])


def is_rolled(field: xr.DataArray) -> bool:
    return field.sizes.get("roll", 1) > 1 and field.sizes.get("elevation", 1) == 1


def is_sphere(field: xr.DataArray) -> bool:
    return field.sizes.get("azimuth", 1) > 1 and (field.sizes.get("elevation", 1) > 1 or is_rolled(field))


def samples_of(scan: Scan) -> Samples:
    field, rolled = _without_fixed_angles(scan), is_rolled(scan.field)
    axes = ("polarisation", "azimuth", "roll") if rolled else ("polarisation", "elevation", "azimuth")
    if "polarisation" not in field.dims:
        raise InputError(
            f"{scan.name} does not say which polarisation it contains; a spherical scan needs an axis or a "
            "column 'polarisation', with the probe once along theta and once along phi"
        )
    field = field.transpose(*axes, ...)
    places = field.isel(dict.fromkeys(axes, 0), drop=True)
    first_deg, second_deg = (field[name].values.astype(float) for name in axes[1:])
    theta_deg, phi_deg = (first_deg, -second_deg) if rolled else (90 - first_deg, second_deg)
    values, order, sign_known, missing = _components(scan, field, np.deg2rad(phi_deg))
    if rolled:
        # The turntable moves the probe along θ, and down is against φ.
        values, order = np.array([values[1], -values[0]]), order[::-1]
    grid = _Grid(theta_deg, phi_deg)
    if grid.theta_deg.size > MAX_RINGS:
        raise InputError(
            f"{scan.name} has {grid.theta_deg.size:,} rings from pole to pole, and the limit is "
            f"{MAX_RINGS:,}; keep only every second or third ring"
        )
    check_size(2 * grid.theta_deg.size * grid.phi_deg.size * places.size, f"the sphere of {scan.name}")
    values, repeat_power = grid.place(values)
    stamps = _time_of(scan, axes, order)
    theta_rad, phi_rad = np.deg2rad(grid.theta_deg), np.deg2rad(grid.phi_deg)
    values = _with_whole_poles(values, grid.theta_deg, phi_rad)
    time = None if stamps is None else grid.place(stamps, turns_round=False)[0][..., 0].real
    return Samples(theta_rad, phi_rad, values, places, rolled, repeat_power, time, sign_known, missing)


def _without_fixed_angles(scan: Scan) -> xr.DataArray:
    fixed = "elevation" if is_rolled(scan.field) else "roll"
    if fixed not in scan.field.dims:
        return scan.field
    if scan.field.sizes[fixed] > 1 or scan.field[fixed].item() != 0:
        raise InputError(
            f"{scan.name} has both roll and elevation; a spherical scan needs azimuth and one of them, with "
            f"the other at 0°, as in {option('select', {fixed: '0 deg'})}"
        )
    return scan.field.squeeze(fixed, drop=True)


def _components(
    scan: Scan, field: xr.DataArray, phi_rad: FloatArray
) -> tuple[ComplexArray, list[int], bool, str | None]:
    """θ and φ, where each is in the file, whether their signs are known, and the one that is missing."""
    labels, attrs = labels_of(field), scan.data.attrs
    given = np.asarray(field.values, complex).reshape(*field.shape[:3], -1)
    computed = attrs.get("origin") == "simulation"
    if (pair := _along_x_and_y(scan, given, labels)) is not None:
        cos, sin = np.cos(phi_rad)[:, None], np.sin(phi_rad)[:, None]
        return np.array([pair[0] * cos + pair[1] * sin, pair[1] * cos - pair[0] * sin]), [0, 0], True, None
    names = max(_PROBE_PAIRS, key=lambda names: len(set(names) & set(labels)))
    if not set(names) & set(labels):
        raise InputError(
            f"{scan.name} has the polarisations {', '.join(labels)}; a spherical scan needs theta and phi, "
            "or vertical and horizontal"
        )
    order = [labels.index(name) if name in labels else 0 for name in names]
    signs = PROBE_AXES[attrs.get("probe_axes", "down-left")]
    factors = [sign * (name in labels) for sign, name in zip(signs, names, strict=True)]
    values = given if order == [0, 1] and len(labels) == 2 else given[order]
    if factors != [1, 1]:
        values = values * np.array(factors)[:, None, None, None]
    missing = next((name for name in names if name not in labels), None)
    known = names[0] == "theta" or "probe_axes" in attrs or computed or bool(attrs.get("simulated"))
    return values, order, known or missing is not None, missing


def _along_x_and_y(scan: Scan, given: ComplexArray, labels: list[str]) -> list[ComplexArray] | None:
    """A solver's components after Ludwig's third definition. GRASP builds its circular ones on them."""
    part = dict(zip(labels, given, strict=True))
    if {"horizontal", "vertical"} <= part.keys() and is_ludwig3(scan.data):
        return [part["horizontal"], part["vertical"]]
    if scan.data.attrs.get("format") != "grasp-cut":
        return None
    if {"rhcp", "lhcp"} <= part.keys():
        return [(part["rhcp"] + part["lhcp"]) / np.sqrt(2), 1j * (part["lhcp"] - part["rhcp"]) / np.sqrt(2)]
    return [part["co"], part["cross"]] if {"co", "cross"} <= part.keys() else None


def _time_of(scan: Scan, axes: tuple[str, ...], order: list[int]) -> ComplexArray | None:
    if "time" not in scan.data.coords or not set(axes) <= set((time := scan.data["time"]).dims):
        return None
    first = time.isel({name: 0 for name in time.dims if name not in axes}).transpose(*axes).values
    return np.asarray(first[order, ..., None], complex) if first.dtype.kind == "f" else None


class _Grid:
    """Past a pole, (θ, φ) is (360° − θ, φ + 180°), and both components point the other way."""

    def __init__(self, theta_deg: FloatArray, phi_deg: FloatArray) -> None:
        turned_deg = wrap_degrees(theta_deg.round(_DECIMALS))
        self._over_pole = turned_deg > 180
        folded_deg = np.where(self._over_pole, 360 - turned_deg, turned_deg).round(_DECIMALS)
        self.theta_deg, self._rings = np.unique(folded_deg, return_inverse=True)
        halves_deg = [phi_deg, phi_deg + 180 * self._over_pole.any()]
        every_deg = wrap_degrees(np.round(halves_deg, _DECIMALS))
        self.phi_deg, columns = np.unique(every_deg, return_inverse=True)
        self._columns: IndexArray = columns.reshape(2, -1)

    def place(self, values: ComplexArray, *, turns_round: bool = True) -> tuple[ComplexArray, FloatArray]:
        """The mean of the readings of each direction, and the mean square of what they differ from it."""
        shape = (2, self.theta_deg.size, self.phi_deg.size, values.shape[-1])
        if shape == values.shape and not self._over_pole.any():
            rings, columns = np.argsort(self._rings), np.argsort(self._columns[0])
            if (np.diff(rings) == -1).all() and (np.diff(columns) == 1).all():
                return values[:, ::-1], np.zeros(shape[-1])
            return values[:, rings[:, None], columns], np.zeros(shape[-1])
        total, count = np.zeros(shape, complex), np.zeros(shape)
        squares = np.zeros(shape[-1])
        for row, (ring, over_pole) in enumerate(zip(self._rings, self._over_pole, strict=True)):
            known = np.isfinite(values[:, row])
            readings = np.where(known, values[:, row], 0) * (-1 if over_pole and turns_round else 1)
            place: Any = (slice(None), self._columns[int(over_pole)])
            np.add.at(total[:, ring], place, readings)
            np.add.at(count[:, ring], place, known)
            squares += (np.abs(readings) ** 2).sum(axis=(0, 1))
        total *= 1 / np.where(count > 0, count, np.nan)
        squares -= np.nansum(count * np.abs(total) ** 2, axis=(0, 1, 2))
        return total, squares.clip(0) / np.maximum(count.sum(axis=(0, 1, 2)), 1)


def _with_whole_poles(values: ComplexArray, theta_deg: FloatArray, phi_rad: FloatArray) -> ComplexArray:
    """All azimuths of a pole are one point, so one reading of it gives the others."""
    for ring in np.flatnonzero(np.isin(theta_deg, (0, 180))):
        known = np.isfinite(values[:, ring]).all(axis=0)
        if known.all():
            continue
        values = values.copy()
        turn = np.exp(1j * phi_rad * np.cos(np.deg2rad(theta_deg[ring])))[:, None]
        theta, phi = np.where(known, values[:, ring], 0)
        share = 1 / np.where(known.any(axis=0), known.sum(axis=0), np.nan)
        plus = ((theta + 1j * phi) * turn).sum(axis=0) * share * turn.conj()
        minus = ((theta - 1j * phi) / turn).sum(axis=0) * share * turn
        values[:, ring] = np.where(known, values[:, ring], [0.5 * (plus + minus), 0.5j * (minus - plus)])
    return values
