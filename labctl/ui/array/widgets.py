"""The plan and the table, which are drawn in the browser. They are given plain data, and never markup."""

from collections.abc import Mapping, Sequence

from nicegui import ui

from labctl.ui.array.columns import Column
from labctl.ui.array.layout import Scale
from labctl.ui.toml_tables import Place, Table


def set_props(element: ui.element, **props: object) -> None:
    """Only if one differs, because each change sends all of them to the browser."""
    if any(element.props[name] != value for name, value in props.items()):
        element.props.update(props)


class Plan(ui.element, component="plan.js"):
    """Its events are "chosen", "moved", "added" and "removed"."""

    def __init__(self) -> None:
        super().__init__()
        self.props.update(places=[], selected=0, unit="m", side="top", least=1, fixed=False)

    def show(self, rows: Sequence[Table], scale: Scale, *, fixed: bool = False) -> None:
        places = [
            place | {"row": at, "on": row.get("on") is not False}
            for at, row in enumerate(rows)
            if (place := scale.place(row))
        ]
        set_props(self, places=places, unit=scale.unit, least=scale.length("1.5 λ"), fixed=fixed)


class Sheet(ui.element, component="sheet.js"):
    """The rows of ``key``. Its events are "typed", "chosen", "switched" and "removed"."""

    def __init__(self, key: str, noun: str, *, switches: bool = False) -> None:
        super().__init__()
        self.key = key
        self.columns: dict[str, Column] = {}
        self.props.update(noun=noun, switches=switches, columns=[], rows=[], selected=-1)
        # The browser has the typed text in its cell, also if the file does not change.
        self.on("typed", self.update)

    def show(
        self, rows: Sequence[Table], columns: Sequence[Column], unit: str, faults: Mapping[Place, str]
    ) -> None:
        self.columns, self.visible = {column.key: column for column in columns}, bool(rows)
        titles = {column.key: column.title for column in columns}

        def shown(at: int, row: Table) -> Table:
            own = {"".join(map(str, p[2:])): text for p, text in faults.items() if p[:2] == (self.key, at)}
            return {
                "cells": [str(row.get(key, "")) for key in titles],
                "on": row.get("on") is not False,
                "bad": list(own),
                "faults": [f"{titles.get(key, key)}: {text}" if key else text for key, text in own.items()],
            }

        set_props(
            self,
            columns=[
                {"key": each.key, "title": each.title, "unit": each.unit_in(unit), "default": each.default}
                for each in columns
            ],
            rows=[shown(at, row) for at, row in enumerate(rows)],
        )
