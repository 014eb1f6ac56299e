"""The four instrument roles. A driver is any class that meets one of these protocols.

Every ``configure`` returns what the instrument reads back, not what was asked. A setting of None leaves the
instrument's own in place.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray

Correction = Literal["on", "interpolated", "off", "unknown"]


@dataclass(frozen=True)
class Sweep:
    """A linear sweep, as you ask a VNA for it.

    Attributes
    ----------
    start_hz, stop_hz : float
        The first and the last frequency, in hertz.
    points : int
        The number of frequencies.
    parameters : tuple of str
        What to measure: "S11", "S21" or both.
    power_dbm : float or None
        The power on the connector, in dBm. None keeps the instrument's own.
    bandwidth_hz : float or None
        The IF bandwidth, in hertz. None keeps the instrument's own.
    averages : int
        The number of sweeps whose mean is one reading.
    trust_panel : bool
        Accept what was set on the instrument and changes the meaning of the data, such as a port extension.
    calibrated_hz : pair of float or None
        The range over which you calibrated these parameters, in hertz. It is used for an instrument that
        tells only that its correction is on.
    """

    start_hz: float
    stop_hz: float
    points: int
    parameters: tuple[str, ...] = ("S11",)
    power_dbm: float | None = None
    bandwidth_hz: float | None = None
    averages: int = 1
    trust_panel: bool = False
    calibrated_hz: tuple[float, float] | None = None


@dataclass(frozen=True)
class SweepState:
    """The sweep that a VNA has been set to, as it reads it back.

    Attributes
    ----------
    frequency_hz : array of float
        The frequency of each point, in hertz.
    power_dbm : float or None
        The power on the connector, in dBm. None if the instrument does not tell.
    bandwidth_hz : float or None
        The IF bandwidth, in hertz. None if the instrument does not tell.
    averages : int
        The number of sweeps whose mean is one reading.
    correction : str
        The worst state of the instrument's own calibration for any parameter: "on", "interpolated",
        "unknown" or "off".
    duration_s : float
        The time of one reading with all its parameters and averages, in seconds.
    corrections : mapping
        That state for "S11" and for "S21". It is empty if the driver does not tell them apart.
    rounding_hz : float
        Above 0 if the sweep's steps are finer than the instrument's. The true frequencies are then up to
        this many hertz below ``frequency_hz``.
    """

    frequency_hz: NDArray[np.float64]
    power_dbm: float | None
    bandwidth_hz: float | None
    averages: int
    correction: Correction
    duration_s: float
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    rounding_hz: float = 0.0


@dataclass(frozen=True)
class Traces:
    """One reading of a VNA.

    Attributes
    ----------
    values : mapping
        For "S11" and "S21", an array over frequency of linear ratios, not of decibels. They are complex, or
        real if the instrument gives only magnitudes. A point that was not measured is NaN.
    overload : bool
        True if the instrument reports that its receiver was overloaded.
    """

    values: Mapping[str, NDArray[np.complex128] | NDArray[np.float64]]
    overload: bool = False


@dataclass(frozen=True)
class Carrier:
    """An unmodulated signal from a generator.

    Attributes
    ----------
    frequency_hz : float
        Its frequency, in hertz.
    power_dbm : float
        Its power on the generator's connector, in dBm.
    """

    frequency_hz: float
    power_dbm: float


@dataclass(frozen=True)
class Tuning:
    """Where and how an analyser looks for a carrier.

    Attributes
    ----------
    centre_hz, span_hz : float
        The middle and the width of the sweep, in hertz.
    bandwidth_hz : float or None
        The resolution bandwidth, in hertz. None keeps the instrument's own.
    reference_level_dbm : float or None
        The level at the top of the screen, in dBm. None keeps the instrument's own.
    attenuation_db : float or None
        The input attenuation, in dB. None keeps the instrument's own.
    averages : int
        The number of sweeps over which the peak's power is averaged.
    """

    centre_hz: float
    span_hz: float
    bandwidth_hz: float | None = None
    reference_level_dbm: float | None = None
    attenuation_db: float | None = None
    averages: int = 1


@dataclass(frozen=True)
class TuningState:
    """What an analyser has been set to.

    Attributes
    ----------
    tuning : Tuning
        The settings as it reads them back. One that it does not tell is None.
    duration_s : float
        The time of one reading with all its averages, in seconds.
    """

    tuning: Tuning
    duration_s: float


@dataclass(frozen=True)
class Peak:
    """The highest point of an analyser's sweep.

    Attributes
    ----------
    frequency_hz : float
        Its frequency, in hertz.
    level_dbm : float
        Its level at the analyser's connector, in dBm, without offsets or transducer factors.
    overload : bool
        True if the instrument reports an overload. Most models cannot.
    """

    frequency_hz: float
    level_dbm: float
    overload: bool = False


class Instrument(Protocol):
    def identity(self) -> str: ...

    def close(self) -> None: ...

    def __enter__(self) -> Self: ...

    def __exit__(self, *exception: object) -> None: ...


class Vna(Instrument, Protocol):
    def configure(self, sweep: Sweep) -> SweepState:
        """Set up single sweeps. Keeps the user's calibration, and does not switch RF on."""

    def set_rf(self, on: bool) -> bool:
        """Switch the source. False if this instrument has no such switch."""

    def sweep(self) -> None:
        """Take one fresh sweep, with its averages, and return when it has ended."""

    def read_traces(self) -> Traces:
        """Fetch the last sweep. Never measures, so the antenna may already be turning."""


class Generator(Instrument, Protocol):
    def configure(self, carrier: Carrier) -> Carrier:
        """Return when the output has settled. Does not switch RF on."""

    def set_rf(self, on: bool) -> bool:
        """Switch the output. False if this instrument has no such switch."""


class Analyser(Instrument, Protocol):
    def configure(self, tuning: Tuning) -> TuningState:
        """Set up single sweeps, and switch off any source that the analyser has of its own."""

    def sweep(self) -> None:
        """Take one fresh sweep, with its averages, and return when it has ended."""

    def read_peak(self) -> Peak:
        """The highest point of the last sweep. Never measures."""


@dataclass(frozen=True)
class RotatorTraits:
    """What a rotator driver may say of its controller, in an attribute ``traits``."""

    # It works in compass bearings, shows 350° for −10°, and chooses the way round by itself.
    takes_bearings: bool = False
    # Whether it still knows its position after a restart. None: some do, and some do not.
    keeps_position: bool | None = None
    # It seeks a home switch before its first move.
    finds_zero: bool = False
    # False: the position is only reckoned from the commands.
    reads_position: bool = True
    # What to stay within if the user states no limits, where its own cannot be trusted.
    usual_limits_deg: tuple[float, float] | None = None
    # Its reading may change in steps as coarse as this, until a finer one has been seen.
    coarsest_reading_deg: float = 0.0
    # For this long after connecting it may ignore a move, and it does no harm to send one again.
    deaf_s: float = 0.0
    # The shares of its usual speed that ``set_speed_share`` can slow it to, from the fastest down.
    speed_shares: tuple[float, ...] = ()


def traits_of(rotator: object) -> RotatorTraits:
    return getattr(rotator, "traits", RotatorTraits())


class Rotator(Instrument, Protocol):
    """One axis, in the controller's own degrees. ``Positioner`` adds end stops, offsets and arrival.

    A driver may also have ``get_ready()``, which is called once before the first move, and
    ``is_out_of_sight()``, which is true while a move is in hand but no reading can show its progress.
    One whose traits list ``speed_shares`` has ``set_speed_share(share)``, where 1 puts the speed back.
    """

    def limits_deg(self) -> tuple[float, float] | None:
        """The end stops, if the controller or its protocol tells them."""

    def resolution_deg(self) -> float:
        """The smallest step that can be commanded."""

    def start_move(self, angle_deg: float) -> None:
        """Return at once."""

    def position_deg(self) -> float: ...

    def is_busy(self) -> bool | None:
        """The controller's own word on whether it moves, or None if it has none."""

    def stop(self) -> None: ...
