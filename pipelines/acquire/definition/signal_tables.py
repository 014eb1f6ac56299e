"""``[source]`` and ``[receiver]`` in a plan: how the signal is sent and received."""

from typing import Annotated

from pydantic import Field, StrictBool, StrictInt

from pipelines.acquire.definition.axis_tables import Count
from pipelines.files.toml import Dbm, Decibels, Hertz, Section

MAX_HOLD = 10_000


class Source(Section):
    """The signal that is sent across the range."""

    power_dbm: Dbm | None = Field(default=None, alias="power")
    """The output power of the VNA or the generator: "0 dBm". A generator needs this key. Without it, a VNA
    keeps the power that it is set to.
    """
    active: StrictBool = False
    """Set this to true if the device under test transmits by itself. The plan must then measure "level"."""


class Receiver(Section):
    """The settings of the VNA or the spectrum analyser. A VNA takes only ``bandwidth`` and ``averages``."""

    bandwidth_hz: Hertz | None = Field(default=None, alias="bandwidth")
    """The IF bandwidth of a VNA, or the resolution bandwidth of an analyser: "1 kHz". Without this key, a VNA
    keeps its own setting, and an analyser uses 10 kHz (100 kHz for an active device).
    """
    averages: Count = 1
    """The number of sweeps that are averaged for one reading."""
    max_hold: Annotated[StrictInt, Field(ge=1, le=MAX_HOLD)] = 1
    """For an active device that sends in bursts: each reading is the highest of this many sweeps."""
    span_hz: Hertz | None = Field(default=None, alias="span")
    """The span in which the analyser looks for the signal: "200 kHz". Without this key, labctl chooses at
    least 100 kHz, and more for a wide bandwidth or a high frequency.
    """
    reference_level_dbm: Dbm | None = Field(default=None, alias="reference_level")
    """The analyser's reference level: "-10 dBm". Without this key, the analyser keeps its own setting."""
    attenuation_db: Decibels | None = Field(default=None, alias="attenuation")
    """The analyser's input attenuation: "10 dB". Without this key, the analyser keeps its own setting."""
