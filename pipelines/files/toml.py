"""TOML files checked against pydantic models, with errors that name the key and the cure."""

import re
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from pipelines.files.text import read_text
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import Kind, parse_positive, parse_quantity

MAX_TOML_BYTES = 8 * 1024**2


def quantity(kind: Kind) -> BeforeValidator:
    return BeforeValidator(partial(parse_quantity, kind=kind))


Hertz = Annotated[float, BeforeValidator(partial(parse_positive, kind="frequency"))]
Metres = Annotated[float, quantity("length")]
Degrees = Annotated[float, quantity("angle")]
Seconds = Annotated[float, quantity("time")]
Dbm = Annotated[float, quantity("power")]
Dbi = Annotated[float, quantity("gain")]
Decibels = Annotated[float, quantity("decibel")]
Ohms = Annotated[float, quantity("impedance")]
# A constant with its unit, or a file. A bare number gets as far as the message about its unit.
Curve = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) in (int, float) else given)]


def listed(given: Any) -> Any:
    """One value may stand for a list of one."""
    return [given] if isinstance(given, str | dict) else given


class Section(BaseModel):
    """A TOML table. Fields carry their unit and alias the key: ``start_hz: Hertz = Field(alias="start")``."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def types_of_other_keys(cls, table: dict[str, Any]) -> dict[str, Any]:
        """What a bare number in a dict means, for the keys whose annotation cannot say it."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if isinstance(table, dict) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in table:
                if key not in known:
                    raise InputError(f"unknown key '{key}'; {suggest(key, known)}")
        return table


S = TypeVar("S", bound=BaseModel)


def load_toml(path: Path, model: type[S]) -> S:
    return parse_toml(read_text(path, MAX_TOML_BYTES), model, str(path))


def parse_toml(text: str, model: type[S], name: str) -> S:
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{name}: not valid TOML: {error}{_syntax_hint(text, str(error))}") from None
    return validate(table, model, name)


def validate(table: Any, model: type[S], name: str) -> S:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # Of a union's complaints, ours says the most.
        problem = min(error.errors(), key=lambda problem: problem["type"] != "value_error")
        missing = problem["type"] == "missing"
        keys = list(_keys_in(table, problem["loc"][:-1] if missing else problem["loc"]))
        cause = f"the key '{problem['loc'][-1]}' is missing" if missing else problem["msg"]
        if problem["type"] in ("model_type", "dict_type"):
            cause = "must be a table with keys of its own, which is a dict in Python"
        place = "".join(keys).lstrip(".")
        raise InputError(
            ": ".join(filter(None, (name, place, cause.removeprefix("Value error, "))))
        ) from None


def _keys_in(table: Any, location: tuple[int | str, ...]) -> Iterator[str]:
    """Pydantic's locations also hold the names of union members, which are not in the file."""
    for step in location:
        if isinstance(table, dict) and step in table:
            table = table[step]
            yield f".{step}"
        elif isinstance(table, list) and isinstance(step, int):
            table = table[step]
            yield f" no. {step + 1}"


def _syntax_hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”„‘’]", line):
        return "; use straight quotes"
    if "\u00a0" in line:
        return "; replace the non-breaking space with a plain one"
    if "\\" in line:
        return "; put a Windows path in single quotes"
    if re.search(r"=\s*[-+]?[\d.,]+\s*[^\d\s.,#]", line):
        return '; put a value with its unit in quotes, as in "3 m"'
    return ""
