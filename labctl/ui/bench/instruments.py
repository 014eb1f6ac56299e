"""The fields for the keys of bench.toml, and finding out what is plugged in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui

import labctl
from labctl import Result
from labctl.ui.lab import Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.activity import Activity, ActivityView
from labctl.ui.measuring.form import Field, Form, Key, Makers, fields
from labctl.ui.measuring.setup import SIMULATED, Files
from labctl.ui.parts.calls import call
from labctl.ui.parts.command import Command, command_line
from labctl.ui.parts.layout import heading, line, note, panel, stack, workspace
from labctl.ui.parts.results import Notes
from labctl.ui.toml_tables import Place, Table

TITLES = {
    "vna": "VNA",
    "generator": "Generator",
    "analyser": "Spectrum analyser",
    "rotator": "Azimuth rotator",
    "elevation": "Elevation rotator",
    "roll": "Roll rotator",
    "polarisation": "Polarisation rotator",
}
_RADIOS = ("vna", "generator", "analyser")
_OF_A_ROTATOR = {
    "turns": Key("Turns (from above)", choices=["clockwise", "counter-clockwise"]),
    "zero": Key("Zero", "angle", "0 deg"),
    "limits": Key("Limits", "angle", "0 deg; 360 deg", several=True),
    "end_stop": Key("End stop", "angle", "180 deg"),
    "speed": Key("Speed", "angular speed", "6 deg/s"),
    "settle": Key("Settling time", "time", "0.5 s"),
}
_FURTHER_KEYS = {
    "vna": {"calibration": Key("Calibration file", example="cal.h5")},
    **dict.fromkeys(("rotator", "azimuth", "elevation", "roll", "polarisation"), _OF_A_ROTATOR),
}
# Each may also name a file of values over frequency, so the functions check them, and not the field.
_OF_THE_RANGE = {
    "distance": Key("Distance", example="3 m"),
    "tx_gain": Key("Gain of range antenna", example="2.15 dBi"),
    "tx_loss": Key("Loss of transmit cable", example="1.5 dB"),
    "rx_loss": Key("Loss of receive cable", example="1.5 dB"),
    "antenna_size": Key("Size of your antenna", "length", "1.2 m"),
}


@dataclass
class Asking(Activity):
    """The question to a port, what is on it."""


def role_of(name: str) -> str:
    return name if name in _RADIOS else "rotator"


def _range_card(form: Form) -> ui.element:
    with panel("Range") as card:
        with fields():
            for key, declared in _OF_THE_RANGE.items():
                form.field(("range", key), declared)
            form.field(("max_power",), Key("Highest power allowed", "power", "10 dBm"))
        note("An error in these values becomes an error in the gain. Fill in only what you have measured.")
    return card


def _simulation_card(form: Form) -> ui.element:
    with panel("Simulation") as card:
        with fields():
            form.field(
                ("simulation", "antenna"), Key("Antenna", choices=["lpda", "dipole", "lopsided", "whip"])
            )
            form.field(("simulation", "timing"), Key("Timing", choices=["instant", "realistic"]))
        note("These settings apply only to instruments whose address is “simulated”.")
    return card


def _absent_instruments(form: Form, bench: Table) -> Makers:
    def button(name: str) -> ui.element:
        add = partial(form.change, {("instruments", name, "resource"): ""})
        return ui.button(TITLES[name], on_click=add).props("flat dense")

    present = {"rotator" if name == "azimuth" else name for name in setup.instruments_in(bench)}
    buttons = {name: partial(button, name) for name in TITLES if name not in present}
    return {"": partial(note, "Add"), **buttons} if buttons else {}


class Instruments:
    def __init__(self, lab: Lab, drivers: Sequence[Table]) -> None:
        self._lab, self._drivers, self._asking = lab, drivers, lab.state(Asking)
        self._answer: Result | None = None
        side, main = workspace()
        with side:
            with panel("Find an instrument").props("id=ports"):
                ui.button("List the ports", icon="usb", on_click=self._list).props("outline")
                self._address = ui.input("Or an address", placeholder="COM3, 192.168.1.20:5025")
                self._address.on("keydown.enter", lambda: self._ask(self._address.value))
                ui.button("Ask what is there", on_click=lambda: self._ask(self._address.value)).props(
                    "outline"
                )
                note("Asking opens the port. This restarts most Arduinos, and can make a radio transmit.")
            with stack():
                self._view, self._found, self._command = (
                    ActivityView(self._asking, self._tick),
                    stack(),
                    Command(),
                )
        with main:
            self.form = Form(lab, lab.state(Files).bench, self._build)

    def _build(self, form: Form) -> None:
        form.parts(ui.element().classes("cards"), partial(self._cards, form))
        form.parts(line().classes("adding"), partial(_absent_instruments, form))
        form.listing()

    def _cards(self, form: Form, bench: Table) -> Makers:
        entries = setup.instruments_in(bench)
        cards: dict[Place, Callable[[], ui.element]] = {
            ("instruments", name): partial(self._instrument_card, form, name) for name in entries
        }
        cards["range",] = partial(_range_card, form)
        if any(map(setup.is_simulated, entries.values())):
            cards["simulation",] = partial(_simulation_card, form)
        return cards

    def _instrument_card(self, form: Form, name: str) -> ui.element:
        place, title = (
            ("instruments", name),
            TITLES.get("rotator" if name == "azimuth" else name, f"Axis {name}"),
        )
        drivers = {
            row["name"]: f"{row['name']} · {row['models']}"
            for row in self._drivers
            if row["role"] == role_of(name)
        }
        with panel() as card:
            with ui.element().classes("titled"):
                heading(title)
                remove = ui.button(
                    icon="close", color="secondary", on_click=partial(form.change, {place: None})
                )
                remove.props("flat round dense size=sm").props["aria-label"] = f"Remove: {title}"
            with fields():
                form.field((*place, "driver"), Key("Driver", choices=drivers, wide=True))
                address = form.field((*place, "resource"), Key("Address", example="COM3", wide=True))
                self._offer_simulation(address)
                form.field((*place, "baud_rate"), Key("Baud rate", whole=True))
                for key, declared in _FURTHER_KEYS.get(name, {}).items():
                    form.field((*place, key), declared)
        return card

    def _offer_simulation(self, address: Field) -> None:
        def simulate() -> None:
            address.input.value = SIMULATED
            address.commit()

        with address.input.add_slot("append"):
            button = ui.button("Simulate", on_click=simulate).props("flat dense size=12px")
            button.bind_visibility_from(address.input, "value", lambda typed: not typed)

    async def _list(self) -> None:
        with self._view.problem.catching():
            self._show_ports(await call(self._lab, lambda: labctl.ports()))
            self._command.show("ports")

    def _ask(self, address: str | None) -> None:
        if not (resource := (address or "").strip()):
            return self._view.problem.show("Type an address first, or press List the ports.")
        with self._view.problem.catching():
            command = command_line("ports", resource, identify=True)
            self._asking.start(
                self._lab, "Asking a port", command, lambda job: labctl.ports(resource, identify=True)
            )
        return None

    def _tick(self) -> None:
        if (answer := self._asking.result) is not self._answer:
            self._answer = answer
            self._found.clear()
            if answer is not None:
                self._show_ports(answer)
                self._command.show_lines(self._asking.command)

    def _show_ports(self, found: Result) -> None:
        with self._found.clear():
            if not found["ports"]:
                with panel():
                    note(f"{found.title}.")
            for port in found["ports"]:
                with panel(port["resource"] or "No address").classes("port"):
                    note(port.get("identity") or port["description"])
                    with line():
                        for row in self._drivers:
                            if row["name"] == port["driver"] and port["resource"]:
                                use = partial(self._use, row["role"], port)
                                ui.button(f"Use as {TITLES[row['role']]}", on_click=use).props(
                                    "dense padding='4px 10px'"
                                )
                        if port["resource"] and not port.get("identity"):
                            ui.button("Ask", on_click=partial(self._ask, port["resource"])).props(
                                "flat dense"
                            )
            Notes(found.caveats).show_rest()

    def _use(self, name: str, port: Table) -> None:
        entries = setup.instruments_in(setup.table_in(self._lab, self._lab.state(Files).bench))
        name = "azimuth" if name == "rotator" and "azimuth" in entries else name
        keys = ("driver", "resource", "baud_rate")
        values: dict[Place, Any] = {("instruments", name, key): port.get(key) for key in keys}
        self.form.change(values)
