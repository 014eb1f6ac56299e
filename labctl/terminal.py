"""Results on standard output, warnings and errors on standard error. Users' text is never markup."""

import re
import sys
from contextlib import suppress
from typing import TextIO

from pipelines.model.result import Result
from pipelines.model.tables import Table, brief_tables_of, facts_of, tables_of

MAX_ROWS = 40
SIMULATED_MARK = "SIMULATED: this data comes from a simulated bench, not from a measurement"

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Without the control characters by which a file could steer the terminal."""
    return _CONTROL.sub("\ufffd", text)


def is_terminal(stream: TextIO | None) -> bool:
    """Windows also calls NUL a terminal, which is what a scheduled task or a script may be given."""
    if stream is None or not stream.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # A notebook's or an editor's terminal has no handle.
        with suppress(OSError, AttributeError):
            handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
            return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def show_notice(text: str) -> None:
    with suppress(OSError):
        print(printable(text), file=sys.stderr, flush=True)


def show_error(message: str) -> None:
    show_notice(f"error: {message}")


def show_warning(message: str) -> None:
    show_notice(f"warning: {message}")


def show_result(result: Result, as_json: bool = False) -> None:
    print(
        result.to_json()
        if as_json
        else printable("\n".join(_lines(result, tables_of(result, MAX_ROWS), "--json"))),
        flush=True,
    )
    for warning in result.warnings:
        show_warning(warning)


def text_of(result: Result) -> str:
    """For ``print`` and the Python prompt."""
    lines = _lines(result, brief_tables_of(result), '.table("{}")')
    return printable("\n".join([*lines, *(f"warning: {warning}" for warning in result.warnings)]))


def _lines(result: Result, tables: list[Table], all_rows: str) -> list[str]:
    lines = [result.title, *([SIMULATED_MARK] if result.simulated else [])]
    facts = facts_of(result)
    width = max((len(label) for label, _ in facts), default=0)
    lines += [f"  {label:<{width}}  {text}".replace("\n", "\n" + " " * (width + 4)) for label, text in facts]
    for table in tables:
        lines += ["", *([f"{table.title}:"] if len(tables) > 1 else []), *_table_lines(table, all_rows)]
    return lines


def _table_lines(table: Table, all_rows: str) -> list[str]:
    # Never wrapped or cut to the window's width: a shortened number would be a wrong one.
    widths = [max(map(len, column)) for column in zip(table.headings, *table.rows, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if numeric else cell.ljust(width)
            for cell, width, numeric in zip(row, widths, table.numeric, strict=True)
        ).rstrip()
        for row in (table.headings, ["-" * width for width in widths], *table.rows)
    ]
    if table.rows_left_out:
        total = len(table.rows) + table.rows_left_out
        lines.append(f"({len(table.rows)} of {total} rows; {all_rows.format(table.key)} has all)")
    return lines
