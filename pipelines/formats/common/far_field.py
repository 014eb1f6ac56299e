"""What the readers of solvers' far fields share: blocks of numbers, and the data set that they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import SourceFile
from pipelines.formats.common.sphere_grid import grid_from_rows
from pipelines.model.dataset import ComplexArray, FloatArray, check_size, make_dataset
from pipelines.model.decibels import field_to_db

FREE_SPACE_OHM = 376.730313


@dataclass(frozen=True)
class FarField:
    """One pattern, as rows. ``field`` has a row for each component."""

    theta_deg: FloatArray
    phi_deg: FloatArray
    field: ComplexArray | FloatArray | None
    gain_dbi: FloatArray | None = None
    frequency_hz: float | None = None


def filled_lines(file: SourceFile) -> list[int]:
    """The indices of the lines that are not blank."""
    return [index for index, line in enumerate(file.lines) if line and not line.isspace()]


def numbers_in(line: str) -> list[float] | None:
    try:
        numbers = [float(word) for word in line.replace(",", " ").replace(";", " ").split()]
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def number_rows(
    file: SourceFile, indices: Sequence[int], width: int, count: float | None = None
) -> FloatArray:
    """Those lines as ``width`` columns, of which there must be ``count`` if the file declares one."""
    if not indices or count not in (None, len(indices)):
        expected = "rows are" if count is None else f"{count:,.0f} rows are"
        last = indices[-1] + 1 if indices else len(file.lines)
        raise file.error(f"{expected} expected, but found {len(indices):,}; is the file cut off?", last)
    try:
        rows = np.loadtxt([file.lines[index] for index in indices], comments=None, ndmin=2)
        if rows.shape[1] == width and np.isfinite(rows).all():
            return rows
    except ValueError:
        pass
    return np.array([_one_row(file, index, width) for index in indices])


def _one_row(file: SourceFile, index: int, width: int) -> list[float]:
    line = file.lines[index]
    numbers = numbers_in(line)
    if (numbers is None or len(numbers) != width) and "." not in line:
        numbers = numbers_in(line.replace(",", "."))
    if numbers is None or len(numbers) != width:
        raise file.error(f"{width} numbers are expected, not '{line.strip()[:60]}'", index + 1)
    return numbers


def complex_columns(columns: FloatArray) -> ComplexArray:
    """Columns of real and imaginary parts as one row for each component."""
    return np.asarray((columns[:, 0::2] + 1j * columns[:, 1::2]).T)


def power_db(field: ComplexArray) -> FloatArray:
    """10 lg Σ|E|², without overflow."""
    return np.asarray(field_to_db(np.hypot.reduce(np.abs(field), axis=0)))


def far_field_dataset(
    file: SourceFile, patterns: Sequence[FarField], components: Sequence[str], **attrs: Any
) -> xr.Dataset:
    """Patterns along ``frequency`` or, where that does not tell them apart, along ``set``."""
    frequencies_hz = [pattern.frequency_hz for pattern in patterns]
    if any(frequency_hz is not None and frequency_hz <= 0 for frequency_hz in frequencies_hz):
        raise file.error("a frequency is not above zero")
    grids = [_gridded(file, pattern, components) for pattern in patterns]
    cells = [
        len({angle for grid in grids for angle in grid[axis].values}) for axis in ("elevation", "azimuth")
    ]
    check_size(math.prod(cells) * len(grids), str(file.path))
    by_frequency: dict[float | None, list[xr.Dataset]] = {}
    for frequency_hz, grid in zip(frequencies_hz, grids, strict=True):
        by_frequency.setdefault(frequency_hz, []).append(grid)
    sets = max(map(len, by_frequency.values()))
    stacks = [
        _stack(same, "set", range(1, len(same) + 1)) if sets > 1 else same[0]
        for same in by_frequency.values()
    ]
    data = stacks[0] if None in by_frequency else _stack(stacks, "frequency", list(by_frequency))
    return make_dataset(
        {str(name): (list(map(str, variable.dims)), variable.values) for name, variable in data.items()},
        {str(name): axis.values for name, axis in data.coords.items()},
        origin="simulation",
        **attrs,
    )


def _stack(grids: list[xr.Dataset], name: str, labels: Sequence[Any]) -> xr.Dataset:
    return xr.concat(grids, xr.DataArray(list(labels), dims=name), data_vars="all", join="outer")


def _gridded(file: SourceFile, pattern: FarField, components: Sequence[str]) -> xr.Dataset:
    grid = grid_from_rows(pattern.theta_deg, pattern.phi_deg, str(file.path))
    data = xr.Dataset(coords=grid.axes)
    if pattern.gain_dbi is not None:
        data["gain"] = (tuple(grid.axes), grid.place(pattern.gain_dbi))
    if pattern.field is not None:
        turns_round = tuple(components) == ("theta", "phi") and np.iscomplexobj(pattern.field)
        field = grid.place(pattern.field, theta_phi_component=turns_round)
        data["field"] = (("polarisation", *grid.axes), field) if components else (tuple(grid.axes), field[0])
    return data.assign_coords(polarisation=list(components)) if components else data
