"""The simulated IoT antenna is the truth of a tutorial, so its power must add up."""

import numpy as np
import pytest

from instruments.simulated.range.iot_antenna import IotAntenna


def test_it_radiates_sixty_percent_of_what_it_accepts_as_a_short_dipole():
    antenna, frequency_hz = IotAntenna(), np.array([848e6, 868e6, 915e6])
    sines, weights = np.polynomial.legendre.leggauss(4)
    azimuths_deg = np.arange(0, 360, 45)
    mean_gain = sum(
        weight / 2 / azimuths_deg.size * abs(part) ** 2
        for sine, weight in zip(sines, weights, strict=True)
        for azimuth_deg in azimuths_deg
        for part in antenna.field(frequency_hz, azimuth_deg, np.degrees(np.arcsin(sine)))
    )
    assert mean_gain == pytest.approx(0.6 * (1 - abs(antenna.reflection(frequency_hz)) ** 2))
    assert sum(abs(part) ** 2 for part in antenna.field(frequency_hz, 0, 0)) == pytest.approx(1.5 * mean_gain)
