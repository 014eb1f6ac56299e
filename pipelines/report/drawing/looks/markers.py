"""Markers at angles and frequencies. Each reads the nearest sample of a curve, and says where that is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.analysis.common.reflection import impedance_of
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.charts import Chart, Curve, Dot, Lines, Mark, Polar, Smith
from pipelines.model.units import format_frequency
from pipelines.report.drawing.looks.levels import finite, level_text

MOST_MARKERS = 4
MOST_CURVES_READ = 4
_SMALL_UNITS = {"s": ("ns", 1e-9), "m": ("mm", 1e-3)}


@dataclass(frozen=True)
class Marker:
    """``axis`` is the unit of ``x``: "°" or "Hz"."""

    x: float
    axis: str

    @property
    def place(self) -> str:
        return format_frequency(self.x) if self.axis == "Hz" else f"{round(self.x, 2):zg}°".replace("-", "−")


def axis_of(chart: Chart | None) -> str | None:
    """The unit of the axis along which this chart takes markers."""
    if isinstance(chart, Lines):
        return chart.x_unit if chart.x_unit in ("°", "Hz") else None
    return "°" if isinstance(chart, Polar) else "Hz" if isinstance(chart, Smith) else None


def nearest_sample(curve: Curve, wanted: float, axis: str) -> int | None:
    """None beyond the curve's ends. In a gap, the nearest sample is the one that breaks the curve."""
    x = np.atleast_1d(np.asarray(curve.x, dtype=float))
    if not np.isfinite(x).any():
        return None
    low, high = np.nanmin(x), np.nanmax(x)
    if axis == "°":
        off_deg = np.abs(signed_degrees(x - wanted))
        # Where two pieces of a curve meet, the break has the same angle as a sample.
        at = int(np.nanargmin(off_deg + 1e-9 * np.isnan(np.asarray(curve.y, dtype=float))))
        half_step_deg = (high - low) / max(x.size - 1, 1) / 2
        return at if wrap_degrees(wanted - low) <= high - low or off_deg[at] <= half_step_deg + 1e-6 else None
    is_inside = low * (1 - 1e-6) <= wanted <= high * (1 + 1e-6)
    return int(np.nanargmin(np.abs(x - wanted))) if is_inside else None


def with_markers(charts: Sequence[Chart], markers: Sequence[Marker]) -> tuple[list[Chart], list[Marker]]:
    """Also the markers that no chart reaches."""
    shown, missed = list(charts), []
    for number, marker in enumerate(markers, 1):
        marked = [_with_marker(chart, f"M{number}", marker) for chart in shown]
        missed += [] if any(marked) else [marker]
        shown = [new or old for new, old in zip(marked, shown, strict=True)]
    return shown, missed


def _with_marker(chart: Chart, name: str, marker: Marker) -> Chart | None:
    if not isinstance(chart, Lines | Polar | Smith) or axis_of(chart) != marker.axis:
        return None
    if isinstance(chart, Polar) and chart.one_at_a_time:
        return None
    read = [place for place, curve in enumerate(chart.curves) if curve.style != "limit"]
    samples = {place: nearest_sample(chart.curves[place], marker.x, marker.axis) for place in read}
    if all(at is None for at in samples.values()):
        return None
    dots = {
        place: Dot(name, place, float(np.ravel(chart.curves[place].x)[at]), y.item())
        for place, at in samples.items()
        if at is not None and not np.isnan(y := np.ravel(chart.curves[place].y)[at])
    }
    places = {place: _place(dot.x, marker) for place, dot in dots.items()}
    is_shared = len(set(places.values())) == 1
    values = [
        _value(chart, dots[place].y) + ("" if is_shared else f" at {places[place]}")
        if place in dots
        else "no data"
        for place in read[:MOST_CURVES_READ]
    ] + ["…"] * (len(read) > MOST_CURVES_READ)
    where = next(iter(places.values())) if is_shared else marker.place
    chart = replace(
        chart,
        notes=[*chart.notes, f"{name} at {where}: {'; '.join(values)}"],
        dots=[*chart.dots, *dots.values()],
    )
    if isinstance(chart, Smith):
        return chart
    x = next(iter(dots.values())).x if is_shared else _on_the_axis(chart, marker)
    return replace(chart, marks=[Mark(name, x), *chart.marks])


def _on_the_axis(chart: Lines | Polar, marker: Marker) -> float:
    if marker.axis == "Hz":
        return marker.x
    start_deg = float(np.concatenate([finite(curve.x) for curve in chart.curves]).min())
    return start_deg + float(wrap_degrees(marker.x - start_deg))


def _place(x: float, marker: Marker) -> str:
    """An angle is named in the turn in which the user gave it."""
    at = x if marker.axis == "Hz" else marker.x + float(signed_degrees(x - marker.x))
    return replace(marker, x=at).place


def _value(chart: Lines | Polar | Smith, y: complex) -> str:
    if isinstance(chart, Smith):
        ohm = complex(impedance_of(np.array(y), chart.reference_impedance_ohm))
        return f"{ohm.real:z.1f} {'−' if ohm.imag < 0 else '+'} j{abs(ohm.imag):.1f} Ω".replace("-", "−")
    unit = chart.y_unit if isinstance(chart, Lines) else chart.unit.replace("field", "")
    if unit.startswith("dB"):
        return level_text(y.real, unit).replace("inf", "∞")
    unit, scale = _SMALL_UNITS.get(unit, (unit, 1.0))
    digits = np.format_float_positional(y.real / scale, 4, fractional=False, trim="-")
    return f"{digits} {unit}".replace(" °", "°").replace("-", "−").replace("inf", "∞").strip()
