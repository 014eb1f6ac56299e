"""Envelope correlation from complex patterns, for waves that arrive equally from all directions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.mimo.fields import CARTESIAN, GridField, grid_field, require_field
from pipelines.analysis.mimo.ports import Port
from pipelines.analysis.pattern.sphere.bounded import LARGEST_HOLE
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.analysis.pattern.sphere.mean import NO_HOLE, rings_of, sample_weights
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import ComplexArray, FloatArray, name_of
from pipelines.model.decibels import DB_PER_NEPER, db_to_power, power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

ECC = ("ecc",)

_MOST_UNCERTAINTY = 0.05
# Origins nearer to each other than this are the same but for rounding.
_SAME_ORIGIN_M = 1e-5


@dataclass(frozen=True)
class Correlation:
    """Over "pair" and, where it is known, frequency. ``pairs`` holds the two names of each."""

    pairs: list[tuple[str, str]]
    ecc: xr.DataArray
    uncertainty: xr.DataArray
    caveats: list[Caveat]


def pairs_of(names: Sequence[str]) -> list[tuple[str, str]]:
    return list(combinations(names, 2))


def over_pairs(values: FloatArray, names: Sequence[str], like: xr.Dataset) -> xr.DataArray:
    """From (frequency, port, port)."""
    first, second = np.triu_indices(len(names), 1)
    found = xr.DataArray(
        values[:, first, second].T,
        {"pair": [" and ".join(pair) for pair in pairs_of(names)]},
        ("pair", "frequency"),
    )
    return (
        found.assign_coords(frequency=like["frequency"].variable) if "frequency" in like.dims else found[:, 0]
    )


def envelope(products: ComplexArray) -> FloatArray:
    """From the products of all ports with each other, on the last two axes. NaN for a port without power."""
    power = np.einsum("...ii->...i", products).real
    power = np.where(power > 0, power, np.nan)
    return np.asarray(np.abs(products) ** 2 / (power[..., :, None] * power[..., None, :]))


def correlation_of_patterns(ports: Sequence[Port]) -> Correlation:
    """The ports have the same frequencies. Finer grids are interpolated to the coarsest."""
    for port in ports:
        require_field(port.data)
    fields = [grid_field(port.data, port.radiation.whole) for port in ports]
    grid = max((field.sphere for field in fields), key=_step_deg)
    _require_alike(ports, fields, grid)
    stencils, over_ground = (
        [field.onto(grid) for field in fields],
        all(p.radiation.over_ground for p in ports),
    )
    noise = np.array([_noise_share(port) for port in ports]).T
    found = np.full((3, len(noise), len(ports), len(ports)), np.nan)
    weights_for: dict[bytes, FloatArray] = {}
    for row in range(len(noise)):
        parts = [field.at(row) for field in fields]
        values = np.array(
            [
                part if onto is None else onto(part).reshape(-1, *grid.values_db.shape[1:])
                for part, onto in zip(parts, stencils, strict=True)
            ]
        )
        measured = ~np.isnan(values).any(axis=(0, 1)) & ~(over_ground & (grid.latitude_deg < 0))[:, None]
        if (key := measured.tobytes()) not in weights_for:
            weights_for = {
                key: np.array(
                    [
                        sample_weights(grid.latitude_deg, grid.longitude_deg, measured, thinned=each)
                        for each in (False, True)
                    ]
                )
            }
        found[:, row] = _at_one_frequency(
            np.where(measured, values, np.nan), weights_for[key], grid, noise[row], over_ground
        )
    names = [port.name for port in ports]
    ecc, uncertainty, missing = (over_pairs(each, names, ports[0].data) for each in found)
    caveats = [*_origin_caveats(ports, fields), *_inherited(ports), *_own_caveats(ecc, uncertainty, missing)]
    if any(stencils):
        said = "the patterns have different grids, so the finer ones are interpolated to the coarsest"
        caveats.append(Caveat("grids-differ", said))
    return Correlation(pairs_of(names), ecc.round(9), uncertainty.round(4), caveats)


def _step_deg(sphere: Sphere) -> float:
    return float(np.median(np.diff(sphere.latitude_deg)) * np.median(np.diff(sphere.longitude_deg)))


def _at_one_frequency(
    values: ComplexArray, weights: FloatArray, grid: Sphere, noise: FloatArray, over_ground: bool
) -> FloatArray:
    """The ECC, its uncertainty and the share that is missing. ``values`` is (port, component, grid)."""
    count, known = len(values), np.nan_to_num(values)
    flat = known.reshape(count, -1)
    ecc, thinned = (
        envelope((known * each).reshape(count, -1) @ flat.conj().T).clip(max=1) for each in weights
    )
    missing, size = 1 - weights[0].sum() * (2 if over_ground else 1), np.sqrt(ecc)
    # Noise is different in each port, so it lowers the correlation, and it scatters it.
    both = noise[:, None] + noise
    uncertainty = np.abs(thinned - ecc) + 2 * ecc * both + 4 * size * np.sqrt(both * (weights[0] ** 2).sum())
    if NO_HOLE < missing <= LARGEST_HOLE:
        power_db = power_to_db((np.abs(values) ** 2).sum(axis=1))
        mean = rings_of(grid.latitude_deg, grid.longitude_deg, power_db).mean(over_ground=over_ground)
        more = mean.most_in_holes / np.where(mean.measured > 0, mean.measured, np.nan)
        shared = np.sqrt(more[:, None] * more)
        lowest = (size - shared).clip(0) ** 2 / ((1 + more[:, None]) * (1 + more))
        uncertainty += np.maximum((size + shared).clip(max=1) ** 2 - ecc, ecc - lowest)
    given = np.nan if missing > LARGEST_HOLE else 0.0
    return np.array([ecc + given, uncertainty.clip(max=1) + given, np.full(ecc.shape, missing)])


def _noise_share(port: Port) -> FloatArray:
    """Of the port's power. Its phase is taken to scatter as much as its magnitude does."""
    radiation = port.radiation
    noise = radiation.whole.top.noise
    floor_db = np.fmax(
        noise.floor_db, -np.inf if radiation.field_error_db is None else radiation.field_error_db
    )
    with np.errstate(invalid="ignore"):
        floor_share = db_to_power(floor_db - radiation.mean.least_db)
    return np.asarray(np.nan_to_num(floor_share + 2 * (noise.scatter_db / DB_PER_NEPER) ** 2).clip(max=1))


def _require_alike(ports: Sequence[Port], fields: Sequence[GridField], grid: Sphere) -> None:
    for port, field in zip(ports, fields, strict=True):
        if field.basis != CARTESIAN and not all(
            each.basis == field.basis and each.has_grid_of(grid) for each in fields
        ):
            raise InputError(
                f"{name_of(port.data)} contains {field.basis}, which can be compared only with the same "
                "components on the same grid; export theta and phi for all ports"
            )


def _own_caveats(ecc: xr.DataArray, uncertainty: xr.DataArray, missing: xr.DataArray) -> list[Caveat]:
    holed = (
        f"correlation needs the whole sphere of both ports, but up to {100 * float(missing.max()):.0f} % of "
        "it is missing in one of them, or lies between steps that are too wide"
    )
    rough = (
        f"the correlation is uncertain by up to {float(uncertainty.fillna(0).max()):.2f}, from coarse steps, "
        "noise or missing directions; measure all of the sphere, in finer steps"
    )
    return [
        *where_flagged(missing > LARGEST_HOLE, Caveat("sphere-incomplete", holed, ECC)),
        *where_flagged(uncertainty > _MOST_UNCERTAINTY, Caveat("ecc-uncertain", rough, ECC)),
    ]


def _inherited(ports: Sequence[Port]) -> list[Caveat]:
    """What spoils the shape or the phase of a pattern. Its level cancels out."""
    found = []
    for port in ports:
        for caveat in caveats_of(port.data):
            if {"directivity_dbi", "phase_deg", "ecc"} & set(caveat.figures) or caveat.code in (
                "near-field",
                "own-axes",
            ):
                found.append(replace(caveat, figures=ECC))
        of_steps = ("coarse-steps", "pattern-too-noisy", "upper-half-only")
        own = [
            each
            for each in port.radiation.caveats
            if each.code in of_steps and "efficiency_db" in each.figures
        ]
        found += [replace(caveat, figures=ECC) for caveat in own]
    return found


def _origin_caveats(ports: Sequence[Port], fields: Sequence[GridField]) -> list[Caveat]:
    caveats = []
    if len({field.signs_known for field in fields}) > 1:
        said = (
            "some files name their components theta and phi, and others do not say which way their probe "
            f"points; say it as in {option('probe_axes', 'up-left')}"
        )
        caveats.append(Caveat("probe-axes-unknown", said, ECC))
    if len({port.file for port in ports}) == 1:
        return caveats
    stated = [port.data.attrs.get("phase_origin_m") for port in ports]
    origins_m = np.array([(0, 0, 0) if each is None else each for each in stated], dtype=float)
    if (apart_m := float(np.linalg.norm(np.ptp(origins_m, axis=0)))) > _SAME_ORIGIN_M:
        said = (
            f"the phases of the patterns refer to points that lie {1000 * apart_m:.3g} mm apart, which "
            "changes their correlation; export all ports about one origin"
        )
        return [*caveats, Caveat("origins-differ", said, ECC)]
    if any(each is None for each in stated):
        said = (
            "the correlation is right only if all patterns have one origin and the same axes: the device "
            "must not have been moved between the ports, and no pattern may have been centred on its own port"
        )
        caveats.append(Caveat("common-origin", said))
    return caveats
