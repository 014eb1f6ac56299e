"""The fits of many cuts, and their reuse by the analyses of one job.

Gain fits the received levels, and the pattern then fits the gain. The two differ by one number in each cut,
which moves the fitted levels and changes nothing else. So the fit, which is most of the work, is done once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.analysis.pattern.estimation.beam import Beam, Curve, beam_of, curve_of
from pipelines.analysis.pattern.estimation.dropouts import bridged_dropouts
from pipelines.analysis.pattern.estimation.noise import Noise, noise_of
from pipelines.analysis.pattern.estimation.windows import Circle, Floats, row_chunks
from pipelines.model.dataset import FloatArray

# A block is small enough to stay in the cache.
_VALUES_IN_BLOCK = 250_000
# No more than the rounding of a sum of levels.
_SAME_DB = 1e-11
# A kept sample takes about 40 bytes. Small fits are quick to do again, and would make the search long.
_MOST_SAMPLES_KEPT, _FEWEST_SAMPLES = 2_000_000, 5_000


@dataclass(frozen=True)
class Fit:
    """Of a block of cuts."""

    values_db: FloatArray
    curve: Curve
    beam: Beam
    has_dropout: BoolArray


@dataclass(frozen=True)
class Served:
    """Each of the wanted ``rows`` is the row ``taken`` of the fit, and lies higher by ``raised_db``."""

    rows: IndexArray
    fit: Fit
    taken: IndexArray | slice
    raised_db: FloatArray | None = None

    def of(self, values: np.ndarray, *, is_level: bool = False) -> np.ndarray:
        """From a figure for each row of the fit to one for each of ``rows``."""
        values = values[self.taken]
        return np.asarray(values.T + self.raised_db).T if is_level and self.raised_db is not None else values


_kept: ContextVar[list[Fit] | None] = ContextVar("kept fits", default=None)


@contextmanager
def sharing_fits() -> Iterator[None]:
    """Inside it, fits are kept for reuse."""
    token = _kept.set([])
    try:
        yield
    finally:
        _kept.reset(token)


def fits_of(
    circle: Circle, values_db: FloatArray, noise: Noise | None, variance: Floats | None
) -> Iterator[Served]:
    """They serve each row once. ``noise`` and each sample's ``variance`` may be known from elsewhere."""
    kept = _kept.get() if noise is None and variance is None else None
    left = np.arange(len(values_db))
    for fit in kept or ():
        if served := _served_by(fit, circle, values_db, left):
            left = np.setdiff1d(left, served.rows, assume_unique=True)
            yield served
    for rows in (left[part] for part in row_chunks(left.size, circle.size, _VALUES_IN_BLOCK)):
        own_variance = None if variance is None else variance[rows]
        fit = _new_fit(circle, values_db[rows], noise and noise.of_rows(rows), own_variance)
        if kept is not None:
            room = _MOST_SAMPLES_KEPT - sum(each.values_db.size for each in kept)
            kept += [fit] * (_FEWEST_SAMPLES <= fit.values_db.size <= room)
        yield Served(rows, fit, slice(None))


def _new_fit(circle: Circle, values_db: FloatArray, noise: Noise | None, variance: Floats | None) -> Fit:
    some_db, dropouts = bridged_dropouts(circle, values_db)
    curve = curve_of(circle, some_db, noise or noise_of(circle, some_db[:, None]), variance)
    if dropouts.any():
        # It may be a true null between coarse steps, so the figures of the shape still show it.
        curve = replace(curve, shown_db=np.where(dropouts, values_db, curve.shown_db))
    return Fit(values_db, curve, beam_of(curve), np.asarray(dropouts.any(axis=1)))


def _served_by(fit: Fit, circle: Circle, values_db: FloatArray, rows: IndexArray) -> Served | None:
    """Those of the rows that have exactly the shape of a cut of the fit, if they are enough to save work."""
    least = len(fit.values_db) / 3
    if rows.size < least or not np.array_equal(circle.angle_deg, fit.curve.circle.angle_deg):
        return None
    with np.errstate(invalid="ignore"):
        own_db, wanted_db = _signatures_db(fit.values_db), _signatures_db(values_db)[rows]
        order = np.argsort(own_db)
        taken = order[np.searchsorted(own_db[order], wanted_db - _SAME_DB).clip(max=order.size - 1)]
        likely = np.abs(own_db[taken] - wanted_db) <= _SAME_DB
        rows, taken = rows[likely], taken[likely]
        above_db = values_db[rows]
        above_db -= fit.values_db[taken]
        same = np.ptp(above_db, axis=1) <= _SAME_DB
    return Served(rows[same], fit, taken[same], above_db[same, 0]) if same.sum() >= least else None


def _signatures_db(values_db: FloatArray) -> FloatArray:
    """A number for each cut, which depends on its shape and not on its height."""
    some_db = values_db[:, :: max(1, values_db.shape[1] // 16)]
    return np.asarray((some_db - some_db[:, :1]) @ np.sin(np.arange(some_db.shape[1])))
