"""The ``[kit]`` table of a bench: the calibration standards, as their data sheet describes them.

Each standard is a short piece of line, the offset. It ends in a capacitance, an inductance or a resistor.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import BeforeValidator, Field, model_validator

from pipelines.files.toml import Ohms, Seconds, Section
from pipelines.model.bare_numbers import Numbers, each_in, with_unit
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.errors import InputError
from pipelines.model.units import find_unit, split_quantity

PORT_OHM = 50.0
# Data sheets state the offset loss at this frequency. It grows with the square root of frequency.
_LOSS_STATED_AT_HZ = 1e9
_MAX_COEFFICIENTS = 4
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_POLYNOMIAL_EXAMPLES = {
    "F": ("49.433 fF", "-310.13e-27 F/Hz", "23.168e-36 F/Hz^2", "-0.15966e-45 F/Hz^3"),
    "H": ("2.0765 pH", "-108.54e-24 H/Hz", "2.1705e-33 H/Hz^2", "-0.01e-42 H/Hz^3"),
}
# What one term may add at 1 GHz. Any more, and its power of ten was left out.
_LARGEST_TERM = 1e-6
_LOSS_UNITS = {"ohm/s": 1.0, "mohm/s": 1e6, "gohm/s": 1e9, "ohm/ns": 1e9}


def _plain(spelling: str) -> str:
    return unicodedata.normalize("NFKC", spelling).replace("Ω", "ohm").replace(" ", "")


def _coefficient(given: object, order: int, base: str) -> float:
    """In F/Hz^order or H/Hz^order, from a text such as "23.168e-36 F/Hz^2" or "0.0232 fF/GHz²"."""
    value, spelling = split_quantity(str(given))
    match = re.fullmatch(rf"(?i:([munpfμ]?){base})(?:/([A-Za-z]+)(?:\^|\*\*)?(\d)?)?", _plain(spelling))
    per = find_unit(match[2], "frequency") if match and match[2] else None
    example = _POLYNOMIAL_EXAMPLES[base][order]
    if not match or (match[2] and not per) or (int(match[3] or 1) if per else 0) != order:
        cause = "has the wrong unit" if spelling else "has no unit"
        raise InputError(f"'{given}' {cause}; write coefficient {order} as in \"{example}\"")
    coefficient = value * _PREFIXES[match[1].lower()] / (per.scale**order if per else 1.0)
    if abs(coefficient) * _LOSS_STATED_AT_HZ**order > _LARGEST_TERM:
        raise InputError(f"'{given}' is far too large; give its power of ten too, as in \"{example}\"")
    return coefficient


def _polynomial(given: Any, base: str) -> tuple[float, ...]:
    texts = given if isinstance(given, list | tuple) else [given]
    if not 1 <= len(texts) <= _MAX_COEFFICIENTS:
        raise InputError(f"takes one value, or a list of up to {_MAX_COEFFICIENTS} coefficients")
    return tuple(_coefficient(text, order, base) for order, text in enumerate(texts))


def _coefficients_in(base: str) -> Numbers:
    def convert(given: Any, name: str) -> Any:
        if not isinstance(given, list):
            return with_unit(given, base, name)
        return [with_unit(each, f"{base}/Hz^{n}" if n else base, name) for n, each in enumerate(given)]

    return Numbers(f"numbers are in {base}, {base}/Hz and so on", convert)


def _offset_loss(given: object) -> float:
    value, spelling = split_quantity(str(given))
    if (unit := _plain(spelling).lower().replace("ohms", "ohm")) not in _LOSS_UNITS:
        raise InputError(f"'{given}' is not an offset loss; write it as in \"2.2 Gohm/s\"")
    return value * _LOSS_UNITS[unit]


_Capacitance = Annotated[
    tuple[float, ...], _coefficients_in("F"), BeforeValidator(partial(_polynomial, base="F"))
]
_Inductance = Annotated[
    tuple[float, ...], _coefficients_in("H"), BeforeValidator(partial(_polynomial, base="H"))
]
_Loss = Annotated[float, each_in("ohm/s"), BeforeValidator(_offset_loss), Field(ge=0)]
_Impedance = Annotated[Ohms, Field(gt=0)]


@dataclass(frozen=True)
class Offset:
    delay_s: float = 0.0
    loss_ohm_per_s: float = 0.0
    impedance_ohm: float = PORT_OHM


class Kit(Section):
    """The calibration standards, as the kit's data sheet defines them. By default they are ideal.

    The offset is the short line between the connector and the standard itself. Its delay is one way.
    """

    open_delay_s: Seconds = Field(default=0.0, alias="open_delay")
    """The offset delay of the open: "29.243 ps". One millimetre of air line is 3.336 ps."""
    open_loss_ohm_per_s: _Loss = Field(default=0.0, alias="open_loss")
    """The offset loss of the open at 1 GHz: "2.2 Gohm/s"."""
    open_impedance_ohm: _Impedance = Field(default=PORT_OHM, alias="open_impedance")
    """The offset impedance of the open: "50 ohm"."""
    open_capacitance_farad: _Capacitance = Field(default=(0.0,), alias="open_capacitance")
    """The capacitance of the open: "50 fF", or a list of the coefficients C0 to C3. Units such as "F/Hz^2"
    and "fF/GHz^2" both work.
    """
    short_delay_s: Seconds = Field(default=0.0, alias="short_delay")
    """The offset delay of the short: "31.785 ps"."""
    short_loss_ohm_per_s: _Loss = Field(default=0.0, alias="short_loss")
    """The offset loss of the short at 1 GHz: "2.36 Gohm/s"."""
    short_impedance_ohm: _Impedance = Field(default=PORT_OHM, alias="short_impedance")
    """The offset impedance of the short: "50 ohm"."""
    short_inductance_henry: _Inductance = Field(default=(0.0,), alias="short_inductance")
    """The inductance of the short: "2 pH", or a list of the coefficients L0 to L3. Units such as "H/Hz" and
    "pH/GHz" both work.
    """
    load_ohm: _Impedance = Field(default=PORT_OHM, alias="load")
    """The resistance of the load: "50.2 ohm"."""
    load_delay_s: Seconds = Field(default=0.0, alias="load_delay")
    """The offset delay of the load: "30 ps"."""
    load_loss_ohm_per_s: _Loss = Field(default=0.0, alias="load_loss")
    """The offset loss of the load at 1 GHz: "2.3 Gohm/s"."""
    load_impedance_ohm: _Impedance = Field(default=PORT_OHM, alias="load_impedance")
    """The offset impedance of the load: "50 ohm"."""
    through_delay_s: Seconds = Field(default=0.0, alias="through_delay")
    """The delay of the through adapter: "40 ps"."""
    through_loss_ohm_per_s: _Loss = Field(default=0.0, alias="through_loss")
    """The offset loss of the through adapter at 1 GHz: "2.3 Gohm/s"."""
    through_impedance_ohm: _Impedance = Field(default=PORT_OHM, alias="through_impedance")
    """The impedance of the through adapter: "50 ohm"."""
    check_load_ohm: _Impedance | None = Field(default=None, alias="check_load")
    """The resistance of a second load that checks the finished calibration: "75 ohm". Without this key, the
    check uses the first load again.
    """

    def offset_of(self, standard: str) -> Offset:
        keys = ("delay_s", "loss_ohm_per_s", "impedance_ohm")
        return Offset(*(getattr(self, f"{standard}_{key}") for key in keys))

    @model_validator(mode="after")
    def _offsets_have_a_length(self) -> Self:
        for standard in ("open", "short", "load", "through"):
            offset = self.offset_of(standard)
            # Data sheets give a loss also for a standard of no length, where it does nothing.
            if offset != Offset() and f"{standard}_delay_s" not in self.model_fields_set:
                raise InputError(f"the loss and the impedance of an offset need {standard}_delay too")
        return self

    def response(self, standard: str, frequency_hz: FloatArray) -> ComplexArray:
        """S21 of the through, or S11 of the open, the short or the load."""
        import skrf

        offset, omega = self.offset_of(standard), 2 * np.pi * frequency_hz
        # The skin effect gives the line as much reactance as resistance.
        skin_ohm_per_s = (1 + 1j) * offset.loss_ohm_per_s * np.sqrt(frequency_hz / _LOSS_STATED_AT_HZ)
        slowing = np.sqrt(1 + skin_ohm_per_s / (1j * omega * offset.impedance_ohm))
        medium = skrf.media.DefinedGammaZ0(
            skrf.Frequency.from_f(frequency_hz, unit="Hz"),
            z0_port=PORT_OHM,
            z0=offset.impedance_ohm * slowing,
            gamma=1j * omega * slowing,
        )
        # The medium's "metre" is one second of delay.
        line = medium.line(offset.delay_s, "m")
        if standard == "through":
            return np.asarray(line.s[:, 1, 0])
        end = skrf.Network(frequency=line.frequency, s=self._end(standard, frequency_hz), z0=PORT_OHM)
        return np.asarray((line**end).s[:, 0, 0])

    def _end(self, standard: str, frequency_hz: FloatArray) -> ComplexArray:
        j_omega = 2j * np.pi * frequency_hz
        if standard == "open":
            admittance = j_omega * polyval(frequency_hz, self.open_capacitance_farad) * PORT_OHM
            return np.asarray((1 - admittance) / (1 + admittance))
        if standard == "short":
            impedance_ohm = j_omega * polyval(frequency_hz, self.short_inductance_henry)
        else:
            impedance_ohm = np.full(frequency_hz.shape, self.load_ohm, complex)
        return np.asarray((impedance_ohm - PORT_OHM) / (impedance_ohm + PORT_OHM))
