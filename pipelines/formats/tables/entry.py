"""The ways into the table reader: lines of text, sheets of cells, or columns of numbers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pipelines.formats.common.source import HOW_READ, LACKS, Hints, SourceFile
from pipelines.formats.tables import table as limits
from pipelines.formats.tables.account import account_of
from pipelines.formats.tables.blocks.from_text import blocks_in_text
from pipelines.formats.tables.blocks.side_by_side import side_by_side
from pipelines.formats.tables.blocks.workbook import Sheet, Workbook
from pipelines.formats.tables.joining.dataset import dataset_from_roles
from pipelines.formats.tables.joining.join import joined, roles_of
from pipelines.formats.tables.joining.stacking import stacked, varying_axes
from pipelines.formats.tables.meaning.given_titles import retitle, titles_for
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.context import complete_titles, name_places, read_contexts
from pipelines.formats.tables.titles.headings import Heading
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

__all__ = [
    "Sheet",
    "dataset_from_columns",
    "dataset_from_lines",
    "dataset_from_sheets",
    "dataset_from_table",
    "table_from_lines",
]

ALL_SHEETS = "all"

_SATENV_LAYER = re.compile(r".{1,20}\. (dB|Real part|Imaginary part|Phase|Amp lin)=[-+.\deE]+")


def dataset_from_lines(file: SourceFile, lines: Sequence[str], hints: Hints, **attrs: Any) -> xr.Dataset:
    tables = _tables(blocks_in_text(file, lines, is_one_turn=hints.is_one_turn), hints)
    return _dataset(_picked(tables, hints.sheet), hints, attrs)


def dataset_from_sheets(file: SourceFile, sheets: Sequence[Sheet], hints: Hints, **attrs: Any) -> xr.Dataset:
    """The sheet that is asked for; else all, if each has its own frequency or the like; else the first."""
    book = Workbook(file, sheets)
    sheet, table = book.named(hints.sheet) if hints.sheet else (None, None)
    if sheet:
        return _dataset(_picked(_tables(book.blocks(sheet), hints), table), hints, attrs)
    filled = book.with_numbers()
    names = [sheet.name for sheet in filled]
    attrs = attrs | ({"parts": names} if names[1:] else {})
    if hints.sheet and hints.sheet.casefold() == ALL_SHEETS:
        return _dataset([t for sheet in filled for t in _tables(book.blocks(sheet), hints)], hints, attrs)
    if hints.sheet and names[1:]:
        raise book.no_such_sheet(hints.sheet)
    if names[1:] and (data := _sheets_at_their_places(book, filled, hints, attrs)):
        return data
    tables = _tables(book.blocks(filled[0]), hints)
    if hints.sheet and len(tables) == 1 and hints.sheet != "1":
        raise book.no_such_sheet(hints.sheet)
    data = _dataset(_picked(tables, hints.sheet), hints, attrs)
    if not names[1:]:
        return data
    said = f"read the sheet '{names[0]}'; {option('sheet')} picks another: {', '.join(names[1:])}"
    return with_caveats(data, Caveat("part-not-read", f"{said}; {option('sheet', ALL_SHEETS)} joins them"))


def dataset_from_columns(
    file: SourceFile,
    columns: Sequence[tuple[str, ArrayLike]],
    hints: Hints,
    notes: Iterable[str] = (),
    **attrs: Any,
) -> xr.Dataset:
    """Equally long columns with their titles. ``notes`` are lines as they would stand above a table."""
    arrays = [np.asarray(values, dtype=float) for _, values in columns]
    if not arrays or not arrays[0].size or {values.shape for values in arrays} != {(arrays[0].size,)}:
        raise file.error("has no columns of numbers that are equally long")
    if len(arrays) > limits.MAX_COLUMNS or len(arrays) * arrays[0].size > limits.MAX_CELLS:
        raise file.error(f"exceeds the limit of {limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells")
    own = [Column(title, arrays[index], number=index + 1) for index, (title, _) in enumerate(columns)]
    table = Table(file, own, range(1, arrays[0].size + 1), [[note] for note in notes])
    return _dataset(_tables([table], hints), hints, attrs)


def table_from_lines(file: SourceFile, lines: Sequence[str], first_line: int = 1) -> Table:
    """For a format that holds one table, and wants to set its titles before ``dataset_from_table``."""
    blocks = blocks_in_text(file, lines, first_line)
    read_contexts(blocks)
    first, *others = stacked(blocks)
    if others:
        raise file.error(
            f"a second table with other titles starts here; {option('read_as', 'table')} reads both",
            others[0].title_line or others[0].lines[0],
        )
    return first


def dataset_from_table(
    table: Table, hints: Hints, headings: list[Heading] | None = None, **attrs: Any
) -> xr.Dataset:
    """``headings`` is what a format knows about its columns; ``--columns`` overrides it."""
    if hints.columns:
        retitle(table, hints.columns)
    data = dataset_from_roles(
        table, roles_of(table, hints, None if hints.columns else headings), hints, attrs
    )
    return _with_account(data, [table], hints)


def _tables(blocks: list[Table], hints: Hints) -> list[Table]:
    """The blocks of one sheet, split where they stand side by side, each with what its heading says."""
    tables = []
    for block in blocks:
        if block.sheet and not hints.columns:
            _refuse_wide_satenv(block)
        complete_titles(block)
        parts = side_by_side(block)
        # Titles for the whole width may undo a split, or make one.
        if (
            hints.columns
            and titles_for(block, hints.columns)
            and not (parts[1:] and titles_for(parts[0], hints.columns))
        ):
            retitle(block, hints.columns)
            parts = side_by_side(block)
        tables += parts
    read_contexts(tables)
    for table in tables:
        table.places = name_places(table.sheet) | table.places if table.sheet else table.places
    return tables


def _refuse_wide_satenv(block: Table) -> None:
    """Its angles are in radians and its layers side by side, so as a plain table it would be misread."""
    rows = (block.titles, *block.heading[-1:])
    if any(_SATENV_LAYER.fullmatch(cell) for cells in rows for cell in cells[:4]):
        raise block.file.error(
            f"the sheet '{block.sheet}' contains a wide export of Satimo's SatEnv; read the text file that "
            "SatEnv wrote, or save the sheet as text with tabs"
        )


def _picked(tables: list[Table], wanted: str | None) -> list[Table]:
    if not wanted or wanted.casefold() == ALL_SHEETS:
        return tables
    named = [table for table in tables if table.name.casefold() == wanted.strip().casefold()]
    if found := named or [table for table in tables if str(table.number) == wanted.strip()]:
        return found
    if len(tables) == 1:
        raise tables[0].file.error(
            f"{option('sheet')} is only for workbooks and files with several tables, but this file has one "
            "table"
        )
    names = list(dict.fromkeys(table.name for table in tables if table.name))[:10]
    by_name = f", or a name: {', '.join(names)}" if names else ""
    raise tables[0].file.error(
        f"has no table '{wanted}'; {option('sheet')} takes 1 to {len(tables)}{by_name}"
    )


def _dataset(tables: list[Table], hints: Hints, attrs: dict[str, Any]) -> xr.Dataset:
    for table in tables:
        if hints.columns and not table.is_retitled:
            retitle(table, hints.columns)
    return _with_account(joined(tables, hints, attrs), tables, hints)


def _with_account(data: xr.Dataset, tables: list[Table], hints: Hints) -> xr.Dataset:
    return data.assign_attrs({HOW_READ: account_of(tables)}) if hints.explains else data


def _sheets_at_their_places(
    book: Workbook, sheets: list[Sheet], hints: Hints, attrs: dict[str, Any]
) -> xr.Dataset | None:
    """None unless each sheet has a frequency, polarisation or angle of its own, and they fit together."""
    try:
        firsts = [_tables(book.blocks(sheet, only_top=True), hints)[0] for sheet in sheets]
        axes = varying_axes(firsts)
        places = {tuple(table.places.get(axis) for axis in axes) for table in firsts}
        if len(places) < len(sheets) or any(None in place for place in places):
            return None
        data = _dataset([t for sheet in sheets for t in _tables(book.blocks(sheet), hints)], hints, attrs)
    except InputError:
        # The first sheet may still be good, and the caveat on the others names them.
        return None
    said = (
        f"the sheets {', '.join(sheet.name for sheet in sheets[:10])} are joined by their "
        f"{' and '.join(axes)}; {option('sheet', sheets[0].name)} reads the first alone"
    )
    return None if LACKS in data.attrs else with_caveats(data, Caveat("sheets-joined", said))
