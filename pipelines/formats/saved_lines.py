"""Lines of an instrument's export, also after a spreadsheet has saved them with its own marks and quotes."""

import csv
import math
import re
from collections.abc import Sequence

import numpy as np

from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables.cells import is_missing
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.figure_groups import ALL_FIGURES

_PLAIN = str.maketrans({'"': None, "−": "-", "\u00a0": " "})
_PADDING = " \t,;"


def tidy(line: str) -> str:
    """Without quotes, and without the empty cells with which a spreadsheet fills a short row."""
    return line.translate(_PLAIN).strip(_PADDING)


def first_lines(file: SourceFile, count: int) -> list[str]:
    """The first lines that are not empty, each cut short. They are cheap, for recognising a format."""
    return list(filter(None, (tidy(line[:300]) for line in file.head[:4000].split("\n", 3 * count)[:-1])))[
        :count
    ]


def filled(file: SourceFile) -> list[int]:
    """The indices of the lines that hold a cell."""
    return [index for index, line in enumerate(file.lines) if line.strip(_PADDING + '"')]


def cells_of(line: str) -> list[str]:
    return _split(line.rstrip(_PADDING))


def _split(line: str) -> list[str]:
    """Cells part at tabs, or else at semicolons, or else at commas outside quotes."""
    separator = next((mark for mark in "\t;" if mark in line.strip()), ",")
    is_quoted = separator == "," and '"' in line and len(line) < csv.field_size_limit()
    cells = next(csv.reader([line], skipinitialspace=True)) if is_quoted else line.split(separator)
    return [cell.translate(_PLAIN).strip() for cell in cells]


def number_in(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def numbers_of(line: str, width: int | None = None) -> list[float] | None:
    """A comma is the decimal mark if something else parts the numbers, or if only one is wanted."""
    line = tidy(line)
    parts_at_commas = width != 1 and ("." in line or ", " in line or not re.search(r"[\s;]", line))
    words = line.replace(",", " " if parts_at_commas else ".").replace(";", " ").split()
    try:
        return list(map(float, words))
    except ValueError:
        return None


def saved_rows(file: SourceFile, indices: Sequence[int], width: int, count: int | None = None) -> FloatArray:
    """Those lines as ``width`` columns, of which there must be ``count`` if the file declares one.

    NaN stays as a gap.
    """
    if not indices or count not in (None, len(indices)):
        expected = "rows are" if count is None else f"{count:,} rows are"
        cause = f"{expected} expected, but found {len(indices):,}; is the file cut off or edited?"
        raise file.error(cause, indices[-1] + 1 if indices else len(file.lines))
    try:
        rows = np.loadtxt([file.lines[index].replace(";", " ") for index in indices], comments=None, ndmin=2)
    except ValueError:
        rows = np.empty((0, 0))
    if rows.shape != (len(indices), width):
        rows = np.array([_row(file, index, width) for index in indices])
    if (too_large := (np.abs(rows) > 1e30).any(axis=1)).any():
        raise file.error(
            "has a number that is too large to be a reading", indices[int(too_large.argmax())] + 1
        )
    return rows


def _row(file: SourceFile, index: int, width: int) -> list[float]:
    numbers = numbers_of(file.lines[index], width)
    if numbers is None or len(numbers) != width:
        numbers = _with_gaps(file.lines[index], width)
    if numbers is None:
        raise file.error(f"{width} numbers are expected, not '{file.lines[index].strip()[:60]}'", index + 1)
    return numbers


def _with_gaps(line: str, width: int) -> list[float] | None:
    """A row in which a spreadsheet shows a missing value, as an empty cell or as #N/A."""
    cells = _split(line)
    numbers = [math.nan if is_missing(cell) else number_in(cell) for cell in cells[:width]]
    known = [number for number in numbers if number is not None]
    return known if len(known) == width and not any(cells[width:]) else None


def caveats_of_rows(file: SourceFile, rows: FloatArray) -> list[Caveat]:
    """For rows that end the file."""
    caveats = []
    if gaps := int(np.isnan(rows).sum()):
        caveats.append(Caveat("values-missing", f"{gaps:,} values are missing, which leaves gaps"))
    if file.last_number_is_short():
        said = (
            f"line {len(file.lines)}: the last number has fewer digits than the others; is the file cut off?"
        )
        caveats.append(Caveat("number-cut-off", said, ALL_FIGURES))
    return caveats


def check_frequencies(file: SourceFile, frequency_hz: FloatArray) -> FloatArray:
    if not ((frequency_hz >= 0) & (frequency_hz < 1e15)).all():
        raise file.error("has a frequency that is missing, negative or too high")
    if np.unique(frequency_hz).size < frequency_hz.size:
        raise file.error("has a frequency twice; remove one of the rows")
    return frequency_hz
