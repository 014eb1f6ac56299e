"""Where the through of a VNA's calibration was made: which of the range's two cables were in it."""

from collections.abc import Collection, Mapping
from typing import Literal

import numpy as np
import xarray as xr

from pipelines.model.dataset import FloatArray

Through = Literal["cables", "ports", "tx", "rx"]
Curves = dict[str, xr.DataArray]

CABLES = ("tx", "rx")
CABLES_IN: dict[str, tuple[str, ...]] = {"cables": CABLES, "ports": (), "tx": ("tx",), "rx": ("rx",)}
IN_THROUGH = "_in_through"
LOSS_NAMES = tuple(f"{cable}_loss{ending}" for ending in ("", IN_THROUGH) for cable in CABLES)
IN_WORDS = {
    "cables": "with both cables in the through",
    "ports": "with no cable in the through",
    "tx": "with only the transmit cable in the through",
    "rx": "with only the receive cable in the through",
}


def through_with(cables: Collection[str]) -> str:
    return next(name for name, held in CABLES_IN.items() if set(held) == set(cables))


def beyond_plane(stated: Mapping[str, xr.DataArray], through: str | None, frequency_hz: FloatArray) -> Curves:
    """The range's values, with 0 dB for each cable that the calibration has taken out already.

    Its stated loss is kept under another name.
    """
    curves = dict(stated)
    for name in losses_in(through):
        if name in curves and curves[name].values.any():
            curves[name + IN_THROUGH] = curves[name]
        zeros = np.zeros(frequency_hz.size)
        curves[name] = xr.DataArray(zeros, {"frequency": frequency_hz}, attrs={"units": "dB"})
    return curves


def as_stated(curves: Mapping[str, xr.DataArray], through: str | None) -> Curves:
    """The reverse of ``beyond_plane``."""
    kept = {name: curve for name, curve in curves.items() if name not in losses_in(through)}
    return {name.removesuffix(IN_THROUGH): curve for name, curve in kept.items()}


def with_through(data: xr.Dataset, through: str | None) -> xr.Dataset:
    """For data whose S21 is now corrected by a calibration with that through. None is not known."""
    recorded = {name: data[name].reset_coords(drop=True) for name in LOSS_NAMES if name in data.coords}
    curves = beyond_plane(as_stated(recorded, data.attrs.get("through")), through, data["frequency"].values)
    data = data.drop_vars(list(recorded)).assign_coords({name: c.variable for name, c in curves.items()})
    data.attrs = {key: value for key, value in data.attrs.items() if key != "through"}
    return data.assign_attrs(through=through) if through else data


def losses_in(through: str | None) -> list[str]:
    return [f"{cable}_loss" for cable in CABLES_IN.get(through or "", ())]
