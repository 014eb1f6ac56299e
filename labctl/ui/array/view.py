"""The Array view."""

from nicegui import ui

from labctl.ui.array.editor import Editor
from labctl.ui.array.elements import show_elements, show_mask, show_plan
from labctl.ui.array.filing import FileBar, show_text
from labctl.ui.array.pattern import Pattern
from labctl.ui.array.settings import Settings
from labctl.ui.lab import Lab
from labctl.ui.parts.layout import stack


def show(lab: Lab) -> None:
    editor = Editor(lab)
    FileBar(editor)
    editor.problem.move(ui.context.slot.parent)
    with ui.element().classes("array-editor"):
        Settings(editor)
        show_plan(editor)
        Pattern(editor)
        with stack().classes("array-tables"):
            show_elements(editor)
            show_mask(editor)
            show_text(editor)
    editor.redraw()

    async def catch_up() -> None:
        """At the start, and after a change in another tab."""
        if editor.shown_version != editor.draft.version:
            await editor.refresh()

    ui.timer(0.5, catch_up)
