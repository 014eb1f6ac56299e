"""A range whose antenna under test belongs to a device that transmits by itself."""

import math
from dataclasses import dataclass, field, replace
from random import Random

from instruments.simulated.range.antennas import Floats
from instruments.simulated.range.model import RangeModel, Source


@dataclass(frozen=True)
class Device:
    """It offers ``power_dbm`` to its antenna, on whichever of its channels the analyser is nearest to.

    Modulation spreads that power over ``bandwidth_hz``. A sweep meets a burst with the chance ``duty``.
    """

    channels_hz: tuple[float, ...]
    power_dbm: float = 0.0
    error_hz: float = 0.0
    bandwidth_hz: float = 0.0
    duty: float = 1.0

    def as_seen(self, centre_hz: float, filter_hz: float, is_on: bool) -> Source:
        """The carrier that gives the same peak on an analyser with this Gaussian filter."""
        channel_hz = min(self.channels_hz, key=lambda channel_hz: abs(channel_hz - centre_hz))
        passed_db = -5 * math.log10(1 + (self.bandwidth_hz / filter_hz) ** 2)
        return Source(channel_hz + self.error_hz, self.power_dbm, is_on, passed_db)


@dataclass
class DeviceRange(RangeModel):
    device: Device = field(default_factory=lambda: Device((868e6,)))

    def __post_init__(self) -> None:
        super().__post_init__()
        self._bursts = Random(self.seed)

    def spectrum_dbm(
        self, frequency_hz: Floats, during_s: tuple[float, float], *, bandwidth_hz: float, averages: int = 1
    ) -> Floats:
        """While a generator is on, the analyser sees that instead."""
        generator, link = self.source, self.link
        if not generator.rf_on:
            share = sum(self._bursts.random() < self.device.duty for _ in range(averages)) / averages
            source = self.device.as_seen(float(frequency_hz.mean()), bandwidth_hz, share > 0)
            self.source = replace(source, power_dbm=source.power_dbm + 10 * math.log10(share or 1))
            # No cable leads to the device.
            self.link = replace(link, tx_loss_db=0.0, tx_delay_s=0.0)
        try:
            return super().spectrum_dbm(frequency_hz, during_s, bandwidth_hz=bandwidth_hz, averages=averages)
        finally:
            self.source, self.link = generator, link
