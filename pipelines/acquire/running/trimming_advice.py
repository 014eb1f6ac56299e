"""The advice on the next cut, in words."""

from collections.abc import Sequence

from pipelines.acquire.running.ruler import Ruler
from pipelines.analysis.match.next_cut import CLOSE_ENOUGH, NextCut
from pipelines.analysis.match.optimum_length import Optimum, Step
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S

_USUAL_MISS_M = 0.001


def advised_length_m(advice: NextCut, last: Step, ruler: Ruler) -> float | None:
    """On a mark of the ruler, if a cut is advised."""
    if advice.verdict != "cut" or advice.optimum is None:
        return None
    length_m = ruler.mark_near(advice.length_m, advice.optimum.longest_m)
    return length_m if length_m < last.length_m else None


def advice_in_words(advice: NextCut, last: Step, ruler: Ruler) -> list[str]:
    if advice.verdict == "no-resonance":
        return [
            "No resonance is visible near the bands, so there is no advice. Check the connection, or widen "
            "the sweep."
        ]
    if advice.optimum is None:
        return [
            "WARNING: the resonance has not moved as such a change of length would move it. Was the cut "
            "made, and is its length right? Answer r to type the length and to measure again."
        ]
    optimum, length_m = advice.optimum, last.length_m
    excess = ruler.about(abs(length_m - optimum.length_m), length_m)
    if advice.verdict == "short":
        return [_too_short(last, excess)]
    if advice.verdict == "right":
        return [
            f"The antenna is within 1 % of its best length{_remainder(optimum, last, ruler)}.",
            *_limits(optimum, last),
        ]
    within = ruler.text(ruler.rounded_up(optimum.uncertainty_m, length_m))
    best = f"The best length is about {ruler.about(optimum.length_m, length_m)} ± {within}"
    if (safe_m := advised_length_m(advice, last, ruler)) is None:
        return [
            f"{best}. That is too near for a safe cut; shorten it further only by filing.",
            *_if_outside(last),
        ]
    cut = ruler.about(length_m - safe_m, length_m / 10)
    return [
        f"{best}. It is safe to cut off {cut}, down to {ruler.text(safe_m)}.",
        *_if_delicate(safe_m - optimum.length_m, length_m, ruler),
        *([] if optimum.learnt else ["This first cut is a small one, to learn how the antenna responds."]),
        *_if_outside(last),
        *(_limits(optimum, last) if optimum.learnt else []),
    ]


def warning_about(planned_m: float, advice: NextCut, last: Step, ruler: Ruler) -> list[str]:
    """If the plan's next length is shorter than is safe."""
    optimum = advice.optimum
    if optimum is None or planned_m >= min(last.length_m, optimum.longest_m):
        return []
    safe_m = advised_length_m(advice, last, ruler)
    cure = f"Cut only to {ruler.text(safe_m)}, and type that length" if safe_m else "Answer q to end here"
    surely = planned_m < optimum.length_m - optimum.uncertainty_m or advice.verdict == "short"
    return [f"WARNING: {ruler.text(planned_m)} {'would' if surely else 'may'} be too short. {cure}."]


def _too_short(last: Step, by: str) -> str:
    if not last.dips[0].side:
        return f"The antenna is too short, by roughly {by}. Lengthen it, or take a longer one."
    if last.length_m * last.bands[0].centre_hz < SPEED_OF_LIGHT_M_PER_S / 4:
        return "The antenna is too short. To see by how much, sweep to higher frequencies."
    # Half way to its next resonance, the VSWR of a whip falls with the frequency again.
    return "The antenna is either too short, or far too long. To see which, sweep much wider."


def _remainder(optimum: Optimum, last: Step, ruler: Ruler) -> str:
    if abs(last.length_m - optimum.length_m) < CLOSE_ENOUGH * last.length_m / 5:
        return ""
    return f", which is about {ruler.about(optimum.length_m, last.length_m)}"


def _limits(optimum: Optimum, last: Step) -> Sequence[str]:
    if any(dip.side for dip in last.dips):
        return []
    return [
        f"No length suits all bands: even at the best length, the VSWR in {band} reaches about {vswr:.1f}."
        for band, vswr in zip(last.bands, optimum.worst_vswr, strict=True)
        if vswr > 1.03 * band.limit_vswr
    ]


def _if_delicate(margin_m: float, length_m: float, ruler: Ruler) -> list[str]:
    """Half of the margin is for this cut, and half for the error of the last one."""
    if margin_m >= 2 * _USUAL_MISS_M:
        return []
    within = ruler.text(ruler.rounded_up(margin_m / 2, length_m / 4))
    return [f"This cut must be right to {within}: cut a little long, and file down to the mark."]


def _if_outside(last: Step) -> list[str]:
    return ["This is rough, because the resonance lies outside the sweep."] * bool(last.dips[0].side)
