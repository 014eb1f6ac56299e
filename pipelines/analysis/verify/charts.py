"""The plots of a verdict: each figure over frequency with its limits, and a pattern in its mask."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest
from pipelines.analysis.common.further_axes import a_few, highest_like, label_of_place, traces
from pipelines.analysis.common.gaps import broken_at_gaps
from pipelines.analysis.match.charts import S11_NOTE
from pipelines.analysis.pattern.charts import cut_curve, label_of_row, polar_chart
from pipelines.analysis.pattern.cut.mask import mask_curves
from pipelines.analysis.verify.evidence import Evidence, limits_of
from pipelines.analysis.verify.figure import UNITS, Figure
from pipelines.analysis.verify.limit_check import Judgement
from pipelines.analysis.verify.wording import figure_in_words
from pipelines.model.charts import Chart, Curve, Lines, Mark
from pipelines.model.requirements import Bound, RequiredBand

# With no more points than this in a band, much may hide between them.
FEW_FREQUENCIES = 4


def figure_chart(data: xr.Dataset, band: RequiredBand, bound: Bound, figure: Figure) -> list[Chart]:
    values = figure.values
    if values.sizes.get("frequency", 1) < 2 or not np.isfinite(values).any():
        return []
    frequency_hz, name = values["frequency"].values, figure_in_words(bound.figure, band, figure.basis)
    name, span_hz = name[0].upper() + name[1:], band.span_hz or frequency_hz[[0, -1]]
    whole = figure.uncertainty
    near = _near_the_band(frequency_hz, *span_hz)
    half_widths = (
        highest_like(whole, values) if isinstance(whole, xr.DataArray) else xr.full_like(values, whole)
    )
    values, frequency_hz = values.isel(frequency=near), frequency_hz[near]
    spreads = traces(half_widths.isel(frequency=near), data)
    curves = [
        Curve(
            label_of_place(place, name),
            *broken_at_gaps(frequency_hz, np.where(np.isfinite(trace), trace, np.nan)),
            "line" if frequency_hz.size > FEW_FREQUENCIES else "points",
            broken_at_gaps(frequency_hz, spread)[1] if not np.isnan(spread.values).all() else None,
        )
        for (place, trace), (_, spread) in a_few(list(zip(traces(values, data), spreads, strict=True)))
    ]
    bounds = [each for each in band.bounds if each.figure == bound.figure]
    curves += [
        Curve("upper limit" if b.upper else "lower limit", span_hz, [b.limit] * 2, "limit") for b in bounds
    ]
    limits = (1.0, 3 * bound.limit) if bound.figure == "vswr" and (values > 3 * bound.limit).any() else None
    marks = [Mark("", *span_hz)]
    chart = Lines(f"{name}, {band.name}", "Frequency", "Hz", name, UNITS[bound.figure], curves, marks, limits)
    return [_as_s11(chart) if bound.figure == "return_loss" else chart]


def _near_the_band(frequency_hz: np.ndarray, low_hz: float, high_hz: float) -> slice:
    """The band and twice its width on each side. In a wide sweep, a narrow band's limit could not be seen."""
    room_hz = 2 * (high_hz - low_hz)
    near = np.flatnonzero((frequency_hz >= low_hz - room_hz) & (frequency_hz <= high_hz + room_hz))
    return slice(near[0], near[-1] + 1) if near.size > FEW_FREQUENCIES else slice(None)


def _as_s11(chart: Lines) -> Lines:
    """A good match is a dip, as in every other plot."""
    names = {chart.y_label: "S11", "lower limit": "upper limit", "upper limit": "lower limit"}
    curves = [replace(c, label=names.get(c.label, c.label), y=np.negative(c.y)) for c in chart.curves]
    return replace(chart, y_label="S11", curves=curves, notes=[S11_NOTE])


def mask_chart(evidence: Evidence, band: RequiredBand, found: Judgement) -> list[Chart]:
    cuts = evidence.mask_cuts(band)
    if found.row is None:
        return []
    label = label_of_row(cuts.places, found.row)
    curves = [cut_curve(cuts, found.row, label or "pattern")]
    curves += mask_curves(limits_of(band), highest(cuts.values_db[found.row]).item())
    return [polar_chart(f"Mask, {band.name}", cuts, curves, (), None)]
