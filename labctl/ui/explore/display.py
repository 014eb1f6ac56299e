"""One tab's result: the figures at the slider's frequency, the charts with their markers, and the tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nicegui import events, ui

from labctl import Result
from labctl.ui.explore.gate import dragged_gate, gate_figure
from labctl.ui.explore.markers import Markers, marked, readings_of
from labctl.ui.explore.tabs import FILE, GATE, OVERLAY, Tab, is_time_plot
from labctl.ui.parts.charts import ChartView
from labctl.ui.parts.command import Command
from labctl.ui.parts.layout import capitalised, note, stack
from labctl.ui.parts.results import Notes, show_figures, show_tiles
from pipelines.model.charts import Balloon, Chart, Lines, Polar
from pipelines.model.units import format_frequency
from pipelines.report.drawing.circular import rings_of
from pipelines.report.drawing.looks.markers import axis_of

_MOST_ROWS_OF_TILES = 2

# The unit of the axis, and the place on it.
OnMarker = Callable[[str, float], object]
# The span and the centre.
OnGate = Callable[[str, str], object]


class Display(ui.element):
    def __init__(self, on_marker: OnMarker, on_gate: OnGate) -> None:
        super().__init__()
        self._on_marker, self._on_gate = on_marker, on_gate
        self._views: list[_MarkedChart] = []
        with self.classes("stack display"):
            self._tiles, self._charts = stack(), ui.element().classes("charts")
            self.command, self._figures = Command(), stack()
        self.visible = False

    def show(self, tab: Tab, result: Result, markers: Markers, frequency_hz: float | None) -> None:
        """``frequency_hz`` is the slider's, or None if the slider plays no part."""
        self.visible, notes = True, Notes(result.caveats)
        charts = sorted(filter(tab.shows, result.charts), key=_stands_later)
        charts = _with_cartesian_cut(charts) if tab is OVERLAY else charts
        with self._tiles.clear():
            for table, labels in tab.tiles.items():
                rows = _rows_at(result.get(table) or (), frequency_hz)
                for row in rows if len(rows) <= _MOST_ROWS_OF_TILES else ():
                    if (caption := _caption(row, rows, frequency_hz)) is not None:
                        show_tiles(row, labels, notes, caption)
            # Without figures to stand beside, a doubt must still come before the charts.
            if not self._tiles.default_slot.children:
                notes.show_doubts()
            if tab is FILE:
                notes.show_rest()
            if result.charts and not charts:
                note("This file has too few directions for this plot.")
        self._show_charts(
            tab, charts, result.simulated, markers, None if tab.at_one_frequency else frequency_hz
        )
        with self._figures.clear():
            show_figures(result, notes)

    def _show_charts(
        self, tab: Tab, charts: Sequence[Chart], simulated: bool, markers: Markers, slider_hz: float | None
    ) -> None:
        while len(self._views) > len(charts):
            self._views.pop().delete()
        with self._charts:
            self._views += [_MarkedChart(self._on_marker, self._on_gate) for _ in charts[len(self._views) :]]
        for view, chart in zip(self._views, charts, strict=True):
            view.show_marked(
                chart, simulated, markers, slider_hz, has_gate=tab is GATE and is_time_plot(chart)
            )


class _MarkedChart(ChartView):
    def __init__(self, on_marker: OnMarker, on_gate: OnGate) -> None:
        super().__init__()
        self._plain: Chart | None = None
        self._drawn_with: object = None
        with self:
            self._readings = ui.element().classes("readings")

        def dragged(event: events.GenericEventArguments) -> object:
            gate = isinstance(self.chart, Lines) and dragged_gate(self.chart, event.args)
            return gate and on_gate(*gate)

        self.on_pick(lambda place: (axis := axis_of(self.chart)) and on_marker(axis, place))
        self.plot.on("plotly_relayout", dragged)

    def show_marked(
        self, chart: Chart, simulated: bool, markers: Markers, slider_hz: float | None, *, has_gate: bool
    ) -> None:
        """A chart that would look the same is not sent again: a map may have megabytes."""
        axis = axis_of(chart)
        drawn_with = list(markers.get(axis or "", ())), axis == "Hz" and slider_hz, has_gate
        if chart is self._plain and drawn_with == self._drawn_with:
            return
        self._plain, self._drawn_with = chart, drawn_with
        figure = gate_figure(chart) if has_gate and isinstance(chart, Lines) else None
        self.show(marked(chart, markers, slider_hz), simulated, figure)
        with self._readings.clear():
            for reading in readings_of(chart, markers):
                for text in (reading.marker, reading.place, reading.curve, reading.value, reading.change):
                    ui.label(text)


def _with_cartesian_cut(charts: list[Chart]) -> list[Chart]:
    """A single horizontal cut is also drawn over the angle, where side lobes are easier to compare."""
    polars = [(at, chart) for at, chart in enumerate(charts) if isinstance(chart, Polar)]
    if len(polars) != 1:
        return charts
    [(at, polar)] = polars
    if polar.plane != "azimuth" or polar.unit == "field" or polar.one_at_a_time:
        return charts
    rings_db = rings_of(polar)
    limits_db = (float(rings_db[0]), float(rings_db[-1]) + 2)
    lines = Lines(
        f"{polar.title}, cartesian", "Azimuth", "°", "Level", polar.unit, polar.curves, y_limits=limits_db
    )
    return [*charts[: at + 1], replace(lines, notes=polar.notes), *charts[at + 1 :]]


def _stands_later(chart: Chart) -> bool:
    return not (isinstance(chart, Balloon) or is_time_plot(chart))


def _rows_at(rows: Sequence[Mapping[str, Any]], frequency_hz: float | None) -> list[Mapping[str, Any]]:
    known_hz = {row["frequency_hz"] for row in rows if row.get("frequency_hz")}
    if frequency_hz is None or not known_hz:
        return list(rows) if len(known_hz) <= 1 else []
    nearest_hz = min(known_hz, key=lambda each_hz: abs(each_hz - frequency_hz))
    return [row for row in rows if row.get("frequency_hz") == nearest_hz]


def _caption(
    row: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], slider_hz: float | None
) -> str | None:
    """What tells this row from the others, and from the slider. None if only the table can tell."""
    if len({(each.get("plane"), each.get("against")) for each in rows}) < len(rows):
        return None
    words = [f"{capitalised(row['plane'])} cut" if len(rows) > 1 and row.get("plane") else ""]
    words.append(row.get("against") or "")
    if (
        slider_hz
        and row.get("frequency_hz")
        and format_frequency(row["frequency_hz"]) != format_frequency(slider_hz)
    ):
        words.append(f"at {format_frequency(row['frequency_hz'])}, the nearest frequency with a result")
    return ", ".join(filter(None, words))
