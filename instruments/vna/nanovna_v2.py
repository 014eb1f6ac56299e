"""NanoVNA V2 and LiteVNA: registers and a queue of raw waves, which are never corrected."""

import contextlib
import math
import re
import struct

import numpy as np
from numpy.typing import NDArray

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import Sweep, SweepState, Traces
from instruments.base.settings import START, STOP
from instruments.vna.nanovna import refuse_power
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked

_INDICATE, _READ, _READ_QUEUE, _WRITE_1, _WRITE_2, _WRITE_8 = 0x0D, 0x10, 0x18, 0x20, 0x21, 0x23
_START, _STEP, _POINTS, _VALUES_PER_POINT, _QUEUE, _VERSIONS = 0x00, 0x10, 0x20, 0x22, 0x30, 0xF0
_DATA_MODE, _MEASURED_WAVES, _LEAVE_USB_MODE = 0x26, 0, 2
_RECORD = np.dtype([("waves", "<i4", 6), ("index", "<u2"), ("spare", "V5"), ("checksum", "u1")])
_SEGMENT_POINTS = 1023
_RECORDS_PER_READ = 255
_LOWEST_HZ = 10e3
# Above this frequency a synthesiser takes over that rounds down to a multiple of its step.
_COARSE_FROM_HZ = 140e6
# The hardware version of the V2 Plus, and the step of its synthesiser.
_PLUS, _PLUS_STEP_HZ = 3, 10e3
_BOOTLOADER = 0xFF
_POINT_S = 0.03


def as_synthesised_hz(identity: str, frequency_hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """What a V2 Plus or Plus4 measures at when it is told these. For any other instrument, the same again."""
    model = re.match(r"NanoVNA V2, variant \d+, hardware (\d{1,3}),", identity)
    if not model or int(model[1]) < _PLUS:
        return frequency_hz
    return frequency_hz - (frequency_hz > _COARSE_FROM_HZ) * (frequency_hz % _PLUS_STEP_HZ)


class NanoVnaV2(Linked):
    def __init__(self, link: Connection) -> None:
        super().__init__(link)
        self._synchronise()
        link.handshake = self._synchronise
        link.ask(b"".join(bytes([_READ, _VERSIONS + offset]) for offset in range(5)))
        variant, _, hardware, major, minor = link.read_bytes(5)
        self._identity = f"NanoVNA V2, variant {variant}, hardware {hardware}, firmware {major}.{minor}"
        if major == _BOOTLOADER:
            raise SettingError("is in its mode for firmware updates; switch it off and on again")
        is_litevna = hardware == 2 and major >= 2
        self._highest_hz = 6.3e9 if is_litevna else 4.4e9 if hardware >= 4 else 3e9
        # Before the V2 Plus the step is 12 or 12.5 kHz, by the crystal. No source gives the LiteVNA's.
        self._synthesiser_step_hz = _PLUS_STEP_HZ if hardware >= _PLUS else 1 if is_litevna else 12.5e3
        self._spoils_first_point = (major, minor) <= (1, 1)
        self._records_seen = self._checksums_right = 0
        self._segments: list[NDArray[np.float64]] = []
        self._parameters: tuple[str, ...] = ()
        self._traces, self._step_hz = Traces({}), 0

    def identity(self) -> str:
        return self._identity

    def configure(self, sweep: Sweep) -> SweepState:
        refuse_power(sweep)
        if sweep.bandwidth_hz is not None:
            raise SettingError("cannot set a bandwidth; leave it out, and use averages")
        START.require_within(sweep.start_hz, _LOWEST_HZ, self._highest_hz)
        STOP.require_within(sweep.stop_hz, _LOWEST_HZ, self._highest_hz)
        # Its step is a whole number of hertz. Rounding down keeps the sweep inside the band asked for.
        self._step_hz = math.floor((sweep.stop_hz - sweep.start_hz) / max(sweep.points - 1, 1) + 1e-6)
        frequency_hz = round(sweep.start_hz) + self._step_hz * np.arange(sweep.points, dtype=float)
        self._segments = np.array_split(frequency_hz, math.ceil(sweep.points / _SEGMENT_POINTS))
        self._parameters = sweep.parameters
        # Such a sweep measures some frequencies twice, so only the nominal ones can serve as an axis.
        is_too_fine = (
            sweep.stop_hz > max(_COARSE_FROM_HZ, sweep.start_hz) and self._step_hz < self._synthesiser_step_hz
        )
        if not is_too_fine:
            frequency_hz = as_synthesised_hz(self._identity, frequency_hz)
        rounding_hz = self._synthesiser_step_hz * is_too_fine
        points = sweep.points + 2 * len(self._segments) * self._spoils_first_point
        return SweepState(frequency_hz, None, None, 1, "off", points * _POINT_S, rounding_hz=rounding_hz)

    def set_rf(self, on: bool) -> bool:
        return False

    def sweep(self) -> None:
        self._turns: list[NDArray[np.intp]] = []
        forward, reflected, received = np.concatenate([self._measure(part) for part in self._segments]).T
        self.turn_of_points = np.concatenate(self._turns)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = {"S11": reflected / forward, "S21": received / forward}
        self._traces = Traces({name: np.where(forward, ratios[name], np.nan) for name in self._parameters})

    def read_traces(self) -> Traces:
        return self._traces

    def close(self) -> None:
        """Its screen and its keys are locked for as long as it is in USB mode."""
        with contextlib.suppress(InstrumentError):
            self.link.write_bytes(bytes([_WRITE_1, _DATA_MODE, _LEAVE_USB_MODE]))
        super().close()

    def _measure(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        waves = self._lap(int(frequency_hz[0]), self._step_hz, frequency_hz.size)
        self._turns.append(sum(map(len, self._turns)) + self._arrival_order)
        if self._spoils_first_point:
            # Firmware up to 1.1 gives a bad S21 at the first point, so it is measured again as a second.
            waves[0] = self._lap(int(frequency_hz[0]), 0, 2)[1]
        return waves

    def _lap(self, start_hz: int, step_hz: int, points: int) -> NDArray[np.complex128]:
        """It never stops sweeping: empty its queue, then take one lap from wherever it is."""
        link = self.link
        request = (
            struct.pack("<BBQ", _WRITE_8, _START, start_hz)
            + struct.pack("<BBQ", _WRITE_8, _STEP, step_hz)
            + struct.pack("<BBH", _WRITE_2, _POINTS, points)
            + struct.pack("<BBH", _WRITE_2, _VALUES_PER_POINT, 1)
            + bytes([_WRITE_1, _QUEUE, 0])
        )
        data = b""
        for first in range(0, points, _RECORDS_PER_READ):
            count = min(points - first, _RECORDS_PER_READ)
            link.ask((b"" if first else request) + bytes([_READ_QUEUE, _QUEUE, count]))
            data += link.read_bytes(count * _RECORD.itemsize, link.sweep_timeout_s(count * _POINT_S))
        self._check_sums(data)
        records = np.frombuffer(data, _RECORD)
        self._arrival_order = np.argsort(records["index"])
        records = records[self._arrival_order]
        if not np.array_equal(records["index"], np.arange(points)):
            raise link.garbled(data, f"one record for each of {points} points")
        return np.ascontiguousarray(records["waves"], dtype=float).view(np.complex128)

    def _check_sums(self, data: bytes) -> None:
        """The published firmware ends a record with a checksum. It counts if most records have one."""
        records = np.frombuffer(data, np.uint8).reshape(-1, _RECORD.itemsize)
        sums = np.full(len(records), 0b01000110, np.uint8)
        for column in records.T[:-1]:
            sums ^= (sums << 1 | 1) ^ column
        right = int(np.count_nonzero(sums == records[:, -1]))
        self._records_seen += len(records)
        self._checksums_right += right
        if right < len(records) and self._checksums_right > max(self._records_seen / 2, 1):
            raise self.link.garbled(data, "records with a right checksum")

    def _synchronise(self) -> None:
        """Zeros end any half command, and raw samples are switched off. Each indicate is answered by "2"."""
        self.link.ask(bytes(16) + bytes([_WRITE_1, _DATA_MODE, _MEASURED_WAVES]) + bytes([_INDICATE]) * 8)
        self.link.read_until(b"2" * 8)
        self.link.discard_late_replies()
