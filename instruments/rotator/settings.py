"""What some rotator drivers need to be told, because their controller cannot tell them."""

import math
from dataclasses import dataclass

from instruments.base.errors import SettingError
from instruments.rotator.text_commands import TextCommands


@dataclass(frozen=True)
class RotatorSettings:
    """What a rotator's driver cannot ask its controller. A driver refuses those that it has no use for.

    Attributes
    ----------
    device : str or None
        One of several tables or axes on a controller, such as "DS1" or "X".
    scale : float or None
        The number of the controller's units in one degree, or in one millimetre of a linear axis.
    speed_deg_per_s : float or None
        The speed of a move, in degrees a second, or in millimetres a second on a linear axis.
    home : bool
        True makes GRBL seek its home switches before the first move.
    keeps_position : bool or None
        Whether the controller still knows where it stands after a restart. None leaves that to the driver.
    commands : TextCommands or None
        The commands of the driver "text".
    """

    device: str | None = None
    scale: float | None = None
    speed_deg_per_s: float | None = None
    home: bool = False
    keeps_position: bool | None = None
    commands: TextCommands | None = None

    def __post_init__(self) -> None:
        for name, value in (("scale", self.scale), ("speed", self.speed_deg_per_s)):
            if value is not None and not (math.isfinite(value) and 1e-6 <= value <= 1e9):
                raise SettingError(f"{name} must be a number from 0.000001 to 1,000,000,000, not {value!r}")
        device = self.device
        if device is not None and not (device.isascii() and device.isalnum() and len(device) <= 8):
            raise SettingError(f"device must be a few letters and digits, such as DS1, not {device!r}")

    def require_taken(self, driver: str, taken: tuple[str, ...]) -> None:
        """Raise ``SettingError`` if a setting is given that this driver does not use."""
        for name in ("device", "scale", "home", "commands"):
            if getattr(self, name) and name not in taken:
                raise SettingError(f"the driver {driver} has no use for '{name}'; leave it out")
