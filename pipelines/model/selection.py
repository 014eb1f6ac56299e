"""Picking part of a data set: ``--frequency`` and ``--select``."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from pipelines.model.angles import signed_degrees
from pipelines.model.bare_numbers import UNIT_OF_KIND, BareNumber
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import FloatArray, name_of, standardise
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.ranges import checked_range
from pipelines.model.units import find_unit, format_frequency, parse_quantity, split_quantity

# The caveat of a frequency that a file only mentions. It gives way to one that the user names.
FREQUENCY_ASSUMED = "frequency-assumed"


def select_frequencies(data: xr.Dataset, wanted: object) -> xr.Dataset:
    """Keep the frequencies nearest to "122.5 MHz", or those in "108 MHz..137 MHz".

    Data without a frequency is given the one that is named.
    """
    texts = [wanted] if isinstance(wanted, str) or not isinstance(wanted, Sequence) else list(wanted)
    data = _without_assumed_frequency(data, texts)
    if "frequency" not in data.dims:
        return _supply_frequency(data, texts)
    axis_hz = data["frequency"].values
    indices: set[int] = set()
    for text in texts:
        low, is_range, high = checked_range(text, option("frequency")).partition("..")
        low_hz = parse_quantity(low, "frequency", option("frequency"))
        if is_range:
            high_hz = parse_quantity(high, "frequency", option("frequency"))
            found = np.flatnonzero((axis_hz >= low_hz * (1 - 1e-9)) & (axis_hz <= high_hz * (1 + 1e-9)))
        else:
            found = _nearest_inside(axis_hz, low_hz)
        if not found.size:
            span = " to ".join(dict.fromkeys(map(format_frequency, (axis_hz[0], axis_hz[-1]))))
            raise InputError(
                f"{option('frequency')}: {name_of(data)} has nothing at '{text}'; it covers {span}"
            )
        if not is_range and not np.isclose(axis_hz[found[0]], low_hz, rtol=1e-6):
            nearest = format_frequency(axis_hz[found[0]])
            message = f"no point at {format_frequency(low_hz)}; using the nearest, {nearest}"
            data = with_caveats(data, Caveat("nearest-frequency", message))
        indices.update(found.tolist())
    return data.isel(frequency=sorted(indices))


def _without_assumed_frequency(data: xr.Dataset, texts: Sequence[object]) -> xr.Dataset:
    others = [caveat for caveat in caveats_of(data) if caveat.code != FREQUENCY_ASSUMED]
    is_assumed = len(others) < len(caveats_of(data)) and data.sizes.get("frequency") == 1
    if not is_assumed or len(texts) != 1 or ".." in str(texts[0]) or data.attrs.get("format") == "labctl":
        return data
    return data.squeeze("frequency", drop=True).assign_attrs(caveat_attributes(others))


def _nearest_inside(axis_hz: FloatArray, frequency_hz: float) -> np.ndarray:
    inside = axis_hz[0] * (1 - 1e-4) <= frequency_hz <= axis_hz[-1] * (1 + 1e-4)
    return np.array([np.argmin(np.abs(axis_hz - frequency_hz))] if inside else [], dtype=int)


def _supply_frequency(data: xr.Dataset, texts: Sequence[object]) -> xr.Dataset:
    if len(texts) != 1 or ".." in str(texts[0]):
        raise InputError(
            f"{option('frequency')}: {name_of(data)} has no frequency axis, so give exactly one value"
        )
    frequency_hz = parse_quantity(texts[0], "frequency", option("frequency"))
    if frequency_hz <= 0:
        raise InputError(f"{option('frequency')}: '{texts[0]}' must be above zero")
    data = data.expand_dims(frequency=[frequency_hz])
    data["frequency"].attrs["units"] = "Hz"
    return standardise(data)


def select_points(data: xr.Dataset, wanted: Mapping[str, object]) -> xr.Dataset:
    """Keep one value of each named axis, as in ``{"length": "41 cm"}``. The axis stays, with one point."""
    for name, text in wanted.items():
        if name not in data.dims:
            raise InputError(
                f"{option('select')}: {name_of(data)} has no axis '{name}'; "
                f"{suggest(name, map(str, data.dims))}"
            )
        data = data.isel({name: [_index_of(data[name], text if isinstance(text, str) else str(text))]})
    return data


def _index_of(axis: xr.DataArray, text: str) -> int:
    values, units = axis.values, axis.attrs.get("units", "1")
    if values.dtype.kind in "iuf":
        unit = find_unit(units)
        if unit is None or (isinstance(text, BareNumber) and unit.name in UNIT_OF_KIND.values()):
            value = split_quantity(text)[0]
        else:
            value = unit.from_inside(parse_quantity(text, unit.kind, f"{option('select')} {axis.name}"))
        difference = signed_degrees(values - value) if units == "deg" else values - value
        matches = np.abs(difference) <= 1e-6 * abs(value) + (1e-6 if units == "deg" else 0)
    else:
        matches = np.array([str(label).casefold() == text.casefold() for label in values])
    if not matches.any():
        known = ", ".join(f"{v:g}" if values.dtype.kind == "f" else str(v) for v in values[:12])
        more = ", …" if values.size > 12 else ""
        in_units = "" if units == "1" else f" ({units})"
        raise InputError(f"{option('select')}: no {axis.name} '{text}'; choose from {known}{more}{in_units}")
    return int(np.argmax(matches))
