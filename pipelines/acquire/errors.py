"""The instruments' errors as labctl's own."""

from collections.abc import Iterator
from contextlib import contextmanager

from instruments.base.errors import InstrumentError, SettingError
from instruments.finding.listing import as_lines, plugged_in
from instruments.wire.resources import serial_device
from pipelines.model.errors import InputError, InstrumentFault


@contextmanager
def translated(place: str = "") -> Iterator[None]:
    """``place`` starts the message about a setting."""
    try:
        yield
    except SettingError as error:
        raise InputError((f"{place}: " if place else "") + _with_ports(error)) from error
    except InstrumentError as error:
        raise InstrumentFault(_with_ports(error)) from error


def _with_ports(error: InstrumentError) -> str:
    """After a failed connection, what is plugged in. On a network, that matters only if some of it is USB."""
    if error.unreached is None:
        return str(error)
    devices = plugged_in()
    helps = serial_device(error.unreached) or any(device.usb_id for device in devices)
    return f"{error}\n{as_lines(devices)}" if helps else str(error)
