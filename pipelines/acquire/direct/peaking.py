"""Finding the direction of the strongest signal, which is where a pattern's angle should be 0°."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipelines.acquire.direct.beam_top import top_of_beam
from pipelines.acquire.direct.turning import Turner
from pipelines.analysis.pattern.cut.beam_and_lobes import BeamFigures, CutFigures, beam_figures, cut_figures
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

USUAL_STEP_DEG = 10.0
MOST_ANGLES = 3601

_FEWEST_ANGLES = 5
_FINE_ANGLES = 25
# How far from its middle a beam is still close to a parabola, in beamwidths.
_FITTED_WIDTHS = 0.6
_READINGS_AT_REST = 6
# Noise alone scatters by 5.6 dB, and a signal 16 dB above it by 1 dB.
_MOST_SCATTER_DB = 1.0
# A pattern that varies less than this has no beam to point.
_LEAST_CONTRAST_DB = 3.0
# A lobe this near to the highest could be taken for it.
_RIVAL_DB = 1.0
_IN_DOUBT = ("zero_deg", "peak_angle_deg")


@dataclass(frozen=True)
class Search:
    """``around_deg`` is the middle of the search. Without it, the present angle is."""

    around_deg: float | None = None
    span_deg: float = 360.0
    step_deg: float = USUAL_STEP_DEG


@dataclass
class Found:
    figures: dict[str, Any] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    level_db: float | None = None


def find_zero(turner: Turner, search: Search) -> Found:
    """A coarse scan finds the beam, and a fine one its top. The antenna is left there."""
    start_deg = turner.angle_deg()
    middle_deg = start_deg if search.around_deg is None else search.around_deg
    angle_deg, level_db = _scan(turner, _coarse_angles_deg(turner, middle_deg, search), "Searching")
    best_deg = float(angle_deg[np.argmax(level_db)])
    if why := _why_no_peak(turner, best_deg, level_db):
        turner.go_to(start_deg if turner.can_reach(start_deg) else best_deg)
        nothing = dict.fromkeys(("peak_angle_deg", "zero_deg", "zero_uncertainty_deg"))
        return Found(nothing, [Caveat("no-peak", why, _IN_DOUBT)])
    coarse = cut_figures(angle_deg, level_db[None])
    half_deg = float(
        np.clip(_FITTED_WIDTHS * np.nan_to_num(coarse.beamwidth_deg[0], nan=60), search.step_deg, 60)
    )
    fine_deg = _middle_deg(coarse, best_deg) + np.linspace(-half_deg, half_deg, _FINE_ANGLES)
    fine_deg = fine_deg[np.abs(signed_degrees(fine_deg - middle_deg)) <= search.span_deg / 2 + 1e-6]
    angle_deg, level_db = _scan(turner, _reachable(turner, np.append(fine_deg, best_deg)), "Closing in")
    fine, best_deg = beam_figures(angle_deg, level_db[None]), float(angle_deg[np.argmax(level_db)])
    centre_deg = _middle_deg(fine, best_deg)
    offset_deg = signed_degrees(angle_deg - centre_deg)
    on_top = np.abs(offset_deg) <= _FITTED_WIDTHS * np.nan_to_num(fine.beamwidth_deg[0], nan=360)
    top = top_of_beam(offset_deg[on_top], level_db[on_top])
    peak_deg = float(signed_degrees(centre_deg + top[0] if top else best_deg))
    within_deg = top[1] if top else max(fine.pointing_deg[0], 2 * half_deg / (_FINE_ANGLES - 1))
    turner.remark = "Turning to the peak"
    turner.go_to(peak_deg if turner.can_reach(peak_deg) else best_deg)
    # Within the first turn, on the side of the controller's 0 on which the antenna stands.
    is_signed = turner.axis == "elevation" or turner.figures()["position_deg"] < 0
    in_one_turn = signed_degrees if is_signed else wrap_degrees
    zero_deg = round(float(in_one_turn(round(turner.position_of(peak_deg), 1))), 1) + 0.0
    figures = {
        "peak_angle_deg": peak_deg,
        "zero_deg": zero_deg,
        # The reading is rounded to the controller's step, and backlash is not in this.
        "zero_uncertainty_deg": math.hypot(within_deg, turner.positioner.resolution_deg / 2, 0.05),
        "bench_line": f'zero = "{zero_deg:g} deg"',
    }
    caveats = _doubts(coarse, fine, has_top=top is not None, step_deg=search.step_deg)
    return Found(figures, caveats, turner.level_db())


def _doubts(coarse: CutFigures, fine: BeamFigures, *, has_top: bool, step_deg: float) -> list[Caveat]:
    caveats, width_deg = [], fine.beamwidth_deg[0]
    if not has_top and np.isnan(width_deg):
        message = (
            "the signal is strongest at an end of the search, so the true peak may lie beyond it; widen "
            f"{option('span')} or the limits, or mount the antenna further round"
        )
        caveats.append(Caveat("peak-at-edge", message, _IN_DOUBT))
    if coarse.other_beam_possible[0] or abs(coarse.side_lobe_db[0]) < _RIVAL_DB:
        message = (
            "another lobe is about as strong, as with a dipole; look whether the antenna's front faces the "
            f"other antenna, and if not, search around that direction with {option('span')}"
        )
        caveats.append(Caveat("peak-ambiguous", message, _IN_DOUBT))
    if width_deg < 1.5 * step_deg:
        message = (
            f"the beam is only {width_deg:.0f}° wide, so the search may have stepped over a stronger one; "
            f"repeat it with a smaller {option('step')}"
        )
        caveats.append(Caveat("peak-narrow", message, _IN_DOUBT))
    return caveats


def _coarse_angles_deg(turner: Turner, middle_deg: float, search: Search) -> list[float]:
    if search.step_deg < turner.positioner.resolution_deg:
        raise InputError(
            f"{option('step')}: the {turner.name} has no step under {turner.positioner.resolution_deg:g}°"
        )
    steps = math.floor(search.span_deg / 2 / search.step_deg + 1e-9)
    angles_deg = _reachable(turner, middle_deg + search.step_deg * np.arange(-steps, steps + 1))
    if len(angles_deg) < _FEWEST_ANGLES:
        raise InputError(
            f"only {len(angles_deg)} angles of the search lie within the limits, and it needs "
            f"{_FEWEST_ANGLES}; widen {option('span')}, or use a smaller {option('step')}"
        )
    return angles_deg


def _reachable(turner: Turner, angles_deg: FloatArray) -> list[float]:
    """Each direction once, on the controller's own steps, in the order of least travel."""
    step_deg, zero_deg = turner.positioner.resolution_deg, turner.entry.zero_deg
    positions_deg = np.round((zero_deg + turner.sense * angles_deg) / step_deg) * step_deg
    directions_deg = np.unique(signed_degrees(turner.sense * (positions_deg - zero_deg)).round(6))
    within = [angle_deg for angle_deg in directions_deg.tolist() if turner.can_reach(angle_deg)]
    return [within[index] for index in turner.positioner.order(within)]


def _scan(turner: Turner, angles_deg: list[float], doing: str) -> tuple[FloatArray, FloatArray]:
    """The angles as read back, ascending from 0°, and the level at each."""
    rows = []
    for number, target_deg in enumerate(angles_deg, 1):
        turner.remark = f"{doing}: {number} of {len(angles_deg)}"
        rows.append((turner.go_to(target_deg), turner.level_db()))
        turner.report(level_db=rows[-1][1])
    read_deg, level_db = np.array(rows).T
    if not np.isfinite(level_db).all():
        raise InputError(
            f"the receiver gives no reading at this frequency; choose another {option('frequency')}"
        )
    angle_deg, first = np.unique(wrap_degrees(read_deg), return_index=True)
    # The elevation axis does not wrap, and takes −10° but not 350°.
    if turner.axis == "elevation":
        angle_deg, first = np.unique(read_deg, return_index=True)
    return angle_deg, level_db[first]


def _middle_deg(beam: BeamFigures, otherwise_deg: float) -> float:
    """Half way between the half-power points, if the scan has both."""
    return float(np.nan_to_num(beam.beam_centre_deg[0], nan=otherwise_deg))


def _why_no_peak(turner: Turner, best_deg: float, level_db: FloatArray) -> str:
    if turner.can_reach(best_deg):
        turner.go_to(best_deg)
    scatter_db = float(np.std([turner.level_db() for _ in range(_READINGS_AT_REST)], ddof=1))
    if scatter_db > _MOST_SCATTER_DB:
        return (
            f"even the strongest signal scatters by {scatter_db:.1f} dB, so it is mostly noise; check the "
            "cables and the frequency, and use more power or a narrower bandwidth"
        )
    if (contrast_db := float(np.ptp(level_db))) < _LEAST_CONTRAST_DB + 4 * scatter_db:
        return (
            f"the signal varies by only {contrast_db:.1f} dB, so there is no beam to point; widen "
            f"{option('span')} if you gave one, or else aim the antenna by eye and take that as zero"
        )
    return ""
