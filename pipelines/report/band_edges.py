"""The key figures at the edges of a band. The worst value is often there, between two measured points."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pipelines.analysis.verify.band_points import points_of
from pipelines.report.bands import ShownBand

# In the row of an edge: the two measured frequencies that it comes from.
BETWEEN = "between_hz"


def rows_at_edges(
    rows: Sequence[Mapping[str, Any]], band: ShownBand, keys: Iterable[str]
) -> Iterator[dict[str, Any]]:
    """Interpolated as for a requirement. Several antennas have their rows in one order at each frequency."""
    at: dict[float, list[Mapping[str, Any]]] = defaultdict(list)
    for row in rows:
        if row.get("frequency_hz"):
            at[row["frequency_hz"]].append(row)
    if len(at) < 2:
        return
    known_hz, figures = sorted(at), [key for key in keys if key in rows[0]]
    points = points_of(np.array(known_hz), (band.start_hz, band.stop_hz))
    for edge in np.flatnonzero(points.fraction):
        low_hz, high_hz = known_hz[points.below[edge]], known_hz[points.above[edge]]
        if len(at[low_hz]) != len(at[high_hz]):
            continue
        where = {"frequency_hz": float(points.frequency_hz[edge]), BETWEEN: (low_hz, high_hz)}
        for low, high in zip(at[low_hz], at[high_hz], strict=True):
            if all((low[key] is None) == (high[key] is None) for key in figures):
                fraction = float(points.fraction[edge])
                known = (key for key in figures if low[key] is not None)
                yield {**low, **where, **{key: _between(key, low[key], high[key], fraction) for key in known}}


def _between(key: str, low: float, high: float, fraction: float) -> float:
    if "efficiency" in key and min(low, high) > 0:
        # A straight line in dB.
        return float(low * (high / low) ** fraction)
    return low + (high - low) * fraction
