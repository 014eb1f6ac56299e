"""A result on the page. A figure in doubt carries the number of its caveat, which stands right below it."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nicegui import ui

from labctl import Caveat, Result
from labctl.ui.parts.layout import capitalised, heading, note, panel, tagged
from pipelines.model.tables import MISSING, Table, facts_of, is_table, label_of, tables_of, with_unit

_MOST_ROWS = 41
_ALWAYS_SHOWN = ("vswr", "beamwidth_deg")


class Notes:
    """Numbers the caveats in the order in which they are met, and shows each one once."""

    def __init__(self, caveats: Sequence[Caveat]) -> None:
        self._caveats = caveats
        self._numbers: dict[str, int] = {}
        self._shown: set[str] = set()

    def on(self, key: str, row: Mapping[str, Any] | None = None) -> str:
        """The numbers of those that doubt this figure, at the row's frequency if it has one."""
        frequency_hz = (row or {}).get("frequency_hz")
        span_hz = (frequency_hz, frequency_hz) if isinstance(frequency_hz, int | float) else (0, math.inf)
        messages = [caveat.message for caveat in self._caveats if caveat.doubts(key, *span_hz)]
        numbers = {self._numbers.setdefault(message, len(self._numbers) + 1) for message in messages}
        return ",".join(map(str, sorted(numbers)))

    def mark(self, element: ui.element, key: str, row: Mapping[str, Any] | None = None) -> None:
        if numbers := self.on(key, row):
            element.classes("doubted").props["data-notes"] = numbers

    def show_met(self) -> None:
        self._show(self._numbers)

    def show_doubts(self) -> None:
        """All that put a figure in doubt, without the harmless remarks."""
        for caveat in self._caveats:
            if caveat.figures:
                self._numbers.setdefault(caveat.message, len(self._numbers) + 1)
        self.show_met()

    def show_rest(self) -> None:
        self._show(caveat.message for caveat in self._caveats)

    def _show(self, messages: Iterable[str]) -> None:
        if not (new := [message for message in dict.fromkeys(messages) if message not in self._shown]):
            return
        self._shown.update(new)
        serious = {caveat.message for caveat in self._caveats if caveat.figures}
        with ui.element().classes("caveats"):
            for message in new:
                with ui.element().classes("caveat" if message in serious else "caveat remark"):
                    if message in self._numbers:
                        tagged("b", str(self._numbers[message]))
                    ui.label(message)


def show_tiles(row: Mapping[str, Any], labels: Mapping[str, str], notes: Notes, title: str = "") -> None:
    """Large figures: those of ``labels``, {JSON key: caption}, that the row or the result has."""
    with ui.element().classes("tiles"):
        if title:
            note(title)
        for key, label in labels.items():
            # A figure that is withheld keeps its place, so that the reason stands beside it.
            if key in row and (row[key] is not None or key in _ALWAYS_SHOWN or notes.on(key, row)):
                with panel().classes("tile") as tile:
                    tile.props["data-key"] = key
                    note(label)
                    notes.mark(ui.label(_text_of(key, row)).classes("value"), key, row)
    notes.show_met()


def _text_of(key: str, row: Mapping[str, Any]) -> str:
    if row[key] is None:
        return MISSING
    return with_unit(key, row[key]) + (f" {row.get('unit') or ''}" if key == "peak" else "")


def show_figures(result: Result, notes: Notes | None = None, most_rows: int = _MOST_ROWS) -> None:
    """All that the command prints, and every caveat that ``notes`` has not shown yet."""
    notes = notes or Notes(result.caveats)
    facts, tables = facts_of(result), tables_of(result, most_rows)
    with panel():
        with ui.element().classes("line justify-between"):
            heading(result.title)
            if result.simulated:
                ui.label("SIMULATED").classes("simulated")
        keys = {(label_of(k), with_unit(k, value)): k for k, value in result.items() if not is_table(value)}
        with ui.element().classes("facts"):
            for label, text in facts:
                ui.label(capitalised(label))
                notes.mark(ui.label(text), keys.get((label, text), ""))
        notes.show_met()
        for table in tables:
            _show_table(table, result[table.key], notes)
            notes.show_met()
        notes.show_rest()


def _show_table(table: Table, rows: Sequence[Mapping[str, Any]], notes: Notes) -> None:
    """As one piece of HTML, because an element for each cell would be slow."""

    def cell(tag: str, text: str, is_number: bool, numbers: str = "") -> str:
        classes = "number" * is_number + " doubted" * bool(numbers)
        marks = f' data-notes="{numbers}"' if numbers else ""
        return f'<{tag} class="{classes}"{marks}>{html.escape(text)}</{tag}>'

    head = "".join(
        cell("th", capitalised(text), is_number)
        for text, is_number in zip(table.headings, table.numeric, strict=True)
    )
    body = (
        "".join(
            cell("td", text, is_number, notes.on(key, rows[at]))
            for text, is_number, key in zip(texts, table.numeric, table.columns, strict=True)
        )
        for texts, at in zip(table.rows, table.row_places, strict=True)
    )
    count = f" ({len(table.rows)} of {len(rows)} rows, evenly spaced)" if table.rows_left_out else ""
    note(capitalised(table.title) + count)
    lines = "".join(f"<tr>{cells}</tr>" for cells in body)
    ui.html(f"<table><thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>", sanitize=False).classes(
        "table"
    )
