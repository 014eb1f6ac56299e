"""Further axes, such as ``length`` or ``element``, as columns of a result's rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart
from pipelines.model.result import rows_from_columns
from pipelines.model.tables import format_value, label_of, unit_of

# More curves than this cannot be told apart in one plot.
MAX_CURVES = 8

ANGLE_AXES = ("roll", "elevation", "azimuth")
# Along these axes the antenna and the set-up stay the same. Any other axis but frequency makes a series.
SAME_ANTENNA_AXES = ("repeat", "polarisation", *ANGLE_AXES)

_ENDINGS = {"Hz": "_hz", "deg": "_deg", "m": "_m", "s": "_s", "dBm": "_dbm"}
_KEYS = {"frequency": "frequency_hz", "azimuth": "azimuth_deg", "elevation": "elevation_deg"}


@dataclass(frozen=True)
class Section:
    """What one part of an analysis adds to a result."""

    figures: Mapping[str, Any] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    assumptions: Sequence[str] = ()
    caveats: Sequence[Caveat] = ()


def key_of(axis: xr.DataArray) -> str:
    """The axis's name with its unit, as in ``length_m``."""
    return _KEYS.get(str(axis.name)) or f"{axis.name}{_ENDINGS.get(axis.attrs.get('units', ''), '')}"


def key_on(data: xr.Dataset, axis: str) -> str:
    """Also for an axis that an analysis added."""
    return key_of(data[axis]) if axis in data.dims else _KEYS.get(axis, axis)


def further_axes(values: xr.DataArray) -> list[str]:
    return [str(name) for name in values.dims if name != "frequency"]


def traces(
    values: xr.DataArray, data: xr.Dataset, keep: Sequence[str] = ()
) -> Iterator[tuple[dict[str, Any], xr.DataArray]]:
    """Each trace over frequency and ``keep``, with its place on the other axes as a row's first cells."""
    axes = [name for name in further_axes(values) if name not in keep]
    for index in np.ndindex(*(values.sizes[name] for name in axes)):
        trace = values[dict(zip(axes, index, strict=True))]
        yield {key_on(data, name): trace[name].item() for name in axes}, trace


def label_of_place(place: Mapping[str, Any], otherwise: str) -> str:
    """A curve's label, as in "length 0.41 m"."""
    parts = []
    for key, value in place.items():
        name = "" if key == "frequency_hz" else label_of(key)
        parts.append(f"{name} {format_value(key, value)} {unit_of(key)}".strip())
    return ", ".join(parts) or otherwise


def spread(values: Any, template: xr.DataArray) -> np.ndarray:
    """A number, or an array over some of the template's axes, in the template's shape."""
    if isinstance(values, xr.DataArray | xr.Variable):
        own, wanted, array = values.dims, template.dims, values.values
        shape = [array.shape[own.index(name)] if name in own else 1 for name in wanted]
        values = array.transpose([own.index(name) for name in wanted if name in own]).reshape(shape)
    return np.broadcast_to(values, template.shape)


def rows_over(
    template: xr.DataArray,
    data: xr.Dataset,
    columns: Mapping[str, Any],
    place: Mapping[str, Any] | None = None,
) -> list[dict[str, Any]]:
    """A row for each point of ``template``: its place, then the columns, which are spread over it."""
    return rows_from_columns(**columns_over(template, data, columns, place))


def columns_over(
    template: xr.DataArray,
    data: xr.Dataset,
    columns: Mapping[str, Any],
    place: Mapping[str, Any] | None = None,
) -> dict[str, np.ndarray]:
    """The table of ``rows_over``, column by column."""
    places = {key_on(data, str(name)): template[name] for name in template.dims}
    cells = {
        **(place or {}),
        **places,
        **({} if "frequency" in template.dims else {"frequency_hz": None}),
        **columns,
    }
    return {key: spread(values, template).ravel() for key, values in cells.items()}


def where_flagged(flagged: xr.DataArray, caveat: Caveat) -> list[Caveat]:
    """The caveat, limited to the frequencies at which any row is flagged. Empty if no row is."""
    count = int(np.count_nonzero(flagged.values))
    if count in (0, flagged.size):
        return [caveat] if count else []
    caveat = replace(caveat, message=f"{caveat.message} ({count} of {flagged.size} rows)")
    if "frequency" not in flagged.dims:
        return [caveat]
    frequency_hz, at_frequency = flagged["frequency"].values, flagged.any(further_axes(flagged)).values
    ends = np.flatnonzero(np.diff(at_frequency, prepend=False, append=False)).reshape(-1, 2)
    spans_hz = tuple((float(frequency_hz[first]), float(frequency_hz[after - 1])) for first, after in ends)
    return [replace(caveat, spans_hz=spans_hz)]


def a_few(items: Sequence[Any], count: int = MAX_CURVES) -> list[Any]:
    """Evenly spread, with the first and the last."""
    return [
        items[index]
        for index in np.unique(np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int))
    ]


def highest_like(values: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    """With the axes of ``like``, and the highest over any others. Both come from one data set."""
    bare = values.variable
    if others := [axis for axis in bare.dims if axis not in like.dims]:
        bare = bare.max(others)
    return like.copy(deep=False, data=bare.set_dims(dict(like.sizes)).values)  # type: ignore[no-untyped-call]
