"""Whether the gap of a partial sphere could hold a stronger beam than the one that the scan shows."""

import numpy as np

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.near_field.sphere.findings import Facts

# Without whole rings, a higher condition number is only a lower bound.
_SURE_CONDITION = 30.0
# The field outside the valid region must stay below this share of the peak's field.
_CLEARLY_LOWER = 0.8
# As ``pattern`` does, a hidden beam is taken to be 0.7 times as wide as the one seen, and 30° at most.
_MORE_DIRECTIVE, _LEAST_DIRECTIVITY = 2.0, 35.0
# More power than this shows a wrong level, which proves nothing.
_MOST_EFFICIENCY = 1.05


def holds_the_beam(scan: Scan, facts: Facts) -> BoolArray:
    """For each pattern: the gap is too small to hide a beam, or too little power is left for one."""
    peak, condition = facts["peak_power"], facts["condition_number"]
    # The waves that the samples see least can be this strong, and still be lost in the noise.
    unseen = condition * np.sqrt(facts["noise_error"])
    is_small = np.sqrt(facts["left_out_power"]) + unseen < _CLEARLY_LOWER * np.sqrt(peak)
    is_small &= np.isfinite(facts["left_open_error"]) | (condition < _SURE_CONDITION)
    efficiency = facts["valid_mean_power"]
    directivity = np.maximum(_MORE_DIRECTIVE * peak / np.maximum(efficiency, 1e-300), _LEAST_DIRECTIVITY)
    is_spent = ((1 - efficiency) * directivity < peak) & (efficiency < _MOST_EFFICIENCY)
    return np.asarray(is_small | is_spent & (scan.gain_kind is not None))
