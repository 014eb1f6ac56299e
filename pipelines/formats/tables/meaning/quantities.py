"""From a quantity and a unit, as a file or the user states them, to a variable of the data model."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.formats.tables.cells import unit_named
from pipelines.formats.tables.titles.headings import is_s_parameter, kind_of
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import UNITS_BY_NAME, ComplexArray, FloatArray, is_planar_scan, name_of
from pipelines.model.decibels import HIGHEST_LEVEL_DB, db_to_field, power_to_db
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.units import find_unit

UNKNOWN = "unknown"
REFERENCE_OHM = 50.0

_QUANTITIES = (
    "s11",
    "s21",
    "s12",
    "s22",
    "level",
    "eirp",
    "gain",
    "field",
    "vswr",
    "return-loss",
    "phase",
    "efficiency",
    "antenna-factor",
)
_DECIBELS = ("dB", "dBV", "dBV/m", "dBuV/m")
_LINEAR = ("linear", "V", "mV", "uV", "V/m", "mV/m", "uV/m")
# In dBi, dBm and dB. The largest radio telescopes have under 90 dBi.
_HIGHEST_DB = {"gain": 100.0, "power": HIGHEST_LEVEL_DB, "decibel": HIGHEST_LEVEL_DB}


class Meaning(NamedTuple):
    name: str
    values: NDArray[Any]
    unit: str


def checked_quantity(text: str | None) -> str | None:
    name = (text or "").strip().lower().replace("_", "-").replace(" ", "-")
    if name and name not in _QUANTITIES and not is_s_parameter(name):
        raise InputError(f"{option('quantity')}: '{text}' is unknown; {suggest(name, _QUANTITIES)}")
    return name.replace("-", "_") or None


def checked_unit(text: str | None) -> str | None:
    unit = unit_named(text) if text else None
    if text and (unit is None or kind_of(unit) in ("frequency", "length")):
        raise InputError(
            f"{option('unit')}: '{text}' is not a unit for measured values; use dB, dBm, dBuV, dBi, dBd, "
            f'mW, linear, % or deg. The unit of an axis goes in {option("columns")}, as in "frequency GHz, '
            's21 dB"'
        )
    return unit


def convert(quantity: str | None, unit: str | None, values: NDArray[Any], over_angle: bool) -> Meaning:
    """Real values as a variable; as ``value`` if quantity and unit together do not say what they are."""
    kind, found = kind_of(unit), find_unit(unit or "")
    with np.errstate(all="ignore"):
        if quantity == "vswr":
            return Meaning("s11", np.where(np.isinf(values), 1.0, (values - 1) / (values + 1)), "1")
        if quantity == "return_loss":
            # Instruments print it with either sign.
            sign = -1 if np.sum(values > 0) >= np.sum(values < 0) else 1
            return Meaning("s11", db_to_field(sign * values), "1")
        if quantity == "antenna_factor" and unit in (None, "dB", "dB/m"):
            return Meaning(quantity, values, "dB/m")
        if found and kind == "angle":
            return Meaning("phase", found.to_inside(values), "deg")
        if found and kind == "power" and quantity in (None, "level"):
            return Meaning("level", found.to_inside(values), "dBm")
        if found and kind == "power" and quantity == "eirp":
            return Meaning("eirp", found.to_inside(values), "dBm")
        if found and kind == "gain" and quantity in (None, "gain", "level"):
            return Meaning("gain", found.to_inside(values), "dBi")
        if quantity == "gain" and unit == "linear":
            return Meaning("gain", power_to_db(values), "dBi")
        ratio = _ratio(unit, values)
        if quantity == "efficiency" and ratio is not None:
            return Meaning(quantity, ratio**2 if unit == "dB" else ratio, "1")
        if ratio is not None and quantity and is_s_parameter(quantity):
            return Meaning(quantity, ratio, "1")
        if ratio is not None and quantity == "relative_power":
            return Meaning("field", np.sqrt(ratio), "1")
        if unit == "dB" and quantity == "loss" and over_angle:
            return Meaning("field", db_to_field(-np.abs(values)), "1")
        if quantity == "field" and found and kind in ("power", "gain"):
            return Meaning("field", db_to_field(found.to_inside(values)), "1")
        if ratio is not None and (
            quantity == "field" or (over_angle and quantity in (None, "level", "gain"))
        ):
            return Meaning("field", ratio, "1")
    return Meaning("value", values, unit or UNKNOWN)


def _ratio(unit: str | None, values: NDArray[Any]) -> NDArray[Any] | None:
    if unit in _DECIBELS:
        return np.asarray(db_to_field(values))
    return values / 100 if unit == "%" else values if unit in _LINEAR else None


def impossible(quantity: str | None, unit: str | None, values: NDArray[Any]) -> tuple[NDArray[np.bool_], str]:
    """Which of the values their quantity and unit cannot have, and why."""
    if quantity == "vswr":
        return values < 1, "a VSWR is at least 1"
    found = find_unit(unit or "")
    if unit in (*_LINEAR, "%") or (found and found.to_decibel):
        return (values < 0) | np.isinf(values), f"a magnitude in '{unit}' is never negative; is it in dB?"
    if unit in _DECIBELS or kind_of(unit) in ("power", "gain"):
        highest = _HIGHEST_DB.get(kind_of(unit) or "", _HIGHEST_DB["decibel"])
        highest = found.from_inside(highest) if found else highest
        return values > highest, f"that is impossibly large for a value in {unit}"
    return np.isposinf(values), "a value must be finite"


def complex_from(form: str, first: FloatArray, second: FloatArray) -> ComplexArray:
    """From real and imaginary parts ("ri"), or from a magnitude ("ma") or dB ("db") and degrees."""
    with np.errstate(all="ignore"):
        if form == "ri":
            return np.asarray(first + 1j * second)
        return np.asarray((db_to_field(first) if form == "db" else first) * np.exp(1j * np.radians(second)))


def with_phase(meaning: Meaning, phase_deg: NDArray[Any]) -> list[Meaning]:
    """A level or a gain stays as it is, and a complex field joins it."""
    with np.errstate(all="ignore"):
        turn = np.exp(1j * np.radians(phase_deg))
        if meaning.name in ("level", "gain", "eirp"):
            return [meaning, Meaning("field", db_to_field(meaning.values) * turn, "1")]
        if meaning.name in ("value", "phase", "efficiency"):
            return [meaning, Meaning("phase", phase_deg, "deg")]
        return [Meaning(meaning.name, np.where(meaning.values == 0, 0, meaning.values * turn), "1")]


def apply_meaning(data: xr.Dataset, quantity: str | None, unit: str | None) -> xr.Dataset:
    """Name the ``value`` of a data set, and refuse flags that have nothing to work on."""
    if not (quantity or unit):
        return data
    if "value" not in data:
        wanted = convert(quantity, unit or "dB", np.ones(1), over_angle=True).name
        wanted = "gain" if wanted == "antenna_factor" else wanted
        if wanted in data or (not quantity and wanted == "field"):
            return data
        held = ", ".join(map(str, data.data_vars)).replace("_", " ")
        return with_caveats(
            data,
            Caveat(
                "option-not-used",
                f"{option('quantity')} and {option('unit')} are not used: the file says that it contains "
                f"{held}",
            ),
        )
    value = data["value"]
    stated = value.attrs.get("units", UNKNOWN)
    if (
        stated != UNKNOWN
        and unit not in (None, stated)
        and not (stated == "dB" and str(unit).startswith("dB"))
    ):
        raise InputError(
            f"{name_of(data)}: says that its values are in {stated}, so {option('unit', unit)} cannot be "
            "right; leave it out, or correct the title in the file"
        )
    unit = unit or (None if stated == UNKNOWN else stated)
    bad, why = impossible(quantity, unit, value.values)
    if bad.any():
        raise InputError(f"{name_of(data)}: contains {value.values[bad][0]:g}, but {why}")
    over_angle = bool({"azimuth", "elevation"} & {*value.dims}) or is_planar_scan(data)
    meaning = convert(quantity, unit, value.values, over_angle)
    if meaning.name == "value" and quantity:
        own = f", but the file says {stated}" if stated != UNKNOWN else ""
        raise InputError(f"{name_of(data)}: {_units_wanted(quantity)}{own}")
    paired = "phase" in data and data["phase"].dims == value.dims and meaning.name != "value"
    meanings = with_phase(meaning, data["phase"].values) if paired else [meaning]
    return data.drop_vars(["value", "phase"] if paired else "value").assign(
        {
            name: (value.dims, values, {"units": UNITS_BY_NAME.get(name, unit) if name != "value" else unit})
            for name, values, unit in meanings
        }
    )


def _units_wanted(quantity: str) -> str:
    units = {
        "level": "dBm, dBuV or mW",
        "eirp": "dBm or mW",
        "gain": "dBi, dBd or linear",
        "phase": "deg or rad",
    }
    return (
        f"{option('quantity', quantity)} needs a {option('unit')} of {units.get(quantity, 'dB, linear or %')}"
    )
