"""Lengths of an array file, which may be given in wavelengths, as in "0.7 lambda".

The wavelength is known only once the file has been read. So a file is read with a stand-in first, and
once more if any length asked for the wavelength.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator

from pipelines.model.bare_numbers import each_in
from pipelines.model.errors import InputError
from pipelines.model.units import parse_quantity, wavelengths_in


@dataclass
class Wavelength:
    length_m: float = 1.0
    was_used: bool = False


_WAVELENGTH: ContextVar[Wavelength] = ContextVar("wavelength")


@contextmanager
def lengths_in(wavelength: Wavelength) -> Iterator[Wavelength]:
    token = _WAVELENGTH.set(wavelength)
    try:
        yield wavelength
    finally:
        _WAVELENGTH.reset(token)


def _length_m(given: object) -> float:
    if (count := wavelengths_in(given)) is None:
        return parse_quantity(given, "length")
    wavelength = _WAVELENGTH.get()
    wavelength.was_used = True
    return count * wavelength.length_m


def _cable_m(given: object) -> float:
    if (count := wavelengths_in(given)) is not None:
        raise InputError(
            f"'{given}' could be wavelengths in the cable or in air; give the cable's length, "
            f'or its electrical length as feed_phase = "{-360 * count:g} deg"'
        )
    return parse_quantity(given, "length")


MetresOrWavelengths = Annotated[float, each_in("m"), BeforeValidator(_length_m)]
CableMetres = Annotated[float, each_in("m"), BeforeValidator(_cable_m)]
