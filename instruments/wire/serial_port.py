"""A serial port through pyserial. pyvisa-py cannot set DTR before it opens one, which resets an Arduino."""

import contextlib
import sys
import time

import serial

from instruments.base.errors import NoAnswer, SettingError
from instruments.base.stopping import heed_stop
from instruments.wire.serial_settings import SerialSettings

_CHUNK_BYTES = 1 << 16


class SerialPort:
    at_end = False

    def __init__(self, device: str, timeout_s: float, baud_rate: int, settings: SerialSettings) -> None:
        if device.startswith("COM") and sys.platform != "win32":
            raise SettingError(
                f"{device} is a port of Windows; here a serial port has a name such as /dev/ttyACM0"
            )
        try:
            self._port = serial.serial_for_url(
                device,
                do_not_open=True,
                baudrate=baud_rate,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                xonxoff=settings.flow_control == "xon-xoff",
                rtscts=settings.flow_control == "rts-cts",
                dsrdtr=settings.flow_control == "dtr-dsr",
                timeout=0,
                write_timeout=timeout_s,
            )
            self._port.dtr, self._port.rts = settings.dtr is not False, settings.rts is not False
            self._port.open()
        except (ValueError, OverflowError) as error:
            raise SettingError(f"the serial port does not take its settings: {error}") from None
        if settings.dtr:
            self._keep_dtr_after_closing()

    def set_baud_rate(self, baud_rate: int) -> None:
        """Without opening the port again, which would restart many a board."""
        self._port.baudrate = baud_rate

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            self._port.reset_output_buffer()
            raise NoAnswer("it takes no data; check flow_control and the cable") from None

    def receive(self, timeout_s: float, count: int | None, last_byte: int | None) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        # Changing pyserial's timeout would set the whole port up again, so it is polled.
        while not (data := self._port.read(_CHUNK_BYTES)) and time.monotonic() < deadline_s:
            heed_stop()
            time.sleep(0.001)
        return bytes(data)

    def unasked(self) -> bytes:
        return self.receive(0, None, None)

    def close(self) -> None:
        self._port.close()

    def _keep_dtr_after_closing(self) -> None:
        """Linux and macOS raise DTR on every opening. Only if it never fell does a board not restart."""
        if sys.platform != "win32":
            import termios

            # A port that is reached over a network has no such setting.
            with contextlib.suppress(termios.error, OSError):
                modes = termios.tcgetattr(self._port.fileno())
                modes[2] &= ~termios.HUPCL
                termios.tcsetattr(self._port.fileno(), termios.TCSANOW, modes)
