"""The antennas that a bench file can name."""

from instruments.simulated.range.antennas import Antenna, Dipole, Lopsided, Lpda, Whip
from instruments.simulated.range.dipole_array import DipoleArray
from instruments.simulated.range.iot_antenna import RESONANCE_HZ, IotAntenna
from instruments.simulated.range.scaling import Scaled

BUILT_IN: dict[str, Antenna] = {
    "dipole": Dipole(),
    "lpda": Scaled(Lpda(), bounded=True),
    "lopsided": Lopsided(),
    "whip": Scaled(Whip(), own_hz=Whip().resonance_hz, home_hz=(80e6, 200e6)),
    "array": Scaled(DipoleArray()),
    "iot": Scaled(IotAntenna(), own_hz=RESONANCE_HZ, home_hz=(840e6, 896e6)),
}
