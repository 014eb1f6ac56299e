"""NanoVNAs with a text shell. A sweep of any length is taken in scans of about 101 points, which all have."""

import contextlib
import math
import re
import struct

import numpy as np
from numpy.typing import NDArray

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.panel import Panel
from instruments.base.roles import Sweep, SweepState, Traces
from instruments.base.settings import BANDWIDTH, START, STOP
from instruments.protocols.text_shell import PROMPT, Shell
from instruments.vna import nanovna_models as models
from instruments.vna.correction import by_parameter, worst
from instruments.wire.connection import Connection

_SCAN_POINTS = 101
# The bits of a scan's mask. Firmware that has no binary form ignores that bit, and prints text.
_FREQUENCY_S11_S21, _WITHOUT_DELAY_AND_OFFSET, _BINARY = 0x07, 0x30, 0x80
_RECORD = np.dtype([("frequency_hz", "<u4"), ("values", "<f4", 4)])
_POINT_OVERHEAD_S = 0.002
# The commands that list the last scan, and the numbers in each of their lines.
_LISTS = {"frequencies": 1, "data 0": 2, "data 1": 2}


def refuse_power(sweep: Sweep) -> None:
    if sweep.power_dbm is not None:
        raise SettingError("cannot set its power in dBm; leave the power out")


class NanoVna(Shell):
    """Smoothing and the time-domain transform act on the screen's own sweeps, and not on a scan."""

    fewest_points = 2
    # What it is taken for if it does not name its model.
    model = models.UNNAMED

    def __init__(self, link: Connection) -> None:
        super().__init__(link)
        if self.version.startswith("tinySA"):
            raise SettingError("is a tinySA; use the driver 'tinysa'")
        self.model = models.model_in(self.query_if_known("info") or "", self.model)
        self._scans: list[NDArray[np.float64]] = []
        self._parameters: tuple[str, ...] = ()
        self._traces, self._point_s, self._mask = Traces({}), 0.0, 0
        self._screen_sweep: str | None = None
        self.panel = Panel()

    def identity(self) -> str:
        return f"NanoVNA {self.version}"

    def configure(self, sweep: Sweep) -> SweepState:
        refuse_power(sweep)
        START.require_within(sweep.start_hz, *self.model.band_hz)
        STOP.require_within(sweep.stop_hz, *self.model.band_hz)
        self.set_rf(False)
        if self._screen_sweep is None:
            self._screen_sweep = self.query("sweep")
        keeps_delay_and_offset = self._find_delay_or_offset(sweep) or sweep.trust_panel
        self._mask = _FREQUENCY_S11_S21
        if self.model.open_firmware:
            self._mask |= _BINARY if keeps_delay_and_offset else _BINARY | _WITHOUT_DELAY_AND_OFFSET
        bandwidth_hz = self._apply_bandwidth(sweep.bandwidth_hz)
        frequency_hz = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points).round()
        self._scans = np.array_split(frequency_hz, math.ceil(sweep.points / _SCAN_POINTS))
        self._parameters, self._point_s = sweep.parameters, 1 / (bandwidth_hz or 1000) + _POINT_OVERHEAD_S
        duration_s = sum(self._padded(scan.size)[0] for scan in self._scans) * self._point_s
        # No reply gives the calibrated range. It need not be the screen's, and the scan does not check it.
        corrections = by_parameter(sweep, self.model.corrected_parameters(self.query("cal")))
        return SweepState(
            frequency_hz, None, bandwidth_hz, 1, worst(corrections.values()), duration_s, corrections
        )

    def set_rf(self, on: bool) -> bool:
        """It has no switch; the most that can be done is to stop it sweeping."""
        if not on:
            self.query("pause")
        return False

    def sweep(self) -> None:
        rows = np.concatenate([self._scan(frequency_hz) for frequency_hz in self._scans])
        # Where it cannot measure, as an F V3 cannot above about 6 GHz, it prints nothing but zeros.
        rows[~rows[:, 1:].any(axis=1), 1:] = np.nan
        values = {"S11": rows[:, 1] + 1j * rows[:, 2], "S21": rows[:, 3] + 1j * rows[:, 4]}
        self._traces = Traces({name: values[name] for name in self._parameters})

    def read_traces(self) -> Traces:
        return self._traces

    def close(self) -> None:
        """A scan overwrites the screen's number of points, with which the user would calibrate next."""
        screen, link_is_sound = self._screen_sweep or "", self.link.abandoned_s == -math.inf
        try:
            if link_is_sound and re.fullmatch(r"\d+ \d+ \d+", screen):
                with contextlib.suppress(InstrumentError):
                    self.query(f"sweep {screen}")
        finally:
            super().close()

    def _find_delay_or_offset(self, sweep: Sweep) -> bool:
        """Only newer firmware heeds the mask's bits that leave them out."""
        settings = {"edelay": "electrical delay"} | (
            {"s21offset": "S21 offset"} if self.model.open_firmware else {}
        )
        names = [
            f"an {name}"
            for command, name in settings.items()
            if (reply := self.query_if_known(command)) and self.link.number(reply)
        ]
        if names:
            refusal = (
                f"has {' and '.join(names)} set, which would change the data; set it to 0 on the "
                "instrument, or set trust_panel = true if this is intended"
            )
            self.panel.note(names, refusal, sweep.trust_panel)
        return bool(names)

    def _padded(self, points: int) -> tuple[int, int]:
        """The points of a scan that this model takes, and the stride at which the wanted ones lie in it."""
        stride = math.ceil((self.model.fewest_scan_points - 1) / (points - 1))
        return stride * (points - 1) + 1, stride

    def _scan(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        """A row for each point: the frequency, and the real and imaginary parts of S11 and S21."""
        link, (points, stride) = self.link, self._padded(frequency_hz.size)
        end_s = link.clock.now_s() + points * self._point_s
        self.start(f"scan {frequency_hz[0]:.0f} {frequency_hz[-1]:.0f} {points} {self._mask}")
        header = link.read_bytes(4, link.sweep_timeout_s(points * self._point_s))
        if header == struct.pack("<HH", self._mask, points):
            records = np.frombuffer(link.read_bytes(points * _RECORD.itemsize), _RECORD)
            if rest := link.read_until(PROMPT).strip():
                raise link.garbled(rest, "the prompt")
            with np.errstate(invalid="ignore"):
                rows = np.column_stack([records["frequency_hz"], records["values"]]).astype(float)
        elif text := self._text_from(header):
            rows = self._rows_in(text, 5)
        else:
            rows = self._ask_for_rows(end_s)
        # Some firmware adds rows of zeros.
        rows = rows[rows[:, 0] != 0]
        if len(rows) != points or not self._lie_at(rows[::stride, 0], frequency_hz, points):
            raise link.garbled(f"{len(rows)} points", f"{points} points at the frequencies asked for")
        return np.asarray(rows[::stride])

    def _text_from(self, header: bytes) -> str:
        """The reply may be so short that its header holds the start of the prompt."""
        if PROMPT.startswith(header.lstrip()) and header.strip():
            self.link.read_bytes(len(PROMPT) - len(header.lstrip()))
            return ""
        return (header + self.link.read_until(PROMPT)).decode("latin-1").strip()

    def _ask_for_rows(self, end_s: float) -> NDArray[np.float64]:
        """For a scan that prints nothing. No source says that its prompt waits for the end of the sweep."""
        if self.model.open_firmware:
            raise InstrumentError("its 'scan' gives no data; update its firmware")
        self.link.clock.sleep(end_s - self.link.clock.now_s())
        parts = [self._rows_in(self.query(command), columns) for command, columns in _LISTS.items()]
        if len({len(part) for part in parts}) > 1:
            raise self.link.garbled("lists of different lengths", "one value for each frequency")
        return np.hstack(parts)

    def _lie_at(self, told: NDArray[np.float64], frequency_hz: NDArray[np.float64], points: int) -> bool:
        if self.model.open_firmware:
            return bool(np.abs(told - frequency_hz).max() <= 2)
        # It may round its step to whole hertz, and some firmware prints kilohertz.
        return any(np.abs(told * unit_hz - frequency_hz).max() <= unit_hz + points for unit_hz in (1, 1000))

    def _rows_in(self, text: str, columns: int) -> NDArray[np.float64]:
        if text.startswith(("sweep points exceeds", "frequency range is invalid")):
            raise SettingError(f"refuses the scan: {text!a}")
        try:
            return np.array(text.split(), dtype=float).reshape(-1, columns)
        except ValueError:
            raise self.link.garbled(text, f"{columns} numbers a point") from None

    def _apply_bandwidth(self, bandwidth_hz: float | None) -> float | None:
        """The command takes a divider less one, not hertz."""
        reply = self.query_if_known("bandwidth") if self.model.open_firmware else None
        setting = re.search(r"bandwidth (\d+) \((\d+)Hz\)", reply or "")
        if not setting:
            if bandwidth_hz is not None:
                raise SettingError("its firmware cannot set a bandwidth; leave the bandwidth out")
            return None
        # The widest is a whole number of kilohertz, but the reply has been rounded down.
        widest_hz = math.ceil((int(setting[1]) + 1) * int(setting[2]) / 1000) * 1000
        if bandwidth_hz is None or bandwidth_hz == int(setting[2]):
            return float(setting[2])
        taken_hz = BANDWIDTH.one_of(bandwidth_hz, [widest_hz / divider for divider in range(1, 513)])
        self.query(f"bandwidth {round(widest_hz / taken_hz) - 1}")
        return self._apply_bandwidth(None)


class NanoVnaF(NanoVna):
    model = models.F_V2


class Sv4401a(NanoVna):
    model = models.SV4401A
