"""The tables of the array file that place and feed the elements."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.arrays.elements.schema import PatternSection
from pipelines.arrays.elements.wavelengths import CableMetres, MetresOrWavelengths
from pipelines.files.toml import Degrees, Section
from pipelines.model.decibels import db_to_field, db_to_power
from pipelines.model.errors import InputError
from pipelines.model.units import split_quantity

MAX_ELEMENTS = 100_000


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
            raise InputError(f'\'{given}\' is not a ratio; write it as 0.5, "50 %" or "-3 dB"')
        return value / 100 if unit else value

    return BeforeValidator(parse)


def as_list(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


Amplitude = Annotated[float, _ratio(db_to_field), Field(ge=-1e15, le=1e15)]
Share = Annotated[float, _ratio(db_to_power), Field(ge=0, le=1e30)]
Length = Annotated[MetresOrWavelengths, Field(ge=0)]
Spacing = Annotated[MetresOrWavelengths, Field(gt=0)]
Count = Annotated[int, Field(ge=1, le=MAX_ELEMENTS)]
Numbers = Annotated[tuple[Annotated[int, Field(ge=0)], ...], BeforeValidator(as_list)]
VelocityFactor = Annotated[float, _ratio(db_to_field), Field(gt=0, le=1)]


class _Mounted(Section):
    """What a single element and a whole layout can both say."""

    downtilt_deg: Degrees = Field(0.0, alias="downtilt")
    """The mechanical tilt of each element, such as `"3 deg"`. A positive angle points the element down."""
    roll_deg: Degrees = Field(0.0, alias="roll")
    """The rotation of each element about its own boresight, such as `"45 deg"`."""


class Element(_Mounted):
    """One element of the array. A position that you leave out is 0. You may give every length except `cable`
    in wavelengths, such as `"0.7 lambda"`.
    """

    name: Annotated[str, BeforeValidator(str)] | None = None
    """A label for your own use, such as `"north panel"`."""
    bay: int | None = Field(None, ge=0)
    """The number of the element's bay (its level on the mast). Give it for all elements or for none. By
    default, bays are numbered by height, from 1 at the bottom.
    """
    face: int | None = Field(None, ge=0)
    """The number of the element's face (its side of the mast). Give it for all elements or for none. By
    default, each new horizontal position in the list starts a new face.
    """
    on: bool = True
    """Write `false` to switch the element off."""
    radius_m: Length | None = Field(None, alias="radius")
    """The distance from the vertical axis, such as `"0.3 m"`. Use it with `bearing`, instead of `x` and `y`.
    """
    bearing_deg: Degrees | None = Field(None, alias="bearing")
    """The direction in which the element stands, seen from the vertical axis, such as `"90 deg"`. It does not
    turn the element: use `beam` for that.
    """
    height_m: MetresOrWavelengths | None = Field(None, alias="height")
    """The height of the element, such as `"1.15 m"`. It is another name for `z`."""
    x_m: MetresOrWavelengths | None = Field(None, alias="x")
    """The position along the x axis, which points to azimuth 0°, such as `"0.3 m"`."""
    y_m: MetresOrWavelengths | None = Field(None, alias="y")
    """The position along the y axis, which points to azimuth 90°, such as `"0.46 m"`."""
    z_m: MetresOrWavelengths | None = Field(None, alias="z")
    """The position along the z axis, which points up, such as `"1.15 m"`."""
    beam_deg: Degrees | None = Field(None, alias="beam")
    """The direction in which the element points, such as `"90 deg"`. The default is 0°, whatever the
    `bearing` is.
    """
    amplitude: Amplitude | None = None
    """The relative amplitude of the feed, such as `0.5`, `"50 %"` or `"-6 dB"`. The default is 1."""
    power: Share | None = None
    """The element's share of the power, such as `0.25`, `"25 %"` or `"-6 dB"`. Use it instead of `amplitude`,
    and give it for all elements or for none.
    """
    feed_phase_deg: Degrees = Field(0.0, alias="feed_phase")
    """The phase of the feed at the nominal frequency, such as `"-30 deg"`. It grows with frequency, like the
    phase of a cable. A positive phase leads.
    """
    fixed_phase_deg: Degrees = Field(0.0, alias="fixed_phase")
    """A phase that is the same at all frequencies, such as `"180 deg"` for a reversed feed or `"90 deg"` for
    a hybrid.
    """
    cable_m: CableMetres = Field(0.0, alias="cable")
    """The physical length of the element's feed cable, such as `"1.2 m"`. It needs a `velocity_factor`."""
    velocity_factor: VelocityFactor | None = None
    """The velocity factor of this element's cable, such as `0.66`. The default is the value at the top of the
    file.
    """
    feed: str | None = None
    """A file with the measured S-parameters of the element's branch of the feed network, such as
    `"branch-1.s2p"`. Without it, the branch is ideal.
    """
    feed_port: int = Field(2, ge=2)
    """The port of the `feed` file to which the element is connected. Port 1 is the input."""
    pattern: PatternSection | None = None
    """The element's own pattern: a file name, or a table with the keys of `[pattern]`. The default is the
    common `[pattern]`.
    """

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
    """Lists with one value for each bay or for each face, starting at the lowest bay or the first face.
    Amplitudes and powers multiply the element's own value. Phases, cables and tilts are added to it.
    """

    amplitude: list[Amplitude] | None = None
    """The relative amplitudes, such as `[0.5, 1, 1, 0.5]`. Percentages and dB are also allowed."""
    power: list[Share] | None = None
    """The shares of the power, such as `["20 %", "30 %", "30 %", "20 %"]`. Use it instead of `amplitude`."""
    feed_phase_deg: list[Degrees] | None = Field(None, alias="feed_phase")
    """The feed phases at the nominal frequency, such as `["0 deg", "-20 deg"]`. They grow with frequency."""
    fixed_phase_deg: list[Degrees] | None = Field(None, alias="fixed_phase")
    """Phases that are the same at all frequencies, such as `["0 deg", "180 deg"]`."""
    cable_m: list[CableMetres] | None = Field(None, alias="cable")
    """The lengths of the feed cables, such as `["1 m", "1.1 m"]`. They need a `velocity_factor`."""
    downtilt_deg: list[Degrees] | None = Field(None, alias="downtilt")
    """The mechanical tilts, such as `["0 deg", "2 deg"]`. A positive angle points down."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.amplitude and self.power:
            raise InputError("give amplitude or power, not both")
        return self


class Line(_Mounted):
    """Evenly spaced elements on a straight line, centred on the origin. On an upright line each element is a
    bay. On a horizontal line each element is a face.
    """

    count: Count
    """The number of elements."""
    spacing_m: Spacing = Field(alias="spacing")
    """The distance from one element to the next, such as `"0.92 m"` or `"0.7 lambda"`."""
    axis: Literal["x", "y", "z"] = "z"
    """The axis along which the line runs. The x axis points to azimuth 0°, and the z axis points up."""
    beam_deg: Degrees = Field(0.0, alias="beam")
    """The direction in which all elements point, such as `"90 deg"`."""


class Lattice(_Mounted):
    """A flat, rectangular grid of elements, centred on the origin. Each row is a bay, and each column is a
    face. The key `spacing` sets `row_spacing` and `column_spacing` together.
    """

    rows: Count
    """The number of rows."""
    columns: Count
    """The number of columns."""
    row_spacing_m: Spacing = Field(alias="row_spacing")
    """The distance from one row to the next, such as `"0.5 lambda"`."""
    column_spacing_m: Spacing = Field(alias="column_spacing")
    """The distance from one column to the next, such as `"0.5 lambda"`."""
    plane: Literal["yz", "xz", "xy"] = "yz"
    """The plane of the grid. Each row runs along the first axis, and each column along the second axis."""
    beam_deg: Degrees = Field(0.0, alias="beam")
    """The direction in which all elements point, such as `"90 deg"`."""

    @model_validator(mode="before")
    @classmethod
    def _one_spacing(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "spacing" not in given:
            return given
        rest = {key: value for key, value in given.items() if key != "spacing"}
        return {"row_spacing": given["spacing"], "column_spacing": given["spacing"], **rest}


class _Round(_Mounted):
    radius_m: Length = Field(alias="radius")
    """The distance of the elements from the vertical axis, such as `"0.3 m"`."""
    bearing_deg: Degrees = Field(0.0, alias="bearing")
    """The direction in which the first face stands, such as `"45 deg"`. The other faces follow in equal
    steps.
    """
    skew_deg: Degrees = Field(0.0, alias="skew")
    """The angle by which each element is turned away from pointing straight outward, such as `"90 deg"`."""


class Ring(_Round):
    """Evenly spaced elements on a horizontal circle. They point outward, and each element is a face."""

    count: Count
    """The number of elements."""


class Mast(_Round):
    """Rings of elements above each other, as on a broadcast mast. The elements point outward."""

    bays: Count
    """The number of levels."""
    faces: Count
    """The number of elements on each level."""
    spacing_m: Spacing | None = Field(None, alias="spacing")
    """The height from one bay to the next, such as `"1.15 m"`. You need it if there is more than one bay."""

    @model_validator(mode="after")
    def _bays_are_apart(self) -> Self:
        if self.bays > 1 and self.spacing_m is None:
            raise InputError("the key 'spacing', from one bay to the next, is missing")
        return self
