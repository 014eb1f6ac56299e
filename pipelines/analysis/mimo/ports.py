"""Files, or the members of an axis, as ports with the same frequencies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.analysis.common.further_axes import ANGLE_AXES
from pipelines.analysis.pattern.cut.planes import pattern_of
from pipelines.analysis.pattern.over_the_air.radiation import (
    PORT_AXES,
    Radiation,
    radiation_of,
    with_inherited_doubts,
)
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

MAX_PORTS = 64
MAX_PAIR_ROWS = 500_000

# The readers give these names to the members of a folder, of a solver's export and of a table.
_AXES = (*PORT_AXES, "antenna", "file", "set", "case", "table", "column")
_OF_ONE_PORT = ("frequency", "polarisation", *ANGLE_AXES)
# Files round their frequencies by up to this share.
_SAME_FREQUENCY = 2e-6


@dataclass(frozen=True, eq=False)
class Port:
    """``file`` counts the files, so that ports which came from one share it."""

    name: str
    data: xr.Dataset
    file: int

    @cached_property
    def radiation(self) -> Radiation:
        data = with_inherited_doubts(self.data)
        if (found := radiation_of(data, pattern_of(data))) is None:
            raise InputError(
                f"{name_of(data)} contains no sphere; correlation and coverage need all directions, over "
                "azimuth and either elevation or roll"
            )
        return found


def axis_of_ports(data: xr.Dataset) -> str | None:
    return next((name for name in _AXES if data.sizes.get(name, 1) > 1), None)


def ports_of(files: Sequence[xr.Dataset]) -> list[Port]:
    count = sum(data.sizes.get(axis_of_ports(data), 1) for data in files)
    check_pairs(count, 1)
    ports = []
    for number, data in enumerate(files):
        axis = axis_of_ports(data)
        others = [str(name) for name in data.dims if name not in (*_OF_ONE_PORT, axis)]
        if series := next((name for name in others if data.sizes[name] > 1), None):
            raise InputError(
                f"{name_of(data)} contains {data.sizes[series]} patterns along '{series}'; pick one with "
                f"{option('select', {series: '…'})}, or name that axis 'port' if it counts the ports"
            )
        data = data.squeeze(others, drop=True)
        if axis is None:
            ports.append(Port(_short_name(data), data, number))
            continue
        for index, value in enumerate(data[axis].values.tolist()):
            label = f"{value:g}" if isinstance(value, float) else str(value)
            member = data.isel({axis: index}, drop=True).assign_attrs(
                source=f"{name_of(data)} ({axis} {label})"
            )
            ports.append(Port(label if len(files) == 1 else f"{_short_name(data)} {label}", member, number))
    if len({port.name for port in ports}) < len(ports):
        return [replace(port, name=f"{number}: {port.name}") for number, port in enumerate(ports, 1)]
    return ports


def check_pairs(ports: int, frequencies: int) -> None:
    if ports > MAX_PORTS:
        raise InputError(f"there are {ports} ports; the limit is {MAX_PORTS}")
    if (rows := ports * (ports - 1) // 2 * frequencies) > MAX_PAIR_ROWS:
        raise InputError(
            f"the pairs would make {rows:,} rows; the limit is {MAX_PAIR_ROWS:,}. Pick fewer with "
            f"{option('frequency')} or {option('ports')}"
        )


def _short_name(data: xr.Dataset) -> str:
    return name_of(data).replace("\\", "/").rpartition("/")[2]


def at_common_frequencies(ports: Sequence[Port]) -> tuple[list[Port], list[Caveat]]:
    """A field's phase turns too fast over frequency to be interpolated, so only shared frequencies count."""
    without = [port for port in ports if "frequency" not in port.data.dims]
    if len(without) == len(ports):
        return list(ports), []
    if without:
        raise InputError(f"{name_of(without[0].data)} has no frequency; give it with {option('frequency')}")
    own_hz = [port.data["frequency"].values.astype(float) for port in ports]
    nearest = [_nearest(each, own_hz[0]) for each in own_hz]
    same = [
        np.isclose(each[at], own_hz[0], _SAME_FREQUENCY, 0) for each, at in zip(own_hz, nearest, strict=True)
    ]
    shared = np.all(same, axis=0)
    if not shared.any():
        held = dict.fromkeys(
            f"{port.name} has {format_span(hz)}" for port, hz in zip(ports, own_hz, strict=True)
        )
        raise InputError(
            f"the patterns share no frequency: {'; '.join(list(held)[:4])}. Measure them at the same "
            "frequencies"
        )
    check_pairs(len(ports), count := int(shared.sum()))
    common = ports[0].data["frequency"].variable[shared]
    picked = [
        port
        if np.array_equal(hz, common.values)
        else replace(port, data=port.data.isel(frequency=at[shared]).assign_coords(frequency=common))
        for port, hz, at in zip(ports, own_hz, nearest, strict=True)
    ]
    said = f"only the {count} frequencies that all patterns share are used ({format_span(common.values)})"
    return picked, [Caveat("frequencies-left-out", said)] if count < max(map(len, own_hz)) else []


def _nearest(known_hz: FloatArray, wanted_hz: FloatArray) -> np.ndarray:
    return np.searchsorted((known_hz[1:] + known_hz[:-1]) / 2, wanted_hz)


def joined(ports: Sequence[Port], caveats: Sequence[Caveat]) -> xr.Dataset | None:
    """One data set with the axis "port". None if the ports differ in their grids or their kind of values."""
    sets = [port.data.reset_coords(drop=True) for port in ports]
    if (
        len(
            {
                (
                    each.attrs.get("gain_kind"),
                    each.attrs.get("probe_axes"),
                    each.attrs.get("polarisation_basis"),
                )
                for each in sets
            }
        )
        > 1
    ):
        return None
    names = [name for name in sets[0].data_vars if all(name in each for each in sets)]
    try:
        labels = xr.DataArray([port.name for port in ports], dims="port", name="port", attrs={"units": "1"})
        data = xr.concat([each[names] for each in sets], labels, data_vars="all", join="exact")
    except ValueError:
        return None
    alike = {
        key: value
        for key, value in sets[0].attrs.items()
        if all(np.array_equal(value, each.attrs.get(key, [])) for each in sets[1:])
    }
    own = [caveat for each in sets for caveat in caveats_of(each)]
    data.attrs = alike | caveat_attributes([*own, *caveats])
    if any(each.attrs.get("simulated") for each in sets):
        data.attrs["simulated"] = True
    return data if names else None
