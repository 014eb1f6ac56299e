"""The one data model: an ``xarray.Dataset`` with agreed names. docs/data-model.md describes it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

MAX_VALUES = 200_000_000

UNITS_BY_NAME = {
    "frequency": "Hz",
    "azimuth": "deg",
    "elevation": "deg",
    "roll": "deg",
    "length": "m",
    "level": "dBm",
    "eirp": "dBm",
    "gain": "dBi",
    "gain_vertical": "dBi",
    "value": "unknown",
}

# Orthogonal pairs, whose powers add up to the total.
POLARISATION_PAIRS = (("theta", "phi"), ("co", "cross"), ("rhcp", "lhcp"), ("horizontal", "vertical"))

_LAST_AXES = ("polarisation", "elevation", "azimuth", "frequency")
_LAST_AXES_OF_A_PLANE = ("polarisation", "y", "x", "frequency")


def make_dataset(
    variables: Mapping[str, tuple[Sequence[str], ArrayLike]],
    axes: Mapping[str, ArrayLike],
    *,
    units: Mapping[str, str] | None = None,
    **attrs: Any,
) -> xr.Dataset:
    """A data set in standard form, from ``{name: (axis names, values)}`` and ``{axis name: values}``."""
    data = xr.Dataset(
        {name: (tuple(dims), np.asarray(values)) for name, (dims, values) in variables.items()},
        coords={name: np.asarray(values) for name, values in axes.items()},
        attrs=attrs,
    )
    for name, variable in data.variables.items():
        variable.attrs["units"] = {**UNITS_BY_NAME, **(units or {})}.get(str(name), "1")
    return standardise(data)


def standardise(data: xr.Dataset) -> xr.Dataset:
    """Azimuth in [0°, 360°) with each direction once, angles and frequency ascending, frequency last."""
    if "azimuth" in data.dims:
        data = _wrap_azimuth(data)
    last = [
        name for name in (_LAST_AXES_OF_A_PLANE if is_planar_scan(data) else _LAST_AXES) if name in data.dims
    ]
    for name in last:
        if name != "polarisation" and not data.indexes[name].is_monotonic_increasing:
            data = data.sortby(name)
    return data.transpose(..., *last)


def is_planar_scan(data: xr.Dataset) -> bool:
    """Whether ``x`` and ``y`` are the places of a probe. A series of one's own may have such a name too."""
    in_metres = all(name in data.dims and data[name].attrs.get("units") == "m" for name in ("x", "y"))
    are_series = "plan" in data.attrs and not data.attrs.get("scanner")
    return in_metres and not are_series and not {"azimuth", "elevation"} & set(data.dims)


def _wrap_azimuth(data: xr.Dataset) -> xr.Dataset:
    given_deg = data["azimuth"].values
    wrapped_deg = wrap_degrees(given_deg)
    # New coordinates take xarray long, and most data needs none.
    if given_deg.dtype != wrapped_deg.dtype or given_deg.tobytes() != wrapped_deg.tobytes():
        data = data.assign_coords(azimuth=("azimuth", wrapped_deg, data["azimuth"].attrs))
    # Of two readings of one direction, the one already inside [0°, 360°) comes first.
    order = np.argsort(np.abs(given_deg - wrapped_deg) > 1, kind="stable")
    kept = order[np.unique(wrapped_deg[order], return_index=True)[1]]
    if kept.size == given_deg.size:
        return data
    merged = data.isel(azimuth=kept)
    differing = []
    for index in np.setdiff1d(np.arange(given_deg.size), kept):
        place = {"azimuth": int(np.searchsorted(wrapped_deg[kept], wrapped_deg[index]))}
        for name, variable in merged.data_vars.items():
            if "azimuth" not in variable.dims:
                continue
            first, again = variable[place].values, data[name][{"azimuth": index}].values
            both = ~np.isnan(first) & ~np.isnan(again)
            if not np.allclose(first[both], again[both], rtol=1e-4, atol=1e-9):
                differing.append(index)
            variable[place] = np.where(np.isnan(first), again, first)
    if not differing:
        return merged
    message = (
        f"azimuth {given_deg[differing[0]]:g}° repeats the direction {wrapped_deg[differing[0]]:g}° with "
        f"other values (repeated directions: {len(set(differing))}); "
        "the first reading of each direction is used"
    )
    return with_caveats(merged, Caveat("repeated-direction", message))


def check_size(count: float, what: str) -> None:
    """Refuse a grid before it is allocated."""
    if count > MAX_VALUES:
        raise InputError(f"{what} would hold {count:,.0f} values; the limit is {MAX_VALUES:,}")


def has_phase(variable: xr.DataArray) -> bool:
    """Magnitudes without phase are stored as real numbers, so that no phase is ever invented."""
    return bool(np.iscomplexobj(variable))


def name_of(data: xr.Dataset) -> str:
    """What messages call this data set."""
    return str(data.attrs.get("source") or data.attrs.get("name") or "the data")


def require_frequency(data: xr.Dataset, purpose: str) -> FloatArray:
    if "frequency" not in data.coords:
        raise InputError(
            f"{name_of(data)} has no frequency, which {purpose} needs; give it with {option('frequency')}"
        )
    return np.atleast_1d(np.asarray(data["frequency"].values, dtype=float))
