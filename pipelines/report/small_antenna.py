"""How the report on a small antenna is laid out: first how much it radiates, and then where."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipelines.analysis.common.further_axes import a_few
from pipelines.analysis.pattern.figure_keys import CUT_FIGURES
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart, Lines, Polar
from pipelines.model.result import Result
from pipelines.report.bands import ShownBand, rows_in
from pipelines.report.findings import Findings

_FREQUENCIES_SHOWN = 3
_OF_CUTS = ("cone-cut", "steep-beam", "points-interpolated", "cut-not-measured")


@dataclass(frozen=True)
class Part:
    """A section of the page, with the keys of the tables that it shows."""

    title: str
    charts: list[Chart]
    tables: tuple[str, ...]
    # Three charts stand in a row, in place of two.
    narrow: tuple[Chart, ...] = ()


def caveats_on_page(findings: Findings) -> list[Caveat]:
    """The page of a small antenna shows no cuts through its beam, so what concerns only those is left out."""
    if not findings.is_small or findings.results["pattern"].columns["cuts"]:
        return findings.caveats
    others = (result for name, result in findings.results.items() if name != "pattern")
    # A requirement may still be set on a cut.
    needed = {caveat.message for result in others for caveat in result.caveats}
    return [caveat for caveat in findings.caveats if caveat.message in needed or not _is_of_cuts(caveat)]


def _is_of_cuts(caveat: Caveat) -> bool:
    only_cuts = bool(caveat.figures) and set(caveat.figures) <= {*CUT_FIGURES, "margin_db"}
    return only_cuts or caveat.code in _OF_CUTS


def at_a_few_frequencies(pattern: Result, bands: Sequence[ShownBand]) -> Result:
    """Each zone and percentile at the same frequencies. Thinned row by row, each would get others."""
    figures = dict(pattern)
    for key in ("zones", "coverage"):
        frequencies_hz = list(dict.fromkeys(row["frequency_hz"] for row in rows_in(bands, pattern[key])))
        shown_hz = set(a_few(frequencies_hz, _FREQUENCIES_SHOWN))
        figures[key] = [row for row in pattern[key] if row["frequency_hz"] in shown_hz]
    return replace(pattern, figures=figures)


def parts_of(pattern: Result) -> list[Part]:
    """The sections that the pattern's result is spread over."""
    lines = [chart for chart in pattern.charts if isinstance(chart, Lines)]
    planes = tuple(chart for chart in pattern.charts if isinstance(chart, Polar))
    views: list[Chart] = [chart for chart in pattern.charts if not isinstance(chart, Lines | Polar)]
    active = any(row["peak_eirp_dbm"] is not None for row in pattern["spheres"])
    return [
        Part(
            "Radiated power" if active else "Efficiency and peak gain",
            [chart for chart in lines if chart.x_unit == "Hz"],
            ("spheres",),
        ),
        Part("Pattern", views, ("polarisations",), planes),
        Part("Coverage", [chart for chart in lines if chart.x_unit != "Hz"], ("coverage", "zones")),
    ]
