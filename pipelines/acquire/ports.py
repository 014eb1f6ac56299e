"""What is plugged in, what is on a port, and which port to take if the user names none."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from instruments.base.errors import InstrumentError
from instruments.finding.listing import Device, as_lines, plugged_in
from instruments.finding.names import roles_of
from instruments.wire.resources import serial_device, visa_name
from pipelines.acquire.errors import translated
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError, InstrumentFault
from pipelines.model.option_names import option
from pipelines.model.result import Result

__all__ = ["Device", "find_instrument", "identify", "list_ports", "plugged_in", "roles_of"]

_MOST_AT_ONCE = 16
_SHELL_VNAS = ("nanovna-f", "nanovna-sv4401a")
_ROLE_NAMES = {"vna": "VNA", "analyser": "spectrum analyser"}


def identify(resource: str, role: str | None = None, baud_rate: int | None = None) -> Device:
    """Opens this one resource, and asks it harmless questions. ``role`` is what the caller expects there.

    If nothing known answers, ``identity`` and ``driver`` are None. If it cannot be opened, the error lists
    what is plugged in.
    """
    with translated():
        try:
            return _asked(_described(resource, plugged_in()), role, baud_rate)
        except InstrumentError as error:
            named = type(error)(f"{resource}: {error}")
            named.unreached = resource
            raise named from error


def find_instrument(role: str, resource: str | None, driver: str | None, baud_rate: int | None) -> Device:
    """Fills in what the user left out. No port is opened on a guess, unless its USB identity fits."""
    resource = _only_likely_port(role, driver) if resource is None else resource
    if driver is not None:
        return Device(resource, "", driver, baud_rate=baud_rate)
    found, wanted = identify(resource, role, baud_rate), _ROLE_NAMES.get(role, role)
    if found.identity is None:
        raise InstrumentFault(
            f"{resource}: no instrument that labctl knows has answered; check the cable and the baud rate, "
            f"or name the driver with {option('driver')}\n{as_lines(plugged_in())}"
        )
    if found.driver is None:
        raise InputError(
            f"{resource}: answers as '{found.identity}', for which labctl knows no driver; if a driver from "
            f"'labctl drivers' fits, name it with {option('driver')}"
        )
    if role not in roles_of(found.driver):
        raise InputError(
            f"{resource}: answers as '{found.identity}', which is not a {wanted}; name another port with "
            f"{option('resource')}\n{as_lines(plugged_in())}"
        )
    return found


def list_ports(resources: Sequence[str], ask: bool, baud_rate: int | None = None) -> Result:
    """All that is plugged in, or only the ``resources``."""
    if baud_rate is not None and not ask:
        raise InputError(f"{option('baud_rate')} is used only with {option('identify', True)}; add that")
    present = plugged_in()
    devices = list(dict.fromkeys(_described(resource, present) for resource in resources)) or present
    caveats: list[Caveat] = []
    if ask:
        with ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
            outcomes = list(pool.map(lambda one: _tried(one, baud_rate, named=bool(resources)), devices))
        devices = [device for device, _ in outcomes]
        caveats = [Caveat("port-not-identified", f"{d.resource}: {why}") for d, why in outcomes if why]
    if not devices:
        title = "No serial port or USB instrument is plugged in; check the cable, and switch the device on"
    else:
        title = (
            "Ports" if ask else f"Ports (none was opened; {option('identify', True)} asks each what it is)"
        )
    return Result(
        title,
        {"ports": [asdict(device) for device in devices]},
        caveats=caveats,
        simulated=any("simulated" in (device.identity or "").lower() for device in devices),
        columns={"ports": ("resource", "driver", "identity", "baud_rate", "usb_id", "description")},
    )


def _only_likely_port(role: str, driver: str | None) -> str:
    def fits(device: Device) -> bool:
        if driver is None:
            return role in roles_of(device.driver)
        # The NanoVNAs with a text shell share one USB identity.
        return device.driver == driver or (device.driver == "nanovna" and driver in _SHELL_VNAS)

    present = plugged_in()
    likely = [device.resource for device in present if device.resource and fits(device)]
    if len(likely) == 1:
        return likely[0]
    wanted = driver or _ROLE_NAMES.get(role, role)
    cause = f"{len(likely)} ports may have" if likely else "no port is known to have"
    raise InputError(
        f"{cause} a {wanted}; name its port with {option('resource')}, or a bench file with "
        f"{option('bench')}\n{as_lines(present)}"
    )


def _described(resource: str, present: Sequence[Device]) -> Device:
    if not resource.strip():
        raise InputError("the resource is empty; give a port such as COM3 or /dev/ttyACM0, or host:5025")
    same = (one for one in present if one.resource and _true_name(one.resource) == _true_name(resource))
    unlisted = "Not among this computer's ports" if serial_device(resource) else "Not a serial port"
    return replace(next(same, Device(resource, unlisted)), resource=resource)


def _true_name(resource: str) -> str:
    """Linux has further names for a port, below /dev/serial."""
    device = serial_device(resource) or ""
    with suppress(OSError, ValueError):
        if device.startswith("/"):
            return str(Path(device).resolve())
    return visa_name(resource)


def _asked(device: Device, role: str | None, baud_rate: int | None) -> Device:
    # pyvisa takes a tenth of a second to load.
    from instruments.finding.asking import ask_what_it_is

    assert device.resource is not None
    answer = ask_what_it_is(device.resource, role=role, baud_rate=baud_rate, lines_low=device.has_real_lines)
    if answer is None:
        return replace(device, driver=None)
    # An instrument with a USB port of its own answers at any baud rate.
    baud_rate = None if device.driver else answer.baud_rate
    return replace(device, driver=answer.driver, identity=answer.identity, baud_rate=baud_rate)


def _tried(device: Device, baud_rate: int | None, named: bool) -> tuple[Device, str]:
    """The device with what it answered, and why it is still unknown, if it is."""
    if device.resource is None:
        return device, ""
    # A built-in port may be the system's console, and opening a Bluetooth one calls its device.
    if not named and (device.usb_id is None or device.driver == "librevna"):
        return device, "was not opened, because it is not a USB port; name it in the command to identify it"
    try:
        found = _asked(device, None, baud_rate)
    except InstrumentError as error:
        return device, str(error)
    if found.identity is None:
        return found, "no known instrument has answered; it may be switched off, or use another baud rate"
    return found, "" if found.driver else f"labctl knows no driver for '{found.identity}'"
