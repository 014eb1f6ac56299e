"""The tables of recipe.toml. They are named after commands, and most keys come from the option groups."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, create_model

from pipelines.files.toml import Curve, Section, listed
from pipelines.formats.save import format_for
from pipelines.model.bare_numbers import numbers_in
from pipelines.model.errors import InputError
from pipelines.model.units import parse_quantity
from pipelines.options.commands import ForReport
from pipelines.options.declaration import Form, Option, options_in
from pipelines.options.farfield import TransformOptions
from pipelines.options.values import UncertaintyTerms

MAX_OVERRIDES = 10_000

Texts = Annotated[list[str], BeforeValidator(listed)]

_TYPES: dict[Form, Any] = {
    # A bare number gets as far as the message about its unit.
    "text": Curve,
    "texts": Texts,
    "pairs": dict[str, str | int | float],
    "file": str,
    "curve": Curve,
    "integer": Annotated[int, Field(ge=1)],
    "number": Annotated[float, Field(gt=0)],
}


def options_in_table(name: str) -> dict[str, Option]:
    every = options_in(ForReport) | options_in(TransformOptions)
    return {key: each for key, each in every.items() if each.heading.recipe_table == name}


def _field(declared: Option) -> tuple[Any, Any]:
    """Values are checked here, so that a slip is reported once and not for each file."""
    if declared.form == "switch":
        return StrictBool, False

    def checked(text: str) -> str:
        if (word := text.strip().lower()) in declared.choices:
            return word
        if declared.kind:
            parse_quantity(text, declared.kind)
        elif declared.choices:
            raise InputError(f"'{text}' is unknown; use {', '.join(declared.choices)}")
        return text

    annotation = _TYPES[declared.form]
    return (
        Annotated[annotation, AfterValidator(checked)] if declared.form == "text" else annotation
    ) | None, None


def _option_key(key: str, declared: Option) -> tuple[Any, Any]:
    """In a dict, a bare number means what it means for the keyword of that name."""
    annotation, default = _field(declared)
    numbers = numbers_in((ForReport.__annotations__ | TransformOptions.__annotations__)[key])
    return _key(annotation if numbers is None else Annotated[annotation, numbers], default, declared.help)


def _key(annotation: Any, default: Any, description: str) -> tuple[Any, Any]:
    return annotation, Field(default, description=description)


def _table(name: str, description: str, /, **own_keys: Any) -> Any:
    keys: dict[str, Any] = {
        key: _option_key(key, declared) for key, declared in options_in_table(name).items()
    }
    return create_model(name.title(), __base__=Section, __doc__=description, **(keys | own_keys))


def _extension(text: str) -> str:
    name = text.lower().lstrip(".")
    if not name.isalnum():
        raise InputError(f"'{text}' is no extension; write one such as \"csv\"")
    format_for(Path(f"data.{name}"))
    return name


_Extensions = Annotated[list[Annotated[str, AfterValidator(_extension)]], BeforeValidator(listed)]
_TABLES = {
    "read": _table("read", "How to read each file, and which part of it to use."),
    "calibrate": _table(
        "calibrate",
        "Corrects the S-parameters with a calibration.",
        calibration=_key(
            str | None, None, "A file from `labctl calibrate`. It replaces the calibration that a run has."
        ),
    ),
    "match": _table("match", "The options of `labctl match`, for VSWR and impedance."),
    "range": _table("range", "Facts about the antenna range. They replace the values that a run recorded."),
    "gain": _table("gain", "The options of `labctl gain`."),
    "pattern": _table("pattern", "The options of `labctl pattern`."),
    "compare": _table(
        "compare",
        "Compares each file with a simulation or another measurement, as `labctl compare` does.",
        against=_key(Texts, [], 'The file to compare with, such as `"simulation.csv"`, or a list of files.'),
    ),
    "verify": _table(
        "verify",
        "Checks each file against requirements, as `labctl verify` does.",
        requirements=_key(str | None, None, 'The requirements file, such as `"requirements.toml"`.'),
    ),
    "export": _table(
        "export",
        "Saves the data of each file, together with its gain.",
        formats=_key(_Extensions, [], 'The extensions of the formats to write, such as `["h5", "csv"]`.'),
    ),
}
_FarField = _table(
    "farfield",
    "Treats each file as a near-field scan, even if this table is empty. All other steps then use the far "
    "field that labctl computes from the scan.",
)
_Override = _table(
    "range",
    "Facts about the range for some files only. If several overrides match a file, the later one wins.",
    files=_key(
        Texts,
        ...,
        'A pattern such as `"2024/*.h5"`, or a list of patterns. It is matched with the end of each path.',
    ),
)
_Report = _table(
    "report",
    "Writes an HTML report for each file, even if this table is empty.",
    figures=_key(StrictBool, False, "Write `true` to also save each plot as a file."),
    figure_format=_key(Literal["svg", "png", "pdf"], "svg", "The format of the saved plots."),
    tables=_key(StrictBool, False, "Write `true` to also save each table as a CSV file."),
)
_KEYS: dict[str, Any] = {
    "name": _key(str, "", "A name for your own use. It does not change the results."),
    **{name: _key(table, table(), table.__doc__) for name, table in _TABLES.items()},
    "overrides": _key(
        Annotated[list[_Override], Field(max_length=MAX_OVERRIDES)],  # type: ignore[valid-type]
        [],
        _Override.__doc__,
    ),
    "uncertainty": _key(
        Annotated[dict[str, Any], numbers_in(UncertaintyTerms)],
        {},
        "Terms of the uncertainty budget, written as in the table `[uncertainty]` of a bench file. Each term "
        "replaces the term of the same name that a run recorded.",
    ),
    "farfield": _key(_FarField | None, None, _FarField.__doc__),
    "report": _key(_Report | None, None, _Report.__doc__),
}
RecipeFile: type[Section] = create_model(
    "RecipeFile",
    __base__=Section,
    __doc__="A recipe tells `labctl process` what to do with each file. All its tables are optional. A key "
    "means the same as the command-line option of the same name.",
    **_KEYS,
)


def recipe_key(name: str) -> str | None:
    """Where a recipe gives the option with this Python keyword, as in "range.tx_gain"."""
    tables = (
        table for table, model in (_TABLES | {"farfield": _FarField}).items() if name in model.model_fields
    )
    return next((f"{table}.{name}" for table in tables), name if name == "uncertainty" else None)
