"""What the readers of makers' patterns share: rows of numbers, and the data set that cuts make."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import SIMULATED_MARK, SourceFile
from pipelines.formats.common.sphere_grid import MAX_CELLS_PER_ROW
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import FloatArray, make_dataset
from pipelines.model.decibels import db_to_field, field_to_db

# No angle, percentage, phase or level in such a file comes near this.
_LARGEST = 1e5


@dataclass(frozen=True)
class Cut:
    """Levels relative to the peak gain, along the data model's ``azimuth`` or ``elevation``."""

    axis: str
    angle_deg: FloatArray
    relative_db: FloatArray
    phase_deg: FloatArray | None = None
    at: dict[str, float | str] = field(default_factory=dict)


def numbers_of(text: str, commas_separate: bool = False) -> list[float] | None:
    """None if the text is anything but numbers."""
    text = text.replace("−", "-").strip(" \t,;")
    separate = commas_separate or "." in text or re.search(r",\s|,[^\s;]*,", text)
    try:
        numbers = [
            float(word) for word in text.replace(",", " " if separate else ".").replace(";", " ").split()
        ]
    except ValueError:
        return None
    return numbers if all(abs(number) < _LARGEST for number in numbers) else None


def row_at(file: SourceFile, index: int, width: int, what: str, commas_separate: bool = False) -> list[float]:
    line = file.lines[index]
    numbers = numbers_of(line, commas_separate)
    if numbers is not None and len(numbers) < width:
        numbers = numbers_of(line, commas_separate=True)
    if numbers is None or len(numbers) != width:
        raise file.error(f"expected {what}, not '{line.strip()[:50]}'", index + 1)
    return numbers


def field_db(file: SourceFile, field: FloatArray, line: int) -> FloatArray:
    if (field < 0).any():
        raise file.error("the table that starts here has a negative amplitude", line)
    return np.asarray(field_to_db(field))


def dataset_of_cuts(
    file: SourceFile, cuts: list[Cut], peak_gain_dbi: float | None, caveats: list[Caveat], **attrs: Any
) -> xr.Dataset:
    """``gain`` if the file gives the peak gain, else ``field``; a field as well if it has phases."""
    if not cuts:
        raise file.error("contains no pattern; is it cut off?", len(file.lines))
    if max(cut.relative_db.max() for cut in cuts) > 200:
        raise file.error("has a level far above its own peak gain")
    axes: dict[str, Any] = {name: list(dict.fromkeys(cut.at[name] for cut in cuts)) for name in cuts[0].at}
    places = list(axes)
    variables = {}
    for axis, suffix, wrap in (("azimuth", "", wrap_degrees), ("elevation", "_vertical", signed_degrees)):
        along = [cut for cut in cuts if cut.axis == axis]
        if not along:
            continue
        axes[axis] = np.unique(np.concatenate([wrap(cut.angle_deg) for cut in along]))
        dims = [*places, axis]
        shape = [len(axes[name]) for name in dims]
        if math.prod(shape) > 4 * MAX_CELLS_PER_ROW * sum(cut.angle_deg.size for cut in along):
            raise file.error("its cuts have too few angles in common to make one grid")
        level_db, phase_deg = np.full(shape, np.nan), np.zeros(shape)
        for cut in along:
            angle_deg, first = np.unique(wrap(cut.angle_deg), return_index=True)
            place = (
                *(axes[name].index(cut.at[name]) for name in places),
                np.searchsorted(axes[axis], angle_deg),
            )
            level_db[place] = cut.relative_db[first]
            phase_deg[place] = 0 if cut.phase_deg is None else cut.phase_deg[first]
        # A lone vertical cut is the pattern itself.
        suffix = suffix if "azimuth" in axes else ""
        if peak_gain_dbi is not None:
            variables[f"gain{suffix}"] = dims, peak_gain_dbi + level_db
        if along[0].phase_deg is not None:
            variables[f"field{suffix}"] = dims, db_to_field(level_db) * np.exp(1j * np.radians(phase_deg))
        elif peak_gain_dbi is None:
            variables[f"field{suffix}"] = dims, db_to_field(level_db)
    attrs |= {"peak_gain_dbi": peak_gain_dbi, "simulated": SIMULATED_MARK in file.head[:2000] or None}
    attrs = {name: value for name, value in attrs.items() if value not in (None, "")}
    return make_dataset(variables, axes, origin="maker", **caveat_attributes(caveats), **attrs)
