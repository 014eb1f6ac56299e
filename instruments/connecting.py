"""From a driver's name and a resource to an instrument that is ready for use."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack, overload
from weakref import WeakValueDictionary

from instruments import guards
from instruments.base.clock import Clock
from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import Analyser, Generator, Rotator, Vna
from instruments.registry import Driver, find_driver, load
from instruments.rotator.manual import Manual
from instruments.rotator.settings import RotatorSettings
from instruments.rotator.two_axes import SharedAxis
from instruments.rotator_guard import GuardedRotator
from instruments.wire.connection import Connection
from instruments.wire.resources import visa_name
from instruments.wire.serial_settings import SerialSettings
from instruments.wire.wire_trace import Trace

MAX_TIMEOUT_S = 86_400.0

_GUARDS: dict[str, Callable[..., Any]] = {
    "vna": guards.GuardedVna,
    "generator": guards.GuardedGenerator,
    "analyser": guards.GuardedAnalyser,
}
# The open links of controllers with several devices, by driver and resource.
_SHARED_LINKS: WeakValueDictionary[tuple[str, str], Connection] = WeakValueDictionary()
_LINK_MARK: ContextVar[str] = ContextVar("link_mark", default="")


class Options(TypedDict, total=False):
    name: str | None
    timeout_s: float
    max_power_dbm: float | None
    baud_rate: int | None
    visa_library: str | None
    trace: Path | str | None
    axis: str
    ask: Callable[[str], object]
    clock: Clock | None
    serial: SerialSettings | None
    settings: RotatorSettings | None


@overload
def connect(driver: str, resource: str, *, role: Literal["vna"], **options: Unpack[Options]) -> Vna: ...
@overload
def connect(
    driver: str, resource: str, *, role: Literal["generator"], **options: Unpack[Options]
) -> Generator: ...
@overload
def connect(
    driver: str, resource: str, *, role: Literal["analyser"], **options: Unpack[Options]
) -> Analyser: ...
@overload
def connect(
    driver: str, resource: str, *, role: Literal["rotator"], **options: Unpack[Options]
) -> Rotator: ...
@overload
def connect(driver: str, resource: str, *, role: str | None = None, **options: Unpack[Options]) -> Any: ...
def connect(
    driver: str,
    resource: str,
    *,
    role: str | None = None,
    name: str | None = None,
    timeout_s: float = 5.0,
    max_power_dbm: float | None = None,
    baud_rate: int | None = None,
    visa_library: str | None = None,
    trace: Path | str | None = None,
    axis: str = "azimuth",
    ask: Callable[[str], object] = input,
    clock: Clock | None = None,
    serial: SerialSettings | None = None,
    settings: RotatorSettings | None = None,
) -> Any:
    """Open and identify an instrument. This neither switches RF on nor moves anything.

    Closing the instrument leaves RF as it is. No driver has run on real hardware.

    Parameters
    ----------
    driver : str
        The driver's name, as ``labctl drivers`` lists it.
    resource : str
        The address, such as "host:5025", "COM3" or "GPIB0::16::INSTR". "REPLAY::file" plays a trace back.
    role : str, optional
        "vna", "generator", "analyser" or "rotator". It is needed only if the driver has several.
    name : str, optional
        What errors and the trace call the instrument. The default is its role.
    timeout_s : float, optional
        The longest wait for a reply, in seconds. A sweep gets three times its own duration on top.
    max_power_dbm : float, optional
        No power above this, in dBm, is ever sent to a VNA or a generator.
    baud_rate : int, optional
        The speed of a serial port. The default is the driver's.
    visa_library : str, optional
        "@ivi", or the file of a vendor's VISA, to be used in place of pyvisa-py.
    trace : path, optional
        A file to which every message is appended.
    axis : str, optional
        "azimuth" or "elevation", on a controller that has both.
    ask : callable, optional
        For the driver "manual". It shows a prompt, and returns when the operator has answered.
    clock : optional
        The clock of a ``SimulatedBench``. Leave it out for a real instrument.
    serial : SerialSettings, optional
        The other settings of a serial port.
    settings : RotatorSettings, optional
        What a rotator's driver cannot ask its controller.

    Returns
    -------
    instrument
        Use it in a ``with`` block. A VNA has ``configure``, ``set_rf``, ``sweep`` and ``read_traces``, a
        generator ``configure`` and ``set_rf``, and an analyser ``configure``, ``sweep`` and ``read_peak``.
        Give a rotator to ``Positioner``.

    Raises
    ------
    SettingError
        If the driver, the resource or an option is wrong.
    LinkError
        If the instrument does not answer, or its answer makes no sense.
    InstrumentError
        If the instrument reports a fault. The other two errors are kinds of this one.

    Examples
    --------
    >>> with instruments.SimulatedBench() as bench:
    ...     with instruments.connect("keysight-pna", bench.add("keysight-pna"), max_power_dbm=0) as vna:
    ...         state = vna.configure(instruments.Sweep(100e6, 200e6, 3, power_dbm=-10))
    >>> state.frequency_hz.tolist(), state.power_dbm
    ([100000000.0, 150000000.0, 200000000.0], -10.0)
    """
    found = find_driver(driver, role)
    name = name or found.role
    label = name if found.name == "manual" else f"{name} ({resource})"
    _check_options(found, label, timeout_s, max_power_dbm, axis)
    settings = settings or RotatorSettings()
    try:
        settings.require_taken(found.name, found.settings)
    except SettingError as error:
        raise SettingError(f"{label}: {error}") from None
    key = (found.name, visa_name(resource) + _LINK_MARK.get())

    def make_link() -> Connection:
        if found.settings and (link := _SHARED_LINKS.get(key)) and link.users > 0:
            link.users += 1
            return link
        recorder = Trace(Path(trace), name) if trace else None
        if recorder:
            recorder.record("driver", found.name)
        link = Connection(
            resource,
            name=name,
            timeout_s=timeout_s,
            baud_rate=baud_rate or found.baud_rate,
            visa_library=visa_library,
            trace=recorder,
            clock=clock,
            serial=serial,
        )
        if found.settings:
            _SHARED_LINKS[key] = link
        return link

    if found.name == "manual":
        return GuardedRotator(Manual(name, ask), Connection(""), label)
    open_driver = partial(_open, found, label, make_link, settings)
    instrument = SharedAxis(key, axis, open_driver) if found.two_axes else open_driver()
    if found.role == "rotator":
        return GuardedRotator(instrument, instrument.link, label, settings.keeps_position)
    return _GUARDS[found.role](instrument, instrument.link, label, max_power_dbm)


@contextmanager
def on_second_links() -> Iterator[None]:
    """In this block ``connect`` joins no link that was opened outside it, because that one may be stuck."""
    token = _LINK_MARK.set(" (second)")
    try:
        yield
    finally:
        _LINK_MARK.reset(token)


def _open(driver: Driver, label: str, make_link: Callable[[], Connection], settings: RotatorSettings) -> Any:
    link = make_link()
    try:
        build = partial(load(driver.build), link, *([settings] if driver.settings else []))
        return guards.guarded_call(label, link, link.first_contact, build)
    except BaseException as error:
        link.close()
        if isinstance(error, InstrumentError):
            error.unreached = link.resource
        raise


def _check_options(
    driver: Driver, label: str, timeout_s: float, max_power_dbm: float | None, axis: str
) -> None:
    if not 0 < timeout_s <= MAX_TIMEOUT_S:
        raise SettingError(f"{label}: the timeout must be above 0 s and at most {MAX_TIMEOUT_S:g} s")
    if max_power_dbm is not None and not math.isfinite(max_power_dbm):
        raise SettingError(f"{label}: max_power must be a number")
    axes = ("azimuth", "elevation") if driver.two_axes else ("azimuth",)
    if axis not in axes:
        cure = "name the axis in device" if "device" in driver.settings else f"it has {' and '.join(axes)}"
        raise SettingError(f"{label}: {driver.name} has no axis '{axis}'; {cure}")
