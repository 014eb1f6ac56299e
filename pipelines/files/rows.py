"""Rows of a result as a CSV file that a spreadsheet opens safely."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """A spreadsheet that opens a CSV file would run such a cell as a formula."""
    return " ".join((f"'{text}" if text.lstrip(" ").startswith(FORMULA_STARTS) else text).splitlines())


def csv_of(rows: Sequence[Mapping[str, Any]]) -> str:
    """A column for each key. A list or a mapping in a cell is written as JSON."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, keys))
    writer.writerows([_cell(row.get(key)) for key in keys] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict | bool) else value
