"""Touchstone 1 and 2."""

import re

import numpy as np
import xarray as xr

from pipelines.formats.source import Hints, SourceFile
from pipelines.model.dataset import make_dataset

NAME = "touchstone"


def recognises(file: SourceFile) -> bool:
    return bool(re.fullmatch(r"\.s\d+p", file.path.suffix.lower()))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    from skrf.io.touchstone import Touchstone

    parsed = Touchstone(file.path)
    variables = {
        f"s{i + 1}{j + 1}": (["frequency"], parsed.s[:, i, j]) for i, j in np.ndindex(parsed.s.shape[1:])
    }
    return make_dataset(
        variables, {"frequency": parsed.f}, reference_impedance_ohm=float(parsed.z0[0, 0].real)
    )
