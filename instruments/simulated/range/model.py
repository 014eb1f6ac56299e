"""The one range that all responders of a simulated bench share."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from instruments.simulated.range.antennas import Antenna, Complexes, Dipole, Floats
from instruments.simulated.range.clock import Clock
from instruments.simulated.range.propagation import Link, Pose, pose_of, transmission
from instruments.simulated.range.standards import IDEAL_KIT, Standard
from instruments.simulated.range.turning import swept_while_moving
from instruments.simulated.range.turntable import Turntable

Connected = Literal["antenna", "open", "short", "load", "check_load", "through", "tx_cable", "rx_cable"]


@dataclass
class Source:
    """What is on the signal generator's connector. Modulation leaves ``carrier_db`` of it in the carrier."""

    frequency_hz: float = 1e9
    power_dbm: float = -30.0
    rf_on: bool = False
    carrier_db: float = 0.0


@dataclass(frozen=True)
class SweepRecord:
    """``rested_s`` is how long every axis had stood still before; negative if one moved during the sweep."""

    start_s: float
    end_s: float
    first: Pose
    last: Pose
    rested_s: float


@dataclass
class RangeModel:
    """Attributes may be changed between sweeps, as an operator would change the set-up.

    ``axes`` are named azimuth, elevation, roll and polarisation. An axis without a turntable stands at its
    entry in ``by_hand_deg``, or at 0°; the range antenna's polarisation then matches the antenna's.
    """

    antenna: Antenna = field(default_factory=Dipole)
    link: Link = field(default_factory=Link)
    clock: Clock = field(default_factory=Clock)
    noise_dbm_per_hz: float = -150.0
    drift_db_per_hour: float = 0.0
    # False: the VNA has no calibration, so its error terms show.
    vna_corrected: bool = True
    connected: Connected = "antenna"
    seed: int = 0
    axes: dict[str, Turntable] = field(default_factory=dict)
    by_hand_deg: dict[str, float] = field(default_factory=dict)
    source: Source = field(default_factory=Source)
    kit: dict[str, Standard] = field(default_factory=IDEAL_KIT.copy)
    # Of "tx" and "rx": those in the through that is connected, and in that of the VNA's own calibration.
    cables_in_through: tuple[str, ...] = ()
    cables_calibrated_out: tuple[str, ...] = ()
    # A reference antenna is aimed by hand, wherever the turntables stand.
    held_pose: Pose | None = None
    sweeps: deque[SweepRecord] = field(default_factory=lambda: deque(maxlen=2000))

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)

    def axis(self, name: str = "azimuth") -> Turntable:
        """The turntable of that axis; a plain one is put there if there is none."""
        if name not in self.axes:
            self.axes[name] = Turntable(self.clock)
        return self.axes[name]

    def pose(self, moment_s: float) -> Pose:
        if self.held_pose:
            return self.held_pose
        angles = self.by_hand_deg | {name: a.pattern_angle_deg(moment_s) for name, a in self.axes.items()}
        return pose_of(angles, self.antenna.polarisation_deg)

    def s_parameters(
        self,
        frequency_hz: Floats,
        during_s: tuple[float, float],
        *,
        power_dbm: float = 0.0,
        bandwidth_hz: float = 1e3,
        averages: int = 1,
        rf_on: bool = True,
        corrected: bool | None = None,
    ) -> dict[str, Complexes]:
        """What a VNA sees, keyed "S11" and "S21". Call it when the sweep has ended.

        S11 is at the antenna's connector; S21 includes the cables. Each point has its own moment.
        With RF off the reference receiver has only noise too, so the ratios lie near 0 dB.
        """
        frequency_hz = np.ascontiguousarray(frequency_hz, dtype=float)
        s11, s21 = self._reflection(frequency_hz), self._transmission(frequency_hz, during_s, averages)
        if not (self.vna_corrected if corrected is None else corrected):
            s11, s21 = with_error_terms(frequency_hz, s11, s21)
        elif self.cables_calibrated_out:
            s21 = s21 / self._cables(self.cables_calibrated_out, frequency_hz)
        noise = self._noise(2 * frequency_hz.size, bandwidth_hz / averages)
        noise /= 10 ** (power_dbm / 20) if rf_on else self._noise(noise.size, bandwidth_hz / averages)
        return {"S11": s11 * rf_on + noise[: s11.size], "S21": s21 * rf_on + noise[s11.size :]}

    def spectrum_dbm(
        self, frequency_hz: Floats, during_s: tuple[float, float], *, bandwidth_hz: float, averages: int = 1
    ) -> Floats:
        """What a spectrum analyser with a peak detector sees. Call it when the sweep has ended."""
        source = self.source
        gain = self._transmission(np.array([source.frequency_hz], dtype=float), during_s)[0]
        carrier = gain * 10 ** ((source.power_dbm + source.carrier_db) / 20) * source.rf_on
        half_bin_hz = np.ptp(frequency_hz) / max(frequency_hz.size - 1, 1) / 2
        offset_hz = np.maximum(np.abs(frequency_hz - source.frequency_hz) - half_bin_hz, 0)
        # A Gaussian filter, 3 dB down at half its bandwidth.
        passed = 2.0 ** -np.minimum(2 * (offset_hz / bandwidth_hz) ** 2, 200)
        noise = self._noise(averages * frequency_hz.size, bandwidth_hz).reshape(averages, -1)
        milliwatts = np.mean(np.abs(carrier * passed + noise) ** 2, axis=0)
        return np.asarray(10 * np.log10(np.maximum(milliwatts, 1e-30)))

    def _reflection(self, frequency_hz: Floats) -> Complexes:
        if self.connected == "antenna":
            return self.antenna.reflection(frequency_hz)
        if self.connected in ("through", "tx_cable", "rx_cable"):
            return np.zeros(frequency_hz.shape, complex)
        return self.kit.get(self.connected, self.kit["load"]).reflection(frequency_hz)

    def _cables(self, names: tuple[str, ...], frequency_hz: Floats) -> Complexes:
        cables = {"tx": self.link.tx_cable, "rx": self.link.rx_cable}
        return np.asarray(np.prod([cables[name](frequency_hz) for name in names], axis=0), dtype=complex)

    def _transmission(
        self, frequency_hz: Floats, during_s: tuple[float, float], averages: int = 1
    ) -> Complexes:
        start_s, end_s = during_s
        first, last = self.pose(start_s), self.pose(end_s)
        rested_s = min((axis.rested_s(start_s, end_s) for axis in self.axes.values()), default=math.inf)
        self.sweeps.append(SweepRecord(start_s, end_s, first, last, rested_s))
        if self.connected == "tx_cable":
            s21 = self.link.tx_cable(frequency_hz)
        elif self.connected == "rx_cable":
            s21 = self.link.rx_cable(frequency_hz)
        elif self.connected == "through":
            s21 = self.kit["through"].transmission(frequency_hz)
            s21 = s21 * self._cables(self.cables_in_through, frequency_hz)
        elif self.connected != "antenna":
            s21 = np.zeros(frequency_hz.shape, complex)
        elif first == last:
            s21 = transmission(self.link, self.antenna, first, frequency_hz)
        else:
            seen_at = partial(transmission, self.link, self.antenna, frequency_hz=frequency_hz)
            s21 = swept_while_moving(seen_at, self.pose, frequency_hz.size, during_s, averages)
        return np.asarray(s21 * 10 ** (self.drift_db_per_hour * start_s / 3600 / 20))

    def _noise(self, count: int, bandwidth_hz: float) -> Complexes:
        """In √mW."""
        deviation = math.sqrt(10 ** (self.noise_dbm_per_hz / 10) * bandwidth_hz / 2)
        return (self._random.standard_normal(2 * count) * deviation).view(np.complex128)


def with_error_terms(frequency_hz: Floats, s11: Complexes, s21: Complexes) -> tuple[Complexes, Complexes]:
    def term(magnitude: float, delay_ns: float) -> Complexes:
        return np.asarray(magnitude * np.exp(-2e-9j * np.pi * frequency_hz * delay_ns))

    directivity, source_match, tracking = term(0.06, 0.3), term(0.12, 0.8), term(0.85, 2.4)
    return directivity + tracking * s11 / (1 - source_match * s11), s21 * term(0.7, 3.1)
