"""The built-in antennas, made smaller or larger to suit a band."""

import math
from dataclasses import dataclass, replace

import numpy as np

from instruments.simulated.range.antennas import AIRBAND_HZ, Antenna, Field
from instruments.simulated.range.currents import Complexes, Currents, Floats, HasCurrents

# A model is there for each. They lie so close that the LPDA of the nearest one covers every frequency.
_USUAL_MHZ = (3.6, 5.4, 7.1, 10.1, 14.2, 21.2, 28.5, 51, 75, 225, 315, 434, 600, 868, 1400, 2440, 3600, 5500)
_USUAL_HZ = 1e6 * np.concatenate(
    [3.6 / 1.8 ** np.arange(40, 0, -1), _USUAL_MHZ, 1e4 * 1.8 ** np.arange(20)],
)
_BORDERS_HZ = np.sqrt(_USUAL_HZ[1:] * _USUAL_HZ[:-1])
# Around its design frequency, an antenna works as well as the LPDA does from 108 to 137 MHz.
_GOOD_SHARE = 0.12
_SLACK = 1e-6


@dataclass(frozen=True)
class Scaled:
    """``antenna`` was made for ``own_hz``, and this copy for ``design_hz``.

    Without a ``design_hz``, the frequencies of ``home_hz`` meet the antenna itself, and every other one a
    copy for the nearest usual band. A ``bounded`` antenna is known only within its ``home_hz``.
    """

    antenna: Antenna
    own_hz: float = AIRBAND_HZ
    home_hz: tuple[float, float] = (90e6, 170e6)
    bounded: bool = False
    design_hz: float | None = None

    @property
    def polarisation_deg(self) -> float:
        return self.antenna.polarisation_deg

    @property
    def band_hz(self) -> tuple[float, float]:
        """Where this copy is known."""
        if self.design_hz is None or not self.bounded:
            return 0.0, math.inf
        return self.home_hz[0] * self.design_hz / self.own_hz, self.home_hz[1] * self.design_hz / self.own_hz

    def covers(self, frequency_hz: Floats) -> bool:
        return bool(_within(frequency_hz, self.band_hz).all())

    def suited_to(self, frequency_hz: Floats) -> "Scaled":
        """One copy for all of these frequencies, unless they span more than the antenna is known for."""
        low_hz, high_hz = float(frequency_hz.min()), float(frequency_hz.max())
        own = replace(self, design_hz=self.own_hz)
        if low_hz <= self.home_hz[1] and high_hz >= self.home_hz[0] and own.covers(frequency_hz):
            return own
        middle_hz = (low_hz + high_hz) / 2
        usual_hz = float(_nearest_usual_hz(np.array(middle_hz)))
        if max(high_hz - usual_hz, usual_hz - low_hz) <= _GOOD_SHARE * usual_hz:
            return replace(self, design_hz=usual_hz)
        for design_hz in (middle_hz, math.sqrt(low_hz * high_hz / math.prod(self.home_hz)) * self.own_hz):
            if (copy := replace(self, design_hz=design_hz)).covers(frequency_hz):
                return copy
        return self

    def field(self, frequency_hz: Floats, azimuth_deg: float, elevation_deg: float) -> Field:
        return self.antenna.field(self._own_hz(frequency_hz), azimuth_deg, elevation_deg)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return self.antenna.reflection(self._own_hz(frequency_hz))

    def currents(self, frequency_hz: Floats) -> Currents:
        assert isinstance(self.antenna, HasCurrents)
        own_hz = self._own_hz(frequency_hz)
        currents = self.antenna.currents(own_hz)
        return replace(currents, places_m=currents.places_m * (own_hz / frequency_hz)[:, None, None])

    def _own_hz(self, frequency_hz: Floats) -> Floats:
        """The frequencies at which the antenna itself behaves as the copy does."""
        design_hz = np.where(
            _within(frequency_hz, self.home_hz), self.own_hz, _nearest_usual_hz(frequency_hz)
        )
        if self.design_hz is not None:
            design_hz = np.where(_within(frequency_hz, self.band_hz), self.design_hz, design_hz)
        return np.asarray(frequency_hz * (self.own_hz / design_hz))


def _nearest_usual_hz(frequency_hz: Floats) -> Floats:
    return np.asarray(_USUAL_HZ[np.searchsorted(_BORDERS_HZ, frequency_hz)])


def _within(frequency_hz: Floats, band_hz: tuple[float, float]) -> np.ndarray:
    return (frequency_hz >= band_hz[0] * (1 - _SLACK)) & (frequency_hz <= band_hz[1] * (1 + _SLACK))
