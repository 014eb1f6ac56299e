"""The tables ``[instruments.x]`` and ``[instruments.y]`` of bench.toml: the axes of a planar scanner."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from pipelines.acquire.definition.instrument_tables import Drive
from pipelines.files.toml import Metres
from pipelines.model.bare_numbers import each_in
from pipelines.model.errors import InputError
from pipelines.model.units import parse_quantity

# Controllers count in millimetres.
MM_PER_M = 1000.0
USUAL_SPEED_M_PER_S = 0.02

_DRIVERS = ("grbl", "text", "manual")
_SECONDS = {"s": 1, "sec": 1, "min": 60}


def _speed_m_per_s(given: Any) -> float:
    length, _, time = str(given).rpartition("/")
    if time.strip() not in _SECONDS:
        raise InputError(f"'{given}' must be a length per second or minute, such as \"20 mm/s\"")
    return parse_quantity(length, "length") / _SECONDS[time.strip()]


class LinearAxis(Drive):
    """One axis of a planar scanner. Its driver is "grbl", "text" or "manual".

    With "manual", labctl asks you to move the probe, and the table takes no other key.
    """

    limits_m: tuple[Metres, Metres] | None = Field(default=None, alias="limits")
    """The lowest and the highest position of the controller: ["0 mm", "600 mm"]. An axis with a motor needs
    this key.
    """
    zero_m: Metres = Field(default=0.0, alias="zero")
    """The controller's position where the plan's x or y is 0: "300 mm"."""
    reverse: StrictBool = False
    """Set this to true if a rising position moves the probe left (for x) or down (for y), seen from behind
    the probe. The wrong value mirrors the beam.
    """
    speed_m_per_s: Annotated[float, each_in("m/s"), BeforeValidator(_speed_m_per_s), Field(gt=0)] | None = (
        Field(default=None, alias="speed")
    )
    """The speed of a move: "50 mm/s" or "3000 mm/min". Without this key, GRBL moves at its highest rate."""
    tolerance_m: Annotated[Metres, Field(gt=0)] | None = Field(default=None, alias="tolerance")
    """How close to its target the probe must come. The default is 0.05 mm, or one step of the motor if that
    is larger.
    """
    overshoot_m: Annotated[Metres, Field(ge=0)] = Field(default=0.0, alias="overshoot")
    """Removes backlash: every move ends with at least this much travel in the rising direction, such as "2
    mm". All rows then run in the same direction.
    """

    @property
    def controller_speed(self) -> float | None:
        return self.speed_m_per_s and self.speed_m_per_s * MM_PER_M

    def pointing(self) -> dict[str, Any]:
        return self.model_dump(include={"reverse", "zero_m", "device", "scale"}, exclude_none=True)

    def limits_text(self) -> str | None:
        return self.limits_m and "{:g} m to {:g} m".format(*self.limits_m)

    @model_validator(mode="after")
    def _is_a_slide(self) -> Self:
        if self.driver.lower() not in _DRIVERS:
            raise InputError(f"the driver '{self.driver}' has no linear axis; use {', '.join(_DRIVERS)}")
        if self.by_hand:
            if unused := self.model_fields_set - {"driver"}:
                key = type(self).model_fields[min(unused)].alias or min(unused)
                raise InputError(f"an axis that is moved by hand has no use for '{key}'; leave it out")
        elif self.limits_m is None:
            raise InputError(
                "the key 'limits' is missing; give the lowest and the highest position of the controller, "
                'as in ["0 mm", "600 mm"]'
            )
        elif not self.limits_m[0] < self.limits_m[1]:
            raise InputError("limits: the lower one must come first")
        return self


class SecondLinearAxis(LinearAxis):
    """The y axis of a planar scanner. It has the same keys as the x axis."""

    @model_validator(mode="before")
    @classmethod
    def _is_the_controllers_y(cls, table: Any) -> Any:
        is_grbl = isinstance(table, dict) and str(table.get("driver")).lower() == "grbl"
        return {"device": "Y"} | table if is_grbl else table


def share_a_controller(x: LinearAxis, y: LinearAxis) -> bool:
    return x.driver == y.driver and x.resource.strip() == y.resource.strip() and x.driver.lower() == "grbl"


def require_two_motors(x: LinearAxis | None, y: LinearAxis | None) -> None:
    if x and y and share_a_controller(x, y) and (x.device or "X").upper() == (y.device or "X").upper():
        raise InputError(f"x and y are both the axis {y.device} of one controller; give each its own device")
