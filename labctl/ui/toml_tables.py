"""What the forms and the array editor share: reading TOML, and finding and setting a key in it."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit

from pipelines.files.toml import Section, parse_toml

# The way to a key, such as ("series", 0, "start").
Place = tuple[str | int, ...]
Table = dict[str, Any]


def table_of(text: str, name: str) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        # For its message, which says what to correct.
        parse_toml(text, Section, name)
        raise


def as_toml(table: Mapping[str, Any]) -> str:
    # tomlkit leaves this one character unescaped, which TOML forbids.
    return tomlkit.dumps(table).replace("\x7f", "\\u007f")


def line_end_of(content: bytes) -> str:
    # In UTF-16, a zero stands between the two.
    return "\r\n" if b"\r\n" in content or b"\r\0\n" in content else "\n"


def value_at(table: Any, place: Place) -> Any:
    for step in place:
        steps = range(len(table)) if isinstance(table, list) else table if isinstance(table, dict) else ()
        if step not in steps:
            return None
        table = table[step]
    return table


def put(table: Any, place: Place, value: Any) -> Any:
    """Changes a plain table or one of tomlkit's, and returns it. None takes the key out."""
    inner = table
    for step in place[:-1]:
        # [elements] in place of [[elements]] is a list of one.
        if not (step == 0 and isinstance(inner, dict)):
            if isinstance(step, str) and step not in inner:
                inner[step] = {}
            inner = inner[step]
    if value is not None:
        inner[place[-1]] = value
    elif place[-1] in inner:
        del inner[place[-1]]
    return table
