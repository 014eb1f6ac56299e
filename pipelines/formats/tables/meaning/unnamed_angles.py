"""Angles that no title names: a positioner's axes, or the first two columns of a table without titles."""

import re

import numpy as np

from pipelines.formats.tables.meaning.axes import Axis, count_points, looks_like_angles, looks_like_scan
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.context import SURELY_HZ
from pipelines.formats.tables.titles.headings import ANGLE_AXES
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.option_names import option

_POSITIONER = re.compile(r"position|(?<![a-z])(pos|scan|axis|arm|mast)(?![a-z])|achse", re.IGNORECASE)
# A positioner's arm often stops short of the pole below the antenna.
_LEAST_THETA_DEG = 150
_READ_BACK_DEG = 0.5


def names_positioner(title: str) -> bool:
    return bool(_POSITIONER.search(title))


def goes_round(values: FloatArray) -> bool:
    finite = values[np.isfinite(values)]
    if not finite.size or not 270 <= np.ptp(finite) <= 361:
        return False
    # Several free turns together have tiny steps, and so do not start within one step of zero.
    return looks_like_angles(finite) or bool(0 <= finite.min() <= 10 and 350 <= finite.max() <= 361)


def is_scanned_at_each(scan: Column, steps: Column) -> bool:
    """One column goes round, while the other does not and holds each of its values for a while."""
    is_held = 4 * int(np.count_nonzero(np.diff(steps.values))) < steps.values.size
    return is_held and not scan.words and goes_round(scan.values) and not goes_round(steps.values)


def name_positioner_axes(table: Table, axes: list[Axis]) -> None:
    """Of such axes, one that goes round is the azimuth, and one that starts at the zenith is θ."""
    for name, fits in (("azimuth", goes_round), ("theta", _starts_at_zenith)):
        named = {axis.name for axis in axes} & {*ANGLE_AXES}
        if named not in ([set()] if name == "azimuth" else [{"azimuth"}, {"phi"}]):
            continue
        found = [axis for axis in axes if _may_be_angle(axis) and fits(axis.values)]
        if len(found) == 1:
            column = next(column for column in table.columns if column.use.meaning == found[0].name)
            found[0].name, found[0].unit = column.use.meaning, column.use.unit = name, "deg"
            said = f"from its range, '{column.title}' is taken as {name} in degrees"
            table.caveats.append(
                Caveat(
                    "meaning-assumed", f"{said}; if that is wrong, name the columns with {option('columns')}"
                )
            )


def _may_be_angle(axis: Axis) -> bool:
    return names_positioner(axis.name) and axis.unit in ("1", "deg") and axis.values.dtype.kind == "f"


def _starts_at_zenith(values: FloatArray) -> bool:
    return abs(values.min()) <= _READ_BACK_DEG and bool(
        _LEAST_THETA_DEG <= values.max() <= 180 + _READ_BACK_DEG
    )


def axes_of_untitled_grid(table: Table, first: Column, second: Column) -> list[Axis] | None:
    """Two columns that run through all pairs of their values are axes, and the second is no reading."""
    pair = first.values, second.values
    if first.words or second.words or not np.isfinite(pair).all():
        return None
    sizes = [np.unique(values).size for values in pair]
    points = count_points(list(pair))
    if points < 0.9 * max(first.values.size, sizes[0] * sizes[1]) or not any(map(looks_like_scan, pair)):
        return None
    for order in (1, -1):
        angle, other = pair[::order]
        if other.min() >= SURELY_HZ and looks_like_scan(angle):
            names = [("azimuth", "deg"), ("frequency", "Hz")]
        elif goes_round(angle) and (other.min(), other.max()) == (0, 180):
            names = [("phi", "deg"), ("theta", "deg")]
        elif goes_round(angle) and (other.min(), other.max()) == (-90, 90):
            names = [("azimuth", "deg"), ("elevation", "deg")]
        else:
            continue
        names = names[::order]
        taken = " and ".join(f"{name} in {unit}" for name, unit in names)
        said = f"from their ranges, the first two columns are taken as {taken}"
        table.caveats.append(
            Caveat("meaning-assumed", f"{said}; if that is wrong, name the columns with {option('columns')}")
        )
        return [Axis(name, values, unit) for (name, unit), values in zip(names, pair, strict=True)]
    if min(sizes) == 1:
        return None
    return [Axis("first_column", pair[0], "unknown"), Axis("second_column", pair[1], "unknown")]
