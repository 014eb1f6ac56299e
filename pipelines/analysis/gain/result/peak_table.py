"""The table and the plot of gain at the peak."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import antenna_factor_db_per_m
from pipelines.analysis.common.further_axes import a_few, columns_over, key_of, label_of_place, spread, traces
from pipelines.analysis.common.mismatch import antenna_mismatch_db, knows_mismatch
from pipelines.analysis.common.note_marks import note_marks
from pipelines.analysis.common.reflection import reference_impedance_ohm
from pipelines.analysis.gain.methods import Equation
from pipelines.analysis.gain.result.stored_peak import StoredPeak
from pipelines.analysis.gain.uncertainty import Budget
from pipelines.analysis.pattern.peak import Peak
from pipelines.model.charts import Chart, Curve, Lines, Mark
from pipelines.model.result import PlainRows
from pipelines.model.units import DIPOLE_GAIN_DBI

# Columns that a saved gain holds as coordinates.
SAVED_UNCERTAINTIES = {
    "uncertainty_db": "gain_uncertainty",
    "ieee_uncertainty_db": "ieee_gain_uncertainty",
    "partial_uncertainty_db": "partial_gain_uncertainty",
    "data_uncertainty_db": "gain_data_uncertainty",
}


@dataclass(frozen=True)
class Points:
    """Each column has the shape of ``gain_dbi``."""

    gain_dbi: xr.DataArray
    columns: dict[str, np.ndarray]
    place: Mapping[str, str] = field(default_factory=dict)

    def add(self, **columns: Any) -> None:
        self.columns.update({key: self.spread(values) for key, values in columns.items()})

    def spread(self, values: Any) -> np.ndarray:
        return spread(math.nan if values is None else values, self.gain_dbi)


def rows_of(tables: Sequence[Points], data: xr.Dataset) -> PlainRows:
    return PlainRows(*(columns_over(table.gain_dbi, data, table.columns, table.place) for table in tables))


def measured_points(equation: Equation, budget: Budget, ieee_db: xr.DataArray | None, method: str) -> Points:
    """``ieee_db`` is the uncertainty that IEEE gain has beyond that of the budget."""
    turned, first = equation.turned, equation.turned or equation.parts[0][1]
    points = _points(equation.gain_dbi, "realised", turned.data if turned else None, equation.place)
    if turned:
        _add_angles(points, turned.peak, turned.data)
    _add_antenna_factor(points, first.data)
    tx_gain_dbi = equation.gain_dbi if method == "two-antenna" else first.link.get("tx_gain")
    fed_dbm = points.spread(first.link.get("tx_power")) - points.spread(first.tx_cable_db)
    eirp_dbm = fed_dbm + points.spread(tx_gain_dbi)
    points.add(eirp_dbm=eirp_dbm, range_antenna_eirp_dbm=eirp_dbm, path_loss_db=first.path_loss_db)
    points.add(uncertainty_db=budget.expanded_db, partial_uncertainty_db=budget.partial_db)
    points.add(data_uncertainty_db=budget.data_db)
    if edges := [points.spread(part.gate_edge) for _, part in equation.parts if part.gate_edge is not None]:
        edge = np.any(edges, axis=0)
        points.add(gate_edge=edge, uncertainty_db=np.where(edge, np.nan, points.columns["uncertainty_db"]))
    whole_db = np.hypot(points.columns["uncertainty_db"], points.spread(ieee_db))
    points.add(ieee_uncertainty_db=np.where(np.isnan(points.columns["ieee_gain_dbi"]), np.nan, whole_db))
    return points


def stored_points(data: xr.Dataset, peak: StoredPeak) -> Points:
    points = _points(peak.gain_dbi, data.attrs.get("gain_kind"), data, {})
    for cut, is_highest in peak.cuts:
        _add_angles(points, cut, data, is_highest.values)
    _add_antenna_factor(points, data)
    points.add(eirp_dbm=None, path_loss_db=None, partial_uncertainty_db=peak.uncertainty_db)
    points.add(data_uncertainty_db=peak.proven_uncertainty_db)
    for key, name in (SAVED_UNCERTAINTIES | {"gate_edge": "gate_edge"}).items():
        if name in data.coords and set(data[name].dims) <= set(points.gain_dbi.dims):
            points.add(**{key: data[name]})
    return points


def _points(
    gain_dbi: xr.DataArray, kind: str | None, data: xr.Dataset | None, place: Mapping[str, str]
) -> Points:
    """``data`` supplies the antenna's S11."""
    mismatch_db = antenna_mismatch_db(data) if data is not None and knows_mismatch(data) else None
    if mismatch_db is not None and not set(mismatch_db.dims) <= set(gain_dbi.dims):
        # As of an array with several feeds, which has no one mismatch.
        mismatch_db = None
    points, gain = Points(gain_dbi, {}, place), gain_dbi.values
    realised = {"realised": gain, "gain": gain - points.spread(mismatch_db)}.get(str(kind))
    ieee = {"realised": gain + points.spread(mismatch_db), "gain": gain}.get(str(kind))
    points.add(gain_dbi=gain, uncertainty_db=None, gain_dbd=gain - DIPOLE_GAIN_DBI)
    points.add(realised_gain_dbi=realised, ieee_gain_dbi=ieee)
    points.add(ieee_uncertainty_db=None)
    return points


def _add_angles(points: Points, peak: Peak, data: xr.Dataset, wanted: Any = True) -> None:
    shown = np.isfinite(points.gain_dbi.values) & wanted
    for name, index in peak.index.items():
        angle_deg = data[name].values[points.spread(index)]
        points.add(**{key_of(data[name]): np.where(shown, angle_deg, np.nan)})


def _add_antenna_factor(points: Points, data: xr.Dataset) -> None:
    frequency_hz = points.spread(
        points.gain_dbi["frequency"] if "frequency" in points.gain_dbi.dims else None
    )
    realised_dbi, load_ohm = points.columns["realised_gain_dbi"], reference_impedance_ohm(data)
    points.add(antenna_factor_db_per_m=antenna_factor_db_per_m(realised_dbi, frequency_hz, load_ohm))


def gain_charts(data: xr.Dataset, title: str, tables: Sequence[Points]) -> list[Chart]:
    first = tables[0]
    if "frequency" not in first.gain_dbi.dims:
        return []
    frequency_hz = first.gain_dbi["frequency"].values
    style: Any = "line" if frequency_hz.size > 1 else "points"
    curves = []
    for table in tables:
        half_widths = table.columns["uncertainty_db"].reshape(-1, frequency_hz.size)
        for (where, trace), half_width in zip(traces(table.gain_dbi, data), half_widths, strict=True):
            band = None if np.isnan(half_width).all() else half_width
            curves.append(
                Curve(
                    label_of_place({**table.place, **where}, title), frequency_hz, trace.values, style, band
                )
            )
    for key, label in (("ieee_gain_dbi", "IEEE gain"), ("realised_gain_dbi", "Realised gain")):
        if len(curves) == 1 and label != title and not np.isnan(first.columns[key]).all():
            curves.append(Curve(label, frequency_hz, first.columns[key].ravel(), style))
    marks = note_marks(data, "frequency")
    if "gate_edge" in first.columns:
        edge = first.columns["gate_edge"].reshape(-1, frequency_hz.size)[0].astype(bool)
        ends = np.flatnonzero(np.diff(edge, prepend=False, append=False)).reshape(-1, 2)
        marks += [Mark("gate edge", frequency_hz[start], frequency_hz[after - 1]) for start, after in ends]
    return [Lines(f"{title} at the peak", "Frequency", "Hz", "Gain", "dBi", a_few(curves), marks)]
