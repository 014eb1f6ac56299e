"""The rows of one block, collected as packed numbers: lists of cells would take ten times the memory."""

import math
import re
from array import array
from collections.abc import Iterable
from itertools import islice

import numpy as np

from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables import table as limits
from pipelines.formats.tables.blocks.thousands import check_thousands
from pipelines.formats.tables.cells import AmbiguousNumber, is_missing, is_number, read_cell
from pipelines.formats.tables.splitting import (
    BLANKS,
    NO_SEPARATOR,
    Dialect,
    Row,
    is_comment,
    split_line,
    trimmed,
)
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.context import is_frame
from pipelines.formats.tables.titles.detection import Head
from pipelines.formats.tables.titles.headings import read_heading
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES
from pipelines.model.option_names import option

_SUMMARY = re.compile(r"\W*(max|min|mean|av|total|sum|std|median|peak|mittel|durchschnitt|gesamt)", re.I)


class Body:
    def __init__(self, file: SourceFile, dialect: Dialect, head: Head) -> None:
        self.file, self.dialect, self.head = file, dialect, head
        self.width = max(head.width, len(head.titles))
        self.numbers, self.lines = array("d"), array("q")
        self.words: list[dict[int, str]] = [{} for _ in range(self.width)]
        self.left_out: list[int] = []

    def add_all(self, rows: Iterable[Row], most_cells: int) -> Row | None:
        """Take rows up to the first that has no number in its key column, and return that one."""
        # Most of the time goes into this loop.
        tidy_width = self.width if self.dialect.decimal_mark == "." else None
        add_numbers, add_line = self.numbers.fromlist, self.lines.append
        for line, cells in islice(rows, max(0, most_cells // self.width + 1 - len(self.lines))):
            if len(cells) == tidy_width:
                try:
                    add_numbers(list(map(float, cells)))
                except ValueError:
                    pass
                else:
                    add_line(line)
                    continue
            if not self.add(line, cells):
                return line, cells
        if len(self.numbers) > most_cells:
            raise self.file.error(
                f"the table has over {limits.MAX_CELLS:,} cells, which is the limit", self.lines[-1]
            )
        return None

    def add(self, line: int, cells: list[str]) -> bool:
        """Take a row if it has a number in its key column."""
        cells, key = self._without_remark(cells), self.head.key
        first = cells[key] if len(cells) > key else ""
        if not is_number(first) or is_comment(cells[0]) or self._is_place(first, cells):
            return False
        self._add_untidy(line, cells)
        self.lines.append(line)
        return True

    def add_doubtful(self, line: int, cells: list[str]) -> None:
        """A row that starts no other block: data with an empty or mistyped key, or else a remark."""
        cells = self._without_remark(cells)
        if not cells or is_comment(cells[0]) or self.add(line, cells) or self.repeats_titles(cells):
            return
        if self.may_be_data(cells):
            self._add_untidy(line, cells)
            self.lines.append(line)
        elif any(map(str.isalnum, "".join(cells))) and not is_frame(" ".join(cells)):
            self.left_out.append(line)

    def add_gap(self, line: int) -> None:
        self.numbers.extend([math.nan] * self.width)
        self.lines.append(line)

    def may_be_data(self, cells: list[str]) -> bool:
        key, numbers = self.head.key, sum(map(is_number, cells))
        first = cells[key] if len(cells) > key else ""
        mistyped = numbers >= self.width - key - 1 and any(map(str.isdigit, first))
        return bool(numbers and (is_missing(first) or mistyped) and not _SUMMARY.match(" ".join(cells)))

    def repeats_titles(self, cells: list[str]) -> bool:
        return bool(self.head.titles) and trimmed(cells) == trimmed(self.head.title_cells)

    def starts_again(self, cells: list[str]) -> bool:
        """Whether a row is back where the block began, in all columns up to the first that changes."""
        first_row, second_row = self.numbers[: self.width], self.numbers[self.width : 2 * self.width]
        for cell, first, second in zip(cells, first_row, second_row, strict=False):
            if math.isnan(first):
                continue
            if self._number_in(cell) != first:
                return False
            if first != second:
                return True
        return False

    def _number_in(self, cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return read_cell(cell, self.dialect.decimal_mark, grouping=True)[0]

    def _is_place(self, cell: str, cells: list[str]) -> bool:
        """A line "900 MHz" or "30°" heads the rows below it, unless the rows have such units too."""
        if len(cells) > 1:
            # As in "915 MHz, EIRP in dBm".
            is_other_kind = cell.endswith("Hz") and bool(self.lines) and not self.words[self.head.key]
            return is_other_kind and sum(map(is_number, cells)) == 1
        return cell.endswith("Hz") or (cell.endswith(("°", "deg")) and bool(self.lines) and not self.words[0])

    def _without_remark(self, cells: list[str]) -> list[str]:
        if self.dialect.separator == BLANKS:
            cells = cells[: next((i for i, cell in enumerate(cells) if i and cell[:1] in ("#", "!")), None)]
        return trimmed(cells)

    def _add_untidy(self, line: int, cells: list[str]) -> None:
        if any(map(is_number, cells[self.width :])) or (
            self.dialect.separator == BLANKS and 1 < len(cells) < self.width
        ):
            raise self.file.error(f"has {len(cells)} cells where the table has {self.width} columns", line)
        for words, cell in zip(self.words, cells, strict=False):
            try:
                value, word = read_cell(cell, self.dialect.decimal_mark, self.dialect.grouping)
            except AmbiguousNumber as error:
                raise self.file.error(str(error), line) from None
            self.numbers.append(value)
            if word:
                words[len(self.lines)] = word
        self.numbers.extend([math.nan] * (self.width - len(cells)))

    def table(self) -> Table:
        numbers, head = np.frombuffer(self.numbers).reshape(-1, self.width), self.head
        titles = head.titles + [""] * (self.width - len(head.titles))
        table = Table(self.file, [], self.lines, head.notes, [], head.title_line, self.left_out)
        is_gap = np.isnan(numbers)
        empty = set(np.flatnonzero(is_gap.all(axis=0)).tolist() if is_gap.any() else ())
        for index, (title, words) in enumerate(zip(titles, self.words, strict=True)):
            if words or index not in empty:
                table.columns.append(Column(title, numbers[:, index], words, index + 1))
            elif read_heading(title).is_known:
                table.caveats.append(Caveat("values-missing", f"the column '{title}' is empty"))
        if not table.columns:
            raise self.file.error("has no row of numbers")
        table.title_fault = self._title_fault(numbers)
        self._check_end(table)
        if self.dialect.separator != NO_SEPARATOR:
            check_thousands(self.file, self.dialect.separator, self.lines, numbers)
        if self.left_out:
            more = f" and {len(self.left_out) - 1} more" if len(self.left_out) > 1 else ""
            table.caveats.append(
                Caveat(
                    "part-not-read",
                    f"line {self.left_out[0]}{more}: left out, because it is not a row of the table",
                )
            )
        return table

    def _title_fault(self, numbers: FloatArray) -> InputError | None:
        """With more numbers than titles, only an empty cell can show which column has no title."""
        count = max(len(self.head.titles), len(self.head.title_cells) * (self.dialect.separator != BLANKS))
        if not self.head.titles or self.dialect.separator == NO_SEPARATOR or count >= self.width:
            return None
        if len(self.head.titles) == self.head.key + 1 and self.width == count + 1:
            return None
        surplus = ~np.isnan(numbers[:, count:]).all(axis=1)
        if not surplus.any():
            return None
        commas = "decimal commas need another separator; otherwise " if self.dialect.separator == "," else ""
        return self.file.error(
            f"has more numbers than the {len(self.head.titles)} titles above; {commas}"
            f"name all {self.width} columns with {option('columns')}",
            self.lines[int(np.argmax(surplus))],
        )

    def _check_end(self, table: Table) -> None:
        """A file that was cut off ends without a line break, in a row that is shorter than those before."""
        separator, file = self.dialect.separator, self.file
        if len(self.lines) < 2 or separator == NO_SEPARATOR:
            return
        if self.lines[-1] != len(file.lines) or file.text.endswith("\n"):
            return
        *before, last = (len(split_line(file.lines[line - 1], separator)) for line in self.lines[-8:])
        if last < min(before):
            raise file.error("the file ends in the middle of this row; is it cut off?", self.lines[-1])
        if file.last_number_is_short():
            message = (
                f"line {self.lines[-1]}: the last number has fewer digits than the others; is the file cut "
                "off?"
            )
            table.caveats.append(Caveat("number-cut-off", message, ALL_FIGURES))
