"""What limits the far field of one cut, and which figures each limit puts in doubt."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.near_field.doubts import EVERY_FIGURE, WEAK_FIGURES
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.figure_keys import WIDTH_FIGURES
from pipelines.model.caveats import Caveat
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.model.option_names import option

_MOST_AT_THE_ENDS_DB, _MOST_BEYOND_RADIUS_DB, _MOST_REMOVED_PERCENT = -30.0, -20.0, 20.0
_HARMLESS_DB, _BENDS_THE_BEAM_DB = 0.2, 1.0

_Flagged = Iterator[tuple[xr.DataArray, Caveat]]


def caveats_of_cut(scan: Scan, found: xr.Dataset, radius_m: float | None) -> list[Caveat]:
    """``found`` holds the figures of the transform, for each frequency and point of further axes."""
    flagged = (*(() if scan.distance_m is None else _limits(found, radius_m)), *_of_the_samples(scan, found))
    return [each for rows, caveat in flagged for each in where_flagged(rows, caveat)]


def _limits(found: xr.Dataset, radius_m: float | None) -> _Flagged:
    depth_db, highest_m = found["depth_error_db"], found["highest_antenna_m"]
    said = (
        "one cut gives only an approximate far field. It needs an antenna that is at most "
        f"{float(highest_m.min()):.2g} m high across the cut, and parts that lie nearer to the probe than "
        f"the axis read up to {float(depth_db.max()):.1f} dB too high; a spherical scan has neither limit"
    )
    is_bent, is_uneven = depth_db > _BENDS_THE_BEAM_DB, depth_db > _HARMLESS_DB
    may_be_high = highest_m < 2 * (radius_m or np.inf)
    yield is_bent, Caveat("single-cut", said, (*LEVEL_FIGURES, *WEAK_FIGURES, *WIDTH_FIGURES))
    yield is_uneven & ~is_bent, Caveat("single-cut", said, (*LEVEL_FIGURES, *WEAK_FIGURES))
    yield may_be_high & ~is_uneven, Caveat("single-cut", said, LEVEL_FIGURES)
    yield ~may_be_high & ~is_uneven, Caveat("single-cut", said)


def _of_the_samples(scan: Scan, found: xr.Dataset) -> _Flagged:
    is_cut_off = found["edge_db"] > _MOST_AT_THE_ENDS_DB
    said = (
        f"{scan.name} has a gap only {-float(found['edge_db'].max()):.0f} dB below its peak; measure the "
        "whole turn"
    )
    yield is_cut_off, Caveat("scan-truncated", said, EVERY_FIGURE)
    is_coarse = (found["last_orders_db"] > _MOST_AT_THE_ENDS_DB) & ~is_cut_off
    said = (
        f"{scan.name} has more detail than its steps can resolve; measure it in finer steps, and look for "
        "noise and for drift between the two ends of the turn"
    )
    yield is_coarse | (found["orders_lacking"] > 0), Caveat("too-few-samples", said, EVERY_FIGURE)
    is_beyond = (found["beyond_radius_db"] > _MOST_BEYOND_RADIUS_DB) & ~is_cut_off & ~is_coarse
    said = (
        f"much of the power of {scan.name} does not come from the antenna's place, and is removed; check "
        f"{option('antenna_radius')}" + (f" and the signs of {option('offset')}" if scan.offset_m else "")
    )
    is_removed = found["removed_percent"] > _MOST_REMOVED_PERCENT
    yield is_beyond | is_removed, Caveat("filter-cuts-antenna", said, EVERY_FIGURE)
