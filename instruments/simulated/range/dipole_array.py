"""A small steerable array, for trying planar scans."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from instruments.simulated.range.antennas import AIRBAND_HZ, PORT_OHM, Field
from instruments.simulated.range.currents import (
    ALONG_Y,
    LIGHT_M_PER_S,
    Complexes,
    Currents,
    Floats,
    wavenumber_of,
)

_WAVELENGTH_M = LIGHT_M_PER_S / AIRBAND_HZ


@dataclass(frozen=True)
class DipoleArray:
    """Short horizontal dipoles half a wavelength apart, lossless and matched, which face azimuth 0°.

    A quarter wavelength behind each stands a second, whose phase leads by 90°. Seen from a scanner, columns
    count from 1 along its x and rows along its y, and ``theta_deg`` and ``phi_deg`` are the beam's direction.
    ``dead`` lists the column and row of elements whose power is lost.
    """

    columns: int = 4
    rows: int = 4
    theta_deg: float = 0.0
    phi_deg: float = 0.0
    dead: tuple[tuple[int, int], ...] = ()
    polarisation_deg: float = 0.0

    def currents(self, frequency_hz: Floats) -> Currents:
        strengths = np.outer(_feed_scale(self, frequency_hz.tobytes()), self._feeds * self._alive)
        return Currents(np.broadcast_to(self._places_m, (*strengths.shape, 3)), strengths, ALONG_Y)

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
        level = math.cos(elevation)
        ahead_m = self._places_m @ [level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)]
        waves = np.exp(1j * np.outer(wavenumber_of(frequency_hz), ahead_m))
        total = (self.currents(frequency_hz).strengths * waves).sum(axis=1)
        return total * math.sin(elevation) * math.sin(azimuth), total * math.cos(azimuth)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return np.full(frequency_hz.shape, 1 / (1 + 2 * PORT_OHM), complex)

    @cached_property
    def _elements(self) -> list[tuple[int, int]]:
        """The front dipoles, then the rear ones."""
        return 2 * [(column + 1, row + 1) for column in range(self.columns) for row in range(self.rows)]

    @cached_property
    def _alive(self) -> Floats:
        return np.array([element not in self.dead for element in self._elements], dtype=float)

    @cached_property
    def _places_m(self) -> Floats:
        across = (np.array(self._elements) - [(self.columns + 1) / 2, (self.rows + 1) / 2]) / 2
        depth = np.repeat([0.0, -0.25], self.columns * self.rows)
        return np.asarray(np.column_stack([depth, across]) * _WAVELENGTH_M)

    @cached_property
    def _feeds(self) -> Complexes:
        theta, phi = math.radians(self.theta_deg), math.radians(self.phi_deg)
        tilt = [1.0, math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi)]
        return np.asarray(np.exp(-2j * np.pi * (self._places_m @ tilt) / _WAVELENGTH_M))

    @cached_property
    def _pairs(self) -> tuple[Floats, Floats, Floats]:
        """For each way in which two dipoles lie apart: how far, its squared cosine to y, and their feeds."""
        apart_m = np.abs(self._places_m[:, None] - self._places_m).reshape(-1, 3)
        ways_m, way = np.unique(apart_m.round(9), axis=0, return_inverse=True)
        products = np.bincount(way.ravel(), np.outer(self._feeds, self._feeds.conj()).real.ravel())
        distance_m = np.linalg.norm(ways_m[1:], axis=1)
        return distance_m, (ways_m[1:, 1] / distance_m) ** 2, products[1:].astype(float)

    def radiated(self, frequency_hz: Floats) -> Floats:
        """The mean of the squared pattern for feeds of 1, from the dipoles' mutual resistances."""
        distance_m, along, products = self._pairs
        x = np.outer(wavenumber_of(frequency_hz), distance_m)
        mutual = (1 - along) * np.sin(x) / x + (1 - 3 * along) * (np.cos(x) / x**2 - np.sin(x) / x**3)
        return np.asarray(2 / 3 * self._feeds.size + mutual @ products)


@lru_cache(maxsize=8)
def _feed_scale(array: DipoleArray, frequencies: bytes) -> Floats:
    return 1 / np.sqrt(array.radiated(np.frombuffer(frequencies)))
