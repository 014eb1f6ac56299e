"""Text with units, such as "122,5 MHz" or "110 dBµV", to the units used inside, and back.

Inside, everything is SI, except angles (degrees), power (dBm), gain (dBi) and ratios (dB).
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from pipelines.model.errors import InputError

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
DIPOLE_GAIN_DBI = 2.15
# 1 µV across 50 Ω
DBUV_TO_DBM = 10 * math.log10(1e-12 / 50 / 1e-3)

Kind = Literal[
    "frequency",
    "length",
    "angle",
    "time",
    "power",
    "gain",
    "decibel",
    "impedance",
    "inductance",
    "capacitance",
    "conductivity",
    "angular speed",
    "fraction",
]


@dataclass(frozen=True)
class Unit:
    """A spelling of a unit: inside = value × scale + offset, or 10 lg of that where ``to_decibel``."""

    name: str
    kind: Kind
    scale: float = 1.0
    offset: float = 0.0
    to_decibel: bool = False

    def to_inside(self, value: Any) -> Any:
        """Convert a number or a NumPy array."""
        converted = value * self.scale + self.offset
        if not self.to_decibel:
            return converted
        import numpy as np

        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(converted)

    def from_inside(self, value: Any) -> Any:
        return ((10 ** (value / 10) if self.to_decibel else value) - self.offset) / self.scale


def _scaled(kind: Kind, scales: dict[str, float]) -> list[Unit]:
    return [Unit(name, kind, scale) for name, scale in scales.items()]


UNITS = [
    *_scaled("frequency", {"MHz": 1e6, "GHz": 1e9, "kHz": 1e3, "Hz": 1}),
    *_scaled("length", {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "km": 1e3, "in": 0.0254, "ft": 0.3048}),
    *_scaled("angle", {"deg": 1, "rad": 180 / math.pi}),
    *_scaled("time", {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "min": 60}),
    Unit("dBm", "power"),
    Unit("dBuV", "power", offset=DBUV_TO_DBM),
    Unit("dBmV", "power", offset=DBUV_TO_DBM + 60),
    Unit("dBW", "power", offset=30),
    *(
        Unit(name, "power", milliwatts, to_decibel=True)
        for name, milliwatts in {"W": 1e3, "mW": 1, "uW": 1e-3, "kW": 1e6, "MW": 1e9}.items()
    ),
    Unit("dBi", "gain"),
    Unit("dBd", "gain", offset=DIPOLE_GAIN_DBI),
    Unit("dB", "decibel"),
    *_scaled("impedance", {"ohm": 1, "kohm": 1e3}),
    *_scaled("inductance", {"nH": 1e-9, "uH": 1e-6, "mH": 1e-3, "H": 1}),
    *_scaled("capacitance", {"pF": 1e-12, "nF": 1e-9, "uF": 1e-6, "F": 1}),
    *_scaled("conductivity", {"S/m": 1, "mS/m": 1e-3, "MS/m": 1e6}),
    *_scaled("angular speed", {"deg/s": 1, "rpm": 6}),
    Unit("%", "fraction", 0.01),
]

_SYNONYMS = {
    "degree": "deg",
    "degrees": "deg",
    "grad": "deg",
    "ohms": "ohm",
    "sec": "s",
    "inch": "in",
    "db(uv)": "dbuv",
    "dbmicrov": "dbuv",
    "db(m)": "dbm",
}
_SYMBOLS = str.maketrans({"μ": "u", "Μ": "u", "Ω": "ohm", "°": "deg", " ": ""})
_NUMBER_THEN_UNIT = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.ASCII)
_WAVELENGTHS = re.compile(r"(.*[\d.])\s*(?:λ|lambdas?|wavelengths?)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def find_unit(spelling: str, kind: Kind | None = None) -> Unit | None:
    """The unit that a spelling means, or None. Case matters only where it tells units apart (mW, MW)."""
    plain = unicodedata.normalize("NFKC", spelling.replace("º", "°")).translate(_SYMBOLS)
    candidates = [unit for unit in UNITS if kind in (None, unit.kind)]
    folded = _SYNONYMS.get(plain.lower(), plain.lower())
    matches = [unit for unit in candidates if unit.name == plain] or [
        unit for unit in candidates if unit.name.lower() == folded
    ]
    return matches[0] if len(matches) == 1 else None


def split_quantity(text: object) -> tuple[float, str]:
    """The number and the unit's spelling, which may be empty."""
    match = _NUMBER_THEN_UNIT.fullmatch(" ".join(str(text).replace("−", "-").replace("–", "-").split()))
    if match is None:
        # The templates mark with "?" what the user must fill in.
        cure = "; replace the ? with your value" if str(text).startswith("?") else ""
        raise InputError(f"'{text}' does not start with a number{cure}")
    number, spelling = match.groups()
    if _MAYBE_THOUSANDS.fullmatch(number):
        raise InputError(
            f"the comma in '{text}' could mark decimals or thousands; "
            f"write {number.replace(',', '.')} or {number.replace(',', '')}"
        )
    value = float(number.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large")
    return value, spelling


def parse_quantity(text: object, kind: Kind, name: str = "") -> float:
    """A value with its unit, in the units used inside. ``name`` (a flag or key) starts any error."""
    try:
        return _parse(str(text), kind)
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None


def wavelengths_in(text: object) -> float | None:
    """The number in a length such as "0.7 lambda" or "0.7 λ"; None for any other text."""
    match = _WAVELENGTHS.fullmatch(str(text).strip())
    if match is None:
        return None
    value, rest = split_quantity(match[1])
    return None if rest else value


def parse_optional(text: object | None, kind: Kind, name: str = "") -> float | None:
    return None if text is None else parse_quantity(text, kind, name)


def parse_positive(text: object, kind: Kind, name: str = "") -> float:
    value = parse_quantity(text, kind, name)
    if value <= 0:
        raise InputError(f"{name or kind}: '{text}' must be above zero")
    return value


def _parse(text: str, kind: Kind) -> float:
    value, spelling = split_quantity(text)
    names = [unit.name for unit in UNITS if unit.kind == kind]
    if not spelling:
        # Nobody means a million megahertz.
        is_in_hz = kind == "frequency" and abs(value) >= 1e6
        example = format_frequency(value) if is_in_hz else f"{value:g} {names[0]}"
        raise InputError(f"'{text}' has no unit; add one, as in \"{example}\"")
    unit = find_unit(spelling, kind)
    if unit is None:
        raise InputError(f"'{spelling}' in '{text}' is not a unit of {kind}; use {', '.join(names)}")
    if unit.to_decibel and value <= 0:
        raise InputError(f"'{text}' must be above zero")
    if unit.to_decibel or unit.offset:
        return float(unit.to_inside(value))
    # In decimal, so that "41 cm" and "0.41 m" are the same float.
    scaled = float(Decimal(repr(value)) * Decimal(repr(unit.scale)))
    if not math.isfinite(scaled):
        raise InputError(f"'{text}' is too large")
    return scaled


def format_frequency(frequency_hz: float) -> str:
    for name, scale in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(frequency_hz) >= scale:
            return f"{frequency_hz / scale:.7g} {name}"
    return f"{frequency_hz:.7g} Hz"


def format_duration(duration_s: float) -> str:
    """Of a minute or more, such as "5 min 12 s", "32 min" or "4 h 12 min"."""
    if round(duration_s) < 600:
        minutes, seconds = divmod(round(duration_s), 60)
        return f"{minutes} min {seconds} s"
    hours, minutes = divmod(round(duration_s / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def format_size(size_bytes: float) -> str:
    name, scale = ("GB", 1e9) if size_bytes >= 999.5e6 else ("MB", 1e6)
    return f"{size_bytes / scale:.{3 if size_bytes >= 10 * scale else 2}g} {name}"
