"""A probe's two principal planes, from its far field in any file."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.near_field.doubts import WEAK_FIGURES
from pipelines.analysis.near_field.probe import Probe
from pipelines.analysis.pattern.field import field_of
from pipelines.analysis.pattern.polarisation.levels import pattern_variable
from pipelines.analysis.pattern.polarisation.vector_field import vector_field
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, FloatArray, name_of
from pipelines.model.decibels import db_to_field, field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

# The axis is the first of +z, the horizon and −z that is this near to the peak.
_ON_AXIS = db_to_field(-1.0)
_MOST_CROSS_POLAR, _NOTABLE_CROSS_POLAR = db_to_field(-15.0), db_to_field(-30.0)
_MOST_ASYMMETRY = db_to_field(-25.0)
# The probe must be known, and symmetric, this far from its axis.
_FRONT_DEG = 60.0
_SAME_DEG = 1e-3


@dataclass(frozen=True)
class _Half:
    """One half of a plane through the axis: the components in that plane and across it, over frequency."""

    angle_deg: FloatArray
    along: ComplexArray
    across: ComplexArray


def probe_in(data: xr.Dataset, frequency_hz: FloatArray) -> tuple[Probe, list[Caveat]]:
    name = f"{option('probe')}: {name_of(data)}"
    field = _vector(data, frequency_hz, name)
    planes = _planes_through_axis(field, name)
    # The E-plane is the one in which the field on the axis lies.
    planes.sort(key=lambda halves: -np.abs(halves[0].along[0]).sum())
    on_axis = planes[0][0]
    cross = float(np.max(np.abs(on_axis.across[0]) / np.abs(on_axis.along[0])))
    if not cross < _MOST_CROSS_POLAR:
        raise InputError(
            f"{name} is not linearly polarised along x, y or z; labctl corrects only for such a probe"
        )
    halves = [
        [_co_polar(half, is_e_plane) for half in plane]
        for plane, is_e_plane in zip(planes, (True, False), strict=True)
    ]
    angle_deg = max((angles for plane in halves for angles, _ in plane), key=len)
    angle_deg = angle_deg[
        angle_deg <= min(max(angles[-1] for angles, _ in plane) for plane in halves) + _SAME_DEG
    ]
    if angle_deg[-1] < _FRONT_DEG or angle_deg.size < 4:
        raise InputError(f"{name} must reach {_FRONT_DEG:g}° from the probe's axis, in four or more steps")
    means, asymmetry = [], 0.0
    for plane in halves:
        sides = np.array([_at(angles, values, angle_deg) for angles, values in plane])
        means.append(np.nanmean(sides, axis=0))
        asymmetry = max(asymmetry, np.nanmax(np.abs(sides - means[-1])[:, angle_deg <= _FRONT_DEG]))
    caveats = []
    if asymmetry > _MOST_ASYMMETRY or cross > _NOTABLE_CROSS_POLAR:
        said = (
            f"the probe of {name_of(data)} differs from a symmetric, linearly polarised one by "
            f"{field_to_db(max(asymmetry, cross)):.0f} dB, and only its symmetric part is corrected for"
        )
        caveats.append(Caveat("probe-not-symmetric", said, WEAK_FIGURES))
    return Probe(name_of(data), np.deg2rad(angle_deg), means[0], means[1]), caveats


def _vector(data: xr.Dataset, frequency_hz: FloatArray, name: str) -> xr.DataArray:
    """Over component (θ and φ), elevation, azimuth and these frequencies."""
    variable = pattern_variable(data)
    if variable is None or vector_field(data) is None or not {"elevation", "azimuth"} <= set(data.dims):
        raise InputError(
            f"{name} must contain the probe's far field over elevation and azimuth, with the phases of theta "
            f"and phi; for a small probe, give its gain with {option('tx_gain')} instead"
        )
    field = field_of(data, variable).values
    axes = ("component", "elevation", "azimuth", "frequency")
    if several := [str(axis) for axis in field.dims if axis not in axes and field.sizes[axis] > 1]:
        raise InputError(f"{name} contains a pattern for each {several[0]}; give a file with one")
    field = field.squeeze([axis for axis in field.dims if axis not in axes], drop=True)
    return at_frequencies(field, frequency_hz, name).transpose(*axes)


def _planes_through_axis(field: xr.DataArray, name: str) -> list[list[_Half]]:
    up_deg, round_deg, values = field["elevation"].values, field["azimuth"].values, field.values
    level = np.sqrt((np.abs(values) ** 2).sum(axis=0))
    level = np.nan_to_num(level / np.nanmax(level, axis=(0, 1))).mean(axis=-1)
    planes: list[list[_Half]] = []
    for axis_deg in (90, 0, -90):
        ring = np.flatnonzero(np.abs(up_deg - axis_deg) < _SAME_DEG)
        if not ring.size or level[ring[0]].max() < _ON_AXIS * level.max():
            continue
        if axis_deg:
            planes = [
                [_half(np.abs(up_deg - axis_deg), values[:, :, at]) for at in _columns(round_deg, plane_deg)]
                for plane_deg in (0, 90)
            ]
        else:
            ahead = int(np.argmax(level[ring[0]] >= 0.995 * level[ring[0]].max()))
            quarter = _columns(round_deg, 90 * np.round(round_deg[ahead] / 90))[:1]
            ahead = quarter[0] if quarter and level[ring[0], quarter[0]] >= _ON_AXIS * level.max() else ahead
            planes = _planes_on_horizon(up_deg, round_deg, values, int(ring[0]), ahead)
        break
    planes = [
        [half for half in plane if half.angle_deg.size > 1 and half.angle_deg[0] < _SAME_DEG]
        for plane in planes
    ]
    if not planes or not all(planes):
        raise InputError(
            f"{name} must have its beam along z or on the horizon, and contain both principal planes through "
            "it"
        )
    return planes


def _planes_on_horizon(
    up_deg: FloatArray, round_deg: FloatArray, values: ComplexArray, ring: int, ahead: int
) -> list[list[_Half]]:
    level_deg, upright_deg, upright = (
        signed_degrees(round_deg - round_deg[ahead]),
        up_deg,
        values[:, :, ahead],
    )
    for behind in _columns(round_deg, round_deg[ahead])[1:]:
        # Past a pole both components point the other way.
        upright_deg = np.append(up_deg, signed_degrees(180 - up_deg))
        upright = np.concatenate([upright, -values[:, :, behind]], axis=1)
    return [
        [_half(np.where(np.abs(angle_deg) == 180, 180, side * angle_deg), parts) for side in (1, -1)]
        for angle_deg, parts in ((upright_deg, upright), (level_deg, values[::-1, ring]))
    ]


def _columns(round_deg: FloatArray, plane_deg: float) -> list[int]:
    """Those of the two halves of a vertical plane that the file has."""
    found = (np.abs(signed_degrees(round_deg - plane_deg - turn_deg)) < _SAME_DEG for turn_deg in (0, 180))
    return [int(where.argmax()) for where in found if where.any()]


def _half(angle_deg: FloatArray, parts: ComplexArray) -> _Half:
    known = np.flatnonzero((angle_deg >= 0) & np.isfinite(parts).all(axis=(0, 2)))
    angle_deg, first = np.unique(angle_deg[known].round(4), return_index=True)
    return _Half(angle_deg, *parts[:, known[first]])


def _co_polar(half: _Half, is_e_plane: bool) -> tuple[FloatArray, ComplexArray]:
    values = half.along if is_e_plane else half.across
    return half.angle_deg, values / values[0]


def _at(known_deg: FloatArray, values: ComplexArray, wanted_deg: FloatArray) -> ComplexArray:
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(known_deg, values, extrapolate=False)(wanted_deg))
