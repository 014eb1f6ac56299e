"""The blocks in lines of text."""

from collections.abc import Sequence

from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables.blocks.lone_column import has_only_decimal_commas, is_lone_column, lone_block
from pipelines.formats.tables.blocks.stacked import find_blocks
from pipelines.formats.tables.blocks.written_by_programs import as_plain_lines, labelled_rows
from pipelines.formats.tables.cells import is_number
from pipelines.formats.tables.splitting import (
    NO_SEPARATOR,
    SAMPLE_ROWS,
    Dialect,
    Row,
    dialect_of,
    find_dialect,
    has_two_numbers,
    rows_of,
    split_line,
)
from pipelines.formats.tables.table import MAX_COLUMNS, Table
from pipelines.model.caveats import Caveat

_FEWEST_IN_A_LONE_ROW = 12


def holds_table(lines: Sequence[str]) -> bool:
    return bool(
        has_two_numbers(lines)
        or labelled_rows(lines)
        or _lone_separator(lines)
        or as_plain_lines(lines) is not lines
    )


def blocks_in_text(
    file: SourceFile, lines: Sequence[str], first_line: int = 1, is_one_turn: bool = False
) -> list[Table]:
    if rows := labelled_rows(lines, first_line):
        return find_blocks(file, rows, Dialect(NO_SEPARATOR))
    lines = as_plain_lines(lines)
    dialect = None if is_one_turn and has_only_decimal_commas(lines) else find_dialect(lines)
    if dialect and (column := _lone_row(lines, dialect, first_line)):
        blocks = [lone_block(file, column, dialect)]
    elif dialect and not is_lone_column(rows_of(lines[:SAMPLE_ROWS], dialect.separator)):
        blocks = find_blocks(file, rows_of(lines, dialect.separator, first_line), dialect, len(lines))
    elif separator := dialect.separator if dialect else _lone_separator(lines):
        dialect = dialect_of(
            separator, [cell for _, cells in rows_of(lines[:SAMPLE_ROWS], separator) for cell in cells]
        )
        blocks = [lone_block(file, rows_of(lines, separator, first_line), dialect)]
    else:
        raise file.error("has no row with two numbers, such as an angle and a level", first_line)
    if dialect.doubt:
        said = f"the comma in numbers such as {dialect.doubt} is taken as the decimal mark"
        blocks[0].caveats.append(Caveat("decimal-mark-assumed", said))
    return blocks


def _lone_separator(lines: Sequence[str]) -> str | None:
    """With which the lines have one column of numbers, perhaps beside a time of day."""
    top = [line[:200] for line in lines[:SAMPLE_ROWS]]
    return next((mark for mark in "\t;," if is_lone_column(rows_of(top, mark))), None)


def _lone_row(lines: Sequence[str], dialect: Dialect, first_line: int) -> list[Row] | None:
    """The cells one under the other, if the text is a single long row of numbers."""
    filled = [(number, line) for number, line in enumerate(lines[:3], first_line) if line.strip()]
    if len(lines) > 3 or len(filled) != 1:
        return None
    cells = [cell for cell in split_line(filled[0][1], dialect.separator) if cell.strip()]
    if not _FEWEST_IN_A_LONE_ROW <= len(cells) <= MAX_COLUMNS or not all(map(is_number, cells[1:])):
        return None
    return [(filled[0][0], [cell]) for cell in cells]
