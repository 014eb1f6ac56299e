"""A table's angles, whatever their range and names, as the data model's azimuth and elevation."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.formats.common.sphere_grid import grid_from_rows
from pipelines.formats.tables.meaning.plane import with_plane_polarisations
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import standardise

_DEGREES = {"units": "deg"}


def standard_angles(data: xr.Dataset, name: str) -> xr.Dataset:
    if "phi" in data.dims and "azimuth" not in data.dims:
        data = data.rename(phi="azimuth")
    elif "phi" in data.dims and not {"theta", "elevation"} & {*data.dims}:
        data = data.rename(azimuth="theta").rename(phi="azimuth")
    if "theta" in data.dims and "elevation" not in data.dims:
        data = data.assign_coords(theta=np.round(90 - data["theta"], 9)).rename(theta="elevation")
    for axis in {"azimuth", "elevation"} & {*data.dims}:
        data[axis].attrs = dict(_DEGREES)
    two_cuts = any(str(key).endswith("_vertical") for key in data.data_vars)
    if "elevation" in data.dims and not two_cuts and (np.abs(data["elevation"]) > 90).any():
        data = _over_the_poles(data, name) if "azimuth" in data.dims else all_round(data)
    return standardise(with_plane_polarisations(data))


def all_round(data: xr.Dataset) -> xr.Dataset:
    """A lone vertical cut, with each direction once."""
    turned = standardise(data.rename(elevation="azimuth")).rename(azimuth="elevation")
    turned = turned.assign_coords(
        elevation=("elevation", signed_degrees(turned["elevation"].values), _DEGREES)
    )
    earlier = caveats_of(data)
    renamed = [
        replace(caveat, message=caveat.message.replace("azimuth", "elevation"))
        for caveat in caveats_of(turned)
        if caveat not in earlier
    ]
    return turned.assign_attrs(caveat_attributes([*earlier, *renamed])) if renamed else turned


def _over_the_poles(data: xr.Dataset, name: str) -> xr.Dataset:
    angles = ["elevation", "azimuth"]
    theta_deg, phi_deg = np.meshgrid(90 - data["elevation"].values, data["azimuth"].values, indexing="ij")
    grid = grid_from_rows(theta_deg.ravel(), phi_deg.ravel(), name)
    components = "polarisation" in data.dims and {*data["polarisation"].values} <= {"theta", "phi"}
    placed = data.drop_dims(angles).assign_coords({k: (k, v, _DEGREES) for k, v in grid.axes.items()})
    placed = placed.assign_coords({k: v for k, v in data.coords.items() if k not in angles})
    for key, variable in data.data_vars.items():
        if {*angles} & {*variable.dims}:
            ordered = variable.broadcast_like(data[angles]).transpose(..., *angles)
            rows = ordered.values.reshape(*ordered.shape[:-2], -1)
            values = grid.place(rows, theta_phi_component=components and np.iscomplexobj(rows))
            placed[key] = (ordered.dims, values, variable.attrs)
    return placed


def with_missing_azimuths(data: xr.Dataset) -> xr.Dataset:
    """Where a regular scan lacks a few angles, they become gaps instead of being bridged in silence."""
    if data.sizes.get("azimuth", 0) < 6:
        return data
    azimuth_deg = data["azimuth"].values
    steps_deg = np.diff(azimuth_deg, append=azimuth_deg[0] + 360)
    step_deg = float(np.median(steps_deg))
    counts = np.round(steps_deg / step_deg)
    regular = np.abs(steps_deg / step_deg - counts) < 0.02
    widest = int(np.argmax(steps_deg))
    if steps_deg[widest] > max(45.0, 2.5 * step_deg) or not regular[widest]:
        # The part of the circle that the scan leaves out.
        counts[widest], regular[widest] = 1, True
    wide = np.flatnonzero(counts > 1)
    few = wide.size <= max(2, azimuth_deg.size // 8) and counts.sum() <= 1.34 * azimuth_deg.size
    if not (wide.size and few and regular.all() and counts.min() == 1):
        return data
    missing_deg = wrap_degrees(
        np.concatenate([azimuth_deg[i] + steps_deg[i] * np.arange(1, counts[i]) / counts[i] for i in wide])
    )
    filled = data.reindex(azimuth=np.union1d(azimuth_deg, missing_deg))
    filled["azimuth"].attrs = dict(_DEGREES)
    listed = ", ".join(f"{angle:g}°" for angle in missing_deg[:6]) + (", …" if missing_deg.size > 6 else "")
    return with_caveats(
        filled,
        Caveat(
            "values-missing", f"azimuth {listed} is missing from the {step_deg:g}° steps, which leaves a gap"
        ),
    )
