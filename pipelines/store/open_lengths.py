"""The lengths of a trimming run that were never cut. Their place on the axis holds NaN."""

import h5py
import numpy as np
import xarray as xr

from pipelines.store.hdf5 import member


def without_open_lengths(data: xr.Dataset) -> xr.Dataset:
    if "length" not in data.dims or data["length"].dtype.kind != "f":
        return data
    is_open = np.isnan(data["length"].values)
    return data.isel(length=~is_open) if is_open.any() else data


def points_to_measure(file: h5py.File, done: np.ndarray) -> int:
    """While it is not known how many cuts will follow, one more is counted."""
    raw = member(file, "raw")
    if "length" not in raw or member(raw, "length").dtype.kind != "f":
        return int(done.size)
    lengths_m = member(raw, "length")[()]
    step_size = done.size // lengths_m.size
    points = step_size * int(np.count_nonzero(~np.isnan(lengths_m)))
    if points == np.count_nonzero(done) and not member(member(file, "progress"), "finished")[()]:
        points += step_size
    return min(points, int(done.size))
