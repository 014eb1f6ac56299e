"""A reference antenna's sweep that a run carries with it, as the calibration of its range."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.gain.transmission import measured_quantity
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.decibels import db_to_field
from pipelines.model.figure_groups import LEVEL_FIGURES

# What the reference antenna read, in dB or dBm, at the power of the run. It may differ with polarisation.
READING = "range_calibration_reading"
# Each of these is a coordinate of the run, and has another name in the reference's own sweep.
FLOOR, RIPPLE, S11 = (f"range_calibration_{name}" for name in ("noise_floor", "ripple", "s11"))


def has_kept_reference(data: xr.Dataset) -> bool:
    return READING in data.coords


def kept_reference(data: xr.Dataset) -> xr.Dataset:
    """Its sweep, in magnitudes, for the substitution method."""
    reading_db = _first_reading_db(data).values
    quantity = measured_quantity(data)
    variables = {quantity: reading_db if quantity == "level" else db_to_field(reading_db)}
    variables |= {"s11": data[S11].values} if S11 in data.coords else {}
    coords = {
        own: ("frequency", data[name].values)
        for own, name in (("noise_floor", FLOOR), ("echo_ripple", RIPPLE))
        if name in data.coords
    }
    return xr.Dataset(
        {name: ("frequency", np.asarray(values)) for name, values in variables.items()},
        {"frequency": data["frequency"].values, **coords},
        {"source": data.attrs.get("range_calibration", "the kept reference")},
    )


def on_one_path(data: xr.Dataset) -> xr.Dataset:
    """The data as if the range had the same loss in all polarisations as in the first."""
    if "polarisation" not in data[READING].dims:
        return data
    first_db, quantity = _first_reading_db(data).variable, measured_quantity(data)
    offset_db, measured = first_db - data[READING].variable, data[quantity].variable
    moved = measured + offset_db if quantity == "level" else measured * db_to_field(offset_db)
    evened = data.assign({quantity: measured.copy(data=moved.transpose(*measured.dims).values)})
    return evened.assign_coords({READING: first_db})


def doubts_without_reference(data: xr.Dataset) -> list[Caveat]:
    """The reference made these harmless to the gain. They count again for a method that does not use it."""
    if not has_kept_reference(data):
        return []
    caveats = [replace(c, figures=LEVEL_FIGURES) for c in caveats_of(data) if c.code == "through-doubtful"]
    if data.attrs.get("correction") == "unknown":
        message = (
            "without the reference, the gain depends on a calibration that may not cover these frequencies"
        )
        caveats.append(Caveat("calibration-unknown", message, LEVEL_FIGURES))
    return caveats


def _first_reading_db(data: xr.Dataset) -> xr.DataArray:
    return data[READING].isel(polarisation=0, drop=True, missing_dims="ignore")
