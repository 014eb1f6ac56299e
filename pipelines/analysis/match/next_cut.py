"""What to do next with an antenna that is being trimmed. What is cut off cannot be put back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipelines.analysis.match.dip import shift_between
from pipelines.analysis.match.optimum_length import (
    HIGHEST_USUAL_SENSITIVITY,
    LEAST_SENSITIVITY,
    Optimum,
    Step,
    hand_error_m,
    optimum_of,
    sensitivity_between,
)

# Shares of the length. The advice ends within the first of the best length, and aims between the other two.
CLOSE_ENOUGH, _LEAST_MARGIN, _MOST_MARGIN = 0.0095, 0.005, 0.0075
_SMALLEST_CUT = 0.002

Verdict = Literal["cut", "right", "short", "unsure", "no-resonance", "contradiction"]


@dataclass(frozen=True)
class NextCut:
    """``length_m`` is the length to cut to, if the verdict is "cut"."""

    verdict: Verdict
    optimum: Optimum | None = None
    length_m: float = np.nan


def next_cut(steps: Sequence[Step]) -> NextCut:
    """The steps are in the order in which they were measured."""
    last = steps[-1]
    if not last.dips:
        return NextCut("no-resonance")
    if _contradicts(last, [step for step in steps[-3:-1] if step.dips]):
        return NextCut("contradiction")
    optimum = optimum_of(last, steps[:-1])
    assert optimum is not None
    best_m, excess_m = optimum.length_m, last.length_m - optimum.length_m
    margin_m = float(np.clip(hand_error_m(best_m), _LEAST_MARGIN * best_m, _MOST_MARGIN * best_m))
    # A narrow antenna must come nearer, as far as a hand can.
    margin_m = min(margin_m, max(optimum.room_m / 2, hand_error_m(best_m)))
    close_m = min(CLOSE_ENOUGH * best_m, max(optimum.room_m, 2 * margin_m))
    # Until a cut has shown better, the resonance may follow the length only half as fast.
    if excess_m * (1 if optimum.learnt else 2) <= close_m:
        if excess_m < -close_m:
            return NextCut("short", optimum)
        if not last.dips[0].side:
            return NextCut("right", optimum)
    if excess_m < 2 * hand_error_m(best_m) and _took_nothing_off(steps):
        return NextCut("unsure", optimum)
    doubt_m = optimum.longest_m - best_m
    if excess_m > 4 * hand_error_m(best_m):
        # A long cut leaves room for a hand that misses the mark, whatever share of the length that is.
        margin_m = max(margin_m, hand_error_m(best_m))
    # If the last cut fell long of its mark, the same hand may fall short of the next.
    offset_m = float(np.clip(2 * optimum.offset_m, 0, hand_error_m(best_m)))
    length_m = min(best_m + np.hypot(doubt_m, margin_m) + offset_m, last.length_m * (1 - _SMALLEST_CUT))
    if length_m < max(optimum.longest_m, best_m + margin_m * optimum.learnt / 2 + offset_m):
        return NextCut("right" if abs(excess_m) <= close_m and not last.dips[0].side else "unsure", optimum)
    return NextCut("cut", optimum, float(length_m))


def _took_nothing_off(steps: Sequence[Step]) -> bool:
    """A cut that is finer than the hand can make. Ever shorter marks would then end below the best length."""
    return (
        bool(steps[1:] and steps[-2].dips)
        and sensitivity_between(steps[-1], steps[-2]).value < LEAST_SENSITIVITY
    )


def _contradicts(last: Step, earlier: Sequence[Step]) -> bool:
    """Whether the resonance has moved as no cut of that size moves it.

    The cut was forgotten, a length was mistyped, or something disturbed the antenna.
    """
    if not earlier:
        return False
    before = earlier[-1]
    low, high = LEAST_SENSITIVITY, 2 * HIGHEST_USUAL_SENSITIVITY
    if earlier[1:] and (known := sensitivity_between(before, earlier[0])).doubt < 0.5 and known.value > low:
        low, high = known.value * (1 - known.doubt) / 1.5, known.value * (1 + known.doubt) * 1.8
    shift, doubt = shift_between(before.dips[0], last.dips[0])
    cuts_m = before.length_m - last.length_m + 1.5 * hand_error_m(last.length_m) * np.array([-1, 1])
    possible = np.outer([low, high], cuts_m / last.length_m)
    return not possible.min() - doubt <= np.expm1(shift) <= possible.max() + doubt
