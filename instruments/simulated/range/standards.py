"""The calibration standards of the simulated range, by the first-order formulas of kit makers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.simulated.range.antennas import Complexes, Floats

_PORT_OHM = 50.0


@dataclass(frozen=True)
class Standard:
    """A piece of line. It ends in ``capacitance_farad`` if there is one, and else in the other two in series.

    The capacitance and the inductance are polynomials in frequency, with the constant first.
    """

    delay_s: float = 0.0
    loss_ohm_per_s: float = 0.0
    impedance_ohm: float = _PORT_OHM
    capacitance_farad: Sequence[float] = ()
    inductance_henry: Sequence[float] = ()
    resistance_ohm: float = 0.0

    def reflection(self, frequency_hz: Floats) -> Complexes:
        line_ohm, passed = self._line(frequency_hz)
        coefficients = self.capacitance_farad or self.inductance_henry
        reactive = 2j * np.pi * frequency_hz * sum(c * frequency_hz**n for n, c in enumerate(coefficients))
        if self.capacitance_farad:
            end = (1 - reactive * line_ohm) / (1 + reactive * line_ohm)
        else:
            end = (self.resistance_ohm + reactive - line_ohm) / (self.resistance_ohm + reactive + line_ohm)
        step, returned = (line_ohm - _PORT_OHM) / (line_ohm + _PORT_OHM), end * passed**2
        return np.asarray((step + returned) / (1 + step * returned))

    def transmission(self, frequency_hz: Floats) -> Complexes:
        """Of the line alone, between two ports."""
        line_ohm, passed = self._line(frequency_hz)
        step = (line_ohm - _PORT_OHM) / (line_ohm + _PORT_OHM)
        return np.asarray(passed * (1 - step**2) / (1 - (step * passed) ** 2))

    def _line(self, frequency_hz: Floats) -> tuple[Complexes, Complexes]:
        omega = 2 * np.pi * np.maximum(frequency_hz, 1.0)
        loss = self.loss_ohm_per_s * np.sqrt(frequency_hz / 1e9)
        nepers = loss * self.delay_s / (2 * self.impedance_ohm)
        line_ohm = self.impedance_ohm + (1 - 1j) * loss / (2 * omega)
        return np.asarray(line_ohm), np.exp(-nepers - 1j * (omega * self.delay_s + nepers))


IDEAL_KIT = {
    "open": Standard(capacitance_farad=(0.0,)),
    "short": Standard(),
    "load": Standard(resistance_ohm=_PORT_OHM),
    "through": Standard(),
}
