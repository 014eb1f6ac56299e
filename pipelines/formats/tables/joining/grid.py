"""Rows and traces placed on the grid of their axes, with what is missing kept as gaps."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.formats.common.sphere_grid import MAX_CELLS_PER_ROW
from pipelines.formats.tables.joining.scan_drift import drift_in_repeats
from pipelines.formats.tables.meaning.axes import Axis, count_points
from pipelines.formats.tables.meaning.plausibility import check_axis
from pipelines.formats.tables.meaning.traces import Trace
from pipelines.formats.tables.table import Table
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import UNITS_BY_NAME, check_size
from pipelines.model.option_names import option

MAX_AXES = 12


def place(table: Table, axes: list[Axis], traces: list[Trace]) -> xr.Dataset:
    """The data set, with its angles still as the file has them."""
    rows = _rows_with_places(table, axes)
    axes = [Axis(axis.name, axis.values[rows], axis.unit) for axis in axes]
    axes += _repeat_axis(axes)
    coords, indices = {}, []
    for axis in axes:
        values, index = _distinct(axis.values)
        coords[axis.name] = xr.Variable(axis.name, values, {"units": axis.unit})
        indices.append(index)
    shape = [coords[axis.name].size for axis in axes]
    if len(coords) < len(axes) or any(name in coords for trace in traces for name in trace.at):
        raise table.file.error(f"names one axis twice, in its titles or columns; see {option('columns')}")
    across = _title_axes(traces)
    if len(coords) + len(across) > MAX_AXES:
        raise table.file.error(f"has {len(coords) + len(across)} axes; the limit is {MAX_AXES}")
    _check_density(table, math.prod(shape), rows.size, list(coords))
    cells, first, cell_of_row = np.unique(
        np.ravel_multi_index(indices, shape), return_index=True, return_inverse=True
    )
    _warn_of_repeats(table, traces, rows, first[cell_of_row])
    if {"x", "y"} <= coords.keys():
        table.caveats.extend(drift_in_repeats(table, traces, rows, first[cell_of_row]))
    _warn_of_gaps(table, traces, rows, math.prod(shape) - cells.size)
    by_name = defaultdict(list)
    for trace in traces:
        by_name[trace.name].append(trace)
    variables = {}
    for name, group in by_name.items():
        dims = list(group[0].at)
        sizes = [across[dim].size for dim in dims]
        _check_density(table, math.prod(sizes), len(group), dims)
        check_size(math.prod(sizes + shape), str(table.file.path))
        values = np.full((*sizes, math.prod(shape)), np.nan, dtype=group[0].values.dtype)
        positions = {dim: {value: i for i, value in enumerate(across[dim].values.tolist())} for dim in dims}
        for trace in group:
            values[tuple(positions[dim][trace.at[dim]] for dim in dims)][cells] = trace.values[rows[first]]
        variables[name] = ([*dims, *coords], values.reshape(sizes + shape), {"units": group[0].unit})
    return xr.Dataset(variables, coords=coords | across)


def _distinct(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Numbers ascending, labels in the order of the file."""
    distinct, first, index = np.unique(values, return_index=True, return_inverse=True)
    if values.dtype.kind != "U":
        return distinct, index
    order = np.argsort(first)
    return distinct[order], np.argsort(order)[index]


def _title_axes(traces: list[Trace]) -> dict[str, xr.Variable]:
    places = defaultdict(list)
    units: dict[str, str] = {}
    for trace in traces:
        units |= dict(trace.heading.at_units)
        for name, value in trace.at.items():
            places[name].append(value)
    return {
        name: xr.Variable(
            name, _distinct(np.array(values))[0], {"units": units.get(name) or UNITS_BY_NAME.get(name, "1")}
        )
        for name, values in places.items()
    }


def _rows_with_places(table: Table, axes: list[Axis]) -> NDArray[np.intp]:
    placed = np.ones(len(table.lines), dtype=bool)
    for axis in axes:
        labels = axis.values.dtype.kind == "U"
        blank = axis.values == "" if labels else np.isnan(axis.values)
        if not labels:
            check_axis(table, axis)
        if len(axes) > 1 and not blank[0] and blank.mean() >= 0.5:
            # Merged cells: only the first row of each block has the value.
            axis.values = axis.values[np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))]
            table.caveats.append(
                Caveat(
                    "meaning-assumed", f"where the {axis.name} is empty, the value of the row above is used"
                )
            )
        elif blank.any():
            where = _lines_text(table, np.flatnonzero(blank))
            table.caveats.append(Caveat("part-not-read", f"{where}: no {axis.name}, so the row is left out"))
            placed &= ~blank
    if not placed.any():
        raise table.file.error(
            "has no row in which all the axis columns, such as angle and frequency, are filled in"
        )
    return np.flatnonzero(placed)


def _repeat_axis(axes: list[Axis]) -> list[Axis]:
    """If the whole sweep comes several times, each is kept."""
    size = axes[0].values.size
    points = count_points([axis.values for axis in axes])
    if size < 1.9 * points or any(axis.name == "repeat" for axis in axes):
        return []
    seen: dict[tuple[Any, ...], int] = defaultdict(int)
    repeat = np.empty(size, dtype=int)
    for row, point in enumerate(zip(*(axis.values.tolist() for axis in axes), strict=True)):
        seen[point] += 1
        repeat[row] = seen[point]
    return [Axis("repeat", repeat)]


def _check_density(table: Table, cells: int, filled: int, names: list[str]) -> None:
    if cells > MAX_CELLS_PER_ROW * filled and cells > 200_000:
        raise table.file.error(
            f"its values of {' and '.join(names)} do not form a grid; round them, or leave one out with "
            f"{option('columns')}"
        )


def _lines_text(table: Table, rows: NDArray[np.intp]) -> str:
    return f"line {table.lines[rows[0]]}" + (f" and {rows.size - 1} more" if rows.size > 1 else "")


def _warn_of_repeats(
    table: Table, traces: list[Trace], rows: NDArray[np.intp], first: NDArray[np.intp]
) -> None:
    again = np.flatnonzero(first != np.arange(rows.size))
    differs = np.zeros(again.size, dtype=bool)
    for trace in traces if again.size else ():
        values = trace.values[rows[again]]
        differs |= (values != trace.values[rows[first[again]]]) & ~np.isnan(values)
    if differs.any():
        earlier = table.lines[rows[first[again[differs][0]]]]
        table.caveats.append(
            Caveat(
                "point-repeated",
                f"{_lines_text(table, rows[again[differs]])}: repeats the point of line {earlier} with "
                "different values; the first is used",
            )
        )


def _warn_of_gaps(table: Table, traces: list[Trace], rows: NDArray[np.intp], absent: int) -> None:
    blank = np.zeros(rows.size, dtype=bool)
    for trace in traces:
        blank |= np.isnan(trace.values[rows])
    if blank.any() and table.has_unshared_rows:
        table.caveats.append(
            Caveat(
                "values-missing",
                "the tables do not have the same points; the missing points are left as gaps",
            )
        )
    elif blank.any():
        table.caveats.append(
            Caveat(
                "values-missing", f"{_lines_text(table, rows[blank])}: a value is missing, which leaves a gap"
            )
        )
    if absent:
        table.caveats.append(
            Caveat("values-missing", f"{absent} of the grid's points have no row, and are kept as gaps")
        )
