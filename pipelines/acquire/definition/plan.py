"""plan.toml: what to measure."""

import re
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from pipelines.acquire.definition.axis_tables import (
    MAX_AXIS_POINTS,
    Angles,
    Azimuth,
    Count,
    Elevation,
    Places,
    Span,
    require_distinct,
)
from pipelines.acquire.definition.trimming_table import TrimmingTable, open_lengths_m
from pipelines.files.toml import Dbm, Decibels, Degrees, Hertz, Metres, Section, listed
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import UNITS, Kind, find_unit, format_frequency, parse_quantity, split_quantity

MAX_BANDS = 1000
MAX_SERIES = 8
MAX_REPEATS = 100_000
MAX_HOLD = 10_000

ANGLE_AXES = ("polarisation", "roll", "elevation", "azimuth")
LINEAR_AXES = ("y", "x")
MOVED_AXES = (*ANGLE_AXES[1:], *LINEAR_AXES)
# Of the range antenna, clockwise as seen from behind it. None is one that is changed, not turned.
POLARISATIONS_DEG = {
    "horizontal": 0.0,
    "vertical": 90.0,
    "phi": 0.0,
    "theta": 90.0,
    "x": 0.0,
    "y": -90.0,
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


class Band(Span):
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
        require_distinct(self.values)
        if self.angles_deg is not None and len(self.angles_deg) != len(self.values):
            raise InputError("angles needs one angle for each of the values")
        return self


class Series(Span):
    """Something that a person changes from step to step."""

    name: str
    prompt: str | None = None

    @classmethod
    def kind_in(cls, table: dict[str, Any]) -> Kind | None:
        return "length" if table.get("name") == "length" else None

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
            require_distinct(labels)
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
    # The device under test transmits by itself.
    active: StrictBool = False


class Receiver(Section):
    bandwidth_hz: Hertz | None = Field(default=None, alias="bandwidth")
    averages: Count = 1
    max_hold: Annotated[StrictInt, Field(ge=1, le=MAX_HOLD)] = 1
    span_hz: Hertz | None = Field(default=None, alias="span")
    reference_level_dbm: Dbm | None = Field(default=None, alias="reference_level")
    attenuation_db: Decibels | None = Field(default=None, alias="attenuation")


class Reference(Section):
    """Where drift is measured."""

    azimuth: Degrees | None = None
    elevation: Degrees | None = None
    roll: Degrees | None = None
    x: Metres | None = None
    y: Metres | None = None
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
    x: Places | None = None
    y: Places | None = None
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
        self._check_source()
        self._check_scanner()
        if self.by_vna and (unused := self.receiver.model_fields_set - {"bandwidth_hz", "averages"}):
            key = Receiver.model_fields[min(unused)].alias or min(unused)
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

    def _check_source(self) -> None:
        if not self.source.active:
            if not self.by_vna and self.source.power_dbm is None:
                raise InputError(
                    'a level needs the generator\'s power; add [source] with power = "0 dBm", or with '
                    "active = true for a device that transmits by itself"
                )
            if self.receiver.max_hold > 1:
                raise InputError("receiver.max_hold: needs active = true under [source]; or use averages")
        elif self.by_vna or self.cable:
            raise InputError('source.active: an active device needs measure = ["level"], and is no cable')
        elif self.source.power_dbm is not None:
            raise InputError("source.power: labctl cannot set the power of an active device; remove it")
        elif self.receiver.max_hold > 1 and self.receiver.averages > 1:
            raise InputError("receiver: averages would mix bursts with pauses; with max_hold, remove it")
        elif self.receiver.max_hold > 1 and self.continuous:
            raise InputError('receiver.max_hold: needs the antenna at rest; use motion = "stepped"')

    def _check_scanner(self) -> None:
        linear = [name for name in LINEAR_AXES if getattr(self, name)]
        for series in self.series:
            if series.name.removesuffix("_actual") in linear:
                raise InputError(f"series: the name '{series.name}' is taken by an axis; choose another")
        if not linear and self.polarisation and set(LINEAR_AXES) & set(self.polarisation.values):
            raise InputError("polarisation: x and y belong to a planar scan; use horizontal and vertical")
