"""Refuses a reading that cannot be true, and shows the likely cure."""

import re

import numpy as np

from pipelines.formats.tables.meaning.axes import Axis, is_ordered, looks_like_angles
from pipelines.formats.tables.meaning.quantities import impossible
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.headings import ANGLE_AXES, Heading, kind_of, read_heading
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.figure_groups import ALL_FIGURES, SHAPE_FIGURES
from pipelines.model.option_names import option

_MAX_ANGLE_DEG = 1080
# Below this, a level that is too high is still read if the file's own title gives its unit.
_SURELY_NO_LEVEL_DB = 340
_OTHER_ANGLE_UNIT = re.compile(r"[(\[_](gon|mrad|steps|schritte|counts|ticks)[)\]]?$", re.IGNORECASE)
_IMPLAUSIBLE = "level-implausible"


def check_values(table: Table, heading: Heading, values: FloatArray) -> None:
    bad, why = impossible(heading.name, heading.unit, values)
    if not bad.any():
        return
    in_db = (heading.unit or "").startswith("dB")
    row = int(np.nanargmax(values) if in_db else np.argmax(bad))
    said = f"contains {values[row]:g}, but {why}"
    if in_db and len(table.columns) == 2 and is_ordered(values) and looks_like_angles(values):
        titles = [f"{heading.name or 'level'} {heading.unit}", "azimuth deg"]
        is_second = np.array_equal(table.columns[1].values, values, equal_nan=True)
        swapped = option("columns", ", ".join(titles if is_second else titles[::-1]))
        cure = "exchange the titles in the file" if table.title_line else f"give {swapped}"
        said += f". These look like angles; if the columns are the other way round, {cure}"
    elif in_db and read_heading(heading.title).unit != heading.unit:
        said += f". If the values are not in dB, give {option('unit', 'linear')}"
    elif (
        in_db
        and values[row] < _SURELY_NO_LEVEL_DB
        and kind_of(heading.unit) != "gain"
        and not table.is_retitled
    ):
        if all(caveat.code != _IMPLAUSIBLE for caveat in table.caveats):
            said = f"line {table.lines[row]}: {said}; it is read as the title says, but check the file"
            table.caveats.append(Caveat(_IMPLAUSIBLE, said, ALL_FIGURES))
        return
    elif in_db:
        said += ". If this marks a missing reading, empty the cell; otherwise correct the unit in the title"
    raise table.file.error(said, table.lines[row])


def check_axis(table: Table, axis: Axis) -> None:
    is_angle = axis.name in ANGLE_AXES
    if is_angle:
        _check_unit_of_angle(table, axis)
    bad = np.abs(axis.values) > (_MAX_ANGLE_DEG if is_angle else 1e30)
    bad |= (axis.values < 0) & (axis.name == "frequency")
    if bad.any():
        row = int(np.argmax(bad))
        cure = _cure_for_angles(table, axis) if is_angle else ""
        raise table.file.error(
            f"{axis.values[row]:g} {axis.unit} is not a possible {axis.name}{cure}", table.lines[row]
        )
    if is_angle and _spans_one_turn_in_radians(axis.values):
        said = (
            f"the {axis.name} is read in degrees, but spans just 2π; if it is in radians, give "
            f"{option('columns', _with_title(table, axis, f'{axis.name} rad'))}"
        )
        table.caveats.append(Caveat("angle-unit-in-doubt", said, SHAPE_FIGURES))


def _check_unit_of_angle(table: Table, axis: Axis) -> None:
    for column in table.columns:
        if column.use.meaning == axis.name and (unit := _OTHER_ANGLE_UNIT.search(column.title)):
            raise table.file.error(
                f"'{column.title}' is in {unit[1]}; convert it to degrees, or if its rows are spread evenly "
                f"over one turn, give {_as_one_turn(table, axis)}"
            )


def _as_one_turn(table: Table, axis: Axis) -> str:
    return f"{option('columns', _with_title(table, axis, 'sample'))} {option('angles', '0 deg..360 deg')}"


def _spans_one_turn_in_radians(values: FloatArray) -> bool:
    finite = values[np.isfinite(values)]
    if finite.size < 8 or not 5.4 < np.ptp(finite) < 6.3:
        return False
    steps = np.unique(finite).size
    return any(abs(np.ptp(finite) * count / (steps - 1) - 2 * np.pi) < 0.005 for count in (steps - 1, steps))


def _with_title(table: Table, axis: Axis, title: str) -> str:
    """Titles for ``--columns`` that change only the column of this axis."""
    titles = [title if column.use.meaning == axis.name else "" for column in table.columns]
    last = max((index for index, each in enumerate(titles) if each), default=0)
    return ",".join(titles if len(titles) < last + 4 else [*titles[: last + 1], "..."])


def _cure_for_angles(table: Table, axis: Axis) -> str:
    if any(column.use.meaning == axis.name and column.use.unit == "rad" for column in table.columns):
        titles = _with_title(table, axis, f"{axis.name} deg")
        return f"; if the column is in degrees, give {option('columns', titles)}"
    if np.all(axis.values[1:] > axis.values[:-1]):
        return f"; if the column counts a motor's steps over one turn, give {_as_one_turn(table, axis)}"
    return f"; name the columns with {option('columns')}"
