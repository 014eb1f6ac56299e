"""Single readings that fall out of a beam, as a lost one does. They must not pass for noise."""

import numpy as np

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.pattern.estimation.windows import Circle, wrapped
from pipelines.model.dataset import FloatArray

# A dropout lies this far below both neighbours, although these are this near to the peak.
_DEPTH_DB, _NEAR_PEAK_DB = 20.0, 6.0


def bridged_dropouts(circle: Circle, values_db: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The levels with each dropout replaced by the mean of its neighbours, and where the dropouts were."""
    padded_db = wrapped(values_db, 1)
    before_db, after_db = padded_db[:, :-2], padded_db[:, 2:]
    lower_db = np.minimum(before_db, after_db)
    found = (values_db < lower_db - _DEPTH_DB) & (lower_db > values_db.max(axis=1)[:, None] - _NEAR_PEAK_DB)
    found &= circle.joined & np.roll(circle.joined, 1)
    return np.where(found, (before_db + after_db) / 2, values_db) if found.any() else values_db, found
