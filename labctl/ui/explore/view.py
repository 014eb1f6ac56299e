"""The page: it opens a file, and shows the result that belongs to the newest choices."""

import copy
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import xarray as xr
from nicegui import background_tasks, ui

from labctl.ui.explore.analyst import Analyst
from labctl.ui.explore.choices import Choices, Memory
from labctl.ui.explore.controls import Controls
from labctl.ui.explore.display import Display
from labctl.ui.explore.gate import GateFields
from labctl.ui.explore.outputs import Outputs
from labctl.ui.explore.side import Options, Overlays
from labctl.ui.explore.tabs import FAR_FIELD, FILE, GATE, MATCH, OVERLAY, TABS, Tab, tabs_for
from labctl.ui.lab import Lab, log_if_a_bug
from labctl.ui.parts.calls import Newest, Problem, call
from labctl.ui.parts.files import Drops, pick_file
from labctl.ui.parts.layout import heading, line, note, panel, stack, workspace
from pipelines.model.errors import InputError, describe_error
from pipelines.options.declaration import given_of, options_in
from pipelines.options.pattern import LookOptions
from pipelines.report.drawing.looks.from_options import with_look


def show(lab: Lab) -> None:
    memory, page = lab.state(Memory), _Page(lab)
    # Two browser tabs each have choices of their own.
    page.start(Choices(lab.to_explore) if lab.to_explore else copy.deepcopy(memory.choices))
    lab.to_explore = None


class _Page:
    def __init__(self, lab: Lab) -> None:
        self.lab, self._problem, self._body = lab, Problem(), stack()
        self.drops = Drops(lab, self._problem, self._dropped)

    def _dropped(self, names: list[str]) -> None:
        """Only the user knows whether several files are parts of one measurement."""
        self.open(names[0])
        if len(names) > 1:
            folder = str(PurePosixPath(names[0]).parent)
            overlaid = Choices(names[0], tab=OVERLAY.title, against=names[1:])
            with self._body, panel() as offer, line():
                ui.label(f"The {len(names)} files are now in {folder}. The first one is open.")
                ui.button("Overlay the others", on_click=lambda: self.start(overlaid)).props("outline")
                ui.button("Open all as one series", on_click=lambda: self.open(folder)).props("outline")
            offer.move(target_index=0)

    def start(self, choices: Choices) -> None:
        self.lab.state(Memory).choices = choices
        with self._body.clear():
            if choices.file:
                _Explorer(self, choices).changed()
                return
            with panel().classes("welcome"):
                ui.icon("radar", size="48px")
                heading("Open a measurement or a simulation")
                note("You can open runs, Touchstone files, CSV and Excel tables, and pattern files.")
                self.buttons()
                note("Or drop a file anywhere on this page.")

    def open(self, name: str) -> None:
        """What was said about the last file does not hold for this one."""
        self._problem.show(None)
        self.start(Choices(name))

    def buttons(self) -> None:
        async def choose() -> None:
            if (name := await pick_file(self.lab, "Open a file", folders=True)) is not None:
                self.open(name)

        with line():
            ui.button("Open", icon="folder_open", on_click=choose)
            upload = self.drops.choose_with(ui.button("Upload", icon="upload_file").props("flat"))
            upload.tooltip("Copies a file from another place into this folder, and opens it")


class _Explorer:
    def __init__(self, page: _Page, choices: Choices) -> None:
        self._lab, self._choices, self._analyst = page.lab, choices, page.lab.state(Analyst)
        self._refreshing = Newest(self._refresh)
        self._controls: Controls | None = None
        self._offered: list[Tab] = []
        self._has_new_overlay = bool(choices.against) and choices.frequency is None
        side, self._main = workspace()
        with side:
            with panel().classes("opened"):
                heading(choices.file).props("id=file-name")
                page.buttons()
                overlays = Overlays(self._lab, choices, self._overlays_changed)
            self._options = Options(self._lab, choices, self.changed)
        with self._main:
            with panel().classes("toolbar"):
                with line():
                    self._tabs = ui.tabs(on_change=self._tab_chosen).props("outside-arrows mobile-arrows")
                    self._save = ui.button("Save far field", icon="save").props("outline")
                    self._report = ui.button("Report", icon="description")
                self._place_of_controls = stack()
                self._gate = GateFields(choices, self.changed)
                self._busy = ui.linear_progress(show_value=False, size="2px").props("indeterminate")
            outputs, self._problem = Outputs(self._lab, choices), Problem()
            with panel().classes("welcome") as self._no_overlay:
                note("Compare this file with a simulation or with another run.")
                ui.button("Choose a file", on_click=overlays.add).props("outline")
            self._display = Display(self._add_marker, self._gate.set)
        self._report.on_click(lambda: outputs.report(self._report))
        self._save.on_click(lambda: outputs.far_field(self._save, page.open))
        self._gate.visible = self._save.visible = self._no_overlay.visible = False

    def changed(self) -> None:
        background_tasks.create(self._refreshing())

    def _go_to(self, tab: Tab) -> None:
        self._choices.tab = tab.title
        self.changed()

    def _overlays_changed(self) -> None:
        self._has_new_overlay = True
        self._go_to(OVERLAY)

    def _tab_chosen(self) -> None:
        if self._tabs.value != self._choices.tab:
            self._go_to(TABS[self._tabs.value])

    def _add_marker(self, axis: str, place: float) -> None:
        if self._controls:
            self._controls.add_marker(axis, place)

    async def _refresh(self) -> None:
        if self._main.is_deleted:
            return
        self._main.props["aria-busy"] = "true"
        try:
            await self._show_result()
        except Exception as error:
            log_if_a_bug(error)
            if not self._main.is_deleted:
                # Figures for other choices must not stay in sight.
                self._display.visible = False
                self._tell(error)
        if not self._main.is_deleted and not self._refreshing.outdated:
            self._main.props["aria-busy"] = "false"

    async def _show_result(self) -> None:
        choices, data, unreadable = self._choices, None, None
        is_first = not choices.tab
        try:
            data = await call(self._lab, self._analyst.read, choices.reading())
        except InputError as error:
            unreadable = error
        if self._main.is_deleted:
            return
        tab = self._fit_to(data)
        if self._no_overlay.visible:
            self._display.visible = False
            self._tell(None)
            return
        if self._has_new_overlay and tab is OVERLAY:
            self._has_new_overlay = False
            await self._move_to_a_shared_frequency()
        steps, controls = choices.steps(tab), self._controls
        is_whole = tab.at_one_frequency and choices.all_frequencies
        frequency_hz = controls.frequency_hz if controls and not is_whole else None
        result = await call(self._lab, self._analyst.result_of, choices.reading(), steps)
        if self._main.is_deleted or choices.tab != tab.title:
            return
        if (
            is_first
            and tab is MATCH
            and controls
            and result.get("resonances_hz")
            and result.get("best_frequency_hz")
        ):
            controls.move_to(result["best_frequency_hz"])
            frequency_hz = controls.frequency_hz
        self._tell(unreadable)
        look = given_of(LookOptions, choices.given(options_in(LookOptions)))
        result = with_look(result, look)
        if look and tab is not FILE:
            plot = {**look, "plot": choices.name_beside("plots.png")}
            steps = [*steps[:-1], replace(steps[-1], options={**steps[-1].options, **plot})]
        self._display.show(tab, result, choices.markers, frequency_hz)
        self._display.command.show_lines(*(step.line for step in steps))
        if tab is FILE or data is None or "value" in data:
            self._options.open_for(" ".join(c.message for c in result.caveats if c.code.endswith("-unknown")))

    async def _move_to_a_shared_frequency(self) -> None:
        """A simulation often has fewer frequencies than the measurement, and perhaps not the slider's."""
        choices, controls = self._choices, self._controls
        if controls is None or (slider_hz := controls.frequency_hz) is None:
            return
        for each in (choices, replace(choices, all_frequencies=True)):
            with suppress(InputError):
                result = await call(self._lab, self._analyst.result_of, each.reading(), each.steps(OVERLAY))
                shared_hz = [row["frequency_hz"] for row in result.get("cuts", ()) if row.get("frequency_hz")]
                if each is not choices and shared_hz:
                    controls.move_to(min(shared_hz, key=lambda each_hz: abs(each_hz - slider_hz)))
                return

    def _fit_to(self, data: xr.Dataset | None) -> Tab:
        """Offers the tabs and controls that the data allows, and gives the tab to show."""
        choices, offered = self._choices, tabs_for(data, bool(self._choices.against))
        if offered != self._offered:
            # A file that has just become readable opens as any other does.
            choices.tab = "" if self._offered and choices.tab == FILE.title else choices.tab
            self._offered = offered
            with self._tabs.clear():
                for each in offered:
                    ui.tab(each.title)
        usual = next(each for each in offered if each is not OVERLAY)
        tab = next((each for each in offered if each.title == choices.tab), usual)
        choices.tab = self._tabs.value = tab.title
        if data is None or self._controls is None or not _same_axes(self._controls.data, data):
            with self._place_of_controls.clear():
                self._controls = None if data is None else Controls(choices, data, self.changed)
        if self._controls:
            self._controls.fit(tab)
        self._main.props["data-tab"] = tab.title
        self._options.fit(tab, has_slider=bool(self._controls and self._controls.frequency_hz))
        self._gate.visible, self._save.visible = tab is GATE, tab is FAR_FIELD
        self._report.enabled = data is not None
        self._no_overlay.visible = tab is OVERLAY and not choices.against
        return tab

    def _tell(self, error: Exception | None) -> None:
        self._problem.show(error)
        if error:
            self._options.open_for(describe_error(error))


def _same_axes(first: xr.Dataset, second: xr.Dataset) -> bool:
    return first is second or (
        first.sizes == second.sizes and all(np.array_equal(first[name], second[name]) for name in first.dims)
    )
