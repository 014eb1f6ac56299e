"""Choosing a file below the lab's folder, and taking one that is dropped on the page."""

import inspect
import math
import time
from collections.abc import Callable, Collection
from functools import partial
from pathlib import PurePosixPath

from nicegui import events, ui

from labctl.ui.folder import DROPPED, Entry
from labctl.ui.guard import MAX_UPLOAD_BYTES
from labctl.ui.lab import Lab
from labctl.ui.parts.calls import Problem, in_thread
from labctl.ui.parts.layout import heading, line, note
from pipelines.files.output import writing
from pipelines.model.errors import InputError
from pipelines.model.units import format_size

_MOST_LISTED = 200
# For the head of every page. Without it, the browser would leave the page to show a dropped file.
DROP_ANYWHERE = """<script>
for (const name of ["dragover", "dragleave", "drop"]) addEventListener(name, (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  const taker = document.querySelector(".drops");
  document.body.classList.toggle("dropping", Boolean(taker) && name === "dragover");
  if (name !== "drop") return;
  if (taker) runMethod(Number(taker.dataset.id), "addFiles", [[...event.dataTransfer.files]]);
  else Quasar.Notify.create({message: "To open a file, drop it on the Explore view.", color: "dark"});
});
</script>"""


async def pick_file(
    lab: Lab, title: str, suffixes: Collection[str] = (), folders: bool = False
) -> str | None:
    """Ask for a file; None if none is chosen. With ``folders`` a whole folder may be chosen too."""
    with ui.context.client.content:
        picker = _Picker(lab, title, suffixes, folders)
    await picker.enter(".")
    try:
        chosen: str | None = await picker
        return chosen
    finally:
        if not picker.is_deleted:
            picker.delete()


class _Picker(ui.dialog):
    def __init__(self, lab: Lab, title: str, suffixes: Collection[str], folders: bool) -> None:
        super().__init__()
        self._lab, self._suffixes, self._at = lab, suffixes, "."
        self._entries: list[Entry] = []
        # A modal dialog would keep the keyboard from the stop button.
        with self.props("allow-focus-outside"), ui.element().classes("panel picker"):
            heading(title)
            self._search = ui.input("Name contains", on_change=self._list).props("debounce=150")
            self._place, self._problem, self._rows = note(), Problem(), ui.list().props("dense")
            with line().classes("justify-end"):
                self._whole = ui.button("Open this folder", on_click=lambda: self.submit(self._at))
                self._whole.props("flat").bind_visibility_from(self, "_at", lambda at: folders and at != ".")
                ui.button("Cancel", on_click=lambda: self.submit(None)).props("flat")

    async def enter(self, name: str) -> None:
        with self._problem.catching():
            self._entries = await in_thread(self._lab.folder.entries, name, self._suffixes)
            self._at, self._search.value = name, ""
            self._place.text = str(PurePosixPath(self._lab.folder.root.name, name))
            self._list()

    def _list(self) -> None:
        wanted = (self._search.value or "").casefold()
        found = [entry for entry in self._entries if wanted in PurePosixPath(entry.name).name.casefold()]
        with self._rows.clear():
            if self._at != ".":
                _row("arrow_upward", "Up", "", partial(self.enter, str(PurePosixPath(self._at).parent)))
            for entry in found[:_MOST_LISTED]:
                name = PurePosixPath(entry.name).name
                if entry.is_folder:
                    _row("folder", name, "", partial(self.enter, entry.name))
                else:
                    _row("description", name, _details(entry), partial(self.submit, entry.name))
            if len(found) > _MOST_LISTED:
                note(
                    f"{len(found) - _MOST_LISTED} more files are not shown. Type a part of the name."
                ).classes("p-3")
            elif not found:
                note("This folder has no matching file.").classes("p-3")


def _details(entry: Entry) -> str:
    size = (
        format_size(entry.size_bytes) if entry.size_bytes > 1e6 else f"{math.ceil(entry.size_bytes / 1e3)} kB"
    )
    return f"{size} · {time.strftime('%Y-%m-%d %H:%M', time.localtime(max(entry.changed_s, 0)))}"


def _row(icon: str, name: str, size: str, chosen: Callable[[], object]) -> None:
    with ui.item(on_click=chosen):
        with ui.item_section().props("side"):
            ui.icon(icon, size="xs")
        with ui.item_section():
            ui.item_label(name)
        ui.item_section(size).props("side")


class FileField(ui.input):
    """A name that can be typed or picked. ``on_pick`` is called after a pick, and after Enter."""

    def __init__(
        self,
        lab: Lab,
        label: str,
        value: str = "",
        *,
        suffixes: Collection[str] = (),
        on_pick: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__(label, value=value)

        async def pick() -> None:
            if (name := await pick_file(lab, label, suffixes)) is not None:
                self.value = name
                await _maybe_awaited(on_pick())

        with self.on("keydown.enter", on_pick).add_slot("append"):
            button = ui.button(icon="folder_open", on_click=pick, color="secondary").props("flat round dense")
            button.props["aria-label"] = f"Choose: {label}"


class Drops(ui.upload):
    """Takes files that are dropped anywhere on the page, and stores them in the folder "dropped".

    ``on_stored`` is given their names. ``choose_with(button)`` makes a button open the system's file dialog.
    """

    def __init__(self, lab: Lab, problem: Problem, on_stored: Callable[[list[str]], object]) -> None:
        super().__init__(multiple=True, auto_upload=True, max_total_size=MAX_UPLOAD_BYTES)
        self._lab, self._problem, self._on_stored = lab, problem, on_stored
        too_large = f"You can drop at most {format_size(MAX_UPLOAD_BYTES)}. Copy larger files to the folder."
        self.on_multi_upload(self._store).on_rejected(lambda: problem.show(too_large))
        self.on(
            "failed",
            lambda: problem.show("The upload failed. You cannot drop a folder."),
            args=[],
        )
        self.style("display: none")
        ui.element().classes("drops hidden").props(f"data-id={self.id}")

    def choose_with(self, button: ui.button) -> ui.button:
        return button.on("click", js_handler=f'() => runMethod({self.id}, "pickFiles", [])')

    async def _store(self, event: events.MultiUploadEventArguments) -> None:
        self.reset()
        names = []
        with self._problem.catching():
            # Files that come together may be a series, or refer to each other, so they keep their names.
            folder = self._lab.folder.free_name(f"{DROPPED}/files") if event.files[1:] else DROPPED
            for file in event.files:
                if not file.size():
                    raise InputError(f"{file.name}: is empty")
                name = self._lab.folder.name_for_upload(file.name, folder)
                with writing(self._lab.folder.path(name), force=False) as path, path.open("wb") as stream:
                    async for chunk in file.iterate():
                        stream.write(chunk)
                names.append(name)
        if len(names) == len(event.files):
            await _maybe_awaited(self._on_stored(names))


async def _maybe_awaited(outcome: object) -> None:
    if inspect.isawaitable(outcome):
        await outcome
