"""Stands in for the system's list of ports, so that no test sees or opens a real one."""

from types import SimpleNamespace

import serial.tools
from serial.tools.list_ports_common import ListPortInfo

from instruments.finding import listing

NANOVNA, NANOVNA_V2, CH340 = (0x0483, 0x5740), (0x04B4, 0x0008), (0x1A86, 0x7523)


def port(device, usb=(None, None), product=None, hwid="n/a"):
    found = ListPortInfo(device.removeprefix("ASRL").removesuffix("::INSTR"), skip_link_detection=True)
    (found.vid, found.pid), found.product, found.hwid = usb, product, hwid
    return found


def plug_in(monkeypatch, usb_folder, *ports):
    # The real module cannot be loaded under Wine.
    stand_in = SimpleNamespace(comports=lambda: list(ports))
    monkeypatch.setattr(serial.tools, "list_ports", stand_in, raising=False)
    monkeypatch.setattr(listing, "USB_FOLDER", usb_folder)
