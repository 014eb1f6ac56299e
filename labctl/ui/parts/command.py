"""The command that does the same as the view."""

from nicegui import ui

from labctl.ui.parts.layout import note, tagged
from pipelines.files.quoting import quoted
from pipelines.options.declaration import as_arguments


def command_line(*words: object, **options: object) -> str:
    """``options`` are the function's keywords. Those that are None, False or empty are left out."""
    given = {name: value for name, value in options.items() if value != ""}
    return quoted("labctl", *words, *as_arguments(given))


class Command(ui.element):
    def __init__(self) -> None:
        super().__init__()
        with self.classes("panel command"):
            note("Same as")
            self._code = tagged("code", "")
            copy = ui.button(icon="content_copy", on_click=self._copy, color="secondary")
            copy.props('flat round dense size=sm aria-label="Copy the command"').tooltip("Copy the command")
        self.visible = False

    def show(self, *words: object, **options: object) -> None:
        """As in ``show("pattern", "run.h5", frequency="122.5 MHz")``."""
        self.show_lines(command_line(*words, **options))

    def show_lines(self, *lines: str) -> None:
        self._code.text = "\n".join(lines)
        self.visible = bool(lines)

    def _copy(self) -> None:
        ui.clipboard.write(self._code.text)
        ui.notify("The command is copied.", color="dark", timeout=1500)
