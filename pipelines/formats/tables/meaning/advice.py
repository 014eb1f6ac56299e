"""What the user has to say about a table before anything but ``info`` can use it."""

import re

import xarray as xr

from pipelines.formats.common.source import Hints
from pipelines.formats.tables.meaning.bare_matrix import EXAMPLE
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.headings import read_heading
from pipelines.model.option_names import option

_NUMBER_AS_TITLE = re.compile(r"[-+\d.,]+( \(|$)")
# With more columns than this, a table without titles is likely a matrix.
_MOST_UNTITLED = 11
_USUAL_UNITS = {"frequency": "MHz", "length": "cm"}


def what_is_lacking(table: Table, data: xr.Dataset, hints: Hints) -> str | None:
    """Each example in the advice fits the table, so that it can be typed as it stands."""
    count, is_titled = len(table.columns), any(table.titles)
    rest = ", ..." if count > 2 else ""
    if is_titled and "column" in data.dims and all(map(_NUMBER_AS_TITLE.match, data["column"].values)):
        examples = [option("columns", _in_corner(table, "phi deg", "theta deg"))]
        if table.titles[0] and "first_column" not in data.dims:
            examples.insert(0, option("columns", _in_corner(table, "frequency MHz")))
        return (
            "has titles that are numbers without a unit; write them as in '108 MHz (dBm)', or say what the "
            f"rows and the columns are, as in {' or '.join(examples)}"
        )
    if count > _MOST_UNTITLED and not is_titled and "first_column" in data.dims:
        return (
            "is a matrix without titles or angles; give the ranges of its rows and its columns, and its "
            f"unit, as in {option('angles', EXAMPLE)} {option('unit', 'dBi')}; "
            f"or name the columns with {option('columns')}"
        )
    if "second_column" in data.dims:
        more = ", ..." if count > 3 else ""
        examples = [
            option("columns", f"{axes}, level dBm{more}")
            for axes in ("theta deg, phi deg", "frequency MHz, azimuth deg")
        ]
        return f"does not say what its two axes are; name the columns, as in {' or '.join(examples)}"
    if "first_column" in data.dims:
        if any(read_heading(title).is_known for title in table.titles):
            usual = [_only(table, "not known", title) for title in ("frequency GHz", "azimuth deg")]
        else:
            usual = [f"frequency GHz, s21 dB{rest}", f"azimuth deg, level dBm{rest}"]
        return (
            "does not say what its first column contains; name the columns, as in "
            f"{option('columns', usual[0])} or {option('columns', usual[1])}. If the rows are one turn "
            f"without angles, give {option('angles', '0 deg..360 deg')}"
        )
    for name in map(str, data.dims):
        if name.endswith("_without_unit"):
            axis = name.removesuffix("_without_unit")
            title = f"{axis} {_USUAL_UNITS.get(axis, 'rad')}"
            example = _only(table, name, title) or _in_corner(table, title)
            given = option("columns", example)
            return f"does not give the unit of its {axis}; add it to the title, or as in {given}"
    if (
        count > 2
        and "column" in data.dims
        and "value" in data
        and not (hints.unit or hints.is_one_turn or is_titled)
    ):
        titles = "azimuth deg, amplitude dB, phase deg" + (", ..." if count > 3 else "")
        return (
            f"has {count} columns without titles; name them, as in {option('columns', titles)}, "
            f"or give the {option('unit')} that all values have"
        )
    return None


def _only(table: Table, meaning: str, title: str) -> str:
    """Titles that change only the column with this meaning; empty if there is none."""
    index = next((i for i, column in enumerate(table.columns) if column.use.meaning == meaning), None)
    if index is None:
        return ""
    after = len(table.columns) - index - 1
    return ",".join([*[""] * index, title, *([""] * after if after < 3 else ["..."])])


def _in_corner(table: Table, across: str, down: str | None = None) -> str:
    """Titles that name both axes of a matrix in its corner."""
    first = table.columns[0].use
    down = down or f"{first.meaning} {first.unit or ''}".strip()
    return f"{down} vs {across}, ..."
