"""The fields for the keys of plan.toml."""

from functools import partial

from nicegui import ui

from labctl.ui.measuring.form import Form, Key, fields
from labctl.ui.measuring.toml_edits import Place, Table, value_at
from labctl.ui.parts.layout import capitalised, heading, line, note, panel
from pipelines.model.units import Kind

_MEASURES = {
    "S11": "Match (S11)",
    "S21": "Transmission (S21)",
    "S11; S21": "Match and transmission (S11, S21)",
    "level": "Level, by spectrum analyser",
}
_SPAN_KEYS = ("start", "stop", "step", "points")
# What an axis starts with when it is added.
_AXES: dict[str, Table] = {
    "azimuth": {"start": "0 deg", "stop": "355 deg", "step": "5 deg"},
    "elevation": {"start": "-90 deg", "stop": "90 deg", "step": "15 deg"},
    "roll": {"start": "0 deg", "stop": "165 deg", "step": "15 deg"},
    "polarisation": {"values": ["horizontal", "vertical"]},
}
_SCANNER_AXES = ("x", "y")


def shape_of(plan: Table) -> object:
    tables = {name: table for name, table in plan.items() if name in ("frequency", *_AXES, *_SCANNER_AXES)}
    forms = [(name, isinstance(t, dict) and ("values" in t, "bands" in t)) for name, t in tables.items()]
    return (
        forms,
        "trimming" in plan,
        [(place, "values" in table, table.get("name")) for place, table in _series(plan)],
    )


def build(form: Form, plan: Table) -> None:
    with panel(), fields():
        form.field(("name",), Key("Name", wide=True))
        form.field(("measure",), Key("Measure", several=True, choices=_MEASURES, wide=True))
        form.field(("source", "power"), Key("Power", "power", "0 dBm"))
        form.field(("receiver", "bandwidth"), Key("Bandwidth", "frequency", "1 kHz"))
        form.field(("receiver", "averages"), Key("Averages", whole=True))
        form.field(("repeats",), Key("Repeats", whole=True))
    show_frequency(form, plan)
    for axis in (*_AXES, *_SCANNER_AXES):
        if isinstance(plan.get(axis), dict):
            _show_axis(form, axis, plan[axis])
    for place, table in _series(plan):
        with panel(f"Steps by hand: {table.get('name', '')}"), fields():
            kind: Kind | None = "length" if table.get("name") == "length" else None
            # The other series may hold plain numbers, which a field of text would spoil.
            if kind:
                _span_fields(form, place, table, kind)
            form.field((*place, "prompt"), Key("Prompt", wide=True))
    if "trimming" in plan:
        with panel("Trimming"), fields():
            form.field(("trimming", "bands"), Key("Bands", example="144 MHz..146 MHz", several=True))
            form.field(("trimming", "limit"), Key("Highest VSWR", example="2"))
    if absent := [axis for axis in _AXES if axis not in plan]:
        with line().classes("adding"):
            note("Add an axis")
            for axis in absent:
                add = partial(form.change, {(axis,): _AXES[axis]})
                ui.button(capitalised(axis), on_click=add).props("flat dense")
    form.listing()


def show_frequency(form: Form, plan: Table) -> None:
    table = plan["frequency"] if isinstance(plan.get("frequency"), dict) else {}
    with panel():
        with ui.element().classes("titled"):
            heading("Frequency")
            if "bands" not in table:
                _list_or_range(form, "frequency", table)
        if "bands" in table:
            note("This plan has several bands. Change them in a text editor.")
            return
        with fields():
            _span_fields(form, ("frequency",), table, "frequency")


def _show_axis(form: Form, axis: str, table: Table) -> None:
    with panel():
        with ui.element().classes("titled"):
            heading(axis if axis in _SCANNER_AXES else capitalised(axis))
            if axis != "polarisation":
                _list_or_range(form, axis, table)
            remove = partial(form.change, {(axis,): None, ("reference", axis): None})
            button = ui.button(icon="close", color="secondary", on_click=remove).props(
                "flat round dense size=sm"
            )
            button.props["aria-label"] = f"Remove {axis}"
        with fields():
            if axis == "polarisation":
                form.field(
                    (axis, "values"), Key("Values", example="horizontal; vertical", several=True, wide=True)
                )
                return
            _span_fields(form, (axis,), table, "length" if axis in _SCANNER_AXES else "angle")
            if axis == "azimuth":
                motions = {"stepped": "Stepped (the default)", "continuous": "Continuous"}
                form.field((axis, "motion"), Key("Motion", choices=motions))
                form.field(("reference", axis), Key("Drift is measured at", "angle", "0 deg"))


def _span_fields(form: Form, place: Place, table: Table, kind: Kind) -> None:
    if "values" in table:
        form.field((*place, "values"), Key("Values, with ; between them", kind, several=True, wide=True))
        return
    form.field((*place, "start"), Key("Start", kind))
    form.field((*place, "stop"), Key("Stop", kind))
    form.field((*place, "step"), Key("Step", kind, replaces=["points"]))
    form.field((*place, "points"), Key("Or points", whole=True, replaces=["step"]))


def _list_or_range(form: Form, name: str, table: Table) -> None:
    def switch() -> None:
        form.save()
        now = value_at(form.file.table(), (name,)) or {}
        if isinstance(values := now.get("values"), list) and values:
            new = {"values": None, "start": values[0], "stop": values[-1], "points": len(values)}
        else:
            ends = [now[key] for key in ("start", "stop") if key in now]
            new = {**dict.fromkeys(_SPAN_KEYS), "values": None if "values" in now else ends}
        form.change({(name, key): value for key, value in new.items()})

    ui.button("Use a range" if "values" in table else "Use a list", on_click=switch).props(
        "flat dense size=12px"
    )


def _series(plan: Table) -> list[tuple[Place, Table]]:
    series = plan.get("series")
    if isinstance(series, list):
        return [(("series", number), table) for number, table in enumerate(series) if isinstance(table, dict)]
    return [(("series",), series)] if isinstance(series, dict) else []
