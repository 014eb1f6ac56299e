"""What can stand on the simulated rotator."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from instruments.base.errors import SettingError
from instruments.simulated.range.currents import ALONG_Z, Currents, rods_along_y, wavenumber_of
from instruments.simulated.range.currents import LIGHT_M_PER_S as LIGHT_M_PER_S
from instruments.simulated.range.currents import Complexes as Complexes
from instruments.simulated.range.currents import Floats as Floats

Field = tuple[Complexes | complex, Complexes | complex]

AIRBAND_HZ = 122.5e6
FREE_SPACE_OHM = 376.730313
PORT_OHM = 50.0
_DIPOLE_GAIN = 1.6409


class Antenna(Protocol):
    @property
    def polarisation_deg(self) -> float:
        """Its main polarisation: 0 is horizontal, 90 vertical."""

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        """The θ and φ components, scaled so that their squared magnitudes add up to the realised gain."""

    def reflection(self, frequency_hz: Floats) -> Complexes:
        """At 50 Ω. Raises SettingError at a frequency that the model does not cover."""


def _reflection_of(impedance_ohm: NDArray[np.inexact]) -> Complexes:
    return np.asarray((impedance_ohm - PORT_OHM) / (impedance_ohm + PORT_OHM))


def _require_band(frequency_hz: Floats, known_hz: Floats) -> None:
    if frequency_hz.min() < known_hz[0] * (1 - 1e-6) or frequency_hz.max() > known_hz[-1] * (1 + 1e-6):
        raise SettingError(
            f"the simulated antenna is known only from {known_hz[0] / 1e6:g} to {known_hz[-1] / 1e6:g} MHz"
        )


def _rod_along_y(half_length_rad: Floats | float, azimuth_deg: float, elevation_deg: float) -> Field:
    """The field of a rod with a sinusoidal current, 1 at broadside."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    along = math.cos(elevation) * math.sin(azimuth)
    shape = (np.cos(half_length_rad * along) - np.cos(half_length_rad)) / (1 - np.cos(half_length_rad))
    shape = shape / max(1 - along**2, 1e-12) + 0j
    return shape * math.sin(elevation) * math.sin(azimuth), shape * math.cos(azimuth)


@dataclass(frozen=True)
class Dipole:
    """A horizontal half-wave dipole along y, retuned and matched at every frequency: 2.15 dBi."""

    polarisation_deg: float = 0.0

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        theta, phi = _rod_along_y(math.pi / 2, azimuth_deg, elevation_deg)
        return theta * math.sqrt(_DIPOLE_GAIN), phi * math.sqrt(_DIPOLE_GAIN)

    def currents(self, frequency_hz: Floats) -> Currents:
        strengths = np.full((frequency_hz.size, 1), math.sqrt(_DIPOLE_GAIN), complex)
        return rods_along_y(frequency_hz, np.zeros(1), LIGHT_M_PER_S / frequency_hz[:, None] / 4, strengths)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return _reflection_of(np.full(frequency_hz.shape, 51 + 0j))


@dataclass(frozen=True)
class Lopsided:
    """8 dBi at azimuth 40°, a lobe 10 dB down at 160°, cross-polar 25 dB down, at every frequency."""

    polarisation_deg: float = 0.0

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        def lobe(towards_deg: float, sharpness: float) -> float:
            cosine = math.cos(math.radians(elevation_deg)) * math.cos(math.radians(azimuth_deg - towards_deg))
            return float(((1 + cosine) / 2) ** sharpness)

        co_polar = 10 ** (8 / 20) * max(lobe(40, 4), 10 ** (-10 / 20) * lobe(160, 10), 10 ** (-25 / 20))
        return 1j * 10 ** (-25 / 20) * co_polar, complex(co_polar)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return _reflection_of(np.full(frequency_hz.shape, 56 + 8j))


@dataclass(frozen=True)
class Whip:
    """A vertical rod on a ground plane, resonant where it is 0.95 of a quarter wave long.

    A lossy open line stands for its impedance: good for trying a trimming series, not for design.
    """

    length_m: float = 0.5
    polarisation_deg: float = 90.0

    @property
    def resonance_hz(self) -> float:
        return 0.95 * LIGHT_M_PER_S / (4 * self.length_m)

    def currents(self, frequency_hz: Floats) -> Currents:
        """Its pattern is that of a short rod with its image, and so is its near field."""
        # At the horizon, θ points down.
        strengths = -np.asarray(self.field(frequency_hz, 0.0, 0.0)[0])[:, None]
        return Currents(np.zeros((frequency_hz.size, 1, 3)), strengths, ALONG_Z, grounded=True)

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        accepted = 1 - np.abs(self.reflection(frequency_hz)) ** 2
        shape = math.cos(math.radians(elevation_deg)) if elevation_deg >= 0 else 0.0
        return np.sqrt(3 * accepted) * shape + 0j, 0j

    def reflection(self, frequency_hz: Floats) -> Complexes:
        quarter_waves = 4 * frequency_hz * self.length_m / LIGHT_M_PER_S / 0.95
        attenuation = math.atanh(36.5 / 300) * quarter_waves**3 / (0.5 + 0.5 * quarter_waves**2)
        return _reflection_of(300 / np.tanh(attenuation + 0.5j * np.pi * quarter_waves))


@cache
def _lpda_table() -> Floats:
    text = files(__package__).joinpath("lpda_currents.csv").read_text(encoding="utf-8")
    return np.loadtxt(text.splitlines(), delimiter=",")


@cache
def _lpda_strengths() -> tuple[Floats, Complexes]:
    """The table's frequencies, and over (frequency, rod) the field that each rod sends to its broadside."""
    table = _lpda_table()
    known_hz, impedance_ohm = table[:, 0] * 1e6, table[:, 1] + 1j * table[:, 2]
    # Fed from 50 Ω with 1 W available, the feed has this voltage.
    volts = math.sqrt(8 * PORT_OHM) * impedance_ohm / (impedance_ohm + PORT_OHM)
    scale = -1e-3j * volts * wavenumber_of(known_hz) * math.sqrt(FREE_SPACE_OHM / (8 * math.pi))
    return known_hz, np.asarray(scale[:, None] * (table[:, 3::2] + 1j * table[:, 4::2]), complex)


@dataclass(frozen=True)
class Lpda:
    """The 7-rod airband LPDA, horizontal, beam at azimuth 0°, from its rods' currents at 90 to 170 MHz."""

    polarisation_deg: float = 0.0

    _X_M = np.array([0, 0.2436, 0.4609, 0.6547, 0.8276, 0.9818, 1.1194]) - 0.56
    _HALF_LENGTH_M = np.array([0.69395, 0.619, 0.55215, 0.49255, 0.43935, 0.3919, 0.34955])

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        known_hz, strengths = _lpda_strengths()
        wavenumber = wavenumber_of(known_hz)
        ahead = math.cos(math.radians(elevation_deg)) * math.cos(math.radians(azimuth_deg))
        waves = strengths * np.exp(1j * np.outer(wavenumber, self._X_M * ahead))
        theta, phi = (
            np.interp(frequency_hz, known_hz, (waves * shape).sum(axis=1))
            for shape in _rod_along_y(np.outer(wavenumber, self._HALF_LENGTH_M), azimuth_deg, elevation_deg)
        )
        return theta, phi

    def currents(self, frequency_hz: Floats) -> Currents:
        known_hz, strengths = _lpda_strengths()
        rods = np.column_stack([np.interp(frequency_hz, known_hz, rod) for rod in strengths.T])
        return rods_along_y(frequency_hz, self._X_M, self._HALF_LENGTH_M, rods)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        table = _lpda_table()
        _require_band(frequency_hz, table[:, 0] * 1e6)
        return _reflection_of(np.interp(frequency_hz, table[:, 0] * 1e6, table[:, 1] + 1j * table[:, 2]))


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A pattern from a file, interpolated linearly in magnitude.

    ``theta`` and ``phi`` run over (elevation, azimuth, frequency), scaled as ``Antenna.field``; azimuth
    ascends within [0°, 360°). An axis of one point, or a ``frequency_hz`` of None, holds everywhere. There is
    no field beyond the tabulated elevations.
    """

    azimuth_deg: Floats
    elevation_deg: Floats
    frequency_hz: Floats | None
    theta: Complexes
    phi: Complexes
    s11: Complexes | None = None

    @cached_property
    def polarisation_deg(self) -> float:
        return 90.0 if np.nanmax(np.abs(self.theta)) > np.nanmax(np.abs(self.phi)) else 0.0

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        elevations, count = self.elevation_deg, self.azimuth_deg.size
        if elevations.size > 1 and not elevations[0] - 1e-6 <= elevation_deg <= elevations[-1] + 1e-6:
            return 0j, 0j
        row = float(np.interp(elevation_deg, elevations, np.arange(elevations.size)))
        turn_deg = np.append(self.azimuth_deg, self.azimuth_deg[0] + 360) - self.azimuth_deg[0]
        column = float(np.interp((azimuth_deg - self.azimuth_deg[0]) % 360, turn_deg, np.arange(count + 1)))

        def look_up(table: Complexes) -> Complexes:
            lower, upper = (
                _blend(table[r, int(column) % count], table[r, math.ceil(column) % count], column % 1)
                for r in (int(row), math.ceil(row))
            )
            return self._over_frequency(frequency_hz, _blend(lower, upper, row % 1))

        return look_up(self.theta), look_up(self.phi)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        if self.frequency_hz is not None and self.frequency_hz.size > 1:
            _require_band(frequency_hz, self.frequency_hz)
        if self.s11 is None or self.frequency_hz is None:
            return np.zeros(frequency_hz.shape, complex)
        return np.asarray(np.interp(frequency_hz, self.frequency_hz, self.s11))

    def _over_frequency(self, frequency_hz: Floats, values: Complexes) -> Complexes:
        if self.frequency_hz is None:
            return np.full(frequency_hz.shape, values[0])
        magnitude = np.interp(frequency_hz, self.frequency_hz, np.abs(values))
        phase = np.interp(frequency_hz, self.frequency_hz, np.unwrap(np.angle(values)))
        return np.asarray(magnitude * np.exp(1j * phase))


def _blend(first: Complexes, second: Complexes, share: float) -> Complexes:
    """In magnitude and phase, because a straight line between two phasors sags."""
    magnitude = (1 - share) * np.abs(first) + share * np.abs(second)
    return np.asarray(magnitude * np.exp(1j * np.angle((1 - share) * first + share * second)))
