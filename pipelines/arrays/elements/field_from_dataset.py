"""The field of an element, picked out of any data set."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from pipelines.analysis.gain.conversion import can_give_gain, to_gain
from pipelines.analysis.pattern.cut.planes import has_pattern
from pipelines.analysis.pattern.field import field_of
from pipelines.analysis.pattern.polarisation.levels import pattern_variable
from pipelines.analysis.pattern.sphere.grid import sphere_of
from pipelines.arrays.elements.schema import PatternSection
from pipelines.arrays.maths.directions import even_angles_deg
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import name_of
from pipelines.model.decibels import db_to_field, field_to_db
from pipelines.model.errors import InputError

_KEPT_AXES = ("element", "component", "elevation", "azimuth", "frequency")


@dataclass
class ElementSamples:
    """Linear fields over "component" (one, or θ and φ) and any of element, angles and frequency.

    ``main`` is a sphere or a horizontal cut, ``vertical`` a cut from −90° to 90°. Real if without phase.
    """

    name: str
    main: xr.DataArray | None = None
    vertical: xr.DataArray | None = None
    absolute: bool = False
    gain_kind: str | None = None
    caveats: list[Caveat] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @property
    def first(self) -> xr.DataArray:
        found = self.vertical if self.main is None else self.main
        assert found is not None
        return found


def samples_of(data: xr.Dataset, section: PatternSection) -> ElementSamples:
    name = name_of(data)
    if not has_pattern(data):
        raise InputError(f"{name} has no pattern (no level versus angle)")
    data = to_gain(data) if can_give_gain(data) else data
    samples = ElementSamples(name, caveats=caveats_of(data))
    for suffix in ("", "_vertical"):
        if variable := pattern_variable(data, suffix):
            found = field_of(data, variable, section.polarisation, with_phase=section.phase != "ignored")
            values = found.values.conj() if section.phase == "reversed" else found.values
            samples.caveats += found.caveats
            _place(_without_further_axes(values, samples), section, samples)
            samples.absolute |= variable.startswith("gain") and samples.first.name == variable
    samples.gain_kind = data.attrs.get("gain_kind") if samples.absolute else None
    if not (abs(samples.first) > 0).any():
        raise InputError(f"{name} has no field at any angle")
    return samples


def _without_further_axes(values: xr.DataArray, samples: ElementSamples) -> xr.DataArray:
    if values.sizes.get("repeat", 1) > 1:
        values = values.mean("repeat")
        samples.assumptions.append(f"the repeats of {samples.name} are averaged")
    if values.sizes.get("roll", 1) > 1:
        values = _from_roll(values, samples.name)
    for axis in map(str, values.dims):
        if axis not in _KEPT_AXES and values.sizes[axis] > 1:
            raise InputError(
                f"{samples.name} has {values.sizes[axis]} patterns along '{axis}'; "
                f'pick one, as in select = {{ {axis} = "…" }}'
            )
    values = values.squeeze([axis for axis in values.dims if axis not in _KEPT_AXES], drop=True)
    if values.sizes.get("element") == 1:
        values = values.squeeze("element", drop=True)
    return values.transpose(*_KEPT_AXES, missing_dims="ignore")


def _from_roll(values: xr.DataArray, name: str) -> xr.DataArray:
    sphere = sphere_of(field_to_db(values))
    if sphere is None:
        raise InputError(
            f"{name} is not a whole sphere, because that needs both polarisations; pick a cut with select = "
            '{ roll = "0 deg" }'
        )
    step_deg = max(float(np.diff(sphere.latitude_deg).min()) / 2, 1.0)
    up, round_ = even_angles_deg(-90, 90, step_deg), even_angles_deg(0, 360, step_deg)[:-1]
    level_db = sphere.towards(np.repeat(up, round_.size), np.tile(round_, up.size))
    grid = sphere.places.expand_dims(elevation=up, azimuth=round_).transpose(..., "elevation", "azimuth")
    return grid.copy(data=db_to_field(level_db).reshape(grid.shape))


def _place(values: xr.DataArray, section: PatternSection, samples: ElementSamples) -> None:
    """As ``main`` or ``vertical``, with the boresight at azimuth 0°."""
    if "azimuth" in values.dims and section.boresight != "z":
        values = values.assign_coords(azimuth=wrap_degrees(values["azimuth"] - section.boresight)).sortby(
            "azimuth"
        )
    if values.sizes.get("azimuth", 1) <= 2 and values.sizes.get("elevation", 1) > 1:
        samples.vertical = _front_half(values, behind=section.boresight == 180)
        return
    if values.sizes.get("elevation") == 1:
        if (elevation_deg := values["elevation"].item()) != 0:
            said = (
                f"the cut of {samples.name} at elevation {elevation_deg:g}° is used as its pattern on the "
                "horizon"
            )
            samples.caveats.append(Caveat("element-cut-off-horizon", said))
        values = values.squeeze("elevation", drop=True)
    samples.main = _symmetric(values, samples.name) if section.symmetric else values


def _front_half(values: xr.DataArray, behind: bool) -> xr.DataArray:
    if "azimuth" in values.dims:
        off_deg = np.abs(signed_degrees(values["azimuth"]))
        values, behind = values.isel(azimuth=int(off_deg.argmin()), drop=True), bool(off_deg.min() > 90)
    elevation_deg = signed_degrees(values["elevation"])
    if behind and (np.abs(elevation_deg) > 90).any():
        elevation_deg = signed_degrees(180 - elevation_deg)
    front = np.abs(elevation_deg) <= 90
    return values.assign_coords(elevation=elevation_deg).isel(elevation=front).sortby("elevation")


def _symmetric(values: xr.DataArray, name: str) -> xr.DataArray:
    values = values.dropna("azimuth", how="all")
    azimuth_deg = signed_degrees(values["azimuth"])
    aside = np.abs(azimuth_deg) % 180 != 0
    if (azimuth_deg[aside] > 0).any() and (azimuth_deg[aside] < 0).any():
        raise InputError(f"{name} has both sides of its boresight already; leave out the key symmetric")
    # In a mirror, the main component keeps its sign and the other one changes it.
    power = (abs(values) ** 2).sum([axis for axis in values.dims if axis != "component"])
    image: xr.DataArray = values.isel(azimuth=aside) * xr.where(power == power.max(), 1, -1)  # type: ignore[no-untyped-call]
    image = image.assign_coords(azimuth=wrap_degrees(-azimuth_deg[aside]))
    return xr.concat([values, image], "azimuth").sortby("azimuth").rename(values.name)
