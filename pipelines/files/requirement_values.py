"""The kinds of value in a requirements file, as engineers write them."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from pipelines.files.toml import Decibels, Degrees, quantity
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.units import find_unit, parse_quantity, split_quantity


def _not_negative(value: float) -> float:
    if value < 0:
        raise InputError(
            f"this must be a positive number, because {value:g} would mean no limit; remove the minus sign"
        )
    return value


def _ratio(given: object) -> object:
    """As engineers write it: 2, "1,5" or "2:1"."""
    if isinstance(given, bool):
        raise InputError("must be a number, as in 2.0")
    if not isinstance(given, str):
        return given
    value, rest = split_quantity(given)
    if rest.replace(" ", "") not in ("", ":1"):
        raise InputError(f"'{given}' is not a VSWR; write a number, as in 2.0")
    return value


def _efficiency_db(text: object) -> float:
    """From "50 %" or "-3 dB"."""
    value, unit = split_quantity(str(text))
    if not (find_unit(unit, "decibel") or unit == "%"):
        raise InputError(f'\'{text}\' is not an efficiency; write it as in "50 %" or "-3 dB"')
    if not (0 < value <= 100 if unit == "%" else value <= 0):
        raise InputError(
            f"'{text}' is not a possible efficiency; it must be above 0 % and at most 100 % (0 dB)"
        )
    return float(power_to_db(value / 100)) if unit == "%" else value


def _correlation(given: object) -> float:
    value, unit = split_quantity(str(given))
    if unit or not 0 <= value <= 1:
        raise InputError(f"'{given}' is not a correlation; write a number from 0 to 1, as in 0.5")
    return value


def _multiple(given: object) -> object:
    """Of the expanded uncertainty. Plain true means once."""
    if not isinstance(given, str):
        return float(given) if isinstance(given, bool) else given
    value, unit = split_quantity(given)
    if unit:
        raise InputError("is a multiple of the uncertainty, so write true or a number, as in 1.0")
    return value


def _level(text: object) -> tuple[float, bool]:
    """The level, and whether it counts from the peak."""
    if find_unit(split_quantity(str(text))[1], "gain"):
        return parse_quantity(text, "gain"), False
    level_db = parse_quantity(text, "decibel")
    if level_db > 0:
        raise InputError(f"'{text}' lies above the peak; write \"-{level_db:g} dB\", or a gain in dBi")
    return level_db, True


Down = Annotated[Decibels, AfterValidator(_not_negative)]
Width = Annotated[Degrees, AfterValidator(_not_negative)]
Percent = Annotated[
    float, quantity("fraction"), AfterValidator(lambda share: _not_negative(round(100 * share, 9)))
]
Ratio = Annotated[float, BeforeValidator(_ratio)]
GuardBand = Annotated[float, BeforeValidator(_multiple), Field(ge=0)]
Level = Annotated[tuple[float, bool], BeforeValidator(_level)]
Efficiency = Annotated[float, BeforeValidator(_efficiency_db)]
Correlation = Annotated[float, BeforeValidator(_correlation)]
