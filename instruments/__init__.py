"""Drivers for antenna-range instruments. Start with ``connect``; none of them has run on hardware yet."""

from instruments.catalogue import Driver
from instruments.connecting import connect
from instruments.connection import Connection
from instruments.errors import InstrumentError, LinkError, SettingError
from instruments.positioner import Positioner
from instruments.roles import Carrier, Peak, Sweep, SweepState, Traces, Tuning, TuningState
from instruments.simulated.bench import SimulatedBench

__all__ = [
    "Carrier",
    "Connection",
    "Driver",
    "InstrumentError",
    "LinkError",
    "Peak",
    "Positioner",
    "SettingError",
    "SimulatedBench",
    "Sweep",
    "SweepState",
    "Traces",
    "Tuning",
    "TuningState",
    "connect",
]
