"""Samples round a circle: where they have gaps, what lies between them, and where they peak.

Angles ascend and span less than a turn. Values are in dB, with a row for each pattern.

Which interpolator is for what:
- ``interpolate``, here: levels of a cut, without phase. It is linear in field and stops at a gap.
- ``pattern.sphere.Sphere.towards``: the same over two angles.
- ``common.frequency_resampling``: any quantity over frequency.
- ``arrays.elements``: an element's complex field, which an array needs in every direction.
- ``phase``: an unwrapped phase over angle.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipelines.analysis.common.gaps import SAME_ANGLE_DEG, joined_angles, steps_deg
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, field_to_db

BoolArray = NDArray[np.bool_]
IndexArray = NDArray[np.intp]

SAME_LEVEL_DB = 1e-9


def highest(values_db: FloatArray) -> FloatArray:
    """The peak of each row; NaN for a row with nothing measured or no field."""
    peak_db = np.fmax.reduce(values_db, axis=-1)
    return np.where(np.isfinite(peak_db), peak_db, np.nan)


def spans_deg(angle_deg: FloatArray) -> list[list[float]]:
    """The stretches without a gap, as [start, stop]. One across 0° starts below zero."""
    ends = np.flatnonzero(~joined_angles(angle_deg))
    if not ends.size:
        return [[0.0, 360.0]]
    starts, stops = angle_deg[(np.roll(ends, 1) + 1) % angle_deg.size], angle_deg[ends]
    spans = [[start - 360 * (start > stop), stop] for start, stop in zip(starts, stops, strict=True)]
    # Elevations are signed already, so a stretch across 180° ends above that.
    return [
        [start + 360, stop + 360] if start < -180 and angle_deg[0] < 0 else [start, stop]
        for start, stop in spans
    ]


def measured_groups(values_db: FloatArray) -> Iterator[tuple[IndexArray, BoolArray]]:
    """(rows, the angles that they all have), so that a partial run is still worked on in bulk."""
    measured = ~np.isnan(values_db)
    if measured.size and measured.all():
        yield np.arange(len(measured)), measured[0]
        return
    groups: dict[bytes, list[int]] = {}
    for row, bits in enumerate(np.packbits(measured, axis=1)):
        groups.setdefault(bits.tobytes(), []).append(row)
    for rows in groups.values():
        if measured[rows[0]].any():
            yield np.array(rows), measured[rows[0]]


@dataclass(frozen=True)
class Bracket:
    """The samples on either side of each wanted angle. The fraction is NaN in a gap."""

    below: IndexArray
    above: IndexArray
    fraction: FloatArray


def bracket(angle_deg: FloatArray, wanted_deg: ArrayLike) -> Bracket:
    turned_deg = (np.asarray(wanted_deg, dtype=float) - angle_deg[0] + SAME_ANGLE_DEG) % 360
    below = np.searchsorted(angle_deg - angle_deg[0], turned_deg, side="right") - 1
    past_deg = turned_deg - SAME_ANGLE_DEG - (angle_deg - angle_deg[0])[below]
    on_sample = past_deg <= SAME_ANGLE_DEG
    fraction = np.where(joined_angles(angle_deg)[below], past_deg / steps_deg(angle_deg)[below], np.nan)
    above = np.where(on_sample, below, (below + 1) % angle_deg.size)
    return Bracket(below, above, np.where(on_sample, 0.0, fraction))


def between(first_db: FloatArray, second_db: FloatArray, fraction: FloatArray) -> FloatArray:
    """Linear in field, which follows a null far better than a line in dB. A sample stays exact."""
    if not fraction.any():
        return first_db
    field = db_to_field(first_db) * (1 - fraction) + db_to_field(second_db) * fraction
    return np.where(fraction == 0, first_db, field_to_db(field))


def interpolate(angle_deg: FloatArray, values_db: FloatArray, wanted_deg: ArrayLike) -> FloatArray:
    """Each row at the wanted angles (the same for all, or a row of them for each); NaN in a gap."""
    wanted = np.atleast_2d(np.asarray(wanted_deg, dtype=float))
    found_db = np.full((len(values_db), wanted.shape[1]), np.nan)
    for rows, measured in measured_groups(values_db):
        place = bracket(angle_deg[measured], wanted[rows] if len(wanted) > 1 else wanted)
        columns, down = np.flatnonzero(measured), rows[:, None]
        found_db[rows] = between(
            values_db[down, columns[place.below]], values_db[down, columns[place.above]], place.fraction
        )
    return found_db


def turned_to(start: IndexArray, count: int) -> IndexArray:
    """For each row, the indices of a whole turn from its ``start``."""
    return (start[:, None] + np.arange(count)) % count


def peak_index(angle_deg: FloatArray, values_db: FloatArray) -> IndexArray:
    """The best sample of each row: of equal lobes the one nearest 0°, and the middle of a flat top.

    Flat tops are the rule in files that round to 0.01 dB.
    """
    tied = values_db >= highest(values_db)[:, None] - SAME_LEVEL_DB
    if np.count_nonzero(tied) == len(tied) and tied.any(axis=1).all():
        return _first_true(tied)
    # Of two lobes equally far from 0°, the one at the positive angle.
    nearest = np.argsort(np.abs(signed_degrees(angle_deg) - SAME_ANGLE_DEG), kind="stable")
    first = nearest[tied[:, nearest].argmax(axis=1)]
    flat = np.flatnonzero(np.count_nonzero(tied, axis=1) > 2)
    order = turned_to(first[flat], angle_deg.size)
    tied, joined = np.take_along_axis(tied[flat], order, axis=1), joined_angles(angle_deg)[order]
    ahead = (np.roll(tied, -1, axis=1) & joined).argmin(axis=1)
    behind = (tied & joined)[:, ::-1].argmin(axis=1)
    first[flat] += np.trunc((ahead - behind) / 2).astype(np.intp)
    return np.asarray(first % angle_deg.size)


def _first_true(one_in_each_row: BoolArray) -> IndexArray:
    """``argmax`` would first copy an array that is stored column by column, as a gain's cuts are."""
    if not one_in_each_row.flags.f_contiguous:
        return np.asarray(one_in_each_row.argmax(axis=1))
    columns, rows = np.divmod(np.flatnonzero(one_in_each_row.T), max(len(one_in_each_row), 1))
    found = np.empty_like(columns)
    found[rows] = columns
    return found


def nearest_like_lobe(
    angle_deg: FloatArray,
    values_db: FloatArray,
    best: IndexArray,
    margin_db: FloatArray | float,
    dip_db: float,
) -> IndexArray:
    """The top of the lobe nearest 0°, of those that come within ``margin_db`` of the sample ``best``.

    Two lobes are apart if the level between them falls ``dip_db`` below that sample.
    """
    top_db, index = values_db[np.arange(best.size), best], best.copy()
    # Of two lobes about equally far from 0°, the one at the positive angle.
    order = np.argsort(np.abs(signed_degrees(angle_deg - 1)), kind="stable")
    first = order[(values_db > (top_db - margin_db)[:, None])[:, order].argmax(axis=1)]
    rows = np.flatnonzero((first != best) & (np.asarray(margin_db) > 0) & np.isfinite(top_db))
    lobe = np.cumsum(~(values_db[rows] >= (top_db[rows] - dip_db)[:, None]), axis=1, dtype=np.int32)
    # The last lobe is the first again.
    lobe[lobe == lobe[:, -1:]] = 0
    each = np.arange(rows.size)
    same = lobe == lobe[each, first[rows], None]
    top = np.where(same & ~np.isnan(values_db[rows]), values_db[rows], -np.inf).argmax(axis=1)
    index[rows] = np.where(same[each, best[rows]], best[rows], top)
    return index


def format_spans(angle_deg: FloatArray) -> str:
    """The measured stretches in words, as in "-90° to 90°"."""
    spans = [
        f"{start:g}° to {stop:g}°" if start != stop else f"{start:g}°" for start, stop in spans_deg(angle_deg)
    ]
    return ", ".join(spans[:4]) + (", …" if len(spans) > 4 else "")
