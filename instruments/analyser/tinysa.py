"""tinySA and tinySA Ultra. Scans are read raw, because its marker has only three significant digits."""

import dataclasses
import re

import numpy as np

from instruments.analyser.trace_peak import peak_of
from instruments.base.errors import SettingError
from instruments.base.roles import Peak, Tuning, TuningState
from instruments.base.settings import ATTENUATION, BANDWIDTH, FREQUENCY
from instruments.protocols.text_shell import PROMPT, Shell
from instruments.wire.connection import Connection

_POINTS = 100
# Where the Ultra's low path ends. A scan above it is not refused, but reads far too low.
_LOW_PATH_HZ = 800_000_000
_RECORD = np.dtype([("mark", "S1"), ("raw", "<i2")])
_LAST_NUMBER = re.compile(r"\n\s*(-?\d+\.?\d*)\s*([kM]?)(?:Hz|dBm)?$")


@dataclasses.dataclass(frozen=True)
class _Model:
    zero_db: float
    highest_hz: float
    bandwidths_hz: tuple[float, ...]


_BASIC = _Model(128, 350e6, (3e3, 10e3, 30e3, 100e3, 300e3, 600e3))
_ULTRA = _Model(174, 6e9, (200, 1e3, *_BASIC.bandwidths_hz, 850e3))


class TinySa(Shell):
    """Raw levels do not depend on a reference level, so none is set."""

    def __init__(self, link: Connection) -> None:
        super().__init__(link)
        if not self.version.startswith("tinySA"):
            raise SettingError(f"is not a tinySA: its version is {self.version!a}")
        self._model = _ULTRA if self.version.startswith("tinySA4") else _BASIC
        self._state, self._peak = TuningState(Tuning(0.0, 0.0), 0.0), Peak(0.0, np.nan)
        self._zero_db: float | None = None
        self._ultra_mode_on = False

    def identity(self) -> str:
        return self.version

    def configure(self, tuning: Tuning) -> TuningState:
        half_hz = tuning.span_hz / 2
        FREQUENCY.require_within(tuning.centre_hz, 100e3 + half_hz, self._model.highest_hz - half_hz)
        if self._zero_db is None:
            self._prepare()
        if tuning.centre_hz + half_hz > _LOW_PATH_HZ and not self._ultra_mode_on:
            self._switch_ultra_mode_on()
        bandwidth_hz = self._apply_bandwidth(tuning.bandwidth_hz)
        if tuning.attenuation_db is not None:
            self.query(f"attenuate {ATTENUATION.one_of(tuning.attenuation_db, range(32))}")
        taken = Tuning(tuning.centre_hz, tuning.span_hz, bandwidth_hz, None, self._setting("attenuate"))
        filter_hz = bandwidth_hz or self._model.bandwidths_hz[0]
        self._state = TuningState(taken, max(_POINTS, tuning.span_hz / filter_hz) * (0.0005 + 2 / filter_hz))
        return self._state

    def sweep(self) -> None:
        link, tuning = self.link, self._state.tuning
        start_hz = round(tuning.centre_hz - tuning.span_hz / 2)
        self.start(f"scanraw {start_hz} {start_hz + tuning.span_hz:.0f} {_POINTS}")
        data = link.read_bytes(_POINTS * _RECORD.itemsize + 2, link.sweep_timeout_s(self._state.duration_s))
        records = np.frombuffer(data[1:-1], _RECORD)
        if data[:1] + data[-1:] != b"{}" or (records["mark"] != b"x").any():
            raise link.garbled(data, "a raw scan")
        link.read_until(PROMPT)
        # A raw scan ends one step short of its stop frequency.
        step_hz = tuning.span_hz / _POINTS
        scanned = Tuning(tuning.centre_hz - step_hz / 2, tuning.span_hz - step_hz)
        self._peak = peak_of(records["raw"] / 32 - (self._zero_db or 0.0), scanned)

    def read_peak(self) -> Peak:
        return self._peak

    def _prepare(self) -> None:
        """Holds, trace maths and the unit act only on the screen, and not on a raw scan."""
        # A change of mode starts the sweep again, so the pause comes after it.
        if complaint := self.query("mode low input"):
            raise SettingError(f"did not change its mode to the low input ({complaint!a}); choose it by hand")
        self.query("pause")
        self.query_if_known("caloutput off")
        self.query_if_known("ext_gain 0")
        zero_db = self._setting("zero")
        self._zero_db = self._model.zero_db if zero_db is None else zero_db

    def _switch_ultra_mode_on(self) -> None:
        if self.query_if_known("ultra on") != "":
            raise SettingError("needs Ultra mode above 800 MHz, and cannot switch it on; update its firmware")
        # The automatic threshold is only worked out in the screen's own sweep, which is paused.
        self.query(f"ultra start {_LOW_PATH_HZ}")
        self._ultra_mode_on = True

    def _apply_bandwidth(self, bandwidth_hz: float | None) -> float | None:
        if bandwidth_hz is None:
            return self._setting("rbw")
        taken_hz = BANDWIDTH.one_of(bandwidth_hz, self._model.bandwidths_hz)
        # What it tells is the filter of its last scan, so a read-back here would be stale.
        if complaint := self.query(f"rbw {taken_hz / 1e3:g}"):
            raise SettingError(f"cannot take {BANDWIDTH.text(taken_hz)} as its bandwidth: {complaint!a}")
        return taken_hz

    def _setting(self, name: str) -> float | None:
        """Newer firmware prints the value below the usage line."""
        self.start(name)
        value = _LAST_NUMBER.search(self.link.read_until(PROMPT).decode("latin-1").rstrip())
        return float(value[1]) * {"": 1, "k": 1e3, "M": 1e6}[value[2]] if value else None
