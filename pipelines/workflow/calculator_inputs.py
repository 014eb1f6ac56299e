"""What people type into the calculators, as numbers in the units used inside."""

import re

from pipelines.analysis.calculators import bench as calculators
from pipelines.analysis.common.reflection import reflection_at_vswr
from pipelines.analysis.match.deembedding import line_delay_s
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.units import (
    UNITS,
    Kind,
    Unit,
    find_unit,
    parse_positive,
    parse_quantity,
    split_quantity,
)

# Nothing real lies beyond these, and within them no sum overflows.
MAX_DECIBELS = 1000.0
MAX_MAGNITUDE = 1e30

_IMPEDANCE = re.compile(r"([\d.,]+)\s*([-+−])\s*(?:j\s*([\d.,]+)|([\d.,]+)\s*j)\s*(.*)")
_POLARISATIONS = {
    "horizontal": (0, 0),
    "linear": (0, 0),
    "vertical": (0, 90),
    "rhcp": (1, 0),
    "lhcp": (-1, 0),
}


def frequency_in_hz(text: object) -> float:
    return positive_quantity(text, "frequency", option("frequency"))


def positive_quantity(text: object, kind: Kind, name: str) -> float:
    value = parse_positive(text, kind, name)
    if not 1 / MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        raise InputError(
            f"{name}: '{text}' is outside {1 / MAX_MAGNITUDE:g} to {MAX_MAGNITUDE:g} in SI units"
        )
    return value


def bounded_quantity(text: str, kind: Kind, name: str) -> float:
    value = parse_quantity(text, kind, name)
    if kind in ("power", "gain", "decibel") and abs(value) > MAX_DECIBELS:
        raise InputError(f"{name}: '{text}' is beyond ±{MAX_DECIBELS:g} dB")
    return value


def net_gain_db(gain: str, loss: str, side: str) -> float:
    return bounded_quantity(gain, "gain", option(f"{side}_gain")) - bounded_quantity(
        loss, "decibel", option(f"{side}_loss")
    )


def unit_in(text: str) -> Unit:
    spelling = split_quantity(text)[1]
    if unit := find_unit(spelling):
        return unit
    if not spelling:
        raise InputError(f"'{text}' has no unit; add one")
    raise InputError(
        f"'{spelling}' in '{text}' is not a known unit; use {', '.join(unit.name for unit in UNITS)}"
    )


def reflection_from(text: str, reference_ohm: float) -> complex:
    if parts := _IMPEDANCE.fullmatch(text.strip()):
        resistance, sign, after_j, before_j, unit = parts.groups()
        load_ohm = complex(
            parse_quantity(f"{resistance} {unit}", "impedance"),
            parse_quantity(f"{sign}{after_j or before_j} {unit}", "impedance"),
        )
        return (load_ohm - reference_ohm) / (load_ohm + reference_ohm)
    number, spelling = split_quantity(text.removesuffix(":1"))
    if not spelling and number >= 1:
        return reflection_at_vswr(number)
    if find_unit(spelling, "decibel"):
        return complex(db_to_field(-abs(number)))
    if find_unit(spelling, "impedance") and number >= 0:
        load_ohm = parse_quantity(text, "impedance")
        return (load_ohm - reference_ohm) / (load_ohm + reference_ohm)
    raise InputError(
        f'\'{text}\' is not a VSWR of at least 1, a return loss ("10 dB") or an impedance ("56+j23 ohm")'
    )


def lag_of_part_deg(part: str, frequency_hz: float | None, velocity_factor: float | None) -> float:
    text, has_own, own = part.partition("@")
    kind = unit_in(text).kind
    if kind not in ("angle", "time", "length") or (has_own and kind != "length"):
        raise InputError(f'\'{part}\' is not a lag ("301 deg"), a delay ("2 ns") or a line ("0.94 m@0.66")')
    value = parse_quantity(text, kind)
    if kind == "angle":
        return value
    if frequency_hz is None:
        raise InputError(f"'{part}' has no phase without {option('frequency')}")
    if kind == "length":
        factor = split_quantity(own)[0] if has_own else velocity_factor
        if factor is None:
            raise InputError(
                f"'{part}' needs {option('velocity_factor')}, or its own velocity factor as in "
                f'"{text}@0.66"'
            )
        value = line_delay_s(value, factor)
    return 360 * value * frequency_hz


def ellipse_from(text: object, turned_deg: float) -> calculators.Ellipse:
    word, _, axial_ratio = str(text).strip().partition(" ")
    if not word[:1].isalpha():
        return calculators.Ellipse(0, parse_quantity(text, "angle") + turned_deg)
    if word.lower() not in _POLARISATIONS:
        raise InputError(f"unknown polarisation '{word}'; {suggest(word, _POLARISATIONS)}")
    hand, tilt_deg = _POLARISATIONS[word.lower()]
    if axial_ratio and not hand:
        raise InputError(f"'{text}': only rhcp and lhcp take an axial ratio")
    ratio_db = abs(parse_quantity(axial_ratio or "0 dB", "decibel", "axial ratio"))
    return calculators.Ellipse(hand * db_to_field(-ratio_db), tilt_deg + turned_deg)
