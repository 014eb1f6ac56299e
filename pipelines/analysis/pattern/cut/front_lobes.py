"""Whether a cut from a planar scan shows the highest side lobe in front of the antenna.

Such a cut ends at the valid angle. Lobes have an even width in the sine of the angle from the axis, and in
that measure little is left between the valid angle and the plane of the antenna.
"""

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.pattern.cut.planes import Cuts
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import caveats_of
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field

# The code of the caveat by which a far field says that it comes from a planar scan.
VALID_ANGLE = "valid-angle"

# A grating lobe is as wide as the beam, so its flank shows if less than this share of that width is left out.
_MOST_LEFT_OUT = 0.5


def shows_front_lobes(cuts: Cuts, data: xr.Dataset) -> BoolArray:
    """For each row: whether no higher lobe can lie between the ends of the cut and the antenna's plane."""
    shows = np.zeros(len(cuts.values_db), dtype=bool)
    if cuts.plane == "horizontal" or all(caveat.code != VALID_ANGLE for caveat in caveats_of(data)):
        return shows
    found, axis_deg = cuts.figures, 90 if cuts.plane == "vertical" else 0
    off_axis_rad = np.radians(signed_degrees(cuts.angle_deg - axis_deg))
    in_front = np.flatnonzero(np.abs(off_axis_rad) <= np.pi / 2)
    order = in_front[np.argsort(off_axis_rad[in_front])]
    sine = np.sin(off_axis_rad[order])
    beam_width = np.radians(found.beamwidth_deg) * np.cos(np.radians(found.peak_angle_deg - axis_deg))
    for row in np.flatnonzero(np.isfinite(found.side_lobe_db + beam_width)):
        over_lobe = db_to_field(cuts.values_db[row, order] - found.peak[row] + found.side_lobe_db[row])
        known = np.flatnonzero(~np.isnan(over_lobe))
        shows[row] = (np.diff(known) == 1).all() and all(
            _stays_lower(way * sine[known][::way], over_lobe[known][::way], beam_width[row])
            for way in (1, -1)
        )
    return shows


def _stays_lower(sine: FloatArray, over_lobe: FloatArray, beam_width: float) -> bool:
    """Past its end, the field is taken to rise by as much as it varied over the same width before."""
    left_out = 1 - sine[-1]
    first = max(int(np.searchsorted(sine, sine[-1] - left_out)) - 1, 0)
    highest = over_lobe[-1] + np.abs(np.diff(over_lobe[first:])).sum()
    return bool(left_out < _MOST_LEFT_OUT * beam_width and highest < 1)
