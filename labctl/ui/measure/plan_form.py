"""The fields for the keys of plan.toml."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from labctl.ui.measuring.form import Form, Key, Makers, fields
from labctl.ui.parts.layout import capitalised, heading, line, note, panel, stack
from labctl.ui.toml_tables import Place, Table, value_at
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


def build(form: Form) -> None:
    with panel(), fields():
        form.field(("name",), Key("Name", wide=True))
        form.field(("measure",), Key("Measure", several=True, choices=_MEASURES, wide=True))
        form.field(("source", "power"), Key("Power", "power", "0 dBm"))
        form.field(("receiver", "bandwidth"), Key("IF bandwidth", "frequency", "1 kHz"))
        form.field(("receiver", "averages"), Key("Averages", whole=True))
        form.field(("repeats",), Key("Repeats", whole=True))
    form.parts(stack(), partial(_cards, form))
    form.parts(line().classes("adding"), partial(_absent_axes, form))
    form.listing()


def _cards(form: Form, plan: Table) -> Makers:
    has_bands = value_at(plan, ("frequency", "bands")) is not None
    cards: dict[object, Callable[[], ui.element]] = {
        ("frequency", has_bands): _bands_card if has_bands else partial(_axis_card, form, "frequency")
    }
    for axis in (*_AXES, *_SCANNER_AXES):
        if isinstance(plan.get(axis), dict):
            cards[axis] = partial(_axis_card, form, axis)
    for place, table in _series(plan):
        name = str(table.get("name", ""))
        cards[place, name] = partial(_series_card, form, place, name)
    if "trimming" in plan:
        cards["trimming"] = partial(_trimming_card, form)
    return cards


def _absent_axes(form: Form, plan: Table) -> Makers:
    def button(axis: str) -> ui.element:
        add = partial(form.change, {(axis,): _AXES[axis]})
        return ui.button(capitalised(axis), on_click=add).props("flat dense")

    buttons = {axis: partial(button, axis) for axis in _AXES if axis not in plan}
    return {"": partial(note, "Add an axis"), **buttons} if buttons else {}


def _bands_card() -> ui.element:
    with panel("Frequency") as card:
        note("This plan has several bands. Change them in a text editor.")
    return card


def _axis_card(form: Form, axis: str) -> ui.element:
    with panel() as card:
        with ui.element().classes("titled"):
            heading(axis if axis in _SCANNER_AXES else capitalised(axis))
            if axis != "polarisation":
                _list_or_range(form, axis)
            if axis != "frequency":
                remove = partial(form.change, {(axis,): None, ("reference", axis): None})
                button = ui.button(icon="close", color="secondary", on_click=remove)
                button.props("flat round dense size=sm").props["aria-label"] = f"Remove {axis}"
        form.fields(partial(_axis_keys, axis))
    return card


def _axis_keys(axis: str, plan: Table) -> dict[Place, Key]:
    if axis == "polarisation":
        return {(axis, "values"): Key("Values", example="horizontal; vertical", several=True, wide=True)}
    kind: Kind = "frequency" if axis == "frequency" else "length" if axis in _SCANNER_AXES else "angle"
    keys = _span_keys((axis,), kind, plan)
    if axis == "azimuth":
        keys[axis, "motion"] = Key(
            "Motion", choices={"stepped": "Stepped (default)", "continuous": "Continuous"}
        )
        keys["reference", axis] = Key("Measure drift at", "angle", "0 deg")
    return keys


def _series_card(form: Form, place: Place, name: str) -> ui.element:
    def keys(plan: Table) -> dict[Place, Key]:
        # The other series may hold plain numbers, which a field of text would spoil.
        span = _span_keys(place, "length", plan) if name == "length" else {}
        return span | {(*place, "prompt"): Key("Prompt", wide=True)}

    with panel(f"Steps by hand: {name}") as card:
        form.fields(keys)
    return card


def _trimming_card(form: Form) -> ui.element:
    with panel("Trimming") as card, fields():
        form.field(("trimming", "bands"), Key("Bands", example="144 MHz..146 MHz", several=True))
        form.field(("trimming", "limit"), Key("Highest VSWR", example="2"))
    return card


def _is_list(place: Place, plan: Table) -> bool:
    return value_at(plan, (*place, "values")) is not None


def _span_keys(place: Place, kind: Kind, plan: Table) -> dict[Place, Key]:
    if _is_list(place, plan):
        return {(*place, "values"): Key("Values, with ; between them", kind, several=True, wide=True)}
    return {
        (*place, "start"): Key("Start", kind),
        (*place, "stop"): Key("Stop", kind),
        (*place, "step"): Key("Step", kind, replaces=["points"]),
        (*place, "points"): Key("Or number of points", whole=True, replaces=["step"]),
    }


def _list_or_range(form: Form, name: str) -> None:
    def switch() -> None:
        form.save()
        now = value_at(form.file.table(), (name,)) or {}
        if isinstance(values := now.get("values"), list) and values:
            new = {"values": None, "start": values[0], "stop": values[-1], "points": len(values)}
        else:
            ends = [now[key] for key in ("start", "stop") if key in now]
            new = {**dict.fromkeys(_SPAN_KEYS), "values": None if "values" in now else ends}
        form.change({(name, key): value for key, value in new.items()})

    def button(plan: Table) -> Makers:
        caption = "Use a range" if _is_list((name,), plan) else "Use a list"
        return {caption: lambda: ui.button(caption, on_click=switch).props("flat dense size=12px")}

    form.parts(ui.element(), button)


def _series(plan: Table) -> list[tuple[Place, Table]]:
    series = plan.get("series")
    if isinstance(series, list):
        return [(("series", number), table) for number, table in enumerate(series) if isinstance(table, dict)]
    return [(("series",), series)] if isinstance(series, dict) else []
