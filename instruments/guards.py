"""What ``connect`` puts around every driver, a third party's too, so that none has to repeat it.

The guards check requests, hold the power limit, average where the instrument does not, refuse a reading that
no finished sweep backs, name the instrument in errors, and drop the link after a fault.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

import numpy as np

from instruments.base.errors import InstrumentError, LinkError, NoAnswer, SettingError
from instruments.base.panel import Panel
from instruments.base.roles import (
    Analyser,
    Carrier,
    Generator,
    Instrument,
    Peak,
    Sweep,
    SweepState,
    Traces,
    Tuning,
    TuningState,
    Vna,
)
from instruments.base.stopping import heed_stop
from instruments.vna.sweep_timing import SweepTiming
from instruments.wire.connection import Connection

MAX_AVERAGES = 10_000
MAX_POINTS = 1_000_001
PARAMETERS = ("S11", "S21")
_COARSEST_STEP_DB = 0.5
# For how long an instrument may still carry out what a dropped connection had sent.
_AFTERMATH_S = 0.5

D = TypeVar("D", bound=Instrument)
T = TypeVar("T")
R = TypeVar("R", Carrier, SweepState)


def guarded_call(label: str, link: Connection, function: Callable[..., T], *arguments: Any) -> T:
    heed_stop()
    with link.lock:
        try:
            return function(*arguments)
        except LinkError as error:
            link.abandon(str(error))
            # Connecting again would play a trace from its start, and give old readings for new points.
            raise (InstrumentError if link.replayed else LinkError)(f"{label}: {error}") from error
        except InstrumentError as error:
            raise type(error)(f"{label}: {error}") from error
        except BaseException as error:
            link.abandon(type(error).__name__)
            raise


class Guard(Generic[D]):
    def __init__(self, driver: D, link: Connection, label: str, max_power_dbm: float | None = None) -> None:
        self.label = label
        self._driver, self._link = driver, link
        self._max_power_dbm = math.inf if max_power_dbm is None else max_power_dbm
        self._configured = self._swept = self._closed = False

    def identity(self) -> str:
        return self._call(self._driver.identity)

    def break_off(self) -> None:
        """From another thread: end a wait for a reply, where the link allows that."""
        self._link.break_off()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        return guarded_call(self.label, self._link, function, *arguments)

    def _insist(self, function: Callable[..., T], *arguments: Any) -> T:
        """For making the bench safe. Just after a fault it is done twice, so that it has the last word."""
        link = self._link
        long_ago_s = link.clock.now_s() - _AFTERMATH_S
        try:
            result = self._try_twice(function, *arguments)
            if link.abandoned_s <= long_ago_s:
                return result
        except InstrumentError as error:
            if isinstance(error, LinkError) or link.abandoned_s <= long_ago_s:
                raise
        link.clock.sleep(max(link.abandoned_s + _AFTERMATH_S - link.clock.now_s(), 0.0))
        return self._call(function, *arguments)

    def _try_twice(self, function: Callable[..., T], *arguments: Any) -> T:
        """A link that broke while it was idle gets a second try."""
        try:
            return self._call(function, *arguments)
        except LinkError as error:
            if isinstance(error.__cause__, NoAnswer):
                raise
            return self._call(function, *arguments)

    def _require(self, condition: object, otherwise: str) -> None:
        if not condition:
            raise SettingError(f"{self.label}: {otherwise}")

    def _begin_configuring(self, request: Sweep | Carrier | Tuning) -> None:
        """Only numbers get through to a command, so no text can become a second one."""
        self._configured = self._swept = False
        for name, value in vars(request).items():
            if name in ("points", "averages"):
                most = MAX_POINTS if name == "points" else MAX_AVERAGES
                fits = isinstance(value, int | np.integer) and 1 <= value <= most
                self._require(fits, f"{name} must be a whole number from 1 to {most}, not {value!r}")
            elif name not in ("parameters", "calibrated_hz") and value is not None:
                is_number = isinstance(value, int | float | np.integer | np.floating) and math.isfinite(value)
                self._require(is_number, f"{name} must be a number, not {value!r}")
                self._require(value > 0 or not name.endswith("_hz"), f"{name} must be above 0, not {value}")

    def _begin_sweep(self) -> None:
        self._require(self._configured, "configure it before a sweep")
        self._swept = False

    def _require_sweep(self) -> None:
        self._require(self._swept, "no sweep has ended since it was configured or last failed")


S = TypeVar("S", Vna, Generator)


class _SourceGuard(Guard[S]):
    _rf_on = False
    _checked_dbm: float | None = None

    @property
    def panel_settings(self) -> list[str]:
        """The names of the settings that were left on, and that act on the data."""
        return sorted(self._panel.found)

    @property
    def _panel(self) -> Panel:
        return getattr(self._driver, "panel", Panel())

    def accept_panel_settings(self) -> None:
        """Go on under a port extension, a positive level offset and the like. See ``panel_settings``."""
        self._panel.accepted = True

    def set_rf(self, on: bool) -> bool:
        if on and self._max_power_dbm < math.inf:
            self._require(
                self._configured, "configure it before RF goes on, so that max_power can be enforced"
            )
        self._rf_on = on
        return (self._call if on else self._insist)(self._driver.set_rf, on)

    def _configure(self, power_dbm: float | None, configure: Callable[[], R]) -> R:
        was_on = self._rf_on
        if power_dbm is not None:
            self._require(power_dbm <= self._max_power_dbm + 1e-9, self._too_high(power_dbm))
        # A power that the instrument might round up past the limit is tried with RF off.
        if power_dbm not in (None, self._checked_dbm) and self._may_round_past_limit(power_dbm or 0.0):
            self.set_rf(False)
        taken = self._call(configure)
        self._check_read_back(taken.power_dbm)
        self._configured, self._checked_dbm = True, power_dbm
        if was_on and not self._rf_on:
            self.set_rf(True)
        return taken

    def _may_round_past_limit(self, power_dbm: float) -> bool:
        return math.ceil(power_dbm / _COARSEST_STEP_DB) * _COARSEST_STEP_DB > self._max_power_dbm

    def _check_read_back(self, power_dbm: float | None) -> None:
        if self._max_power_dbm == math.inf:
            return
        self._require(
            power_dbm is not None,
            "does not report its power in dBm, so max_power cannot be enforced; remove max_power",
        )
        if power_dbm is not None and power_dbm > self._max_power_dbm + 1e-9:
            self.set_rf(False)
            raise SettingError(f"{self.label}: its own setting of {self._too_high(power_dbm)}")

    def _too_high(self, power_dbm: float) -> str:
        return f"{power_dbm:g} dBm is above max_power, {self._max_power_dbm:g} dBm; ask for less power"


class GuardedGenerator(_SourceGuard[Generator]):
    def configure(self, carrier: Carrier) -> Carrier:
        self._begin_configuring(carrier)
        return self._configure(carrier.power_dbm, lambda: self._driver.configure(carrier))


class GuardedVna(_SourceGuard[Vna]):
    """A driver that cannot sweep a single point says so with an attribute ``fewest_points``.

    ``timing`` tells when the points of the last sweep were taken.
    """

    _repeats = 1
    _padded = False
    _averaged: Traces | None = None

    def configure(self, sweep: Sweep) -> SweepState:
        self._begin_configuring(sweep)
        known = sweep.parameters and all(name in PARAMETERS for name in sweep.parameters)
        self._require(known, f"measures {' and '.join(PARAMETERS)}, not {sweep.parameters!r}")
        self._require(sweep.start_hz <= sweep.stop_hz, "the start frequency is above the stop frequency")
        self._require(sweep.points > 1 or sweep.start_hz == sweep.stop_hz, "one point has one frequency")
        if sweep.calibrated_hz is not None:
            ends_hz = np.asarray(sweep.calibrated_hz)
            is_range = ends_hz.shape == (2,) and ends_hz.dtype.kind in "iuf" and np.isfinite(ends_hz).all()
            self._require(is_range, f"calibrated_hz must be two frequencies, not {sweep.calibrated_hz!r}")
        points = getattr(self._driver, "fewest_points", 1) if sweep.points == 1 else sweep.points
        request = dataclasses.replace(sweep, points=points, parameters=tuple(dict.fromkeys(sweep.parameters)))
        self._panel.found.clear()
        state = self._configure(sweep.power_dbm, lambda: self._driver.configure(request))
        self._repeats, self._padded = math.ceil(sweep.averages / state.averages), points != sweep.points
        self.timing = SweepTiming(self._link.clock, request.parameters, state)
        return dataclasses.replace(
            state,
            frequency_hz=state.frequency_hz[: sweep.points],
            averages=state.averages * self._repeats,
            duration_s=state.duration_s * self._repeats,
        )

    def sweep(self) -> None:
        self._begin_sweep()
        self.timing.begin()
        self._averaged = self._call(self._average if self._repeats > 1 else self._sweep_once)
        self.timing.end()
        self._swept = True

    def read_traces(self) -> Traces:
        self._require_sweep()
        traces = self._averaged or self._call(self._driver.read_traces)
        if self._padded:
            return Traces({name: values[:1] for name, values in traces.values.items()}, traces.overload)
        return traces

    def _sweep_once(self) -> None:
        self.timing.sweep(self._driver)

    def _average(self) -> Traces:
        sums: dict[str, Any] = {}
        overload = False
        for _ in range(self._repeats):
            self._sweep_once()
            traces = self._driver.read_traces()
            sums = {name: sums.get(name, 0) + values for name, values in traces.values.items()}
            overload |= traces.overload
        return Traces({name: total / self._repeats for name, total in sums.items()}, overload)


class GuardedAnalyser(Guard[Analyser]):
    _repeats = 1
    _averaged: Peak | None = None

    def configure(self, tuning: Tuning) -> TuningState:
        self._begin_configuring(tuning)
        state = self._call(self._driver.configure, tuning)
        self._repeats = math.ceil(tuning.averages / state.tuning.averages)
        self._configured = True
        taken = dataclasses.replace(state.tuning, averages=state.tuning.averages * self._repeats)
        return TuningState(taken, state.duration_s * self._repeats)

    def sweep(self) -> None:
        self._begin_sweep()
        self._averaged = self._call(self._average if self._repeats > 1 else self._driver.sweep)
        self._swept = True

    def read_peak(self) -> Peak:
        self._require_sweep()
        return self._averaged or self._call(self._driver.read_peak)

    def _average(self) -> Peak:
        """Of power: a mean of decibels would read low."""
        peaks = []
        for _ in range(self._repeats):
            self._driver.sweep()
            peaks.append(self._driver.read_peak())
        return Peak(
            float(np.median([peak.frequency_hz for peak in peaks])),
            float(10 * np.log10(np.mean([10 ** (peak.level_dbm / 10) for peak in peaks]))),
            any(peak.overload for peak in peaks),
        )
