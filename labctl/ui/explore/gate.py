"""The time gate: its fields, and the box that is dragged in the time plot."""

from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from labctl.ui.explore.choices import Choices
from labctl.ui.parts.layout import line, note
from labctl.ui.plotly import figure_of
from labctl.ui.plotly.cartesian import x_scale_of
from labctl.ui.plotly.common import Figure
from pipelines.model.charts import Lines
from pipelines.report.drawing.style import COLOURS

# Far beyond the plot, so that only the box's sides can be seized.
_TALL_DB = 2000


def gate_figure(chart: Lines) -> Figure:
    """The chart's first mark, which is the gate, can be moved and resized."""
    figure = figure_of(chart)
    layout = figure["layout"]
    layout["shapes"][0] |= {"yref": "y", "y0": -_TALL_DB, "y1": _TALL_DB, "layer": "above", "opacity": 1}
    layout["shapes"][0] |= {"fillcolor": "rgba(0,90,156,0.1)", "line": {"color": COLOURS[0], "width": 2}}
    layout["editrevision"] = repr(chart.marks[0])
    figure["config"]["edits"] = {"shapePosition": True}
    return figure


def dragged_gate(chart: Lines, change: Mapping[str, Any]) -> tuple[str, str] | None:
    """The span and the centre, from Plotly's account of a change. None if it was no drag of the gate."""
    ends: list[Any] = [change.get(f"shapes[0].{end}") for end in ("x0", "x1")]
    if not all(isinstance(end, int | float) for end in ends):
        return None
    start_ns, stop_ns = (1e9 * x_scale_of(chart).factor * end for end in ends)
    return f"{abs(stop_ns - start_ns):.4g} ns", f"{(start_ns + stop_ns) / 2:.6g} ns"


class GateFields(ui.element):
    def __init__(self, choices: Choices, changed: Callable[[], object]) -> None:
        super().__init__()
        self._choices, self._changed = choices, changed
        with self, line():
            self._span = ui.input("Gate span", value=choices.gate).classes("w-32")
            self._centre = ui.input("Gate centre", value=choices.gate_centre, placeholder="auto").classes(
                "w-32"
            )
            for field in (self._span, self._centre):
                for event in ("keydown.enter", "blur"):
                    field.on(event, lambda: self.set(self._span.value.strip(), self._centre.value.strip()))
            ui.button("Auto", on_click=lambda: self.set("auto", "")).props("outline")
            ui.switch("Use in all tabs and the report").bind_value(choices, "gated").on_value_change(changed)
            note("Drag the blue box in the time plot, or drag its sides.")

    def set(self, span: str, centre: str) -> object:
        if (span, centre) == (self._choices.gate, self._choices.gate_centre):
            return None
        self._span.value, self._centre.value = self._choices.gate, self._choices.gate_centre = span, centre
        self._choices.gated = True
        return self._changed()
