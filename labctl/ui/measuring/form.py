"""A form whose fields are the keys of a TOML file. A field is saved when it is left."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from labctl.ui.lab import Lab
from labctl.ui.measuring.toml_edits import TomlFile
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.layout import line, stack, tagged
from labctl.ui.parts.options import SEPARATOR
from labctl.ui.toml_tables import Place, Table, value_at
from pipelines.model.errors import InputError, describe_error
from pipelines.model.units import Kind, parse_quantity

# {a key that tells one part of a form from the others: the function that makes the part}
Makers = Mapping[Any, Callable[[], ui.element]]


@dataclass(frozen=True)
class Key:
    """``replaces`` names the keys beside it that cannot stay once this one is set."""

    label: str
    kind: Kind | None = None
    example: str = ""
    whole: bool = False
    several: bool = False
    choices: Sequence[str] | Mapping[str, str] = ()
    replaces: Sequence[str] = ()
    wide: bool = False

    def value_of(self, text: str) -> Any:
        parts = [part.strip() for part in (text.split(SEPARATOR) if self.several else [text]) if part.strip()]
        for part in parts:
            if self.whole and not (part.isdecimal() and len(part) < 10):
                raise InputError(f"'{part}' is not a whole number")
            if self.kind and part.lower() != "auto":
                parse_quantity(part, self.kind)
        if not parts:
            return None
        return parts if self.several else int(parts[0]) if self.whole else parts[0]


def text_of(value: Any) -> str:
    if isinstance(value, list):
        return f"{SEPARATOR} ".join(map(text_of, value))
    return "" if value is None else str(value)


def fields() -> ui.element:
    """Two fields in each row."""
    return ui.element().classes("fields")


class Form(ui.element):
    """``build(form)`` runs once. What depends on the file's content is made by ``parts`` and ``fields``.

    The form is never built anew as a whole: a click or a key on its way to an old part would be lost.
    """

    def __init__(self, lab: Lab, name: str, build: Callable[["Form"], object]) -> None:
        super().__init__()
        self._lab, self._name, self._build = lab, name, build
        self._fields: list[Field] = []
        self._changing: list[_Parts] = []
        self._content: str | None = None
        self._listing: TextElement | None = None
        with self.classes("stack"):
            self._problem, self._body = Problem(), stack().classes("form")
            ui.timer(1.0, self.refresh)
        self.refresh()

    @property
    def file(self) -> TomlFile:
        # A link is followed, so that saving does not replace it by a copy.
        return TomlFile(self._lab.folder.path(self._lab.folder.name_of(self._name)), self._name)

    def field(self, place: Place, key: Key) -> "Field":
        self._fields.append(Field(self, place, key, value_at(self._table, place)))
        return self._fields[-1]

    def parts(self, container: ui.element, wanted: Callable[[Table], Makers]) -> ui.element:
        """Keeps in ``container`` the parts that the file calls for. A part stays as long as its key does."""
        self._changing.append(parts := _Parts(container, wanted))
        parts.follow(self._table)
        return container

    def fields(self, wanted: Callable[[Table], Mapping[Place, Key]]) -> ui.element:
        def cell(place: Place, key: Key) -> ui.element:
            return self.field(place, key).cell

        return self.parts(
            fields(), lambda table: {at: partial(cell, at, key) for at, key in wanted(table).items()}
        )

    def listing(self) -> None:
        """The whole file, with the keys that have no field."""
        with ui.expansion(f"Show {self._name} as text").classes("panel listing"):
            self._listing = tagged("pre", self._content or "")

    def change(self, values: Mapping[Place, Any]) -> None:
        with self._problem.catching():
            self.file.change(values)
        self.refresh()

    def save(self) -> None:
        """Before the file is used: it must hold what the form shows."""
        self.file.table()
        for field in list(self._fields):
            field.commit()
            if field.trouble:
                raise InputError(f"{self._name}: {field.key.label}: {field.trouble}")

    def refresh(self) -> None:
        try:
            if (text := self.file.text()) == self._content:
                return
            self._table, self._content = self.file.table(), text
        except (InputError, OSError) as error:
            self._problem.show(error)
            self._content, self._body.visible = None, False
            return
        if not self._body.visible:
            self._problem.show(None)
        self._body.visible = True
        if not self._body.default_slot.children:
            with self._body:
                self._build(self)
        for parts in list(self._changing):
            parts.follow(self._table)
        self._changing = [parts for parts in self._changing if not parts.container.is_deleted]
        self._fields = [field for field in self._fields if not field.cell.is_deleted]
        for field in self._fields:
            field.follow(value_at(self._table, field.place))
        if self._listing:
            self._listing.text = text


class _Parts:
    def __init__(self, container: ui.element, wanted: Callable[[Table], Makers]) -> None:
        self.container, self._wanted = container, wanted
        self._made: dict[Hashable, ui.element] = {}

    def follow(self, table: Table) -> None:
        if self.container.is_deleted or list(wanted := self._wanted(table)) == list(self._made):
            return
        for key in self._made.keys() - wanted.keys():
            self._made[key].delete()
        with self.container:
            self._made = {
                key: self._made[key] if key in self._made else make() for key, make in wanted.items()
            }
        for at, part in enumerate(self._made.values()):
            part.move(target_index=at)


class Field:
    """``known`` is the file's value on which the typing began."""

    def __init__(self, form: Form, place: Place, key: Key, value: Any) -> None:
        self._form, self.place, self.key, self.known, self.trouble = form, place, key, value, ""
        self.input: Any
        with ui.element().classes("wide" if key.wide else "") as self.cell:
            self.cell.props["data-key"] = ".".join(map(str, place))
            if key.choices:
                self.input = ui.select(self._options(), label=key.label, value=text_of(value) or None)
                self.input.props("options-dense").on_value_change(self.commit)
            else:
                self.input = ui.input(
                    key.label, value=text_of(value), placeholder=key.example and f"e.g. {key.example}"
                )
                self.input.on("blur", self.commit).on("keydown.enter", self.commit)
            self._message = ui.label().classes("field-error").props("role=alert")
            with line() as self._ways_out:
                ui.button("Use the file's value", on_click=self._take_the_files).props("flat dense size=12px")
                ui.button("Keep my value", on_click=lambda: self.commit(insist=True)).props(
                    "flat dense size=12px"
                )
        self._tell("")

    @property
    def is_edited(self) -> bool:
        return (self.input.value or "") != text_of(self.known)

    def follow(self, value: Any) -> None:
        if value != self.known and not self.is_edited:
            self._show(value)

    def commit(self, *, insist: bool = False) -> None:
        if not self.is_edited:
            return self._tell("")
        try:
            value, file = self.key.value_of(self.input.value or ""), self._form.file
            stored = value_at(file.table(), self.place)
            if stored not in (self.known, value) and not insist:
                now = (
                    f"now has '{text_of(stored)}' here" if stored is not None else "no longer has this value"
                )
                return self._tell(f"the file was changed while you typed, and {now}", in_conflict=True)
            others = [(*self.place[:-1], name) for name in self.key.replaces if value is not None]
            file.change({self.place: value, **dict.fromkeys(others)})
        except (InputError, OSError) as error:
            return self._tell(describe_error(error))
        self._show(value)
        return self._form.refresh()

    def _take_the_files(self) -> None:
        self._show(value_at(self._form.file.table(), self.place))

    def _show(self, value: Any) -> None:
        self.known = value
        if self.key.choices:
            self.input.set_options(self._options(), value=text_of(value) or None)
        else:
            self.input.value = text_of(value)
        self._tell("")

    def _options(self) -> dict[str, str]:
        choices, now = self.key.choices, text_of(self.known)
        options = dict(choices) if isinstance(choices, Mapping) else {choice: choice for choice in choices}
        return options if not now or now in options else {now: now, **options}

    def _tell(self, trouble: str, in_conflict: bool = False) -> None:
        self.trouble, self._ways_out.visible = trouble, in_conflict
        self._message.text, self._message.visible = f"Not saved: {trouble}", bool(trouble)
