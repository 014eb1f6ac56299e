"""The direction of a beam from readings across it.

A beam is flat at its top, so a little noise moves its strongest reading by degrees. Its flanks tell more.
"""

import math

import numpy as np

from pipelines.model.dataset import FloatArray

_FEWEST_READINGS = 7


def top_of_beam(offset_deg: FloatArray, level_db: FloatArray) -> tuple[float, float] | None:
    """The top of a parabola through the readings, and its uncertainty (k = 2). None if it is not among them.

    The top of a skew beam is not in its middle, so the distance to the top of a cubic counts as uncertain.
    """
    if offset_deg.size < _FEWEST_READINGS:
        return None
    (bend, slope, _), covariance = np.polyfit(offset_deg, level_db, 2, cov=True)
    if bend >= 0 or not offset_deg.min() < (top_deg := -slope / (2 * bend)) < offset_deg.max():
        return None
    sensitivity = np.array([-top_deg / bend, -1 / (2 * bend), 0])
    deviation_deg = math.sqrt(max(sensitivity @ covariance @ sensitivity, 0))
    grid_deg = np.linspace(offset_deg.min(), offset_deg.max(), 2001)
    skew_top_deg = grid_deg[np.argmax(np.polyval(np.polyfit(offset_deg, level_db, 3), grid_deg))]
    return float(top_deg), 2 * math.hypot(deviation_deg, skew_top_deg - top_deg)
