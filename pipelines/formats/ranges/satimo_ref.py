"""Satimo's .ref files, which hold the S11, gain and efficiency of a reference antenna over frequency."""

import re
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.network.touchstone_parser import HERTZ
from pipelines.formats.saved_lines import (
    caveats_of_rows,
    check_frequencies,
    filled,
    saved_rows,
    tidy,
)
from pipelines.formats.tables.meaning.quantities import convert
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import FloatArray, make_dataset

NAME = "satimo-ref"

_START = re.compile(r'[\s",;]*(?:Reference\sfor\sData\b|#ANTENNA_REF_FILE)', re.IGNORECASE)
_ROW = re.compile(r'[\s",;]*\d[\d.,eE+]*[\s",;]')
# A word of the title: the quantity, and the unit that "dB" stands for.
_QUANTITIES = {
    "s11": ("return_loss", "dB"),
    "return": ("return_loss", "dB"),
    "gain": ("gain", "dBi"),
    "eff": ("efficiency", "dB"),
}


def recognises(file: SourceFile) -> bool:
    return bool(_START.match(file.head[:200]))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    indices = filled(file)
    top = next((at for at, index in enumerate(indices) if _ROW.match(file.lines[index])), len(indices))
    header = [tidy(file.lines[index]) for index in indices[:top]]
    titles = _titles(header)
    unit = re.search(r"\b[kmg]?hz\b", titles[0].lower()) if titles else None
    if unit is None:
        raise file.error("its first column must be titled as a frequency with its unit, as in [MHz]", 2)
    rows = saved_rows(file, indices[top:], len(titles))
    variables: dict[str, tuple[list[str], FloatArray]] = {}
    caveats = caveats_of_rows(file, rows)
    for title, values in zip(titles[1:], rows.T[1:], strict=True):
        known = [meaning for word, meaning in _QUANTITIES.items() if word in title.lower()]
        if known and re.search(r"\bdbi?\b", title.lower()) and not (np.abs(values) > 1000).any():
            name, converted, _ = convert(*known[0], values, over_angle=False)
            if name not in variables:
                variables[name] = (["frequency"], converted)
                continue
        caveats.append(Caveat("part-not-read", f"the column '{title}' is not S11, gain or efficiency in dB"))
    if not variables:
        raise file.error("has no column of S11, gain or efficiency in dB", 2)
    frequency_hz = check_frequencies(file, np.round(rows[:, 0] * HERTZ[unit[0]], 3))
    attrs: dict[str, Any] = {"origin": "maker", **_name(header), **caveat_attributes(caveats)}
    return make_dataset(variables, {"frequency": frequency_hz}, **attrs)


def _titles(header: list[str]) -> list[str]:
    """Older files have a line for each column. Newer ones have a row of names and a row of units."""
    if rows := [re.findall(r"[^#|]+", line) for line in header if "|" in line]:
        return [" ".join(map(tidy, column)) for column in zip(*rows, strict=False)]
    return [line.rpartition("=")[2] for line in header[1:]]


def _name(header: list[str]) -> dict[str, str]:
    found = (re.match(r"Reference for Data (.+?)(?:\.txt)?$|#AntennaType:(.+)", line) for line in header)
    return next(({"name": tidy(match[1] or match[2])} for match in found if match), {})
