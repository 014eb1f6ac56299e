"""The wire trace, one JSON object a line, and the port that plays it back.

A line holds ``time``, ``instrument`` and one of ``sent``, ``received``, ``discarded``, ``fault``,
``link`` and ``driver``, which opens a session. Bytes are written as the Latin-1 characters of the same
number.
"""

import json
import logging
import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from instruments.base.errors import InstrumentError, SettingError

REPLAY = "REPLAY::"
MAX_TRACE_BYTES = 1024**3
# A position or a flag is this short. Longer replies are data, which is never played twice or skipped.
_POLL_REPLY_BYTES = 24


@cache
def _report_once(path: str, reason: str) -> None:
    """All instruments of a bench meet the same fault. Unless a program takes the log, it goes to stderr."""
    logging.getLogger(__name__).warning("warning: %s: the trace cannot be written in full: %s", path, reason)


class Trace:
    """Appends, so that all instruments of a bench can share one file and none is ever overwritten."""

    def __init__(self, path: Path, instrument: str) -> None:
        self._instrument = instrument
        try:
            if path.is_file() and path.stat().st_size:
                with path.open("rb") as file:
                    if not file.readline(9).startswith(b'{"time": '):
                        raise SettingError(f"{path}: exists and is not a trace; choose another name")
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise SettingError(f"{path}: the trace cannot be written: {error.strerror}") from None

    def record(self, kind: str, content: bytes | str) -> None:
        text = content.decode("latin-1") if isinstance(content, bytes) else content
        entry = {"time": round(time.time(), 4), "instrument": self._instrument, kind: text}
        if not self._file.closed:
            left, written = json.dumps(entry).encode() + b"\n", 0
            try:
                while left:
                    count = self._file.write(left)
                    left, written = left[count:], written + count
            except OSError as error:
                # A full disk must not keep RF from being switched off. The lines so far stay usable.
                with suppress(OSError):
                    self._file.truncate(self._file.seek(0, os.SEEK_END) - written)
                self._file.close()
                _report_once(str(self._file.name), error.strerror)

    def close(self) -> None:
        self._file.close()


@dataclass
class _Exchange:
    sent: bytes
    received: list[bytes] = field(default_factory=list)


class ReplayPort:
    """Answers as the instrument did in the first session of a trace. A poll may come more or less often."""

    at_end = False

    def __init__(self, path: Path, instrument: str) -> None:
        self._exchanges, self.was_serial = _read_session(path, instrument)
        if not self._exchanges:
            raise SettingError(f"{path}: holds no traffic of an instrument named '{instrument}'")
        self._recent: deque[_Exchange] = deque(maxlen=2)
        self._reply: deque[bytes] = deque()

    def send(self, data: bytes) -> None:
        polls = {old.sent: old for old in self._recent if sum(map(len, old.received)) <= _POLL_REPLY_BYTES}
        waiting = self._exchanges
        if data in polls and not (waiting and waiting[0].sent == data):
            exchange = polls[data]
        else:
            while waiting and waiting[0].sent != data and waiting[0].sent in polls:
                waiting.popleft()
            if not waiting or waiting[0].sent != data:
                expected = f"has {waiting[0].sent!r} next" if waiting else "has ended"
                raise InstrumentError(f"the driver sends {data!r}, but the trace {expected}")
            exchange = waiting.popleft()
            self._recent.append(exchange)
        self._reply = deque(exchange.received)

    def receive(self, timeout_s: float, count: int | None, last_byte: int | None) -> bytes:
        return self._reply.popleft() if self._reply else b""

    def unasked(self) -> bytes:
        return b""

    def close(self) -> None:
        pass


def _read_session(path: Path, instrument: str) -> tuple[deque[_Exchange], bool]:
    """The exchanges of the first session, and whether it was on a serial port."""
    exchanges: deque[_Exchange] = deque()
    was_serial = False
    for kind, data in _entries(path, instrument):
        if kind == "driver" and exchanges:
            break
        was_serial |= kind == "link" and data == b"serial"
        if kind == "sent":
            exchanges.append(_Exchange(data))
        elif kind == "received" and exchanges:
            exchanges[-1].received.append(data)
    return exchanges, was_serial


def _entries(path: Path, instrument: str) -> Iterator[tuple[str, bytes]]:
    number = 0
    try:
        if path.stat().st_size > MAX_TRACE_BYTES:
            raise SettingError(f"{path}: a trace to replay may have at most {MAX_TRACE_BYTES >> 20} MiB")
        with path.open("rb") as file:
            for line in file:
                number += 1
                if line.strip() and (entry := json.loads(line))["instrument"] == instrument:
                    for kind in {"driver", "link", "sent", "received"}.intersection(entry):
                        yield kind, entry[kind].encode("latin-1")
    except SettingError:
        raise
    except OSError as error:
        raise SettingError(f"{path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise SettingError(f"{path}: line {number} is not a line of a trace") from None
