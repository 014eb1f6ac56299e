"""Reading a measurement and what it is held against, as ``compare`` and ``verify`` do."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from labctl.api.gain import gain
from labctl.api.read import Source, read
from pipelines.analysis.compare_cuts import Turning
from pipelines.analysis.gain import can_give_gain
from pipelines.analysis.known_gain import data_of_gain
from pipelines.analysis.transmission import holds_transmission
from pipelines.model.dataset import name_of, with_warnings
from pipelines.model.errors import InputError
from pipelines.model.reading import Reading
from pipelines.model.selection import select_frequencies, select_points
from pipelines.model.units import parse_optional


def turning_of(rotate: str | None, align: bool) -> Turning:
    return Turning(parse_optional(rotate, "angle", "--rotate") or 0.0, align)


def read_sides(
    source: Source, against: Sequence[Source], for_gain: Mapping[str, Any], reading: Reading
) -> tuple[xr.Dataset, list[xr.Dataset]]:
    """``reading`` and ``for_gain``, the arguments of ``gain``, describe the measurement.

    The others take from them only what they lack themselves, and ``select`` acts on each file with that axis.
    """
    select, frequency = reading.get("select") or {}, reading.get("frequency")
    rest = reading.copy()
    rest.pop("select", None)
    rest.pop("frequency", None)
    both = [read(source, **rest), *(_read_other(one, reading) for one in against)]
    if unknown := {axis: select[axis] for axis in select if not any(axis in data.dims for data in both)}:
        select_points(both[0], unknown)
    measured, *others = (
        select_points(data, {a: select[a] for a in select if a in data.dims}) for data in both
    )
    if frequency:
        others = [
            data if "frequency" in data.dims else select_frequencies(data, frequency) for data in others
        ]
    given = {name: value for name, value in for_gain.items() if value}
    if not given:
        return select_frequencies(measured, frequency) if frequency else measured, others
    lacking = [holds_transmission(data) and not can_give_gain(data) for data in others]
    others = [
        data_of_gain(gain(d, **given)) if lacks else d for d, lacks in zip(others, lacking, strict=True)
    ]
    return data_of_gain(gain(measured, frequency=frequency, **given)), others


def _read_other(source: Source, reading: Reading) -> xr.Dataset:
    data = read(source)
    quantity, unit = reading.get("quantity"), reading.get("unit")
    if "value" not in data or not (quantity or unit):
        return data
    try:
        data = read(source, quantity=quantity, unit=unit)
    except InputError:
        return data
    said = " ".join(filter(None, (quantity, unit)))
    return with_warnings(
        data, f"{name_of(data)} does not say what it holds either, and is read as {said} too"
    )
