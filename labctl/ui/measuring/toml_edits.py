"""Changing keys in a TOML file that a person has written. Its comments and its other keys stay."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import tomlkit

from labctl.ui.toml_tables import Place, Table, as_toml, line_end_of, put, table_of, value_at
from pipelines.files.output import write_text
from pipelines.files.text import decode, read_bytes
from pipelines.files.toml import MAX_TOML_BYTES
from pipelines.model.errors import InputError

# Each try parses the whole file.
_MOST_TRIES = 30


class TomlFile:
    """It is read afresh for each change, so that an edit from elsewhere is kept."""

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name

    def text(self) -> str:
        return decode(read_bytes(self.path, MAX_TOML_BYTES), self.name)

    def table(self) -> Table:
        return table_of(self.text(), self.name)

    def change(self, values: Mapping[Place, Any]) -> None:
        """None takes a key or a table out of force."""
        self.table()
        text = before = self.text()
        for place, value in values.items():
            text = changed(text, place, value)
        if text != before:
            line_end = line_end_of(read_bytes(self.path, MAX_TOML_BYTES))
            write_text(self.path, text.replace("\n", line_end), force=True)


def changed(text: str, place: Place, value: Any) -> str:
    """The first way of writing it that makes this change and no other."""
    table = tomllib.loads(text)
    if (old := value_at(table, place)) == value and type(old) is type(value):
        return text
    with suppress(TypeError, LookupError, AttributeError):
        wanted = put(copy.deepcopy(table), place, value)
        ways = (
            _commented_out(text, place)
            if value is None
            else _offered(text, place, value)
            if old is None
            else ()
        )
        for way in islice(ways, _MOST_TRIES):
            if _table_if_valid(way) == wanted:
                return way
        way = _by_tomlkit(text, place, value)
        if _without_empty_tables(_table_if_valid(way)) == _without_empty_tables(wanted):
            return way
    raise InputError(f"{'.'.join(map(str, place))}: the form cannot change this key; use a text editor")


def _by_tomlkit(text: str, place: Place, value: Any) -> str:
    return as_toml(put(tomlkit.parse(text), place, value))


def _commented_out(text: str, place: Place) -> Iterator[str]:
    """What is taken out stays in the file as a comment. A whole table gets ##, so no key of it is offered."""
    lines, name = text.split("\n"), re.escape(".".join(map(str, place)))
    inside, without = False, []
    for line in lines:
        if line.lstrip().startswith("["):
            inside = bool(re.match(rf"\s*\[{name}[].]", line))
        without.append(f"## {line}" if inside and line.strip() else line)
    yield "\n".join(without)
    for number, line in enumerate(lines):
        if re.match(rf"\s*{re.escape(str(place[-1]))}\s*=", line):
            yield "\n".join([*lines[:number], f"# {line}", *lines[number + 1 :]])


def _offered(text: str, place: Place, value: Any) -> Iterator[str]:
    """A key that a template offers behind a # is set on that line, beside its comment."""
    lines = text.split("\n")
    for number, line in enumerate(lines):
        if re.match(rf"# {re.escape(str(place[-1]))} *=", line):
            way = "\n".join([*lines[:number], line[2:], *lines[number + 1 :]])
            if value_at(_table_if_valid(way), place) is not None:
                yield _by_tomlkit(way, place, value)


def _table_if_valid(text: str) -> Table | None:
    try:
        return tomllib.loads(text)
    except ValueError:
        return None


def _without_empty_tables(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    inner = {key: _without_empty_tables(value) for key, value in table.items()}
    return {key: value for key, value in inner.items() if value != {}}
