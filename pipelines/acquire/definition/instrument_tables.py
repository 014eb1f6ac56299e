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
    driver: str
    resource: str = ""
    timeout_s: Annotated[Duration, Field(gt=0)] = Field(default=5.0, alias="timeout")
    visa_library: str | None = None
    baud_rate: Annotated[StrictInt, Field(gt=0)] | None = None
    data_bits: StrictInt = 8
    parity: _Word = "none"
    stop_bits: float = 1
    flow_control: _Word = "none"
    dtr: StrictBool | None = None
    rts: StrictBool | None = None
    boot_s: Duration | None = Field(default=None, alias="boot_time")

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
    max_power_dbm: Dbm | None = Field(default=None, alias="max_power")
    trust_panel: StrictBool = False


class Vna(Generator):
    calibration: str | None = None
    through: Through | None = None
    calibrated_hz: tuple[Hertz, Hertz] | None = Field(default=None, alias="calibrated_range")


class Commands(Section):
    move: str
    move_back: str | None = None
    read: str | None = None
    read_reply: str | None = None
    busy: str | None = None
    busy_reply: str | None = None
    idle_reply: str | None = None
    done_reply: str | None = None
    error_reply: str | None = None
    stop: str | None = None
    greeting: str | None = None
    setup: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()
    line_end: str | None = None

    def text_commands(self) -> TextCommands:
        return _checked(TextCommands, **self.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _are_plain_text(self) -> Self:
        self.text_commands()
        return self


class Drive(Instrument):
    """What a rotator and a linear axis have in common."""

    settle_s: Duration = Field(default=0.0, alias="settle")
    stall_s: Annotated[Duration, Field(gt=0)] = Field(default=5.0, alias="stall_timeout")
    device: _Name | None = None
    scale: float | None = None
    home: StrictBool = False
    keeps_position: StrictBool | None = None
    commands: Commands | None = None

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
    turns: Literal["clockwise", "counter-clockwise"] = "clockwise"
    zero_deg: Degrees = Field(default=0.0, alias="zero")
    limits_deg: tuple[Degrees, Degrees] | None = Field(default=None, alias="limits")
    end_stop_deg: Degrees | None = Field(default=None, alias="end_stop")
    resolution_deg: Annotated[Degrees, Field(gt=0)] | None = Field(default=None, alias="resolution")
    speed_deg_per_s: Annotated[float, quantity("angular speed"), Field(gt=0)] | None = Field(
        default=None, alias="speed"
    )
    tolerance_deg: Annotated[Degrees, Field(gt=0)] | None = Field(default=None, alias="tolerance")
    overshoot_deg: Annotated[Degrees, Field(ge=0)] = Field(default=0.0, alias="overshoot")
    axis: Literal["azimuth", "elevation"] = "azimuth"

    @property
    def controller_speed(self) -> float | None:
        return self.speed_deg_per_s

    def pointing(self) -> dict[str, Any]:
        return self.model_dump(include={"turns", "zero_deg", "axis", "device", "scale"}, exclude_none=True)

    def limits_text(self) -> str | None:
        return self.limits_deg and "{:g}° to {:g}°".format(*self.limits_deg)
