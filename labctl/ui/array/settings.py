"""The frequency, the element and the transmitter's power."""

from typing import Any

from nicegui import ui

from labctl.ui.array.columns import Column
from labctl.ui.array.draft import name_from
from labctl.ui.array.editor import Editor
from labctl.ui.parts.files import FileField
from labctl.ui.parts.layout import note, panel
from labctl.ui.toml_tables import Place, Table, value_at

_KINDS = {
    "file": "Measured (file)",
    "isotropic": "Isotropic",
    "dipole": "Dipole, λ/2",
    "thin-dipole": "Dipole, any length",
    "hertzian": "Dipole, short",
    "panel": "Panel",
    "yagi": "Yagi",
    "fourier": "Fourier series",
    "superturnstile": "Superturnstile",
}
_FIRST_KEYS: dict[str, Table] = {
    "yagi": {"first_null": "60 deg"},
    "fourier": {"horizontal": [1.0]},
    "superturnstile": {"horizontal": [1.0]},
}
_POLARISED = ("dipole", "thin-dipole", "hertzian", "panel", "yagi")
# place: the field, and the kinds of element that have it
_FIELDS: dict[Place, tuple[Column, tuple[str, ...]]] = {
    ("pattern", "length"): (Column("length", "Length", default="0.5 λ", is_text=True), ("thin-dipole",)),
    ("pattern", "rows"): (Column("rows", "Rows of the panel", default="1"), ("panel",)),
    ("pattern", "row_spacing"): (Column("row_spacing", "Row spacing", is_text=True), ("panel",)),
    ("pattern", "first_null"): (Column("first_null", "First null in elevation", is_text=True), ("yagi",)),
    ("pattern", "gain"): (
        Column("gain", "Gain of one element", default="optional", is_text=True),
        (*_KINDS,),
    ),
    ("transmitter", "power"): (Column("power", "Transmitter power", default="for ERP", is_text=True), ()),
}
_FREQUENCY, _FILE = ("frequency",), ("pattern", "file")


class Settings:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._fields: dict[Place, ui.input] = {}
        # A field is set only when the file changes, so that a redraw does not wipe what is being typed.
        self._shown: dict[Place, str] = {}
        with panel().classes("array-settings"):
            self._field(_FREQUENCY, Column("frequency", "Frequency", is_text=True))
            self._kind = ui.select(_KINDS, label="Element", on_change=self._change_kind)
            self._fields[_FILE] = FileField(editor.lab, "Pattern file", on_pick=self._change_file)
            self._fields[_FILE].on("blur", self._change_file)
            self._polarisation = ui.select(
                {"vertical": "Vertical", "horizontal": "Horizontal"},
                label="Polarisation",
                on_change=self._change_polarisation,
            )
            for place, (column, _) in _FIELDS.items():
                self._field(place, column)
            self._fault = note().classes("text-negative")
        editor.on_change.append(self._show)

    def _field(self, place: Place, column: Column) -> None:
        async def send() -> None:
            if (text := field.value or "") != self._shown[place]:
                await self._put(place, column.value_of(text))

        field = self._fields[place] = ui.input(column.title, placeholder=column.default)
        field.props("no-error-icon").on("blur", send).on("keydown.enter", send)

    def _pattern(self) -> Table:
        given = self._editor.draft.table.get("pattern")
        return {"file": given} if isinstance(given, str) else given if isinstance(given, dict) else {}

    def _kind_now(self) -> str:
        return str(self._pattern().get("model", "file")).strip().lower().replace("_", "-").replace(" ", "-")

    def _polarisation_now(self) -> str:
        usual = "vertical" if self._kind_now() in ("thin-dipole", "hertzian") else "horizontal"
        return str(self._pattern().get("polarisation", usual)).strip().lower()

    def _show(self) -> None:
        draft, faults, kind = self._editor.draft, self._editor.prediction.faults, self._kind_now()
        table = draft.table | {"pattern": self._pattern()}
        for place, field in self._fields.items():
            value = value_at(table, place)
            text = "" if value is None else "several" if isinstance(value, dict | list) else str(value)
            text = name_from(text, draft.home, ".") if text and place == _FILE else text
            if self._shown.get(place) != text:
                field.value = self._shown[place] = text
            field.enabled = not isinstance(value, dict | list)
            field.props.update({"error": place in faults, "error-message": faults.get(place, "")})
            if place in _FIELDS:
                field.visible = bool(text) or kind in (_FIELDS[place][1] or [kind])
        self._fields[_FILE].visible, self._polarisation.visible = kind == "file", kind in _POLARISED
        self._kind.value = kind if kind in _KINDS else None
        polarisation = self._polarisation_now()
        self._polarisation.value = polarisation if polarisation in self._polarisation.options else None
        self._fault.text = faults.get(("pattern",), "")
        self._fault.visible = bool(self._fault.text)

    async def _put(self, place: Place, value: Any) -> None:
        if place[0] == "pattern":
            await self._put_pattern(self._pattern() | {str(place[1]): value})
        else:
            await self._editor.put({place: value})

    async def _put_pattern(self, keys: Table) -> None:
        old = self._editor.draft.table.get("pattern")
        if isinstance(old, dict):
            changed = {key: keys.get(key) for key in {**old, **keys} if keys.get(key) != old.get(key)}
            await self._editor.put({("pattern", key): value for key, value in changed.items()})
        else:
            await self._editor.put({("pattern",): {k: v for k, v in keys.items() if v is not None}})

    async def _change_kind(self) -> None:
        """The keys of the old element, such as its gain, would be wrong for the new one."""
        if (kind := self._kind.value) not in (None, self._kind_now()):
            await self._put_pattern({} if kind == "file" else {"model": kind, **_FIRST_KEYS.get(kind, {})})

    async def _change_polarisation(self) -> None:
        if self._polarisation.value not in (None, self._polarisation_now()):
            await self._put(("pattern", "polarisation"), self._polarisation.value)

    async def _change_file(self) -> None:
        if (name := (self._fields[_FILE].value or "").strip()) != self._shown[_FILE]:
            await self._put(_FILE, name_from(name, ".", self._editor.draft.home) if name else None)
