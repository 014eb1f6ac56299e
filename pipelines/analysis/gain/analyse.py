"""Gain at the beam peak as a result, with what an engineer needs to sign it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import ANGLE_AXES, key_on
from pipelines.analysis.common.planar_scan import refuse_planar_scan
from pipelines.analysis.common.reflection import reference_impedance_ohm
from pipelines.analysis.gain.conversion import AS_RECORDED, uses_stored_gain, with_gain
from pipelines.analysis.gain.methods import Equation, equations_of, method_of, picked
from pipelines.analysis.gain.realised_and_ieee import KIND_NAMES, with_checked_match
from pipelines.analysis.gain.result.assumptions import assumptions_of
from pipelines.analysis.gain.result.budget_tables import budget_rows, link_budget_rows
from pipelines.analysis.gain.result.caveats import (
    budget_caveats,
    ieee_caveats,
    reading_caveats,
    stored_caveats,
    without_earlier_caveats,
)
from pipelines.analysis.gain.result.far_field import far_field
from pipelines.analysis.gain.result.peak_table import (
    SAVED_UNCERTAINTIES,
    Points,
    gain_charts,
    measured_points,
    rows_of,
    stored_points,
)
from pipelines.analysis.gain.result.stored_peak import stored_peak
from pipelines.analysis.gain.setup import GainSetup
from pipelines.analysis.gain.sweep.survey import surveyed
from pipelines.analysis.gain.uncertainty import COVERAGE_FACTOR, Budget, budget_of, ieee_share_db
from pipelines.model.caveats import caveats_of, with_caveats
from pipelines.model.charts import Chart
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.result import Result

_NOT_PRINTED = (
    "realised_gain_dbi",
    "ieee_uncertainty_db",
    "partial_uncertainty_db",
    "data_uncertainty_db",
    "antenna_factor_db_per_m",
    "eirp_dbm",
)
_FOR_PROGRAMS: dict[str, Sequence[str]] = dict.fromkeys(
    ("uncertainty_complete", "missing_terms", "coverage_factor", "antenna_factor_load_ohm"), ()
)


def analyse_gain(data: xr.Dataset, setup: GainSetup = AS_RECORDED, *, charts: Sequence[Chart] = ()) -> Result:
    """The result's ``data`` holds gain over all axes, with the caveats. ``charts`` are added to its own."""
    refuse_planar_scan(data)
    if uses_stored_gain(data, setup):
        return _stored(data)
    data = surveyed(without_earlier_caveats(data))
    setup = replace(setup, partners=[surveyed(without_earlier_caveats(other)) for other in setup.partners])
    equations, method = equations_of(data, setup), method_of(data, setup)
    stated = {**data.attrs.get("uncertainty", {}), **setup.uncertainty}
    conversion_db = setup.known_gain.conversion_db if setup.known_gain else None
    budgets = [budget_of(equation, stated, conversion_db) for equation in equations]
    conditions, too_near = far_field(
        equations, budgets, setup.antenna_size_m or data.attrs.get("antenna_size_m")
    )
    numbers = picked(equations, setup.antenna)
    equations, budgets = [equations[n] for n in numbers], [budgets[n] for n in numbers]
    shares_db = [ieee_share_db(equation, stated) for equation in equations]
    tables = [measured_points(*each, method) for each in zip(equations, budgets, shares_db, strict=True)]
    made = with_caveats(
        _with_uncertainty(with_gain(data, setup, equations), tables),
        *too_near,
        *reading_caveats(equations[0], method, stated),
        *(caveat for each in zip(equations, shares_db, strict=True) for caveat in ieee_caveats(*each)),
        *budget_caveats(equations[0], budgets),
    )
    missing = list(dict.fromkeys(name for budget in budgets for name in budget.missing))
    points = rows_of(tables, data)
    figures = {
        "method": method,
        "gain_kind": "realised",
        **{f"gate_{key}": data.attrs["gate"][key] for key in ("span_s", "centre_s") if "gate" in data.attrs},
        "uncertainty": f"INCOMPLETE, missing {', '.join(missing)}"
        if missing
        else "expanded, k = 2 (about 95 %)",
        "uncertainty_complete": not missing,
        "missing_terms": missing,
        "coverage_factor": COVERAGE_FACTOR,
        "antenna_factor_load_ohm": reference_impedance_ohm(data),
        "assumptions": assumptions_of(equations[0], setup, method, budgets[0], stated),
        "points": points,
        **_budget_figures(data, equations, budgets, tables),
        "far_field": conditions,
    }
    return Result(
        f"Realised gain of {' with '.join(dict.fromkeys(map(name_of, (data, *setup.partners))))}",
        figures,
        simulated=bool(made.attrs.get("simulated")),
        caveats=caveats_of(made),
        data=made,
        charts=[*gain_charts(data, "Realised gain", tables), *charts],
        columns={**_FOR_PROGRAMS, "points": [key for key in points[0] if key not in _NOT_PRINTED]},
        always_shown=["gain_dbi"],
    )


def _with_uncertainty(made: xr.Dataset, tables: Sequence[Points]) -> xr.Dataset:
    coordinates = {}
    for key, name in SAVED_UNCERTAINTIES.items():
        if all(np.isnan(table.columns[key]).all() for table in tables):
            continue
        dims, values = tables[0].gain_dbi.dims, np.array(tables[0].columns[key])
        if tables[0].place:
            of_antenna = {table.place["antenna"]: table.columns[key] for table in tables}
            dims, values = ("antenna", *dims), np.array([of_antenna[one] for one in made["antenna"].values])
        coordinates[name] = (dims, values, {"units": "dB"})
    return made.assign_coords(coordinates)


def _stored(data: xr.Dataset) -> Result:
    data, peak = with_checked_match(data), stored_peak(data)
    if not peak.gain_dbi.count() and not any("gain_dbi" in caveat.figures for caveat in caveats_of(data)):
        raise InputError(f"{name_of(data)} has no point at which a gain can be calculated")
    kind, table = data.attrs.get("gain_kind"), stored_points(data, peak)
    title = KIND_NAMES.get(str(kind), "gain")
    title, points = title[0].upper() + title[1:], rows_of([table], data)
    whole = not np.isnan(table.columns["uncertainty_db"]).all()
    over_angles = set(data.dims) & set(ANGLE_AXES)
    figures = {
        "method": data.attrs.get("gain_method", "as the file states it"),
        "gain_kind": kind,
        "uncertainty": "expanded, k = 2 (about 95 %)" if whole else "the file states none",
        "uncertainty_complete": whole,
        "antenna_factor_load_ohm": reference_impedance_ohm(data),
        "assumptions": ["the peak is the highest of the file's directions"] if over_angles else [],
        "points": points,
    }
    same = {"realised": "realised_gain_dbi", "gain": "ieee_gain_dbi"}.get(str(kind))
    hidden = (same, "ieee_uncertainty_db", "partial_uncertainty_db", "data_uncertainty_db")
    data = with_caveats(_with_uncertainty(data, [table]), *stored_caveats(data, peak))
    return Result(
        f"{title} of {name_of(data)}",
        figures,
        simulated=bool(data.attrs.get("simulated")),
        caveats=caveats_of(data),
        data=data,
        charts=gain_charts(data, title, [table]),
        columns={**_FOR_PROGRAMS, "points": [key for key in points[0] if key not in hidden]},
    )


def _budget_figures(
    data: xr.Dataset, equations: Sequence[Equation], budgets: Sequence[Budget], tables: Sequence[Points]
) -> dict[str, Any]:
    """Both budgets at the point with the largest uncertainty, if possible off the gate's edges."""

    def best_of(table: Points) -> tuple[tuple[float, ...], int]:
        measured, partial_db = np.isfinite(table.gain_dbi.values), table.columns["partial_uncertainty_db"]
        vouched = ~table.spread(table.columns.get("gate_edge", False))
        keys = np.array([np.nan_to_num(partial_db), vouched, measured]).reshape(3, -1)
        # Of equal points, the first.
        best = int(np.lexsort(-keys)[0])
        return tuple(keys[::-1, best]), best

    bests = [best_of(table) for table in tables]
    worst = max(range(len(tables)), key=lambda number: bests[number][0])
    gain_dbi, equation = tables[worst].gain_dbi, equations[worst]
    place = np.unravel_index(bests[worst][1], gain_dbi.shape)
    index = {str(name): int(at) for name, at in zip(gain_dbi.dims, place, strict=True)}
    where = {key_on(data, name): gain_dbi[name].values[at] for name, at in index.items()}
    return {
        "budget_point": {**equation.place, **where},
        "link_budget": link_budget_rows(equation, index),
        "budget": budget_rows(budgets[worst], index),
    }
