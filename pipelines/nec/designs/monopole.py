"""A whip on the ground, on radials, or on a plate of wire grid."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipelines.model.charts import Dimension, Drawing
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import format_frequency
from pipelines.nec.designs.closed_forms import closed_forms
from pipelines.nec.designs.common.cutting_list import millimetres, part, rounded_to_cut_m
from pipelines.nec.designs.common.drafting import (
    END_EFFECT,
    Draft,
    Ground,
    Rod,
    frequency_card,
    is_thick,
    segment_count,
    wavelength_m,
)
from pipelines.nec.designs.common.result import Design
from pipelines.nec.designs.tuning import LengthGoal, tune

MAX_RADIALS = 24
MAX_PLATE_SEGMENTS = 2500


@dataclass(frozen=True)
class Radials:
    """``angle_deg`` is measured from the whip: 90° is level, 135° droops. The default length is λ/4."""

    count: int
    angle_deg: float = 90.0
    length_m: float | None = None


@dataclass(frozen=True)
class Plate:
    """The sides along x and y, and the whip's place from the centre."""

    sides_m: tuple[float, float]
    offset_m: tuple[float, float] = (0.0, 0.0)


def design_monopole(
    frequency_hz: float,
    rod: Rod,
    tuning: LengthGoal,
    *,
    base: Radials | Plate | None = None,
    height_m: float | None = None,
    ground: Ground | None = None,
) -> Design:
    """Without a ``base`` the whip stands on the ground; with one it is in free space, or at a height."""
    if base is None and height_m is not None:
        raise InputError(f"{option('height')}: a raised whip needs {option('radials')} or {option('plate')}")
    if base is not None and (height_m is None) != (ground is None):
        raise InputError(
            f"{option('height')} and {option('ground')} belong together; give both, or neither for free space"
        )
    ground = ground or (None if base else Ground())
    if isinstance(base, Plate) and min(base.sides_m) < wavelength_m(frequency_hz) / 50:
        raise InputError(f"{option('plate')}: each side must be at least λ/50")
    standing = {Radials: "with radials", Plate: "on a plate", type(None): "on the ground"}[type(base)]
    title = f"Monopole {standing} for {format_frequency(frequency_hz)}"
    quarter_wave_m = wavelength_m(frequency_hz) / 4
    planned_m = tuning.length_m or END_EFFECT * quarter_wave_m
    rod.check_thin(planned_m)
    segments = segment_count(planned_m, frequency_hz, rod)
    if isinstance(base, Plate):
        segments = max(round(planned_m / _cell_m(base, frequency_hz)), 3)
    if isinstance(base, Radials):
        base = replace(base, length_m=base.length_m or rounded_to_cut_m(quarter_wave_m, frequency_hz))
        if base.angle_deg < 120:
            tuning = replace(
                tuning, cure=f"let the radials droop, as with {option('radial_angle', '135 deg')}"
            )
    z = "height" if height_m else "0"
    parts: list[dict[str, Any]] = []

    def deck_for(length_m: float) -> str:
        draft = Draft(title)
        draft.length("length", length_m, "of the whip")
        draft.length("diameter", rod.diameter_m, "of the rods")
        if height_m:
            draft.length("height", height_m, "of the feed above the ground")
        draft.program.append(
            f"EX 0 {draft.wire(segments, f'0 0 {z}', f'0 0 {z}+length', 'diameter/2')} 1 0 1 0"
        )
        parts[:] = [part("whip", 1, length_m, rod.diameter_m)]
        if isinstance(base, Radials):
            parts.append(_add_radials(draft, base, rod, planned_m / segments, quarter_wave_m, z))
        elif base:
            _add_plate(draft, base, _cell_m(base, frequency_hz), z)
        return draft.text(
            rod,
            frequency_card(frequency_hz),
            ground=ground.card(touched=base is None) if ground else "",
            touching=base is None,
            thick=isinstance(base, Plate) or is_thick(planned_m / segments, rod.diameter_m),
        )

    tuned = tune(deck_for, lambda length_m: rounded_to_cut_m(length_m, frequency_hz), quarter_wave_m, tuning)
    on_soil = base is None and ground is not None and ground.permittivity is not None
    figures = {
        "frequency_hz": frequency_hz,
        "height_m": height_m,
        **tuned.figures,
        "assumptions": [
            "the rod is bare, and the model has no feed gap",
            "the textbook formulas are valid for a thin rod on an infinite, perfect ground",
            *(["the earth connection has no loss, so the soil affects only the pattern"] if on_soil else []),
            *(
                ["the plate is modelled as a wire grid, so cut the whip 5 % too long and then trim it"]
                if isinstance(base, Plate)
                else []
            ),
        ],
        "cutting_list": parts,
        "closed_forms": closed_forms(tuned.length_m, rod.diameter_m, 4 * quarter_wave_m, monopole=True),
    }
    drawings = _drawings(title, tuned.length_m, rod, base, height_m)
    return Design(title, figures, tuned.deck, tuned.caveats, drawings)


def _add_radials(
    draft: Draft, radials: Radials, rod: Rod, segment_m: float, quarter_wave_m: float, z: str
) -> dict[str, Any]:
    if not 1 <= radials.count <= MAX_RADIALS:
        raise InputError(
            f"{option('radials')}: must be 1 to {MAX_RADIALS}; for more, use {option('plate')} or "
            f"{option('ground')}"
        )
    if not 45 <= radials.angle_deg <= 170:
        raise InputError(
            f"{option('radial_angle')}: is measured from the whip, and must be 45 deg to 170 deg"
        )
    length_m = radials.length_m or quarter_wave_m
    draft.length("radial", length_m, "length of each radial")
    draft.symbol("angle", radials.angle_deg, "degrees between whip and radials")
    draft.symbol("reach", "radial*sin(angle)", "of the radials' tips from the axis")
    for bearing_deg in np.linspace(0, 360, radials.count, endpoint=False):
        tip = f"reach*cos({bearing_deg:.8g}) reach*sin({bearing_deg:.8g}) {z}+radial*cos(angle)"
        draft.wire(max(round(length_m / segment_m), 1), f"0 0 {z}", tip, "diameter/2")
    return part("radial", radials.count, length_m, rod.diameter_m, angle_deg=radials.angle_deg)


def _cell_m(plate: Plate, frequency_hz: float) -> float:
    """λ/20; finer on a small plate, and up to λ/12 on a large one."""
    affordable_m = math.sqrt(2 * plate.sides_m[0] * plate.sides_m[1] / 600)
    wave_m = wavelength_m(frequency_hz)
    return min(max(min(wave_m / 20, min(plate.sides_m) / 4), affordable_m, wave_m / 200), wave_m / 12)


def _add_plate(draft: Draft, plate: Plate, cell_m: float, z: str) -> None:
    """Two of the grid's lines pass under the whip, which stands at x = y = 0."""
    if (
        expected := 2 * (plate.sides_m[0] / cell_m + 1) * (plate.sides_m[1] / cell_m + 1)
    ) > MAX_PLATE_SEGMENTS:
        raise InputError(
            f"{option('plate')}: needs {expected:,.0f} segments; the limit is {MAX_PLATE_SEGMENTS:,}. A "
            "plate this large is close to perfect ground, which is the default"
        )
    stretches = {}
    for axis, side_m, offset_m in zip("xy", plate.sides_m, plate.offset_m, strict=True):
        if abs(offset_m) > side_m / 2:
            raise InputError(
                f"{option('offset')}: {offset_m:g} m from the centre is off a plate of {side_m:g} m"
            )
        draft.length(f"plate{axis}", side_m, f"side of the plate along {axis}")
        draft.length(f"offset{axis}", offset_m, f"of the whip from the plate's centre, along {axis}")
        draft.symbol(f"{axis}low", f"-plate{axis}/2-offset{axis}", "edge")
        draft.symbol(f"{axis}high", f"plate{axis}/2-offset{axis}", "edge")
        reach_m = {f"{axis}low": side_m / 2 + offset_m, f"{axis}high": side_m / 2 - offset_m}
        stretches[axis] = {
            edge: math.ceil(m / cell_m - 0.15) for edge, m in reach_m.items() if m > 0.15 * cell_m
        }
    draft.length("mesh", cell_m / (2 * math.pi), "radius that gives the grid the plate's area")
    for along, across in ("xy", "yx"):
        lines = [
            f"{edge}*{k}/{count}" for edge, count in stretches[across].items() for k in range(1, count + 1)
        ]
        for line in ["0", *lines]:
            for edge, count in stretches[along].items():
                ends = [f"{end} {line} {z}" if along == "x" else f"{line} {end} {z}" for end in ("0", edge)]
                draft.wire(count, ends[0], ends[1], "mesh")


def _drawings(
    title: str, length_m: float, rod: Rod, base: Radials | Plate | None, height_m: float | None
) -> list[Drawing]:
    """From the side, and for radials or a plate also from above."""
    z_m = height_m or 0.0
    feed = (0.0, 0.0, z_m)
    notes = [f"In mm. Rod Ø {millimetres(rod.diameter_m)}. Lengths are measured from the feed."]
    notes += [f"The feed is {millimetres(height_m)} above the ground."] if height_m else []
    whip = Dimension(millimetres(length_m), feed, (0.0, 0.0, z_m + length_m))
    side = Drawing(title, points_m=[("feed", feed)], plane="xz", dimensions=[whip], notes=notes)
    if base is None:
        return [replace(side, supports_m=[((-length_m / 2, 0, 0), (length_m / 2, 0, 0))])]
    if isinstance(base, Radials):
        radial_m, angle_rad = base.length_m or 0.0, math.radians(base.angle_deg)
        tip = (radial_m * math.sin(angle_rad), 0.0, z_m + radial_m * math.cos(angle_rad))
        notes = [*notes, f"Each radial stands at {base.angle_deg:g}° from the whip."]
        around = f"{base.count} radials, {360 / base.count:.4g}° apart." if base.count > 1 else "One radial."
        return [
            replace(side, dimensions=[whip, Dimension(millimetres(radial_m), tip, feed)], notes=notes),
            Drawing("From above", points_m=[("whip", feed)], plane="xy", notes=[around]),
        ]
    (left_m, right_m), (low_m, high_m) = (
        (-side_m / 2 - offset_m, side_m / 2 - offset_m)
        for side_m, offset_m in zip(base.sides_m, base.offset_m, strict=True)
    )
    sizes = [
        Dimension(millimetres(base.sides_m[0]), (left_m, high_m, z_m), (right_m, high_m, z_m)),
        Dimension(millimetres(base.sides_m[1]), (left_m, low_m, z_m), (left_m, high_m, z_m)),
        Dimension(f"{millimetres(right_m)} to the whip", (right_m, low_m, z_m), (0.0, low_m, z_m)),
        Dimension(f"{millimetres(high_m)} to the whip", (right_m, high_m, z_m), (right_m, 0.0, z_m)),
    ]
    sheet = "In mm. Build the plate from sheet metal; the grid is its model."
    above = Drawing(
        "From above",
        points_m=[("whip", feed)],
        plane="xy",
        dimensions=[d for d in sizes if d.start_m != d.end_m],
        notes=[sheet],
    )
    return [side, above]
