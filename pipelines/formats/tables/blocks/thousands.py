"""Notices "900" followed by "1.000", where the mark that was read as a decimal one groups thousands."""

import re
from collections.abc import Sequence

import numpy as np

from pipelines.formats.common.source import SourceFile
from pipelines.formats.tables.splitting import split_line
from pipelines.model.dataset import FloatArray

_WHOLE = re.compile(r"\W*\d{1,3}(?![\d.,])\D*")
_GROUPED = re.compile(r"\W*[1-9]\d{0,2}([.,])\d{3}(?![\d.,])\D*")
# From one row to the next, the numbers seem to change by more than this factor.
_JUMP = 10


def check_thousands(file: SourceFile, separator: str, lines: Sequence[int], numbers: FloatArray) -> None:
    """Refuses a column that has only whole numbers up to 999 and, after a jump, numbers such as 2.000."""

    def cell(row: int, column: int) -> str:
        return "".join(split_line(file.lines[lines[row] - 1], separator)[column : column + 1])

    highest = np.fmax.reduce(numbers, axis=0, initial=0)
    for column in np.flatnonzero((highest >= 100) & (highest < 1000)).tolist():
        values = numbers[:, column]
        smaller, larger = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
        jumps = np.flatnonzero((smaller >= 1) & (larger >= 100) & (larger / _JUMP > smaller))
        if not jumps.size:
            continue
        row = int(jumps[0] + (values[jumps[0] + 1] < values[jumps[0]]))
        if not (grouped := _GROUPED.fullmatch(cell(row, column))):
            continue
        cells = (cell(other, column) for other in np.flatnonzero(~np.isnan(values)).tolist())
        kinds = {
            "whole" if _WHOLE.fullmatch(c) else "grouped" if _GROUPED.fullmatch(c) else "other" for c in cells
        }
        if kinds == {"whole", "grouped"}:
            raise file.error(
                f"the '{grouped[1]}' in '{grouped[0].strip()}' seems to mark thousands, because the rest of "
                "its column has whole numbers; save the table without thousands separators",
                lines[row],
            )
