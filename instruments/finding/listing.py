"""The serial ports and USB instruments of this computer, from what the system knows. Nothing is opened.

The identities are those of the USB ID Repository, of NanoVNA-Saver and of the LibreVNA's own program.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instruments.finding.names import driver_named_in

USB_FOLDER = Path("/sys/bus/usb/devices")

_ADAPTER = "USB-serial adapter, with an unknown device behind it"
_BOARD = "board, perhaps a rotator's controller"
# By "vendor:product" or by vendor alone: what it is, and the likely driver.
_SERIAL: dict[str, tuple[str, str | None]] = {
    # Both of these are their chip maker's example numbers, which other devices use too.
    "0483:5740": ("NanoVNA or tinySA (they share this USB identity with other STM32 devices)", "nanovna"),
    "04b4:0008": ("NanoVNA V2 or LiteVNA", "nanovna-v2"),
    "0403": (f"FTDI {_ADAPTER}", None),
    "067b": (f"Prolific {_ADAPTER}", None),
    "10c4": (f"Silicon Labs {_ADAPTER}", None),
    "1a86": (f"CH340-type {_ADAPTER}", None),
    "2341": (f"Arduino {_BOARD}", None),
    "2a03": (f"Arduino {_BOARD}", None),
    "16c0:0483": (f"Teensy {_BOARD}", None),
}
_ADAPTER_MAKERS = ("0403", "067b", "10c4", "1a86")
_LIBREVNA = ("0483:564e", "0483:4121", "1209:4121")
_GPIB = "GPIB adapter; add the instrument's address, as in GPIB0::16::INSTR"
_WITHOUT_RESOURCE = {
    "0957:0718": f"Keysight 82357B {_GPIB}",
    "3923:709b": f"NI {_GPIB}",
    "0483:df11": "STM32 device, perhaps a NanoVNA, in its mode for firmware updates; switch it off and on",
}
# The class and subclass of an interface for test and measurement.
_USBTMC = ("fe", "03")


@dataclass(frozen=True)
class Device:
    """``identity`` and ``baud_rate`` are known only once the device has been asked, and has answered."""

    resource: str | None
    description: str
    driver: str | None = None
    usb_id: str | None = None
    identity: str | None = None
    baud_rate: int | None = None

    @property
    def has_real_lines(self) -> bool:
        """Whether its DTR and RTS may be wires, which can key a transmitter or restart a board."""
        return self.usb_id is None or self.usb_id.startswith(_ADAPTER_MAKERS)


def plugged_in() -> list[Device]:
    """Those with a likely driver come first."""
    devices = [*_serial_devices(), *_other_usb_devices()]
    return sorted(devices, key=lambda device: (device.driver is None, device.usb_id is None))


def _serial_devices() -> list[Device]:
    """The list is only a help, so a system that cannot give one must not stop the work on a named port."""
    try:
        from serial.tools import list_ports

        ports = sorted(list_ports.comports(), key=lambda port: (len(port.device), port.device))
    # AttributeError is how a missing function of a system library shows, as under Wine.
    except (ImportError, OSError, AttributeError) as error:
        return [Device(None, f"The serial ports cannot be listed ({one_line(str(error))}); name yours")]
    return [*map(_serial_device, ports)]


def as_lines(devices: list[Device]) -> str:
    """For the end of an error message."""
    if not devices:
        return "No serial port or USB instrument is plugged in."
    lines = [
        f"  {d.resource or 'USB'}: {d.description}" + (f"; likely driver {d.driver}" if d.driver else "")
        for d in devices
    ]
    return "\n".join(["Plugged in now:", *lines])


def one_line(text: str) -> str:
    """A device's own words may hold anything."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())[:120]


def _serial_device(port: Any) -> Device:
    usb_id = None if port.vid is None or port.pid is None else f"{port.vid:04x}:{port.pid:04x}"
    # The Windows driver of the NanoVNA V2 writes its identity in a way that pyserial does not read.
    if usb_id is None and (found := re.search(r"VID_(\w{4})&PID_(\w{4})", port.hwid or "")):
        usb_id = f"{found[1]}:{found[2]}".lower()
    name = one_line(port.product or port.description or "")
    name = "" if name in ("n/a", Path(port.device).name) else name
    if usb_id is None:
        return Device(port.device, name or "Serial port, with an unknown device behind it")
    if driver := driver_named_in(name):
        # The name of a LiteVNA or a V2 need not say which of the two protocols it speaks.
        return Device(port.device, name, "nanovna-v2" if usb_id == "04b4:0008" else driver, usb_id)
    kind, driver = _SERIAL.get(usb_id) or _SERIAL.get(usb_id[:4]) or ("Unknown USB serial device", None)
    return Device(port.device, f"{kind}: {name}" if name else kind, driver, usb_id)


def _other_usb_devices() -> list[Device]:
    """Only Linux lists them without a further library."""
    devices = []
    for folder in sorted(path.parent for path in USB_FOLDER.glob("*/idVendor")):
        vendor, product = _fact(folder, "idVendor"), _fact(folder, "idProduct")
        usb_id = f"{vendor}:{product}"
        classes = [
            (_fact(part, "bInterfaceClass"), _fact(part, "bInterfaceSubClass")) for part in folder.glob("*:*")
        ]
        if usb_id in _LIBREVNA:
            description = "LibreVNA, which is reached through its own program; start that first"
            devices.append(Device("localhost:19542", description, "librevna", usb_id))
        elif usb_id in _WITHOUT_RESOURCE:
            devices.append(Device(None, _WITHOUT_RESOURCE[usb_id], None, usb_id))
        elif _USBTMC in classes:
            name = f"{_fact(folder, 'manufacturer')} {_fact(folder, 'product')}".strip()
            parts = ("USB", f"0x{vendor.upper()}", f"0x{product.upper()}", _fact(folder, "serial"), "INSTR")
            resource = "::".join(filter(None, parts))
            devices.append(Device(resource, name or "USB instrument", driver_named_in(name), usb_id))
    return devices


def _fact(folder: Path, name: str) -> str:
    # A device may be unplugged at any moment.
    with suppress(OSError):
        return one_line((folder / name).read_text("utf-8", "replace"))
    return ""
