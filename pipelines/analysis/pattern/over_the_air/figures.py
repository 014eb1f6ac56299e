"""The rows of ``spheres``, ``zones`` and ``coverage``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.field_error import level_uncertainty_db, top_uncertainty_deg
from pipelines.analysis.common.further_axes import Section, key_on, rows_over
from pipelines.analysis.pattern.over_the_air.percentiles import USUAL_PERCENTILES, Coverage
from pipelines.analysis.pattern.over_the_air.radiation import Radiation
from pipelines.analysis.pattern.sphere.bounded import Bounded
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_power
from pipelines.model.zones import USUAL_ZONES, Zone

BEST = "best"

Columns = dict[str, FloatArray]
Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class OverTheAirChoice:
    """Zones beyond the usual ones, percentiles in place of the usual ones, and "small" or "beam"."""

    zones: Sequence[Zone] = ()
    percentiles: Sequence[float] = ()
    layout: str | None = None


def sphere_section(radiation: Radiation | None, eirp: Radiation | None, choice: OverTheAirChoice) -> Section:
    """``eirp`` is the radiation of the EIRP, where the data holds it."""
    if radiation is None:
        return Section({"spheres": [], "zones": [], "coverage": []})
    gain = radiation if radiation.is_gain else None
    figures = {
        "spheres": _sphere_rows(radiation, eirp),
        "zones": _zone_rows(gain, eirp, list(dict.fromkeys([*choice.zones, *USUAL_ZONES]))),
        "coverage": _coverage_rows(gain, eirp, choice.percentiles or USUAL_PERCENTILES),
    }
    assumptions = []
    assumed = radiation.pattern.whole_sphere is None and radiation.data.attrs.get("origin") != "simulation"
    if assumed and np.isfinite(radiation.mean.value_db).any():
        added_up = "TRP" if radiation.is_eirp else "efficiency"
        assumptions.append(
            f"directivity and {added_up} assume that the pattern is the total field of both polarisations"
        )
    if radiation.over_ground and figures["coverage"]:
        assumptions.append("coverage counts only the directions above the ground")
    return Section(
        figures, assumptions=assumptions, caveats=[*radiation.caveats, *(eirp.caveats if eirp else ())]
    )


def bounded_columns(name: str, unit: str, found: Bounded | None, size: int) -> Columns:
    """The figure, its uncertainty, and its lower bound if there are holes."""
    if found is None:
        values = [np.full(size, np.nan)] * 3
    else:
        values = [found.value_db, found.uncertainty_db, found.at_least_db]
    return dict(
        zip((f"{name}_{unit}", f"{name}_uncertainty_db", f"{name}_at_least_{unit}"), values, strict=True)
    )


def _rows(places: xr.DataArray, data: xr.Dataset, columns: dict[str, Any]) -> Rows:
    shaped = {
        key: values.reshape(places.shape) if isinstance(values, np.ndarray) else values
        for key, values in columns.items()
    }
    return rows_over(places, data, shaped)


def _sphere_rows(radiation: Radiation, eirp: Radiation | None) -> Rows:
    sphere, mean = radiation.shown, radiation.mean
    top, size = sphere.top, sphere.places.size
    stated_db = level_uncertainty_db(radiation.field_error_db, top.level_db)
    peak_uncertainty_db = top.uncertainty_db + stated_db
    direction_deg = top.direction_uncertainty_deg + top_uncertainty_deg(top.widest_deg, stated_db)
    found = np.where(np.isnan(top.level_db), np.nan, 0)
    efficiency = bounded_columns("efficiency", "db", mean if radiation.is_gain else None, size)
    percent = 100 * db_to_power(efficiency["efficiency_db"])
    columns: dict[str, Any] = {
        "peak": top.level_db,
        "unit": radiation.pattern.levels.unit,
        "peak_uncertainty_db": peak_uncertainty_db,
        "elevation_deg": sphere.beam_deg[0] + found,
        "azimuth_deg": sphere.beam_deg[1] + found,
        "direction_uncertainty_deg": np.hypot(
            direction_deg, radiation.data.attrs.get("angle_uncertainty_deg", 0)
        ),
        "measured_percent": (100 * (1 - mean.missing)).round(6),
        "directivity_dbi": top.level_db - mean.value_db,
        "directivity_uncertainty_db": peak_uncertainty_db + mean.uncertainty_db,
        "directivity_at_most_dbi": np.where(radiation.beam_unseen, np.nan, top.level_db - mean.at_least_db),
        "efficiency_percent": percent,
        "efficiency_uncertainty_percent": percent * (db_to_power(mean.uncertainty_db) - 1),
        **efficiency,
        "efficiency_kind": radiation.efficiency_kind,
    }
    for kind in ("total", "radiation"):
        of_kind = bounded_columns(f"{kind}_efficiency", "db", radiation.efficiency(kind), size)
        columns |= {
            f"{kind}_efficiency_percent": 100 * db_to_power(of_kind[f"{kind}_efficiency_db"]),
            **of_kind,
        }
    columns["peak_eirp_dbm"] = eirp.shown.top.level_db if eirp else np.nan
    columns |= bounded_columns("trp", "dbm", eirp.mean if eirp else None, size)
    return _rows(sphere.places, radiation.data, columns)


def _zone_rows(gain: Radiation | None, eirp: Radiation | None, zones: Sequence[Zone]) -> Rows:
    if (either := gain or eirp) is None:
        return []
    places, rows = either.whole.places, []
    for zone in zones:
        of_gain, of_eirp = (each.in_zone(zone) if each else None for each in (gain, eirp))
        part = of_gain or of_eirp
        assert part is not None
        with np.errstate(invalid="ignore"):
            share_percent = 100 * db_to_power(part.value_db - either.mean.value_db)
        columns = {
            "zone": zone.name,
            "lowest_elevation_deg": zone.lowest_deg,
            "highest_elevation_deg": zone.highest_deg,
            "share_percent": share_percent,
            **bounded_columns("partial_efficiency", "db", of_gain, places.size),
            **bounded_columns("partial_trp", "dbm", of_eirp, places.size),
        }
        rows += _rows(places, either.data, columns)
    return rows


def coverage_rows(
    places: xr.DataArray,
    data: xr.Dataset,
    gain: Coverage | None,
    eirp: Coverage | None,
    percentiles: Sequence[float],
) -> Rows:
    of_gain, of_eirp = (each.at(percentiles) if each else [None] * len(percentiles) for each in (gain, eirp))
    return [
        row
        for percentile, gain_dbi, eirp_dbm in zip(percentiles, of_gain, of_eirp, strict=True)
        for row in _rows(
            places,
            data,
            {
                "percentile": percentile,
                **bounded_columns("coverage_gain", "dbi", gain_dbi, places.size),
                **bounded_columns("coverage_eirp", "dbm", eirp_dbm, places.size),
            },
        )
    ]


def _coverage_rows(gain: Radiation | None, eirp: Radiation | None, percentiles: Sequence[float]) -> Rows:
    if (either := gain or eirp) is None:
        return []
    of_gain, of_eirp = (each.coverage if each else None for each in (gain, eirp))
    rows = coverage_rows(either.shown.places, either.data, of_gain, of_eirp, percentiles)
    if either.best_port is None:
        return rows
    axis, places, _ = either.best_port
    of_gain, of_eirp = (each.best_port[2] if each and each.best_port else None for each in (gain, eirp))
    best = coverage_rows(places, either.data, of_gain, of_eirp, percentiles)
    return [*({key_on(either.data, axis): BEST} | row for row in best), *rows]
