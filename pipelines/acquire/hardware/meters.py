"""The two ways to take a reading over frequency: a VNA, or a generator with an analyser.

Either goes through the frequencies in segments, each of which is one setting of the instruments.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments import Carrier, InstrumentError, SettingError, Sweep, SweepState, Tuning
from instruments.base.clock import Clock
from instruments.vna.correction import by_stated_range, worst
from pipelines.acquire.hardware.source_caveats import panel_caveat, rounding_caveat
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.hardware.sweep_scatter import noise_power, sweeps_needed
from pipelines.acquire.hardware.timed_reading import TimedPart, TimedReading, joined
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import power_to_db

# For each instrument, what it reads back.
Settings = Mapping[str, Mapping[str, Any]]

# Every analyser has this filter.
_USUAL_BANDWIDTH_HZ = 10e3


@dataclass(frozen=True)
class Reading:
    values: Mapping[str, NDArray[Any]]
    overload: bool


@dataclass(frozen=True)
class Segment:
    frequency_hz: FloatArray
    power_dbm: float | None
    duration_s: float
    settings: Settings
    rounding_hz: float = 0.0


class Meter(ABC):
    def __init__(self, station: Station) -> None:
        self._station, self._plan = station, station.job.plan
        self._source = station.job.radio_names[0]
        self.segments: list[Segment] = []
        self.has_rf_switch = True
        self._retune_s = 0.0
        self._current: int | None = None
        self._rf_on: bool | None = None
        self._parts: dict[int, Reading] = {}

    def prepare(self) -> None:
        """With RF off, try every setting that the run will use."""
        self.set_rf(False)
        self._find_segments()
        if np.any(np.diff(self.frequency_hz) <= 0):
            raise SettingError(
                f"the {self._source} rounds two of the frequencies to one; space them further apart"
            )

    @property
    def frequency_hz(self) -> FloatArray:
        return np.concatenate([segment.frequency_hz for segment in self.segments])

    @property
    def power_dbm(self) -> FloatArray:
        """Over frequency; NaN if the source does not tell."""
        powers_dbm = np.array([segment.power_dbm for segment in self.segments], dtype=float)
        return np.repeat(powers_dbm, [segment.frequency_hz.size for segment in self.segments])

    @property
    def duration_s(self) -> float:
        """Of a reading at all frequencies."""
        retunes = len(self.segments) - 1
        return sum(segment.duration_s for segment in self.segments) + retunes * self._retune_s

    @property
    def has_noise_floor(self) -> bool:
        return self.has_rf_switch

    @property
    def noise_readings(self) -> int:
        return 1

    def settings_of(self, name: str) -> dict[str, Any]:
        """A setting that differs between the segments is a list."""
        rows = [segment.settings[name] for segment in self.segments]
        # Only a segment whose parameters differ in their correction lists each of them.
        keys = dict.fromkeys(key for row in rows for key in row)
        columns = {key: [row.get(key, row.get("correction")) for row in rows] for key in keys}
        return {key: values if len(set(values)) > 1 else values[0] for key, values in columns.items()}

    def caveats(self) -> list[Caveat]:
        trusted = getattr(self._station.entries[self._source], "trust_panel", False)
        left_on = {segment.settings[self._source]["panel_settings"] for segment in self.segments} - {None}
        caveats = [panel_caveat(self._source, names) for names in sorted(left_on) if not trusted]
        if rounding_hz := max(segment.rounding_hz for segment in self.segments):
            caveats.append(rounding_caveat(rounding_hz))
        return caveats

    def set_rf(self, on: bool) -> None:
        if on != self._rf_on:
            if on and self._current is None:
                self._select(0)
            self._rf_on = None
            self.has_rf_switch = self._station[self._source].set_rf(on)
            self._rf_on = on

    def forget(self) -> None:
        """After a fault nothing is known of the instruments' state."""
        self._current = self._rf_on = None

    def sweep(self, only: int | None = None) -> None:
        """Return when the last sweep has ended, and leave it to ``read``, so that the antenna can move on."""
        indices = list(range(len(self.segments))) if only is None else [only]
        if self._current == indices[-1]:
            indices.reverse()
        self._parts = {}
        for index in indices:
            self._select(index)
            self._station[self._station.job.radio_names[-1]].sweep()
            if index != indices[-1]:
                self._parts[index] = self._fetch()

    def read(self) -> Reading:
        assert self._current is not None
        self._parts[self._current] = self._fetch()
        parts = [self._parts[index] for index in sorted(self._parts)]
        values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
        return Reading(values, any(part.overload for part in parts))

    def take(self) -> Reading:
        self.sweep()
        return self.read()

    def take_timed(self, clock: Clock, only: int | None = None) -> TimedReading:
        """Always in the same order, so that each frequency is measured at even intervals."""
        receiver, parts = self._station[self._station.job.radio_names[-1]], []
        for index in range(len(self.segments)) if only is None else [only]:
            self._select(index)
            start_s = clock.now_s()
            receiver.sweep()
            end_s, part = clock.now_s(), self._fetch()
            shares = {name: self._shares_of_sweep(name)[: part.values[name].size] for name in part.values}
            parts.append(TimedPart(part.values, part.overload, start_s, end_s, shares))
        return joined(parts, time.time())

    def _shares_of_sweep(self, name: str) -> FloatArray:
        """How much of the last sweep had passed at each point. An analyser meets the carrier half way."""
        return np.array([0.5])

    @abstractmethod
    def noise_floor_db(self) -> FloatArray:
        """Call it with RF off and the antenna at rest. RF is off again when it returns."""

    @abstractmethod
    def types(self) -> dict[str, np.dtype[Any]]:
        """Of the variables that it measures."""

    @abstractmethod
    def _find_segments(self) -> None: ...

    @abstractmethod
    def _configure(self, index: int, pinned: Settings | None) -> Segment:
        """``pinned`` supplies the settings that the plan leaves to the instrument."""

    @abstractmethod
    def _fetch(self) -> Reading: ...

    def _panel_settings(self) -> dict[str, str | None]:
        return {"panel_settings": " and ".join(self._station[self._source].panel_settings) or None}

    def _add_segment(self) -> None:
        clock, index = self._station.clock(self._source), len(self.segments)
        start_s = clock.now_s()
        self.segments.append(self._configure(index, None))
        self._retune_s, self._current = clock.now_s() - start_s, index

    def _select(self, index: int) -> None:
        if index == self._current:
            return
        self._current = None
        first = self.segments[index].settings
        if self._configure(index, None).settings != first:
            # It has been preset or restarted.
            self._station[self._source].set_rf(False)
            if changes := differences(first, self._configure(index, first).settings):
                raise InstrumentError(f"{'; '.join(changes)}; set it back")
            self._station[self._source].set_rf(bool(self._rf_on))
        self._current = index


def differences(before: Settings, now: Settings) -> list[str]:
    def short(settings: Settings, name: str, key: str) -> str:
        return f"{settings.get(name, {}).get(key)!r:.80}"

    return [
        f"{name}: {key} was {short(before, name, key)} and is now {short(now, name, key)}"
        for name in {**before, **now}
        for key in {**before.get(name, {}), **now.get(name, {})}
        if before.get(name, {}).get(key) != now.get(name, {}).get(key)
    ]


class VnaMeter(Meter):
    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self._spans: list[FloatArray] = []

    @property
    def has_noise_floor(self) -> bool:
        return True

    @property
    def noise_readings(self) -> int:
        return sweeps_needed(min(segment.frequency_hz.size for segment in self.segments))

    def noise_floor_db(self) -> FloatArray:
        """With RF off a VNA divides noise by noise, so this is the scatter of some sweeps with RF on."""
        self.set_rf(True)
        sweeps = np.array([self.take().values["s21"] for _ in range(self.noise_readings)])
        self.set_rf(False)
        edges = np.cumsum([segment.frequency_hz.size for segment in self.segments])[:-1]
        power = np.concatenate([noise_power(part) for part in np.split(sweeps, edges, axis=1)])
        return np.asarray(power_to_db(power))

    def types(self) -> dict[str, np.dtype[Any]]:
        """Only a trace shows whether a VNA gives phase."""
        self.sweep(self._current)
        return {name: np.result_type(values, float) for name, values in self.read().values.items()}

    def _find_segments(self) -> None:
        for band in self._plan.frequency.all_bands:
            frequency_hz = band.frequency_hz
            steps_hz = np.diff(frequency_hz)
            even = np.allclose(steps_hz, steps_hz[:1], rtol=0, atol=0.01)
            if even and self._plan.frequency.prompt is None:
                try:
                    self._add_spans([frequency_hz])
                    continue
                except SettingError:
                    # A list may be of a length that this VNA cannot sweep in one go.
                    if band.values is None:
                        raise
            self._add_spans(np.split(frequency_hz, frequency_hz.size))

    def _add_spans(self, spans: Sequence[FloatArray]) -> None:
        for span in spans:
            self._spans[len(self.segments) :] = [span]
            self._add_segment()

    def _configure(self, index: int, pinned: Settings | None) -> Segment:
        span_hz, plan = self._spans[index], self._plan
        sweep = Sweep(
            float(span_hz[0]),
            float(span_hz[-1]),
            span_hz.size,
            tuple(plan.measure),
            plan.source.power_dbm,
            plan.receiver.bandwidth_hz,
            plan.receiver.averages,
        )
        if vna := self._station.job.bench_file.bench.instruments.vna:
            sweep = replace(sweep, trust_panel=vna.trust_panel, calibrated_hz=vna.calibrated_hz)
        if pinned:
            sweep = replace(sweep, **{key: pinned["vna"][key] for key in ("power_dbm", "bandwidth_hz")})
        state = self._station["vna"].configure(sweep)
        taken_hz = np.asarray(state.frequency_hz, dtype=float)
        settings = {"start_hz": float(taken_hz[0]), "stop_hz": float(taken_hz[-1]), "points": taken_hz.size}
        settings |= {key: getattr(state, key) for key in ("power_dbm", "bandwidth_hz", "averages")}
        read_back = {"vna": settings | _correction_settings(sweep, state) | self._panel_settings()}
        return Segment(taken_hz, state.power_dbm, state.duration_s, read_back, state.rounding_hz)

    def _shares_of_sweep(self, name: str) -> FloatArray:
        return np.asarray(self._station["vna"].timing.shares(name.upper()))

    def _fetch(self) -> Reading:
        traces = self._station["vna"].read_traces()
        return Reading({name.lower(): traces.values[name] for name in self._plan.measure}, traces.overload)


class LevelMeter(Meter):
    def noise_floor_db(self) -> FloatArray:
        return self.take().values["level"]

    def types(self) -> dict[str, np.dtype[Any]]:
        return {"level": np.dtype(float)}

    def _find_segments(self) -> None:
        for _ in self._plan.frequency.all_hz:
            self._add_segment()

    def _configure(self, index: int, pinned: Settings | None) -> Segment:
        receiver, power_dbm = self._plan.receiver, self._plan.source.power_dbm
        assert power_dbm is not None
        asked = Carrier(float(self._plan.frequency.all_hz[index]), power_dbm)
        carrier = self._station["generator"].configure(asked)
        bandwidth_hz = receiver.bandwidth_hz or _USUAL_BANDWIDTH_HZ
        # Wide enough for the filter, and for two references that lie 25 ppm apart.
        span_hz = receiver.span_hz or max(1e5, 10 * bandwidth_hz, round(carrier.frequency_hz * 5e-5, -4))
        tuning = Tuning(
            carrier.frequency_hz,
            span_hz,
            bandwidth_hz,
            receiver.reference_level_dbm,
            receiver.attenuation_db,
            receiver.averages,
        )
        state = self._station["analyser"].configure(Tuning(**pinned["analyser"]) if pinned else tuning)
        settings = {"generator": asdict(carrier) | self._panel_settings(), "analyser": asdict(state.tuning)}
        return Segment(np.array([carrier.frequency_hz]), carrier.power_dbm, state.duration_s, settings)

    def _fetch(self) -> Reading:
        peak = self._station["analyser"].read_peak()
        return Reading({"level": np.array([peak.level_dbm])}, peak.overload)


def meter_of(station: Station) -> Meter:
    return VnaMeter(station) if station.job.plan.by_vna else LevelMeter(station)


def _correction_settings(sweep: Sweep, state: SweepState) -> dict[str, str]:
    """The worst state, and that of each parameter if they differ. The bench may vouch for an unknown one."""
    told = {name: state.corrections.get(name, state.correction) for name in sweep.parameters}
    states = {name: by_stated_range(sweep) if one == "unknown" else one for name, one in told.items()}
    each = {f"correction_{name.lower()}": one for name, one in states.items()}
    return {"correction": worst(states.values()), **(each if len(set(states.values())) > 1 else {})}
