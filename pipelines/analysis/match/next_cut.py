"""What to do next with an antenna that is being trimmed. What is cut off cannot be put back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pipelines.analysis.match.dip import shift_between
from pipelines.analysis.match.optimum_length import (
    HIGHEST_USUAL_SENSITIVITY,
    LEAST_SENSITIVITY,
    Optimum,
    Step,
    optimum_of,
    sensitivity_between,
)

# Shares of the length. The advice ends within the first of the best length.
CLOSE_ENOUGH, _SMALLEST_CUT = 0.0095, 0.002
# Where the last cut aims, as a share of what is close enough.
_MARGIN, _WIDE_MARGIN = 0.5, 0.75

Verdict = Literal["cut", "right", "short", "unsure", "no-resonance", "contradiction"]


@dataclass(frozen=True)
class NextCut:
    """``length_m`` is the length to cut to, if the verdict is "cut"."""

    verdict: Verdict
    optimum: Optimum | None = None
    length_m: float = np.nan


def next_cut(steps: Sequence[Step]) -> NextCut:
    """The steps are in the order of their measurement."""
    last = steps[-1]
    if not last.dips:
        return NextCut("no-resonance")
    if contradicts(last, [step for step in steps[-3:-1] if step.dips]):
        return NextCut("contradiction")
    optimum = optimum_of(last, steps[:-1])
    assert optimum is not None
    optimum = _inside_the_limits(optimum)
    excess_m, hand_m = last.length_m - optimum.length_m, last.hand_error_m
    # A narrow antenna must come nearer, as far as a hand can.
    close_m = min(CLOSE_ENOUGH * optimum.length_m, max(optimum.room_m, 2 * hand_m))
    if excess_m < -close_m:
        return NextCut("short", optimum)
    # Until a cut has shown better, the resonance may follow the length only half as fast.
    doubt_m = (optimum.longest_m - optimum.length_m) / 3 if optimum.learnt else excess_m
    is_seen = not last.dips[0].side
    if is_seen and excess_m + doubt_m <= close_m:
        return NextCut("right", optimum)
    length_m = _safe_length_m(optimum, last, close_m)
    if length_m is None or (_took_nothing_off(steps) and _took_nothing_off(steps[:-1])):
        return NextCut("right" if is_seen and excess_m <= close_m else "unsure", optimum)
    return NextCut("cut", optimum, length_m)


def _inside_the_limits(optimum: Optimum) -> Optimum:
    """The advice ends a little above its aim. So where a longer antenna misses a limit, it aims shorter."""
    by_m = min(CLOSE_ENOUGH * optimum.length_m, optimum.spare_m / 2)
    return replace(optimum, length_m=optimum.length_m - by_m, longest_m=optimum.longest_m - by_m)


def _safe_length_m(optimum: Optimum, last: Step, close_m: float) -> float | None:
    """The best length, and on top of it the doubt about it and a margin for the hand."""
    best_m, now_m, hand_m, accuracy_m = optimum.length_m, last.length_m, last.hand_error_m, last.accuracy_m
    # A long cut misses its mark more easily than a last touch with the file.
    margin_m = float(np.clip(min(hand_m, (now_m - best_m) / 4), _MARGIN * close_m, _WIDE_MARGIN * close_m))
    # If the last cut fell long of its mark, the same hand may fall short of the next.
    offset_m = float(np.clip(1.5 * optimum.offset_m, 0, hand_m))
    length_m = best_m + float(np.hypot(optimum.longest_m - best_m, margin_m)) + offset_m
    # The last cut may have missed its mark to one side, and the next may miss it to the other.
    sure_m = best_m + float(np.hypot(optimum.longest_m - best_m, 2 * accuracy_m))
    length_m = min(max(length_m, sure_m), now_m - max(_SMALLEST_CUT * now_m, accuracy_m / 2))
    least_m = max(sure_m, best_m + offset_m + (margin_m / 2 if optimum.learnt else 0))
    return length_m if length_m >= least_m else None


def _took_nothing_off(steps: Sequence[Step]) -> bool:
    """A cut that is finer than the hand can make. Ever shorter marks would end below the best length."""
    return (
        bool(steps[1:] and steps[-2].dips)
        and sensitivity_between(steps[-1], steps[-2]).value < LEAST_SENSITIVITY
    )


def contradicts(last: Step, earlier: Sequence[Step]) -> bool:
    """Whether the resonance has moved as no cut of that size moves it.

    The cut was forgotten, a length was mistyped, or something disturbed the antenna.
    """
    if not earlier:
        return False
    before = earlier[-1]
    low, high = LEAST_SENSITIVITY, 1.6 * HIGHEST_USUAL_SENSITIVITY
    if earlier[1:] and (known := sensitivity_between(before, earlier[0])).doubt < 0.5 and known.value > low:
        low, high = known.value * (1 - known.doubt) / 1.5, known.value * (1 + known.doubt) * 1.8
    shift, doubt = shift_between(before.dips[0], last.dips[0])
    cuts_m = before.length_m - last.length_m + 2 * last.hand_error_m * np.array([-1, 1])
    possible = np.outer([low, high], cuts_m / last.length_m)
    return not possible.min() - doubt <= np.expm1(shift) <= possible.max() + doubt
