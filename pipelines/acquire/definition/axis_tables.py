"""The tables of plan.toml that give an axis its values."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictInt, model_validator

from pipelines.acquire.definition.auto_grid import angle_steps, even_values, place_count
from pipelines.files.toml import Section
from pipelines.model.bare_numbers import UNIT_OF_KIND, each_in
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.units import Kind, parse_quantity

MAX_AXIS_POINTS = 100_001

Count = Annotated[StrictInt, Field(ge=1, le=MAX_AXIS_POINTS)]


class Span(Section):
    """A list of values. Give either ``values``, or ``start`` and ``stop`` with one of ``step`` and
    ``points``.
    """

    values: Annotated[list[Any], Field(min_length=1, max_length=MAX_AXIS_POINTS)] | None = None
    """The values one by one, each with its unit. Leave this out if you give ``start`` and ``stop``."""
    start: Any = None
    """The first value, with its unit."""
    stop: Any = None
    """The last value, with its unit."""
    step: Any = None
    """The distance between two values, with its unit. The last step must end exactly at ``stop``. For angles,
    x and y, "auto" lets labctl choose the step.
    """
    points: Count | None = None
    """The number of evenly spaced values from ``start`` to ``stop``. Give this instead of ``step``."""

    @classmethod
    def kind_in(cls, table: dict[str, Any]) -> Kind | None:
        return "frequency"

    @classmethod
    def types_of_other_keys(cls, table: dict[str, Any]) -> dict[str, Any]:
        kind = cls.kind_in(table)
        return dict.fromkeys(("values", "start", "stop", "step"), kind and each_in(UNIT_OF_KIND[kind]))

    @property
    def given(self) -> set[str]:
        return self.model_fields_set & {"values", "start", "stop", "step", "points"}

    @property
    def is_auto(self) -> bool:
        return isinstance(self.step, str) and self.step.strip().lower() == "auto"

    def numbers(self, kind: Kind | None) -> FloatArray:
        def parse(value: Any, key: str) -> float:
            return parse_quantity(value, kind, key) if kind else _plain_number(value, key)

        if self.is_auto:
            raise InputError('step: "auto" is only for angles, x and y; state a step here')
        if self.values is not None and self.given == {"values"}:
            numbers = np.array([parse(value, "values") for value in self.values])
        elif self.given in ({"start", "stop", "step"}, {"start", "stop", "points"}):
            start, stop = parse(self.start, "start"), parse(self.stop, "stop")
            count = self.points or self._count(start, stop, parse(self.step, "step"))
            if count == 1 and start != stop:
                raise InputError("one point cannot lie at both start and stop; use values")
            numbers = even_values(start, stop, count)
        else:
            found = f"; it has {', '.join(sorted(self.given))}" if self.given else ""
            raise InputError(f"needs either values, or start and stop with one of step and points{found}")
        require_distinct(numbers.tolist())
        return numbers

    def _count(self, start: float, stop: float, step: float) -> int:
        if step == 0 or (step < 0 and start < stop):
            raise InputError(f"a step of '{self.step}' never gets from start to stop")
        steps = abs((stop - start) / step)
        if steps >= MAX_AXIS_POINTS:
            raise InputError(
                f"a step of '{self.step}' makes {steps:,.0f} points; the limit is {MAX_AXIS_POINTS:,}"
            )
        if abs(steps - round(steps)) > 1e-6:
            raise InputError(
                f"'{self.start}' to '{self.stop}' is {steps:.6g} steps of '{self.step}'; change one "
                "so that the last step ends at stop, or give points"
            )
        return round(steps) + 1


def _plain_number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not np.isfinite(float(value)):
        raise InputError(f"{key}: '{value}' must be a plain number, like the first")
    return float(value)


def require_distinct(values: Sequence[Any]) -> None:
    value, count = Counter(values).most_common(1)[0]
    if count > 1:
        raise InputError(f"{value} is there {count} times; list each value once, and use repeats for more")


class MovedAxis(Span):
    """An axis that a motor or a person moves. With ``step = "auto"``, the bench decides its values."""

    prompt: str | None = None
    """Asks you to move this axis by hand, even if it has a motor: "Turn the antenna to {value}". labctl
    replaces ``{value}`` with each value.
    """

    kind: ClassVar[Kind]
    # The greatest value, and what to say of one beyond it.
    reach: ClassVar[tuple[float, str]]
    # Where an automatic step starts and stops if the plan does not say.
    usual_ends: ClassVar[tuple[float, float] | None] = None
    _chosen: FloatArray | None = PrivateAttr(default=None)

    @classmethod
    def kind_in(cls, table: dict[str, Any]) -> Kind:
        return cls.kind

    @cached_property
    def targets(self) -> FloatArray:
        return self.numbers(self.kind) if self._chosen is None else self._chosen

    def with_values(self, values: FloatArray) -> Self:
        table = self.model_copy()
        table._chosen = values
        return table

    def auto_values(self, coarsest: float) -> FloatArray:
        start, stop = self._ends()
        last, count = self._auto_steps(start, stop, coarsest)
        if count > MAX_AXIS_POINTS:
            raise InputError(f'step = "auto" makes {count:,} points; the limit is {MAX_AXIS_POINTS:,}')
        return even_values(start, last, count)

    def _auto_steps(self, start: float, stop: float, coarsest: float) -> tuple[float, int]:
        """The last value, and the number of values."""
        raise NotImplementedError

    def _ends(self) -> tuple[float, float]:
        if self.given == {"step"} and self.usual_ends:
            return self.usual_ends
        if self.given != {"start", "stop", "step"}:
            raise InputError('step = "auto" needs start and stop, and neither values nor points')
        start, stop = (parse_quantity(getattr(self, key), self.kind, key) for key in ("start", "stop"))
        if start == stop:
            raise InputError("start and stop are the same; use values")
        return start, stop

    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.abs(self._ends() if self.is_auto else self.targets).max() > self.reach[0]:
            raise InputError(self.reach[1])
        return self


class Angles(MovedAxis):
    """The angles of one axis, such as "15 deg". The rotator of the same name in the bench turns this axis.

    If the bench has no such rotator, labctl asks you to turn the antenna by hand.
    """

    kind = "angle"
    reach = (720, "angles must lie within ±720°")
    usual_ends = (0.0, 360.0)

    @property
    def angles_deg(self) -> FloatArray:
        return self.targets

    def _auto_steps(self, start: float, stop: float, coarsest: float) -> tuple[float, int]:
        return angle_steps(start, stop, coarsest, wraps=not isinstance(self, Elevation))


class Azimuth(Angles):
    """The azimuth angles, such as "15 deg". The bench's ``[instruments.rotator]`` turns this axis."""

    motion: Literal["stepped", "continuous"] = "stepped"
    """With "stepped", the rotator stops at each angle. With "continuous", labctl sweeps while it turns."""


class Elevation(Angles):
    """The elevation angles, such as "15 deg". The bench's ``[instruments.elevation]`` turns this axis.

    If the bench has no such rotator, labctl asks you to tilt the antenna by hand.
    """

    reach = (180, "an elevation must lie within ±180°")
    usual_ends = (-90.0, 90.0)


class Places(MovedAxis):
    """The positions of the probe along one axis of a planar scanner, such as "-40 mm"."""

    kind = "length"
    reach = (100, "the places must lie within ±100 m")

    def _auto_steps(self, start: float, stop: float, coarsest: float) -> tuple[float, int]:
        return stop, place_count(start, stop, coarsest)
