"""Where a sum of element patterns stops being the array's pattern."""

from collections.abc import Sequence

import numpy as np

from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.arrays.elements.doubted_figures import (
    ALL_FIGURES,
    GAIN_FIGURES,
    VERTICAL_FIGURES,
)
from pipelines.arrays.elements.element import ElementPattern, isotropic, magnitude_of
from pipelines.arrays.summing.array import Antenna
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError

SAME_BEAM_DEG = 10.0
# Of the peak field: an element that never falls below the first is the same all round, and a rear lobe
# below the second hardly changes a neighbour's beam.
ROUND_SHARE, WEAK_REAR_SHARE = 0.85, 0.05


def check_patterns_agree(patterns: Sequence[ElementPattern]) -> None:
    for fact, what, cure in (
        ("vector", "both polarisations with their phases", "pick one of them with the key polarisation"),
        ("absolute", "a gain", 'give the other one too, as in gain = "11 dBi"'),
    ):
        by_fact = {getattr(pattern, fact): pattern.name for pattern in patterns}
        if len(by_fact) > 1:
            raise InputError(
                f"{by_fact[True]} has {what} but {by_fact[False]} does not, so they cannot be added; {cure}"
            )


def array_caveats(antenna: Antenna) -> list[Caveat]:
    found = [caveat for pattern in antenna.patterns for caveat in pattern.caveats]
    for pattern in antenna.patterns:
        known_hz = pattern.frequency_hz
        if (
            known_hz is not None
            and known_hz.size == 1
            and not np.allclose(antenna.frequency_hz, known_hz, rtol=1e-3)
        ):
            found.append(
                Caveat(
                    "element-at-other-frequency",
                    f"{pattern.name} is for {format_span(known_hz)}, "
                    f"and is used unchanged at {format_span(antenna.frequency_hz)}",
                    ALL_FIGURES,
                    _far_from(float(known_hz[0]), antenna.frequency_hz),
                )
            )
    roll_deg = antenna.layout.roll_deg
    if not antenna.vector and wrap_degrees(roll_deg - roll_deg[0]).any():
        found.append(
            Caveat(
                "array-roll-ignored",
                "the elements differ in roll, but their pattern does not have both polarisations with "
                "phase, so they are added as if they had the same polarisation. An element mounted upside "
                'down needs fixed_phase = "180 deg"',
                ALL_FIGURES if ((roll_deg - roll_deg[0]) % 180).any() else (),
            )
        )
    return found + _unknown_phase(antenna)


def _unknown_phase(antenna: Antenna) -> list[Caveat]:
    """Elements that face the same way share their phase pattern, so it cancels. Otherwise it counts."""
    beam_deg = antenna.layout.beam_deg
    if np.abs(signed_degrees(beam_deg - beam_deg[0])).max() <= SAME_BEAM_DEG:
        return []
    azimuth_rad = np.deg2rad(np.arange(-180.0, 180, 5))
    for pattern in (each for each in antenna.patterns if not each.knows_phase):
        shape = pattern.shape_at(float(antenna.frequency_hz[0])) or isotropic
        sizes = np.nan_to_num(magnitude_of(shape, azimuth_rad, np.zeros(1)))
        if sizes.min() >= ROUND_SHARE * sizes.max():
            continue
        behind = sizes[np.abs(azimuth_rad) > 2].max() > WEAK_REAR_SHARE * sizes.max()
        if behind or not pattern.phase_centre_m:
            unknown = "the phase of its rear lobes" if pattern.phase_centre_m else "its phase centre"
            said = (
                f"{pattern.name} has no phase, so {unknown} is not known. The elements point in different "
                "directions, so this phase affects the sum of their fields; use a table with phase if you "
                "can"
            )
            return [Caveat("element-phase-unknown", said, ALL_FIGURES)]
    return []


def _far_from(known_hz: float, frequency_hz: np.ndarray) -> tuple[tuple[float, float], ...]:
    """The stretches below and above the one frequency at which the element is known."""
    sides = (frequency_hz < known_hz * (1 - 1e-3), frequency_hz > known_hz * (1 + 1e-3))
    return tuple(
        (float(frequency_hz[side][0]), float(frequency_hz[side][-1])) for side in sides if side.any()
    )


def vertical_caveats(antenna: Antenna, off_horizon: bool) -> list[Caveat]:
    """If the job needs a vertical pattern that an element lacks."""
    flat = [pattern.name for pattern in antenna.patterns if not pattern.knows_vertical]
    layout = antenna.layout
    if not flat or not (off_horizon or layout.downtilt_deg.any() or (layout.roll_deg % 180).any()):
        return []
    return [
        Caveat(
            "element-without-vertical",
            f"a vertical pattern is needed, but only a horizontal cut of {flat[0]} is known. The element is "
            "assumed to be the same at every elevation, so the field above and below its beam is too high; "
            "add vertical_pattern",
            (*GAIN_FIGURES, *VERTICAL_FIGURES, "beamwidth_deg", "side_lobe_db"),
        )
    ]
