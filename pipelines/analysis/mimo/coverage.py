"""What each port radiates, and the coverage of a radio that picks the best port in each direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pipelines.analysis.common.further_axes import MAX_CURVES, Section, a_few, rows_over
from pipelines.analysis.mimo.ports import Port
from pipelines.analysis.pattern.charts import label_of_row
from pipelines.analysis.pattern.over_the_air.charts import coverage_chart, rows_to_show
from pipelines.analysis.pattern.over_the_air.figures import BEST, coverage_rows
from pipelines.analysis.pattern.over_the_air.percentiles import USUAL_PERCENTILES, best_of, coverage_of
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.decibels import db_to_power


def coverage_section(ports: Sequence[Port], percentiles: Sequence[float]) -> Section:
    """``ports`` and ``coverage``. The ports have the same frequencies."""
    figures: dict[str, Any] = {"ports": [row for port in ports for row in _port_rows(port)], "coverage": []}
    each = [port.radiation for port in ports]
    caveats = [c for one in each for c in (*caveats_of(one.data), *one.caveats)]
    if not ports:
        return Section(figures)
    if not (all(one.is_gain for one in each) or all(one.is_eirp for one in each)):
        said = "there is no coverage, because it needs the gain of every port, or the EIRP of every port"
        return Section(figures, caveats=[*caveats, Caveat("section-omitted", said)])
    first, upper_half = each[0], all(one.over_ground for one in each)
    own = [coverage_of(one.shown, one.field_error_db, upper_half=upper_half) for one in each]
    named = [(BEST, best_of(own)), *zip((port.name for port in ports), own, strict=True)]
    figures["coverage"] = [
        {"port": name} | row
        for name, found in named
        for row in coverage_rows(
            first.shown.places,
            first.data,
            None if first.is_eirp else found,
            found if first.is_eirp else None,
            percentiles or USUAL_PERCENTILES,
        )
    ]
    if first.is_gain and len({one.data.attrs.get("gain_kind") for one in each}) > 1:
        said = (
            "the ports have different kinds of gain, with and without the mismatch, so the best port is not "
            "certain"
        )
        caveats.append(Caveat("gain-kinds-differ", said, ("coverage_gain_dbi",)))
    charts = []
    for row in rows_to_show(first):
        label, shown = label_of_row(first.shown.places, row), [named[0], *a_few(named[1:], MAX_CURVES - 1)]
        curves = [(f"{name} port" if found is named[0][1] else name, found, row) for name, found in shown]
        charts += coverage_chart(
            f"Coverage at {label}" if label else "Coverage", first.pattern.levels.unit, curves
        )
    assumptions = ["coverage counts only the directions above the ground"] * upper_half
    return Section(figures, charts, assumptions, caveats)


def _port_rows(port: Port) -> list[dict[str, Any]]:
    radiation = port.radiation
    mean_db = radiation.shaped(radiation.mean.value_db)
    efficiency_db = mean_db if radiation.is_gain else np.nan
    columns = {
        "efficiency_percent": 100 * db_to_power(efficiency_db),
        "efficiency_db": efficiency_db,
        "efficiency_kind": radiation.efficiency_kind,
        "trp_dbm": mean_db if radiation.is_eirp else np.nan,
        "directivity_dbi": radiation.shaped(radiation.whole.top.level_db) - mean_db,
    }
    return rows_over(mean_db, port.data, columns, {"port": port.name})
