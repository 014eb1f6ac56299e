"""Measured tables in CSV or text."""

import re

import numpy as np
import xarray as xr

from pipelines.formats.source import Hints, SourceFile
from pipelines.model.dataset import make_dataset
from pipelines.model.units import find_unit, parse_quantity

NAME = "table"


def recognises(file: SourceFile) -> bool:
    return file.head.startswith("angle")


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    titles = re.findall(r",([^,(]+)\((\w+)\)", file.lines[0])
    rows, unit = np.loadtxt(file.lines[1:], delimiter=","), find_unit(titles[0][1])
    assert unit
    axes = {"azimuth": rows[:, 0], "frequency": [parse_quantity(title, "frequency") for title, _ in titles]}
    return make_dataset({"level": (list(axes), unit.to_inside(rows[:, 1:]))}, axes)
