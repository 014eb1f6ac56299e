"""The look that the user asks for, as steps from charts to charts. Every renderer draws what they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pipelines.model.charts import Chart
from pipelines.report.drawing.looks.compass import with_bearings
from pipelines.report.drawing.looks.gaps import with_gaps
from pipelines.report.drawing.looks.markers import Marker, with_markers
from pipelines.report.drawing.looks.normalising import normalised
from pipelines.report.drawing.looks.scale import Level, on_one_scale, on_scale, units_to_scale


@dataclass(frozen=True)
class Look:
    range_db: float | None = None
    top: Level | None = None
    normalise: bool = False
    compass: bool = False
    markers: Sequence[Marker] = ()


def restyled(charts: Sequence[Chart], look: Look) -> tuple[list[Chart], list[tuple[str, str]]]:
    """The charts in the same order, and each option that had nothing to act on, with the reason."""
    shown, unused = list(map(with_gaps, charts)), []

    def apply(name: str, step: Callable[[Chart], Chart | None], reason: str) -> None:
        changed = [step(chart) for chart in shown]
        if not any(changed):
            unused.append((name, reason))
        shown[:] = [new or old for new, old in zip(changed, shown, strict=True)]

    if look.normalise:
        apply("normalise", normalised, "no plot shows a pattern")
    if look.compass:
        apply("compass", with_bearings, "no plot has an axis of azimuth")
    if look.top or look.range_db:
        units, top = units_to_scale(shown), look.top
        if top and top.unit not in units:
            cure = f"the scale is in {' or '.join(units)}, not in {top.unit}"
            unused.append(("scale_top", cure if units else "no plot has a scale in dB"))
            top = None
        if look.range_db and not units:
            unused.append(("scale_range", "no plot has a scale in dB"))
        shown = on_scale(shown, look.range_db, top)
    shown, missed = with_markers(on_one_scale(shown), look.markers)
    return shown, unused + [("marker", f"no plot reaches {marker.place}") for marker in missed]
