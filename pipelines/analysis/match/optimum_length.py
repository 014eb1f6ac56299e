"""The best length of an antenna, between or beyond the lengths that were measured.

The curve of the nearest step is shifted until it suits the bands best. The steps themselves tell how much
length such a shift takes, so no law such as f ∝ 1/length is assumed once there are two of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipelines.analysis.common.reflection import reflection_at_vswr, vswr_of
from pipelines.analysis.match.dip import Dip, dip_near, shift_between
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.dataset import FloatArray

# The sensitivity is the share by which the resonance rises, over the share of the length that is cut. It is 1
# for a plain rod, and about 0.5 with a coil at the base. A short tip above a coil reaches the second value.
LEAST_SENSITIVITY, HIGHEST_USUAL_SENSITIVITY = 0.15, 2.5
_SHIFTS = 1501
# In |Γ|: so much worse than at the best length is no longer a good match.
_CLEARLY_WORSE = 0.1


@dataclass(frozen=True)
class Step:
    """One length with its |Γ|, which is NaN where not measured. A cut may miss by ``accuracy_m``."""

    length_m: float
    frequency_hz: FloatArray
    magnitude: FloatArray
    bands: Sequence[Band]
    accuracy_m: float = 0.0

    @property
    def hand_error_m(self) -> float:
        """The error of the difference between two lengths that were cut and measured by hand."""
        return max(min(0.002, 0.015 * self.length_m), 2 * self.accuracy_m)

    @cached_property
    def dips(self) -> list[Dip]:
        """One for each band, or none at all if a band has none."""
        dips = [dip_near(self.frequency_hz, self.magnitude, band.centre_hz) for band in self.bands]
        return [dip for dip in dips if dip] if all(dips) else []


@dataclass(frozen=True)
class Sensitivity:
    """``doubt`` is a share of the value."""

    value: float
    doubt: float
    other: Step


@dataclass(frozen=True)
class Optimum:
    """``uncertainty_m`` has k = 2. ``longest_m`` errs on the long side: a cut to it does not go too far.

    Both count from the stated length of one step, which the others show to be really ``offset_m`` longer.
    ``worst_vswr`` is what each band will then have. ``room_m`` is how much longer the antenna may be before
    the first band gets clearly worse. ``learnt`` is false while no second step shows what a cut does.
    If any longer antenna misses a limit, ``spare_m`` is how much shorter it may be and still meet them all.
    """

    length_m: float
    uncertainty_m: float
    longest_m: float
    offset_m: float
    worst_vswr: FloatArray
    room_m: float
    learnt: bool
    spare_m: float = 0.0


def best_row(worst: FloatArray, limits: FloatArray, allowed: NDArray[np.bool_] | None = None) -> int:
    """Least VSWR in the first band while the others hold. If they cannot all hold, the last give way."""
    allowed = np.ones(len(worst), bool) if allowed is None else allowed
    for holds in (worst <= limits).T:
        if (allowed & holds).any():
            allowed = allowed & holds
    candidates = np.flatnonzero(allowed)
    return int(candidates[np.argmin(worst[candidates, 0])])


def sensitivity_between(step: Step, other: Step, band: int = 0) -> Sensitivity:
    """At ``step``. The period of the resonance is taken as linear in the length, as with a fixed base."""
    shift, doubt = shift_between(step.dips[band], other.dips[band])
    apart_m = other.length_m - step.length_m
    value = float(np.expm1(-shift) * step.length_m / apart_m)
    return Sensitivity(value, doubt / max(abs(shift), 1e-9) + step.hand_error_m / abs(apart_m), other)


def optimum_of(step: Step, others: Sequence[Step]) -> Optimum | None:
    """From ``step``, which should be the nearest to it. None if that step shows no resonance."""
    if not step.dips:
        return None
    dip, bands, length_m = step.dips[0], step.bands, step.length_m
    known = _sensitivities(step, others, float(np.log(bands[0].centre_hz)) - dip.centre)
    sensitivity = known[0].value if known else 1.0
    ratios = _ratios(step, known[0].other) if known else np.ones(len(bands))
    shifts = _shifts_to_try(step, ratios)
    lengths_m = length_m * (1 + np.expm1(-shifts) / sensitivity)
    as_it_is = worst = _worst_reflections(step, step, shifts, ratios)
    if known and not any(each.side for each in (*step.dips, *known[0].other.dips)):
        # The dip also changes its depth and its width with the length.
        other = known[0].other
        share = np.clip((lengths_m - length_m) / (other.length_m - length_m), -1, 1)[:, None]
        worst = as_it_is + share * (_worst_reflections(other, step, shifts, ratios) - as_it_is)
    limits = np.array([reflection_at_vswr(band.limit_vswr) for band in bands])
    best = best_row(worst, limits)
    shift, cut_m = shifts[best], length_m - lengths_m[best]
    # Where a limit decides, a small error of the curve can move the best length far.
    slack = max(each.noise for each in step.dips) + min(0.2 * abs(shift), 0.04) + 0.001
    rivals = shifts[
        [best, best_row(as_it_is, limits), *(best_row(worst, limits + s) for s in (slack, -slack))]
    ]
    doubt = max(each.centre_doubt for each in step.dips) + shifts[1] - shifts[0]
    share_doubt = _doubt_of_sensitivity(known, abs(cut_m), length_m)
    highest = max(HIGHEST_USUAL_SENSITIVITY, 1.3 * sensitivity)
    highest = min(sensitivity * (1.1 + share_doubt), highest) if known else highest
    # One pair of steps may hold a mistyped length, so a low sensitivity is believed only when it recurs.
    highest = max(highest, 0.7) if len(known) < 2 else highest
    least_shift = rivals.min() - doubt
    if least_shift > 0:
        # The curve and the sensitivity are hardly both at their worst.
        least_shift = shift / (shift / least_shift + highest / sensitivity - 1)
    longest_m = length_m * (1 + np.expm1(-least_shift) / sensitivity)
    offset_m, scatter_m = _against_the_others(step, known)
    spread_m = (np.abs(rivals - shift).max() + doubt) * length_m / sensitivity
    worse = np.flatnonzero(worst[:best, 0] > worst[best, 0] + _CLEARLY_WORSE)
    return Optimum(
        float(lengths_m[best]),
        float(np.linalg.norm([spread_m, share_doubt * cut_m, scatter_m])),
        float(longest_m),
        offset_m,
        vswr_of(np.clip(worst[best], 0, 1)),
        float(lengths_m[worse[-1]] - lengths_m[best]) if worse.size else np.inf,
        bool(known),
        _spare_m(lengths_m, np.asarray((worst <= limits).all(axis=1)), best),
    )


def _spare_m(lengths_m: FloatArray, meets_all: NDArray[np.bool_], best: int) -> float:
    """The lengths fall from row to row."""
    if not best or meets_all[best - 1] or not meets_all[best]:
        return 0.0
    shortest = best + int(np.argmin(np.append(meets_all[best:], False))) - 1
    return float(lengths_m[best] - lengths_m[shortest])


def _sensitivities(step: Step, others: Sequence[Step], shift: float) -> list[Sensitivity]:
    """From a few other steps, the most telling first. One that contradicts all physics is left out."""
    aim_m = step.length_m * np.exp(-shift)

    def error(other: Step) -> float:
        apart_m = abs(other.length_m - step.length_m)
        return float(step.hand_error_m / apart_m + abs(other.length_m - aim_m) / step.length_m)

    nearest = sorted((other for other in others if other.length_m != step.length_m), key=error)[:4]
    found = [sensitivity_between(step, other) for other in nearest if other.dips]
    found = [
        each if each.doubt < 0.5 else replace(each, value=np.clip(each.value, 0.3, HIGHEST_USUAL_SENSITIVITY))
        for each in found
        if each.value > LEAST_SENSITIVITY
    ]
    return sorted(found, key=lambda each: each.doubt + abs(each.other.length_m - aim_m) / step.length_m)


def _doubt_of_sensitivity(known: Sequence[Sensitivity], cut_m: float, length_m: float) -> float:
    """As a share. The sensitivity itself changes along a loaded whip, the more the further one looks."""
    if not known:
        return 1.0
    first, reach_m = known[0], cut_m + abs(known[0].other.length_m - length_m)
    bend = reach_m / length_m * max(first.value, 1.0)
    disagreement = abs(known[1].value / first.value - 1) - known[1].doubt if known[1:] else 0.0
    return first.doubt + max(bend, disagreement)


def _against_the_others(step: Step, known: Sequence[Sensitivity]) -> tuple[float, float]:
    """How much longer than stated the step is by a smooth law through all, and the scatter about it (k = 2).

    This shows how well the lengths were cut and typed.
    """
    others = [each for each in known if not each.other.dips[0].side]
    if len(others) < 2 or step.dips[0].side:
        return 0.0, step.hand_error_m / 2
    apart_m = np.array([0.0, *(each.other.length_m - step.length_m for each in others)])
    periods = apart_m * [0.0, *(each.value for each in others)]
    # A loaded whip leaves the straight line, so steps that are far away count for less.
    weights = 1 / np.hypot(1, 0.3 * apart_m**2 / step.length_m / step.hand_error_m)
    line = np.polyfit(periods, apart_m, 1, w=weights)
    misfit_m, freedom = weights * (apart_m - np.polyval(line, periods)), apart_m.size - 2
    student = 2 + 2 / freedom
    return float(line[-1]), float(student * np.linalg.norm(misfit_m) / np.sqrt(freedom))


def _ratios(step: Step, other: Step) -> FloatArray:
    """How far each band's dip moves for a shift of the first. A dual-band whip has two that differ."""
    values = np.array([sensitivity_between(step, other, band).value for band in range(len(step.bands))])
    return np.asarray(np.clip(values / values[0], 0, 4))


def _shifts_to_try(step: Step, ratios: FloatArray) -> FloatArray:
    """All that bring the dip near the first band, or between it and another."""
    wanted = np.log([band.centre_hz for band in step.bands]) - [dip.centre for dip in step.dips]
    wanted = (wanted / np.maximum(ratios, 0.2)).clip(wanted[0] - 0.25, wanted[0] + 0.25)
    beyond = min(step.dips[0].width, 0.1) + np.log(step.bands[0].stop_hz / step.bands[0].start_hz) / 2
    return np.linspace(wanted.min() - beyond, wanted.max() + beyond, _SHIFTS)


def _worst_reflections(shape: Step, step: Step, shifts: FloatArray, ratios: FloatArray) -> FloatArray:
    """A row for each shift of ``step``, and a column for each band, with the curves of ``shape``."""
    columns = []
    for band, curve, dip, ratio in zip(step.bands, shape.dips, step.dips, ratios, strict=True):
        places = np.log(np.linspace(band.start_hz, band.stop_hz, 9)) + curve.centre - dip.centre
        columns.append(curve.at(places - ratio * shifts[:, None]).max(axis=1))
    return np.column_stack(columns)
