"""A matrix: a table whose titles are the numbers of a second axis."""

import re

import numpy as np

from pipelines.formats.tables.meaning.axes import looks_like_angles, numeric_axis
from pipelines.formats.tables.meaning.unnamed_angles import goes_round
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.context import SURELY_HZ
from pipelines.formats.tables.titles.headings import Heading, read_heading
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.option_names import option

_OTHER_ANGLE = {"theta": "phi", "phi": "theta", "elevation": "azimuth", "azimuth": "elevation"}


def with_numeric_titles_placed(
    table: Table, pairs: list[tuple[Heading, Column]]
) -> list[tuple[Heading, Column]]:
    """In a wide table the titles may be bare numbers, with their axis named above them or in the corner."""
    numbered = [
        index
        for index, (heading, _) in enumerate(pairs)
        if heading.number is not None and (heading.is_axis or re.fullmatch(r"[-+−\d.,eE]+", heading.title))
    ]
    if len(numbered) < 2 or numbered[0] == 0:
        return pairs
    corner, corner_column = pairs[numbered[0] - 1]
    down, *rest = map(read_heading, re.split(r"\\|/(?! ?(?:[kMG]?Hz|deg|°|[Gg]rad))| vs\.? ", corner.title))
    numbers = np.array([pairs[index][0].number for index in numbered], dtype=float)
    across = pairs[numbered[0]][0]
    if rest and rest[0].is_axis and down.is_axis:
        across, pairs[numbered[0] - 1] = rest[0], (down, corner_column)
    elif not across.is_axis and corner.name == "frequency" and looks_like_angles(numbers):
        table.caveats.append(
            Caveat("meaning-assumed", "the numbers in the titles are taken as azimuths in degrees")
        )
        across = Heading("", "azimuth", True, unit="deg")
    elif not across.is_axis and corner.name != "frequency" and numbers.max() >= SURELY_HZ:
        across = Heading("", "frequency", True)
    elif not across.is_axis and _is_other_angle(corner, numbers):
        across = Heading("", _OTHER_ANGLE[corner.name or ""], True, unit="deg")
        table.caveats.append(
            Caveat("meaning-assumed", f"the numbers in the titles are taken as {across.name} in degrees")
        )
    elif (
        not across.is_axis and not corner.title and (names := _angles_by_range(corner_column.values, numbers))
    ):
        across = Heading("", names[1], True, unit="deg")
        pairs[numbered[0] - 1] = Heading("", names[0], True, unit="deg"), corner_column
        said = (
            f"from their ranges, the rows are taken as {names[0]} and the columns as {names[1]}, in degrees"
        )
        other = option("columns", f"{names[1]} deg vs {names[0]} deg, ...")
        table.caveats.append(Caveat("meaning-assumed", f"{said}; to swap them, give {other}"))
    if not across.is_axis or across.name is None:
        return pairs
    axis = numeric_axis(table, across, numbers)
    for index, value in zip(numbered, axis.values, strict=True):
        heading, column = pairs[index]
        unit = None if heading.is_axis else heading.unit
        place = Heading(heading.title, unit=unit, at={axis.name: value}, at_units={axis.name: axis.unit})
        pairs[index] = place, column
    return pairs


def _angles_by_range(down: FloatArray, across: FloatArray) -> tuple[str, str] | None:
    """Of a sphere's two angles, one goes round, and the other runs from pole to pole."""
    for round_, poles, order in ((across, down, 1), (down, across, -1)):
        if np.isfinite(poles).all() and goes_round(round_):
            names = {(0, 180): ("theta", "phi"), (-90, 90): ("elevation", "azimuth")}.get(
                (poles.min(), poles.max())
            )
            if names:
                return names if order == 1 else (names[1], names[0])
    return None


def _is_other_angle(corner: Heading, numbers: FloatArray) -> bool:
    """Beside "Theta", numbers that go round in even steps are φ. 0, 1, 2, … may only count the columns."""
    steps = np.diff(numbers)
    if corner.name not in _OTHER_ANGLE or corner.plain_angle or not looks_like_angles(numbers):
        return False
    fits = corner.name != "azimuth" or np.abs(numbers).max() <= 90
    return bool(fits and np.allclose(steps, steps[0], rtol=0.01))
