"""Bare numbers from a Python caller, as the text with units that everything inside takes.

A ``Numbers`` in an annotation says what a bare number means there. Decibels and percentages have none:
5 may be dBm or watts, dBi or dBd, and 0.5 a ratio, 0.5 dB or 0.5 %. Such a number is left to be refused.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, get_args

from pipelines.model.errors import InputError
from pipelines.model.units import Kind, parse_quantity

# The radio spectrum starts here. A lower bare number was surely meant in MHz or GHz.
LOWEST_BARE_FREQUENCY_HZ = 9e3

UNIT_OF_KIND: dict[Kind, str] = {
    "frequency": "Hz",
    "length": "m",
    "angle": "deg",
    "time": "s",
    "impedance": "ohm",
    "inductance": "H",
    "capacitance": "F",
    "conductivity": "S/m",
    "angular speed": "deg/s",
}
# These keys are differences of frequencies, and may be as small as they like.
_WIDTHS = ("bandwidth", "span", "step", "frequency_error")


class BareNumber(str):
    """A number whose unit is that of an axis which is not known yet."""


@dataclass(frozen=True)
class Numbers:
    """``convert`` takes a value and the name of its keyword or key. It leaves text as it is."""

    meaning: str
    convert: Callable[[Any, str], Any]

    def __repr__(self) -> str:
        return repr(self.meaning)

    def __call__(self, given: Any, name: str) -> Any:
        return self.convert(without_numpy(given), name)


def numbers_in(annotation: Any) -> Numbers | None:
    if isinstance(annotation, Numbers):
        return annotation
    return next(filter(None, map(numbers_in, get_args(annotation))), None)


def without_numpy(given: Any) -> Any:
    """Arrays of NumPy, xarray and pandas, and ranges, become lists; their scalars become Python's own."""
    if isinstance(given, list | tuple | range):
        items = map(without_numpy, given)
        return tuple(items) if isinstance(given, tuple) else list(items)
    given = given.to_numpy() if hasattr(given, "to_numpy") else given
    if getattr(given, "dtype", None) == "float32":
        # By way of its digits, so that 0.41 does not become 0.40999999.
        given = given.astype(str).astype(float)
    return given.tolist() if hasattr(given, "tolist") else given


def is_number(given: object) -> bool:
    return isinstance(given, Real | Decimal) and not isinstance(given, bool)


def with_unit(given: Any, unit: str, name: str) -> Any:
    """A number, or each number of a list, as text in that unit."""
    if isinstance(given, list | tuple):
        return [with_unit(item, unit, name) for item in given]
    if not is_number(given):
        return given
    if not abs(given) < 1e300 or math.isnan(given):
        raise InputError(f"{name}: must be a finite number")
    value = float(given)
    return _frequency(value, name) if unit == "Hz" else f"{_digits(value)} {unit}"


def _digits(value: float) -> str:
    return repr(value).removesuffix(".0")


def _frequency(value_hz: float, name: str) -> str:
    digits = _digits(value_hz)
    if 0 < value_hz < LOWEST_BARE_FREQUENCY_HZ and not name.strip("`").endswith(_WIDTHS):
        raise InputError(
            f"{name}: a bare number is in Hz, and {digits} Hz is too low for radio; if you mean MHz, write "
            f'{value_hz:.10g}e6 or "{digits} MHz", and if you do mean Hz, write "{digits} Hz"'
        )
    for unit, scale in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        text = f"{value_hz / scale:.12g} {unit}"
        if value_hz >= scale and parse_quantity(text, "frequency") == value_hz:
            return text
    return f"{digits} Hz"


def _as_range(given: Any, unit: str, name: str, pairs: tuple[type, ...]) -> Any:
    """Two texts are no range: ("108 MHz", "137 MHz") has always meant two points."""
    if isinstance(given, slice):
        if given.start is None or given.stop is None or given.step is not None:
            raise InputError(f"{name}: a slice needs a start and a stop, and no step")
        return "..".join(map(str, with_unit(without_numpy([given.start, given.stop]), unit, name)))
    is_pair = isinstance(given, list | tuple) and type(given) in pairs and len(given) == 2
    if is_pair and any(map(is_number, given)) and all(is_number(e) or isinstance(e, str) for e in given):
        return "..".join(with_unit(given, unit, name))
    return given


def each_in(unit: str) -> Numbers:
    """One value, or a list of them."""
    return Numbers(f"a number is in {unit}", lambda given, name: with_unit(given, unit, name))


def one_in(unit: str) -> Numbers:
    def convert(given: Any, name: str) -> Any:
        if isinstance(given, list | tuple):
            raise InputError(f"{name}: takes one value, not a list")
        return with_unit(given, unit, name)

    return Numbers(f"a number is in {unit}", convert)


def angles_or_frequencies() -> Numbers:
    """No angle is as large as the lowest bare frequency, so the size of a number says which it is."""

    def convert(given: Any, name: str) -> Any:
        if isinstance(given, list | tuple):
            return [convert(item, name) for item in given]
        return with_unit(given, "deg" if is_number(given) and abs(given) <= 360 else "Hz", name)

    return Numbers("a number up to 360 is in deg, a larger one in Hz", convert)


def range_in(unit: str) -> Numbers:
    """One value, or the two ends of a range."""
    return Numbers(
        f"a number is in {unit}, a pair is a range",
        lambda given, name: one_in(unit)(_as_range(given, unit, name, (tuple, list)), name),
    )


def points_or_ranges_in(unit: str, pairs: tuple[type, ...] = (tuple,)) -> Numbers:
    """A list holds several points or ranges. Inside it, any pair is a range."""

    def convert(given: Any, name: str) -> Any:
        given = _as_range(given, unit, name, pairs)
        if not isinstance(given, list | tuple):
            return with_unit(given, unit, name)
        return [range_in(unit)(item, name) for item in given]

    return Numbers(f"a number is in {unit}, a pair is a range", convert)


def coordinates_in(unit: str) -> Numbers:
    """Such as x and y."""

    def convert(given: Any, name: str) -> Any:
        texts = with_unit(given, unit, name)
        return "; ".join(map(str, texts)) if isinstance(texts, list) else texts

    return Numbers(f"numbers are in {unit}", convert)


def by_name(units: Mapping[str, str], *, of_axes: bool = False) -> Numbers:
    """A dict, in which the unit depends on the key."""

    def one(key: str, given: Any, name: str) -> Any:
        if key in units:
            return with_unit(given, units[key], f"{name} {key}")
        return BareNumber(given) if of_axes and is_number(given) else given

    def convert(given: Any, name: str) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {key: one(key, without_numpy(value), name) for key, value in given.items()}

    return Numbers("numbers are in SI units or degrees", convert)
