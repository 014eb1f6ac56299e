"""Which columns of a table are its axes, which hold values, and which are beside the point."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.formats.tables.caveat_cells import caveats_in_cells
from pipelines.formats.tables.meaning.attribute_columns import attribute_in
from pipelines.formats.tables.meaning.axes import (
    INSIDE_UNITS,
    Axis,
    axis_name,
    check_numbers,
    count_points,
    counts_rows,
    is_ordered,
    labels_in,
    looks_like_angles,
    looks_like_scan,
    numeric_axis,
    scaled,
    time_axis,
)
from pipelines.formats.tables.meaning.given_titles import SKIP
from pipelines.formats.tables.meaning.matrix import with_numeric_titles_placed
from pipelines.formats.tables.meaning.plane import PLANE_AXES, polarisations_in, with_plane
from pipelines.formats.tables.meaning.unnamed_angles import (
    axes_of_untitled_grid,
    is_scanned_at_each,
    name_positioner_axes,
    names_positioner,
)
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.headings import (
    ANGLE_AXES,
    Heading,
    kind_of,
    read_heading,
    to_inside,
)
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.option_names import option
from pipelines.model.units import find_unit

# The axis of readings that have neither an angle nor a time.
SAMPLE = "sample"

_COUNTER = re.compile(
    r"(|#|n|no|nr|num|number|nummer|index|idx|i|id|row|point|punkt|lfd\W*nr|unnamed: 0)\.?|.*(index|idx)"
)
# A second angle with one of these words turns something else than the antenna.
_OTHER_DRIVE = re.compile(r"probe|pol|feed|beam|steer", re.IGNORECASE)
_EXPORTED_COMPONENT = re.compile(r"(?:field|phase|level|s\d\d)_(horizontal|vertical)_(?:dbm?|deg|real|imag)")
_READ_BACK_DEG = 2.0


@dataclass
class Roles:
    axes: list[Axis] = field(default_factory=list)
    values: list[tuple[Heading, Column]] = field(default_factory=list)
    attrs: dict[str, Any] = field(default_factory=dict)


def find_roles(table: Table, headings: list[Heading] | None = None, is_one_turn: bool = False) -> Roles:
    """``headings`` replaces the reading of titles, for a format whose titles have a grammar of their own.

    With ``is_one_turn`` the user gives the angles, so no column without a title is taken for them.
    """
    roles = Roles()
    given = headings or _with_gimbal_angles(table, [read_heading(column.title) for column in table.columns])
    given = headings or with_plane(table, given)
    if "gain_dbi" in table.titles:
        given = [_with_exported_polarisation(heading) for heading in given]
    pairs = [(_with_cell_unit(table, *pair), pair[1]) for pair in zip(given, table.columns, strict=True)]
    others = []
    # Of "azimuth" and "azimuth actual", the first is the axis.
    main_axes = {heading.name for heading in given if heading.is_axis and not heading.aside}
    has_efficiency = any(heading.name == "efficiency" and not heading.aside for heading in given)
    for heading, column in with_numeric_titles_placed(table, pairs):
        if column.title.lower() == "caveats":
            table.caveats.extend(caveats_in_cells(column.words.values()))
            column.use.meaning = "caveats"
        elif attribute := attribute_in(column.title):
            roles.attrs[attribute] = column.words.get(0) if column.is_text else float(column.values[0])
            column.use.meaning = attribute
        elif _is_phase(heading, column, roles):
            roles.values.append((replace(heading, name=None, is_axis=False, part="phase"), column))
        elif heading.is_axis and not (heading.aside and (heading.name in main_axes or column.is_text)):
            if not _add_axis(table, roles, heading, column, on_a_plane=main_axes >= {*PLANE_AXES}):
                others.append((Heading(heading.title, unit=heading.unit, aside=True), column))
        elif _holds_values(heading, column, has_efficiency):
            roles.values.append((heading, column))
        else:
            others.append((heading, column))
    _place_others(table, roles, others, is_one_turn)
    name_positioner_axes(table, roles.axes)
    if not roles.values and len(roles.axes) > 1 and roles.axes[-1].name == "length":
        length = Column("length", roles.axes.pop().values)
        roles.values.append((Heading("length", unit="m"), length))
    roles.values = [(_with_caption(table, heading), column) for heading, column in roles.values]
    return roles


def roles_of_bare_matrix(table: Table) -> Roles:
    rows = Axis(SAMPLE, np.arange(len(table.lines), dtype=float))
    return Roles([rows], [(Heading(""), column) for column in table.columns])


def _with_gimbal_angles(table: Table, headings: list[Heading]) -> list[Heading]:
    """Pan and tilt, or yaw and pitch. Alone, a tilt may as well be a setting of the antenna."""
    named = {heading.name for heading in headings if heading.is_axis and not heading.plain_angle}
    words = [set(re.findall(r"[a-z]+", heading.title.lower())) for heading in headings]
    is_free = [not heading.aside and (heading.plain_angle or not heading.is_known) for heading in headings]
    pans, tilts = (
        [index for index, found in enumerate(words) if is_free[index] and found & names]
        for names in ({"pan", "yaw"}, {"tilt", "pitch"})
    )
    pans = [] if named & {"azimuth", "phi"} else pans[:1]
    is_paired = tilts and (pans or (headings[tilts[0]].plain_angle and named & {"azimuth", "phi"}))
    tilts = tilts[:1] if is_paired and not named & {"elevation", "theta"} else []
    for name, indices in (("azimuth", pans), ("elevation", tilts)):
        for index in indices:
            headings[index] = replace(headings[index], name=name, is_axis=True, plain_angle=False)
            said = (
                f"'{headings[index].title}' is taken as {name}; if that is wrong, name the columns with "
                f"{option('columns')}"
            )
            table.caveats.append(Caveat("meaning-assumed", said))
    return headings


def _with_exported_polarisation(heading: Heading) -> Heading:
    """Beside a total gain, labctl's "field_vertical_db" is a polarisation, and not the plane of a cut."""
    match = _EXPORTED_COMPONENT.fullmatch(heading.title)
    return replace(heading, at={"polarisation": match[1]}) if match else heading


def _with_caption(table: Table, heading: Heading) -> Heading:
    """A title that says nothing is completed by a line above the table, such as "Phase"."""
    caption = table.caption
    if caption is None or not caption.part or heading.name or heading.part or heading.unit:
        return heading
    return replace(
        heading, title=f"{caption.inferred_from} {heading.title}", part=caption.part, unit=caption.unit
    )


def _is_phase(heading: Heading, column: Column, roles: Roles) -> bool:
    """A plain "angle" after a magnitude is its phase, unless it only repeats the axis."""
    if not (heading.plain_angle and roles.axes and roles.values):
        return False
    before = roles.values[-1][0]
    is_magnitude = before.part == "magnitude" or before.unit == "dB"
    return is_magnitude and not np.array_equal(column.values, roles.axes[0].values)


def _holds_values(heading: Heading, column: Column, has_efficiency: bool) -> bool:
    # A total efficiency is read only where there is no radiation efficiency.
    is_wanted = heading.is_known or (_is_total_efficiency(heading) and not has_efficiency)
    return is_wanted and kind_of(heading.unit) != "length" and not _is_remark(heading, column)


def _is_total_efficiency(heading: Heading) -> bool:
    return heading.name == "efficiency" and "total" in heading.title.lower()


def _is_remark(heading: Heading, column: Column) -> bool:
    return column.is_text and bool(np.isnan(column.values).all()) and not (heading.name and heading.unit)


def _with_cell_unit(table: Table, heading: Heading, column: Column) -> Heading:
    """Move units from the cells to the heading. Cells may mix units of one kind, such as MHz and GHz."""
    units = {row: word for row, word in column.words.items() if not np.isnan(column.values[row])}
    if not units or column.is_text:
        return heading
    first = next(iter(units.values()))
    unit = heading.unit if heading.unit and heading.unit != "dB" else first
    target = find_unit(unit)
    column.values = column.values.copy()
    for row, word in units.items():
        del column.words[row]
        if word != unit and not (word == "dB" and unit.startswith("dB")):
            if target is None or kind_of(word) != target.kind:
                cause = f"'{word}' does not fit a column in {unit}"
                raise table.file.error(cause, table.lines[row])
            column.values[row] = target.from_inside(to_inside(column.values[row], word))
    return heading if unit == heading.unit else replace(read_heading(f"{heading.title} [{unit}]"), unit=unit)


def _add_axis(table: Table, roles: Roles, heading: Heading, column: Column, *, on_a_plane: bool) -> bool:
    """False for a second column of an axis that is no reason to refuse the table."""
    name = heading.name or ""
    if name == "polarisation" and column.is_text:
        axis = Axis(name, np.array(polarisations_in(column, on_a_plane)))
    elif name in ("element", "repeat") and column.is_text:
        axis = Axis(name, labels_in(column))
    else:
        check_numbers(table, column)
        axis = numeric_axis(table, heading, column.values)
    twin = next((other for other in roles.axes if other.name == axis.name), None)
    if twin is None:
        _take_axis(roles, axis, column, heading.unit)
        return True
    if "U" not in (twin.values.dtype.kind, axis.values.dtype.kind):
        if np.allclose(twin.values, axis.values, rtol=1e-4, atol=1e-2, equal_nan=True):
            column.use.meaning = f"{name} again"
            return True
        with np.errstate(invalid="ignore"):
            is_read_back = not (np.abs(signed_degrees(twin.values - axis.values)) > _READ_BACK_DEG).any()
        if name in ANGLE_AXES and (is_read_back or _OTHER_DRIVE.search(column.title)):
            return False
    without = ",".join(SKIP if other is column else "" for other in table.columns)
    raise table.file.error(
        f"'{column.title}' is a second column of {name}, with other values; name the columns with "
        f"{option('columns')}, or leave this one out with {option('columns', without)}"
    )


def _take_axis(roles: Roles, axis: Axis, column: Column, unit: str | None = None) -> None:
    roles.axes.append(axis)
    column.use.meaning = axis.name
    column.use.unit = unit or (None if axis.unit in ("1", "unknown") else axis.unit)


def _place_others(
    table: Table, roles: Roles, others: list[tuple[Heading, Column]], is_one_turn: bool
) -> None:
    """Columns whose titles say nothing: row numbers, labels, further axes, or bare values."""
    titled = any(column.title for column in table.columns)
    numeric = [pair for pair in others if not pair[1].is_text]
    counters = [
        column
        for _, column in numeric
        if counts_rows(column)
        and (titled or not looks_like_angles(column.values))
        and (_COUNTER.fullmatch(column.title.lower()) or column is table.columns[0])
        and len(numeric) + len(roles.axes) + len(roles.values) > 2
        and (roles.axes or not roles.values or len(numeric) > 1)
    ]
    others = [pair for pair in others if not any(pair[1] is column for column in counters[:1])]
    for column in counters[:1]:
        column.use.meaning = "row number"
    is_unnamed = not titled or all(names_positioner(h.title) and not h.unit for h, _ in others[:2])
    if is_unnamed and not (roles.axes or is_one_turn) and len(others) >= (2 if roles.values else 3):
        grid = axes_of_untitled_grid(table, others[0][1], others[1][1]) or []
        for axis, (_, column) in zip(grid, others, strict=False):
            _take_axis(roles, axis, column)
        others = others[len(grid) :]
    if not roles.axes:
        numeric = [pair for pair in others if not pair[1].is_text]
        taken = _find_untitled_axis(table, roles, numeric, is_one_turn)
        others = [pair for pair in others if pair[1] is not taken]
    others = [pair for pair in others if not _joins_axes(roles, *pair, last=pair is others[-1])]
    numeric = [pair for pair in others if not pair[1].is_text]
    if not roles.values:
        plain = [pair for pair in numeric if not pair[0].aside]
        roles.values = plain or numeric
        numeric = [pair for pair in numeric if plain and pair[0].aside]
    if numeric:
        titles = ", ".join(
            f"'{column.title}'" if column.title else f"column {column.number}, which has no title"
            for _, column in numeric[:5]
        )
        table.caveats.append(
            Caveat("part-not-read", f"left out: {titles}; to use a column, name it with {option('columns')}")
        )


def _find_untitled_axis(
    table: Table, roles: Roles, numeric: list[tuple[Heading, Column]], is_one_turn: bool
) -> Column | None:
    """Gives a table that names no axis the likeliest one, and returns the column that holds it."""
    heading, column = numeric[0] if numeric else (Heading(""), None)
    if column is not None:
        check_numbers(table, column)
    is_alone = len(numeric) + len(roles.values) == 1
    if column is not None and not is_alone and (axis := time_axis(column)):
        _take_axis(roles, axis, column)
        return column
    if (
        column is not None
        and not is_alone
        and (
            (column.title.lower() == SAMPLE and counts_rows(column))
            or (is_one_turn and bool(np.all(column.values[1:] > column.values[:-1])))
        )
    ):
        _take_axis(roles, Axis(SAMPLE, column.values), column)
        return column
    if is_one_turn or is_alone:
        roles.axes.append(Axis(SAMPLE, np.arange(len(table.lines), dtype=float)))
        return None
    if column is None:
        return None
    which = "first"
    if len(numeric) == 2 and not roles.values and not is_ordered(column.values):
        second = numeric[1][1]
        if is_ordered(second.values) and looks_like_angles(second.values) and not second.words:
            which, (heading, column) = "second", numeric[1]
    if is_scanned := bool(roles.values and numeric[1:] and is_scanned_at_each(numeric[1][1], column)):
        which, (heading, column) = "second", numeric[1]
    if heading.unit or not (is_scanned or looks_like_scan(column.values)):
        _take_axis(roles, Axis("first_column", column.values, "unknown"), column)
        column.use.meaning = "not known"
        return column
    said = (
        f"the {which} column is taken as azimuth in degrees; if that is wrong, name the columns with "
        f"{option('columns')}"
    )
    table.caveats.append(Caveat("meaning-assumed", said))
    _take_axis(roles, Axis("azimuth", column.values, "deg"), column)
    return column


def _joins_axes(roles: Roles, heading: Heading, column: Column, last: bool) -> bool:
    """Make a column an axis if it tells apart rows that the axes so far do not, and keeps the grid full."""
    if not column.title or not roles.axes or (last and not roles.values and not column.is_text):
        return False
    values = labels_in(column) if column.is_text else column.values
    before, after = (count_points([axis.values for axis in roles.axes] + extra) for extra in ([], [values]))
    distinct = np.unique(values).size
    fills_grid = (
        after >= 1.5 * before and before * distinct <= 1.5 * after and (distinct < values.size or before == 1)
    )
    if not (fills_grid or _is_set_for_each_turn(roles, values)):
        return False
    kind = kind_of(heading.unit)
    name = re.sub(r"\s*[(\[].*", "", column.title.lstrip("'")) or "series"
    name = re.sub(rf"_{re.escape(heading.unit or '$')}$", "", name, flags=re.IGNORECASE)
    if kind in INSIDE_UNITS and not column.is_text:
        values = scaled(column.values, to_inside(1.0, heading.unit))
    axis = Axis(axis_name(name), values, INSIDE_UNITS.get(kind or "", heading.unit or "1"))
    _take_axis(roles, axis, column, heading.unit)
    return True


def _is_set_for_each_turn(roles: Roles, values: NDArray[Any]) -> bool:
    """A setting that holds for a whole turn at a time. A table that turns freely leaves no full grid."""
    angles = next((axis.values for axis in roles.axes if axis.name in ANGLE_AXES), None)
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    if angles is None or not np.isfinite(angles).all() or not 1 < starts.size <= values.size / 8:
        return False
    others = [axis.values for axis in roles.axes if axis.values is not angles]
    if count_points([*others, values]) == (count_points(others) if others else 1):
        # It only follows another axis, as a generator's power may follow the frequency.
        return False
    spans = np.maximum.reduceat(angles, starts) - np.minimum.reduceat(angles, starts)
    # A few readings are taken while the other drive still settles.
    in_whole_turns = np.diff(starts, append=values.size)[spans > 0.8 * np.ptp(angles)]
    return bool(in_whole_turns.size > 1 and in_whole_turns.sum() >= 0.9 * values.size)
