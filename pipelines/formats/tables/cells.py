"""One cell as people type it: a number in any common notation, perhaps with its unit."""

import math
import re
import unicodedata
from functools import lru_cache

from pipelines.model.units import UNITS

_MAX_NUMBER_LENGTH = 60
_PLAIN = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "º": "°", "˚": "°", "\u200b": None})
_NUMBER_AND_UNIT = re.compile(
    r"'?([+-]?) ?((?:\d{1,3}(?:[ '.,]\d{3})+(?!\d)|\d+)(?:[.,]\d*)?|[.,]\d+|inf(?:inity)?|∞)"
    r"([ed][+-]?\d+)? ?(\D*)",
    re.IGNORECASE | re.ASCII,
)
# Most cells are like this, and need none of the slower steps.
_PLAIN_NUMBER = re.compile(r" ?-?[0-9]{1,20}(?:\.[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,3})?")
_MAYBE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MISSING = {
    *("", "-", "--", "---", "—", "?", ".", "nan", "-nan", "na", "n/a", "n.a.", "null", "none", "k.a.", "\\n"),
    *("#n/a", "#nv", "#ref!", "#bezug!", "#name?", "#value!", "#wert!", "#div/0!", "#num!", "#zahl!"),
}

_KINDS = ("frequency", "length", "angle", "power", "gain", "decibel", "impedance", "fraction")
# Titles come in any letter case, and nobody receives megawatts.
_UNITS = {unit.name.lower(): unit.name for unit in UNITS if unit.kind in _KINDS and unit.name != "MW"} | {
    **dict.fromkeys(("°", "degree", "degrees", "degs", "grad", "grados", "graus", "gradi", "degrés"), "deg"),
    **dict.fromkeys(("град", "度"), "deg"),
    **dict.fromkeys(("radian", "radians"), "rad"),
    **dict.fromkeys(("db(uv)", "dbmicrov", "dbmikrov", "dbu", "db?v"), "dBuV"),
    "db(uv/m)": "dBuV/m",
    **{name.lower(): name for name in ("dB/m", "dB/100m", "dB/ft", "dB/100ft")},
    **dict.fromkeys(("db(1/m)", "db(m-1)", "dbm-1"), "dB/m"),
    **{"дб": "dB", "дбм": "dBm", "дби": "dBi", "гц": "Hz", "мгц": "MHz", "ггц": "GHz"},
    **dict.fromkeys(("dbic", "dbil", "db(i)"), "dBi"),
    **dict.fromkeys(("db(m)", "db(mw)", "dbmw"), "dBm"),
    **dict.fromkeys(("dbr", "dbc", "dbfs"), "dB"),
    **dict.fromkeys(("lin", "linear"), "linear"),
    **dict.fromkeys(("percent", "prozent", "pct"), "%"),
    **dict.fromkeys(("ω", "ohms"), "ohm"),
    **{name.lower(): name for name in ("V", "mV", "uV", "V/m", "mV/m", "uV/m", "dBV", "dBuV/m", "dBV/m")},
}


class AmbiguousNumber(ValueError):
    """A mark that could stand for decimals or for thousands."""


def plain_text(text: str, *, is_name: bool = False) -> str:
    """With one spelling for each of minus, micro, degree and blank. A name keeps its Greek letters."""
    if text.isascii():
        return " ".join(text.split())
    # "Â" is what is left of µ and ° when a program has taken UTF-8 for cp1252.
    text = unicodedata.normalize("NFKC", text.translate(_PLAIN).replace("Âµ", "µ").replace("Â°", "°"))
    return " ".join((text if is_name else text.replace("μ", "u").replace("Μ", "u")).split())


@lru_cache(maxsize=1024)
def unit_named(spelling: str) -> str | None:
    """labctl's spelling of a unit that a table may hold."""
    return _UNITS.get(plain_text(spelling).lower().replace(" ", ""))


def is_missing(cell: str) -> bool:
    return plain_text(cell).lower() in _MISSING


@lru_cache(maxsize=4096)
def split_cell(cell: str) -> tuple[str, str, str, str] | None:
    """Sign, digits, exponent and unit; None if the cell is no number."""
    match = _NUMBER_AND_UNIT.fullmatch(plain_text(cell)) if len(cell) < _MAX_NUMBER_LENGTH else None
    if match is None or match[2].endswith(","):
        return None
    unit = unit_named(match[4]) if match[4] else ""
    return None if unit is None else (match[1], match[2], (match[3] or "").lower().replace("d", "e"), unit)


def is_number(cell: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(cell) is not None or split_cell(cell) is not None


def decimal_mark_shown(cell: str) -> str | None:
    """The decimal mark, if this cell alone proves which it is."""
    parts = split_cell(cell)
    marks = [character for character in parts[1] if character in ".,"] if parts else []
    if not parts or not marks or (_MAYBE_GROUPED.fullmatch(parts[1]) and not parts[2]):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def read_cell(cell: str, decimal_mark: str = ".", grouping: bool = False) -> tuple[float, str]:
    """The number and its unit; or NaN and the text, which is empty for a missing value.

    With ``grouping``, the file is known to mark thousands, so that 1,234 is not in doubt.
    """
    parts = split_cell(cell)
    if parts is None:
        return math.nan, "" if is_missing(cell) else plain_text(cell, is_name=True)
    sign, digits, exponent, unit = parts
    mark = decimal_mark_shown(cell) or decimal_mark
    other = {".": ",", ",": "."}[mark]
    if other in digits and not grouping and not decimal_mark_shown(cell):
        raise AmbiguousNumber(
            f"the '{other}' in '{cell.strip()}' could mark decimals or thousands; "
            "save the table with one decimal mark and without thousands separators"
        )
    digits = re.sub(f"[ '{other}]", "", digits).replace(",", ".").replace("∞", "inf")
    try:
        return float(sign + digits + exponent), unit
    except ValueError:
        return math.nan, cell.strip()
