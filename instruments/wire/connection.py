"""One instrument's link: commands out; lines, bytes and blocks in. No reply ever answers a later query."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from instruments.base.clock import POLL_S, Clock, WallClock
from instruments.base.errors import InstrumentError, LinkError, NoAnswer, SettingError
from instruments.wire.link_errors import link_error, shown
from instruments.wire.patience import Patience
from instruments.wire.resources import serial_device
from instruments.wire.serial_settings import USUAL_BOOT_S, SerialSettings
from instruments.wire.wire_trace import REPLAY, ReplayPort, Trace

if TYPE_CHECKING:
    from instruments.wire.visa_ports import Port

MAX_LINE_BYTES = 4 * 1024**2
MAX_BLOCK_BYTES = 64 * 1024**2
# Reported sweep times leave out retrace, band switching and the reverse sweep of a two-port correction.
_SWEEP_MARGIN = 3
# An instrument that catches up sends its replies closer together than this, even at 600 baud.
_SILENCE_S = 0.5
# The line feed behind a block follows within this time, if the instrument sends one.
_BLOCK_END_S = 0.1
_MAX_WORD_BYTES = 256

T = TypeVar("T")


class Connection:
    """Opens on first use, and again after ``abandon``. ``instruments.connect`` makes one for each driver.

    A driver may set ``terminator``, which ends each command, and ``handshake``, which is called before the
    first query after a fault and must get a reply, because a serial line stays open and may bring a late
    one. ``restarts`` counts the signs that the instrument has restarted, such as its ``greeting``. Drivers
    that share the link keep what they have in common in ``shared``.

    The arguments are those of ``instruments.connect``. ``timeout_s`` is the longest wait for a reply, in
    seconds, and ``baud_rate`` is the speed of a serial port, in baud.
    """

    def __init__(
        self,
        resource: str,
        *,
        name: str = "instrument",
        timeout_s: float = 5.0,
        baud_rate: int = 9600,
        visa_library: str | None = None,
        trace: Trace | None = None,
        clock: Clock | None = None,
        serial: SerialSettings | None = None,
    ) -> None:
        self.resource = resource.strip()
        self.timeout_s = timeout_s
        self.clock = clock or WallClock()
        self.terminator = b"\n"
        self.handshake: Callable[[], object] | None = None
        self.lock = threading.RLock()
        self.replayed = self.resource.upper().startswith(REPLAY)
        self._name, self._baud_rate, self._visa_library, self._trace = name, baud_rate, visa_library, trace
        self._port: Port | None = None
        self._buffer = bytearray()
        self._asked = b""
        self._in_step = True
        self.abandoned_s = -math.inf
        self._closed = self._keep_input = self._line_feed_owed = self._bare_blocks = False
        self._serial_settings = serial or SerialSettings()
        self.is_serial = serial_device(self.resource) is not None
        self.greeting = self._last_heard = b""
        self.faults = self.restarts = 0
        self.shared: dict[str, Any] = {}
        self.users = 1
        self._opened_s: float | None = None

    def sweep_timeout_s(self, duration_s: float) -> float:
        """Return how long to wait for a sweep that should take this long."""
        return self.timeout_s + _SWEEP_MARGIN * duration_s

    def write(self, command: str) -> None:
        """Send a command that has no reply."""
        if not (command.isascii() and command.isprintable()):
            raise SettingError(f"{command!r} is not a single command of plain text")
        self.write_bytes(command.encode() + self.terminator)

    def write_bytes(self, data: bytes) -> None:
        """Send these bytes as they are, without a terminator."""
        keep_input, self._keep_input = self._keep_input, False
        port = self._port = self._port or self._on_port(self._open)
        if not keep_input:
            self._discard_input()
        self._asked = data
        self._record("sent", data)
        self._on_port(port.send, data)

    def ask(self, request: str | bytes) -> None:
        """Send a command whose reply is to be read next."""
        self.get_in_step()
        if isinstance(request, str):
            self.write(request)
        else:
            self.write_bytes(request)

    def get_in_step(self) -> None:
        """Call ``handshake`` if there has been a fault since the last query."""
        if not self._in_step:
            self._in_step = True
            if self.handshake:
                self.handshake()

    def probe(self, query: str | bytes) -> None:
        """Send a query and discard all replies, so that a late reply is not taken for a new one.

        On every kind of link, because a socket may lead to a serial line through a converter.
        """
        self.ask(query)
        self.read_bytes(1)
        self._await_silence()

    def discard_late_replies(self) -> None:
        """Discard what still arrives after a handshake, which may have read an earlier reply."""
        if self.is_serial:
            self._await_silence()

    def ask_also(self, command: str) -> None:
        """Send a query behind a command that may or may not be answered, and keep that answer."""
        self._keep_input = True
        self.write(command)

    def first_contact(self, introduce: Callable[[], T]) -> T:
        """Make first contact. A board that restarts when its port is opened is given two more chances."""
        self._port = self._port or self._on_port(self._open)
        if not self.is_serial or self._serial_settings.boot_s is not None or self.users > 1:
            return introduce()
        try:
            return self._briefly(introduce)
        except LinkError:
            if self._port is None:
                raise
        self.restarts += 1
        self.wait_out_boot()
        with contextlib.suppress(NoAnswer):
            return introduce()
        try:
            return self._briefly(introduce)
        except NoAnswer as error:
            raise NoAnswer(f"{error}. If it is slow to start, state boot_time") from None

    def wait_out_boot(self) -> None:
        """Return when a board that restarted as its serial port was opened would be listening again."""
        if self.is_serial and self._opened_s is not None and self._serial_settings.boot_s is None:
            time.sleep(max(self._opened_s + USUAL_BOOT_S - time.monotonic(), 0))

    def has_input(self, timeout_s: float = 0.0) -> bool:
        """Return whether any input is waiting, or arrives within this time."""
        if not self._buffer and (port := self._port):
            if timeout_s or self.replayed:
                self._accept(self._on_port(port.receive, timeout_s, 1, None))
            else:
                self._accept(self._on_port(port.unasked))
        return bool(self._buffer)

    def take_input(self) -> bytes:
        """Return the input that has arrived, without waiting for more."""
        self.has_input()
        return self._take(len(self._buffer))

    def query(self, command: str, timeout_s: float | None = None) -> str:
        """Send a command, and return its reply of one line."""
        self.ask(command)
        return self.read_line(timeout_s)

    def read_line(self, timeout_s: float | None = None) -> str:
        """Read one line, and return it without the spaces and the line end."""
        return self.read_until(b"\n", timeout_s).decode("latin-1").strip()

    def read_until(self, end: bytes, timeout_s: float | None = None) -> bytes:
        """Read up to and including ``end``, and return what came before it."""
        patience, searched = Patience(timeout_s or self.timeout_s), 0
        while (place := self._buffer.find(end, searched)) < 0:
            if self._buffer and self._port and self._port.at_end:
                return self._take(len(self._buffer))
            if len(self._buffer) > MAX_LINE_BYTES:
                raise self.garbled(
                    bytes(self._buffer[:80]), f"a reply with an end within {MAX_LINE_BYTES:,} bytes"
                )
            searched = max(len(self._buffer) - len(end), 0)
            self._fill(patience, None, end[-1])
        return self._take(place + len(end))[:place]

    def read_word(self, ends: bytes) -> str:
        """Read a short reply that ends with any byte in ``ends``. Such bytes before it are skipped."""
        word = b""
        for _ in range(_MAX_WORD_BYTES):
            if word and not self._buffer and self._port and self._port.at_end:
                return word.decode("latin-1")
            try:
                byte = self.read_bytes(1)
            except NoAnswer:
                if word:
                    raise self._broken_off(word) from None
                raise
            if byte not in ends:
                word += byte
            elif word:
                return word.decode("latin-1")
        raise self.garbled(word, f"a reply with an end within {_MAX_WORD_BYTES} bytes")

    def read_bytes(self, count: int, timeout_s: float | None = None) -> bytes:
        """Read exactly this many bytes."""
        patience = Patience(timeout_s or self.timeout_s)
        while len(self._buffer) < count:
            self._fill(patience, count - len(self._buffer), None)
        return self._take(count)

    def read_block(self, size: int | None = None) -> bytes:
        """Read the data of an IEEE 488.2 block by its length, because it may contain line feeds.

        ``size`` is the length that it must have, if known. Without it a block of open length is refused.
        """
        header = self.read_bytes(2)
        if header[:1] != b"#" or not header[1:].isdigit():
            raise self.garbled(header + self._buffer[:40], "a block of data")
        digits = self.read_bytes(int(header[1:]))
        length = int(digits) if digits.isdigit() else None if digits else size
        if length is None or length > MAX_BLOCK_BYTES or size not in (None, length):
            wanted = f"a block of {size} bytes" if size else f"a block's length up to {MAX_BLOCK_BYTES:,}"
            raise self.garbled(header + digits, wanted)
        payload = self.read_bytes(length)
        if self._buffer or not (self._port and self._port.at_end):
            self._read_end_of_block()
        return payload

    def number(self, reply: str) -> float:
        """Return the number in a reply. Raise ``LinkError`` if the reply is not a number."""
        try:
            value = float(reply)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.garbled(reply, "a number")
        return value

    def garbled(self, reply: str | bytes, expected: str) -> LinkError:
        """Return the error to raise for a reply that makes no sense."""
        return LinkError(
            f"expected {expected} after {shown(self._asked.strip())}, but got {shown(reply)}; "
            "check the driver's name and the link"
        )

    def abandon(self, why: str) -> None:
        """Give up after a fault. A socket or a bus is reopened, which gets rid of a late reply.

        A serial port stays open: reopening it would stop no reply, and would restart many a controller.
        """
        self._record("fault", why)
        self._in_step, self.abandoned_s = False, self.clock.now_s()
        self.faults += 1
        if not (self.replayed or self.is_serial):
            self._close_port()

    def break_off(self) -> None:
        """End a read in which a vendor's VISA is waiting. Call this from another thread."""
        if break_off := getattr(self._port, "break_off", None):
            break_off()

    def close(self) -> None:
        """Close the port, unless another instrument still shares it."""
        self.users = max(self.users - 1, 0)
        if self.users:
            return
        self._closed = True
        self._close_port()
        if self._trace:
            self._trace.close()

    def _briefly(self, action: Callable[[], T]) -> T:
        timeout_s, self.timeout_s = self.timeout_s, min(self.timeout_s, USUAL_BOOT_S)
        try:
            return action()
        finally:
            self.timeout_s = timeout_s

    def _open(self) -> "Port":
        if self._closed:
            raise InstrumentError("the connection is closed")
        if self.replayed:
            replay = ReplayPort(Path(self.resource[len(REPLAY) :]), self._name)
            self.is_serial = replay.was_serial
            return replay
        # pyvisa takes a tenth of a second to load.
        from instruments.wire.opening import open_resource

        port = open_resource(
            self.resource, self.timeout_s, self._baud_rate, self._visa_library, self._serial_settings
        )
        boot_s, self._opened_s = self._serial_settings.boot_s, time.monotonic()
        if self.is_serial:
            self._record("link", "serial")
            # A board that restarted at the last opening has done so again.
            if boot_s or self.restarts:
                self.restarts += 1
                time.sleep(USUAL_BOOT_S if boot_s is None else boot_s)
        return port

    def _on_port(self, action: Callable[..., T], *arguments: Any) -> T:
        try:
            return action(*arguments)
        except InstrumentError:
            raise
        # pyvisa-py raises plain Exception too.
        except Exception as error:
            # The port itself has failed, as when its plug is pulled.
            self._close_port()
            raise link_error(error) from error

    def _read_end_of_block(self) -> None:
        """Some instruments send no line feed. One that comes late is dropped when it does."""
        self._bare_blocks = not self.has_input(0.0 if self._bare_blocks else _BLOCK_END_S)
        rest, line_feed, _ = self._buffer.partition(b"\n")
        if rest.strip(b"\r"):
            raise self.garbled(bytes(rest), "the end of the block")
        self._take(len(rest + line_feed))
        self._line_feed_owed = not line_feed

    def _close_port(self) -> None:
        port, self._port = self._port, None
        self._buffer.clear()
        if port:
            with contextlib.suppress(Exception):
                port.close()

    def _fill(self, patience: Patience, count: int | None, last_byte: int | None) -> None:
        wait_s, port = patience.left_s(), self._port
        data = self._on_port(port.receive, wait_s, count, last_byte) if port and wait_s > 0 else b""
        if not data:
            if self._buffer:
                raise self._broken_off(bytes(self._buffer))
            raise NoAnswer(
                f"no answer to {shown(self._asked.strip())} within {patience.timeout_s:.3g} s; check the "
                f"address, the cable{', the baud rate' * self.is_serial} and the driver's name"
            )
        patience.allow_for(data)
        self._accept(data)

    def _broken_off(self, reply: bytes) -> LinkError:
        return LinkError(f"the reply to {shown(self._asked.strip())} broke off after {shown(reply)}")

    def _accept(self, data: bytes) -> None:
        if data:
            self._record("received", data)
            self._listen_for_greeting(data)
        if self._line_feed_owed:
            data = data.lstrip(b"\r\n")
            self._line_feed_owed = not data
        self._buffer += data

    def _listen_for_greeting(self, data: bytes) -> None:
        if self.greeting:
            heard = self._last_heard + data
            self.restarts += self.greeting in heard
            self._last_heard = heard[max(len(heard) - len(self.greeting) + 1, 0) :]

    def _await_silence(self) -> None:
        # Polls are counted, so that a pause of this computer does not pass for silence.
        silent_polls = 0
        for _ in range(math.ceil((self.timeout_s + 2 * _SILENCE_S) / POLL_S)):
            self.clock.sleep(POLL_S)
            silent_polls = 0 if self._discard_input() else silent_polls + 1
            if silent_polls * POLL_S >= _SILENCE_S:
                return
        raise LinkError("it keeps sending, unasked; check the driver's name, the baud rate and the cable")

    def _discard_input(self) -> bool:
        unasked = self._on_port(self._port.unasked) if self._port else b""
        self._listen_for_greeting(unasked)
        stale = self._take(len(self._buffer)) + unasked
        if stale:
            self._record("discarded", stale)
        return bool(stale)

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _record(self, kind: str, content: bytes | str) -> None:
        if self._trace:
            self._trace.record(kind, content)
