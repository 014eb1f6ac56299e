"""A dict in place of a TOML file. It becomes that file's text, with a unit on each bare number."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, BeforeValidator

from pipelines.files.text import read_text
from pipelines.files.toml import MAX_TOML_BYTES, Section
from pipelines.model.bare_numbers import UNIT_OF_KIND, Numbers, each_in, is_number, without_numpy
from pipelines.model.errors import InputError

MAX_DEPTH = 20
# Each value takes some bytes, so that no more of them would fit in a file.
MAX_VALUES = MAX_TOML_BYTES // 4

# A TOML file, or its keys and tables as a dict.
PathOrDict = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class TomlText:
    """``name`` starts messages. The files that the text names are looked for in ``folder``."""

    text: str
    name: str
    folder: Path


def toml_of(source: PathOrDict, model: type[BaseModel], what: str) -> TomlText:
    """``what`` is the kind of file, such as "plan"."""
    name, folder = name_and_folder(source, what)
    if not isinstance(source, Mapping):
        return TomlText(read_text(Path(source), MAX_TOML_BYTES), name, folder)
    import tomlkit

    text = tomlkit.dumps(table_with_units(source, model, name))
    if (size := len(text.encode(errors="replace"))) > MAX_TOML_BYTES:
        raise InputError(f"{name}: has {size:,} bytes as TOML; the limit is {MAX_TOML_BYTES:,}")
    return TomlText(text, name, folder)


def name_of_dict(what: str) -> str:
    return f"the {what}"


def name_and_folder(source: PathOrDict, what: str) -> tuple[str, Path]:
    if isinstance(source, Mapping):
        return name_of_dict(what), Path()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the {what} must be a TOML file or a dict, and is a {type(source).__name__}")
    return str(Path(source)), Path(source).parent


def table_with_units(table: Mapping[str, Any], model: type[BaseModel], name: str) -> dict[str, Any]:
    """The table as if it had been read from a file. A key whose value is None is left out."""
    try:
        return _with_units(_plain(table, "", 0, iter(range(MAX_VALUES))), model, "")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _plain(given: Any, place: str, depth: int, allowance: Iterator[int]) -> Any:
    if depth > MAX_DEPTH:
        raise InputError(f"is nested too deeply; the limit is {MAX_DEPTH} levels")
    if next(allowance, None) is None:
        raise InputError(f"has more than {MAX_VALUES:,} values, the limit")
    if isinstance(given, Mapping):
        return {
            str(key): _plain(value, _inside(place, key), depth + 1, allowance)
            for key, value in given.items()
            if value is not None
        }
    given = given if isinstance(given, list | tuple | range) else without_numpy(given)
    if isinstance(given, list | tuple | range):
        return [_plain(item, place, depth + 1, allowance) for item in given]
    if isinstance(given, str | os.PathLike):
        return str(os.fspath(given))
    if isinstance(given, int):
        return given
    if is_number(given):
        return float(given)
    kind = "None" if given is None else f"a {type(given).__name__}"
    raise InputError(f"{place}: cannot be {kind}; give text, a number, True or False, a list or a dict")


def _inside(place: str, key: object) -> str:
    return f"{place}.{key}" if place else str(key)


def _with_units(table: dict[str, Any], model: type[BaseModel], place: str) -> dict[str, Any]:
    types = {field.alias or name: field.rebuild_annotation() for name, field in model.model_fields.items()}
    if issubclass(model, Section):
        types |= model.types_of_other_keys(table)
    return {key: _value(value, types.get(key), _inside(place, key)) for key, value in table.items()}


def _value(given: Any, annotation: Any, place: str) -> Any:
    parts = list(_parts_of(annotation))
    model = next((part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)), None)
    if model and isinstance(given, dict):
        return _with_units(given, model, place)
    if model and isinstance(given, list) and any(isinstance(item, dict) for item in given):
        return [_with_units(item, model, place) if isinstance(item, dict) else item for item in given]
    numbers = next(filter(None, map(_numbers_of, parts)), None)
    return given if numbers is None else numbers(given, place)


def _parts_of(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _parts_of(inner)


def _numbers_of(part: Any) -> Numbers | None:
    """A validator that parses a quantity names its kind."""
    if isinstance(part, BeforeValidator):
        kind: Any = getattr(part.func, "keywords", {}).get("kind")
        return each_in(UNIT_OF_KIND[kind]) if kind in UNIT_OF_KIND else None
    return part if isinstance(part, Numbers) else None
