"""The page: a tab for each thing that is done at the bench."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nicegui import ui

import labctl
from labctl.ui.bench.calibration import Calibration
from labctl.ui.bench.instruments import Instruments
from labctl.ui.bench.rotator import Rotator
from labctl.ui.bench.trace import LiveTrace
from labctl.ui.lab import Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.calls import Problem, call
from labctl.ui.parts.layout import heading, line, note, panel, stack
from labctl.ui.toml_tables import Table

_TABS = ("Instruments", "Live trace", "Rotator", "Calibrate")
_EMPTY_BENCH = """\
# The lab: its instruments and its range. "labctl drivers" lists the drivers.

[range]
# The gain is calculated from these values. Each is a constant, or a file of values over frequency.
# distance = "? m"                # between the two antennas
# tx_gain = "? dBi"               # of the range antenna
# tx_loss = "? dB"                # from the source to the range antenna
# rx_loss = "? dB"                # from the antenna under test to the receiver
"""


@dataclass
class Memory:
    tab: str = _TABS[0]


async def show(lab: Lab) -> None:
    files, memory, page = lab.state(Files), lab.state(Memory), stack()
    drivers = (await call(lab, lambda: labctl.drivers()))["drivers"]
    setup.add_style()

    def welcome() -> None:
        async def begin(simulated: bool) -> None:
            with problem.catching():
                text = (await setup.template_texts("pattern"))[1] if simulated else _EMPTY_BENCH
                files.bench, memory.tab = setup.write_new(lab, files.bench, text), _TABS[0]
                build()

        with panel().classes("blank"):
            ui.icon("settings_input_antenna", size="48px")
            heading("Set up the bench")
            note(f"The bench file, {files.bench}, describes your instruments and your antenna range.")
            with line():
                ui.button("Use my instruments", on_click=lambda: begin(False))
                ui.button("Use the simulated bench", on_click=lambda: begin(True)).props("outline")
            note(
                "labctl has not been tested with real instruments yet. Stay near the rotator's power switch."
            )
            setup.file_field(lab, "Or open a bench", "bench", build)
            problem = Problem()

    def build() -> None:
        with page.clear():
            return _show_tabs(lab, drivers, build) if setup.exists(lab, files.bench) else welcome()

    build()


def _show_tabs(lab: Lab, drivers: Sequence[Table], start_again: Callable[[], object]) -> None:
    """Another bench leaves the tabs in place, so the click that leaves the name's field still counts."""
    memory = lab.state(Memory)

    def fill() -> None:
        if not setup.exists(lab, lab.state(Files).bench):
            start_again()
            return
        with sheets["Instruments"].clear():
            form = Instruments(lab, drivers).form
        with sheets["Live trace"].clear():
            LiveTrace(lab, lambda: tabs.value == "Live trace")
        with sheets["Rotator"].clear():
            Rotator(lab, form)
        with sheets["Calibrate"].clear():
            Calibration(lab, form)

    def turn_to(tab: str) -> None:
        memory.tab = tab
        for name, sheet in sheets.items():
            sheet.visible = name == tab

    with panel().classes("bench-bar"):
        with ui.tabs(on_change=lambda event: turn_to(event.value)) as tabs:
            for name in _TABS:
                ui.tab(name)
        setup.file_field(lab, "Bench file", "bench", fill)
    sheets = {name: stack() for name in _TABS}
    fill()
    tabs.set_value(memory.tab)
