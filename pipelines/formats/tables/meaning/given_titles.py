"""What completes the titles: ``--columns``, and a unit in a line above the table or in a column beside."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipelines.formats.common.source import Hints
from pipelines.formats.tables.cells import unit_named
from pipelines.formats.tables.table import Caption, Column, Table
from pipelines.formats.tables.titles.headings import ANGLE_AXES, Heading, kind_of, read_heading
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

SKIP = "-"

_UNIT_TITLE = re.compile(r"unit|einheit", re.IGNORECASE)
_AND_SO_ON = ("…", "...")


def titles_for(table: Table, columns: str) -> list[str] | None:
    """One for each column, or None if their numbers differ. Three dots at the end keep the rest."""
    titles = [title.strip() for title in columns.split(";" if ";" in columns else ",")]
    if titles[-1] in _AND_SO_ON:
        titles = titles[:-1] + [""] * (len(table.columns) - len(titles) + 1)
    # The frequencies of blocks have always counted as a last column.
    if len(titles) == len(table.columns) + 1 and "frequency" in table.places:
        titles = titles[:-1] if titles[-1] == "" or read_heading(titles[-1]).name == "frequency" else titles
    return titles if len(titles) == len(table.columns) else None


def retitle(table: Table, columns: str) -> None:
    """An empty entry keeps the file's title."""
    titles = titles_for(table, columns)
    if titles is None:
        count = len(columns.split(";" if ";" in columns else ","))
        raise InputError(
            f"{option('columns')}: names {count}, but {table.file.path} has {len(table.columns)} "
            f"columns; write {SKIP} for one to leave out, and ... at the end to keep the rest as they are"
        )
    for column, title in zip(table.columns, titles, strict=True):
        if title == SKIP:
            table.skipped.append(column)
        elif title:
            column.title = _checked_against_unit(table, column, title)
    table.columns = [column for column, title in zip(table.columns, titles, strict=True) if title != SKIP]
    table.is_retitled, table.title_fault = True, None
    if not table.columns:
        raise InputError(f"{option('columns')}: leaves out every column of {table.file.path}")


def _checked_against_unit(table: Table, column: Column, title: str) -> str:
    """A new title keeps the unit of the old one, and cannot make the column another kind of thing."""
    own, given = read_heading(column.title).unit, read_heading(title)
    if own is None or own == given.unit or (own == "dB" and (given.unit or "").startswith("dB")):
        return title
    if given.unit is None:
        kept = read_heading(f"{title} ({own})")
        return f"{title} ({own})" if (kept.name, kept.is_axis) == (given.name, given.is_axis) else title
    both_in_db = given.unit == "dB" and kind_of(own) in ("power", "gain")
    if not both_in_db and (kind_of(own) or own.startswith("dB")) != (
        kind_of(given.unit) or given.unit.startswith("dB")
    ):
        raise table.file.error(
            f"the column '{column.title}' is in {own}, so {option('columns')} cannot make it '{title}'; "
            "check the order of the titles, or correct the title in the file"
        )
    said = f"the column '{column.title}' says {own}, but is read in {given.unit}, as {option('columns')} says"
    table.caveats.append(Caveat("unit-overridden", said))
    return title


def take_units_from_columns(table: Table) -> None:
    """A column that holds one unit in every row gives it to the column before it."""
    for before, column in pairwise(list(table.columns)):
        if len(column.words) < len(table.lines) or not np.isnan(column.values[0]) or before.is_text:
            continue
        words = set(column.words.values())
        unit = unit_named(words.pop()) if len(words) == 1 else None
        is_about_units = not column.title or _UNIT_TITLE.search(column.title)
        if unit and is_about_units and read_heading(before.title).unit is None:
            before.title = f"{before.title} ({unit})".strip()
            column.use.meaning = f"unit of column {before.number}"
            table.skipped.append(column)
            table.columns = [other for other in table.columns if other is not column]


def with_unit_from_above(
    table: Table, values: list[tuple[Heading, Column]], hints: Hints
) -> list[tuple[Heading, Column]]:
    """Where no title has a unit, the one in a line such as "Received level in dBm" holds."""
    caption = table.caption
    magnitudes = [heading for heading, _ in values if heading.part in (None, "magnitude")]
    if caption and caption.name == "antenna_factor":
        return _as_antenna_factors(table, values, caption)
    if not caption or not caption.unit or caption.part or not magnitudes or any(h.unit for h in magnitudes):
        return values
    if hints.unit:
        if hints.unit != caption.unit and caption.unit != "dB":
            said = f"the text above the table says {caption.unit}, but {option('unit', hints.unit)} is used"
            table.caveats.append(Caveat("unit-overridden", said))
        return values
    if caption.inferred_from:
        said = f"the unit {caption.unit} is taken from the line '{caption.inferred_from[:80]}'"
        table.caveats.append(Caveat("unit-from-heading", f"{said}; use {option('unit')} to change it"))
    return [
        (
            replace(h, name=h.name or caption.name, unit=caption.unit)
            if h.part in (None, "magnitude")
            else h,
            column,
        )
        for h, column in values
    ]


def _as_antenna_factors(
    table: Table, values: list[tuple[Heading, Column]], caption: Caption
) -> list[tuple[Heading, Column]]:
    """Under such a heading, values in plain dB are the factor, unless a title names what its column holds."""
    if any(read_heading(title).name in ANGLE_AXES for title in table.titles):
        return values
    if any(heading.name or heading.part or heading.unit not in (None, "dB", "dB/m") for heading, _ in values):
        return values
    said = f"the values are taken as antenna factors, from the line '{caption.inferred_from[:80]}'"
    table.caveats.append(
        Caveat("unit-from-heading", f"{said}; if that is wrong, name the columns with {option('columns')}")
    )
    return [(replace(heading, name=caption.name, unit=caption.unit), column) for heading, column in values]
