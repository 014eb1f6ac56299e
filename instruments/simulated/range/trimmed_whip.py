"""A whip with what makes trimming hard: a hidden base, a loading coil, a feed line and an unsteady hand."""

from dataclasses import dataclass
from random import Random

import numpy as np

from instruments.simulated.range.antennas import LIGHT_M_PER_S, PORT_OHM, Complexes, Floats, Whip

_SHORTEST_ROD_M = 1e-4


@dataclass(frozen=True)
class TrimmedWhip(Whip):
    """``length_m`` is the mark that was cut to, which the hand misses by up to ``cutting_error_m``.

    ``base_m`` radiates too, but is not part of the length. If negative, it is a part that does not
    radiate. The line's delay and loss are one way. Without any of these, this is the plain whip.
    """

    base_m: float = 0.0
    coil_henry: float = 0.0
    coil_height_m: float = 0.0
    loss_ohm: float = 0.0
    line_delay_s: float = 0.0
    line_loss_db: float = 0.0
    cutting_error_m: float = 0.0
    seed: int = 0

    @property
    def true_length_m(self) -> float:
        miss = Random(f"{self.seed} {self.length_m:.6f}").uniform(-1, 1)
        return self.length_m + miss * self.cutting_error_m

    def reflection(self, frequency_hz: Floats) -> Complexes:
        rod_m = max(self.true_length_m + self.base_m, _SHORTEST_ROD_M)
        plain = Whip(rod_m).reflection(frequency_hz)
        ohm = PORT_OHM * (1 + plain) / (1 - plain) + self.loss_ohm
        if self.coil_henry:
            # The rod is a line of 300 Ω, whose lower part transforms the tip and the coil.
            angle_per_m = 2 * np.pi * frequency_hz / LIGHT_M_PER_S / 0.95
            below_m = min(self.coil_height_m, 0.99 * rod_m)
            tip = -1 / np.tan(angle_per_m * (rod_m - below_m))
            loaded, bare = (
                np.tan(np.arctan(tip + coil_ohm / 300) + angle_per_m * below_m)
                for coil_ohm in (2 * np.pi * frequency_hz * self.coil_henry, 0.0)
            )
            ohm = ohm + 300j * (loaded - bare)
        line = 10 ** (-self.line_loss_db / 10) * np.exp(-4j * np.pi * frequency_hz * self.line_delay_s)
        return np.asarray((ohm - PORT_OHM) / (ohm + PORT_OHM) * line)
