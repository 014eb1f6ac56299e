"""A column of values with no numbers beside it: one turn of a turntable, as a logger writes it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice

import numpy as np

from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables import table as limits
from pipelines.formats.tables.blocks.body import Body
from pipelines.formats.tables.cells import is_missing, is_number
from pipelines.formats.tables.splitting import NO_SEPARATOR, SAMPLE_ROWS, Dialect, Row, is_comment
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.detection import head_of_lone_column
from pipelines.formats.tables.titles.headings import read_heading
from pipelines.model.caveats import Caveat

_FEWEST_VALUES = 4
_WITH_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(,\d+)?\s*")


def is_lone_column(rows: Iterable[Row]) -> bool:
    return _place_of(rows) is not None


def _place_of(rows: Iterable[Row]) -> int | None:
    """The column, if most rows have a number in it, and only a few in the heading have two."""
    places: Counter[int] = Counter()
    count = several = 0
    for _, cells in islice(rows, SAMPLE_ROWS):
        if cells and not is_comment(cells[0]):
            numeric = [index for index, cell in enumerate(cells[:40]) if is_number(cell)]
            count, several = count + 1, several + (len(numeric) > 1)
            if several > 2 or (len(numeric) > 1 and places.total() >= _FEWEST_VALUES):
                return None
            places.update(numeric if len(numeric) == 1 else ())
    place, rows_with_it = (places.most_common(1) or [(0, 0)])[0]
    return place if rows_with_it >= max(_FEWEST_VALUES * (1 + several), 0.6 * count) else None


def has_only_decimal_commas(lines: Sequence[str]) -> bool:
    """Lines such as "-41,3". In two columns of whole numbers, the first would count up."""
    sample = [line for line in lines[1:SAMPLE_ROWS] if line.strip()]
    if len(sample) < _FEWEST_VALUES or not all(
        len(x) < 40 and _WITH_DECIMAL_COMMA.fullmatch(x) for x in sample
    ):
        return False
    firsts = [int(line.partition(",")[0]) for line in sample]
    return firsts != sorted(set(firsts))


def lone_block(file: SourceFile, rows: Iterable[Row], dialect: Dialect) -> Table:
    """A missing reading keeps its place in the turn. An empty line is no reading."""
    rest = iter(rows)
    top = list(islice(rest, SAMPLE_ROWS))
    place = _place_of(top) or 0
    head = head_of_lone_column(top, place)
    body = Body(file, Dialect(NO_SEPARATOR, dialect.decimal_mark, dialect.grouping), head)
    for line, cells in chain(top[head.start :], rest):
        cell = cells[place] if len(cells) > place and not is_comment(cells[0]) else None
        if cell is not None and is_missing(cell):
            body.add_gap(line)
        elif cell is None or body.add_all([(line, [cell])], limits.MAX_CELLS):
            body.add_doubtful(line, [" ".join(cells)])
    if body.left_out and body.lines and body.left_out[0] < body.lines[-1]:
        # Leaving it out would shift every later angle.
        raise file.error("is not a number; correct it, or write nan for a missing reading", body.left_out[0])
    table = body.table()
    table.columns[0].number = place + 1
    _check_for_lost_readings(table)
    return table


def _check_for_lost_readings(table: Table) -> None:
    title = table.columns[0].title
    if re.search(r"\d[.,]\d|-\d", title) and not read_heading(title).is_known:
        raise table.file.error(
            "is not a number; correct it, or write nan for a missing reading", table.title_line
        )
    lines = np.array([*filter(None, [table.title_line]), *table.lines])
    steps = np.diff(lines)
    if steps.size and (wide := np.flatnonzero(steps > np.median(steps))).size:
        said = (
            f"line {lines[wide[0]] + 1} has no reading, so it does not count as an angle; if a reading is "
            "missing there, write nan"
        )
        table.caveats.append(Caveat("meaning-assumed", said))
