"""The tables of a file as one data set. Tables that do not fit together are never mixed."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from pipelines.formats.common.source import LACKS, Hints
from pipelines.formats.tables.joining.dataset import dataset_from_roles, merged_cuts
from pipelines.formats.tables.joining.stacking import TABLE, stacked
from pipelines.formats.tables.joining.widening import (
    Reading,
    axes_of,
    is_over_angle,
    kinds_of,
    misfit,
    widened,
)
from pipelines.formats.tables.meaning.axes import Axis
from pipelines.formats.tables.meaning.given_titles import take_units_from_columns, with_unit_from_above
from pipelines.formats.tables.meaning.roles import Roles, find_roles, roles_of_bare_matrix
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.headings import ANGLE_AXES, Heading
from pipelines.model.caveats import Caveat, caveats_of, with_caveats
from pipelines.model.dataset import UNITS_BY_NAME, standardise
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

# A table of at most so many rows beside a pattern is a summary or a list of settings.
_SUMMARY_ROWS = 10


def joined(tables: Sequence[Table], hints: Hints, attrs: dict[str, Any]) -> xr.Dataset:
    most_rows = max(len(table.lines) for table in tables if table.title_line or tables[0] is table)
    # Above the first titles, a few lines of settings may look like a table.
    is_preamble = not any(tables[0].titles) and len(tables[0].lines) <= min(_SUMMARY_ROWS, most_rows - 1)
    readings, left_out = _readings(stacked(tables[is_preamble:]), hints)
    left_out = [*tables[:is_preamble], *left_out]
    if left_out and len({name for table, _ in readings for name in table.row_places.get(TABLE, ())}) == 1:
        _drop_names(readings)
    for column in (column for table in left_out for column in table.columns):
        column.use.meaning, column.use.unit = "left out", None
    caveats = [
        Caveat(
            "part-not-read",
            f"line {table.lines[0]}: a small table of another kind is left out; {_picking(table)} reads it",
        )
        for table in left_out[:5]
    ]
    return with_caveats(_one_dataset(readings, hints, attrs), *caveats)


def roles_of(table: Table, hints: Hints, headings: list[Heading] | None = None) -> Roles:
    if table.title_fault:
        raise table.title_fault
    if hints.is_bare_matrix and not any(table.titles):
        return roles_of_bare_matrix(table)
    if headings is None:
        take_units_from_columns(table)
    roles = find_roles(table, headings, hints.is_one_turn)
    if not roles.axes or not roles.values:
        lacking = "an angle or a frequency" if not roles.axes else "measured values"
        turn = (
            f", or the angles of one turn with {option('angles', '0 deg..360 deg')}" if not roles.axes else ""
        )
        raise table.file.error(f"has no column of {lacking}; name the columns with {option('columns')}{turn}")
    roles.values = with_unit_from_above(table, roles.values, hints)
    for name, values in table.row_places.items():
        roles.axes.append(
            Axis(name, values, "deg" if name in ("theta", "phi") else UNITS_BY_NAME.get(name, "1"))
        )
    return roles


def _readings(tables: list[Table], hints: Hints) -> tuple[list[Reading], list[Table]]:
    """Without the small tables that only accompany the largest."""
    largest = max(tables, key=lambda table: len(table.lines) * len(table.columns))
    main = roles_of(largest, hints)
    readings, left_out = [], []
    for table in tables:
        is_small = table is not largest and len(table.lines) <= min(_SUMMARY_ROWS, len(largest.lines) - 1)
        try:
            roles = main if table is largest else roles_of(table, hints)
        except InputError:
            if not is_small:
                raise
            left_out.append(table)
            continue
        is_other_kind = "first_column" in axes_of(roles) or (is_over_angle(main) and not is_over_angle(roles))
        if is_small and is_other_kind and misfit(main, roles):
            left_out.append(table)
        else:
            readings.append((table, roles))
    return readings, left_out


def _drop_names(readings: list[Reading]) -> None:
    for _, roles in readings:
        roles.axes = [axis for axis in roles.axes if axis.name != TABLE]


def _picking(table: Table) -> str:
    return option("sheet", table.label)


def _one_dataset(readings: list[Reading], hints: Hints, attrs: dict[str, Any]) -> xr.Dataset:
    first, first_roles = readings[0]
    if len(readings) == 1:
        return dataset_from_roles(first, first_roles, hints, attrs)
    if cuts := _two_cuts(readings, hints, attrs):
        return cuts
    for table, roles in readings[1:]:
        if why := misfit(first_roles, roles):
            where = f"sheet '{table.sheet}', " if table.sheet != first.sheet else ""
            lacks = (
                f"{where}line {table.title_line or table.lines[0]}: a second table starts here, which {why}; "
                f"pick one with {_picking(first)} or {_picking(table)}"
            )
            return dataset_from_roles(first, first_roles, hints, attrs).assign_attrs({LACKS: lacks})
    return dataset_from_roles(*widened(readings), hints, attrs)


def _two_cuts(readings: list[Reading], hints: Hints, attrs: dict[str, Any]) -> xr.Dataset | None:
    """A table over azimuth and one over elevation, as data sheets give them."""
    if len(readings) != 2 or kinds_of(readings[0][1]) != kinds_of(readings[1][1]):
        return None
    # The names of the two tables only say which cut each is.
    axes = [axes_of(roles) - {TABLE} for _, roles in readings]
    own = [axes[0] - axes[1], axes[1] - axes[0]]
    if own[0] in ({"elevation"}, {"theta"}):
        readings, own = readings[::-1], own[::-1]
    if own not in ([{"azimuth"}, {"elevation"}], [{"phi"}, {"theta"}]) or axes[0] & axes[1] & {*ANGLE_AXES}:
        return None
    if any(len(set(table.row_places.get(TABLE, ()))) > 1 for table, _ in readings):
        return None
    _drop_names(readings)
    horizontal, vertical = (dataset_from_roles(*each, hints, attrs, keep_theta=True) for each in readings)
    if "value" in horizontal:
        units = f"{option('unit', 'dB')} or {option('unit', 'dBi')}"
        return horizontal.assign_attrs(
            {LACKS: f"contains two cuts, but not their unit; give it, as in {units}"}
        )
    said = Caveat("two-cuts", "the two tables are taken as a horizontal and a vertical cut")
    return with_caveats(standardise(merged_cuts(horizontal, vertical)), *caveats_of(vertical), said)
