"""How finely a field must be sampled so that nothing is lost, from the size of the antenna."""

import math

from pipelines.analysis.common.free_space import wavelength_m

# The waves that are left out change the field by about 10^-digits of its peak.
_DIGITS = 3.0
# A pattern of levels is drawn and summed, not transformed, so it needs fewer.
_DIGITS_WITHOUT_PHASE = 1.0
# Steps that controllers can take, and that put a sample on both poles.
ROUND_STEPS_DEG = (30.0, 18.0, 15.0, 10.0, 9.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0, 0.5, 0.25, 0.2, 0.1)


def highest_mode(radius_m: float, frequency_hz: float, digits: float = _DIGITS) -> int:
    """The highest degree N of the spherical waves of all that lies within the radius.

    This is the excess bandwidth formula of the fast multipole method.
    """
    size_rad: float = 2 * math.pi * radius_m / wavelength_m(frequency_hz)
    return math.ceil(size_rad + 1.8 * math.cbrt(digits**2 * size_rad))


def coarsest_step_deg(radius_m: float, frequency_hz: float, with_phase: bool = True) -> float:
    """``radius_m`` reaches from the centre of rotation to the farthest part of the antenna.

    Power is the square of the field, so it varies twice as fast.
    """
    if with_phase:
        return 180 / (highest_mode(radius_m, frequency_hz) + 1)
    return 180 / (2 * highest_mode(radius_m, frequency_hz, _DIGITS_WITHOUT_PHASE))


def round_step_deg(coarsest_deg: float, *spans_deg: float) -> float:
    """The largest round step that is fine enough and divides every span.

    If that would more than double the samples, or there is none, the first span is divided evenly.
    """
    coarsest_deg = min(coarsest_deg, ROUND_STEPS_DEG[0])
    for step_deg in ROUND_STEPS_DEG:
        fits = all(abs(math.remainder(span_deg, step_deg)) < 1e-9 for span_deg in spans_deg)
        if fits and coarsest_deg / 2 <= step_deg <= coarsest_deg:
            return step_deg
    span_deg = abs(spans_deg[0]) if spans_deg else 90.0
    return span_deg / math.ceil(span_deg / coarsest_deg)


def coarsest_step_m(frequency_hz: float) -> float:
    """On a plane."""
    return float(wavelength_m(frequency_hz)) / 2
