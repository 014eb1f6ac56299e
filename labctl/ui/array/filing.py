"""New, Open, Save and Undo, and the file as text."""

from nicegui import ui

from labctl.ui.array.dialogs import agrees
from labctl.ui.array.editor import Editor
from labctl.ui.array.layout import unit_of
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.files import pick_file
from labctl.ui.parts.layout import line, note


class FileBar:
    def __init__(self, editor: Editor) -> None:
        self._editor, self._draft, self._folder = editor, editor.draft, editor.lab.folder
        self._shown_name: str | None = ""
        with line().classes("array-bar"):
            ui.button("New", icon="note_add", on_click=self._new).props("outline")
            ui.button("Open", icon="folder_open", on_click=self._open).props("outline")
            self._name = ui.input("File").on("keydown.enter", self._save)
            ui.button("Save", icon="save", on_click=self._save)
            self._state = note().classes("mr-auto").props("role=status")
            self._undo = ui.button("Undo", icon="undo", on_click=lambda: editor.do(self._draft.undo))
            self._undo.props("flat")
        editor.on_change.append(self._show)

    def _show(self) -> None:
        draft = self._draft
        if draft.name != self._shown_name:
            self._name.value, self._shown_name = (
                draft.name or self._folder.free_name("array.toml"),
                draft.name,
            )
        self._state.text = "Not saved" if draft.unsaved or draft.name is None else "Saved"
        self._undo.enabled = draft.can_undo

    async def _may_discard(self) -> bool:
        return not self._draft.unsaved or await agrees(
            "This array has changes that are not saved.", "Discard"
        )

    async def _new(self) -> None:
        if await self._may_discard():
            self._draft.start_anew()
            await self._started()

    async def _open(self) -> None:
        name = await pick_file(self._editor.lab, "Open an array", [".toml"])
        if name is not None and await self._may_discard():
            with self._editor.problem.catching():
                self._draft.open(self._folder, name)
                await self._started()

    async def _started(self) -> None:
        self._editor.unit, self._editor.selected, self._shown_name = unit_of(self._draft.table), 0, ""
        self._editor.is_new_layout = True
        await self._editor.do(lambda: None)

    async def _save(self) -> None:
        name = (self._name.value or "").strip()
        with self._editor.problem.catching():
            taken = self._draft.would_overwrite(self._folder, name)
            if taken and not await agrees(f"{name} already exists.", "Overwrite"):
                return
            self._draft.save(
                self._folder, name, force=taken or self._folder.name_of(name) == self._draft.name
            )
        await self._editor.refresh()


def show_text(editor: Editor) -> None:
    """For the keys that have no field. Text that is no TOML stays in the box until it is mended."""
    shown = ""

    def show() -> None:
        nonlocal shown
        if fold.value and shown != editor.draft.toml.text:
            text.value = shown = editor.draft.toml.text
            problem.show(None)

    async def send() -> None:
        with problem.catching():
            if text.value != shown:
                editor.draft.retype(text.value or "")
                await editor.refresh()

    with ui.expansion("The file as text", on_value_change=show).classes("array-fold") as fold:
        text = ui.textarea().props('rows=14 spellcheck=false aria-label="Text of the file"').on("blur", send)
        problem = Problem()
        note("You can add [steer], [taper] or any other key here. The change applies when you leave the box.")
    editor.on_change.append(show)
