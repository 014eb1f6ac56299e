"""plan.toml: what to measure."""

import re
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from pipelines.acquire.definition.axis_tables import (
    Angles,
    Azimuth,
    Elevation,
    Places,
    Span,
    require_distinct,
)
from pipelines.acquire.definition.frequency_table import Frequency
from pipelines.acquire.definition.signal_tables import Receiver, Source
from pipelines.acquire.definition.trimming_table import TrimmingTable, open_lengths_m
from pipelines.files.toml import Degrees, Metres, Section, listed
from pipelines.model.errors import InputError, suggest
from pipelines.model.units import UNITS, Kind, find_unit, parse_quantity, split_quantity

MAX_SERIES = 8
MAX_REPEATS = 100_000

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


def _polarisation(label: str) -> str:
    label = label.strip().lower().replace("θ", "theta").replace("φ", "phi")
    if label not in POLARISATIONS_DEG:
        raise InputError(f"unknown polarisation '{label}'; {suggest(label, POLARISATIONS_DEG)}")
    return label


Label = Annotated[str, AfterValidator(_polarisation)]


class Polarisation(Section):
    """The polarisations of the range antenna.

    The bench's ``[instruments.polarisation]`` turns the range antenna. Without it, you turn it by hand.
    """

    values: Annotated[list[Label], Field(min_length=1)]
    """The polarisations to measure: "horizontal", "vertical", "theta", "phi", "co", "cross", "rhcp" or
    "lhcp". A planar scan may also use "x" and "y".
    """
    angles_deg: list[Degrees] | None = Field(default=None, alias="angles")
    """The rotator's angle for each of the values: ["0 deg", "90 deg"]. Without this key, "horizontal", "phi"
    and "x" are at 0°, "vertical" and "theta" are at 90°, and "y" is at -90°.
    """
    prompt: str | None = None
    """Asks you to change the polarisation by hand, even if it has a rotator: "Turn the horn to {value}"."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct(self.values)
        if self.angles_deg is not None and len(self.angles_deg) != len(self.values):
            raise InputError("angles needs one angle for each of the values")
        return self


class Series(Span):
    """Something that you change by hand from step to step, such as a length or the antenna itself.

    The values may be quantities ("52 cm"), plain numbers or labels ("A").
    """

    name: str
    """One word that names the series. "length" makes a trimming series, "pair" a three-antenna measurement,
    and "element" a set of embedded element patterns.
    """
    prompt: str | None = None
    """What labctl asks before each step: "Mount antenna {value}". Without this key, the prompt is "Set up",
    the name and the value.
    """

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


class Reference(Section):
    """The direction that is measured before and after the scan, to find drift. Choose the main beam.

    Each value must be one of the plan's values for that axis.
    """

    azimuth: Degrees | None = None
    """The azimuth of the reference direction: "0 deg". The default is the plan's azimuth nearest to 0°."""
    elevation: Degrees | None = None
    """The elevation of the reference direction. The default is the plan's elevation nearest to 0°."""
    roll: Degrees | None = None
    """The roll angle of the reference direction. The default is the plan's roll angle nearest to 0°."""
    x: Metres | None = None
    """The x position on a planar scanner: "0 mm". The default is the plan's position nearest to 0."""
    y: Metres | None = None
    """The y position on a planar scanner: "0 mm". The default is the plan's position nearest to 0."""
    polarisation: Label | None = None
    """The polarisation of the reference reading. The default is the plan's first polarisation."""


def _quantity(name: str) -> str:
    known = {"s11": "S11", "s21": "S21", "level": "level"}
    if name.lower() not in known:
        raise InputError(
            f"cannot measure '{name}'; a VNA measures S11 and S21, and an analyser measures level"
        )
    return known[name.lower()]


class Plan(Section):
    """A plan says what to measure. Only ``measure`` and ``[frequency]`` are required."""

    name: str = ""
    """A title for the measurement. It is stored in the run."""
    measure: Annotated[
        list[Annotated[str, AfterValidator(_quantity)]], BeforeValidator(listed), Field(min_length=1)
    ]
    """What to measure. A VNA measures ["S11"], ["S21"] or ["S11", "S21"]. A spectrum analyser measures
    ["level"].
    """
    cable: Literal["tx", "rx"] | None = None
    """Marks the run as the sweep of a cable: "tx" or "rx". The bench can then name the run file as its
    ``tx_loss`` or ``rx_loss``. Leave this key out when you measure an antenna.
    """
    repeats: Annotated[StrictInt, Field(ge=1, le=MAX_REPEATS)] = 1
    """How many times the whole scan is made. The scatter between the repeats goes into the uncertainty."""
    serpentine: StrictBool = True
    """With true, the inner axes run back and forth, which saves time. An axis with an ``overshoot`` in the
    bench always runs in one direction.
    """
    noise_floor: StrictBool | None = None
    """Whether labctl measures the noise floor before the scan. The default is true if the plan measures S21
    or a level.
    """
    drift: StrictBool | None = None
    """Whether labctl measures the ``[reference]`` direction before and after the scan. The default is true if
    motors turn the antenna and you have no steps to make by hand.
    """
    source: Source = Source()
    """The power of the signal, or a device that transmits by itself."""
    receiver: Receiver = Receiver()
    """The bandwidth, the averaging and other settings of the receiver."""
    frequency: Frequency
    """The frequencies to measure."""
    azimuth: Azimuth | None = None
    """The azimuth angles. Without this table, the antenna is not turned."""
    elevation: Elevation | None = None
    """The elevation angles. Without this table, the antenna is not tilted."""
    roll: Angles | None = None
    """The angles by which the antenna is rolled about its forward axis. Without this table, it is not rolled.
    """
    x: Places | None = None
    """The horizontal positions of the probe. Only a planar scan has this table."""
    y: Places | None = None
    """The vertical positions of the probe. Only a planar scan has this table."""
    polarisation: Polarisation | None = None
    """The polarisations of the range antenna. Without this table, the run has one polarisation."""
    series: Annotated[list[Series], BeforeValidator(listed), Field(max_length=MAX_SERIES)] = Field(
        default_factory=list
    )
    """Things that you change by hand between scans. Each has its own ``[[series]]`` table."""
    reference: Reference = Reference()
    """The direction in which drift is measured."""
    trimming: TrimmingTable | None = None
    """The bands for which you cut an antenna. With this table, labctl advises you how much to cut."""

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
            raise InputError(
                "drift: needs all frequencies at once, so it cannot be used with frequency.prompt"
            )
        if len({series.name for series in self.series}) < len(self.series):
            raise InputError("series: two have the same name")
        if self.trimming:
            names, retuned = [series.name for series in self.series], self.frequency.prompt is not None
            self.trimming.require_fit(self.measure, names, self.frequency.all_hz, retuned)
        elif any(series.follows_advice for series in self.series):
            raise InputError(
                'series: a length that has only start needs [trimming] with bands = ["144 MHz..146 MHz"]; '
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
            raise InputError(
                'source.active: an active device needs measure = ["level"], and the key cable must be left '
                "out"
            )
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
