"""The few shapes that every view is made of."""

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement


def workspace() -> tuple[ui.element, ui.element]:
    """A narrow column for the controls and a wide one for the results. On a tablet they are stacked."""
    with ui.element().classes("workspace"):
        return stack().classes("side"), stack()


def stack() -> ui.element:
    return ui.element().classes("stack")


def line() -> ui.element:
    """Things side by side, which wrap where there is no room."""
    return ui.element().classes("line")


def panel(title: str = "") -> ui.element:
    with ui.element("section").classes("panel") as made:
        if title:
            heading(title)
    return made


def heading(text: str) -> TextElement:
    return tagged("h2", text).classes("panel-title")


def note(text: str = "") -> ui.label:
    return ui.label(text).classes("note")


def tagged(tag: str, text: str) -> TextElement:
    """Plain text in an HTML element of this kind."""
    return TextElement(tag=tag, text=text)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
