"""The loss by mismatch, which lies between realised and IEEE gain, and between the two efficiencies."""

import numpy as np
import xarray as xr

from pipelines.analysis.common.reflection import mismatch_loss_db, reflection_of


def knows_mismatch(data: xr.Dataset) -> bool:
    return "s11" in data or "mismatch_loss" in data.variables


def antenna_mismatch_db(data: xr.Dataset) -> xr.DataArray:
    """NaN where |S11| is 1 or more, which no antenna has."""
    if "s11" not in data and "mismatch_loss" in data.variables:
        return data["mismatch_loss"].reset_coords(drop=True)
    s11 = reflection_of(data)
    loss_db = s11.copy(data=mismatch_loss_db(s11))
    return loss_db.where(np.isfinite(loss_db))
