"""Any xarray selection of a data set, back in the standard form that the analyses rely on."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from pipelines.formats.tables.titles.headings import is_s_parameter
from pipelines.model.attributes import require_schema
from pipelines.model.bare_numbers import LOWEST_BARE_FREQUENCY_HZ
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import UNITS_BY_NAME, has_phase, name_of, standardise
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import EFFICIENCY_FIGURES, GAIN_FIGURES, LEVEL_FIGURES, SEARCH_FIGURES
from pipelines.model.lineage import Whole, without_memory
from pipelines.model.units import find_unit

_ANGLES = ("roll", "elevation", "azimuth")
_NUMERIC_AXES = (*_ANGLES, "frequency")
# Where it is not known what a data set was cut from, a scalar of one of these names was an axis.
_USUAL_AXES = (
    *("repeat", "element", "port", "length", "pair", "antenna", "file", "set", "feed", "case"),
    *("polarisation", "y", "x", *_NUMERIC_AXES),
)
_OF_THE_WHOLE_ANTENNA = ("efficiency", "mismatch_loss")
_VALUES = ("level", "eirp", "gain", "field", "gain_vertical", "field_vertical", "value")


def standard_form(given: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """The caller's object is not changed."""
    data, whole = _of_one_variable(given) if isinstance(given, xr.DataArray) else without_memory(given)
    data = _with_units(_unstacked(require_schema(data)))
    _require_values(data)
    if whole:
        data = _with_dropped_axes(_without_spreading(data, whole), whole)
    data = _without_lost_cut(_with_scalars_as_axes(data, whole))
    for axis in _NUMERIC_AXES:
        data = _with_sound_axis(data, axis)
    data = _with_doubt_about_unit(data)
    # xr.concat leaves a new axis, such as that of the ports, without values.
    data = data.assign_coords({name: data[name].values for name in data.dims if name not in data.coords})
    # In the order of the whole, so that the rows of a result are too.
    return standardise(
        data.transpose(*(name for name in whole.sizes if name in data.dims), ...) if whole else data
    )


def _of_one_variable(array: xr.DataArray) -> tuple[xr.Dataset, Whole | None]:
    name = str(array.name)
    if not (is_s_parameter(name) or name in (*_VALUES, *_OF_THE_WHOLE_ANTENNA)):
        called = "has no name" if array.name is None else f"is called '{name}'"
        raise InputError(
            f"the DataArray {called}, which does not say what it contains; name it s11, s21, level, gain or "
            'field, as in array.rename("s21")'
        )
    data, whole = without_memory(array.to_dataset())
    if whole:
        return data.assign_attrs(whole.attrs), whole
    message = (
        "this DataArray has no reference impedance and no caveats, so 50 Ω is assumed for S-parameters; "
        f'if it comes from a data set, pass data[["{name}"]]'
    )
    return with_caveats(data, Caveat("attributes-missing", message)), None


def _unstacked(data: xr.Dataset) -> xr.Dataset:
    return data.unstack() if any(index.nlevels > 1 for index in data.indexes.values()) else data


def _with_units(data: xr.Dataset) -> xr.Dataset:
    """A variable without a unit is in the one of the data model. One in another unit is converted."""
    for name in list(data.variables):
        variable, usual = data.variables[name], UNITS_BY_NAME.get(str(name), "1")
        if name not in UNITS_BY_NAME and name not in data.data_vars:
            continue
        stated, inside = str(variable.attrs.setdefault("units", usual)), find_unit(usual)
        unit = find_unit(stated, inside.kind) if inside and stated != usual else None
        if unit and variable.dtype.kind in "iuf":
            converted = (variable.dims, unit.to_inside(variable.values), variable.attrs | {"units": usual})
            data = (
                data.assign_coords({name: converted})
                if name in data.coords
                else data.assign({name: converted})
            )
    return data


def _require_values(data: xr.Dataset) -> None:
    for axis in (axis for axis, size in data.sizes.items() if not size):
        seam = ", and azimuth runs from 0° to 360°" if axis == "azimuth" else ""
        raise InputError(
            f"{name_of(data)}: the selection leaves no {axis}; a slice goes from low to high, in SI units "
            f"or degrees{seam}"
        )
    for name, variable in data.data_vars.items():
        is_ratio = is_s_parameter(str(name)) and variable.dtype.kind in "if" and not has_phase(variable)
        if is_ratio and (variable.values < 0).any():
            raise InputError(
                f"{name_of(data)}: {name} has negative real values; give it as complex numbers or as a "
                "linear magnitude, and not in dB"
            )


def _with_doubt_about_unit(data: xr.Dataset) -> xr.Dataset:
    """An axis that was divided by 1e6 for a plot still says "Hz", and a Network takes bare numbers as Hz."""
    top_hz = float(data["frequency"].values.max()) if "frequency" in data.coords else 0.0
    if not 0 < top_hz < LOWEST_BARE_FREQUENCY_HZ:
        return data
    message = (
        f"the highest frequency of {name_of(data)} is {top_hz:g} Hz, which is too low for radio; "
        "if the numbers are in MHz or GHz, convert them to Hz"
    )
    figures = ("frequency_hz", *SEARCH_FIGURES, *LEVEL_FIGURES)
    return with_caveats(data, Caveat("frequency-too-low", message, figures))


def _without_spreading(data: xr.Dataset, whole: Whole) -> xr.Dataset:
    """``where`` gives each variable the axes of its condition, such as S11 those of the pattern."""
    for name, variable in data.data_vars.items():
        own = whole.axes_of.get(name, variable.dims)
        if spread := [axis for axis in variable.dims if axis in whole.sizes and axis not in own]:
            values = variable.variable.transpose(*spread, ...)
            rows = values.values.reshape(-1, *values.shape[len(spread) :])
            if rows.dtype.kind not in "fc":
                continue
            first = np.take_along_axis(rows, np.isnan(rows).argmin(axis=0)[None], axis=0)
            if ((rows == first) | np.isnan(rows)).all():
                data = data.assign({name: (values.dims[len(spread) :], first[0], variable.attrs)})
    return data


def _with_dropped_axes(data: xr.Dataset, whole: Whole) -> xr.Dataset:
    """After ``drop=True``. An axis of one point comes back; of any other, the point is not known."""
    held = {axis for name in data.data_vars for axis in whole.axes_of.get(name, ())}
    for axis in held - {*data.variables, *data.dims}:
        if axis in whole.lone_points:
            data = data.assign_coords({axis: ((), *whole.lone_points[axis])})
        elif axis in _DOUBTS_OF_DROPPED:
            loss, figures = _DOUBTS_OF_DROPPED[str(axis)]
            message = f"the axis {axis} has been dropped, so {loss}; select without drop=True to keep it"
            data = with_caveats(data, Caveat("axis-dropped", message, figures))
    return data


_DOUBTS_OF_DROPPED = {
    "polarisation": (
        "one polarisation may be taken for the total",
        (*GAIN_FIGURES, *EFFICIENCY_FIGURES, "directivity_dbi", "trp_dbm", "eirp_dbm"),
    ),
    "elevation": ("the cut is taken to lie in the horizontal plane", ("elevation_deg",)),
    "azimuth": ("the direction is not known, and may not be that of the beam", ("azimuth_deg",)),
}


def _with_scalars_as_axes(data: xr.Dataset, whole: Whole | None) -> xr.Dataset:
    """A single point is an axis of one point, as the option ``select`` leaves it."""
    known = dict.fromkeys((*(whole.sizes if whole else ()), *_USUAL_AXES))
    for axis in (name for name in known if name in data.coords and not data[name].ndim):
        was_axis = whole is not None and axis in whole.sizes
        if whole and not was_axis and axis in whole.axes_of:
            continue
        axes_of = whole.axes_of if whole and was_axis else {}
        along = {
            name
            for name in data.variables
            if name == axis or (axis in axes_of[name] if name in axes_of else _is_along(data, name, axis))
        }
        if along.isdisjoint(data.data_vars):
            data = data.drop_vars(along)
            continue
        parts = {
            name: xr.Variable((axis, *variable.dims), variable.values[None], variable.attrs)
            if name in along
            else variable
            for name, variable in data.variables.items()
        }
        coords = {name: parts.pop(name) for name in data.coords}
        data = xr.Dataset(parts, coords, data.attrs)
    return data


def _is_along(data: xr.Dataset, name: Hashable, axis: Hashable) -> bool:
    """By the data model, for a variable whose own axes are not on record."""
    if name in data.coords:
        return name == f"{axis}_actual" or (axis == "frequency" and _is_over_frequency(data, name))
    if axis not in ("polarisation", *_ANGLES):
        return True
    if axis != "polarisation" and any(str(other).endswith("_vertical") for other in data.data_vars):
        return str(name).endswith("_vertical") == (axis == "elevation") and name in _VALUES
    is_total = axis == "polarisation" and name == "gain" and "field" in data
    return not is_total and name not in _OF_THE_WHOLE_ANTENNA


def _is_over_frequency(data: xr.Dataset, name: Hashable) -> bool:
    return name not in data.dims and (
        name == "distance" or str(data[name].attrs.get("units")).startswith("dB")
    )


def _without_lost_cut(data: xr.Dataset) -> xr.Dataset:
    """One value of a vertical cut, whose elevation has been dropped, is no cut."""
    for name in (str(name) for name in data.data_vars if "elevation" not in data.dims):
        if (plain := name.removesuffix("_vertical")) != name:
            data = data.drop_vars(name) if plain in data else data.rename({name: plain})
    return data


def _with_sound_axis(data: xr.Dataset, axis: str) -> xr.Dataset:
    if axis in data.dims and axis not in data.coords:
        raise InputError(f"{name_of(data)}: the axis {axis} has no values; give them with assign_coords")
    if axis not in data.coords:
        return data
    if data[axis].dims != (axis,):
        raise InputError(
            f"{name_of(data)}: {axis} changes along {', '.join(map(str, data[axis].dims))}, and is not "
            f"an axis of its own; select with a number, a list or a slice, or use swap_dims"
        )
    values = data[axis].values
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name_of(data)}: each {axis} must be a finite number, in {UNITS_BY_NAME[axis]}")
    if values.dtype != float:
        data = data.assign_coords({axis: (axis, values.astype(float), data[axis].attrs)})
    # standardise merges the readings of one azimuth.
    if axis == "azimuth" or data.indexes[axis].is_unique:
        return data
    first = data.drop_duplicates(axis)
    if first.sel({axis: values}).equals(data):
        return first
    message = f"{name_of(data)} repeats a point of {axis} with other values; the first of each is used"
    return with_caveats(first, Caveat("point-repeated", message))
