"""Charts on the page. They are redrawn in place, so the zoom and the angle of view stay."""

from collections.abc import Callable, Sequence
from typing import Any

from nicegui import ui

from labctl.ui.parts.layout import heading, line, note
from labctl.ui.plotly import figure_of, footnote_of
from labctl.ui.plotly.common import Figure
from pipelines.model.charts import Chart
from pipelines.report.drawing.looks.scale import on_one_scale

# Plotly's own event holds the whole trace, which is too much to send back.
_CLICKED = "(event) => emit(event.points[0].customdata ?? null)"


def _with_tuples(figure: Figure) -> Figure:
    """NiceGUI would wrap every number of a list to watch it for changes, which is slow."""
    traces = [
        {key: tuple(v) if isinstance(v, list) else v for key, v in trace.items()} for trace in figure["data"]
    ]
    return figure | {"data": traces}


class ChartView(ui.element):
    """``plot`` is NiceGUI's Plotly element, for further events. ``--chart-height`` sets its height."""

    def __init__(self, chart: Chart | None = None, simulated: bool = False) -> None:
        super().__init__("figure")
        with self.classes("panel chart").style("margin: 0"):
            with line():
                self._title = heading("")
                self._mark = ui.label("SIMULATED").classes("simulated")
            self.plot = ui.plotly({"data": [], "layout": {}})
            self._footnote = note().style("white-space: pre-line")
        self.chart: Chart | None = None
        self.show(chart, simulated)

    def show(self, chart: Chart | None, simulated: bool = False, figure: Figure | None = None) -> None:
        """None hides it. ``figure`` is ``figure_of(chart)`` with additions of the view's own."""
        self.chart, self.visible = chart, chart is not None
        if chart is not None:
            self._title.text, self._mark.visible = chart.title, simulated
            self._footnote.text = footnote_of(chart)
            self._footnote.visible = bool(self._footnote.text)
            self.props["aria-label"] = chart.title
            self.plot.update_figure(_with_tuples(figure or figure_of(chart)))

    def on_pick(self, picked: Callable[[float], Any]) -> None:
        """A click on a curve gives its x there, in the chart's own unit: Hz, s or degrees."""
        self.plot.on(
            "plotly_click",
            lambda event: picked(event.args) if isinstance(event.args, int | float) else None,
            js_handler=_CLICKED,
        )


class Charts(ui.element):
    """Several, side by side where there is room."""

    def __init__(self) -> None:
        super().__init__()
        self.classes("charts")
        self.views: list[ChartView] = []

    def show(self, charts: Sequence[Chart], simulated: bool = False) -> None:
        while len(self.views) > len(charts):
            self.views.pop().delete()
        with self:
            self.views += [ChartView() for _ in charts[len(self.views) :]]
        for view, chart in zip(self.views, on_one_scale(charts), strict=True):
            view.show(chart, simulated)
