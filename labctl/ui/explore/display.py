"""One tab's result: the figures at the slider's frequency, the charts with their markers, and the tables."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from nicegui import events, ui

from labctl import Result
from labctl.ui.explore.gate import dragged_gate, gate_figure
from labctl.ui.explore.markers import Markers, axis_of, marked, readings_of
from labctl.ui.explore.tabs import GATE, Tab, is_time_plot
from labctl.ui.parts.charts import ChartView
from labctl.ui.parts.command import Command
from labctl.ui.parts.layout import capitalised, note, stack
from labctl.ui.parts.results import Notes, show_figures, show_tiles
from pipelines.model.charts import Balloon, Chart, Lines
from pipelines.model.units import format_frequency

_MOST_ROWS_OF_TILES = 2


class Display(ui.element):
    def __init__(
        self, on_marker: Callable[[str, float], object], on_gate: Callable[[str, str], object]
    ) -> None:
        super().__init__()
        self._on_marker, self._on_gate = on_marker, on_gate
        self._views: list[tuple[ChartView, ui.element]] = []
        with self.classes("stack display"):
            self._tiles, self._charts = stack(), ui.element().classes("charts")
            self.command, self._figures = Command(), stack()
        self.visible = False

    def show(self, tab: Tab, result: Result, markers: Markers, frequency_hz: float | None) -> None:
        """``frequency_hz`` is the slider's, or None if the slider plays no part."""
        self.visible, notes = True, Notes(result.caveats)
        charts = sorted(filter(tab.shows, result.charts), key=_stands_later)
        with self._tiles.clear():
            for table, labels in tab.tiles.items():
                rows = _rows_at(result.get(table) or (), frequency_hz)
                for row in rows if len(rows) <= _MOST_ROWS_OF_TILES else ():
                    if (caption := _caption(row, rows, frequency_hz)) is not None:
                        show_tiles(row, labels, notes, caption)
            # Without figures to stand beside, a doubt must still come before the charts.
            if not self._tiles.default_slot.children:
                notes.show_doubts()
            if result.charts and not charts:
                note("There are too few directions in this file for this view.")
        self._show_charts(
            tab, charts, result.simulated, markers, None if tab.at_one_frequency else frequency_hz
        )
        with self._figures.clear():
            show_figures(result, notes)

    def _show_charts(
        self, tab: Tab, charts: Sequence[Chart], simulated: bool, markers: Markers, slider_hz: float | None
    ) -> None:
        while len(self._views) > len(charts):
            self._views.pop()[0].delete()
        self._views += [self._new_view() for _ in charts[len(self._views) :]]
        for (view, table), chart in zip(self._views, charts, strict=True):
            is_gate = tab is GATE and isinstance(chart, Lines) and is_time_plot(chart)
            figure = gate_figure(chart) if is_gate and isinstance(chart, Lines) else None
            view.show(marked(chart, markers, slider_hz), simulated, figure)
            with table.clear():
                for reading in readings_of(chart, markers):
                    for text in (reading.marker, reading.place, reading.curve, reading.value, reading.change):
                        ui.label(text)

    def _new_view(self) -> tuple[ChartView, ui.element]:
        with self._charts, ChartView() as view:
            table = ui.element().classes("readings")
        view.on_pick(partial(self._picked, view))
        view.plot.on("plotly_relayout", partial(self._changed, view))
        return view, table

    def _picked(self, view: ChartView, place: float) -> object:
        axis = axis_of(view.chart)
        return axis and self._on_marker(axis, place)

    def _changed(self, view: ChartView, event: events.GenericEventArguments) -> object:
        gate = isinstance(view.chart, Lines) and dragged_gate(view.chart, event.args)
        return gate and self._on_gate(*gate)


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
        words.append(f"at {format_frequency(row['frequency_hz'])}, the nearest with a result")
    return ", ".join(filter(None, words))
