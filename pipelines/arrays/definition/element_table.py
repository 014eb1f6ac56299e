"""A CSV or Excel table whose columns are the keys of a TOML table: elements, or a mask."""

import math
import re
from pathlib import Path
from typing import Any, TypeVar

from pipelines.files.toml import Section, validate
from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables import xlsx_reader
from pipelines.formats.tables.cells import (
    AmbiguousNumber,
    decimal_mark_shown,
    plain_text,
    read_cell,
    unit_named,
)
from pipelines.formats.tables.splitting import Row, is_comment, rows_of
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import wavelengths_in

S = TypeVar("S", bound=Section)

_TITLE_WITHIN_ROWS = 30
_UNTITLED = " "
_TEXT_COLUMNS = ("name", "pattern", "feed")
_IGNORED = ("note", "notes", "comment", "comments", "remark", "remarks")
_NAMES = dict.fromkeys(("element", "no", "nr", "number", "id", "#"), "name")
_UNIT_AT_END = re.compile(r"(.+?)(?: ?[(\[] ?([^)\]]*?) ?[)\]]|(?: in |[ ,]*/ ?|,? |_)([^ _]+))")


def read_rows(path: Path, model: type[S], max_rows: int, synonyms: dict[str, str] | None = None) -> list[S]:
    """Every row counts: one that cannot be read is an error. A unit stands in the title or in each cell."""
    file = SourceFile(path)
    keys = {field.alias or name: field.alias or name for name, field in model.model_fields.items()}
    known = {
        **dict.fromkeys(_IGNORED, ""),
        **(_NAMES if "name" in keys else dict.fromkeys(_NAMES, "")),
        **keys,
    }
    known |= synonyms or {}
    rows, comma_separated = _rows_from_titles(file, known)
    (title_line, titles), *body = rows
    columns = [_column(title, known) for title in titles]
    for title, column in zip(titles, columns, strict=True):
        if column is None:
            raise file.error(f"unknown column '{title.strip()}'; {suggest(title.strip(), keys)}", title_line)
        if column[0].strip() and [other[0] for other in columns if other].count(column[0]) > 1:
            raise file.error(f"has two columns for '{column[0]}'", title_line)
    named = [column for column in columns if column]
    body = [(line, cells) for line, cells in body if cells != titles and not is_comment(cells[0])]
    if body and _is_units(body[0][1]):
        units = (_unit(cell.strip("()[] ")) for cell in body.pop(0)[1] + [""] * len(named))
        named = [(key, below or unit) for (key, unit), below in zip(named, units, strict=False)]
    if not 0 < len(body) <= max_rows:
        raise file.error(f"has {len(body):,} rows below its titles; it needs 1 to {max_rows:,}")
    marks = {decimal_mark_shown(cell) for _, cells in body[:500] for cell in cells}
    mark = "," if "," in marks and "." not in marks and not comma_separated else "."
    return [validate(_table(file, row, named, mark), model, f"{path}, line {row[0]}") for row in body]


def _rows_from_titles(file: SourceFile, known: dict[str, str]) -> tuple[list[Row], bool]:
    """The rows from the one that names the most columns, split in the way that names the most."""
    if xlsx_reader.recognises(file):
        ways = {"": xlsx_reader.read_rows(file)}
    else:
        ways = {mark: list(rows_of(file.lines[: 2 * _TITLE_WITHIN_ROWS], mark)) for mark in ",;\t| "}
    count, _, _, separator, line = max(
        (
            (
                sum(bool((_column(cell, known) or [""])[0].strip()) for cell in cells),
                -line,
                -order,
                separator,
                line,
            )
            for order, (separator, rows) in enumerate(ways.items())
            for line, cells in rows[:_TITLE_WITHIN_ROWS]
        ),
        default=(0, 0, 0, "", 0),
    )
    if not count:
        raise file.error(
            f"has no row of titles; name its columns from {', '.join(sorted(set(known.values()) - {''}))}"
        )
    rows = list(rows_of(file.lines, separator)) if separator else ways[""]
    return [row for row in rows if row[0] >= line and any(map(str.strip, row[1]))], separator == ","


def _column(title: str, known: dict[str, str]) -> tuple[str, str] | None:
    """The key and the unit of a title such as "Feed phase (°)" or "radius_m"; None if it names no key."""
    text = plain_text(title).strip("\"' ")
    text = text.lstrip("#! ") or text
    match = _UNIT_AT_END.fullmatch(text)
    for name, unit in [(text, ""), *([(match[1], match[2] or match[3] or "")] if match else [])]:
        key = re.sub("[ _-]+", "_", name.lower().strip(" .:"))
        if key in known and (unit in ("", "1", "-") or _unit(unit)):
            return known[key], (_unit(unit) or "").replace("linear", "")
    return None if text else (_UNTITLED, "")


def _unit(spelling: str) -> str | None:
    return "λ" if wavelengths_in(f"1 {spelling}") else unit_named(spelling)


def _is_units(cells: list[str]) -> bool:
    filled = [cell.strip("()[] ") for cell in cells if cell.strip("()[]- ")]
    return bool(filled) and all(map(_unit, filled))


def _table(file: SourceFile, row: Row, columns: list[tuple[str, str]], decimal_mark: str) -> dict[str, Any]:
    line, cells = row
    if any(map(str.strip, cells[len(columns) :])):
        raise file.error(
            f"has more cells than the {len(columns)} titles; decimal commas need another separator", line
        )
    table: dict[str, Any] = {}
    for (key, unit), cell in zip(columns, cells, strict=False):
        if not (key and cell.strip()):
            continue
        if key == _UNTITLED:
            raise file.error(f"'{cell.strip()}' is in a column without a title", line)
        try:
            table[key] = cell.strip() if key in _TEXT_COLUMNS else _value(cell, unit, decimal_mark)
        except AmbiguousNumber as error:
            raise file.error(str(error), line) from None
    if not table.keys() - {"name"}:
        raise InputError(f"{file.path}, line {line}: has no values; start a remark with #")
    return table


def _value(cell: str, title_unit: str, decimal_mark: str) -> object:
    value, unit = read_cell(cell, decimal_mark)
    if math.isnan(value):
        return cell.strip()
    return f"{value!r} {unit or title_unit}" if unit or title_unit else value
