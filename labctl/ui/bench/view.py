"""The page: a tab for each thing that is done at the bench."""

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

_TABS = ("Instruments", "Live trace", "Rotator", "Calibrate")
_EMPTY_BENCH = """\
# The lab: its instruments and its range. "labctl drivers" lists the drivers.

[range]
# Gain is only as right as these. Each is a constant, or a file of values over frequency.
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
            note(f"The bench is your instruments and your range. It is kept in {files.bench}.")
            with line():
                ui.button("Use my instruments", on_click=lambda: begin(False))
                ui.button("Use the simulated bench", on_click=lambda: begin(True)).props("outline")
            note("No driver has run on real hardware yet. Stay near the rotator's switch.")
            setup.file_field(lab, "Or open a bench", "bench", build)
            problem = Problem()

    def build() -> None:
        with page.clear():
            if not setup.exists(lab, files.bench):
                return welcome()
            with panel().classes("bench-bar"):
                with ui.tabs(on_change=lambda event: turn_to(event.value)) as tabs:
                    for name in _TABS:
                        ui.tab(name)
                setup.file_field(lab, "Bench file", "bench", build)
            sheets = {name: stack() for name in _TABS}
        with sheets["Instruments"]:
            form = Instruments(lab, drivers).form
        with sheets["Live trace"]:
            LiveTrace(lab, lambda: tabs.value == "Live trace")
        with sheets["Rotator"]:
            Rotator(lab, form)
        with sheets["Calibrate"]:
            Calibration(lab, form)

        def turn_to(tab: str) -> None:
            memory.tab = tab
            for name, sheet in sheets.items():
                sheet.visible = name == tab

        tabs.set_value(memory.tab)
        return None

    build()
