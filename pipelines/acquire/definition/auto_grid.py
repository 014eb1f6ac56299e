"""The values of an axis with ``step = "auto"``."""

import math

import numpy as np

from pipelines.analysis.common.sampling import ROUND_STEPS_DEG, round_step_deg
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.one_turn import TURN_DEG

_SLACK = 1e-9


def angle_steps(start_deg: float, stop_deg: float, coarsest_deg: float, wraps: bool) -> tuple[float, int]:
    """The last angle, and the number of angles. A whole turn has each direction once."""
    span_deg, sign = abs(stop_deg - start_deg), math.copysign(1, stop_deg - start_deg)
    if span_deg > TURN_DEG + _SLACK:
        raise InputError(f'start to stop is {span_deg:g}°; with step = "auto" it may be one turn at most')
    through_zero = [start_deg] if start_deg * stop_deg < 0 else []
    # A plan that ends one step short of a turn means a whole one.
    if span_deg < TURN_DEG - (ROUND_STEPS_DEG[0] if wraps else 0) - _SLACK:
        return stop_deg, round(span_deg / round_step_deg(coarsest_deg, span_deg, *through_zero)) + 1
    # Half a turn is a whole number of steps, so that each direction has its opposite.
    step_deg = round_step_deg(coarsest_deg, TURN_DEG / 2, *through_zero)
    if TURN_DEG - step_deg > span_deg + _SLACK:
        raise InputError(
            f"the step will be {step_deg:g}°, so a whole turn goes past stop; write "
            f'stop = "{start_deg + sign * TURN_DEG:g} deg", which is not measured twice, or state a step'
        )
    return start_deg + sign * (TURN_DEG - step_deg), round(TURN_DEG / step_deg)


def place_count(start_m: float, stop_m: float, coarsest_m: float) -> int:
    """It is odd, so that the middle is measured."""
    return 2 * math.ceil(abs(stop_m - start_m) / coarsest_m / 2 - _SLACK) + 1


def even_values(start: float, stop: float, count: int) -> FloatArray:
    """Without the dust of rounding, so that 0 and 0.3 are just that."""
    values = np.array([float(f"{x:.13g}") for x in np.linspace(start, stop, count)])
    values[np.abs(values) < 1e-12 * abs(stop - start)] = 0
    return values
