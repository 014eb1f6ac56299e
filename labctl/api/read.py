"""Any file as a data set."""

import os
from pathlib import Path
from typing import Unpack

import xarray as xr

from pipelines.formats.load import load
from pipelines.model.reading import Reading

PathLike = str | os.PathLike[str]
Source = PathLike | xr.Dataset


def read(source: Source, **reading: Unpack[Reading]) -> xr.Dataset:
    """Read a file of any known format, or a folder of Touchstone files, into the data model.

    ``frequency`` ("122.5 MHz", "108 MHz..137 MHz" or a list) picks frequencies, or supplies one that the
    file lacks. ``select`` picks a point of other axes, as in ``{"length": "41 cm"}``. ``quantity`` and
    ``unit`` say what a bare column holds, and ``columns`` ("frequency GHz, s21 dB") titles all columns of a
    table. ``sheet`` picks the sheet of a workbook, ``name_pattern`` ("cut_{azimuth}.s2p") takes axes from
    file names, and ``read_as`` names the format. ``mirror`` reverses the sense of azimuth.
    """
    if unknown := reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    return load(source if isinstance(source, xr.Dataset) else Path(source), **reading)
