"""Which charts show a pattern, and the levels in them."""

import numpy as np

from pipelines.model.charts import Balloon, Chart, Lines, Map, Polar
from pipelines.model.dataset import FloatArray

WithLevels = Lines | Polar | Map | Balloon


def in_decibels(chart: Chart) -> WithLevels | None:
    return chart if isinstance(chart, WithLevels) and unit_of(chart).startswith("dB") else None


def as_pattern(chart: Chart) -> WithLevels | None:
    """The chart, if it shows a level in dB over an angle."""
    if isinstance(chart, Lines | Map) and chart.x_unit != "°":
        return None
    if isinstance(chart, Lines) and chart.y_label not in ("Gain", "Level"):
        return None
    return in_decibels(chart)


def unit_of(chart: WithLevels) -> str:
    return chart.y_unit if isinstance(chart, Lines) else chart.unit


def finite(values: object) -> FloatArray:
    flat = np.asarray(values, dtype=float).ravel()
    return np.asarray(flat[np.isfinite(flat)])


def levels_in(chart: WithLevels, *, limits: bool = True) -> FloatArray:
    if isinstance(chart, Lines | Polar):
        curves = [curve for curve in chart.curves if limits or curve.style != "limit"]
        return np.concatenate([[], *(finite(curve.y) for curve in curves)])
    return finite(chart.values if isinstance(chart, Map) else chart.values_db)


def level_text(value: float, unit: str) -> str:
    return f"{value:z.2f} {unit}".replace("-", "−")
