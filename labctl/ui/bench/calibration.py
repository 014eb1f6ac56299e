"""Calibrating the VNA by its standards, or the range by a reference antenna."""

import os
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from nicegui import ui

import labctl
from labctl import Result
from labctl.ui.lab import Job, Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.activity import Activity, ActivityView
from labctl.ui.measuring.form import Form
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.command import Command, command_line
from labctl.ui.parts.layout import line, note, panel, stack, workspace
from labctl.ui.parts.results import show_figures
from labctl.ui.toml_tables import Place, value_at
from pipelines.model.errors import InputError

_PLACES: dict[str, Place] = {"vna": ("instruments", "vna", "calibration"), "range": ("range", "calibration")}
_USUAL_NAMES = {"vna": "cal.h5", "range": "range.h5"}


@dataclass
class Calibrating(Activity):
    """``kind`` is as chosen now, and ``made`` is the kind and the file of the job."""

    kind: str = "vna"
    gain: str = ""
    made: tuple[str, str] = ("vna", "")

    def work(self, plan: str, options: dict[str, Any], job: Job) -> Result:
        def count(progress: Result) -> None:
            job.latest = progress

        return labctl.calibrate(
            plan, **options, operator=self.operator(job), on_progress=count, stop=job.stop
        )


class Calibration:
    def __init__(self, lab: Lab, form: Form) -> None:
        self._lab, self._form, self._files, self._state = lab, form, lab.state(Files), lab.state(Calibrating)
        self._shown: Result | None = None
        side, main = workspace()
        with side, panel("Calibrate"):
            ui.toggle({"vna": "The VNA", "range": "The range"}).props("spread").bind_value(
                self._state, "kind"
            )
            setup.file_field(lab, "Plan file", "plan", lambda: None)
            gain = ui.input("Gain of the reference antenna", placeholder="e.g. 2.15 dBi, or a file")
            gain.bind_value(self._state, "gain").bind_visibility_from(self._state, "kind", value="range")
            self._begin = ui.button("Start", icon="play_arrow", on_click=self._start)
        with main:
            with panel().classes("blank") as self._blank:
                ui.icon("tune", size="48px")
                self._advice = note()
                self._to_plan = ui.link("Make a plan", "/measure")
            self._progress = note()
            self._view, self._result, self._command = (
                ActivityView(self._state, self._tick),
                stack(),
                Command(),
            )

    async def _start(self) -> None:
        state, files, kind = self._state, self._files, self._state.kind
        with self._view.problem.catching():
            self._form.save()
            if not setup.exists(self._lab, files.plan):
                raise InputError(f"{files.plan} does not exist. Make a plan in the Measure view first.")
            named = value_at(self._form.file.table(), _PLACES[kind]) or _USUAL_NAMES[kind]
            wanted = self._lab.folder.name_of(PurePosixPath(files.bench).parent / str(named))
            if not (chosen := await setup.name_to_write(self._lab, wanted)):
                return
            options: dict[str, Any] = {"bench": files.bench, "output": chosen[0], "force": chosen[1]}
            if kind == "range":
                options |= (
                    {"reference_gain": state.gain.strip()} if state.gain.strip() else {"reference": True}
                )
            plan = files.plan
            command = command_line("calibrate", plan, **options)
            state.start(self._lab, "Calibrating", command, lambda job: state.work(plan, options, job))
            state.made = (kind, chosen[0])

    def _tick(self) -> None:
        state, job = self._state, self._state.job
        self._begin.enabled = not state.running
        self._blank.visible = not state.running and state.result is None
        self._to_plan.visible = not setup.exists(self._lab, self._files.plan)
        needs = "an open, a short and a load for S11, and a through for S21"
        self._advice.text = ("Nothing was saved. " if job else "") + (
            f"You need {needs if state.kind == 'vna' else 'an antenna of known gain'}. "
            "The plan sets the frequencies and the power. labctl tells you what to connect at each step."
        )
        counts = job.latest if job and state.running else None
        self._progress.text = f"{counts['done']} of {counts['total']} measured" if counts else "Setting up…"
        self._progress.visible = state.running
        self._command.show_lines(*filter(None, [state.command]))
        if state.result is not self._shown:
            self._shown = state.result
            with self._result.clear():
                if state.result:
                    self._show(state.result)

    def _show(self, result: Result) -> None:
        kind, output = self._state.made
        folder = self._lab.folder
        from_bench = Path(
            os.path.relpath(folder.path(output), folder.path(self._files.bench).parent)
        ).as_posix()

        def use() -> None:
            with self._view.problem.catching():
                self._form.file.change({_PLACES[kind]: from_bench})
                said.text, button.visible = in_use, False

        in_use = f"{output} is saved, and {self._files.bench} uses it."
        is_named = value_at(setup.table_in(self._lab, self._files.bench), _PLACES[kind]) == from_bench
        with panel(), line().classes("justify-between"):
            said = ui.label(
                in_use if is_named else f"{output} is saved, but the bench does not use it yet."
            ).classes("status")
            button = ui.button("Use it on this bench", on_click=use)
            button.visible = not is_named
        show_figures(replace(result, columns={**result.columns, "next": ()}))
