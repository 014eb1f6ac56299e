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


def _with_numbers(key: str, annotation: Any, default: Any) -> tuple[Any, Any]:
    """In a dict, a bare number means what it means for the keyword of that name."""
    numbers = numbers_in((ForReport.__annotations__ | TransformOptions.__annotations__)[key])
    return annotation if numbers is None else Annotated[annotation, numbers], default


def _table(name: str, **own_keys: Any) -> Any:
    keys: dict[str, Any] = {
        key: _with_numbers(key, *_field(declared)) for key, declared in options_in_table(name).items()
    } | own_keys
    return create_model(name.title(), __base__=Section, **keys)


def _extension(text: str) -> str:
    name = text.lower().lstrip(".")
    if not name.isalnum():
        raise InputError(f"'{text}' is no extension; write one such as \"csv\"")
    format_for(Path(f"data.{name}"))
    return name


_Extensions = Annotated[list[Annotated[str, AfterValidator(_extension)]], BeforeValidator(listed)]
_TABLES = {
    "read": _table("read"),
    "calibrate": _table("calibrate", calibration=(str | None, None)),
    "match": _table("match"),
    "range": _table("range"),
    "gain": _table("gain"),
    "pattern": _table("pattern"),
    "compare": _table("compare", against=(Texts, [])),
    "verify": _table("verify", requirements=(str | None, None)),
    "export": _table("export", formats=(_Extensions, [])),
}
_FarField = _table("farfield")
_Override = _table("range", files=(Texts, ...))
_Report = _table(
    "report",
    figures=(StrictBool, False),
    figure_format=(Literal["svg", "png", "pdf"], "svg"),
    tables=(StrictBool, False),
)
_KEYS: dict[str, Any] = {
    "name": (str, ""),
    **{name: (table, table()) for name, table in _TABLES.items()},
    "overrides": (Annotated[list[_Override], Field(max_length=MAX_OVERRIDES)], []),  # type: ignore[valid-type]
    "uncertainty": (Annotated[dict[str, Any], numbers_in(UncertaintyTerms)], {}),
    "farfield": (_FarField | None, None),
    "report": (_Report | None, None),
}
RecipeFile: type[Section] = create_model("RecipeFile", __base__=Section, **_KEYS)


def recipe_key(name: str) -> str | None:
    """Where a recipe gives the option with this Python keyword, as in "range.tx_gain"."""
    tables = (
        table for table, model in (_TABLES | {"farfield": _FarField}).items() if name in model.model_fields
    )
    return next((f"{table}.{name}" for table in tables), name if name == "uncertainty" else None)
