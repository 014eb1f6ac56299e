"""The live trace: VSWR and the Smith chart, with markers and memory traces."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from nicegui import ui

import labctl
from labctl import Result
from labctl.ui.bench.markers import MarkerTable, with_memories
from labctl.ui.explore.markers import MOST_MARKERS, marked
from labctl.ui.lab import Job, Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.activity import Activity, ActivityView
from labctl.ui.measuring.form import Key, fields, text_of
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.calls import call, in_thread
from labctl.ui.parts.charts import ChartView
from labctl.ui.parts.command import Command, command_line
from labctl.ui.parts.layout import line, note, panel, stack, workspace
from labctl.ui.parts.results import Notes, show_tiles
from labctl.ui.toml_tables import value_at
from pipelines.model.charts import Lines, Smith
from pipelines.model.errors import InputError
from pipelines.model.units import parse_positive

# RF must not stay on for ever behind a closed browser.
UNWATCHED_S = 60.0

_MOST_MEMORIES = 4
_OLD_S = 3.0
_WHEN_DRAWN = (
    "new Promise((done) => setTimeout(() => requestAnimationFrame(() => setTimeout(done, 0, 1)), 30))"
)
_TILES = {"best_vswr": "Lowest VSWR", "best_frequency_hz": "At", "best_return_loss_db": "Return loss"}
_SETTINGS = {
    "start": Key("Start", "frequency", "430 MHz"),
    "stop": Key("Stop", "frequency", "440 MHz"),
    "points": Key("Points", whole=True, example="101"),
    "power": Key("Power", "power", "-10 dBm"),
    "bandwidth": Key("IF bandwidth", "frequency", "1 kHz"),
    "averages": Key("Averages", whole=True),
}


@dataclass
class Trace(Activity):
    """``sweep`` is the last whole one, taken at ``swept_s``."""

    typed: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    sweep: Result | None = None
    swept_s: float = 0.0
    markers_hz: list[float] = field(default_factory=list)
    memories: dict[str, Result] = field(default_factory=dict)
    shown: str = "VSWR"

    def remove_marker(self, frequency_hz: float) -> None:
        self.markers_hz = [each for each in self.markers_hz if each != frequency_hz]

    def forget(self, memory: str) -> None:
        self.memories.pop(memory, None)

    def work(self, options: dict[str, Any], job: Job) -> Result:
        def keep(sweep: Result) -> None:
            self.sweep, self.swept_s = sweep, time.monotonic()
            job.latest = sweep
            if self.swept_s > self.watched_s + UNWATCHED_S:
                job.stop.set()

        return labctl.sweep(**options, live=True, on_sweep=keep, stop=job.stop)


class LiveTrace:
    def __init__(self, lab: Lab, is_in_sight: Callable[[], bool]) -> None:
        self._lab, self._trace, self._is_in_sight = lab, lab.state(Trace), is_in_sight
        self._drawn: object = None
        self._listed: object = None
        self._suggest_band()
        side, main = workspace()
        with side:
            self._show_controls()
        with main:
            self._view = ActivityView(self._trace, self._tick)
            with panel().classes("blank") as self._blank:
                ui.icon("show_chart", size="48px")
                note("Type the start and stop frequencies, and press Sweep. Click a curve to set a marker.")
            self._tiles = stack()
            with ui.element().classes("charts"):
                self._lines, self._smith = ChartView(), ChartView()
            for view in (self._lines, self._smith):
                view.on_pick(self._add_marker)
            self._table, self._caveats, self._command = MarkerTable(), stack(), Command()
            ui.timer(0.15, self._redraw)

    def _suggest_band(self) -> None:
        """The plan's band. Only a simulated VNA is given one that the user has not named."""
        files, typed = self._lab.state(Files), self._trace.typed
        if typed.get("start") or typed.get("stop"):
            return
        plan, bench = (setup.table_in(self._lab, name) for name in (files.plan, files.bench))
        typed |= {key: text_of(value_at(plan, ("frequency", key))) for key in ("start", "stop", "points")}
        if not typed["start"] and setup.is_simulated(setup.instruments_in(bench).get("vna", {})):
            typed |= {"start": "100 MHz", "stop": "150 MHz"}

    def _show_controls(self) -> None:
        trace = self._trace
        with panel("Sweep"):
            with fields():
                for name, key in _SETTINGS.items():
                    typed = ui.input(key.label, placeholder=key.example and f"e.g. {key.example}")
                    typed.bind_value(trace.typed, name).on("keydown.enter", self._sweep).on(
                        "blur", self._retune
                    )
            with line():
                self._go = ui.button("Sweep", icon="play_arrow", on_click=self._sweep)
                self._hold = ui.button("Hold", icon="pause", on_click=trace.stop).props("outline")
                self._status = note().props("id=sweep-status")
        with panel("Markers and memory"):
            ui.select(["VSWR", "Return loss", "Impedance"], label="Show").bind_value(trace, "shown")
            self._marker = ui.input("New marker at", placeholder="e.g. 435 MHz").on(
                "keydown.enter", self._typed_marker
            )
            self._chips = line().classes("chips")
            with line():
                self._keep = ui.button("To memory", on_click=self._remember).props("outline")
                self._save = ui.button("Save as .s1p", on_click=self._export).props("flat")

    def _options(self) -> dict[str, Any]:
        options = {}
        for name, key in _SETTINGS.items():
            try:
                options[name] = key.value_of(self._trace.typed.get(name) or "")
            except InputError as error:
                raise InputError(f"{key.label}: {error}") from None
        start, stop = options.pop("start"), options.pop("stop")
        if bool(start) != bool(stop):
            raise InputError("Type both the start frequency and the stop frequency.")
        return {"bench": self._lab.state(Files).bench, "frequency": start and f"{start}..{stop}", **options}

    async def _sweep(self) -> None:
        trace = self._trace
        with self._view.problem.catching():
            options = self._options()
            if trace.job and trace.running and options != trace.options:
                trace.stop()
                # The stop button must have the last word, also if it is pressed during this wait.
                pressed: list[bool] = []
                self._lab.on_stop("live trace", lambda: pressed.append(True))
                await in_thread(trace.job.ended.wait)
                if pressed:
                    return
            if not trace.running:
                command = command_line("sweep", **options, live=True)
                trace.start(self._lab, "Live trace", command, partial(trace.work, options))
                trace.options = options

    async def _retune(self) -> None:
        if self._trace.job and self._trace.running and not self._trace.job.stop.is_set():
            await self._sweep()

    def _typed_marker(self) -> None:
        with self._view.problem.catching():
            self._add_marker(parse_positive(self._marker.value, "frequency", "Marker"))
            self._marker.value = ""

    def _add_marker(self, frequency_hz: float) -> None:
        """When all are in use, the last one moves."""
        if frequency_hz not in (markers := self._trace.markers_hz):
            markers[MOST_MARKERS - 1 :] = [frequency_hz]

    def _remember(self) -> None:
        trace = self._trace
        names = (f"Memory {number}" for number in range(1, _MOST_MEMORIES + 1))
        if trace.sweep and (free := next((name for name in names if name not in trace.memories), None)):
            trace.memories[free] = trace.sweep

    async def _export(self) -> None:
        with self._view.problem.catching():
            if (sweep := self._trace.sweep) is not None:
                name = self._lab.folder.free_name("sweep.s1p")
                await call(self._lab, lambda: labctl.export(sweep.data, name))
                ui.notify(f"The sweep is saved as {name}.", color="dark")

    def _tick(self) -> None:
        trace, sweep = self._trace, self._trace.sweep
        self._go.visible, self._hold.visible = not trace.running, trace.running
        self._blank.visible, self._save.enabled = sweep is None, sweep is not None
        self._keep.enabled = sweep is not None and len(trace.memories) < _MOST_MEMORIES
        age_s = time.monotonic() - trace.swept_s
        if trace.job and trace.running and trace.job.latest is None:
            self._status.text = "Setting up the VNA…"
        elif sweep is None:
            self._status.text = ""
        elif not trace.running:
            self._status.text = f"Held at sweep {sweep['sweeps']}"
        else:
            self._status.text = f"Sweep {sweep['sweeps']}" + (
                f", {age_s:.0f} s old" if age_s > _OLD_S else ""
            )
        self._command.show_lines(*filter(None, [trace.command]))
        if (listed := (list(trace.markers_hz), list(trace.memories))) != self._listed:
            self._listed = listed
            self._show_chips()

    async def _redraw(self) -> None:
        """No faster than the browser draws, with a rest as long: it must stay free for the stop button."""
        trace = self._trace
        drawn = (trace.swept_s, self._listed, trace.shown)
        if trace.sweep and self._is_in_sight() and drawn != self._drawn:
            self._drawn, start_s = drawn, time.monotonic()
            self._draw(trace.sweep)
            with suppress(TimeoutError):
                await ui.run_javascript(_WHEN_DRAWN, timeout=_OLD_S)
            await asyncio.sleep(time.monotonic() - start_s)

    def _show_chips(self) -> None:
        trace = self._trace
        removers: dict[str, Callable[[], object]] = {
            f"M{number}": partial(trace.remove_marker, hz) for number, hz in enumerate(trace.markers_hz, 1)
        }
        removers |= {name: partial(trace.forget, name) for name in trace.memories}
        with self._chips.clear():
            for name, remove in removers.items():
                ui.chip(name, removable=True, color="grey-3", on_value_change=remove).props("dense")

    def _draw(self, sweep: Result) -> None:
        trace, notes = self._trace, Notes(sweep.caveats)
        with self._tiles.clear():
            show_tiles(sweep, _TILES, notes)
        lines = next((c for c in sweep.charts if isinstance(c, Lines) and c.title == trace.shown), None)
        smith = next((c for c in sweep.charts if isinstance(c, Smith)), None)
        for view, chart in ((self._lines, lines), (self._smith, smith)):
            if isinstance(chart, Lines | Smith):
                chart = with_memories(chart, trace.memories)
            view.show(chart and marked(chart, {"Hz": trace.markers_hz}), sweep.simulated)
        self._table.show(trace.markers_hz, {"Live" if trace.memories else "": sweep, **trace.memories}, notes)
        with self._caveats.clear():
            notes.show_met()
            notes.show_rest()
