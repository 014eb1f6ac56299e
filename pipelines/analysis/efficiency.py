"""Efficiency over frequency, where a file holds it. That of a sphere is worked out in ``pattern``."""

from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import a_few, label_of_place, rows_over, traces, where_flagged
from pipelines.analysis.common.gaps import broken_at_gaps
from pipelines.analysis.common.note_marks import note_marks
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart, Curve, Lines
from pipelines.model.dataset import name_of
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import EFFICIENCY_FIGURES
from pipelines.model.result import Result, result_of

# Solvers round a lossless antenna to a little over 100 %.
_HIGHEST_POSSIBLE = 1.005


def efficiency_name(kind: str | None) -> str:
    return f"{kind} efficiency" if kind else "efficiency"


def tells_of_efficiency(data: xr.Dataset) -> bool:
    """False for a simulation that loses less than 1 % and has other things to show."""
    if "efficiency" not in data or not data["efficiency"].count():
        return False
    is_by_product = data.attrs.get("origin") == "simulation" and len(data.data_vars) > 1
    return not is_by_product or bool((abs(data["efficiency"] - 1) > 0.01).any())


def efficiency_caveats(data: xr.Dataset) -> list[Caveat]:
    efficiency = data["efficiency"]
    said = f"{name_of(data)} contains an efficiency above 100 % or below zero; check its unit and calibration"
    impossible = (efficiency > _HIGHEST_POSSIBLE) | (efficiency < 0)
    return where_flagged(impossible, Caveat("efficiency-impossible", said, EFFICIENCY_FIGURES))


def analyse_efficiency(data: xr.Dataset) -> Result:
    if "efficiency" not in data or not data["efficiency"].count():
        raise InputError(f"{name_of(data)} contains no efficiency")
    efficiency, kind = data["efficiency"].reset_coords(drop=True), data.attrs.get("efficiency_kind")
    with np.errstate(invalid="ignore"):
        columns = {"efficiency_percent": 100 * efficiency, "efficiency_db": power_to_db(efficiency.values)}
    points = rows_over(efficiency, data, columns)
    best = points[int(np.nanargmax(efficiency.values))]
    unsaid = "the file does not say whether this is total efficiency (with mismatch) or radiation efficiency"
    figures: dict[str, Any] = {
        "efficiency_kind": kind,
        "highest_efficiency_percent": best["efficiency_percent"],
        "highest_at_hz": best["frequency_hz"],
        "assumptions": [] if kind else [unsaid],
        "points": points,
    }
    name = efficiency_name(kind).capitalize()
    return result_of(
        data,
        f"{name} of {name_of(data)}",
        figures,
        caveats=efficiency_caveats(data),
        charts=_charts(data, 100 * efficiency, name),
        data=data,
    )


def _charts(data: xr.Dataset, percent: xr.DataArray, name: str) -> list[Chart]:
    if "frequency" not in percent.dims:
        return []
    style: Any = "points" if percent.sizes["frequency"] < 5 else "line"
    curves = [
        Curve(label_of_place(place, name), *broken_at_gaps(trace["frequency"].values, trace.values), style)
        for place, trace in a_few(list(traces(percent, data)))
    ]
    return [Lines(name, "Frequency", "Hz", name, "%", curves, note_marks(data, "frequency"))]
