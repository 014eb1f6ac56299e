"""The bands that matter to a report's reader. A sweep is often much wider than they are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipelines.analysis.match.wanted_bands import SAME_FREQUENCY, Band
from pipelines.model.requirements import Requirements
from pipelines.model.result import Result
from pipelines.model.units import format_frequency

# Noise can break a match into many scraps, and a few points make no band.
_MOST_MATCHED_BANDS, _FEWEST_MATCHED_POINTS = 4, 3


@dataclass(frozen=True)
class ShownBand:
    """``matched`` is true of a band that nobody asked for: it is where the VSWR is within its limit."""

    name: str
    start_hz: float = 0.0
    stop_hz: float = math.inf
    matched: bool = False

    @property
    def span_hz(self) -> tuple[float, float]:
        """With room for the frequencies that a file has rounded."""
        return self.start_hz * (1 - SAME_FREQUENCY), self.stop_hz * (1 + SAME_FREQUENCY)

    @property
    def edges(self) -> str:
        """The edges of a matched band are interpolated, and five digits are all that they have."""
        ends_hz = (float(f"{end:.5g}") if self.matched else end for end in (self.start_hz, self.stop_hz))
        return " to ".join(dict.fromkeys(map(format_frequency, ends_hz)))

    def __str__(self) -> str:
        return self.name if self.stop_hz == math.inf else f"{self.name}: {self.edges}"


WHOLE_SWEEP = ShownBand("Whole sweep")


def rows_in(bands: Sequence[ShownBand], rows: Sequence[Mapping[str, Any]]) -> Sequence[Mapping[str, Any]]:
    """The rows whose frequency lies in one of the bands, or all if there is none such."""
    spans_hz = [band.span_hz for band in bands]
    inside = (row for row in rows if any(a <= (row.get("frequency_hz") or 0) <= b for a, b in spans_hz))
    return (list(inside) if bands else []) or rows


def bands_that_matter(
    match: Result | None, requirements: Requirements | None, given: Sequence[Band]
) -> Sequence[ShownBand]:
    """Those given and those required; or else a trimming plan's; or else the matched ones. May be empty."""
    required = [
        ShownBand(_named(band.name), *band.span_hz) if band.span_hz else WHOLE_SWEEP
        for band in (requirements.bands if requirements else ())
    ]
    planned = match.get("wanted_bands", ()) if match else ()
    every = [*(ShownBand("Band", band.start_hz, band.stop_hz) for band in given), *required]
    every = every or [ShownBand("Band of the plan", row["start_hz"], row["stop_hz"]) for row in planned]
    # Of two names for one band, the requirement's says more.
    bands = list({band.span_hz: band for band in every}.values())
    if bands == [WHOLE_SWEEP]:
        return []
    return bands or (_matched_bands(match) if match else [])


def _named(name: str) -> str:
    """A band without a name of its own is called by its frequencies."""
    return "Band" if name.endswith("Hz") and " to " in name else f"Band “{name}”"


def _matched_bands(match: Result) -> list[ShownBand]:
    """None if the whole sweep is matched, or if several antennas or lengths have each their own."""
    if len(match.get("series", ())) > 1 or any(row["beyond_sweep"] == "both" for row in match["bands"]):
        return []
    frequencies_hz, name = [row["frequency_hz"] for row in match["points"]], "Matched band"
    found: list[ShownBand] = []
    for row in sorted(match["bands"], key=lambda row: -row["width_hz"])[:_MOST_MATCHED_BANDS]:
        band = ShownBand(f"{name} (VSWR ≤ {match['limit_vswr']:.3g})", row["start_hz"], row["stop_hz"], True)
        low_hz, high_hz = band.span_hz
        if sum(low_hz <= each <= high_hz for each in frequencies_hz) >= _FEWEST_MATCHED_POINTS:
            found.append(band)
    return sorted(found, key=lambda band: band.start_hz)
