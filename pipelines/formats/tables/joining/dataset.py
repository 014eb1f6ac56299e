"""A table whose columns have their roles, as a data set."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import LACKS, Hints
from pipelines.formats.tables.joining.angles import standard_angles, with_missing_azimuths
from pipelines.formats.tables.joining.free_turns import on_common_angles
from pipelines.formats.tables.joining.grid import place
from pipelines.formats.tables.meaning.advice import what_is_lacking
from pipelines.formats.tables.meaning.attribute_columns import stated_attributes
from pipelines.formats.tables.meaning.axes import Axis, axis_name
from pipelines.formats.tables.meaning.jitter import without_jitter
from pipelines.formats.tables.meaning.plane import PLANE_AXES, without_position_jitter
from pipelines.formats.tables.meaning.quantities import REFERENCE_OHM
from pipelines.formats.tables.meaning.roles import Roles
from pipelines.formats.tables.meaning.traces import Trace, find_traces
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.headings import ANGLE_AXES, stated_frequency_hz
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import standardise
from pipelines.model.option_names import option
from pipelines.model.selection import FREQUENCY_ASSUMED
from pipelines.model.units import format_frequency

_RADIATION = re.compile(r"(?<![a-z])rad(?:iat|\b|_|eff)|strahlung")


def dataset_from_roles(
    table: Table, roles: Roles, hints: Hints, attrs: dict[str, Any], keep_theta: bool = False
) -> xr.Dataset:
    """Without ``keep_theta``, a measured θ that is the only angle is the azimuth of a cut."""
    _settle_angles(table, roles, keep_theta or attrs.get("origin") == "simulation")
    roles.axes = without_position_jitter(table, without_jitter(table, roles.axes))
    names = [axis.name for axis in roles.axes] + [name for heading, _ in roles.values for name in heading.at]
    over_angle = hints.is_one_turn or any(name in ANGLE_AXES for name in names)
    over_plane = {axis.name for axis in roles.axes if axis.unit == "m"} >= {*PLANE_AXES}
    traces = find_traces(table, roles.values, hints, over_angle or over_plane)
    data = _two_cuts(table, roles.axes, traces) or _one_grid(*on_common_angles(table, roles.axes, traces))
    if "frequency" not in data.dims and (frequency_hz := _frequency_above(table)):
        data = data.expand_dims(frequency=[frequency_hz])
        data["frequency"].attrs["units"] = "Hz"
    if "value" in data:
        data["value"].attrs["title"] = next(trace for trace in traces if trace.name == "value").heading.title
    attrs = _attributes(data, roles, traces) | attrs
    if lacks := what_is_lacking(table, data, hints):
        attrs[LACKS] = lacks
    if attrs.get("efficiency_kind") == "total":
        said = "the efficiency is the total efficiency, which includes the mismatch loss"
        table.caveats.append(Caveat("total-efficiency", said))
    data = data.assign_attrs(attrs | caveat_attributes([*table.caveats, *caveats_of(data)]))
    return standardise(data)


def _frequency_above(table: Table) -> float | None:
    if stated_hz := stated_frequency_hz(table.notes):
        return stated_hz
    mentioned_hz = table.places.get("frequency")
    if not isinstance(mentioned_hz, float) or not 0 < mentioned_hz < np.inf:
        return None
    said = (
        f"the frequency, {format_frequency(mentioned_hz)}, is taken from the text above the table or the "
        f"name of its sheet; use {option('frequency')} to change it"
    )
    table.caveats.append(Caveat(FREQUENCY_ASSUMED, said))
    return mentioned_hz


def _settle_angles(table: Table, roles: Roles, keep_theta: bool) -> None:
    """Name the axis of titles such as "15°", and of a θ that is the only angle."""
    names = [axis.name for axis in roles.axes]
    other = {"azimuth": "elevation", "theta": "phi", "phi": "theta"}
    across = next((other[name] for name in names if name in other), "azimuth")
    for index, (heading, column) in enumerate(roles.values):
        if "angle" in heading.at and across == "elevation":
            # Beside a plain angle these may be planes, rolls or elevations, so they stay labels.
            at = {name: value for name, value in heading.at.items() if name != "angle"}
            roles.values[index] = replace(heading, at=at), column
        else:
            known = (*ANGLE_AXES, "frequency", "length", "polarisation", "element", "repeat")
            renamed = {n: across if n == "angle" else n if n in known else axis_name(n) for n in heading.at}
            at = {renamed[name]: value for name, value in heading.at.items()}
            roles.values[index] = replace(heading, at=at), column
    names += [name for heading, _ in roles.values for name in heading.at]
    if not keep_theta and [name for name in names if name in ANGLE_AXES[:4]] == ["theta"]:
        for axis in roles.axes:
            if axis.name == "theta":
                axis.name = "azimuth"
                table.caveats.append(
                    Caveat("meaning-assumed", "θ is the only angle, so it is read as the azimuth of a cut")
                )


def _one_grid(table: Table, axes: list[Axis], traces: list[Trace]) -> xr.Dataset:
    data = with_missing_azimuths(standard_angles(place(table, axes, traces), str(table.file.path)))
    # A tidy table repeats in every row what does not depend on the direction.
    for name in (
        {"s11", "efficiency"} & {*data.data_vars}
        if {"gain", "eirp", "field", "level", "s21"} & {*data}
        else ()
    ):
        for axis in {"azimuth", "elevation"} & {*data[name].dims}:
            first = data[name].isel({axis: 0}, drop=True)
            if bool((data[name] == first).all()):
                data[name] = first
    return data


def _two_cuts(table: Table, axes: list[Axis], traces: list[Trace]) -> xr.Dataset | None:
    """A horizontal and a vertical cut, one under the other, as labctl exports them."""
    by_name = {axis.name: axis for axis in axes}
    cut = next((column for column in table.columns if column.title == "cut"), None)
    if cut is None or not {"azimuth", "elevation"} <= by_name.keys():
        return None
    labels = np.array([cut.words.get(row, "") for row in range(len(table.lines))])
    if {*labels} != {"horizontal", "vertical"}:
        return None
    cuts = []
    for label, fixed in (("horizontal", "elevation"), ("vertical", "azimuth")):
        rows = np.flatnonzero(labels == label)
        part = replace(table, lines=[table.lines[row] for row in rows.tolist()])
        own = [Axis(a.name, a.values[rows], a.unit) for a in axes if a.name not in ("cut", fixed)]
        cuts.append(_one_grid(part, own, [replace(trace, values=trace.values[rows]) for trace in traces]))
    return merged_cuts(*cuts)


def merged_cuts(horizontal: xr.Dataset, vertical: xr.Dataset) -> xr.Dataset:
    vertical = vertical.rename({name: f"{name}_vertical" for name in vertical.data_vars})
    return xr.merge([horizontal, vertical], join="outer", compat="no_conflicts", combine_attrs="override")


def _attributes(data: xr.Dataset, roles: Roles, traces: list[Trace]) -> dict[str, Any]:
    """What the titles imply, unless a column of its own states it."""
    attrs: dict[str, Any] = {}
    gain_kinds = (trace.heading.gain_kind for trace in traces if trace.name == "gain")
    if gain_kind := next(filter(None, gain_kinds), None):
        attrs["gain_kind"] = gain_kind
    efficiencies = [trace.heading for trace in traces if trace.name == "efficiency"]
    if any(heading.aside for heading in efficiencies):
        attrs["efficiency_kind"] = "total"
    elif any(_RADIATION.search(heading.title.lower()) for heading in efficiencies):
        attrs["efficiency_kind"] = "radiation"
    if "s11" in data and any(trace.heading.name == "impedance" for trace in traces):
        attrs["reference_impedance_ohm"] = REFERENCE_OHM
    return attrs | stated_attributes(roles.attrs)
