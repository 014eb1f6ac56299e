"""An error of the field that changes smoothly with direction, so that the pattern itself cannot show it.

A near-field transform states it as the coordinate ``field_error``: the RMS error in any one direction, in dB
on the pattern's own scale.
"""

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import highest_like
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import HALF_POWER_DB, db_to_field, field_to_db

# The part of a complex error that is in phase with the field has 1/√2 of its RMS value, and k = 2.
_EXPANDED = np.sqrt(2)
# No level is stated to be less certain than this share of its field.
_MOST = 0.99


def field_error_db(data: xr.Dataset, places: xr.DataArray) -> FloatArray | None:
    """A value for each point of ``places``, in one row. None if the data states no such error."""
    if "field_error" not in data.coords:
        return None
    return np.asarray(highest_like(data["field_error"], places).values, float).ravel()


def level_uncertainty_db(error_db: FloatArray | None, level_db: FloatArray) -> FloatArray:
    """What that error adds to the uncertainty (k = 2) of a level."""
    if error_db is None:
        return np.zeros(np.shape(level_db))
    with np.errstate(invalid="ignore", over="ignore"):
        share = np.nan_to_num(_EXPANDED * db_to_field(error_db - level_db))
    return np.asarray(-field_to_db(1 - np.minimum(share, _MOST)))


def top_uncertainty_deg(width_deg: FloatArray, uncertainty_db: FloatArray) -> FloatArray:
    """How far the top of a lobe of this half-power width may lie from where it seems to be."""
    return np.asarray(width_deg * np.sqrt(uncertainty_db / (4 * HALF_POWER_DB)))
