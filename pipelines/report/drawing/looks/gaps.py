"""No line is drawn across a gap between two bands, because nothing was measured there."""

from dataclasses import replace

import numpy as np

from pipelines.analysis.common.gaps import broken_at_gaps, joined_frequencies
from pipelines.model.charts import Chart, Curve, Lines


def with_gaps(chart: Chart) -> Chart:
    """The same object if no curve crosses a gap."""
    if not isinstance(chart, Lines) or chart.x_unit != "Hz" or not any(map(_crosses_a_gap, chart.curves)):
        return chart
    return replace(chart, curves=[_broken(each) if _crosses_a_gap(each) else each for each in chart.curves])


def _crosses_a_gap(curve: Curve) -> bool:
    frequency_hz = np.atleast_1d(np.asarray(curve.x, dtype=float))
    if curve.style != "line" or not (np.diff(frequency_hz) > 0).all():
        return False
    known = ~np.isnan(np.atleast_1d(np.asarray(curve.y, dtype=float)))
    return bool((~joined_frequencies(frequency_hz) & known[1:] & known[:-1]).any())


def _broken(curve: Curve) -> Curve:
    frequency_hz = np.asarray(curve.x, dtype=float)
    x, y = broken_at_gaps(frequency_hz, curve.y)
    if curve.spread is None:
        return replace(curve, x=x, y=y)
    spread = np.broadcast_to(curve.spread, frequency_hz.shape)
    return replace(curve, x=x, y=y, spread=broken_at_gaps(frequency_hz, spread)[1])
