"""The pattern against its mask, with its figures and their caveats."""

from typing import Any

from nicegui import ui

from labctl import Result
from labctl.ui.array.columns import Column
from labctl.ui.array.editor import Editor
from labctl.ui.array.elements import small_toggle
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.charts import ChartView
from labctl.ui.parts.command import Command
from labctl.ui.parts.layout import line, note, panel, stack
from labctl.ui.parts.results import Notes, show_figures, show_tiles
from pipelines.model.charts import Chart, Polar
from pipelines.model.units import format_frequency
from pipelines.report.drawing.looks.compass import with_bearings

_TILES = {
    "gain_dbi": "Gain",
    "directivity_dbi": "Directivity",
    "erp_w": "ERP",
    "azimuth_deg": "Peak azimuth",
    "bearing_deg": "Peak bearing",
    "beamwidth_deg": "Beamwidth",
    "side_lobe_db": "Side lobe",
    "front_to_back_db": "Front-to-back",
    "margin_db": "Mask margin",
}
_VERDICTS = {"pass": "Mask met", "fail": "Mask not met", "incomplete": "Mask only partly checked"}
_ANGLE = Column("angle", "", "deg")


def chart_of(result: Result, horizontal: bool, compass: bool = False) -> Chart | None:
    """The last one is that with the mask."""
    polars = [chart for chart in result.charts if isinstance(chart, Polar)]
    if not polars:
        return None
    chart = polars[-1 if horizontal and "masks" in result else 0]
    return (with_bearings(chart) or chart) if compass else chart


def figures_of(result: Result, horizontal: bool) -> dict[str, Any]:
    """At the frequency of the chart: where the mask is met worst, or else in the middle."""
    points, masks = result["points"], result.get("masks", [])
    at = len(points) // 2
    if masks and horizontal:
        at = min(
            range(len(masks)), key=lambda at: (masks[at]["margin_db"] is None, masks[at]["margin_db"] or 0)
        )
    cut: dict[str, Any] = next(
        (row for row in result["cuts"] if row.get("frequency_hz") == points[at]["frequency_hz"]), {}
    )
    row = {**cut, **points[at], **({"margin_db": masks[at]["margin_db"]} if masks else {})}
    unwanted = ("azimuth_deg" if "bearing_deg" in row else "", "erp_w" if row.get("erp_w") is None else "")
    return {key: value for key, value in row.items() if key not in unwanted}


class Pattern:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        with panel().classes("array-pattern") as self._frame:
            with line():
                self._plane = small_toggle({"elevation": "Horizontal", "azimuth": "Vertical"}, "elevation")
                self._angle = ui.input(value="0 deg").classes("array-cut")
                self._verdict = ui.label()
            self._problem, self._chart = Problem(), ChartView()
        with stack().classes("array-results"):
            self._figures, rest = stack().classes("array-figures"), stack().classes("array-rest")
        with rest:
            self._command = Command()
            self._unsaved = note("Save the array before you run this command.")
            self._fold = ui.expansion("All figures", on_value_change=self._show_all).classes("array-fold")
        self._plane.on_value_change(self._change_plane)
        self._angle.on("blur", self._change_cut).on("keydown.enter", self._change_cut)
        editor.on_change.append(self._show_state)
        editor.on_pattern.append(self._show)

    async def _change_plane(self) -> None:
        self._angle.value = "0 deg"
        await self._change_cut()

    async def _change_cut(self) -> None:
        cut = {self._plane.value: _ANGLE.value_of(self._angle.value or "") or "0 deg"}
        if (cut := {} if cut == {"elevation": "0 deg"} else cut) != self._editor.cut:
            self._editor.cut = cut
            await self._editor.refresh()

    def _show_state(self) -> None:
        editor, draft = self._editor, self._editor.draft
        self._angle.props.update({"prefix": f"at {self._plane.value}", "aria-label": "Angle of the cut"})
        self._command.show("array", draft.name or "array.toml", **editor.cut)
        self._unsaved.visible = draft.unsaved or draft.name is None
        for part in (self._frame, self._figures):
            part.props["aria-busy"] = "false" if editor.is_current else "true"

    def _show(self) -> None:
        found, horizontal = self._editor.prediction, "azimuth" not in self._editor.cut
        result = found.result
        self._problem.show(found.message and f"Correct this to see the pattern:\n{found.message}")
        chart = None if result is None else chart_of(result, horizontal, self._editor.scale.sense < 0)
        self._chart.show(chart, bool(result and result.simulated))
        verdict = result.get("verdict", "") if result else ""
        self._verdict.text = _VERDICTS.get(verdict, "")
        self._verdict.classes(replace=f"array-verdict {verdict}").props.pop("data-notes", None)
        self._fold.visible = result is not None
        with self._figures.clear():
            if result is not None:
                notes, row, count = (
                    Notes(result.caveats),
                    figures_of(result, horizontal),
                    len(result["points"]),
                )
                notes.mark(self._verdict, "verdict")
                title = f"At {format_frequency(row['frequency_hz'])}, one of {count} frequencies"
                show_tiles(row, _TILES, notes, title if count > 1 else "")
                notes.show_rest()
        self._show_all()

    def _show_all(self) -> None:
        with self._fold.clear():
            if self._fold.value and (result := self._editor.prediction.result) is not None:
                show_figures(result)
