"""A far field with its phase as spherical waves in TICRA's layout (.sph)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from pipelines.analysis.near_field.waves.expansion import MAX_DEGREE, expand, far_field
from pipelines.analysis.pattern.polarisation.levels import levels_of, pattern_variable
from pipelines.analysis.pattern.polarisation.vector_field import probe_unknown, vector_field
from pipelines.formats.common.source import SIMULATED_MARK
from pipelines.formats.makers.writing import require_one_point
from pipelines.formats.solvers.sph import LEVEL_NOTES, wave_factors
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, check_size, has_phase, name_of
from pipelines.model.decibels import db_to_power, field_to_db
from pipelines.model.errors import InputError

_ANGLES = ("elevation", "azimuth")
_ON_GRID_DEG = 2e-3
# The highest degrees and orders are left out as long as they hold less than this share of the power.
_NEGLIGIBLE = 1e-14
_WORST_FIT_DB = -40.0


def render(data: xr.Dataset, caveats: list[Caveat]) -> Iterator[str]:
    """A block for each frequency, or for each set of a file without frequencies."""
    along = "frequency" if "frequency" in data.dims else "set"
    field = _components(data, caveats)
    require_one_point(
        field.to_dataset(name="field").assign_attrs(data.attrs), ("component", *_ANGLES, along), ".sph"
    )
    field = field.squeeze([name for name in field.dims[3:] if name != along], drop=True)
    field = field if along in field.dims else field.expand_dims({along: [1]}, axis=-1)
    is_gain = pattern_variable(data) == "gain"
    if is_gain:
        gain_db = levels_of(data, "gain").db
        power = (abs(field) ** 2).sum("component", skipna=False)
        field = field * np.sqrt(db_to_power(gain_db).sum(_ANGLES) / power.sum(_ANGLES)).squeeze(drop=True)
    else:
        said = f"{name_of(data)} has no gain, so the waves are scaled to its directivity"
        caveats.append(Caveat("no-gain-written", said))
    kind = data.attrs.get("gain_kind") if is_gain else "directivity"
    field = field.transpose("component", *_ANGLES, along)
    every = _waves(_on_whole_sphere(field, name_of(data), caveats), name_of(data), caveats)
    for index, label in enumerate(field[along].values):
        waves = _trimmed(every[..., index])
        waves /= 1 if is_gain else np.linalg.norm(waves)
        title = "Written by labctl" + (f" from a {SIMULATED_MARK}" if data.attrs.get("simulated") else "")
        yield title + (f", Freq [GHz]: {label / 1e9:15.12f}" if along == "frequency" else "")
        yield LEVEL_NOTES.get(kind or "", "SWE")
        yield from _block(waves)


def _components(data: xr.Dataset, caveats: list[Caveat]) -> xr.DataArray:
    """With the axes component (θ, φ), elevation, azimuth, and then any others."""
    parts = None
    if all(data.sizes.get(name, 1) > 2 for name in _ANGLES):
        if vector := vector_field(data):
            parts = [vector.e_theta, vector.e_phi]
            caveats += [] if vector.sense_known else [probe_unknown(name_of(data), ())]
        elif data.attrs.get("format") == "grasp-cut" and has_phase(data["field"]):
            parts = _from_grasp(data["field"])
    if parts is None:
        raise InputError(
            f"{name_of(data)}: a .sph file needs a sphere with the θ and φ components and their phases; "
            "write .h5 or .csv"
        )
    return xr.concat(parts, "component").transpose("component", *_ANGLES, ...)


def _from_grasp(field: xr.DataArray) -> list[xr.DataArray]:
    """GRASP's co and cross are x and y after Ludwig's third definition, and its circular ones follow."""
    x, y = (field.isel(polarisation=index, drop=True) for index in (0, 1))
    if "rhcp" in field["polarisation"].values:
        x, y = (x + y) / np.sqrt(2), 1j * (y - x) / np.sqrt(2)
    cos, sin = np.cos(np.deg2rad(field["azimuth"])), np.sin(np.deg2rad(field["azimuth"]))
    return [x * cos + y * sin, y * cos - x * sin]


def _on_whole_sphere(field: xr.DataArray, name: str, caveats: list[Caveat]) -> ComplexArray:
    """From θ = 0° and φ = 0° in even steps, with zeros where the field is not known."""
    places, counts = [], []
    for angle_deg, span_deg in ((90 - field["elevation"].values, 180), (field["azimuth"].values, 360)):
        count = round(span_deg / np.median(np.abs(np.diff(angle_deg))))
        number = np.round(angle_deg * count / span_deg)
        if count < 3 or np.abs(number * span_deg / count - angle_deg).max() > _ON_GRID_DEG:
            raise InputError(
                f"{name}: a .sph file needs even steps that start at the pole and at azimuth 0°, and that "
                "divide 180° and 360°; `labctl farfield` brings a sphere onto such steps"
            )
        places.append(number.astype(int))
        counts.append(count)
    check_size(2.0 * (counts[0] + 1) * counts[1] * field.shape[-1], f"the sphere of {name}")
    whole = np.full((2, counts[0] + 1, counts[1], field.shape[-1]), np.nan, dtype=complex)
    whole[:, places[0][:, None], places[1] % counts[1]] = field.values
    if np.isnan(whole).any():
        said = f"{name} does not cover the whole sphere; the .sph file has no field in the other directions"
        caveats.append(Caveat("filler-written", said))
    if not (whole := np.nan_to_num(whole)).any(axis=(0, 1, 2)).all():
        raise InputError(f"{name} has no field at one of its frequencies; pick the others")
    return whole


def _waves(field: ComplexArray, name: str, caveats: list[Caveat]) -> ComplexArray:
    rings, columns = field.shape[1:3]
    waves = expand(field, min(rings - 2, MAX_DEGREE))
    misfit = far_field(waves, np.linspace(0, np.pi, rings), np.arange(columns) * 2 * np.pi / columns) - field
    worst_db = field_to_db((np.abs(misfit).max(axis=(0, 1, 2)) / np.abs(field).max(axis=(0, 1, 2))).max())
    if worst_db > _WORST_FIT_DB:
        said = (
            f"the waves differ from {name} by up to {worst_db:.0f} dB of its peak; it has an edge, noise, or "
            "steps that are too wide"
        )
        caveats.append(Caveat("not-written", said))
    return waves


def _trimmed(waves: ComplexArray) -> ComplexArray:
    """The file's coefficients of one pattern, with the axes (TE or TM, m, n)."""
    power, middle = (np.abs(waves) ** 2).sum(axis=0), waves.shape[1] // 2
    of_order = np.bincount(np.abs(np.arange(-middle, middle + 1)), power.sum(axis=1))
    degree, orders = (
        int(np.count_nonzero(np.cumsum(each[::-1]) >= _NEGLIGIBLE * power.sum()))
        for each in (power.sum(axis=0), of_order)
    )
    order = min(orders - 1, degree)
    return np.asarray((waves[:, middle - order : middle + order + 1, :degree] / wave_factors(degree)).conj())


def _block(waves: ComplexArray) -> Iterator[str]:
    """From the third line of the head on."""
    order, degree = waves.shape[1] // 2, waves.shape[2]
    yield f"{2 * degree + 2:6d}{max(2 * order + 2, 4):6d}{degree:6d}{order:6d}"
    yield "Rotation angles (Theta, Phi, Chi)=(0.00000,   0.00000,   0.00000)"
    yield from ["  0.0000      180.00      0.0000      359.99      0.00000"] * 2
    yield from ["unused"] * 2
    for m in range(order + 1):
        signs = [order - m, order + m] if m else [order]
        rows = np.ascontiguousarray(waves[:, signs, max(m, 1) - 1 :].T).reshape(-1, 2)
        yield f"{m:6d}{(np.abs(rows) ** 2).sum() / 2:24.16E}"
        for row in rows.view(float).tolist():
            yield "".join(f" {number:23.16E}" for number in row)
