"""Plots as plain data. Analyses describe them; ``pipelines.report`` draws them. All text is literal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Curve:
    """NaN leaves a gap. ``spread`` is the half-width of an uncertainty band around ``y``."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "points", "limit"] = "line"
    spread: ArrayLike | None = None
    # For a limit that holds for one curve only: that curve's place, which must be before the limit's.
    limit_of: int | None = None


@dataclass(frozen=True)
class Mark:
    """A labelled place on the x axis (or angle), or a shaded span up to ``x_end``."""

    label: str
    x: float
    x_end: float | None = None


@dataclass(frozen=True)
class Dot:
    """Where a marker reads the curve at this place of its chart."""

    label: str
    curve: int
    x: float
    y: complex


@dataclass(frozen=True, kw_only=True)
class _Annotated:
    # Sentences below the plot.
    notes: Sequence[str] = ()
    # For a normalised pattern: what 0 dB stands for.
    zero_db: str = ""

    @property
    def footnotes(self) -> list[str]:
        return [*[f"Normalised: 0 dB is {self.zero_db}."] * bool(self.zero_db), *self.notes]


@dataclass(frozen=True, kw_only=True)
class _WithCurves(_Annotated):
    dots: Sequence[Dot] = ()
    # Each curve is a pattern of its own, such as one for each frequency, and is normalised on its own.
    separate: bool = False


@dataclass(frozen=True)
class Lines(_WithCurves):
    """An axis in "Hz", "s" or "m" is shown with a fitting prefix."""

    title: str
    x_label: str
    x_unit: str
    y_label: str
    y_unit: str
    curves: Sequence[Curve]
    marks: Sequence[Mark] = ()
    y_limits: tuple[float, float] | None = None
    # The limits are not to be widened to those of a neighbour.
    fixed: bool = False


@dataclass(frozen=True)
class Polar(_WithCurves):
    """x is the angle in degrees, y is in ``unit``: a dB unit, or "field" for a linear scale.

    With ``one_at_a_time`` the curves are alternatives on one scale, of which a page shows the chosen one.
    """

    title: str
    unit: str
    curves: Sequence[Curve]
    plane: Literal["azimuth", "bearing", "elevation", "transverse"] = "azimuth"
    marks: Sequence[Mark] = ()
    frequency_hz: float | None = None
    one_at_a_time: bool = False
    # For charts that must share a scale: the highest level of them all.
    top: float | None = None
    # The centre and the rim, if they are not to follow from the curves.
    scale_db: tuple[float, float] | None = None


@dataclass(frozen=True)
class Smith(_WithCurves):
    """x is the frequency in Hz, y the complex reflection coefficient."""

    title: str
    curves: Sequence[Curve]
    reference_impedance_ohm: float = 50.0


@dataclass(frozen=True)
class Map(_Annotated):
    """``values`` has a row for each y and a column for each x."""

    title: str
    x_label: str
    x_unit: str
    x: ArrayLike
    y_label: str
    y_unit: str
    y: ArrayLike
    unit: str
    values: ArrayLike
    scale_db: tuple[float, float] | None = None


@dataclass(frozen=True)
class Balloon(_Annotated):
    """A pattern in 3D. ``values_db`` has a row for each elevation and a column for each azimuth."""

    title: str
    azimuth_deg: ArrayLike
    elevation_deg: ArrayLike
    unit: str
    values_db: ArrayLike
    # With this, the radius is in dB. Without it, the radius is the field.
    scale_db: tuple[float, float] | None = None


Place = tuple[float, float, float]


@dataclass(frozen=True)
class Dimension:
    """It stands to the left of the way from start to end, and further out at ``level`` 2."""

    text: str
    start_m: Place
    end_m: Place
    level: int = 1


@dataclass(frozen=True)
class Label:
    text: str
    place_m: Place


@dataclass(frozen=True)
class Drawing:
    """Geometry. Wires, arrows and supports have the shape (n, 2, 3): both ends' x, y and z.

    With a ``plane`` it is drawn flat, with the first axis to the right. Only then are the supports (such as
    a boom or the ground), the dimensions, the notes and the labels shown. Labels run from left to right.
    """

    title: str
    wires_m: ArrayLike = ()
    arrows_m: ArrayLike = ()
    points_m: Sequence[tuple[str, Place]] = ()
    plane: Literal["xy", "xz", "yz"] | None = None
    supports_m: ArrayLike = ()
    dimensions: Sequence[Dimension] = ()
    labels_above: Sequence[Label] = ()
    labels_below: Sequence[Label] = ()
    notes: Sequence[str] = ()


Chart = Lines | Polar | Smith | Map | Balloon | Drawing
