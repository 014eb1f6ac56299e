"""Patterns over two angles: the level in any direction, the beam, and the mean over the sphere.

``Sphere.towards`` is the interpolator for levels over two angles. It has no phase. ``smoothly_towards`` is
for figures that need the level between the samples of a coarse grid.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pipelines.analysis.common.angles import BoolArray, between, bracket, highest, interpolate, peak_index
from pipelines.analysis.pattern.coverage import Doubts, complete_arcs
from pipelines.analysis.pattern.estimation.windows import row_chunks
from pipelines.analysis.pattern.peak_search import ON_HORIZON_DB, ON_POLE_DB
from pipelines.analysis.pattern.sphere.mean import NO_HOLE, Rings, rings_of
from pipelines.analysis.pattern.sphere.peak import FEW_AZIMUTHS, SpherePeak, sphere_peak
from pipelines.analysis.pattern.sphere.smooth import stencil
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, db_to_power, field_to_db, power_to_db

_MOST_CURVED_DB = 2.0
_VALUES_IN_BLOCK = 500_000


@dataclass(frozen=True)
class Sphere:
    """``values_db`` has the shape (rows, latitude, longitude); ``places`` says what each row is.

    Latitude and longitude are elevation and azimuth, unless ``rolled``: the grid of an azimuth × roll run
    has its pole on the boresight, +x, and its longitude runs from +y to +z.
    """

    places: xr.DataArray
    latitude_deg: FloatArray
    longitude_deg: FloatArray
    values_db: FloatArray
    rolled: bool = False

    def towards(self, elevation_deg: ArrayLike, azimuth_deg: ArrayLike) -> FloatArray:
        """The level in some directions, the same for all rows or their own for each. NaN off the grid."""
        up, round_ = self.on_grid_deg(np.atleast_2d(elevation_deg), np.atleast_2d(azimuth_deg))
        level, column = bracket(self.latitude_deg, up), bracket(self.longitude_deg, round_)
        rows = np.arange(len(self.values_db))[:, None]
        below, above = (
            between(
                self.values_db[rows, at, column.below],
                self.values_db[rows, at, column.above],
                column.fraction,
            )
            for at in (level.below, level.above)
        )
        return between(below, above, level.fraction)

    def on_grid_deg(self, elevation_deg: ArrayLike, azimuth_deg: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The latitude and longitude of some directions."""
        up, round_ = np.broadcast_arrays(elevation_deg, azimuth_deg)
        if not self.rolled:
            return up, round_
        x, y, z = unit_vector(up, round_)
        return angles_of(y, z, x)

    @property
    def azimuth_deg(self) -> FloatArray:
        """Where to sample a horizontal cut."""
        return np.unique(wrap_degrees(self._around_boresight_deg)) if self.rolled else self.longitude_deg

    @property
    def elevation_deg(self) -> FloatArray:
        """Where to sample a vertical cut, all round."""
        over_pole_deg = np.concatenate([self.latitude_deg, 180 - self.latitude_deg])
        return np.unique(signed_degrees(self._around_boresight_deg if self.rolled else over_pole_deg))

    @property
    def _around_boresight_deg(self) -> FloatArray:
        return np.concatenate([90 - self.latitude_deg, self.latitude_deg - 90])

    @cached_property
    def peak_db(self) -> FloatArray:
        return highest(self.values_db.reshape(len(self.values_db), -1))

    @cached_property
    def top(self) -> SpherePeak:
        """The estimate of the true peak. ``peak_db`` is only the best sample."""
        return sphere_peak(self.latitude_deg, self.longitude_deg, self.values_db, upright=not self.rolled)

    def doubts(self, data: xr.Dataset) -> Doubts:
        """Why the true peak of each row may be higher or lie elsewhere."""
        ground, computed = bool(data.attrs.get("ground")), data.attrs.get("origin") == "simulation"
        if self.planes_only:
            return self.top.doubts_over_poles(complete_arcs(data), ground).given(data)
        # A simulation may hold just the cuts that its author knew to run through the beam.
        arcs = complete_arcs(data) if (ground or computed) and not self.rolled else ()
        return self.top.doubts(arcs, ground and not self.rolled, every_ring=not computed).given(data)

    @cached_property
    def beam_deg(self) -> tuple[FloatArray, FloatArray]:
        """The elevation and azimuth of each row's peak. Of equal peaks: the horizon's, or else a pole's."""
        up, round_ = self.latitude_deg[self.top.ring], self.longitude_deg[self.top.column]
        if self.rolled:
            y, z, x = unit_vector(up, round_)
            up, round_ = angles_of(x, y, z)
        # The poles and the horizon need not be on the grid.
        first_deg = self.azimuth_deg[0]
        # In noise, one sample that comes near the peak says nothing.
        peak_db = np.where(self.top.noisy, np.inf, self.peak_db)
        for pole_deg in (-90.0, 90.0):
            on_pole = (up == pole_deg) | (self.towards(pole_deg, first_deg)[:, 0] >= peak_db - ON_POLE_DB)
            up, round_ = np.where(on_pole, pole_deg, up), np.where(on_pole, first_deg, round_)
        horizon_db = self.towards(0.0, self.azimuth_deg)
        on_horizon = (highest(horizon_db) >= peak_db - ON_HORIZON_DB) | np.isnan(self.peak_db)
        horizon_deg = self.azimuth_deg[peak_index(self.azimuth_deg, horizon_db)]
        return np.where(on_horizon, 0.0, up), np.where(on_horizon, horizon_deg, round_)

    @property
    def planes_only(self) -> bool:
        """One or two vertical cuts, with nothing known between them."""
        return not self.rolled and self.longitude_deg.size <= FEW_AZIMUTHS < self.latitude_deg.size

    @property
    def is_upper_half(self) -> bool:
        return not self.rolled and bool(np.allclose(self.latitude_deg[[0, -1]], [0, 90]))

    @cached_property
    def rings(self) -> Rings:
        return rings_of(self.latitude_deg, self.longitude_deg, self.values_db)

    def mean_db(self) -> FloatArray:
        """The mean power over all directions; NaN unless the grid is whole and fine enough."""
        mean = self.rings.mean()
        return np.where(mean.missing < NO_HOLE, power_to_db(mean.measured), np.nan)

    def smoothly_towards(
        self, elevation_deg: ArrayLike, azimuth_deg: ArrayLike
    ) -> tuple[FloatArray, FloatArray]:
        """The level in directions that all rows share: by polynomials, and by straight lines.

        Polynomials in power follow a coarse grid far better. They fail on the steep flank of a beam, and
        the straight line then stands in for them.
        """
        up, round_ = self.on_grid_deg(np.ravel(elevation_deg), np.ravel(azimuth_deg))
        rings = np.flatnonzero(~np.isnan(self.values_db).all(axis=(0, 2)))
        rings = rings if rings.size > 1 else np.arange(self.latitude_deg.size)
        latitude_deg = self.latitude_deg[rings]
        curved, straight = (stencil(latitude_deg, self.longitude_deg, up, round_, n) for n in (None, 2))
        smooth_db, straight_db = np.empty((2, len(self.values_db), up.size))
        for part in row_chunks(len(self.values_db), max(self.values_db[0].size, up.size), _VALUES_IN_BLOCK):
            field = db_to_field(_bridged(latitude_deg, self.longitude_deg, self.values_db[part][:, rings]))
            smooth_db[part], straight_db[part] = power_to_db(curved(field**2)), field_to_db(straight(field))
        with np.errstate(invalid="ignore"):
            sound = np.abs(smooth_db - straight_db) < _MOST_CURVED_DB
        return np.where(sound, smooth_db, straight_db), straight_db

    @cached_property
    def upright(self) -> "Sphere":
        """The same pattern over elevation and azimuth."""
        if not self.rolled:
            return self
        steps = 6 * int(np.clip(round(60 / np.median(np.diff(self.latitude_deg))), 6, 30))
        up_deg, round_deg = np.linspace(-90, 90, steps + 1), np.linspace(0, 360, 2 * steps + 1)[:-1]
        values_db = self.smoothly_towards(*np.meshgrid(up_deg, round_deg, indexing="ij"))[0]
        return Sphere(self.places, up_deg, round_deg, values_db.reshape(-1, up_deg.size, round_deg.size))


def _bridged(latitude_deg: FloatArray, longitude_deg: FloatArray, values_db: FloatArray) -> FloatArray:
    """Fills in single lost points, and the other azimuths of a pole that was read once."""
    lost = np.isnan(values_db)
    holed = lost.any(axis=2) & ~lost.all(axis=2)
    values_db[holed] = interpolate(longitude_deg, values_db[holed], longitude_deg)
    for pole in np.flatnonzero(np.abs(latitude_deg) == 90):
        np.copyto(values_db[:, pole], highest(values_db[:, pole])[:, None], where=lost[:, pole])
    return values_db


def sphere_of(db: xr.DataArray, *, check_polarisation: bool = True) -> Sphere | None:
    """None for a single cut. ``db`` may have further axes."""
    if db.sizes.get("azimuth", 1) < 2:
        return None
    if db.sizes.get("elevation", 1) > 1:
        places, values_db = _rows_of(db, "elevation")
        return Sphere(
            places, db["elevation"].values.astype(float), db["azimuth"].values.astype(float), values_db
        )
    level = "elevation" not in db.dims or db["elevation"].item() == 0
    if db.sizes.get("roll", 1) > 2 and level and not (check_polarisation and misses_a_polarisation(db)):
        return _rolled_sphere(db.squeeze("elevation", drop=True) if "elevation" in db.dims else db)
    return None


def misses_a_polarisation(db: xr.DataArray) -> bool:
    """Rolling leaves the boresight where it is, so a level that changes there is only part of the field."""
    if db.sizes.get("roll", 1) < 2 or "azimuth" not in db.dims:
        return False
    boresight_db = db.isel(azimuth=int(np.abs(signed_degrees(db["azimuth"])).argmin()))
    field = db_to_field(boresight_db.transpose(..., "roll").values)
    change = np.fmax.reduce(field, axis=-1) - np.fmin.reduce(field, axis=-1)
    peak = db_to_field(db.max(["roll", "azimuth"]).values)
    changed: BoolArray = change > 0.2 * peak
    return bool(changed.sum() * 2 > np.isfinite(change).sum())


def unit_vector(
    elevation_deg: ArrayLike, azimuth_deg: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    up, round_ = np.deg2rad(elevation_deg), np.deg2rad(azimuth_deg)
    return np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)


def angles_of(x: FloatArray, y: FloatArray, z: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Elevation and azimuth. A pole has the azimuth 0°."""
    across = np.hypot(x, y)
    azimuth_deg = np.where(across < 1e-9, 0, np.rad2deg(np.arctan2(y, x)))
    return np.rad2deg(np.arctan2(z, across)).round(9), wrap_degrees(azimuth_deg)


def _rows_of(db: xr.DataArray, second_axis: str) -> tuple[xr.DataArray, FloatArray]:
    db = db.transpose(..., second_axis, "azimuth")
    return db.isel({second_axis: 0, "azimuth": 0}, drop=True), db.values.reshape(-1, *db.shape[-2:])


def _rolled_sphere(db: xr.DataArray) -> Sphere:
    places, values_db = _rows_of(db, "roll")
    *grid_deg, power = rolled_grid(db["roll"].values, db["azimuth"].values, db_to_power(values_db))
    return Sphere(places, grid_deg[0], grid_deg[1], power_to_db(power), rolled=True)


def rolled_grid(
    roll_deg: FloatArray, azimuth_deg: FloatArray, values: np.ndarray
) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Linear values over (rows, roll, azimuth) as latitudes, longitudes and values over those.

    Azimuth −a at a roll is azimuth +a half a turn later. A direction measured twice is averaged.
    """
    azimuth_deg = signed_degrees(azimuth_deg)
    latitude_deg, level = np.unique(np.round(90 - np.abs(azimuth_deg), 6), return_inverse=True)
    on_axis = np.abs(azimuth_deg) % 180 == 0
    halves = [
        (wrap_degrees(np.round(turn_deg - roll_deg, 6)), np.flatnonzero(side | on_axis))
        for turn_deg, side in ((0, azimuth_deg > 0), (180, azimuth_deg < 0))
        if (side & ~on_axis).any() or on_axis.all()
    ]
    longitude_deg = np.unique([around_deg for around_deg, _ in halves])
    total = np.zeros((len(values), latitude_deg.size, longitude_deg.size), values.dtype)
    count = np.zeros(total.shape, dtype=np.int16)
    for around_deg, picked in halves:
        for index, column in enumerate(np.searchsorted(longitude_deg, around_deg)):
            cut = values[:, index, picked]
            total[:, level[picked], column] += np.nan_to_num(cut)
            count[:, level[picked], column] += ~np.isnan(cut)
    return latitude_deg, longitude_deg, np.where(count > 0, total / count.clip(1), np.nan)
