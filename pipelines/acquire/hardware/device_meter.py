"""Readings of an active device, which transmits by itself, with the analyser alone."""

from dataclasses import asdict, replace

import numpy as np

from instruments import InstrumentError, Peak, SettingError, Tuning
from pipelines.acquire.hardware import device_signal
from pipelines.acquire.hardware.meters import LevelMeter, Reading, Segment, Settings, differences
from pipelines.acquire.hardware.station import Station
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray

_USUAL_BANDWIDTH_HZ = 100e3
# The span allows for a crystal that is this far off, either way.
_CRYSTAL_ERROR = 100e-6
_SPANS_TO_THE_SIDE = 2
_SPANS_SEARCHED = 20
_LEAST_TEST_SWEEPS = 24


class DeviceMeter(LevelMeter):
    """Nothing here can switch the device. Its signal is tested once at each frequency, when it is strong."""

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self._hold = self._plan.receiver.max_hold
        self._floors_dbm: dict[int, float] = {}
        self._tested: set[int] = set()
        self._searched: set[int] = set()

    @property
    def noise_readings(self) -> int:
        """With those that test the signal."""
        return 2 + 2 * self._test_sweeps // self._hold

    def caveats(self) -> list[Caveat]:
        return []

    def set_rf(self, on: bool) -> None:
        """There is no source. Setting the analyser up switches off any that it has of its own."""

    def sweep(self, only: int | None = None) -> None:
        # A test takes many sweeps, which must all see the same direction.
        self._sweep(only, may_test=not self._plan.continuous)

    def read(self) -> Reading:
        parts = [self._parts[index] for index in sorted(self._parts)]
        levels_dbm = np.concatenate([part.values["level"] for part in parts])
        return Reading({"level": levels_dbm}, any(part.overload for part in parts))

    def noise_floor_db(self) -> FloatArray:
        """The device stays on, so this is what the analyser shows beside its signal."""
        indices = range(len(self.segments))
        if self._plan.continuous:
            self._sweep(None, may_test=True)
            for index in sorted(set(indices) - self._tested):
                self._station.report(device_signal.untested(self._tuning(index)))
        return np.array([self._floor_dbm(index) for index in indices])

    def _sweep(self, only: int | None, may_test: bool) -> None:
        self._parts = {}
        for index in range(len(self.segments)) if only is None else [only]:
            self._select(index)
            peaks = self._peaks(self._hold)
            level_dbm = float(np.max([peak.level_dbm for peak in peaks]))
            overload = any(peak.overload for peak in peaks)
            self._parts[index] = Reading({"level": np.array([level_dbm])}, overload)
            if may_test and index not in self._tested:
                self._test(index, device_signal.strongest(peaks))

    def _test(self, index: int, peak: Peak) -> None:
        tuning, floor_dbm = self._tuning(index), self._floor_dbm(index)
        if device_signal.is_strong(peak, floor_dbm):
            single = replace(tuning, averages=1)
            peaks = self._peaks_with(single, self._test_sweeps)[1]
            caveats = [
                *device_signal.edge_caveats(tuning, peak),
                *device_signal.burst_caveats(tuning, peaks, peak, floor_dbm, self._hold),
                *self._width_caveats(single, device_signal.strongest([peak, *peaks]), floor_dbm),
            ]
            self._tested.add(index)
        elif index not in self._searched:
            span_hz = min(_SPANS_SEARCHED * tuning.span_hz, tuning.centre_hz / 10)
            found = self._peak_if_possible(replace(tuning, span_hz=span_hz))
            caveats = device_signal.elsewhere_caveats(tuning, found, floor_dbm) if found else []
            self._searched.add(index)
        else:
            return
        for caveat in caveats:
            self._station.report(caveat)

    def _width_caveats(self, tuning: Tuning, peak: Peak, floor_dbm: float) -> list[Caveat]:
        """An analyser that has no wider filter is tried with a narrower one."""
        own_hz = tuning.bandwidth_hz or _USUAL_BANDWIDTH_HZ
        for other_hz in (3 * own_hz, own_hz / 3):
            try:
                taken, peaks = self._peaks_with(replace(tuning, bandwidth_hz=other_hz), self._test_sweeps)
            except SettingError:
                continue
            if (taken_hz := taken.bandwidth_hz or other_hz) != own_hz:
                other = device_signal.strongest(peaks)
                return device_signal.width_caveats(tuning, (own_hz, peak), (taken_hz, other), floor_dbm)
        return [device_signal.untested(tuning)]

    def _floor_dbm(self, index: int) -> float:
        """The lower of the two sides, since another transmitter may be on one."""
        if index not in self._floors_dbm:
            tuning = self._tuning(index)
            aside_hz = _SPANS_TO_THE_SIDE * tuning.span_hz
            sides = (replace(tuning, centre_hz=tuning.centre_hz + sign * aside_hz) for sign in (-1, 1))
            levels_dbm = [peak.level_dbm for peak in map(self._peak_if_possible, sides) if peak]
            self._floors_dbm[index] = min(levels_dbm, default=np.nan)
        return self._floors_dbm[index]

    def _peak_if_possible(self, tuning: Tuning) -> Peak | None:
        """None if the tuning is beyond the analyser's range."""
        try:
            return device_signal.strongest(self._peaks_with(tuning, self._hold)[1])
        except SettingError:
            return None

    def _peaks_with(self, tuning: Tuning, count: int) -> tuple[Tuning, list[Peak]]:
        self._current = None
        return self._station["analyser"].configure(tuning).tuning, self._peaks(count)

    def _peaks(self, count: int) -> list[Peak]:
        analyser, peaks = self._station["analyser"], []
        for _ in range(count):
            analyser.sweep()
            peaks.append(analyser.read_peak())
        return peaks

    @property
    def _test_sweeps(self) -> int:
        return max(_LEAST_TEST_SWEEPS, 2 * self._hold)

    def _tuning(self, index: int) -> Tuning:
        return Tuning(**self.segments[index].settings["analyser"])

    def _configure(self, index: int, pinned: Settings | None) -> Segment:
        receiver, frequency_hz = self._plan.receiver, float(self._plan.frequency.all_hz[index])
        bandwidth_hz = receiver.bandwidth_hz or _USUAL_BANDWIDTH_HZ
        tuning = Tuning(
            frequency_hz,
            receiver.span_hz or max(1e5, 5 * bandwidth_hz, round(2 * _CRYSTAL_ERROR * frequency_hz, -4)),
            bandwidth_hz,
            receiver.reference_level_dbm,
            receiver.attenuation_db,
            receiver.averages,
        )
        state = self._station["analyser"].configure(Tuning(**pinned["analyser"]) if pinned else tuning)
        settings = {"analyser": asdict(state.tuning)}
        return Segment(np.array([frequency_hz]), None, state.duration_s * self._hold, settings)

    def _select(self, index: int) -> None:
        if index != self._current:
            self._current, first = None, self.segments[index].settings
            if changes := differences(first, self._configure(index, first).settings):
                raise InstrumentError(f"{'; '.join(changes)}; set it back")
            self._current = index
