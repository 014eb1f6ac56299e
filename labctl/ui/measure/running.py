"""The estimate, and the run from its start to the report."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui

import labctl
from labctl import Result
from labctl.ui.explore.choices import Choices
from labctl.ui.explore.outputs import Outputs
from labctl.ui.lab import Job, Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.activity import Activity, ActivityView
from labctl.ui.measuring.form import Form
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.command import Command, command_line
from labctl.ui.parts.layout import line, note, panel, stack
from labctl.ui.parts.live import LiveRun
from labctl.ui.parts.results import Notes, show_figures, show_tiles
from pipelines.model.units import format_duration

_ESTIMATE = {
    "points_total": "Points",
    "duration_s": "Time",
    "steps_by_hand": "Steps by hand",
    "size_bytes": "File size",
}
_CHECKING = "Checking the plan"


@dataclass
class Run(Activity):
    """``file`` is the run that the job writes. A check holds for the tables in ``checked``."""

    file: str | None = None
    checked: object = None
    # When the first point of this sitting was counted, and the count then.
    since: tuple[float, int] | None = None

    def follow(self, job: Job) -> dict[str, Any]:
        def count(progress: Result) -> None:
            job.latest = progress
            if self.since is None and progress["done"] is not None:
                self.since = (time.monotonic(), progress["done"])

        def ask(prompt: str) -> str:
            try:
                return self.operator(job)(prompt)
            finally:
                # The time that a person took says nothing about the rest.
                self.since = None

        self.since = None
        return {"operator": ask, "on_progress": count, "stop": job.stop}


class Running:
    def __init__(self, lab: Lab) -> None:
        self._lab, self._files, self._run = lab, lab.state(Files), lab.state(Run)
        self.form: Form | None = None
        self._estimated: Result | None = None
        self._compared_s = 0.0
        with panel().classes("run"):
            with line():
                self._name = setup.file_field(lab, "Run file", "run", self._forget_last_run, ".h5").classes(
                    "grow"
                )
                self._check = ui.button("Check", on_click=self._on_check).props("outline")
                self._check.tooltip(
                    "Checks the plan with the instruments, and estimates the time. Nothing moves."
                )
                self._start = ui.button("Start", icon="play_arrow", on_click=self._on_start).props("id=start")
            with line().classes("justify-between"):
                self._status = ui.label().props("id=run-status role=status").classes("status")
                with line():
                    self._pause = ui.button("Pause", icon="pause", on_click=self._run.stop).props("outline")
                    self._anyway = ui.button(
                        "Resume despite the changes", on_click=partial(self._on_resume, True)
                    )
                    self._anyway.props("outline")
                    self._resume = ui.button(
                        "Resume", icon="play_arrow", on_click=partial(self._on_resume, False)
                    )
                    self._explore = ui.button("Explore", icon="radar", on_click=self._on_explore).props(
                        "outline"
                    )
                    self._report = ui.button("Report", icon="description", on_click=self._on_report)
            self._bar = ui.linear_progress(0, show_value=False, size="6px").props("rounded instant-feedback")
            self._remark = note().classes("doubted")
        self._view = ActivityView(self._run, self._tick, pause="Pause")
        self._outputs, self._estimate = stack(), stack().props("id=estimate")
        self._live, self._command = LiveRun(lab, progress=False), Command()
        self._tick()

    def _forget_last_run(self) -> None:
        self._view.problem.show(None)
        self._outputs.clear()

    def _inputs(self) -> object:
        return [setup.table_in(self._lab, name) for name in (self._files.plan, self._files.bench)]

    def _saved(self) -> tuple[str, str]:
        if self.form:
            self.form.save()
        return self._files.plan, self._files.bench

    def _on_check(self) -> None:
        with self._view.problem.catching():
            plan, bench = self._saved()
            command = command_line("check", plan, bench=bench)
            self._run.start(self._lab, _CHECKING, command, lambda job: labctl.check(plan, bench))
            self._run.file, self._run.checked = None, self._inputs()

    async def _on_start(self) -> None:
        with self._view.problem.catching():
            plan, bench = self._saved()
            remark = (
                "This run is not finished. To finish it, press Cancel and then Resume."
                if self._resume.visible
                else ""
            )
            if not (chosen := await setup.name_to_write(self._lab, self._files.run, remark)):
                return
            name, force = chosen
            command = command_line("run", plan, bench=bench, output=name, force=force)
            self._begin(name, command, lambda **hooks: labctl.run(plan, bench, name, force=force, **hooks))

    def _on_resume(self, allow_changes: bool) -> None:
        # Never with the bench inside the run: that file may be anyone's, and name any address.
        name = self._files.run
        options: dict[str, Any] = {"bench": self._files.bench, "allow_changes": allow_changes}
        with self._view.problem.catching():
            self._begin(
                name,
                command_line("resume", name, **options),
                lambda **hooks: labctl.resume(name, **options, **hooks),
            )

    def _begin(self, name: str, command: str, measure: Callable[..., Result]) -> None:
        run = self._run
        run.start(self._lab, "Measuring", command, lambda job: measure(**run.follow(job)))
        run.file = self._files.run = self._name.value = name
        self._outputs.clear()

    def _on_explore(self) -> None:
        self._lab.open_in_explore(self._files.run)
        ui.navigate.to("/explore")

    async def _on_report(self) -> None:
        with self._outputs.clear():
            outputs = Outputs(self._lab, Choices(self._files.run))
        await outputs.report(self._report)

    def _tick(self) -> None:
        run, files, job = self._run, self._files, self._run.job
        is_measuring = run.running and run.file is not None
        is_there = setup.exists(self._lab, files.run)
        self._live.follow(files.run if is_there else None)
        state, own = self._live.state, job if run.file == files.run else None
        done, total = (state["points_done"], state["points_total"]) if state else (0, 0)
        # The file is read only now and then, so the job knows better.
        if own and own.result and is_there:
            done, total = own.result["points_done"], own.result["points_total"]
        elif own and own.latest and own.latest["total"] and (is_there or is_measuring):
            done, total = own.latest["done"], own.latest["total"]
        finished = bool(state and (state["finished"] or (own and own.result)))
        self._status.text = self._in_words(done, total, finished, is_there)
        self._bar.value, self._bar.visible = done / max(total, 1), bool(total)
        self._remark.text = own.latest["remark"] if own and own.latest and is_measuring else ""
        self._remark.visible, self._pause.visible = bool(self._remark.text), is_measuring and not run.question
        self._resume.visible = bool(state) and not finished and not is_measuring
        self._anyway.visible = self._resume.visible and "--allow-changes" in str(own and own.error)
        self._explore.visible = self._report.visible = bool(state and done) and not is_measuring
        # The button for the next step is the filled one.
        for button, is_next in ((self._report, finished), (self._start, not state)):
            if button.props.get("outline") != (not is_next):
                button.props["outline"] = not is_next
        self._name.enabled = not is_measuring
        self._resume.enabled = not run.running
        self._check.enabled = self._start.enabled = self.form is not None and not run.running
        self._show_estimate()
        if self._estimated or run.running or (own and not self._resume.visible):
            self._command.show_lines(run.command)
        elif self._resume.visible:
            self._command.show("resume", files.run, bench=files.bench)
        else:
            self._command.show("run", files.plan, bench=files.bench, output=files.run)

    def _in_words(self, done: int, total: int, finished: bool, is_there: bool) -> str:
        run, counts = self._run, f"{done} of {total} point{'s' * (total != 1)}"
        if not run.running or run.job is None:
            if not total or not is_there:
                return "Reading the run…" if is_there else "Nothing has been measured yet."
            if self._live.state is None:
                return counts
            return f"Finished: {counts}" if finished else f"Not finished: {counts} stored"
        if run.job.stop.is_set():
            return "Stopping…"
        if run.file is None or run.job.latest is None:
            return "Setting up the instruments…"
        if run.question:
            return f"Waiting for you, after {done} point{'s' * (done != 1)}" if done else "Waiting for you"
        since = run.since
        if since is None or done < since[1] + 3 or done == total:
            return f"Measuring: {counts}"
        left_s = (time.monotonic() - since[0]) / (done - since[1]) * (total - done)
        return (
            f"Measuring: {counts}, about {format_duration(max(round(left_s), 1)).removeprefix('0 min ')} left"
        )

    def _show_estimate(self) -> None:
        """It goes away when the plan or the bench changes."""
        run = self._run
        if run.file is None and run.checked and time.monotonic() > self._compared_s + 1:
            self._compared_s = time.monotonic()
            run.checked = run.checked if run.checked == self._inputs() else None
        result = run.result if run.file is None and run.checked else None
        if result is not self._estimated:
            self._estimated = result
            with self._estimate.clear():
                if result is not None:
                    notes = Notes(result.caveats)
                    show_tiles(result, _ESTIMATE, notes)
                    notes.show_rest()
                    show_figures(result, notes)
