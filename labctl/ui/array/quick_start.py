"""A line, a grid or a ring, in the place of all elements."""

from nicegui import ui

from labctl.ui.array.dialogs import Dialog
from labctl.ui.array.editor import Editor
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.layout import heading, note, stack

# shape: {key: (label, first value)}
_FIELDS = {
    "line": {"count": ("Number of elements", "4"), "spacing": ("Spacing", "0.5 λ")},
    "grid": {"rows": ("Rows", "4"), "columns": ("Columns", "4"), "spacing": ("Spacing", "0.5 λ")},
    "ring": {"count": ("Number of elements", "6"), "radius": ("Radius", "0.5 λ")},
}
_WAYS = {
    "line": ("axis", {"y": "Side by side (y)", "x": "One behind the other (x)", "z": "Stacked (z)"}),
    "grid": ("plane", {"yz": "Upright, facing 0° (y, z)", "xy": "Flat (x, y)"}),
}


def quick_start(editor: Editor) -> None:
    ui.button("Quick start", icon="apps", on_click=lambda: _ask(editor)).props("flat dense")


async def _ask(editor: Editor) -> None:
    fields: dict[str, ui.input | ui.select] = {}

    def show_fields() -> None:
        fields.clear()
        with form.clear():
            for key, (label, value) in _FIELDS[shape.value].items():
                fields[key] = ui.input(label, value=value).on("keydown.enter", place)
            if shape.value in _WAYS:
                key, ways = _WAYS[shape.value]
                fields[key] = ui.select(ways, label="Arranged", value=next(iter(ways)))

    async def place() -> None:
        with problem.catching():
            await editor.start_with(shape.value, {key: field.value or "" for key, field in fields.items()})
            dialog.submit(None)

    dialog = Dialog()
    with dialog.body:
        heading("Quick start")
        shape = ui.toggle({key: key.capitalize() for key in _FIELDS}, value="line").props("spread")
        form, problem = stack(), Problem()
        note("This replaces all elements. Undo brings them back.")
    dialog.buttons("Place the elements").on_click(place)
    shape.on_value_change(show_fields)
    show_fields()
    await dialog.answer()
