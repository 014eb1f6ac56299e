"""A run while it goes on: the same charts, from the same code, as the page of ``labctl watch``."""

import time

from nicegui import ui

import labctl
from labctl.ui.lab import Lab
from labctl.ui.parts.calls import Problem, call
from labctl.ui.parts.charts import Charts
from labctl.ui.parts.layout import note, stack
from labctl.ui.parts.results import Notes

# After reading, rest for so many times as long: the run must not have to wait for a core.
_REST = 3.0


class LiveRun(ui.element):
    """Follows the run file that ``follow`` names, which need not exist yet."""

    def __init__(self, lab: Lab, *, progress: bool = True) -> None:
        super().__init__()
        self._lab, self._with_progress, self._rested_s = lab, progress, 0.0
        self._name: str | None = None
        self._was_busy = lab.busy
        self.state: labctl.Result | None = None
        with self.classes("stack"):
            self._problem, self._above, self.charts, self._below = Problem(), stack(), Charts(), stack()
            ui.timer(0.5, self._refresh)

    def follow(self, name: str | None) -> None:
        if name != self._name:
            self._name = name
            self._show(None)

    async def _refresh(self) -> None:
        name, start_s = self._name, time.monotonic()
        # When the run ends, its last points are shown at once.
        if name is None or (start_s < self._rested_s and self._lab.busy == self._was_busy):
            return
        self._was_busy = self._lab.busy
        with self._problem.catching():
            if not self._lab.folder.path(name).exists():
                return
            state = await call(self._lab, labctl.watch, name, serve=False)
            # A run that has ended may yet be resumed or overwritten, so it is still read, but seldom.
            has_ended = (state["finished"] or state["stopped"]) and not self._lab.busy
            self._rested_s = start_s + (1 + _REST) * (time.monotonic() - start_s) + 3.0 * bool(has_ended)
            if name == self._name and (self.state is None or state.figures != self.state.figures):
                self._show(state)

    def _show(self, state: labctl.Result | None) -> None:
        self.state = state
        self._above.clear()
        self._below.clear()
        self.charts.show(state.charts if state else (), bool(state and state.simulated))
        if state is None:
            return
        with self._above:
            if self._with_progress:
                done, total = state["points_done"], state["points_total"]
                ending = ", finished" if state["finished"] else ", stopped" if state["stopped"] else ""
                note(f"{done} of {total} points{ending}")
                ui.linear_progress(done / max(total, 1), show_value=False, size="6px").props("rounded")
            for sentence in state["reading"]:
                ui.label(sentence)
        with self._below:
            Notes(state.caveats).show_rest()
            for sentence in state["notes"]:
                note(sentence)
