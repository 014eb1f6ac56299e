"""One tab's work on the draft: the changes that its controls make, and the pattern that follows them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from labctl.ui.array.draft import Draft
from labctl.ui.array.layout import MAX_ELEMENTS, SHORTHANDS, Scale, listed, unit_of
from labctl.ui.array.prediction import Prediction, predict
from labctl.ui.array.toml_text import TomlText, rows_of
from labctl.ui.lab import Lab
from labctl.ui.parts.calls import Newest, Problem, call
from labctl.ui.toml_tables import Place, Table
from pipelines.files.kept_reads import KeptReads
from pipelines.model.errors import InputError
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S

_LAYOUTS = ("elements", *SHORTHANDS)


class Editor:
    """``on_change`` is called at once after a change, and ``on_pattern`` when its pattern is known."""

    def __init__(self, lab: Lab) -> None:
        self.lab, self.draft, self.problem = lab, lab.state(Draft), Problem()
        self.unit, self.selected = unit_of(self.draft.table), 0
        # Until the view has chosen the side from which to show it.
        self.is_new_layout = True
        self.cut: dict[str, str] = {}
        self.prediction = Prediction()
        self.on_change: list[Callable[[], object]] = []
        self.on_pattern: list[Callable[[], object]] = []
        self.shown_version, self._predicted_version = 0, 0
        self._found_hz = SPEED_OF_LIGHT_M_PER_S
        # A shorthand stays in the file until one of its elements is changed.
        self._shorthand: object = None
        self._its_rows: list[Table] = []
        self._follow, self._reads = Newest(self._predict), KeptReads()

    @property
    def rows(self) -> list[Table]:
        is_listed = self._shorthand is not None and self._shorthand == self._layout_now()
        return self._its_rows if is_listed else rows_of(self.draft.table, "elements")[:MAX_ELEMENTS]

    @property
    def scale(self) -> Scale:
        return Scale.of(self.draft.table, self.unit, self._found_hz)

    @property
    def is_current(self) -> bool:
        return self._predicted_version == self.draft.version

    async def refresh(self) -> None:
        self.shown_version = self.draft.version
        self.redraw()
        await self._follow()

    def redraw(self) -> None:
        self.selected = max(0, min(self.selected, len(self.rows) - 1))
        for show in self.on_change:
            show()

    async def do(self, change: Callable[[], object]) -> None:
        with self.problem.catching():
            change()
        await self.refresh()

    async def edit(self, change: Callable[[TomlText], object], gesture: object = None) -> None:
        def as_one_step() -> None:
            with self.draft.changing(gesture) as toml:
                change(toml)

        await self.do(as_one_step)

    async def put(self, values: Mapping[Place, Any]) -> None:
        await self.edit(lambda toml: toml.put(values))

    async def change_element(self, at: int, keys: Table, gesture: object = None) -> None:
        if at in range(len(self.rows)):
            self.selected = at
            values: dict[Place, Any] = {("elements", at, key): value for key, value in keys.items()}
            await self.edit(lambda toml: self._as_list(toml).put(values), gesture)

    async def move(self, at: int, to: Mapping[str, float], gesture: object) -> None:
        if at in range(len(self.rows)):
            await self.change_element(at, self.scale.keys_for(self.rows[at], to), gesture)

    async def add(self, place: Mapping[str, float] | None = None, *, as_copy: bool = False) -> None:
        rows, scale = self.rows, self.scale
        model = rows[self.selected] if rows else {}
        # These three must be given for all elements or for none.
        row = {key: value for key, value in model.items() if as_copy or key in ("power", "bay", "face")}
        row |= scale.keys_for(row, place or scale.beside(rows, model))

        def append(toml: TomlText) -> None:
            if len(rows) >= MAX_ELEMENTS:
                raise InputError(f"The editor lists at most {MAX_ELEMENTS} elements.")
            self._as_list(toml).append("elements", row)
            self.selected = len(rows)

        await self.edit(append)

    async def remove(self, at: int) -> None:
        await self.edit(lambda toml: self._as_list(toml).remove("elements", at))

    async def start_with(self, key: str, layout: Table) -> None:
        """In the place of all elements."""
        rows = await call(self.lab, listed, self.draft.table, key, layout)
        self.unit, self.selected = unit_of({"elements": rows}), 0
        self.is_new_layout = True
        await self.edit(lambda toml: toml.replace(_LAYOUTS, "elements", rows))

    def _as_list(self, toml: TomlText) -> TomlText:
        if isinstance(toml.table.get("elements"), str) or (self._layout_now() and not self.rows):
            raise InputError(
                "The editor cannot change these elements one by one. See the note below the table."
            )
        if self._layout_now():
            toml.replace(_LAYOUTS, "elements", self.rows)
        return toml

    def _layout_now(self) -> object:
        """All that the rows of a shorthand depend on; None if the file has none."""
        table = self.draft.table
        if "elements" in table or not (layouts := {key: table[key] for key in SHORTHANDS if key in table}):
            return None
        return (
            layouts,
            self.scale.wavelength_m,
            table.get("bearings"),
            table.keys() & {"bays", "faces", "off"},
        )

    async def _predict(self) -> None:
        version, found = self.draft.version, Prediction(message="labctl could not calculate this array.")
        try:
            found = await call(self.lab, predict, self.draft.description(), self._reads, **self.cut)
            if found.result is not None:
                self._found_hz = found.result["points"][0]["frequency_hz"]
            await self._list_the_shorthand()
        finally:
            self.prediction, self._predicted_version = found, version
            self.redraw()
            for show in self.on_pattern:
                show()

    async def _list_the_shorthand(self) -> None:
        if (now := self._layout_now()) is None or now == self._shorthand:
            return
        table, rows = self.draft.description(), []
        key = next(key for key in SHORTHANDS if key in table)
        # The prediction has said what is wrong with it.
        with suppress(InputError):
            rows = await call(self.lab, listed, table, key, table[key])
        self._shorthand, self._its_rows = now, rows
