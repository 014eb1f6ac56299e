"""The list from which a reader picks the frequency of a polar plot."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pipelines.model.charts import Polar
from pipelines.model.units import parse_quantity
from pipelines.report.bands import WHOLE_SWEEP, ShownBand

# The label of a curve begins with its frequency, if it has one.
_FREQUENCY = re.compile(r"[\d.]+ [kMGT]?Hz")


@dataclass(frozen=True)
class Choice:
    """``band`` is the heading under which it stands. The ``first`` is shown at the start, and printed."""

    label: str
    band: str
    first: bool


def choices_of(chart: Polar, bands: Sequence[ShownBand]) -> list[Choice]:
    """It starts in the middle of the first band that has a curve, or else of the sweep."""
    found = [_FREQUENCY.match(curve.label) for curve in chart.curves]
    frequencies_hz = [parse_quantity(each[0], "frequency") if each else 0.0 for each in found]
    bands = [band for band in bands if band != WHOLE_SWEEP and any(_is_in(band, f) for f in frequencies_hz)]
    inside_hz = [each for each in frequencies_hz if not bands or _is_in(bands[0], each)]
    middle_hz = (min(inside_hz) + max(inside_hz)) / 2
    first = frequencies_hz.index(min(inside_hz, key=lambda each: abs(each - middle_hz)))
    outside = "" if not bands else "Outside the bands" if bands[1:] else "Outside the band"
    return [
        Choice(curve.label, next((str(b) for b in bands if _is_in(b, each)), outside), number == first)
        for number, (curve, each) in enumerate(zip(chart.curves, frequencies_hz, strict=True))
    ]


def _is_in(band: ShownBand, frequency_hz: float) -> bool:
    return band.span_hz[0] <= frequency_hz <= band.span_hz[1]
