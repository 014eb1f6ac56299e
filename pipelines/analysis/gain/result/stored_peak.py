"""The peak of a file that holds gain already, which may be in either of its two cuts."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.common.field_error import field_error_db, level_uncertainty_db
from pipelines.analysis.pattern.peak import Peak, find_peak
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.figure_groups import GAIN_FIGURES

# Less than this is the rounding of a file.
_LEAST_UNCERTAINTY_DB = 0.02


@dataclass(frozen=True)
class StoredPeak:
    """``cuts`` holds the peak of each cut that is the highest somewhere, and where it is.

    ``uncertainty_db`` is what noise and the step of the angles add, and NaN where they add nothing.
    """

    gain_dbi: xr.DataArray
    uncertainty_db: xr.DataArray
    cuts: list[tuple[Peak, xr.DataArray]]
    # The part of that which a near-field transform states.
    stated_db: xr.DataArray

    @property
    def proven_uncertainty_db(self) -> xr.DataArray:
        shown_db = self.uncertainty_db
        for peak, is_highest in self.cuts:
            shown_db = shown_db.where(
                ~is_highest | shown_db.isnull(), peak.proven_uncertainty_db + self.stated_db
            )
        return shown_db

    def caveats(self, data: xr.Dataset) -> list[Caveat]:
        """Why the true peak may be higher, unless the data says so already."""
        said = {caveat.code for caveat in caveats_of(data) if "gain_dbi" in caveat.figures}
        found = (caveat for peak, _ in self.cuts for caveat in peak.caveats(data, GAIN_FIGURES))
        return [caveat for caveat in found if caveat.code not in said]


def stored_peak(data: xr.Dataset) -> StoredPeak:
    first, *others = (find_peak(data[name]) for name in ("gain", "gain_vertical") if name in data)
    gain_dbi, uncertainty_db = first.value_db, first.uncertainty_db
    cuts = [(first, xr.ones_like(gain_dbi, dtype=bool))]
    for other in others:
        higher = other.value_db > gain_dbi.fillna(-np.inf)
        gain_dbi = gain_dbi.where(~higher, other.value_db)
        uncertainty_db = uncertainty_db.where(~higher, other.uncertainty_db)
        cuts = [(peak, where) for peak, where in ((first, ~higher), (other, higher)) if where.any()]
    stated_db = level_uncertainty_db(field_error_db(data, gain_dbi), gain_dbi.values.ravel())
    stated = gain_dbi.copy(data=stated_db.reshape(gain_dbi.shape))
    uncertainty_db = uncertainty_db + stated
    return StoredPeak(gain_dbi, uncertainty_db.where(uncertainty_db > _LEAST_UNCERTAINTY_DB), cuts, stated)
