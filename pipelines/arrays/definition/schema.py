"""The array file, table by table. The tables of the layout are in layout_schema.py."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pipelines.arrays.definition.layout_schema import (
    MAX_ELEMENTS,
    Element,
    Lattice,
    Length,
    Line,
    Mast,
    Numbers,
    PerBayOrFace,
    Ring,
    VelocityFactor,
    as_list,
)
from pipelines.arrays.elements.schema import PatternSection
from pipelines.files.toml import Decibels, Degrees, Hertz, Section
from pipelines.model.bare_numbers import each_in
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.units import find_unit, parse_quantity, split_quantity

MAX_FREQUENCIES = 10_001
MAX_TRIALS = 100_000
MAX_MASK_ROWS = 3600


class SwitchedOff(Section):
    """Parts of the array that get no power."""

    bays: Numbers = ()
    """The bays to switch off, such as `[1, 2]`. Bay 1 is the lowest."""
    faces: Numbers = ()
    """The faces to switch off, such as `[3]`. They are counted from 1."""


class Steer(Section):
    """Points the beam electrically. labctl adds the necessary delay or phase to the feed of each element."""

    azimuth_deg: Degrees | None = Field(None, alias="azimuth")
    """The direction of the beam, such as `"30 deg"`. It is counted as `bearings` says. Without it, the beam
    is tilted equally in all directions.
    """
    elevation_deg: Degrees | None = Field(None, alias="elevation", ge=-90, le=90)
    """The elevation of the beam, such as `"-1 deg"` for a beam tilt of 1° down. The default is 0°."""
    by: Literal["delay", "phase"] = "delay"
    """With `"delay"`, the beam keeps its direction at all frequencies. With `"phase"`, the direction is exact
    only at the nominal frequency.
    """

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.azimuth_deg is None and self.elevation_deg is None:
            raise InputError("give azimuth, elevation or both")
        return self


class Taper(Section):
    """Lowers the side lobes by giving the outer elements less power. The elements must be evenly spaced."""

    kind: Literal["chebyshev", "taylor"]
    """A Chebyshev taper makes all side lobes equally high. With a Taylor taper, the outer side lobes fall
    off.
    """
    side_lobe_db: Decibels = Field(alias="side_lobe")
    """The wanted level of the side lobes below the main beam, such as `"-30 dB"`. The sign does not matter.
    The range is 3 dB to 150 dB.
    """
    nbar: int = Field(4, ge=1, le=100)
    """The parameter n-bar of a Taylor taper. It sets how many side lobes near the beam have almost the same
    level.
    """
    along: Annotated[tuple[Literal["x", "y", "z"], ...], BeforeValidator(as_list)] = ()
    """The axes along which the taper acts, such as `["y", "z"]`. By default it acts along a line of elements,
    or along each axis of a full grid. For other layouts the default is the z axis.
    """

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not 3 <= abs(self.side_lobe_db) <= 150:
            raise InputError("side_lobe must be 3 dB to 150 dB below the beam")
        return self


class Tolerance(Section):
    """Random errors of each element, given as standard deviations. labctl tries many arrays with such errors
    (a Monte Carlo analysis) and reports the 5 %, 50 % and 95 % points of each figure.
    """

    amplitude_db: Decibels = Field(0.0, alias="amplitude", ge=0, le=20)
    """The standard deviation of the amplitude, such as `"0.5 dB"`."""
    phase_deg: Degrees = Field(0.0, alias="phase", ge=0)
    """The standard deviation of the phase, such as `"5 deg"`."""
    position_m: Length = Field(0.0, alias="position")
    """The standard deviation of the position along each axis, such as `"5 mm"`."""
    trials: int = Field(200, ge=20, le=MAX_TRIALS)
    """The number of random arrays to try."""
    seed: int = Field(0, ge=0)
    """The seed of the random numbers. The same seed gives the same result."""


class Transmitter(Section):
    """What labctl needs for the ERP and the field strength. Each key is a value, or the name of a file with
    values over frequency.
    """

    power: str | None = None
    """The output power of the transmitter, such as `"1 kW"`. Without it, there is no ERP."""
    loss: str | None = None
    """The loss of the line from the transmitter to the antenna, such as `"1.2 dB"`. The default is no loss.
    """
    distance: Annotated[str, each_in("m")] | None = None
    """The distance at which you want the free-space field strength, such as `"10 km"`. Without it, there is
    no field strength.
    """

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
    """A limit on the horizontal pattern, such as a condition of a licence. Each entry is a sector, or one
    point of a limit line that runs all the way round. The angles are counted as `bearings` says.
    """

    start_deg: Degrees | None = Field(None, alias="start")
    """The angle at which the sector starts, such as `"170 deg"`."""
    stop_deg: Degrees | None = Field(None, alias="stop")
    """The angle at which the sector ends, such as `"190 deg"`."""
    azimuth_deg: Degrees | None = Field(None, alias="azimuth")
    """The angle of one point of a limit line, such as `"30 deg"`. Use it instead of `start` and `stop`. A
    line needs at least two points.
    """
    min: MaskLevel | None = None
    """The lowest allowed level: relative to the peak (`"-3 dB"`), as a gain (`"10 dBi"`) or as an ERP
    (`"5 kW"`).
    """
    max: MaskLevel | None = None
    """The highest allowed level: relative to the peak (`"-20 dB"`), as a gain (`"0 dBi"`) or as an ERP
    (`"20 kW"`).
    """

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("give max, min or both")
        if [self.start_deg, self.stop_deg].count(None) != (0 if self.azimuth_deg is None else 2):
            raise InputError("give start and stop for a sector, or azimuth for one point of a limit line")
        return self


class Frequencies(Section):
    """The frequencies to predict. Give `values`, or give `start` and `stop` with `step` or `points`."""

    values_hz: list[Hertz] | None = Field(None, alias="values", min_length=1, max_length=MAX_FREQUENCIES)
    """A list of frequencies, such as `["530 MHz", "550 MHz"]`."""
    start_hz: Hertz | None = Field(None, alias="start")
    """The first frequency of a sweep, such as `"470 MHz"`."""
    stop_hz: Hertz | None = Field(None, alias="stop")
    """The last frequency of a sweep, such as `"700 MHz"`."""
    step_hz: Hertz | None = Field(None, alias="step")
    """The step of the sweep, such as `"10 MHz"`."""
    points: int | None = Field(None, ge=2, le=MAX_FREQUENCIES)
    """The number of frequencies in the sweep, including both ends."""

    @model_validator(mode="before")
    @classmethod
    def _from_values(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"values": as_list(given)}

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
    """An array file describes an array for `labctl array`. It needs an element pattern and exactly one
    layout: `elements`, `[line]`, `[grid]`, `[ring]` or `[mast]`.
    """

    name: str | None = None
    """The name of the array in results and plots. The default is the name of the file."""
    frequency: Annotated[Frequencies, each_in("Hz")] | None = None
    """One frequency, such as `"550 MHz"`, a list of frequencies, or a sweep. The default is the frequencies
    of the element's pattern file, or else `nominal_frequency`.
    """
    nominal_frequency_hz: Hertz | None = Field(None, alias="nominal_frequency")
    """The design frequency, such as `"550 MHz"`. Feed phases and lengths in wavelengths refer to it. If the
    array has only one frequency, that frequency is the default.
    """
    bearings: Literal["counter-clockwise", "compass"] = "counter-clockwise"
    """How the horizontal angles in this file are counted from the x axis. `"compass"` means clockwise."""
    velocity_factor: VelocityFactor | None = None
    """The velocity factor of the feed cables, such as `0.66`. You need it if you give a `cable`."""
    pattern: PatternSection | None = None
    """The pattern of the element: a file name, or a table. You need it unless each element has its own
    pattern.
    """
    elements: Annotated[list[Element], Field(min_length=1, max_length=MAX_ELEMENTS)] | str | None = None
    """A list of single elements, or the name of a CSV or Excel table, such as `"elements.csv"`. The columns
    of the table are the keys of `[[elements]]`.
    """
    line: Line | None = None
    """Places the elements on a straight line."""
    grid: Lattice | None = None
    """Places the elements in rows and columns."""
    ring: Ring | None = None
    """Places the elements on a horizontal circle."""
    mast: Mast | None = None
    """Places the elements in bays and faces around a mast."""
    bays: PerBayOrFace | None = None
    """Sets the feed and the tilt of each bay."""
    faces: PerBayOrFace | None = None
    """Sets the feed and the tilt of each face."""
    off: SwitchedOff = SwitchedOff()
    """Switches bays or faces off."""
    steer: Steer | None = None
    """Points the beam electrically. Without it, the array is not steered."""
    taper: Taper | None = None
    """Lowers the side lobes. Without it, the amplitudes stay as you gave them."""
    tolerance: Tolerance | None = None
    """Asks for an analysis of random errors in the feed and the positions."""
    transmitter: Transmitter = Transmitter()
    """Gives the power, for the ERP and the field strength."""
    mask: Annotated[list[MaskRow], Field(max_length=MAX_MASK_ROWS)] | str | None = None
    """A list of limits on the horizontal pattern, or the name of a CSV or Excel table of such limits. If a
    limit is not met, `labctl array` exits with code 1.
    """

    @model_validator(mode="before")
    @classmethod
    def _common_slips(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for name, table in given.items():
            if isinstance(table, dict) and (
                stray := table.keys() & {"elements", "mask", "nominal_frequency"}
            ):
                raise InputError(f"'{min(stray)}' is under [{name}]; move that line above the first table")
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
