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

from pipelines.files.output import write_text
from pipelines.files.text import decode, read_bytes
from pipelines.files.toml import MAX_TOML_BYTES, Section, parse_toml
from pipelines.model.errors import InputError

# The way to a key, such as ("series", 0, "start").
Place = tuple[str | int, ...]
Table = dict[str, Any]

# Each try parses the whole file.
_MOST_TRIES = 30


class TomlFile:
    """It is read afresh for each change, so that an edit from elsewhere is kept."""

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name

    def text(self) -> str:
        return decode(read_bytes(self.path, MAX_TOML_BYTES), self.name)

    def table(self) -> Table:
        text = self.text()
        try:
            return tomllib.loads(text)
        except (ValueError, RecursionError):
            # For its message, which names the cure.
            parse_toml(text, Section, self.name)
            raise

    def change(self, values: Mapping[Place, Any]) -> None:
        """None takes a key or a table out of force."""
        self.table()
        text = before = self.text()
        for place, value in values.items():
            text = changed(text, place, value)
        if text != before:
            # In UTF-16, a zero stands between the two.
            line_end = "\r\n" if re.search(rb"\r\0?\n", read_bytes(self.path, MAX_TOML_BYTES)) else "\n"
            write_text(self.path, text.replace("\n", line_end), force=True)


def value_at(table: Any, place: Place) -> Any:
    for step in place:
        is_there = (
            step in range(len(table))
            if isinstance(table, list)
            else isinstance(table, dict) and step in table
        )
        if not is_there:
            return None
        table = table[step]
    return table


def changed(text: str, place: Place, value: Any) -> str:
    """The first way of writing it that makes this change and no other."""
    table = tomllib.loads(text)
    if (old := value_at(table, place)) == value and type(old) is type(value):
        return text
    with suppress(TypeError, LookupError, AttributeError):
        wanted = _put(copy.deepcopy(table), place, value)
        ways = (
            _commented_out(text, place)
            if value is None
            else _offered(text, place, value)
            if old is None
            else ()
        )
        for way in islice(ways, _MOST_TRIES):
            if _table_of(way) == wanted:
                return way
        way = _by_tomlkit(text, place, value)
        if _without_empty_tables(_table_of(way)) == _without_empty_tables(wanted):
            return way
    raise InputError(f"{'.'.join(map(str, place))}: the form cannot change this key; use a text editor")


def _put(table: Any, place: Place, value: Any) -> Any:
    inner = table
    for step in place[:-1]:
        if isinstance(step, str) and step not in inner:
            inner[step] = {}
        inner = inner[step]
    if value is None:
        del inner[place[-1]]
    else:
        inner[place[-1]] = value
    return table


def _by_tomlkit(text: str, place: Place, value: Any) -> str:
    # tomlkit leaves this one character unescaped, which TOML forbids.
    return tomlkit.dumps(_put(tomlkit.parse(text), place, value)).replace("\x7f", "\\u007f")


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
            if value_at(_table_of(way), place) is not None:
                yield _by_tomlkit(way, place, value)


def _table_of(text: str) -> Table | None:
    try:
        return tomllib.loads(text)
    except ValueError:
        return None


def _without_empty_tables(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    inner = {key: _without_empty_tables(value) for key, value in table.items()}
    return {key: value for key, value in inner.items() if value != {}}
