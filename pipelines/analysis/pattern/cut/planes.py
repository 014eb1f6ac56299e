"""Any data set as cuts: levels in dB round a circle, a row for each frequency and point of further axes.

``pattern_of`` is the one way from a data set to a pattern. Its levels come from ``polarisation.levels_of``
and its grid from ``sphere.sphere_of``. ``field.field_of`` adds the phase to the same levels.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pipelines.analysis.common.angles import BoolArray, interpolate, nearest_like_lobe
from pipelines.analysis.common.field_error import field_error_db
from pipelines.analysis.common.gaps import SAME_ANGLE_DEG
from pipelines.analysis.pattern.coverage import no_doubts
from pipelines.analysis.pattern.cut.beam_and_lobes import CutFigures, cut_figures
from pipelines.analysis.pattern.cut.omnidirectional import round_at_peak, round_in_data, with_ring_as_one_beam
from pipelines.analysis.pattern.cut.uncertain_angles import with_uncertain_angles
from pipelines.analysis.pattern.figure_keys import CUT_FIGURES, OVER_THE_AIR_FIGURES, SPHERE_PEAK_FIGURES
from pipelines.analysis.pattern.polarisation.levels import Levels, levels_of, pattern_variable
from pipelines.analysis.pattern.sphere.grid import (
    Sphere,
    angles_of,
    misses_a_polarisation,
    sphere_of,
    unit_vector,
)
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import HALF_POWER_DB
from pipelines.model.errors import InputError
from pipelines.model.one_turn import axis_without_angles, how_to_give_angles
from pipelines.model.option_names import option

Plane = Literal["horizontal", "vertical", "transverse"]

# Above this, a cone through the beam is so small that its degrees of azimuth say little about the beam.
STEEP_DEG = 60.0
# Within these distances from the peak, a pole counts as the beam, a second lobe as its like, and a whole
# cone as round.
_NEAR_POLE_DB, _LIKE_LOBE_DB, _ROUND_DB = 0.25, 1.0, 1.5
# A narrow beam that squints from a pole by so little is still cut in the planes of its aperture.
_SQUINT_DEG, _SQUINT_DB = 4.0, 1.0


@dataclass(frozen=True)
class CutChoice:
    """A horizontal cut at an elevation, a vertical cut at an azimuth, one polarisation. None: the default."""

    elevation_deg: float | None = None
    azimuth_deg: float | None = None
    polarisation: str | None = None
    co_angle_deg: float | None = None


@dataclass(frozen=True)
class Cuts:
    """One plane of a pattern. ``db`` has the axis "angle" last.

    The angle is azimuth in a horizontal cut, elevation all round in a vertical one, and the distance from
    the beam, positive to its left, in a transverse one. ``fixed`` holds the angles that place the cut,
    under their JSON keys: one value, or one for each row.
    """

    plane: Plane
    db: xr.DataArray
    unit: str
    fixed: dict[str, FloatArray] = field(default_factory=dict)
    # The step of the sphere, if the cut runs between its samples.
    interpolated_step_deg: float = 0.0
    angle_uncertainty_deg: float = 0.0
    # For each row, an error of the field that the data states and the cut itself cannot show.
    error_db: FloatArray | None = None
    # For each row of a vertical cut, whether the beam is known to be a ring around the vertical axis.
    omnidirectional: BoolArray | None = None

    @property
    def angle_deg(self) -> FloatArray:
        return np.asarray(self.db["angle"].values, dtype=float)

    @cached_property
    def values_db(self) -> FloatArray:
        """With the shape (rows, angles)."""
        return np.ascontiguousarray(self.db.values).reshape(-1, self.db.sizes["angle"])

    @cached_property
    def places(self) -> xr.DataArray:
        """An array with a point for each row."""
        return self.db.isel(angle=0, drop=True)

    @cached_property
    def figures(self) -> CutFigures:
        found = cut_figures(self.angle_deg, self.values_db)
        if self.omnidirectional is not None:
            found = with_ring_as_one_beam(found, self.angle_deg, self.values_db, self.omnidirectional)
        found = with_uncertain_angles(found, self.angle_uncertainty_deg)
        found = found if self.error_db is None else found.with_field_error(self.angle_deg, self.error_db)
        return found.interpolated(self.interpolated_step_deg) if self.interpolated_step_deg else found

    def at(self, angle_deg: ArrayLike) -> FloatArray:
        """Each row at these angles, across the 0°/360° seam; NaN in a gap."""
        return interpolate(self.angle_deg, self.values_db, angle_deg)

    def wrap(self, angle_deg: ArrayLike) -> FloatArray:
        """Into this plane's range of angles."""
        return wrap_degrees(angle_deg) if self.plane == "horizontal" else signed_degrees(angle_deg)

    def over_places(self, values: ArrayLike) -> xr.DataArray:
        """One value, or one for each row, with the axes that the rows stand for."""
        return self.places.copy(data=np.broadcast_to(values, self.places.size).reshape(self.places.shape))

    def with_angles(self, angle_deg: ArrayLike) -> "Cuts":
        """The same samples under other angles: a turned or mirrored cut."""
        return replace(self, db=self.db.assign_coords(angle=self.wrap(angle_deg)).sortby("angle"))


@dataclass(frozen=True)
class Pattern:
    """``cuts[0]`` is the horizontal cut if there is one. ``sphere`` is there if the data has two angles."""

    cuts: list[Cuts]
    levels: Levels
    sphere: Sphere | None = None
    caveats: tuple[Caveat, ...] = ()
    # The sphere of both polarisations together, if the data is known to hold both.
    whole_sphere: Sphere | None = None
    # The plots that show a few frequencies take them from these bands. No figure depends on them.
    shown_bands_hz: tuple[tuple[float, float], ...] = ()


def has_pattern(data: xr.Dataset) -> bool:
    return bool(pattern_variable(data) or pattern_variable(data, "_vertical"))


def contents_of(data: xr.Dataset) -> str:
    return f"{', '.join(map(str, data.data_vars))} over {', '.join(map(str, data.dims)) or 'no axis'}"


def cuts_of(data: xr.Dataset, choice: CutChoice | None = None) -> list[Cuts]:
    return pattern_of(data, choice).cuts


def pattern_of(data: xr.Dataset, choice: CutChoice | None = None) -> Pattern:
    """The cuts that a file holds, or those through the beam of a sphere."""
    choice = choice or CutChoice()
    variables = [name for suffix in ("", "_vertical") if (name := pattern_variable(data, suffix))]
    if not variables:
        holds = contents_of(data) + (f"; {how_to_give_angles(data)}" if axis_without_angles(data) else "")
        raise InputError(f"{name_of(data)} has no pattern (a level versus an angle); it contains {holds}")
    if choice.elevation_deg is not None and abs(choice.elevation_deg) > 90:
        raise InputError(f"{option('elevation')}: {choice.elevation_deg:g}° is not between −90° and 90°")
    every = [levels_of(data, name, choice.polarisation, choice.co_angle_deg) for name in variables]
    levels = every[0]
    if not np.isfinite(levels.db.values).any():
        what = f"field in the polarisation '{levels.polarisation}'" if levels.db.count() else "measured point"
        raise InputError(f"{name_of(data)} has no {what}")
    # One polarisation is cut where the whole beam is: the peak of a cross-polar lobe is no boresight.
    whole = levels_of(data, variables[0]) if choice.polarisation else levels
    whole_sphere = sphere_of(whole.db if whole.polarisation == "total" else levels.db)
    if whole_sphere is None:
        cuts = [_with_error_of(data, _lone_cut(each, choice, name_of(data))) for each in every]
        if cuts[-1].plane == "vertical":
            ripple_db = cuts[0].over_places(cuts[0].figures.ripple_db) if len(cuts) > 1 else None
            cuts[-1] = replace(cuts[-1], omnidirectional=round_in_data(data, ripple_db, cuts[-1].places))
        return Pattern(_of_run(cuts, data), levels, None, (*levels.caveats, *_roll_caveats(levels.db)))
    sphere = (
        whole_sphere if whole is levels else sphere_of(levels.db, check_polarisation=False) or whole_sphere
    )
    cuts, caveats = _cuts_of_sphere(sphere, whole_sphere, choice, levels.unit, name_of(data))
    cuts = [_with_error_of(data, each) for each in cuts]
    if not sphere.planes_only:
        caveats += _unseen_beam_caveats(whole_sphere, data, choice)
    known_whole = whole_sphere if whole.polarisation == "total" else None
    return Pattern(_of_run(cuts, data), levels, sphere, (*levels.caveats, *caveats), known_whole)


def _with_error_of(data: xr.Dataset, cuts: Cuts) -> Cuts:
    return replace(cuts, error_db=field_error_db(data, cuts.places)) if "field_error" in data.coords else cuts


def _of_run(cuts: list[Cuts], data: xr.Dataset) -> list[Cuts]:
    """Only the azimuth is measured in motion, and a vertical cut does not run along it."""
    off_deg = data.attrs.get("angle_uncertainty_deg") or 0.0
    return [
        each if each.plane == "vertical" else replace(each, angle_uncertainty_deg=off_deg) for each in cuts
    ]


def is_steep(beam_elevation_deg: FloatArray) -> bool:
    return bool(np.median(np.abs(beam_elevation_deg)) > STEEP_DEG)


def horizontal_cut(sphere: Sphere, elevation_deg: ArrayLike, unit: str) -> Cuts:
    """A cone, at one elevation or at one for each row."""
    up = _column(elevation_deg)
    values_db = sphere.towards(up, sphere.azimuth_deg)
    return _cuts("horizontal", sphere, sphere.azimuth_deg, values_db, unit, elevation_deg=up)


def vertical_cut(sphere: Sphere, azimuth_deg: ArrayLike, unit: str) -> Cuts:
    """Up from the horizon at this azimuth, over the zenith, and down the other side."""
    round_, angle_deg = _column(wrap_degrees(azimuth_deg)), sphere.elevation_deg
    behind = np.abs(angle_deg) > 90
    values_db = sphere.towards(
        np.where(behind, signed_degrees(180 - angle_deg), angle_deg), round_ + 180 * behind
    )
    cuts = _cuts("vertical", sphere, angle_deg, values_db, unit, azimuth_deg=round_)
    return replace(cuts, omnidirectional=round_at_peak(sphere, angle_deg, values_db))


def rolled_cuts(sphere: Sphere, roll_deg: xr.DataArray, unit: str) -> Cuts:
    """What a turntable sees of the antenna at each roll about its boresight, +x."""
    x, across, _ = unit_vector(0 * sphere.azimuth_deg, sphere.azimuth_deg)
    each = []
    for roll in np.deg2rad(roll_deg.values):
        values_db = sphere.towards(*angles_of(x, across * np.cos(roll), -across * np.sin(roll)))
        each.append(_cuts("horizontal", sphere, sphere.azimuth_deg, values_db, unit).db)
    return Cuts("horizontal", xr.concat(each, roll_deg, join="outer"), unit)


def transverse_cut(sphere: Sphere, elevation_deg: ArrayLike, azimuth_deg: ArrayLike, unit: str) -> Cuts:
    """The great circle through a direction, at right angles to the vertical cut through it."""
    up, round_ = _column(elevation_deg), _column(azimuth_deg)
    count = 4 * min(round(90 / np.median(np.diff(sphere.latitude_deg))) or 1, 2000)
    angle_deg = np.linspace(-180, 180, count + 1)[1:]
    cos, sin = np.cos(np.deg2rad(angle_deg)), np.sin(np.deg2rad(angle_deg))
    axes = zip(unit_vector(up, round_), unit_vector(0 * up, round_ + 90), strict=True)
    up_deg, round_deg = angles_of(*(beam * cos + left * sin for beam, left in axes))
    # This cut runs between the samples, where straight lines would make the beam too narrow.
    values_db = np.empty((len(sphere.values_db), angle_deg.size))
    _, firsts, which = np.unique(np.hstack(np.broadcast_arrays(up, round_)), True, True, axis=0)
    for number, first in enumerate(firsts):
        rows = np.flatnonzero(np.broadcast_to(which.ravel(), len(values_db)) == number)
        some = sphere if rows.size == len(values_db) else replace(sphere, values_db=sphere.values_db[rows])
        values_db[rows] = some.smoothly_towards(up_deg[first], round_deg[first])[0]
    return _cuts("transverse", sphere, angle_deg, values_db, unit, elevation_deg=up, azimuth_deg=round_)


def _column(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=float).reshape(-1, 1)


def _cuts(
    plane: Plane, sphere: Sphere, angle_deg: FloatArray, values_db: FloatArray, unit: str, **fixed: FloatArray
) -> Cuts:
    places, reached = sphere.places, ~np.isnan(values_db).all(axis=0)
    kept = reached if reached.any() else ~reached
    coords = {**places.coords, "angle": angle_deg[kept]}
    db = xr.DataArray(values_db[:, kept].reshape(*places.shape, -1), coords, (*places.dims, "angle"))
    grids_deg = {"elevation_deg": sphere.latitude_deg, "azimuth_deg": sphere.longitude_deg}
    on_grid = not sphere.rolled and all(np.isin(fixed[key], grids_deg[key]).all() for key in fixed)
    step_deg = 0.0 if on_grid and plane != "transverse" else float(np.median(np.diff(sphere.latitude_deg)))
    return Cuts(plane, db, unit, {key: values[:, 0] for key, values in fixed.items()}, step_deg)


def _cuts_of_sphere(
    sphere: Sphere, whole: Sphere, choice: CutChoice, unit: str, name: str
) -> tuple[list[Cuts], list[Caveat]]:
    up, round_ = _steady_planes_deg(whole)
    steep = np.abs(up) > STEEP_DEG
    vertical = vertical_cut(sphere, round_ if choice.azimuth_deg is None else choice.azimuth_deg, unit)
    if choice.azimuth_deg is not None:
        _require_reached(vertical, f"{option('azimuth')}: {name} has nothing at {choice.azimuth_deg:g}°")
    if choice.elevation_deg is not None:
        horizontal = horizontal_cut(sphere, choice.elevation_deg, unit)
        _require_reached(
            horizontal, f"{option('elevation')}: {name} has nothing at {choice.elevation_deg:g}°"
        )
        return [horizontal, vertical], []
    if choice.azimuth_deg is not None and (sphere.planes_only or steep.all()):
        return [vertical], []
    if sphere.planes_only:
        first = np.unique(wrap_degrees(sphere.longitude_deg % 180), return_index=True)[1]
        return [vertical_cut(sphere, sphere.longitude_deg[index], unit) for index in first], []
    span = " to ".join(dict.fromkeys(f"{round(end_deg, 2):g}°" for end_deg in (up.min(), up.max())))
    beam = f"the beam of {name} is at elevation {span}"
    if not steep.any():
        said = (
            f"{beam}, so the horizontal cut is taken at that elevation; {option('elevation', '0 deg')} gives "
            "the horizon"
        )
        return [horizontal_cut(sphere, up, unit), vertical], [Caveat("cone-cut", said)] if up.any() else []
    on_pole = (np.abs(up) == 90).all()
    across = vertical_cut(sphere, round_ + 90, unit) if on_pole else transverse_cut(sphere, up, round_, unit)
    said = (
        f"{beam}, so the cuts are planes through the beam; {option('elevation')} and {option('azimuth')} "
        "choose other cuts"
    )
    # A beam that is steep at some frequencies only gets all three, so that each has those of its own.
    cuts = [vertical, across] if steep.all() else [horizontal_cut(sphere, up, unit), vertical, across]
    return cuts, [Caveat("steep-beam", said)]


def _steady_planes_deg(sphere: Sphere) -> tuple[FloatArray, FloatArray]:
    """The elevation and azimuth at which each row is cut: its beam's, unless another direction is as good.

    Which of two like lobes is higher, or where an omni peaks, changes from one frequency to the next. A rule
    that ignores such small differences keeps one plane, and needs no other frequency to find it.
    """
    (up, round_), peak_db, azimuth_deg = sphere.beam_deg, sphere.top.level_db, sphere.azimuth_deg
    if sphere.planes_only:
        return up, round_
    steep, pole_deg = np.abs(up) > STEEP_DEG, _column(np.copysign(90, up))
    within_db = np.where(np.abs(up) >= 90 - _SQUINT_DEG, _SQUINT_DB, _NEAR_POLE_DB)
    on_pole = steep & (sphere.towards(pole_deg, azimuth_deg[0])[:, 0] >= peak_db - within_db)
    rings_db = np.fmax(*(sphere.towards(_column(way * up), azimuth_deg) for way in (1, -1)))
    best = np.abs(signed_degrees(azimuth_deg - _column(round_))).argmin(axis=1)
    like = nearest_like_lobe(azimuth_deg, rings_db, best, _LIKE_LOBE_DB, _ROUND_DB)
    plane_deg = np.where(like == best, round_, azimuth_deg[like])
    # The other half of the same plane loses nothing, so it may be a good deal weaker.
    behind = np.abs(signed_degrees(plane_deg - 1)) > 90
    opposite_db = interpolate(azimuth_deg, rings_db, _column(plane_deg + 180))[:, 0]
    plane_deg = wrap_degrees(plane_deg + 180 * (behind & (opposite_db >= peak_db - HALF_POWER_DB)))
    is_round = (rings_db.min(axis=1) >= peak_db - _ROUND_DB) & ~steep
    plane_deg = np.where(on_pole | is_round, azimuth_deg[0], np.where(steep, round_, plane_deg))
    return np.where(on_pole, pole_deg[:, 0], up), plane_deg


def _unseen_beam_caveats(sphere: Sphere, data: xr.Dataset, choice: CutChoice) -> list[Caveat]:
    """A cut that is meant to run through the beam is as doubtful as the beam is."""
    doubts = sphere.doubts(data)
    unseen = replace(no_doubts(doubts.missed.size), on_rim=doubts.on_rim, missed=doubts.missed)
    chosen = choice.elevation_deg is not None and choice.azimuth_deg is not None
    figures = dict.fromkeys([*SPHERE_PEAK_FIGURES, *(() if chosen else CUT_FIGURES)])
    return unseen.caveats(sphere.places, name_of(data), list(figures))


def _require_reached(cuts: Cuts, message: str) -> None:
    off_pole = np.abs(cuts.angle_deg) != 90 if cuts.plane == "vertical" else slice(None)
    if np.isnan(cuts.values_db[:, off_pole]).all():
        raise InputError(f"{message}; `labctl info` shows its angles")


def _lone_cut(levels: Levels, choice: CutChoice, name: str) -> Cuts:
    horizontal = levels.db.sizes.get("azimuth", 1) > 1
    along, across = ("azimuth", "elevation") if horizontal else ("elevation", "azimuth")
    db, fixed = levels.db, {}
    if across in db.dims:
        fixed[f"{across}_deg"] = db[across].values.astype(float)
        db = db.squeeze(across, drop=True)
    plane: Plane = "horizontal" if horizontal else "vertical"
    for axis, asked_deg in (("elevation", choice.elevation_deg), ("azimuth", choice.azimuth_deg)):
        if asked_deg is None:
            continue
        if (
            axis != across
            or abs(signed_degrees(asked_deg - fixed.get(f"{axis}_deg", [0])[0])) > SAME_ANGLE_DEG
        ):
            raise InputError(
                f"{option(axis)}: {name} contains no sphere, so no other cut can be taken; leave it out"
            )
    db = db.rename({along: "angle"}).transpose(..., "angle")
    if not horizontal:
        angle_deg, first = np.unique(signed_degrees(db["angle"]), return_index=True)
        db = db.isel(angle=first).assign_coords(angle=angle_deg)
    return Cuts(plane, db, levels.unit, fixed)


def _roll_caveats(db: xr.DataArray) -> list[Caveat]:
    if db.sizes.get("roll", 1) < 3 or not misses_a_polarisation(db):
        return []
    return [
        Caveat(
            "one-polarisation",
            "the level on the boresight changes with roll, so this is one polarisation, not the whole field; "
            "a sphere and its directivity need both polarisations of the range antenna",
            ("directivity_dbi", *OVER_THE_AIR_FIGURES),
        )
    ]
