"""Bytes in and out of a VISA resource, without pyvisa-py's pitfalls. ``Connection`` adds the framing."""

import contextlib
import io
import os
import select
import socket
import time
from typing import Any, Protocol

import pyvisa
from pyvisa.constants import (
    VI_NULL,
    ControlFlow,
    LineState,
    Parity,
    ResourceAttribute,
    SerialTermination,
    StatusCode,
    StopBits,
)

from instruments.base.errors import LinkError, SettingError
from instruments.base.stopping import heed_stop
from instruments.wire.resources import serial_device
from instruments.wire.serial_port import SerialPort
from instruments.wire.serial_settings import SerialSettings

_CHUNK_BYTES = 1 << 16
# Short waits keep Ctrl-C alive on Windows.
_SLICE_S = 0.1

_BACK_ENDS = {
    "GPIB": "install your adapter's driver and 'pip install gpib-ctypes'",
    "USB": "install libusb and 'pip install pyusb'",
    "VICP": "'pip install pyvicp'",
}


class Port(Protocol):
    # The bus itself marked the last byte received as the end of a message, as GPIB's EOI does.
    at_end: bool

    def send(self, data: bytes) -> None: ...

    def receive(self, timeout_s: float, count: int | None, last_byte: int | None) -> bytes:
        """Some bytes, or none if the time ran out. The caller waits for ``count`` bytes or ``last_byte``."""

    def unasked(self) -> bytes:
        """Whatever has arrived, without waiting."""

    def close(self) -> None: ...


class _VisaPort:
    at_end = False

    def __init__(self, resource: Any) -> None:
        self._resource = resource
        self._library, self._session = resource.visalib, resource.session
        self._quiet = contextlib.ExitStack()
        self._quiet.enter_context(
            resource.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present)
        )

    def send(self, data: bytes) -> None:
        self._library.write(self._session, data)

    def close(self) -> None:
        self._quiet.close()
        self._resource.close()

    def break_off(self) -> None:
        # Without a job's number, this ends every call on the session. pyvisa-py does not have it.
        with contextlib.suppress(pyvisa.Error, NotImplementedError):
            self._library.terminate(self._session, VI_NULL, VI_NULL)

    def _read(self, count: int) -> bytes:
        try:
            return bytes(self._library.read(self._session, count)[0])
        except pyvisa.VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                return b""
            raise


class SocketPort(_VisaPort):
    """Looks at pyvisa-py's own socket, because no VISA call tells a closed peer from a slow one."""

    def __init__(self, resource: Any, session: Any) -> None:
        super().__init__(resource)
        self._socket: socket.socket = session.interface
        # pyvisa-py opens a refused port without complaint.
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))
        # With Nagle's algorithm, a query that follows a write waits 40 ms for an acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        session.max_recv_size = _CHUNK_BYTES

    def receive(self, timeout_s: float, count: int | None, last_byte: int | None) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        while not select.select([self._socket], [], [], min(timeout_s, _SLICE_S))[0]:
            heed_stop()
            if (timeout_s := deadline_s - time.monotonic()) <= 0:
                return b""
        waiting = len(self._socket.recv(_CHUNK_BYTES, socket.MSG_PEEK))
        if not waiting:
            raise ConnectionResetError("the instrument closed the connection")
        return self._read(waiting)

    def unasked(self) -> bytes:
        return self.receive(0, None, None)


class VendorSerialPort(_VisaPort):
    def __init__(self, resource: Any, baud_rate: int, settings: SerialSettings) -> None:
        super().__init__(resource)
        resource.baud_rate, resource.data_bits = baud_rate, settings.data_bits
        resource.parity, resource.stop_bits = (
            Parity[settings.parity],
            StopBits(round(settings.stop_bits * 10)),
        )
        resource.flow_control = ControlFlow[settings.flow_control.replace("-", "_")]
        lines = {
            ResourceAttribute.asrl_dtr_state: settings.dtr,
            ResourceAttribute.asrl_rts_state: settings.rts,
        }
        for line, high in lines.items():
            if high is not None:
                resource.set_visa_attribute(line, LineState.asserted if high else LineState.unasserted)
        resource.end_input = SerialTermination.none

    def receive(self, timeout_s: float, count: int | None, last_byte: int | None) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        # Asking for no more than is there, because a read that times out loses its bytes.
        while not (waiting := self._resource.bytes_in_buffer):
            if time.monotonic() >= deadline_s:
                return b""
            heed_stop()
            time.sleep(0.001)
        return self._read(waiting)

    def unasked(self) -> bytes:
        return self.receive(0, None, None)


class MessagePort(_VisaPort):
    """GPIB, USB, VXI-11 and HiSLIP, and the sockets of a vendor's VISA."""

    def __init__(self, resource: Any) -> None:
        super().__init__(resource)
        self._marks_end = resource.resource_class != "SOCKET"
        # A device clear drops the reply that an interrupted client left behind. pyvisa-py's USB has none.
        with contextlib.suppress(pyvisa.VisaIOError, NotImplementedError):
            resource.clear()

    def receive(self, timeout_s: float, count: int | None, last_byte: int | None) -> bytes:
        self._resource.timeout = max(timeout_s * 1000, 1)
        if self._marks_end:
            # The whole message at once: after part of one, pyvisa-py's USB reports its end too early.
            data = self._read(_CHUNK_BYTES)
            self.at_end = 0 < len(data) < _CHUNK_BYTES
            return data
        self._resource.set_visa_attribute(ResourceAttribute.termchar, last_byte or 0)
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, last_byte is not None)
        return self._read(min(count or _CHUNK_BYTES, _CHUNK_BYTES))

    def unasked(self) -> bytes:
        if self._marks_end:
            return b""
        # Byte by byte, because a read that times out loses its bytes.
        self._resource.timeout, waiting = 0, bytearray()
        while len(waiting) < _CHUNK_BYTES and (byte := self._read(1)):
            waiting += byte
        return bytes(waiting)


def open_port(
    name: str, timeout_s: float, baud_rate: int, visa_library: str | None, serial: SerialSettings
) -> Port:
    if visa_library in (None, "", "@py") and (device := serial_device(name)):
        return SerialPort(device, timeout_s, baud_rate, serial)
    resource = _open_resource(name, timeout_s, visa_library)
    try:
        resource.timeout = timeout_s * 1000
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        if isinstance(getattr(session, "interface", None), socket.socket):
            return SocketPort(resource, session)
        if isinstance(resource, pyvisa.resources.SerialInstrument):
            return VendorSerialPort(resource, baud_rate, serial)
        return MessagePort(resource)
    except BaseException:
        resource.close()
        raise


def _open_resource(name: str, timeout_s: float, visa_library: str | None) -> Any:
    try:
        manager = pyvisa.ResourceManager(visa_library or "@py")
    except (OSError, ValueError):
        raise SettingError(
            f"the VISA library '{visa_library}' cannot be loaded; install a vendor's VISA (NI, Keysight or "
            "R&S) and name its file or '@ivi', or leave visa_library out"
        ) from None
    # A vendor's VISA also takes aliases.
    interface = "" if visa_library else _interface_of(name)
    try:
        # pyvisa-py's HiSLIP prints a remark, which would spoil JSON on standard output.
        with (
            contextlib.redirect_stdout(io.StringIO())
            if "hislip" in name.lower()
            else contextlib.nullcontext()
        ):
            return manager.open_resource(name, open_timeout=round(timeout_s * 1000))
    except ValueError as error:
        if not interface:
            raise
        # pyvisa-py raises the same error for all of these, so only its words tell them apart.
        if "No device found" in str(error):
            raise LinkError(
                "no such USB device is there; switch it on, and check the cable and the resource"
            ) from None
        if "devices found" in str(error):
            raise SettingError("several USB devices fit; add the serial number to the resource") from None
        cure = _BACK_ENDS.get(interface, "use another kind of resource")
        raise SettingError(
            f"pyvisa-py has no back end for {interface} here; {cure}, or use a vendor's VISA with "
            "visa_library = '@ivi'"
        ) from None


def _interface_of(name: str) -> str:
    try:
        parsed = pyvisa.rname.parse_resource_name(name)
    except ValueError:
        parsed = None
    port = str(getattr(parsed, "port", 1))
    if parsed is None or not (port.isdecimal() and 0 < int(port) < 65536):
        raise SettingError(
            "that is not a VISA resource; write it as host:5025, COM3, /dev/ttyUSB0, TCPIP::host::INSTR or "
            "GPIB0::16::INSTR"
        )
    return str(parsed.interface_type)
