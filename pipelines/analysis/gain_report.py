"""Gain at the beam peak as a result, with what an engineer needs to sign it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.free_space import antenna_factor_db_per_m
from pipelines.analysis.gain import AS_RECORDED, uses_stored_gain, with_gain
from pipelines.analysis.gain_caveats import assumptions_of, budget_warnings, reading_warnings
from pipelines.analysis.gain_kind import KIND_NAMES, antenna_mismatch_db, knows_mismatch
from pipelines.analysis.gain_methods import Equation, equations_of, method_of
from pipelines.analysis.gain_setup import GainSetup
from pipelines.analysis.gain_tables import Rows, budget_rows, far_field, link_budget_rows
from pipelines.analysis.peak import Peak, find_peak
from pipelines.analysis.series import a_few, key_of, key_on, label_of_place, rows_over, traces
from pipelines.analysis.uncertainty import COVERAGE_FACTOR, Budget, budget_of
from pipelines.model.charts import Chart, Curve, Lines, Mark
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.result import Result, result_of
from pipelines.model.units import DIPOLE_GAIN_DBI

_NOT_PRINTED = ("realised_gain_dbi", "partial_uncertainty_db", "gain_dbd", "antenna_factor_db_per_m")


def analyse_gain(data: xr.Dataset, setup: GainSetup = AS_RECORDED, *, charts: Sequence[Chart] = ()) -> Result:
    """The result's ``data`` holds gain over all axes. ``charts`` are added to its own."""
    if uses_stored_gain(data, setup):
        return _stored(data)
    equations, method = equations_of(data, setup), method_of(data, setup)
    stated = {**data.attrs.get("uncertainty", {}), **setup.uncertainty}
    budgets = [budget_of(equation, stated) for equation in equations]
    tables = [_measured_points(*pair, data, method) for pair in zip(equations, budgets, strict=True)]
    missing = list(dict.fromkeys(name for budget in budgets for name in budget.missing))
    conditions, too_near = far_field(equations, setup.antenna_size_m or data.attrs.get("antenna_size_m"))
    made = with_gain(data, setup, equations)
    if len(equations) == 1 and not missing:
        made = made.assign_coords(gain_uncertainty=tables[0]["uncertainty_db"].assign_attrs(units="dB"))
    points = [
        dict(equation.place) | row
        for equation, table in zip(equations, tables, strict=True)
        for row in _rows(table, data)
    ]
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
        "assumptions": assumptions_of(data, equations, method, budgets[0], stated),
        "points": points,
        **_budget_figures(data, equations, budgets, tables),
        "far_field": conditions,
    }
    warnings = [*too_near, *reading_warnings(equations, method), *budget_warnings(data, missing)]
    hidden: dict[str, Sequence[str]] = dict.fromkeys(
        ("uncertainty_complete", "missing_terms", "coverage_factor"), ()
    )
    result = result_of(
        made,
        f"Realised gain of {name_of(data)}",
        figures,
        warnings=warnings,
        charts=[
            *_charts(data, "Realised gain", [(e.place, t) for e, t in zip(equations, tables, strict=True)]),
            *charts,
        ],
        columns={**hidden, "points": [key for key in points[0] if key not in _NOT_PRINTED]},
    )
    return replace(result, data=made)


def _stored(data: xr.Dataset) -> Result:
    kind = data.attrs.get("gain_kind")
    peaks = [find_peak(data[name]) for name in ("gain", "gain_vertical") if name in data]
    # Of a file with two cuts, the one that reaches higher.
    peak = max(peaks, key=lambda peak: np.fmax.reduce(peak.value_db.values, axis=None, initial=-np.inf))
    if not peak.value_db.count():
        raise InputError(f"{name_of(data)} has no point with a gain")
    table = _gain_columns(peak.value_db, kind, peak, data)
    table["eirp_dbm"] = table["path_loss_db"] = math.nan
    kept = "gain_uncertainty" in data.coords and set(data["gain_uncertainty"].dims) <= set(peak.value_db.dims)
    table["uncertainty_db"] = data["gain_uncertainty"].variable if kept else math.nan
    if "gate_edge" in data.coords:
        table["gate_edge"] = data["gate_edge"].variable
    title = KIND_NAMES.get(str(kind), "gain")
    title = title[0].upper() + title[1:]
    points = _rows(table, data)
    figures = {
        "method": data.attrs.get("gain_method", "as the file states it"),
        "gain_kind": kind,
        "uncertainty_complete": kept,
        "assumptions": ["the peak is the highest of the file's directions"] if peak.index else [],
        "points": points,
    }
    unknown = "the file does not say whether its gain is realised gain, IEEE gain or directivity"
    same = {"realised": "realised_gain_dbi", "gain": "ieee_gain_dbi"}.get(str(kind))
    result = result_of(
        data,
        f"{title} of {name_of(data)}",
        figures,
        warnings=[] if kind else [unknown],
        charts=_charts(data, title, [({}, table)]),
        columns={"uncertainty_complete": (), "points": [key for key in points[0] if key != same]},
    )
    return replace(result, data=data)


def _gain_columns(
    gain_dbi: xr.DataArray, kind: str | None, peak: Peak | None, data: xr.Dataset | None
) -> xr.Dataset:
    """``data`` supplies the antenna's S11, and the angles of the peak."""
    mismatch_db = antenna_mismatch_db(data) if data is not None and knows_mismatch(data) else math.nan
    unknown = gain_dbi * math.nan
    realised = {"realised": gain_dbi, "gain": gain_dbi - mismatch_db}.get(str(kind), unknown)
    ieee = {"realised": gain_dbi + mismatch_db, "gain": gain_dbi}.get(str(kind), unknown)
    frequency_hz = gain_dbi["frequency"] if "frequency" in gain_dbi.dims else math.nan
    angles = {}
    if peak and data is not None:
        angles = {
            key_of(data[name]): peak.pick(data[name]).where(np.isfinite(gain_dbi)) for name in peak.index
        }
    with np.errstate(divide="ignore"):
        factor_db = antenna_factor_db_per_m(realised, frequency_hz)
    return xr.Dataset(
        {
            "gain_dbi": gain_dbi,
            "uncertainty_db": unknown,
            "gain_dbd": gain_dbi - DIPOLE_GAIN_DBI,
            "realised_gain_dbi": realised,
            "ieee_gain_dbi": ieee,
            **angles,
            "antenna_factor_db_per_m": factor_db,
        }
    )


def _measured_points(equation: Equation, budget: Budget, data: xr.Dataset, method: str) -> xr.Dataset:
    turned, first = equation.turned, equation.turned or equation.parts[0][1]
    peak, own = (turned.peak, turned.data) if turned else (None, None)
    table = _gain_columns(equation.gain_dbi, "realised", peak, own)
    tx_gain_dbi = equation.gain_dbi if method == "two-antenna" else first.link.get("tx_gain", math.nan)
    table["eirp_dbm"] = first.link.get("tx_power", math.nan) - first.link.get("tx_loss", 0) + tx_gain_dbi
    table["path_loss_db"] = math.nan if first.path_loss_db is None else first.path_loss_db
    table["uncertainty_db"], table["partial_uncertainty_db"] = budget.expanded_db, budget.partial_db
    edges = [part.data["gate_edge"].values for _, part in equation.parts if "gate_edge" in part.data.coords]
    if edges:
        table["gate_edge"] = ("frequency", np.any(edges, axis=0))
        table["uncertainty_db"] = table["uncertainty_db"].where(~table["gate_edge"])
    return table


def _rows(table: xr.Dataset, data: xr.Dataset) -> Rows:
    template = xr.broadcast(table["gain_dbi"], table["ieee_gain_dbi"])[0]
    if "frequency" in template.dims:
        template = template.transpose(..., "frequency")
    return rows_over(template, data, {str(name): values for name, values in table.data_vars.items()})


def _budget_figures(
    data: xr.Dataset, equations: Sequence[Equation], budgets: Sequence[Budget], tables: Sequence[xr.Dataset]
) -> dict[str, Any]:
    """Both budgets at the point with the largest uncertainty, if possible off the gate's edges."""

    def rank(table: xr.Dataset) -> xr.DataArray:
        preferred = table["uncertainty_db"].notnull() * 1e6 + np.isfinite(table["gain_dbi"]) * 1e9
        ranks: xr.DataArray = (
            preferred + table["partial_uncertainty_db"].fillna(0) - 1e3 * table.get("gate_edge", 0)
        )
        return ranks

    ranks = [rank(table) for table in tables]
    worst = int(np.argmax([float(ranking.max()) for ranking in ranks]))
    ranking, equation = ranks[worst], equations[worst]
    place = np.unravel_index(np.argmax(ranking.values), ranking.shape)
    index = {str(name): int(at) for name, at in zip(ranking.dims, place, strict=True)}
    where = {key_on(data, name): ranking[name].values[at] for name, at in index.items()}
    return {
        "budget_point": {**equation.place, **where},
        "link_budget": link_budget_rows(equation, index),
        "budget": budget_rows(budgets[worst], index),
    }


def _charts(
    data: xr.Dataset, title: str, tables: Sequence[tuple[Mapping[str, str], xr.Dataset]]
) -> list[Chart]:
    if "frequency" not in tables[0][1].dims:
        return []
    frequency_hz = tables[0][1]["frequency"].values
    style: Any = "line" if frequency_hz.size > 1 else "points"
    curves = []
    for place, table in tables:
        gain, spread = xr.broadcast(table["gain_dbi"], table["uncertainty_db"])
        for (where, trace), (_, half_width) in zip(traces(gain, data), traces(spread, data), strict=True):
            band = half_width.values if half_width.count() else None
            label = label_of_place({**place, **where}, title)
            curves.append(Curve(label, frequency_hz, trace.values, style, band))
    first = tables[0][1]
    for key, label in (("ieee_gain_dbi", "IEEE gain"), ("realised_gain_dbi", "Realised gain")):
        if (
            len(curves) == 1
            and label != title
            and first[key].count()
            and first[key].size == frequency_hz.size
        ):
            curves.append(Curve(label, frequency_hz, first[key].values.ravel(), style))
    marks = []
    if "gate_edge" in first:
        ends = np.flatnonzero(np.diff(first["gate_edge"].values, prepend=False, append=False)).reshape(-1, 2)
        marks = [Mark("gate edge", frequency_hz[start], frequency_hz[after - 1]) for start, after in ends]
    return [Lines(f"{title} at the peak", "Frequency", "Hz", "Gain", "dBi", a_few(curves), marks)]
