"""Jogging a rotator, and finding its ``zero`` and ``turns``."""

import time
from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui

import labctl
from labctl import Result
from labctl.ui.bench.trace import UNWATCHED_S
from labctl.ui.lab import Job, Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.activity import Activity, ActivityView
from labctl.ui.measuring.form import Form, fields
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.command import Command, command_line
from labctl.ui.parts.layout import capitalised, line, note, panel, stack, workspace
from labctl.ui.parts.results import Notes, show_tiles

_AXES = ("azimuth", "elevation", "roll", "polarisation")
_STEPS_DEG = (1, 5, 45)
_TILES = {
    "angle_deg": "Angle in the pattern",
    "position_deg": "Reading of the controller",
    "s21_db": "Signal, S21",
    "level_dbm": "Signal",
    "zero_deg": "Zero",
    "zero_uncertainty_deg": "Uncertainty of the zero",
}


@dataclass
class Turning(Activity):
    """``orders`` belongs to one job, so that none is left over after a stop."""

    axis: str = "azimuth"
    frequency: str = ""
    power: str = ""
    orders: deque[str] | None = None

    def work(self, options: dict[str, Any], orders: deque[str] | None, job: Job) -> Result:
        def keep(reading: Result) -> None:
            job.latest = reading

        def next_order() -> str | None:
            if options.get("frequency") and time.monotonic() > self.watched_s + UNWATCHED_S:
                job.stop.set()
            return orders.popleft() if orders else None

        jog = None if orders is None else next_order
        return labctl.move(**options, jog=jog, on_reading=keep, stop=job.stop, operator=self.operator(job))


class Rotator:
    def __init__(self, lab: Lab, form: Form) -> None:
        self._lab, self._form, self._turning = lab, form, lab.state(Turning)
        self._shown: Result | None = None
        turning = self._turning
        side, main = workspace()
        with side:
            with panel("Rotator"):
                axis = ui.select({axis: capitalised(axis) for axis in _AXES}, label="Axis").bind_value(
                    turning, "axis"
                )
                with fields():
                    signal = ui.input("Signal at", placeholder="e.g. 435 MHz").bind_value(
                        turning, "frequency"
                    )
                    power = ui.input("Power", placeholder="e.g. -10 dBm").bind_value(turning, "power")
                note("If you give a frequency, RF is switched on and you see the signal.")
                with line():
                    self._connect = ui.button("Connect", on_click=lambda: self._order(None)).props("outline")
                    self._release = ui.button("Disconnect", on_click=turning.stop).props("outline")
            with panel("Set up a new rotator"):
                turns = ui.button("Find which way it turns", on_click=partial(self._find, "find_turns"))
                zero = ui.button("Find the zero", on_click=partial(self._find, "peak"))
                note("To find the zero, the rotator makes one full turn and looks for the strongest signal.")
        self._settings: list[Any] = [axis, signal, power]
        self._searches = [turns.props("outline"), zero.props("outline")]
        with main:
            self._view = ActivityView(turning, self._tick)
            with panel().classes("jog"):
                self._state = ui.label().classes("status").props("id=rotator-status role=status")
                with ui.element().classes("steps"):
                    for step_deg in (*(-step for step in reversed(_STEPS_DEG)), *_STEPS_DEG):
                        caption = f"{step_deg:+}°".replace("-", "−")
                        ui.button(caption, on_click=partial(self._order, f"by {step_deg} deg")).props(
                            "outline"
                        )
                with line():
                    self._target = ui.number("Angle", suffix="°").on("keydown.enter", self._go)
                    ui.button("Turn there", on_click=self._go)
                    ui.button("Turn to 0°", on_click=partial(self._order, "to 0 deg")).props("flat")
            self._reading, self._command = stack().props("id=rotator-reading"), Command()

    def _start(self, title: str, orders: deque[str] | None, **way: bool) -> None:
        turning = self._turning
        self._form.save()
        options: dict[str, Any] = {"bench": self._lab.state(Files).bench}
        options |= {"axis": turning.axis} if turning.axis != "azimuth" else {}
        if "find_turns" not in way:
            options |= {
                name: text for name in ("frequency", "power") if (text := getattr(turning, name).strip())
            }
        command = command_line("move", **options, **way, jog=orders is not None)
        turning.start(self._lab, title, command, partial(turning.work, options | way, orders))
        turning.orders = orders

    def _order(self, order: str | None) -> None:
        turning, orders = self._turning, [order] if order else []
        with self._view.problem.catching():
            if turning.running and turning.orders is not None:
                turning.orders.extend(orders)
            else:
                self._start("Jogging the rotator", deque(orders))

    def _go(self) -> None:
        if self._target.value is None:
            self._view.problem.show("Type the angle to turn to.")
        else:
            self._order(f"to {self._target.value:.10g} deg")

    def _find(self, way: str) -> None:
        with self._view.problem.catching():
            self._start("Setting up the rotator", None, **{way: True})

    def _tick(self) -> None:
        turning, job = self._turning, self._turning.job
        self._connect.visible, self._release.visible = not turning.running, turning.running
        for control in (*self._settings, *self._searches):
            control.enabled = not turning.running
        # After a fault, the last reading may be far from where the antenna stands.
        reading = None if job is None else job.latest if turning.running else job.result
        self._state.text = _in_words(reading, turning.running)
        self._command.show_lines(*filter(None, [turning.command]))
        if (reading and dict(reading)) != (self._shown and dict(self._shown)):
            self._shown = reading
            with self._reading.clear():
                if reading:
                    self._show(reading)

    def _show(self, reading: Result) -> None:
        notes = Notes(reading.caveats)
        show_tiles(reading, _TILES, notes)
        if reading.simulated:
            ui.label("SIMULATED").classes("simulated self-start")
        notes.show_rest()
        if found := reading.get("bench_line"):
            with panel(), line().classes("justify-between"):
                ui.label(f"Found: {found}")
                ui.button("Save in the bench file", on_click=partial(self._store, reading["axis"], found))

    def _store(self, axis: str, found: str) -> None:
        key, _, value = found.partition(" = ")
        with self._view.problem.catching():
            name = axis if axis in setup.instruments_in(self._form.file.table()) else "rotator"
            self._form.file.change({("instruments", name, key): value.strip('"')})
            ui.notify(f"{self._form.file.name} now has {found}.", color="dark")


def _in_words(reading: Result | None, is_connected: bool) -> str:
    if reading is None:
        return "Connecting…" if is_connected else "Not connected. Press a step to connect and turn."
    if not is_connected:
        return "Disconnected. The rotator may have moved since this reading."
    state = f"Turning to {reading['target_deg']:g}°" if reading["moving"] else "Standing still"
    return f"{state}. {reading['remark']}" if reading["remark"] else state
