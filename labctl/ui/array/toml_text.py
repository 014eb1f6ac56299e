"""The text of an array file while it is edited. Its comments and its other keys stay.

The parsed form is kept from one change to the next, because a drag makes many changes in a second.
"""

import copy
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Comment, Whitespace
from tomlkit.items import Table as WrittenTable

from labctl.ui.toml_tables import Place, Table, as_toml, put, table_of, value_at
from pipelines.model.errors import InputError

_MARK = "labctl takes this table out"
_MARKED_TITLE = re.compile(rf"^[ \t]*\[.*\][ \t]*# {_MARK}\n+", re.MULTILINE)


class TomlText:
    def __init__(self, text: str, name: str) -> None:
        self.text = text
        self._parsed: Any = None
        self.table = table_of(text, name)

    def put(self, values: Mapping[Place, Any]) -> None:
        """None takes a key out."""
        wanted = copy.deepcopy(self.table)
        for place, value in values.items():
            put(wanted, place, value)

        def in_place(parsed: Any) -> None:
            for place, value in values.items():
                with _before_its_last_comments(value_at(parsed, place[:-1])):
                    put(parsed, place, value)

        self._become(wanted, in_place)

    def append(self, key: str, row: Table) -> None:
        rows = [*rows_of(self.table, key), row]

        def at_the_end(parsed: Any) -> str | None:
            written = parsed[key]
            if isinstance(written, WrittenTable):
                return _in_place_of(parsed, [written], as_toml({key: rows}) + "\n")
            tail = _take_tail(_innermost(written[-1])) if isinstance(written, AoT) else []
            written.append(row)
            if isinstance(written, AoT):
                written[-1].trivia.indent = "\n"
                _innermost(written[-1]).value.body.extend(tail)
            return None

        self._become(self.table | {key: rows}, at_the_end, _anew([key], key, rows))

    def remove(self, key: str, index: int) -> None:
        rows = [row for at, row in enumerate(rows_of(self.table, key)) if at != index]
        wanted = _without(self.table, [key]) | ({key: rows} if rows else {})
        self._become(
            wanted,
            lambda parsed: _in_place_of(parsed, [_tables_in(parsed[key])[index]], ""),
            lambda parsed: parsed[key].__delitem__(index),
            _anew([key], key, rows),
        )

    def replace(self, old_keys: Sequence[str], key: str, rows: list[Table]) -> None:
        """These rows, in the place of the tables with the old keys."""

        def in_their_place(parsed: Any) -> str:
            tables = [table for old in old_keys if old in parsed for table in _tables_in(parsed[old])]
            return _in_place_of(parsed, tables, as_toml({key: rows}) + "\n")

        self._become(_without(self.table, old_keys) | {key: rows}, in_their_place, _anew(old_keys, key, rows))

    def _become(self, wanted: Table, *ways: Callable[[Any], str | None]) -> None:
        """By the first way that makes this change and no other. It edits the parsed form, or gives text."""
        if wanted == self.table:
            return
        for way in ways:
            parsed, self._parsed = self._parsed, None
            with suppress(TOMLKitError, TypeError, ValueError, LookupError, AttributeError):
                parsed = tomlkit.parse(self.text) if parsed is None else parsed
                written = way(parsed)
                text = written or as_toml(parsed)
                if tomllib.loads(text) == wanted:
                    self.text, self.table, self._parsed = text, wanted, None if written else parsed
                    return
        raise InputError('The editor cannot make this change in this file. Make it under "The file as text".')


def rows_of(table: Table, key: str) -> list[Table]:
    """Empty if the key is absent, names a file, or holds anything else."""
    rows = table.get(key)
    rows = [rows] if isinstance(rows, dict) else rows
    return rows if isinstance(rows, list) and all(isinstance(row, dict) for row in rows) else []


def _without(table: Table, keys: Sequence[str]) -> Table:
    return {key: value for key, value in table.items() if key not in keys}


def _anew(old_keys: Sequence[str], key: str, rows: list[Table]) -> Callable[[Any], str]:
    def at_the_end(parsed: Any) -> str:
        for old in old_keys:
            parsed.pop(old, None)
        return f"{as_toml(parsed).rstrip()}\n\n{as_toml({key: rows} if rows else {})}"

    return at_the_end


def _in_place_of(parsed: Any, tables: Sequence[Any], text: str) -> str:
    """tomlkit would delete a table with the comments below it, which mostly belong to the next one."""
    for table in tables:
        tail = _take_tail(_innermost(table))
        for key in list(table):
            del table[key]
        table.comment(_MARK).value.body.extend(tail)
    texts = iter([text])
    return _MARKED_TITLE.sub(lambda _: next(texts, ""), as_toml(parsed))


def _tables_in(written: Any) -> list[Any]:
    return list(written) if isinstance(written, AoT) else [written]


def _innermost(table: WrittenTable) -> WrittenTable:
    """The table's last lines belong to its last inner table, if it has one."""
    last = table.value.body[-1][1] if table.value.body else None
    return _innermost(last) if isinstance(last, WrittenTable) else table


def _take_tail(table: WrittenTable) -> list[Any]:
    body, tail = table.value.body, list[Any]()
    while body and isinstance(body[-1][1], Comment | Whitespace):
        tail.insert(0, body.pop())
    return tail


@contextmanager
def _before_its_last_comments(table: Any) -> Iterator[None]:
    tail = _take_tail(table) if isinstance(table, WrittenTable) else []
    yield
    if tail:
        table.value.body.extend(tail)
