"""Walks down the rows of a sheet once, and starts a new block wherever a new heading stands."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables import table as limits
from pipelines.formats.tables.blocks.body import Body
from pipelines.formats.tables.blocks.tidying import tidied
from pipelines.formats.tables.cells import is_number
from pipelines.formats.tables.splitting import SAMPLE_ROWS, Dialect, Row, is_comment
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.context import is_frame, places_in
from pipelines.formats.tables.titles.detection import Head, find_head, is_data, is_title_row, uncommented_row

# So many rows of numbers show the shape of a later block.
_ROWS_AHEAD = 3


def find_blocks(file: SourceFile, rows: Iterable[Row], dialect: Dialect, row_count: int = 0) -> list[Table]:
    """With ``row_count``, a table that is too large is refused before it is read."""
    rest = iter(rows)
    top = list(islice(rest, SAMPLE_ROWS + 1))
    _check_width(file, top)
    top, rest = tidied(top, rest, dialect.separator)
    head = find_head(file, top, dialect.separator)
    if head is None:
        raise file.error("has no row with two numbers, such as an angle and a level")
    if (row_count - head.start) * head.width > limits.MAX_CELLS:
        size = f"{row_count:,} lines of {head.width:,} cells"
        raise file.error(f"has {size}; the limit is {limits.MAX_CELLS:,} cells")
    tables: list[Table] = []
    body, cells_left = Body(file, dialect, head), limits.MAX_CELLS
    stream = _Rows(chain(top[head.start :], rest))
    while other := body.add_all(stream, cells_left):
        line, cells = other
        if not body.lines or _is_plainly_data(body, cells):
            body.add_doubtful(line, cells)
            continue
        text, numbers = stream.look_ahead((line, cells), body.head.key)
        if following := _next_head(body, text, numbers):
            tables.append(body.table())
            if len(tables) >= limits.MAX_TABLES:
                raise file.error(f"has over {limits.MAX_TABLES:,} tables, which is the limit", line)
            cells_left -= len(body.numbers)
            body = Body(file, dialect, following)
            stream.put_back([*text, *numbers][following.start :])
        else:
            for row in text:
                body.add_doubtful(*row)
            stream.put_back(numbers)
    return [*tables, body.table()]


def _check_width(file: SourceFile, rows: list[Row]) -> None:
    for line, cells in rows:
        if len(cells) > limits.MAX_COLUMNS:
            raise file.error(f"has {len(cells):,} columns; the limit is {limits.MAX_COLUMNS:,}", line)


class _Rows:
    """Rows that can be looked at and put back."""

    def __init__(self, rows: Iterator[Row]) -> None:
        self._rows, self._waiting = rows, deque[Row]()

    def __iter__(self) -> Iterator[Row]:
        return chain(self._put_back(), self._rows)

    def _put_back(self) -> Iterator[Row]:
        while self._waiting:
            yield self._waiting.popleft()

    def put_back(self, rows: list[Row]) -> None:
        self._waiting.extendleft(reversed(rows))

    def look_ahead(self, first: Row, key: int) -> tuple[list[Row], list[Row]]:
        """Takes the rows of text that begin with ``first``, and a few of the rows of numbers under them."""
        text: list[Row] = [first]
        numbers: list[Row] = []
        while len(numbers) < _ROWS_AHEAD and len(text) < SAMPLE_ROWS:
            row = self._waiting.popleft() if self._waiting else next(self._rows, None)
            if row is None:
                break
            if _holds_numbers(row[1], key):
                numbers.append(row)
            elif numbers:
                self.put_back([row])
                break
            else:
                text.append(row)
        return text, numbers


def _holds_numbers(cells: list[str], key: int) -> bool:
    """As a row of this block does, or of one that starts in another column."""
    if is_data(cells, key):
        return True
    filled = [cell for cell in cells[:40] if cell.strip()]
    return len(filled) > 1 and all(map(is_number, filled))


def _is_plainly_data(body: Body, cells: list[str]) -> bool:
    """A row of bare numbers whose key is empty, as under a merged cell."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    is_place = len(filled) == 1 and filled[0].endswith(("°", "deg"))
    return (
        not is_place
        and all(is_number(cell) and not cell.endswith("Hz") for cell in filled)
        and not body.repeats_titles(cells)
    )


def _next_head(body: Body, text: list[Row], numbers: list[Row]) -> Head | None:
    """The head of a new block, or None if the text is only a remark among the rows."""
    if not numbers:
        return None
    notes = [" ".join(cells).strip() for _, cells in text]
    known = body.head
    if (
        known.is_plain
        and body.repeats_titles(text[-1][1])
        and all(len(cells) == body.width for _, cells in numbers)
    ):
        # The same titles again, as in a file with a block for each of a thousand frequencies.
        return replace(
            known,
            start=len(text),
            notes=[uncommented_row(cells) for _, cells in text[:-1]],
            title_line=text[-1][0],
        )
    is_titled = any(body.repeats_titles(cells) or is_title_row(cells) for _, cells in text)
    is_placed = any(map(places_in, notes))
    is_new_sweep = len(numbers) > 1 and any(body.starts_again(cells) for _, cells in numbers[:2])
    if not is_titled and all(body.may_be_data(cells) and not is_comment(cells[0]) for _, cells in text):
        is_new_sweep, is_placed = False, is_placed and all(len(note.split()) <= 3 for note in notes)
    if not (is_titled or is_placed or (is_new_sweep and not all(map(is_frame, notes)))):
        return None
    _check_width(body.file, [*text, *numbers])
    head = find_head(body.file, [*text, *numbers], body.dialect.separator)
    if head is None or not head.start:
        return None
    if (head.key, head.width) == (known.key, known.width) or (head.key == known.key and not head.is_certain):
        if head.titles and (head.is_certain or head.titles == known.titles or not is_placed):
            return replace(head, width=max(head.width, known.width if head.titles == known.titles else 0))
        # The titles of the block above hold for this one too.
        return replace(known, start=head.start, notes=[cells for _, cells in text], title_line=None)
    return head
