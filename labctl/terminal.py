"""Results on standard output, warnings and errors on standard error. Users' text is never markup."""

import re
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from pipelines.model.result import Result
from pipelines.model.tables import Table, brief_tables_of, facts_of, is_table, tables_of

MAX_ROWS = 40
# To leave out only a few rows saves no space, and may hide the very frequency that matters.
_MAX_WHOLE_ROWS = 48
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
    print(result.to_json() if as_json else _for_the_screen(result), flush=True)
    for warning in result.warnings:
        show_warning(warning)


def _for_the_screen(result: Result) -> str:
    long = [key for key, rows in result.items() if is_table(rows) and len(rows) > _MAX_WHOLE_ROWS]
    tables = tables_of(result, MAX_ROWS, [*long, *result.most_rows])
    room = shutil.get_terminal_size().columns if is_terminal(sys.stdout) else sys.maxsize
    return printable("\n".join(_lines(result, tables, "--json", room)))


def text_of(result: Result) -> str:
    """For ``print`` and the Python prompt."""
    lines = _lines(result, brief_tables_of(result), '.table("{}")')
    return printable("\n".join([*lines, *(f"warning: {warning}" for warning in result.warnings)]))


def _lines(result: Result, tables: list[Table], all_rows: str, room: int = sys.maxsize) -> list[str]:
    lines = [result.title, *([SIMULATED_MARK] if result.simulated else [])]
    facts = facts_of(result)
    width = max((len(label) for label, _ in facts), default=0)
    lines += [f"  {label:<{width}}  {text}".replace("\n", "\n" + " " * (width + 4)) for label, text in facts]
    for table in tables:
        lines += ["", *([f"{table.title}:"] if len(tables) > 1 else []), *_table_lines(table, all_rows, room)]
    return lines


def _table_lines(table: Table, all_rows: str, room: int) -> list[str]:
    # A cell is never wrapped or cut: a shortened number would be a wrong one.
    widths = [max(map(len, column)) for column in zip(table.headings, *table.rows, strict=True)]
    lines: list[str] = []
    for part in _parts(table, widths, room):
        lines += [""] if lines else []
        lines += [
            "  ".join(
                (row[at].rjust if table.numeric[at] else row[at].ljust)(widths[at]) for at in part
            ).rstrip()
            for row in (table.headings, ["-" * width for width in widths], *table.rows)
        ]
    if table.rows_left_out:
        total = len(table.rows) + table.rows_left_out
        lines.append(f"({len(table.rows)} of {total} rows; {all_rows.format(table.key)} has all)")
    return lines


def _parts(table: Table, widths: list[int], room: int) -> list[list[int]]:
    """The columns in groups that fit the window. Each group repeats the first columns, which name the row."""

    def width_of(columns: Iterable[int]) -> int:
        return sum(widths[at] + 2 for at in columns) - 2

    def tell_rows_apart(count: int) -> bool:
        return len({tuple(row[:count]) for row in table.rows}) == len(table.rows)

    naming = min(1, len(widths))
    while naming < len(widths) and not tell_rows_apart(naming) and width_of(range(naming + 1)) < room * 0.6:
        naming += 1
    parts = [list(range(naming))]
    for at in range(naming, len(widths)):
        if len(parts[-1]) > naming and width_of([*parts[-1], at]) > room:
            # "peak" and "value" mean nothing without the unit that follows them.
            moved = [parts[-1].pop()] if table.headings[at] == "unit" and len(parts[-1]) > naming + 1 else []
            parts.append([*range(naming), *moved])
        parts[-1].append(at)
    return parts
