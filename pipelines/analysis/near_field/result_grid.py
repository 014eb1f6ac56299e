"""The step of a far field that nobody has chosen, and the limits of one that somebody has."""

import numpy as np

from pipelines.model.errors import InputError
from pipelines.model.option_names import option

_STEPS_DEG = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0)
# A beam of waves up to the degree N is at least about 130°/N wide. In steps of 12°/N its best sample is
# within 0.05 dB of its top, and in steps of 40°/N it still has the four samples that its figures need.
_FINE_DEG, _COARSE_DEG = 16.0, 40.0
# The directions of all patterns together: as many as a default has where it can, and the most of any result.
_USUAL_VALUES, MAX_DIRECTIONS = 2_000_000, 50_000_000


def sphere_step_deg(wanted_deg: float | None, main_degree: int, patterns: int) -> float:
    """By default 1°; finer for a narrow beam, and coarser for a long sweep."""

    def size(step_deg: float) -> float:
        return (180 / step_deg + 1) * 360 / step_deg * patterns

    if wanted_deg is None:
        fine_deg = min(_FINE_DEG / main_degree, 1.0)
        chosen_deg = max((step for step in _STEPS_DEG if step <= fine_deg), default=_STEPS_DEG[0])
        for step_deg in (step for step in _STEPS_DEG if step > chosen_deg):
            wanted_size = _USUAL_VALUES if step_deg <= _COARSE_DEG / main_degree else MAX_DIRECTIONS
            chosen_deg = step_deg if size(chosen_deg) > wanted_size else chosen_deg
        wanted_deg = chosen_deg
    if wanted_deg > 90 or not np.isclose(180 / wanted_deg, round(180 / wanted_deg), rtol=1e-4, atol=0):
        raise InputError(
            f"{option('step')}: {wanted_deg:g}° does not divide 180° into two or more equal steps; use one "
            "such as 1°, 2.5° or 5°"
        )
    if size(wanted_deg) > MAX_DIRECTIONS:
        raise InputError(
            f"the far field would have {size(wanted_deg):,.0f} directions at all frequencies together, and "
            f"the limit is {MAX_DIRECTIONS:,}; give a larger {option('step')}, or pick a band with "
            f"{option('frequency')}"
        )
    return 180 / round(180 / wanted_deg)
