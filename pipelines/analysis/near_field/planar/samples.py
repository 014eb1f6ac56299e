"""A planar scan as the components along x and y, on even steps."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.near_field.doubts import EVERY_FIGURE
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.figure_keys import POLARISATION_FIGURES
from pipelines.analysis.pattern.polarisation.vector_field import labels_of
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import EFFICIENCY_FIGURES, SHAPE_FIGURES
from pipelines.model.option_names import option

FEWEST_POINTS = 5

_DIRECTIONS_DEG = {"x": 0.0, "y": 90.0, "horizontal": 0.0, "vertical": 90.0}
# A place may miss the even grid by this share of a step, as it does if it was written with few digits.
_OFF_GRID = 0.15
# At 30° off the axis, this many wavelengths turn the phase by 3.6°.
_HARMLESS_WAVELENGTHS = 0.02


@dataclass(frozen=True)
class Samples:
    """``field`` has the axes (…, frequency, component, y, x). A component that was not measured is zero."""

    field: xr.DataArray
    assumptions: list[str]
    caveats: list[Caveat]


def samples_of(scan: Scan) -> Samples:
    field, assumptions, caveats = _along_x_and_y(scan)
    # An unfinished run lacks its last rows, which only makes the scan smaller.
    measured = field.notnull() & (field != 0)
    if not measured.any():
        raise InputError(f"{scan.name} has no measured point with a signal")
    for axis in ("x", "y"):
        kept = np.flatnonzero(measured.any([name for name in field.dims if name != axis]).values)
        field, off_grid_m = _on_even_steps(field.isel({axis: kept}), axis, scan.name)
        if off_grid_m * scan.wavenumber_per_m.max() > 2 * np.pi * _HARMLESS_WAVELENGTHS:
            said = (
                f"the steps of {axis} in {scan.name} are taken as even, though a position is up to "
                f"{off_grid_m * 1e3:.2g} mm off; if the positions are only rounded, save them with more "
                "digits"
            )
            caveats.append(Caveat("uneven-steps", said, SHAPE_FIGURES))
    return Samples(field.transpose(..., "frequency", "component", "y", "x"), assumptions, caveats)


def _on_even_steps(field: xr.DataArray, axis: str, name: str) -> tuple[xr.DataArray, float]:
    """Also how far a place had to move. A row that is absent becomes NaN."""
    place_m = field[axis].values.astype(float)
    if place_m.size < FEWEST_POINTS:
        raise InputError(
            f"{name} has readings at only {place_m.size} positions along {axis}; a planar scan needs at "
            f"least {FEWEST_POINTS} each way"
        )
    gaps_m = np.diff(place_m)
    steps = np.round(gaps_m / np.median(gaps_m))
    number = np.append(0, np.cumsum(steps)).astype(int)
    step_m, first_m = np.polyfit(number, place_m, 1)
    off_grid_m = float(np.abs(first_m + step_m * number - place_m).max())
    if steps.min() < 1 or number[-1] > 2 * number.size or off_grid_m > _OFF_GRID * step_m:
        raise InputError(
            f"{name}: the steps of {axis} run from {gaps_m.min() * 1e3:.4g} mm to "
            f"{gaps_m.max() * 1e3:.4g} mm; the transform needs even steps"
        )
    every = np.arange(number[-1] + 1)
    even = field.assign_coords({axis: number}).reindex({axis: every}, copy=False)
    return even.assign_coords({axis: first_m + step_m * every}), off_grid_m


def _along_x_and_y(scan: Scan) -> tuple[xr.DataArray, list[str], list[Caveat]]:
    field = scan.field.reset_coords(drop=True)
    if "polarisation" not in field.dims:
        field = field.expand_dims(polarisation=["co"])
    labels = labels_of(field)
    has_values = field.notnull().any([name for name in field.dims if name != "polarisation"]).values
    used = [index for index, label in enumerate(labels) if label != "z" and has_values[index]]
    labels, assumptions, caveats = [labels[index] for index in used], [], []
    co_deg = scan.co_angle_deg or 0.0
    known_deg = _DIRECTIONS_DEG | {"co": co_deg, "cross": co_deg + 90}
    if field["polarisation"].dtype.kind in "iuf":
        angle_deg = field["polarisation"].values[used].astype(float)
    else:
        angle_deg = np.array([known_deg.get(label, np.nan) for label in labels])
    is_pair = angle_deg.size == 2 and np.isclose(np.ptp(angle_deg) % 180, 90)
    if np.isnan(angle_deg).any() or not (is_pair or angle_deg.size == 1):
        raise InputError(
            f"{scan.name} has readings in the polarisations {', '.join(labels) or 'none'}; a planar scan "
            "needs x and y, co and cross, or one of these"
        )
    if {"co", "cross"} & {*labels}:
        said = f"the co-polar probe of {scan.name} is taken to point {co_deg:g}° from x towards y"
        if scan.co_angle_deg is None:
            said += f"; if it pointed along y, say {option('co_angle', '90 deg')}, and if along x, '0 deg'"
            caveats.append(Caveat("polarisation-assumed", said, EVERY_FIGURE))
        else:
            assumptions.append(said)
    elif {"horizontal", "vertical"} & {*labels}:
        assumptions.append("the horizontal probe points along +x, and the vertical one along +y")
    if not is_pair:
        said = (
            f"{scan.name} has only one polarisation, so the other is taken as zero; the gain is that of this "
            "polarisation, and the cross-polar pattern is not known"
        )
        doubted = ("directivity_dbi", *EFFICIENCY_FIGURES, *POLARISATION_FIGURES, "sense")
        caveats.append(Caveat("polarisation-missing", said, doubted))
    return _turned(field.isel(polarisation=used), np.radians(angle_deg)), assumptions, caveats


def _turned(field: xr.DataArray, angle_rad: FloatArray) -> xr.DataArray:
    """A probe that lies along an axis leaves the other component alone, even where it has no reading."""
    parts = []
    for shares in np.round([np.cos(angle_rad), np.sin(angle_rad)], 12):
        terms = [field.isel(polarisation=i, drop=True) * share for i, share in enumerate(shares) if share]
        parts.append(sum(terms, xr.zeros_like(field.isel(polarisation=0, drop=True))))
    return xr.concat(parts, "component")
