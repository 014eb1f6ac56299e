"""Patterns with their peak at 0 dB. Each says what 0 dB stands for."""

from dataclasses import replace

import numpy as np

from pipelines.model.charts import Balloon, Chart, Curve, Lines, Map, Polar
from pipelines.report.drawing.looks.levels import as_pattern, finite, level_text, levels_in, unit_of

_MOST_PEAKS_NAMED = 6


def normalised(chart: Chart) -> Chart | None:
    """None if the chart shows no pattern. Polarisations and masks keep their distance from each other."""
    if (pattern := as_pattern(chart)) is None or not (levels := levels_in(pattern, limits=False)).size:
        return None
    if pattern.zero_db:
        return pattern
    unit, peak = unit_of(pattern), float(levels.max())
    whose = "the peak of this plot"
    if isinstance(pattern, Polar) and pattern.top is not None:
        peak, whose = pattern.top, "the peak of the sphere"
    zero_db = f"{level_text(peak, unit)}, {whose}"
    if isinstance(pattern, Map):
        return replace(pattern, unit="dB", values=np.subtract(pattern.values, peak), zero_db=zero_db)
    if isinstance(pattern, Balloon):
        return replace(pattern, unit="dB", values_db=np.subtract(pattern.values_db, peak), zero_db=zero_db)
    peaks = [peak] * len(pattern.curves)
    if pattern.separate and len(peaks) > 1:
        peaks = [float(each.max()) if (each := finite(c.y)).size else np.nan for c in pattern.curves]
        zero_db = "each curve's peak"
        if len(peaks) <= _MOST_PEAKS_NAMED and not (isinstance(pattern, Polar) and pattern.one_at_a_time):
            zero_db += f" ({', '.join(level_text(each, '').strip() for each in peaks)} {unit})"
    curves = [_lowered(curve, by_db) for curve, by_db in zip(pattern.curves, peaks, strict=True)]
    if isinstance(pattern, Lines):
        limits = pattern.y_limits and (pattern.y_limits[0] - peak, pattern.y_limits[1] - peak)
        return replace(pattern, y_label="Level", y_unit="dB", curves=curves, y_limits=limits, zero_db=zero_db)
    return replace(pattern, unit="dB", curves=curves, top=pattern.top and 0.0, zero_db=zero_db)


def _lowered(curve: Curve, by_db: float) -> Curve:
    return replace(curve, y=np.subtract(curve.y, by_db))
