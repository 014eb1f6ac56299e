"""The small, lossy antenna of a sensor, whose efficiency is known exactly."""

import math
from dataclasses import dataclass

import numpy as np

from instruments.simulated.range.antennas import PORT_OHM, Field
from instruments.simulated.range.currents import Complexes, Currents, Floats

RESONANCE_HZ = 868e6

_RADIATION_OHM, _LOSS_OHM, _Q = 24.0, 16.0, 20.0
_DIRECTIVITY = 1.5
# It leans from the vertical towards +y, so that each polarisation carries a part of the power.
_LEAN_RAD = math.radians(30)
_AXIS = np.array([0.0, math.sin(_LEAN_RAD), math.cos(_LEAN_RAD)])


@dataclass(frozen=True)
class IotAntenna:
    """A short dipole in a series circuit that resonates at 868 MHz. It radiates 60 % of what it accepts."""

    polarisation_deg: float = 90.0

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
        along_theta = _AXIS[1] * math.sin(elevation) * math.sin(azimuth) - _AXIS[2] * math.cos(elevation)
        strength = self._strength(frequency_hz)
        return strength * along_theta, strength * _AXIS[1] * math.cos(azimuth)

    def currents(self, frequency_hz: Floats) -> Currents:
        return Currents(np.zeros((frequency_hz.size, 1, 3)), self._strength(frequency_hz)[:, None], _AXIS)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        impedance_ohm = _impedance_ohm(frequency_hz)
        return np.asarray((impedance_ohm - PORT_OHM) / (impedance_ohm + PORT_OHM))

    def _strength(self, frequency_hz: Floats) -> Complexes:
        """It follows the current that a source of 50 Ω drives through the circuit."""
        at_broadside = 2 * math.sqrt(_DIRECTIVITY * _RADIATION_OHM * PORT_OHM)
        return np.asarray(at_broadside / (_impedance_ohm(frequency_hz) + PORT_OHM))


def _impedance_ohm(frequency_hz: Floats) -> Complexes:
    detuning = frequency_hz / RESONANCE_HZ - RESONANCE_HZ / frequency_hz
    return np.asarray((_RADIATION_OHM + _LOSS_OHM) * (1 + 1j * _Q * detuning))
