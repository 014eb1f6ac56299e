"""Applying a stored calibration. The run keeps what the VNA gave; this happens each time it is read."""

import numpy as np
import xarray as xr


def corrected(data: xr.Dataset, terms: xr.Dataset) -> xr.Dataset:
    """``terms`` are over the run's frequencies: three for a one-port, and one for a through response."""
    changed, floors = {}, {}
    with np.errstate(invalid="ignore", divide="ignore"):
        if "s11" in data and "directivity" in terms:
            seen = data["s11"].values - terms["directivity"].values
            changed["s11"] = seen / (
                terms["reflection_tracking"].values + terms["source_match"].values * seen
            )
        if "s21" in data and "transmission_tracking" in terms:
            tracking = terms["transmission_tracking"].values
            changed["s21"] = data["s21"].values / tracking
            if "noise_floor" in data.coords:
                floors["noise_floor"] = data["noise_floor"].values - 20 * np.log10(np.abs(tracking))
    data = data.assign({name: data[name].variable.copy(data=values) for name, values in changed.items()})
    return data.assign_coords(
        {name: data[name].variable.copy(data=values) for name, values in floors.items()}
    )
