"""What is in a data set, for people and for scripts."""

from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.gaps import joined_angles, steps_deg
from pipelines.formats.common.source import HOW_READ, LACKS
from pipelines.formats.tables.titles.headings import is_s_parameter
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.one_turn import axis_without_angles, how_to_give_angles
from pipelines.model.option_names import option
from pipelines.model.result import Result, result_of
from pipelines.model.units import format_frequency

_FACTS = ("name", "maker", "origin", "gain_kind", "peak_gain_dbi", "reference_impedance_ohm", "correction")
_LABELS_SHOWN = 8


def describe(data: xr.Dataset) -> Result:
    done, total = count_points(data)
    instruments = data.attrs.get("instruments", {})
    setup, unreadable = _setup_of(data)
    figures = {
        "format": data.attrs.get("format"),
        **{key: data.attrs[key] for key in _FACTS if key in data.attrs},
        **_motion_of(data),
        **summary_of(data),
        "points_done": done,
        "points_total": total,
        "ranges": [_axis_row(data[name]) for name in summary_of(data)["axes"]],
        "values": [_variable_row(variable) for variable in data.data_vars.values()],
        **({"parts": list(data.attrs["parts"])} if "parts" in data.attrs else {}),
        **data.attrs.get(HOW_READ, {}),
        "instruments": [{"name": name, **record} for name, record in instruments.items()],
        **setup,
        "notes": list(data.attrs.get("notes", ())),
    }
    columns = {
        "axes": (),
        "variables": (),
        "ranges": ("axis", "points", "covers"),
        "instruments": ("name", "driver", "identity"),
    }
    return result_of(
        data, name_of(data), figures, caveats=[*_what_is_unsaid(data), *unreadable], columns=columns
    )


def _motion_of(data: xr.Dataset) -> dict[str, Any]:
    if "continuous" not in data.attrs:
        return {}
    return {"motion": "continuous", "angle_uncertainty_deg": data.attrs.get("angle_uncertainty_deg")}


def _setup_of(data: xr.Dataset) -> tuple[dict[str, Any], list[Caveat]]:
    """What ``resume`` would connect to."""
    if "plan" not in data.attrs or "bench" not in data.attrs:
        return {}, []
    from pipelines.store.stated_setup import stated_setup

    try:
        return stated_setup(str(data.attrs["plan"]), str(data.attrs["bench"]), name_of(data)), []
    except InputError as error:
        return {}, [Caveat("part-not-read", f"the addresses and limits cannot be shown: {error}")]


def summary_of(data: xr.Dataset) -> dict[str, Any]:
    # The order of a data set's own axes differs between versions of xarray.
    order = [*(dim for variable in data.data_vars.values() for dim in variable.dims), *data.sizes]
    return {"axes": {dim: data.sizes[dim] for dim in order}, "variables": list(data.data_vars)}


def count_points(data: xr.Dataset) -> tuple[int, int]:
    """A run counts its own points. Of other data, those of its largest variable are counted."""
    if "points_total" in data.attrs:
        return data.attrs["points_done"], data.attrs["points_total"]
    largest = max(data.data_vars.values(), key=lambda variable: variable.size, default=None)
    return (0, 0) if largest is None else (int(largest.count()), largest.size)


def _what_is_unsaid(data: xr.Dataset) -> list[Caveat]:
    if LACKS in data.attrs:
        return [Caveat("meaning-unknown", f"the file {data.attrs[LACKS]}")]
    unsaid = []
    if "value" in data:
        flags = (
            f"{option('quantity')} and {option('unit')} say"
            if data["value"].attrs["units"] == "unknown"
            else f"{option('quantity')} says"
        )
        unsaid.append(Caveat("meaning-unknown", f"the file does not say what its values are; {flags} it"))
    if axis_without_angles(data):
        unsaid.append(Caveat("angles-unknown", f"the file gives no angles; {how_to_give_angles(data)}"))
    if "frequency" not in data.coords:
        unsaid.append(
            Caveat(
                "frequency-unknown",
                f"the file gives no frequency; where one is needed, give it with {option('frequency')}",
            )
        )
    return unsaid


def _axis_row(axis: xr.DataArray) -> dict[str, Any]:
    values, unit = axis.values, axis.attrs.get("units", "1")
    row = {"axis": axis.name, "points": values.size, "unit": unit, "first": values[0], "last": values[-1]}
    if values.dtype.kind not in "iuf":
        more = ", …" if values.size > _LABELS_SHOWN else ""
        return row | {"covers": ", ".join(map(str, values[:_LABELS_SHOWN])) + more}
    if axis.name == "azimuth" and values.size > 2:
        # A scan across 0° reads better as −90° to 90° than as 0° to 358°.
        gap = int(np.argmax(steps_deg(values)))
        if not joined_angles(values)[gap] and gap < values.size - 1:
            values = np.concatenate([values[gap + 1 :] - 360, values[: gap + 1]])
    covers = " to ".join(dict.fromkeys(_with_unit(value, unit) for value in (values[0], values[-1])))
    steps = np.diff(values)
    if steps.size > 1 and np.allclose(steps, steps.mean(), rtol=1e-3, atol=0):
        covers += f" in steps of {_with_unit(steps.mean(), unit)}"
    return row | {"covers": covers}


def _with_unit(value: float, unit: str) -> str:
    if unit == "Hz":
        return format_frequency(value)
    return f"{value:g}" + {"deg": "°", "1": "", "unknown": ""}.get(unit, f" {unit}")


def _variable_row(variable: xr.DataArray) -> dict[str, Any]:
    name, unit = str(variable.name), variable.attrs.get("units", "1")
    values = np.abs(variable.values) if has_phase(variable) else variable.values
    extremes = np.array([np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)])
    if name.startswith("field") or is_s_parameter(name):
        extremes, unit = field_to_db(extremes), "dB"
    return {
        "variable": name,
        "over": list(variable.dims),
        "lowest": extremes[0],
        "highest": extremes[1],
        "unit": unit,
        "phase": has_phase(variable),
    }
