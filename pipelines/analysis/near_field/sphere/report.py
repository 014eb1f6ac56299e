"""The table and the plot that show how well a spherical scan was transformed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import a_few, key_on, label_of_place, rows_over
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.near_field.sphere.findings import Facts, error_of
from pipelines.analysis.near_field.sphere.solution import Solution
from pipelines.model.charts import Chart, Curve, Lines, Mark
from pipelines.model.decibels import power_to_db

SHOWN = ("degree", "highest_degree", "residual_db", "error_db", "removed_db", "valid_percent")
_DEEPEST_DB = -120.0
_CURVES = 4


def rows_of(scan: Scan, facts: Facts, places: xr.DataArray) -> list[dict[str, Any]]:
    removed = facts.get("removed_share", np.full(places.size, np.nan))
    columns = {
        "degree": _whole_numbers(facts["degree"]),
        "highest_degree": _whole_numbers(facts["highest_degree"]),
        "residual_db": power_to_db(facts["residual_share"]),
        "last_degrees_db": power_to_db(facts["last_degrees_share"]),
        "condition_number": facts["condition_number"],
        "error_db": power_to_db(error_of(scan, facts, places) / facts["peak_power"]),
        "removed_db": power_to_db(removed),
        "removed_percent": 100 * removed,
        "valid_percent": 100 * facts["valid_share"],
        "edge_margin_deg": facts["margin_deg"],
    }
    return rows_over(
        places, scan.data, {key: values.reshape(places.shape) for key, values in columns.items()}
    )


def _whole_numbers(values: np.ndarray) -> np.ndarray:
    return np.array([None if np.isnan(value) else int(value) for value in values], object)


def spectrum_charts(scan: Scan, solutions: Sequence[Solution], places: xr.DataArray) -> list[Chart]:
    every = {int(column): (one, at) for one in solutions for at, column in enumerate(one.columns)}
    shown = a_few(sorted(every), _CURVES)
    charts: list[Chart] = []
    for kind in solutions[0].spectra:
        curves, marks = [], []
        for column in shown:
            solution, at = every[column]
            index = zip(places.dims, np.unravel_index(column, places.shape), strict=True)
            place = {key_on(scan.data, str(name)): places[name].values[i].item() for name, i in index}
            level_db = np.maximum(power_to_db(solution.spectra[kind][:, at]), _DEEPEST_DB)
            curves.append(Curve(label_of_place(place, "power"), np.arange(1, level_db.size + 1), level_db))
            if len(shown) == 1 and kind == list(solution.spectra)[-1]:
                marks.append(Mark("highest degree used", float(solution.facts["degree"][at])))
        title = f"Mode spectrum, {kind}"
        charts.append(Lines(title, "Degree n", "", "Share of the power", "dB", curves, marks))
    return charts
