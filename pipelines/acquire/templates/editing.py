"""Filling in a template, so that its comments stay beside the keys."""

import json
import re
from collections.abc import Mapping

Value = str | int | bool | list[str] | None

_COMMENT_COLUMN = 34
_HEADING = re.compile(r"\[\[?([\w.]+)\]")
# A key, whether in force or only offered behind a #, and then its comment. No template has a # in a value.
_KEY = re.compile(r"(?:# )?(\w+) = [^#]*(#.*)?")


def filled_in(template: str, tables: Mapping[str, Mapping[str, Value]]) -> str:
    """Sets keys in the tables that the template has; "" is the part above the first. None removes a key.

    A table that is left with nothing but its heading goes too.
    """
    parts: dict[str, list[str]] = {"": []}
    lines = parts[""]
    for line in template.splitlines():
        if heading := _HEADING.match(line):
            lines = parts[heading[1]] = []
        lines.append(line)
    for name, values in tables.items():
        for key, value in values.items():
            _set(parts[name], key, value)
        if name and not "".join(parts[name][1:]):
            del parts[name]
    return "".join(f"{line}\n" for lines in parts.values() for line in lines)


def _set(lines: list[str], key: str, value: Value) -> None:
    keys = {found[1]: (n, found[2]) for n, line in enumerate(lines) if (found := _KEY.fullmatch(line))}
    after_the_last = max((n for n, _ in keys.values()), default=0) + 1
    number, comment = keys.get(key, (after_the_last, None))
    # JSON's strings and lists are TOML's too, except that TOML wants this one character escaped.
    line = f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f")
    new = [] if value is None else [f"{line:<{_COMMENT_COLUMN - 1}} {comment}" if comment else line]
    lines[number : number + (key in keys)] = new
