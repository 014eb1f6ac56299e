"""The array file, table by table. docs/arrays.md describes it."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pipelines.arrays.elements.schema import PatternSection
from pipelines.arrays.elements.wavelengths import CableMetres, MetresOrWavelengths
from pipelines.files.toml import Decibels, Degrees, Hertz, Section
from pipelines.model.bare_numbers import each_in
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, db_to_power
from pipelines.model.errors import InputError
from pipelines.model.units import find_unit, parse_quantity, split_quantity

MAX_ELEMENTS = 100_000
MAX_FREQUENCIES = 10_001
MAX_TRIALS = 100_000
MAX_MASK_ROWS = 3600


def _ratio(from_db: Callable[[float], float]) -> BeforeValidator:
    """A plain number, "50 %" or "-3 dB"."""

    def parse(given: object) -> object:
        if isinstance(given, bool):
            raise InputError("must be a number")
        if not isinstance(given, str):
            return given
        value, unit = split_quantity(given)
        if unit.lower() == "db" and abs(value) <= 300:
            return from_db(value)
        if unit not in ("", "%"):
            raise InputError(f'\'{given}\' is no ratio; write it as 0.5, "50 %" or "-3 dB"')
        return value / 100 if unit else value

    return BeforeValidator(parse)


def _listed(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


Amplitude = Annotated[float, _ratio(db_to_field), Field(ge=-1e15, le=1e15)]
Share = Annotated[float, _ratio(db_to_power), Field(ge=0, le=1e30)]
Length = Annotated[MetresOrWavelengths, Field(ge=0)]
Spacing = Annotated[MetresOrWavelengths, Field(gt=0)]
Count = Annotated[int, Field(ge=1, le=MAX_ELEMENTS)]
Numbers = Annotated[tuple[Annotated[int, Field(ge=0)], ...], BeforeValidator(_listed)]
VelocityFactor = Annotated[float, _ratio(db_to_field), Field(gt=0, le=1)]


class _Mounted(Section):
    """What a single element and a whole layout can both say."""

    downtilt_deg: Degrees = Field(0.0, alias="downtilt")
    roll_deg: Degrees = Field(0.0, alias="roll")


class Element(_Mounted):
    name: Annotated[str, BeforeValidator(str)] | None = None
    bay: int | None = Field(None, ge=0)
    face: int | None = Field(None, ge=0)
    on: bool = True
    radius_m: Length | None = Field(None, alias="radius")
    bearing_deg: Degrees | None = Field(None, alias="bearing")
    height_m: MetresOrWavelengths | None = Field(None, alias="height")
    x_m: MetresOrWavelengths | None = Field(None, alias="x")
    y_m: MetresOrWavelengths | None = Field(None, alias="y")
    z_m: MetresOrWavelengths | None = Field(None, alias="z")
    beam_deg: Degrees | None = Field(None, alias="beam")
    amplitude: Amplitude | None = None
    power: Share | None = None
    feed_phase_deg: Degrees = Field(0.0, alias="feed_phase")
    fixed_phase_deg: Degrees = Field(0.0, alias="fixed_phase")
    cable_m: CableMetres = Field(0.0, alias="cable")
    velocity_factor: VelocityFactor | None = None
    feed: str | None = None
    feed_port: int = Field(2, ge=2)
    pattern: PatternSection | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if (self.radius_m, self.bearing_deg) != (None, None) and (self.x_m, self.y_m) != (None, None):
            raise InputError("give radius and bearing, or x and y, not both")
        if self.height_m is not None and self.z_m is not None:
            raise InputError("give height or z, not both")
        if self.amplitude is not None and self.power is not None:
            raise InputError("give amplitude or power, not both")
        if self.feed is None and "feed_port" in self.model_fields_set:
            raise InputError("feed_port needs feed, the file of S-parameters")
        return self


class PerBayOrFace(Section):
    """A value for each bay, or for each face."""

    amplitude: list[Amplitude] | None = None
    power: list[Share] | None = None
    feed_phase_deg: list[Degrees] | None = Field(None, alias="feed_phase")
    fixed_phase_deg: list[Degrees] | None = Field(None, alias="fixed_phase")
    cable_m: list[CableMetres] | None = Field(None, alias="cable")
    downtilt_deg: list[Degrees] | None = Field(None, alias="downtilt")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.amplitude and self.power:
            raise InputError("give amplitude or power, not both")
        return self


class Line(_Mounted):
    count: Count
    spacing_m: Spacing = Field(alias="spacing")
    axis: Literal["x", "y", "z"] = "z"
    beam_deg: Degrees = Field(0.0, alias="beam")


class Lattice(_Mounted):
    rows: Count
    columns: Count
    row_spacing_m: Spacing = Field(alias="row_spacing")
    column_spacing_m: Spacing = Field(alias="column_spacing")
    plane: Literal["yz", "xz", "xy"] = "yz"
    beam_deg: Degrees = Field(0.0, alias="beam")

    @model_validator(mode="before")
    @classmethod
    def _one_spacing(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "spacing" not in given:
            return given
        rest = {key: value for key, value in given.items() if key != "spacing"}
        return {"row_spacing": given["spacing"], "column_spacing": given["spacing"], **rest}


class _Round(_Mounted):
    radius_m: Length = Field(alias="radius")
    bearing_deg: Degrees = Field(0.0, alias="bearing")
    skew_deg: Degrees = Field(0.0, alias="skew")


class Ring(_Round):
    count: Count


class Mast(_Round):
    bays: Count
    faces: Count
    spacing_m: Spacing | None = Field(None, alias="spacing")

    @model_validator(mode="after")
    def _bays_are_apart(self) -> Self:
        if self.bays > 1 and self.spacing_m is None:
            raise InputError("the key 'spacing', from one bay to the next, is missing")
        return self


class SwitchedOff(Section):
    bays: Numbers = ()
    faces: Numbers = ()


class Steer(Section):
    azimuth_deg: Degrees | None = Field(None, alias="azimuth")
    elevation_deg: Degrees | None = Field(None, alias="elevation", ge=-90, le=90)
    by: Literal["delay", "phase"] = "delay"

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.azimuth_deg is None and self.elevation_deg is None:
            raise InputError("give azimuth, elevation or both")
        return self


class Taper(Section):
    kind: Literal["chebyshev", "taylor"]
    side_lobe_db: Decibels = Field(alias="side_lobe")
    nbar: int = Field(4, ge=1, le=100)
    along: Annotated[tuple[Literal["x", "y", "z"], ...], BeforeValidator(_listed)] = ()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not 3 <= abs(self.side_lobe_db) <= 150:
            raise InputError("side_lobe must be 3 dB to 150 dB below the beam")
        return self


class Tolerance(Section):
    """Standard deviations."""

    amplitude_db: Decibels = Field(0.0, alias="amplitude", ge=0, le=20)
    phase_deg: Degrees = Field(0.0, alias="phase", ge=0)
    position_m: Length = Field(0.0, alias="position")
    trials: int = Field(200, ge=20, le=MAX_TRIALS)
    seed: int = Field(0, ge=0)


class Transmitter(Section):
    """Text, because each may name a file of values over frequency."""

    power: str | None = None
    loss: str | None = None
    distance: Annotated[str, each_in("m")] | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        return {key: str(value) for key, value in given.items()} if isinstance(given, dict) else given


def _mask_level(given: object) -> tuple[float, str]:
    unit = find_unit(split_quantity(str(given))[1])
    if unit is not None and unit.kind in ("gain", "power"):
        return parse_quantity(given, unit.kind), unit.kind
    if (level_db := parse_quantity(given, "decibel")) > 0:
        raise InputError(
            f"'{given}' lies above the peak; write \"-{level_db:g} dB\", a gain in dBi or an ERP"
        )
    return level_db, "decibel"


# The level, and its kind: "decibel" from the peak, "gain", or "power" for ERP.
MaskLevel = Annotated[tuple[float, str], BeforeValidator(_mask_level)]


class MaskRow(Section):
    start_deg: Degrees | None = Field(None, alias="start")
    stop_deg: Degrees | None = Field(None, alias="stop")
    azimuth_deg: Degrees | None = Field(None, alias="azimuth")
    min: MaskLevel | None = None
    max: MaskLevel | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("give max, min or both")
        if [self.start_deg, self.stop_deg].count(None) != (0 if self.azimuth_deg is None else 2):
            raise InputError("give start and stop for a sector, or azimuth for a point of a line all round")
        return self


class Frequencies(Section):
    values_hz: list[Hertz] | None = Field(None, alias="values", min_length=1, max_length=MAX_FREQUENCIES)
    start_hz: Hertz | None = Field(None, alias="start")
    stop_hz: Hertz | None = Field(None, alias="stop")
    step_hz: Hertz | None = Field(None, alias="step")
    points: int | None = Field(None, ge=2, le=MAX_FREQUENCIES)

    @model_validator(mode="before")
    @classmethod
    def _from_values(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"values": _listed(given)}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        ranges = [{"start_hz", "stop_hz", last} for last in ("step_hz", "points")]
        if self.model_fields_set not in ({"values_hz"}, *ranges):
            raise InputError("give values, or start and stop with step or points")
        if self.start_hz and self.stop_hz:
            if self.stop_hz <= self.start_hz:
                raise InputError("stop must lie above start")
            if self.step_hz and (self.stop_hz - self.start_hz) / self.step_hz >= MAX_FREQUENCIES:
                raise InputError(f"has more than {MAX_FREQUENCIES:,} points, the limit")
        return self

    def frequency_hz(self) -> FloatArray:
        if not (self.start_hz and self.stop_hz):
            return np.unique(np.array(self.values_hz, dtype=float))
        if self.step_hz:
            return self.start_hz + self.step_hz * np.arange(
                (self.stop_hz - self.start_hz) / self.step_hz + 1e-9
            )
        return np.linspace(self.start_hz, self.stop_hz, self.points or 2)


LAYOUTS = ("elements", "line", "grid", "ring", "mast")


class ArrayFile(Section):
    name: str | None = None
    frequency: Annotated[Frequencies, each_in("Hz")] | None = None
    nominal_frequency_hz: Hertz | None = Field(None, alias="nominal_frequency")
    bearings: Literal["counter-clockwise", "compass"] = "counter-clockwise"
    velocity_factor: VelocityFactor | None = None
    pattern: PatternSection | None = None
    elements: Annotated[list[Element], Field(min_length=1, max_length=MAX_ELEMENTS)] | str | None = None
    line: Line | None = None
    grid: Lattice | None = None
    ring: Ring | None = None
    mast: Mast | None = None
    bays: PerBayOrFace | None = None
    faces: PerBayOrFace | None = None
    off: SwitchedOff = SwitchedOff()
    steer: Steer | None = None
    taper: Taper | None = None
    tolerance: Tolerance | None = None
    transmitter: Transmitter = Transmitter()
    mask: Annotated[list[MaskRow], Field(max_length=MAX_MASK_ROWS)] | str | None = None

    @model_validator(mode="before")
    @classmethod
    def _common_slips(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for name, table in given.items():
            if isinstance(table, dict) and (
                stray := table.keys() & {"elements", "mask", "nominal_frequency"}
            ):
                raise InputError(
                    f"'{min(stray)}' stands under [{name}]; move that line above the first table"
                )
        # [elements] in place of [[elements]] can only mean one thing.
        return given | {key: [given[key]] for key in ("elements", "mask") if isinstance(given.get(key), dict)}

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        given = [name for name in LAYOUTS if getattr(self, name) is not None]
        if len(given) != 1:
            found = f"has both {given[0]} and {given[1]}" if given else "has no elements"
            raise InputError(
                f'{found}; give one of [[elements]], elements = "table.csv", [line], [grid], [ring], [mast]'
            )
        return self
