"""Fields for labctl's options, made from the same declarations as the flags."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from labctl.flags import parse_assignments
from labctl.ui.lab import Lab
from labctl.ui.parts.files import FileField
from labctl.ui.parts.layout import capitalised
from pipelines.model.errors import InputError
from pipelines.model.option_names import as_flag
from pipelines.model.tables import label_of
from pipelines.options.declaration import Option

# Between several values in one field. A comma may be a decimal sign.
SEPARATOR = ";"


def value_of(name: str, declared: Option, typed: str | bool | None) -> Any:
    """What is typed in a field, as the function's keyword takes it. None if it is empty."""
    if not isinstance(typed, str):
        return typed or None
    if not (text := typed.strip()):
        return None
    parts = [part.strip() for part in text.split(SEPARATOR) if part.strip()]
    if declared.form in ("integer", "number"):
        try:
            return int(text) if declared.form == "integer" else float(text.replace(",", "."))
        except ValueError:
            kind = "whole number" if declared.form == "integer" else "number"
            raise InputError(f"{as_flag(name)}: '{text}' is not a {kind}") from None
    if declared.form == "pairs":
        return parse_assignments(parts, as_flag(name))
    return parts if declared.form == "texts" else text


def show_fields(
    lab: Lab, declared: Mapping[str, Option], typed: dict[str, Any], changed: Callable[[], object]
) -> None:
    """``typed`` is kept up to date. ``changed`` is called after Enter, or when a changed field is left."""
    for name, each in declared.items():
        _show_field(lab, name, each, typed, changed)


def _show_field(
    lab: Lab, name: str, declared: Option, typed: dict[str, Any], changed: Callable[[], object]
) -> None:
    def commit() -> object:
        if (field.value or None) == (typed.get(name) or None):
            return None
        typed[name] = field.value
        return changed()

    field: Any
    label = capitalised(label_of(name))
    if declared.form == "switch":
        field = ui.checkbox(label, value=bool(typed.get(name)), on_change=commit)
    elif declared.choices and declared.kind is None:
        field = ui.select(list(declared.choices), label=label, value=typed.get(name), on_change=commit)
        field.props("clearable options-dense")
    elif declared.form in ("file", "curve"):
        field = FileField(lab, label, typed.get(name, ""), on_pick=commit).on("blur", commit)
    else:
        field = ui.input(label, value=typed.get(name, "")).on("keydown.enter", commit).on("blur", commit)
    if isinstance(field, ui.input) and (example := re.search(r'"([^"]+)"', declared.help)):
        field.props["placeholder"] = (
            f"e.g. {example[1]}" if declared.form != "pairs" else declared.placeholder
        )
    several = f" Put {SEPARATOR} between several values." if declared.form in ("texts", "pairs") else ""
    with field:
        hint = ui.tooltip(f"{as_flag(name)}: {declared.help}{several}")
        hint.props('delay=500 max-width=300px anchor="center right" self="center left"')
