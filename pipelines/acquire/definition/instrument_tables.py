"""The tables ``[instruments.NAME]`` of bench.toml."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, model_validator

from instruments import RotatorSettings, SerialSettings, SettingError, TextCommands
from pipelines.analysis.common.through import Through
from pipelines.files.toml import Dbm, Degrees, Hertz, Seconds, Section, listed, quantity
from pipelines.model.errors import InputError

SIMULATED = "simulated"

Duration = Annotated[Seconds, Field(ge=0, le=86_400)]
# A device may be named by its number alone.
_Name = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
_Word = Annotated[
    str, BeforeValidator(lambda given: given.strip().lower() if isinstance(given, str) else given)
]

T = TypeVar("T")


def _checked(make: Callable[..., T], **keys: Any) -> T:
    try:
        return make(**keys)
    except SettingError as error:
        raise InputError(str(error)) from None


class Instrument(Section):
    """One instrument and its connection. ``baud_rate`` and the keys after it are for serial ports."""

    driver: str
    """The name of the driver, such as "nanovna". ``labctl drivers`` lists all names."""
    resource: str = ""
    """The port or the address: "COM3", "/dev/ttyACM0", "192.168.1.20:5025", a VISA resource, or "simulated".
    Only the driver "manual" needs none.
    """
    timeout_s: Annotated[Duration, Field(gt=0)] = Field(default=5.0, alias="timeout")
    """How long labctl waits for a reply: "5 s". A sweep gets three times its own duration in addition."""
    visa_library: str | None = None
    """The VISA library to use: "@ivi" for the vendor's library, or the path of a library file. The default is
    pyvisa-py.
    """
    baud_rate: Annotated[StrictInt, Field(gt=0)] | None = None
    """The speed of the serial port. The default is 9600 for most drivers. It is 115200 for the NanoVNAs, the
    tinySA, GRBL and the EMCenter, 57600 for the D6050, and 600 for the Rot2Prog.
    """
    data_bits: StrictInt = 8
    """The number of data bits: 7 or 8."""
    parity: _Word = "none"
    """The parity: "none", "even", "odd", "mark" or "space"."""
    stop_bits: float = 1
    """The number of stop bits: 1, 1.5 or 2."""
    flow_control: _Word = "none"
    """The flow control: "none", "xon-xoff", "rts-cts" or "dtr-dsr"."""
    dtr: StrictBool | None = None
    """The state of the DTR line: true is high and false is low. By default it is high while the port is open.
    """
    rts: StrictBool | None = None
    """The state of the RTS line: true is high and false is low. By default it is high while the port is open.
    """
    boot_s: Duration | None = Field(default=None, alias="boot_time")
    """How long to wait after opening the port, for a board that then restarts: "4 s". Without this key,
    labctl waits only if the board is silent, for up to 2.5 s plus the ``timeout``.
    """

    @property
    def by_hand(self) -> bool:
        return self.driver == "manual"

    @property
    def simulated(self) -> bool:
        return self.resource.strip().lower() == SIMULATED

    def serial_settings(self) -> SerialSettings:
        keys = {"data_bits", "parity", "stop_bits", "flow_control", "dtr", "rts", "boot_s"}
        return _checked(SerialSettings, **{key: getattr(self, key) for key in keys})

    @model_validator(mode="after")
    def _can_be_reached(self) -> Self:
        if not self.resource.strip() and not self.by_hand:
            raise InputError(f"the key 'resource' is missing; give a VISA resource or \"{SIMULATED}\"")
        self.serial_settings()
        return self


class Generator(Instrument):
    """A signal generator and its connection."""

    max_power_dbm: Dbm | None = Field(default=None, alias="max_power")
    """The highest power that this instrument may send: "0 dBm". If the bench has a ``max_power`` too, the
    lower value applies.
    """
    trust_panel: StrictBool = False
    """Set this to true to accept a setting that you made on the instrument on purpose. Examples are a port
    extension on a VNA and a positive level offset on a generator.
    """


class Vna(Generator):
    """A vector network analyser, its connection and its calibration."""

    calibration: str | None = None
    """The calibration file that ``labctl calibrate`` writes and each run applies: "cal.h5". Without this key,
    only the VNA's own calibration is used.
    """
    through: Through | None = None
    """Which cables were in the through of the VNA's own calibration: "cables" (both), "ports" (neither), "tx"
    or "rx". Without this key, labctl adds the stated cable losses and warns you.
    """
    calibrated_hz: tuple[Hertz, Hertz] | None = Field(default=None, alias="calibrated_range")
    """The range in which you calibrated the VNA itself: ["100 MHz", "200 MHz"]. State it for a VNA that does
    not report this range, or the run gets the caveat ``calibration-unknown``.
    """


class Commands(Section):
    """The commands and replies of your own controller, for the driver "text".

    In a reply, ``*`` stands for any text. Spaces and capital letters make no difference.
    """

    move: str
    """The command that starts a move: "GOTO {position}". Use ``{distance}`` instead if the controller moves
    by an amount.
    """
    move_back: str | None = None
    """A second command with ``{distance}``, for a controller that accepts no minus sign."""
    read: str | None = None
    """The command that asks for the position. Without it, labctl records the angles that it asked for."""
    read_reply: str | None = None
    """The reply to ``read``: "AT {position} steps". By default the reply is the number alone."""
    busy: str | None = None
    """The command that asks whether the motor is moving. Leave it out if the controller has none."""
    busy_reply: str | None = None
    """The reply to ``busy`` while the motor moves. The default is "1"."""
    idle_reply: str | None = None
    """The reply to ``busy`` while the motor is at rest. The default is "0"."""
    done_reply: str | None = None
    """The text that the controller sends by itself when a move has ended. labctl asks nothing until it
    arrives, and so cannot watch the move.
    """
    error_reply: str | None = None
    """A reply that means an error and ends the run: "ERROR*"."""
    stop: str | None = None
    """The command that stops the motor. Without it, labctl cannot stop a move."""
    greeting: str | None = None
    """An exact piece of the text that the controller prints when it starts. labctl uses it to notice a
    restart.
    """
    setup: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()
    """A list of commands that are sent once, before the first move."""
    line_end: str | None = None
    """What ends a command: a line feed (the default), a carriage return, both, ";", "#" or nothing. A reply
    must end with a carriage return or a line feed.
    """

    def text_commands(self) -> TextCommands:
        return _checked(TextCommands, **self.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _are_plain_text(self) -> Self:
        self.text_commands()
        return self


class Drive(Instrument):
    """The keys that a rotator and a linear axis have in common."""

    settle_s: Duration = Field(default=0.0, alias="settle")
    """How long to wait after each move, until the antenna has stopped swaying: "0.5 s"."""
    stall_s: Annotated[Duration, Field(gt=0)] = Field(default=5.0, alias="stall_timeout")
    """labctl stops a move if the position has not changed for this long: "5 s"."""
    device: _Name | None = None
    """The table or axis to move, on a controller that has several: "DT1" or "X". Each driver has its own
    default.
    """
    scale: float | None = None
    """The number of the controller's units in one degree, or in one millimetre of a linear axis. It is for
    the drivers "text" and "grbl" (default 1) and "diamond-d6050".
    """
    home: StrictBool = False
    """Set this to true to make GRBL seek its home switches before the first move. Homing moves every axis,
    and ``limits`` do not apply to it.
    """
    keeps_position: StrictBool | None = None
    """Set this to true if the controller still knows its position after a restart, and to false if it
    forgets. Without this key, labctl decides by the driver and the kind of port.
    """
    commands: Commands | None = None
    """The commands of your own controller, for the driver "text". Without this table, the driver sends "MOVE
    12.50", "POS?", "BUSY?" and "STOP".
    """

    @property
    def controller_speed(self) -> float | None:
        """In degrees or millimetres a second."""
        raise NotImplementedError

    def pointing(self) -> dict[str, Any]:
        """The settings that decide which way a pattern points."""
        raise NotImplementedError

    def limits_text(self) -> str | None:
        raise NotImplementedError

    def rotator_settings(self) -> RotatorSettings:
        keys = self.model_dump(include={"device", "scale", "home", "keeps_position"})
        commands = self.commands and self.commands.text_commands()
        return _checked(RotatorSettings, **keys, speed_deg_per_s=self.controller_speed, commands=commands)

    @model_validator(mode="after")
    def _has_sound_settings(self) -> Self:
        self.rotator_settings()
        return self


class Rotator(Drive):
    """A rotator or turntable.

    A position is a number on the controller's own scale. An angle is a direction in the antenna's pattern.
    """

    turns: Literal["clockwise", "counter-clockwise"] = "clockwise"
    """The direction in which the antenna turns when the position rises, seen from above. The wrong value
    mirrors every pattern; ``labctl move --find-turns`` finds the right one.
    """
    zero_deg: Degrees = Field(default=0.0, alias="zero")
    """The position at which the antenna faces the range antenna: "40 deg". The pattern's angle is 0° there.
    """
    limits_deg: tuple[Degrees, Degrees] | None = Field(default=None, alias="limits")
    """The lowest and the highest position that labctl may use: ["-180 deg", "180 deg"]. The default is one
    turn from ``end_stop``. Without that key, it is the controller's own limits, or else 0° and 360°.
    """
    end_stop_deg: Degrees | None = Field(default=None, alias="end_stop")
    """The position at which the rotator cannot turn further counter-clockwise: "0 deg" for a stop in the
    north, or "180 deg" for a stop in the south. Without this key, labctl watches each move and stops one that
    starts in the wrong direction.
    """
    resolution_deg: Annotated[Degrees, Field(gt=0)] | None = Field(default=None, alias="resolution")
    """The controller's smallest step: "1 deg". State it only if it is coarser than the driver assumes."""
    speed_deg_per_s: Annotated[float, quantity("angular speed"), Field(gt=0)] | None = Field(
        default=None, alias="speed"
    )
    """The speed of the rotator: "6 deg/s". The driver "grbl" moves at this speed. The driver "text" times its
    moves by it if the controller reports nothing. For time estimates and for sweeping while turning, labctl
    assumes 6 deg/s if you leave this key out.
    """
    tolerance_deg: Annotated[Degrees, Field(gt=0)] | None = Field(default=None, alias="tolerance")
    """How close to its target the rotator must come: "1 deg". The default is 0.5°, or one step of the
    controller if that is larger. A reading of 359.9° counts as close to 0°.
    """
    overshoot_deg: Annotated[Degrees, Field(ge=0)] = Field(default=0.0, alias="overshoot")
    """Removes backlash: every move ends with at least this much travel in the rising direction, such as "2
    deg".
    """
    axis: Literal["azimuth", "elevation"] = "azimuth"
    """Which axis of a rotctld, GS-232, EasyComm or Rot2Prog controller to move."""

    @property
    def controller_speed(self) -> float | None:
        return self.speed_deg_per_s

    def pointing(self) -> dict[str, Any]:
        return self.model_dump(include={"turns", "zero_deg", "axis", "device", "scale"}, exclude_none=True)

    def limits_text(self) -> str | None:
        return self.limits_deg and "{:g}° to {:g}°".format(*self.limits_deg)
