"""A shortcut to the peak of a large scan, at the frequencies where fitting the beam would change nothing."""

from dataclasses import fields

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray, IndexArray, peak_index
from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES
from pipelines.analysis.common.gaps import joined_angles
from pipelines.analysis.pattern.coverage import Doubts, no_doubts
from pipelines.analysis.pattern.estimation.windows import row_chunks
from pipelines.analysis.pattern.peak import Peak, find_peak
from pipelines.model.dataset import FloatArray

# Fewer cuts are quick to fit, and could all look quiet by chance.
_FEWEST_CUTS = 64
_BESIDE_PEAK = np.arange(-4, 5)
# If the level falls no more than this in four steps, the top is within 0.005 dB of the best sample.
_FLAT_DB = 0.3
# Fourth differences under this, in every cut, mean that the noise is under about 0.003 dB.
_QUIET_DB = 0.06

# One cut by itself needs more samples to show that it is quiet. Their fourth differences must stay under
# this RMS, which means noise under 0.004 dB. A fit takes the place of the best sample only above 0.01 dB.
_ROUND_PEAK = np.arange(-26, 27)
_QUIET_RMS_DB = 0.035
# Nor may a noise floor show elsewhere: at most this share of the fourth differences may be so large.
_ROUGH_DB, _MOST_ROUGH = 1.0, 1 / 16


def peak_of(received_db: xr.DataArray) -> Peak:
    """The same as ``find_peak`` to within 0.01 dB."""
    cuts = received_db.size // received_db.sizes.get("azimuth", 1)
    is_one_cut = set(received_db.dims) & set(SAME_ANTENNA_AXES) == {"azimuth"}
    if not is_one_cut or cuts < _FEWEST_CUTS or not _is_whole_turn(received_db):
        return find_peak(received_db)
    azimuth_deg = received_db["azimuth"].values.astype(float)
    rows_db = np.moveaxis(received_db.values, received_db.dims.index("azimuth"), -1).reshape(cuts, -1)
    best = peak_index(azimuth_deg, rows_db)
    top_db = _around(rows_db, best, _BESIDE_PEAK)
    fitted = np.flatnonzero(~_quiet_cuts(rows_db, best, top_db))
    if fitted.size == cuts:
        return find_peak(received_db)
    level_db, uncertainty_db, direction_deg = top_db.max(axis=1), np.zeros(cuts), np.zeros(cuts)
    fit = None
    if fitted.size:
        fit = find_peak(xr.DataArray(rows_db[fitted], {"azimuth": azimuth_deg}, ("cut", "azimuth")))
        level_db[fitted], best[fitted] = fit.value_db.values, fit.index["azimuth"].values
        uncertainty_db[fitted] = fit.uncertainty_db.values
        direction_deg[fitted] = fit.direction_uncertainty_deg.values

    def doubts_in(data: xr.Dataset) -> Doubts:
        doubts = no_doubts(cuts)
        if fit is not None:
            found = fit.doubts_in(data)
            for field in fields(Doubts):
                getattr(doubts, field.name)[fitted] = getattr(found, field.name)
        return doubts

    places = received_db.isel(azimuth=0, drop=True)
    value, index, *uncertainties = (
        places.copy(deep=False, data=each.reshape(places.shape))
        for each in (level_db, best, uncertainty_db, direction_deg)
    )
    return Peak(value, {"azimuth": index}, received_db, uncertainties[0], uncertainties[1], doubts_in)


def _quiet_cuts(rows_db: FloatArray, best: IndexArray, top_db: FloatArray) -> BoolArray:
    """A gate leaves most frequencies quiet, but not the ends of the band."""
    flat = np.ptp(top_db, axis=1) <= _FLAT_DB
    if flat.all() and np.abs(np.diff(top_db, 4)).max() <= _QUIET_DB:
        return np.asarray(flat)
    if rows_db.shape[1] < _ROUND_PEAK.size:
        return np.zeros(len(rows_db), bool)
    # Equal neighbours are the sign of rounded values, whose error the differences may not show.
    quiet = flat & np.diff(top_db).all(axis=1)
    scatter_db = np.diff(_around(rows_db, best, _ROUND_PEAK), 4)
    quiet &= np.einsum("ij,ij->i", scatter_db, scatter_db) <= _QUIET_RMS_DB**2 * scatter_db.shape[1]
    for rows in row_chunks(*rows_db.shape):
        if quiet[rows].any():
            rough = np.abs(np.diff(rows_db[rows].astype(np.float32), 4)) > _ROUGH_DB
            quiet[rows] &= rough.sum(axis=1, dtype=np.int32) <= _MOST_ROUGH * rough.shape[1]
    return np.asarray(quiet)


def _around(rows_db: FloatArray, index: IndexArray, steps: IndexArray) -> FloatArray:
    # Looking up the wrapped indices is quicker than dividing each.
    wrapped = np.arange(steps[0], rows_db.shape[1] + steps[-1]) % rows_db.shape[1]
    return np.asarray(rows_db[np.arange(index.size), wrapped[index + (steps - steps[0])[:, None]]].T)


def _is_whole_turn(received_db: xr.DataArray) -> bool:
    azimuth_deg = received_db["azimuth"].values.astype(float)
    enough = azimuth_deg.size > _BESIDE_PEAK.size and joined_angles(azimuth_deg).all()
    return bool(enough and np.isfinite(received_db.values).all())
