"""Memory traces in a chart, and what the markers read on each trace."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from nicegui import ui

from labctl import Result
from labctl.ui.parts.layout import tagged
from labctl.ui.parts.results import Notes
from pipelines.model.charts import Lines, Smith
from pipelines.model.tables import MISSING, with_unit
from pipelines.model.units import format_frequency

_COLUMNS = {
    "frequency_hz": "Frequency",
    "vswr": "VSWR",
    "return_loss_db": "Return loss",
    "resistance_ohm": "Resistance",
    "reactance_ohm": "Reactance",
}


def with_memories(chart: Lines | Smith, memories: Mapping[str, Result]) -> Lines | Smith:
    if not memories:
        return chart
    kept = {name: c for name, sweep in memories.items() for c in sweep.charts if c.title == chart.title}
    curves = []
    for name, each in {"Live": chart, **kept}.items():
        measured = [c for c in each.curves if c.style != "limit"] if isinstance(each, Lines | Smith) else []
        curves += [replace(c, label=f"{name}, {c.label}" if measured[1:] else name) for c in measured]
    chart = replace(chart, curves=[*curves, *(curve for curve in chart.curves if curve.style == "limit")])
    if isinstance(chart, Lines) and chart.y_limits:
        limits = [chart.y_limits, *(c.y_limits for c in kept.values() if isinstance(c, Lines) and c.y_limits)]
        chart = replace(chart, y_limits=(min(low for low, _ in limits), max(high for _, high in limits)))
    return chart


def point_at(sweep: Result, frequency_hz: float) -> Mapping[str, Any] | None:
    """The nearest point of the sweep, and none outside it."""
    points = sweep["points"]
    if not points[0]["frequency_hz"] * (1 - 1e-6) <= frequency_hz <= points[-1]["frequency_hz"] * (1 + 1e-6):
        return None
    nearest: Mapping[str, Any] = min(points, key=lambda point: abs(point["frequency_hz"] - frequency_hz))
    return nearest


class MarkerTable(ui.element):
    def __init__(self) -> None:
        super().__init__()
        self.classes("panel table").props("id=markers")
        self.visible = False

    def show(self, markers_hz: Sequence[float], sweeps: Mapping[str, Result], notes: Notes) -> None:
        """``notes`` are those of the first sweep. A memory's doubts are shown by colour and tooltip."""
        self.visible = bool(markers_hz)
        with self.clear(), ui.element("table"):
            with ui.element("tr"):
                tagged("th", "Marker")
                for title in _COLUMNS.values():
                    tagged("th", title).classes("number")
            for number, frequency_hz in enumerate(markers_hz, 1):
                for place, (name, sweep) in enumerate(sweeps.items()):
                    with ui.element("tr"):
                        tagged("td", f"M{number} {name}".strip())
                        _show_point(sweep, frequency_hz, None if place else notes)


def _show_point(sweep: Result, frequency_hz: float, notes: Notes | None) -> None:
    if (point := point_at(sweep, frequency_hz)) is None:
        tagged("td", format_frequency(frequency_hz)).classes("number")
        tagged("td", "outside the sweep").classes("number note").props("colspan=4")
        return
    for key in _COLUMNS:
        cell = tagged("td", MISSING if point.get(key) is None else with_unit(key, point[key])).classes(
            "number"
        )
        if notes:
            notes.mark(cell, key, point)
        elif doubts := [c.message for c in sweep.caveats if c.doubts(key, frequency_hz, frequency_hz)]:
            cell.classes("doubted").props["title"] = "\n".join(doubts)
