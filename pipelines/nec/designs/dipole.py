"""A centre-fed dipole, in free space or over ground."""

import math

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


def design_dipole(
    frequency_hz: float,
    rod: Rod,
    tuning: LengthGoal,
    *,
    vertical: bool = False,
    height_m: float | None = None,
    ground: Ground | None = None,
) -> Design:
    """Along y, so that it radiates towards azimuth 0°, or along z. ``height_m`` is that of its centre."""
    if (height_m is None) != (ground is None):
        raise InputError(
            f"{option('height')} and {option('ground')} belong together; give both, or neither for free space"
        )
    title = f"{'Vertical' if vertical else 'Horizontal'} dipole for {format_frequency(frequency_hz)}"
    half_wave_m = wavelength_m(frequency_hz) / 2
    planned_m = tuning.length_m or END_EFFECT * half_wave_m
    rod.check_thin(planned_m)
    if height_m is not None and height_m <= (lowest_m := planned_m / 2 * vertical + rod.diameter_m):
        raise InputError(
            f"{option('height')}: the dipole would touch the ground; its centre needs over {lowest_m:.4g} m"
        )
    segments = segment_count(planned_m, frequency_hz, rod, odd=True)

    def deck_for(length_m: float) -> str:
        draft = Draft(title)
        draft.length("length", length_m, "from tip to tip")
        draft.length("diameter", rod.diameter_m, "of the rod")
        if height_m:
            draft.length("height", height_m, "of the centre above the ground")
        z = "height" if height_m else "0"
        ends = (
            (f"0 0 {z}-length/2", f"0 0 {z}+length/2")
            if vertical
            else (f"0 -length/2 {z}", f"0 length/2 {z}")
        )
        draft.program.append(f"EX 0 {draft.wire(segments, *ends, 'diameter/2')} {segments // 2 + 1} 0 1 0")
        thick = is_thick(planned_m / segments, rod.diameter_m)
        return draft.text(
            rod, frequency_card(frequency_hz), ground=ground.card() if ground else "", thick=thick
        )

    longest_m = 2 * (height_m - rod.diameter_m) if height_m and vertical else math.inf
    tuned = tune(
        deck_for,
        lambda length_m: 2 * rounded_to_cut_m(length_m / 2, frequency_hz),
        half_wave_m,
        tuning,
        longest_m,
    )
    figures = {
        "frequency_hz": frequency_hz,
        "height_m": height_m,
        **tuned.figures,
        "assumptions": [
            "the rod is bare, and the model has no feed gap",
            "the textbook formulas are valid for a thin rod in free space",
        ],
        "cutting_list": [part("arm", 2, tuned.length_m / 2, rod.diameter_m)],
        "closed_forms": closed_forms(tuned.length_m, rod.diameter_m, 2 * half_wave_m, monopole=False),
    }
    return Design(
        title, figures, tuned.deck, tuned.caveats, [_drawing(title, tuned.length_m, rod, vertical, height_m)]
    )


def _drawing(title: str, length_m: float, rod: Rod, vertical: bool, height_m: float | None) -> Drawing:
    half_m, z_m = length_m / 2, height_m or 0.0
    feed = (0.0, 0.0, z_m)
    first, last = (
        (0.0, 0.0, z_m + side * half_m) if vertical else (0.0, side * half_m, z_m) for side in (-1, 1)
    )
    dimensions = [
        Dimension(millimetres(half_m), first, feed),
        Dimension(millimetres(half_m), feed, last),
        Dimension(millimetres(length_m), first, last, level=2),
    ]
    # A dipole high above the ground would shrink to nothing on the page.
    with_ground = height_m is not None and height_m < 2 * length_m
    notes = [
        f"In mm. Rod Ø {millimetres(rod.diameter_m)}. Each arm is measured from the middle of the feed gap."
    ]
    notes += [f"The feed is {millimetres(height_m)} above the ground."] if height_m else []
    return Drawing(
        title,
        points_m=[("feed", feed)],
        plane="yz",
        supports_m=[((0, -0.6 * length_m, 0), (0, 0.6 * length_m, 0))] * with_ground,
        dimensions=dimensions + [Dimension(millimetres(z_m), feed, (0.0, 0.0, 0.0), level=2)] * with_ground,
        notes=notes,
    )
