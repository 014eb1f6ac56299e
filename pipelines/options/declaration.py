"""How an option is declared, and how a group of options is read back.

A group is a ``TypedDict`` whose fields are annotated with an ``Option``. From that one line come the
keyword of the Python function with its documentation, the flag of the command, and the key of the recipe.
This package is loaded for ``labctl --help``, so it imports nothing heavy.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeGuard, Union

from pipelines.model.option_names import as_flag
from pipelines.model.units import Kind

if TYPE_CHECKING:
    import pandas as pd
    import skrf
    import xarray as xr

PathLike: TypeAlias = str | os.PathLike[str]
# A data file, or data that a Python caller holds.
Source: TypeAlias = Union[
    PathLike,
    "xr.Dataset",
    "xr.DataArray",
    "pd.DataFrame",
    "pd.Series",
    "skrf.Network",
    "skrf.networkSet.NetworkSet",
    Sequence["skrf.Network"],
]

# A "curve" is a value with its unit, or a file of such values over frequency. "texts" may be given several
# times, and "pairs" are NAME=VALUE.
Form = Literal["text", "texts", "pairs", "file", "curve", "integer", "number", "switch"]


@dataclass(frozen=True)
class Heading:
    """Where an option stands: under this title in ``--help``, and in this table of a recipe."""

    title: str
    recipe_table: str | None


@dataclass(frozen=True)
class Option:
    """``help`` serves Python and the command line alike, so it names no other option.

    ``placeholder`` stands for the value in ``--help``. ``kind`` is the physical quantity, if the value has a
    unit. ``choices`` lists the allowed words, if a recipe can check them before it reads any file.
    """

    heading: Heading
    help: str
    placeholder: str | None = None
    form: Form = "text"
    kind: Kind | None = None
    choices: tuple[str, ...] = ()
    default: object = None


def is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def is_in_memory(value: object) -> bool:
    """Whether an argument is data or a dict, which no command line and no record of parameters can name."""
    if isinstance(value, list | tuple):
        return any(map(is_in_memory, value))
    return not (value is None or is_path(value) or isinstance(value, int | float))


def options_in(group: type) -> dict[str, Option]:
    return {name: annotation.__metadata__[-1] for name, annotation in group.__annotations__.items()}


def given_of(group: type, options: Mapping[str, Any]) -> Any:
    """Those of the options that belong to this group and were really given, as that group."""
    return {name: options[name] for name in group.__annotations__ if _is_given(options.get(name))}


def _is_given(value: object) -> bool:
    is_empty = isinstance(value, list | tuple | dict) and not value
    return not (value is None or value is False or is_empty)


def as_arguments(options: Mapping[str, Any]) -> Iterator[object]:
    """The words that give these options on the command line."""
    for name, given in options.items():
        values = [f"{key}={value}" for key, value in given.items()] if isinstance(given, Mapping) else given
        for value in filter(_is_given, values if isinstance(values, list | tuple) else [values]):
            yield from [as_flag(name)] if value is True else [as_flag(name), value]
