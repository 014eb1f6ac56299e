"""The variant of MSI with amplitude in percent and phase."""

import re

import numpy as np
import xarray as xr

from pipelines.formats.source import Hints, SourceFile
from pipelines.model.dataset import make_dataset

NAME = "msi-phase"


def recognises(file: SourceFile) -> bool:
    return bool(re.search(r"^HORIZONTAL \d+\n\S+ \S+ \S+$", file.head, re.MULTILINE))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    header, rows = re.split(r"^HORIZONTAL \d+\n", file.text, flags=re.MULTILINE)
    angle, percent, phase = np.loadtxt(rows.splitlines()).T
    axes = {"azimuth": angle, "frequency": [float(re.findall(r"FREQUENCY (\S+)", header)[0]) * 1e6]}
    field = percent / 100 * np.exp(1j * np.radians(phase))
    return make_dataset({"field": (list(axes), field[:, None])}, axes, origin="maker")
