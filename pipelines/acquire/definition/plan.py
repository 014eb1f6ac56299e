"""plan.toml: what to measure."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from pipelines.acquire.definition.trimming_table import TrimmingTable, open_lengths_m
from pipelines.files.toml import Dbm, Decibels, Degrees, Hertz, Section, listed
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import UNITS, Kind, find_unit, format_frequency, parse_quantity, split_quantity

MAX_AXIS_POINTS = 100_001
MAX_BANDS = 1000
MAX_SERIES = 8
MAX_REPEATS = 100_000

ANGLE_AXES = ("polarisation", "roll", "elevation", "azimuth")
# Of the range antenna. None is one that is changed, not turned.
POLARISATIONS_DEG = {
    "horizontal": 0.0,
    "vertical": 90.0,
    "phi": 0.0,
    "theta": 90.0,
    "co": None,
    "cross": None,
    "rhcp": None,
    "lhcp": None,
}
_TAKEN_NAMES = {
    *ANGLE_AXES,
    *(f"{axis}_actual" for axis in ANGLE_AXES),
    *("frequency", "repeat", "done", "time", "overload", "level", "gain", "field", "value", "s11", "s21"),
    *("distance", "tx_power", "tx_gain", "tx_loss", "rx_loss", "reference_gain", "reference_distance"),
    *("noise_floor", "drift", "efficiency", "mismatch_loss", "azimuth_uncertainty"),
}

Count = Annotated[StrictInt, Field(ge=1, le=MAX_AXIS_POINTS)]


class _Span(Section):
    """``values``, or ``start`` and ``stop`` with ``step`` or ``points``. Each subclass has its own unit."""

    values: Annotated[list[Any], Field(min_length=1, max_length=MAX_AXIS_POINTS)] | None = None
    start: Any = None
    stop: Any = None
    step: Any = None
    points: Count | None = None

    @property
    def given(self) -> set[str]:
        return self.model_fields_set & {"values", "start", "stop", "step", "points"}

    def numbers(self, kind: Kind | None) -> FloatArray:
        def parse(value: Any, key: str) -> float:
            return parse_quantity(value, kind, key) if kind else _plain_number(value, key)

        if self.values is not None and self.given == {"values"}:
            numbers = np.array([parse(value, "values") for value in self.values])
        elif self.given in ({"start", "stop", "step"}, {"start", "stop", "points"}):
            start, stop = parse(self.start, "start"), parse(self.stop, "stop")
            count = self.points or self._count(start, stop, parse(self.step, "step"))
            if count == 1 and start != stop:
                raise InputError("one point cannot lie at both start and stop; use values")
            numbers = np.array([float(f"{x:.13g}") for x in np.linspace(start, stop, count)])
            numbers[np.abs(numbers) < 1e-12 * abs(stop - start)] = 0
        else:
            found = f"; it has {', '.join(sorted(self.given))}" if self.given else ""
            raise InputError(f"needs either values, or start and stop with one of step and points{found}")
        _require_distinct(numbers.tolist())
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


def _require_distinct(values: Sequence[Any]) -> None:
    value, count = Counter(values).most_common(1)[0]
    if count > 1:
        raise InputError(f"{value} is there {count} times; list each value once, and use repeats for more")


class Band(_Span):
    @cached_property
    def frequency_hz(self) -> FloatArray:
        frequency_hz = np.sort(self.numbers("frequency"))
        if frequency_hz[0] <= 0:
            raise InputError("a frequency must be above zero")
        return frequency_hz

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.frequency_hz
        return self


class Frequency(Band):
    bands: Annotated[list[Band], Field(min_length=1, max_length=MAX_BANDS)] | None = None
    prompt: str | None = None

    @cached_property
    def all_bands(self) -> list[Band]:
        return sorted(self.bands, key=lambda band: band.frequency_hz[0]) if self.bands else [self]

    @cached_property
    def all_hz(self) -> FloatArray:
        return np.concatenate([band.frequency_hz for band in self.all_bands])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bands and self.given:
            raise InputError(f"has bands, so {', '.join(sorted(self.given))} must go into one of them")
        for lower, upper in pairwise(self.all_bands):
            if upper.frequency_hz[0] <= lower.frequency_hz[-1]:
                raise InputError(f"two bands overlap at {format_frequency(upper.frequency_hz[0])}")
        if self.all_hz.size > MAX_AXIS_POINTS:
            raise InputError(f"has {self.all_hz.size:,} points; the limit is {MAX_AXIS_POINTS:,}")
        return self


class Angles(_Span):
    prompt: str | None = None

    @cached_property
    def angles_deg(self) -> FloatArray:
        return self.numbers("angle")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.abs(self.angles_deg).max() > 720:
            raise InputError("angles must lie within ±720°")
        return self


class Azimuth(Angles):
    motion: Literal["stepped", "continuous"] = "stepped"


class Elevation(Angles):
    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.abs(self.angles_deg).max() > 180:
            raise InputError("an elevation must lie within ±180°")
        return self


def _polarisation(label: str) -> str:
    label = label.strip().lower().replace("θ", "theta").replace("φ", "phi")
    if label not in POLARISATIONS_DEG:
        raise InputError(f"unknown polarisation '{label}'; {suggest(label, POLARISATIONS_DEG)}")
    return label


Label = Annotated[str, AfterValidator(_polarisation)]


class Polarisation(Section):
    values: Annotated[list[Label], Field(min_length=1)]
    angles_deg: list[Degrees] | None = Field(default=None, alias="angles")
    prompt: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_distinct(self.values)
        if self.angles_deg is not None and len(self.angles_deg) != len(self.values):
            raise InputError("angles needs one angle for each of the values")
        return self


class Series(_Span):
    """Something that a person changes from step to step."""

    name: str
    prompt: str | None = None

    @cached_property
    def kind(self) -> Kind | None:
        first = self.values[0] if self.values else self.start
        if self.name == "length":
            return "length"
        try:
            unit = find_unit(split_quantity(first)[1]) if isinstance(first, str) else None
        except InputError:
            return None
        return unit.kind if unit else None

    @property
    def units(self) -> str:
        inside = (u for u in UNITS if (u.kind, u.scale, u.offset, u.to_decibel) == (self.kind, 1, 0, False))
        return next((unit.name for unit in inside), "1")

    @property
    def follows_advice(self) -> bool:
        return self.name == "length" and self.given == {"start"}

    @cached_property
    def axis_values(self) -> np.ndarray:
        if self.follows_advice:
            return open_lengths_m(parse_quantity(self.start, "length", "start"))
        if self.kind is None and self.given == {"values"} and self.values and isinstance(self.values[0], str):
            labels = [str(value).strip() for value in self.values]
            _require_distinct(labels)
            if not all(label and label.isprintable() for label in labels):
                raise InputError("each value must be one line of text")
            return np.array(labels)
        numbers = self.numbers(self.kind)
        return numbers.astype(int) if self.kind is None and not (numbers % 1).any() else numbers

    @property
    def texts(self) -> list[str]:
        """For the operator, in the plan's own unit."""
        if self.values:
            return [str(value) for value in self.values]
        unit = find_unit(split_quantity(self.start)[1], self.kind) if self.kind else None
        return [f"{unit.from_inside(x):.6g} {unit.name}" if unit else f"{x:g}" for x in self.axis_values]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not re.fullmatch(r"[^\W\d]\w{0,39}", self.name):
            raise InputError(f"the name '{self.name}' must be one word of up to 40 letters, digits and _")
        if self.name in _TAKEN_NAMES:
            raise InputError(f"the name '{self.name}' has another meaning in a run; choose another")
        if self.axis_values.size and self.name == "length" and (self.axis_values <= 0).any():
            raise InputError("a length must be above zero")
        return self


class Source(Section):
    power_dbm: Dbm | None = Field(default=None, alias="power")


class Receiver(Section):
    bandwidth_hz: Hertz | None = Field(default=None, alias="bandwidth")
    averages: Count = 1
    span_hz: Hertz | None = Field(default=None, alias="span")
    reference_level_dbm: Dbm | None = Field(default=None, alias="reference_level")
    attenuation_db: Decibels | None = Field(default=None, alias="attenuation")


class Reference(Section):
    """Where drift is measured."""

    azimuth: Degrees | None = None
    elevation: Degrees | None = None
    roll: Degrees | None = None
    polarisation: Label | None = None


def _quantity(name: str) -> str:
    known = {"s11": "S11", "s21": "S21", "level": "level"}
    if name.lower() not in known:
        raise InputError(f"cannot measure '{name}'; there are S11 and S21 by VNA, and level by analyser")
    return known[name.lower()]


class Plan(Section):
    name: str = ""
    measure: Annotated[
        list[Annotated[str, AfterValidator(_quantity)]], BeforeValidator(listed), Field(min_length=1)
    ]
    cable: Literal["tx", "rx"] | None = None
    repeats: Annotated[StrictInt, Field(ge=1, le=MAX_REPEATS)] = 1
    serpentine: StrictBool = True
    noise_floor: StrictBool | None = None
    drift: StrictBool | None = None
    source: Source = Source()
    receiver: Receiver = Receiver()
    frequency: Frequency
    azimuth: Azimuth | None = None
    elevation: Elevation | None = None
    roll: Angles | None = None
    polarisation: Polarisation | None = None
    series: Annotated[list[Series], BeforeValidator(listed), Field(max_length=MAX_SERIES)] = Field(
        default_factory=list
    )
    reference: Reference = Reference()
    trimming: TrimmingTable | None = None

    @property
    def by_vna(self) -> bool:
        return "level" not in self.measure

    @property
    def continuous(self) -> bool:
        return self.azimuth is not None and self.azimuth.motion == "continuous"

    @property
    def received(self) -> str | None:
        """The variable that holds what crossed the range."""
        return next((name.lower() for name in self.measure if name != "S11"), None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.measure)) < len(self.measure) or (not self.by_vna and len(self.measure) > 1):
            raise InputError('measure: must be ["S11"], ["S21"], ["S11", "S21"] or ["level"]')
        if not self.by_vna and self.source.power_dbm is None:
            raise InputError('a level needs the generator\'s power; add [source] with power = "0 dBm"')
        if self.by_vna and (unused := self.receiver.model_fields_set - {"bandwidth_hz", "averages"}):
            key = Receiver.model_fields[min(unused)].alias
            raise InputError(
                f"receiver.{key}: is a setting of an analyser, and this plan uses the VNA; remove it"
            )
        if self.received is None and (self.noise_floor or self.drift or self.cable):
            raise InputError("noise_floor, drift and cable need S21 or level in measure")
        if self.drift and self.frequency.prompt is not None:
            raise InputError("drift: needs all frequencies at once, so it cannot go with frequency.prompt")
        if len({series.name for series in self.series}) < len(self.series):
            raise InputError("series: two have the same name")
        if self.trimming:
            names, retuned = [series.name for series in self.series], self.frequency.prompt is not None
            self.trimming.require_fit(self.measure, names, self.frequency.all_hz, retuned)
        elif any(series.follows_advice for series in self.series):
            raise InputError(
                'series: a length with only start needs [trimming] with bands = ["144 MHz..146 MHz"]; '
                "or give stop and step"
            )
        return self
