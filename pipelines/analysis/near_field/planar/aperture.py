"""The field projected back to the antenna: where the antenna lies, and a picture of how it is fed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import a_few, key_of, label_of_place
from pipelines.analysis.near_field.planar.spectrum import Plane, field_at
from pipelines.model.charts import Map
from pipelines.model.dataset import FloatArray, make_dataset
from pipelines.model.decibels import db_to_power, field_to_db

# The antenna is taken to reach as far as its field stays within this of the highest.
_ANTENNA_EDGE_DB = -15.0
_SHOWN_DB, _PHASE_SHOWN_DB = 25.0, 15.0
_MARGIN_WAVELENGTHS = 1.5
_MOST_PLOTTED = 3
# Along one side. A scan with more points than this is not made finer.
_MOST_FINE_POINTS = 800
_CLEARLY_SHARPER = 1.1


@dataclass(frozen=True)
class Outline:
    """The lowest and the highest x and y of the antenna, in the plane ``z_m``."""

    x_m: tuple[float, float]
    y_m: tuple[float, float]
    z_m: float

    @property
    def sizes_m(self) -> tuple[float, float]:
        return self.x_m[1] - self.x_m[0], self.y_m[1] - self.y_m[0]


def outline_of(plane: Plane, radius_m: float | None, centre_m: tuple[float, float, float] | None) -> Outline:
    """What the user has not stated is taken from the field that is projected back."""
    z_m = centre_m[2] if centre_m else 0.0
    power = _power_at(plane, z_m)
    is_lit = power >= power.max() * db_to_power(_ANTENNA_EDGE_DB)
    spans_m = []
    for axis, place_m in enumerate((plane.x_m, plane.y_m)):
        lit_m = place_m[is_lit.any(axis=axis)]
        middle_m = centre_m[axis] if centre_m else (lit_m[0] + lit_m[-1]) / 2
        span_m = (middle_m - radius_m, middle_m + radius_m) if radius_m else (lit_m[0], lit_m[-1])
        spans_m.append((float(span_m[0]), float(span_m[1])))
    return Outline(spans_m[0], spans_m[1], z_m)


def converges(plane: Plane, z_m: float) -> bool:
    """Whether the field gathers in front of the scan, as it seems to if its phase has the wrong sign."""
    behind, ahead = (_power_at(plane, place_m) for place_m in (z_m, 2 * plane.distance_m - z_m))
    return bool((ahead**2).sum() > _CLEARLY_SHARPER * (behind**2).sum())


def _power_at(plane: Plane, z_m: float) -> FloatArray:
    return np.asarray((np.abs(field_at(plane, z_m, 1)) ** 2).sum(axis=0))


def aperture_of(
    planes: Sequence[Plane], outlines: Sequence[Outline], places: xr.DataArray, unit: str
) -> xr.Dataset:
    """A planar data set round the antenna, in finer steps. ``places`` has a point for each plane."""
    first, wavelengths_m = planes[0], [plane.wavelength_m for plane in planes]
    per_wavelength = 8 if len(planes) <= _MOST_PLOTTED else 4
    finer = math.ceil(per_wavelength * max(first.steps_m) / min(wavelengths_m) - 0.1)
    finer = max(min(finer, per_wavelength // 2, _MOST_FINE_POINTS // max(first.field.shape)), 1)
    axes, kept = {}, []
    for name, place_m in (("y", first.y_m), ("x", first.x_m)):
        fine_m = np.linspace(place_m[0], place_m[-1], finer * (place_m.size - 1) + 1)
        ends_m = np.clip([getattr(outline, f"{name}_m") for outline in outlines], place_m[0], place_m[-1])
        margin_m = max(_MARGIN_WAVELENGTHS * max(wavelengths_m), 2 * max(first.steps_m))
        kept.append(slice(*np.searchsorted(fine_m, [ends_m.min() - margin_m, ends_m.max() + margin_m])))
        axes[name] = np.round(fine_m[kept[-1]], 9)
    values = np.empty((len(planes), 2, axes["y"].size, axes["x"].size), dtype=complex)
    for found, plane in zip(values, planes, strict=True):
        found[:] = (
            field_at(plane, outlines[0].z_m, finer)[:, kept[0], kept[1]] if plane.field.any() else np.nan
        )
    dims = [str(name) for name in places.dims]
    return make_dataset(
        {"field": ([*dims, "polarisation", "y", "x"], values.reshape(*places.shape, *values.shape[1:]))},
        {name: places[name].values for name in dims} | axes | {"polarisation": ["x", "y"]},
        units={name: places[name].attrs.get("units", "1") for name in dims if name != "frequency"}
        | {"x": "m", "y": "m", "field": unit},
    )


def aperture_charts(aperture: xr.Dataset) -> list[Map]:
    """The level and the phase of the stronger polarisation, for a few of the frequencies."""
    field = aperture["field"].transpose(..., "polarisation", "y", "x")
    others = field.dims[:-3]
    charts = []
    for index in a_few(list(np.ndindex(field.shape[:-3])), _MOST_PLOTTED):
        one = field[index]
        if not one.notnull().any():
            continue
        where = label_of_place({key_of(one[name]): one[name].item() for name in others}, "")
        one = one[int(np.argmax((np.abs(one.values) ** 2).sum(axis=(1, 2))))]
        relative = one.values / one.values.flat[np.abs(one.values).argmax()]
        level_db = np.maximum(field_to_db(relative), -_SHOWN_DB)
        phase_deg = np.where(level_db > -_PHASE_SHOWN_DB, np.angle(relative, deg=True), np.nan)
        for what, unit, values in (("level", "dB", level_db), ("phase", "deg", phase_deg)):
            title = f"Aperture {what}, along {one['polarisation'].item()}, {where}"
            charts.append(Map(title, "x", "m", one["x"].values, "y", "m", one["y"].values, unit, values))
    return charts
