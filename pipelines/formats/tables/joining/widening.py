"""Tables with different titles but the same axes become one wide table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.formats.tables import table as limits
from pipelines.formats.tables.joining.stacking import TABLE
from pipelines.formats.tables.meaning.axes import Axis, check_numbers
from pipelines.formats.tables.meaning.roles import Roles
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.headings import ANGLE_AXES, Heading, kind_of

Reading = tuple[Table, Roles]


def axes_of(roles: Roles) -> set[str]:
    """Those of the rows, and those of the titles but polarisation, which a total lacks."""
    across = {name for heading, _ in roles.values for name in heading.at} - {"polarisation"}
    return {axis.name for axis in roles.axes} | across


def is_over_angle(roles: Roles) -> bool:
    return not axes_of(roles).isdisjoint((*ANGLE_AXES, "angle"))


def kinds_of(roles: Roles) -> set[str | None]:
    """The kinds of unit of its values. A phase or an imaginary part goes with any."""
    headings = (heading for heading, _ in roles.values if heading.part not in ("phase", "imag"))
    return {kind_of(heading.unit) or heading.unit for heading in headings}


def misfit(first: Roles, other: Roles) -> str | None:
    """Why two tables cannot be one, or None."""
    rows = [{(axis.name, axis.values.dtype.kind == "U") for axis in roles.axes} for roles in (first, other)]
    if rows[0] != rows[1] or axes_of(first) != axes_of(other):
        ours, theirs = (
            " and ".join(sorted(axes_of(roles) - {TABLE})).replace("_", " ") for roles in (first, other)
        )
        return (
            f"has the axes {theirs}, while the first table has {ours}"
            if ours != theirs
            else "is laid out in another way"
        )
    ours_named, theirs_named = ({heading.name for heading, _ in roles.values} for roles in (first, other))
    adds_quantities = None not in ours_named | theirs_named and ours_named.isdisjoint(theirs_named)
    if kinds_of(first) and kinds_of(other) and kinds_of(first) != kinds_of(other):
        return (
            None
            if adds_quantities and not is_over_angle(first)
            else "has a different unit from the first table"
        )
    return None


def widened(readings: Sequence[Reading]) -> Reading:
    """A row for each point that any of the tables has."""
    first, first_roles = readings[0]
    by_name = [{axis.name: axis.values for axis in roles.axes} for _, roles in readings]
    axes = [
        replace(axis, values=np.concatenate([own[axis.name] for own in by_name])) for axis in first_roles.axes
    ]
    sizes = [len(table.lines) for table, _ in readings]
    source, row_of = _shared_rows(axes, sizes)
    count = sum(len(roles.values) for _, roles in readings)
    if count > limits.MAX_COLUMNS or count * source.size > limits.MAX_CELLS:
        limit = f"{limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells"
        raise first.file.error(f"its tables together exceed the limit of {limit}")
    values: list[tuple[Heading, Column]] = []
    alike: dict[Any, Column] = {}
    for (table, roles), rows in zip(readings, np.split(row_of, np.cumsum(sizes)[:-1]), strict=True):
        for heading, column in roles.values:
            check_numbers(table, column)
            # Where the headings tell the tables apart, "Level" in one and "Power" in another are one column.
            title = heading.name or ("" if TABLE in table.row_places else heading.title)
            key = title, heading.part, heading.unit, frozenset(heading.at.items())
            wide = alike.get(key) if table.row_places else None
            if wide is None or not np.isnan(wide.values[rows]).all():
                wide = alike[key] = replace(column, values=np.full(source.size, np.nan))
                values.append((heading, wide))
            wide.values[rows], column.use = column.values, wide.use
    joined = replace(
        first,
        lines=np.concatenate([table.lines for table, _ in readings])[source].tolist(),
        caveats=[caveat for table, _ in readings for caveat in table.caveats],
        has_unshared_rows=source.size > min(sizes),
    )
    return joined, Roles(
        [replace(axis, values=axis.values[source]) for axis in axes], values, first_roles.attrs
    )


def _shared_rows(axes: list[Axis], sizes: list[int]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each joined row, the first given row that it comes from; for each given row, its joined one."""
    point = np.zeros(sum(sizes), dtype=np.int64)
    for axis in axes:
        index = np.unique(axis.values, return_inverse=True)[1]
        point = np.unique(point * (index.max() + 1) + index, return_inverse=True)[1]
    # A point that a table has twice keeps two rows.
    own = np.repeat(np.arange(len(sizes)), sizes) * point.size + point
    order = np.argsort(own, kind="stable")
    occurrence = np.empty_like(point)
    occurrence[order] = np.arange(own.size) - np.searchsorted(own[order], own[order])
    _, source, row_of = np.unique(occurrence * point.size + point, return_index=True, return_inverse=True)
    in_file_order = np.argsort(source)
    return source[in_file_order], np.argsort(in_file_order)[row_of]
