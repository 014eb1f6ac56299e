"""The plan and the table of the elements, and the table of the mask."""

from collections.abc import Awaitable
from typing import Any

from nicegui import events, ui

from labctl.ui.array.columns import MASK, element_columns
from labctl.ui.array.editor import Editor
from labctl.ui.array.layout import MAX_ELEMENTS, SHORTHANDS, clearest_side
from labctl.ui.array.quick_start import quick_start
from labctl.ui.array.toml_text import rows_of
from labctl.ui.array.widgets import Plan, Sheet, set_props
from labctl.ui.parts.layout import heading, line, note, panel

_SMALL_TOGGLE = "dense size=12px padding='2px 10px'"
_NEW_LIMIT = {"start": "150 deg", "stop": "210 deg", "max": "-10 dB"}


def small_toggle(options: dict[str, str], value: str) -> ui.toggle:
    return ui.toggle(options, value=value).props(_SMALL_TOGGLE)


def show_plan(editor: Editor) -> None:
    with panel().classes("array-plan"):
        with line():
            heading("Layout")
            side = small_toggle({"top": "Top", "front": "Front", "side": "Side"}, "top")
            unit = small_toggle({"m": "m", "λ": "λ"}, editor.unit)
        plan, hint = Plan(), note()

    def show() -> None:
        rows, result = editor.rows, editor.prediction.result
        fixed = not rows and result is not None and editor.is_current
        if fixed and result is not None:
            rows = [
                {axis: f"{each[f'{axis}_m']} m" for axis in "xyz"}
                | {"beam": f"{editor.scale.sense * each['azimuth_deg']} deg"}
                for each in result["elements"][:MAX_ELEMENTS]
            ]
        plan.show(rows, editor.scale, fixed=fixed)
        if editor.is_new_layout and editor.is_current:
            editor.is_new_layout, side.value = False, clearest_side(plan.props["places"])
        set_props(plan, side=side.value, selected=-1 if fixed else editor.selected)
        unit.value, hint.visible = editor.unit, not fixed
        turning = ", or its ring to turn it" if side.value == "top" else ""
        hint.text = f"Drag an element to move it{turning}. A double click adds one."

    def change_unit() -> None:
        if unit.value != editor.unit:
            editor.unit = unit.value
            editor.redraw()

    side.on_value_change(show)
    unit.on_value_change(change_unit)
    plan.on("moved", lambda event: editor.move(event.args["row"], event.args["to"], event.args["gesture"]))
    plan.on("added", lambda event: editor.add(event.args))
    _choose_and_remove(editor, plan)
    editor.on_change.append(show)


def _choose_and_remove(editor: Editor, widget: ui.element) -> None:
    def choose(event: events.GenericEventArguments) -> None:
        editor.selected = int(event.args)
        editor.redraw()

    widget.on("chosen", choose).on("removed", lambda event: editor.remove(int(event.args)))


def show_elements(editor: Editor) -> None:
    with panel():
        with line().classes("array-actions"):
            title = heading("Elements")
            every = ui.checkbox("All columns", on_change=editor.redraw).props("size=sm").classes("mr-2")
            add = ui.button("Add", icon="add", on_click=lambda: editor.add()).props("flat dense")
            copy = ui.button("Duplicate", icon="content_copy", on_click=lambda: editor.add(as_copy=True))
            copy.props("flat dense")
            quick_start(editor)
        sheet, remark = Sheet("elements", "element", switches=True), note()

    def show() -> None:
        rows = editor.rows
        sheet.show(rows, element_columns(rows, bool(every.value)), editor.unit, editor.prediction.faults)
        set_props(sheet, selected=editor.selected)
        title.text = f"Elements ({len(rows)})" if rows else "Elements"
        remark.text = _remark(editor)
        remark.visible, copy.enabled = bool(remark.text), bool(rows)
        add.enabled = bool(rows) or not editor.draft.table.keys() & {"elements", *SHORTHANDS}

    def typed(event: events.GenericEventArguments) -> Awaitable[None]:
        key = event.args["key"]
        value = sheet.columns[key].value_of(event.args["text"], editor.unit)
        return editor.change_element(event.args["row"], {key: value})

    def switched(event: events.GenericEventArguments) -> Awaitable[None]:
        return editor.change_element(event.args["row"], {"on": None if event.args["on"] else False})

    _choose_and_remove(editor, sheet.on("typed", typed).on("switched", switched))
    editor.on_change.append(show)


def _remark(editor: Editor) -> str:
    table, said = editor.draft.table, []
    if isinstance(name := table.get("elements"), str):
        said.append(f"The elements come from {name}. Change them there, or replace them with a quick start.")
    elif key := next((key for key in SHORTHANDS if key in table), None):
        said.append(
            f"The file has a [{key}]. Your first change here turns it into a list of elements."
            if editor.rows
            else f'The file has a [{key}]. Change it under "The file as text".'
        )
    elif (count := len(rows_of(table, "elements"))) > MAX_ELEMENTS:
        said.append(f"These are the first {MAX_ELEMENTS} of {count} elements.")
    if others := [f"[{key}]" for key in ("bays", "faces", "off", "steer", "taper") if key in table]:
        said.append(f"The pattern also uses {', '.join(others)} from the file.")
    if any("pattern" in row for row in editor.rows):
        said.append('Some elements have a pattern of their own; see "The file as text".')
    if table.get("bearings") == "compass":
        said.append("The angles in the tables are compass bearings, which run clockwise.")
    return " ".join(said)


def show_mask(editor: Editor) -> None:
    with panel():
        with line().classes("array-actions"):
            heading("Mask")
            add = ui.button("Add a limit", icon="add").props("flat dense")
        sheet, remark = Sheet("mask", "limit"), note()

    def show() -> None:
        table = editor.draft.table
        sheet.show(rows_of(table, "mask"), MASK, "", editor.prediction.faults)
        add.enabled = not isinstance(table.get("mask"), str)
        remark.text = (
            "Give each limit relative to the peak (-10 dB), as a gain (5 dBi), or as an ERP (20 W)."
            if add.enabled
            else f"The mask comes from {table['mask']}. Change it there."
        )

    async def typed(event: events.GenericEventArguments) -> None:
        cell: dict[str, Any] = event.args
        if cell["row"] in range(len(rows_of(editor.draft.table, "mask"))):
            value = sheet.columns[cell["key"]].value_of(cell["text"])
            await editor.put({("mask", cell["row"], cell["key"]): value})

    add.on_click(lambda: editor.edit(lambda toml: toml.append("mask", dict(_NEW_LIMIT))))
    sheet.on("typed", typed)
    sheet.on("removed", lambda event: editor.edit(lambda toml: toml.remove("mask", int(event.args))))
    editor.on_change.append(show)
