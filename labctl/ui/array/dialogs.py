"""Small dialogs."""

from typing import Any

from nicegui import ui

from labctl.ui.parts.layout import line


class Dialog(ui.dialog):
    """Fill ``body``, and then await ``answer()``."""

    def __init__(self) -> None:
        with ui.context.client.content:
            super().__init__()
        # A modal dialog would keep the keyboard from the stop button.
        with self.props("allow-focus-outside"):
            self.body = ui.element().classes("panel array-dialog")

    def buttons(self, action: str) -> ui.button:
        with self.body, line().classes("justify-end"):
            ui.button("Cancel", on_click=lambda: self.submit(None)).props("flat")
            return ui.button(action)

    async def answer(self) -> Any:
        try:
            return await self
        finally:
            if not self.is_deleted:
                self.delete()


async def agrees(text: str, action: str) -> bool:
    dialog = Dialog()
    with dialog.body:
        ui.label(text)
    dialog.buttons(action).on_click(lambda: dialog.submit(True))
    return bool(await dialog.answer())
