"""A constant with its unit, or a file of values over frequency."""

from pathlib import Path

import xarray as xr

from pipelines.model.units import Kind, parse_quantity

_UNITS = {"length": "m", "gain": "dBi", "decibel": "dB", "power": "dBm"}


def load_curve(text_or_path: str | Path, kind: Kind, base_dir: Path | None, name: str) -> xr.DataArray:
    return xr.DataArray(parse_quantity(text_or_path, kind, name), attrs={"units": _UNITS[kind]})
