"""Text exports of Satimo's SatEnv. They start with the number of axes, and with those that have one value.

A long table has a column for each axis. In a wide one the last axis runs along the row of titles, as in
"E(Phi). Real part=-3.14", "-3.09", and so on for each layer.
"""

import math
import re

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.common.sphere_grid import MAX_CELLS_PER_ROW
from pipelines.formats.ranges.satimo_layers import MAX_LAYERS, key_of, satimo_dataset
from pipelines.formats.saved_lines import (
    caveats_of_rows,
    cells_of,
    filled,
    first_lines,
    number_in,
    saved_rows,
    tidy,
)
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, check_size
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.units import find_unit

NAME = "satenv"

Named = list[tuple[str, FloatArray]]

_FIXED_AXIS = re.compile(
    r"(frequency|phi|theta|azimuth|elevation|r) ?= ?([-+\d.,e]+) ?(?:\((.{0,9})\))?", re.IGNORECASE
)
_TITLES = re.compile(
    r"(frequ?ency|phi|theta|azimuth|elevation) *[\t;,]|[a-z][^=\t;]*= ?[-+\d]", re.IGNORECASE
)
_LAYER_WITH_VALUE = re.compile(r"\b(E\((Phi|Theta)\)|E Total|Gain( Phi| Theta)?) ?\. .{1,20}=")
_OTHER_ANGLE = {"phi": "Theta", "theta": "Phi", "azimuth": "Elevation", "elevation": "Azimuth"}


def recognises(file: SourceFile) -> bool:
    if not re.match(r'[\s",;]*[1-4][ \t",;]*\n', file.head):
        return False
    count, *lines = first_lines(file, 6)
    titles = next((line for line in lines if not _FIXED_AXIS.fullmatch(line)), "")
    if not _TITLES.match(titles):
        # Beyond the part of the file that is looked at, a very wide row of titles has no end.
        return bool(_LAYER_WITH_VALUE.search(file.head[:4000]))
    # One column of frequencies with values beside it is an ordinary table.
    return count != "1" or "=" in titles or not titles.lower().startswith("frequency")


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    indices = filled(file)
    if len(indices) < 3 or (count := tidy(file.lines[indices[0]])) not in ("1", "2", "3", "4"):
        raise file.error("a SatEnv export starts with its number of axes, its titles and a row", 1)
    fixed: Named = []
    for index in indices[1:5]:
        if match := _FIXED_AXIS.fullmatch(tidy(file.lines[index])[:100]):
            fixed.append(_fixed_axis(file, match, index + 1))
        else:
            break
    if len(indices) < len(fixed) + 3:
        raise file.error("has no rows of numbers; is it cut off?", len(file.lines))
    title_index, *body = indices[1 + len(fixed) :]
    titles = list(filter(None, cells_of(file.lines[title_index])))
    rows = saved_rows(file, body, len(titles))
    if any("=" in title for title in titles):
        axes, layers, caveats = _wide(file, titles, rows, title_index + 1)
    else:
        axes, layers, caveats = _gridded(file, titles, rows, int(count))
    layers = [(title, values.reshape((1,) * len(fixed) + values.shape)) for title, values in layers]
    return satimo_dataset(file, [*fixed, *axes], layers, [*caveats, *caveats_of_rows(file, rows)])


def _fixed_axis(file: SourceFile, match: re.Match[str], line: int) -> tuple[str, FloatArray]:
    name, value, spelling = match[1], number_in(match[2]), match[3] or ""
    unit, kind = find_unit(spelling), "frequency" if key_of(name) == "frequency" else "angle"
    if value is None or (spelling and (unit is None or (kind == "frequency" and unit.kind != kind))):
        raise file.error(f"'{match[0]}' needs a number and a unit, as in Frequency=2450(MHz)", line)
    value = unit.to_inside(value) if unit else value
    return name, np.array([math.radians(value) if unit and unit.kind == "angle" else value])


def _wide(
    file: SourceFile, titles: list[str], rows: FloatArray, line: int
) -> tuple[Named, Named, list[Caveat]]:
    starts = [index for index, title in enumerate(titles) if "=" in title]
    leading, places = starts[0], [number_in(title.rpartition("=")[2]) for title in titles[starts[0] :]]
    size = len(places) // len(starts)
    is_regular = starts == list(range(leading, len(titles), size or 1)) and None not in places
    if not is_regular or places != places[:size] * len(starts):
        raise file.error("each layer of a wide table must list the same values after its title", line)
    across = np.array(places[:size], dtype=float)
    last_title = key_of(titles[leading - 1]) if leading else ""
    # The file does not name the axis that runs along the titles.
    name = "Frequency" if across.min() > 1e4 else _OTHER_ANGLE.get(last_title)
    if name is None:
        raise file.error("does not say which angle runs along its titles; export it as a long table", line)
    names = [titles[start].rpartition("=")[0] for start in starts]
    axes, place, caveats = _grid(file, titles[:leading], rows, len(starts), size)
    blocks = np.split(_placed(rows[:, leading:], place), len(starts), axis=-1)
    return [*axes, (name, across)], list(zip(names, blocks, strict=True)), caveats


def _gridded(
    file: SourceFile, titles: list[str], rows: FloatArray, count: int
) -> tuple[Named, Named, list[Caveat]]:
    axes, place, caveats = _grid(file, titles[:count], rows, len(titles) - count, 1)
    values = _placed(rows[:, count:], place)
    return axes, [(title, values[..., index]) for index, title in enumerate(titles[count:])], caveats


def _placed(values: FloatArray, place: np.ndarray) -> FloatArray:
    return np.where(place[..., None] < 0, np.nan, values[place])


def _grid(
    file: SourceFile, titles: list[str], rows: FloatArray, layers: int, across: int
) -> tuple[Named, np.ndarray, list[Caveat]]:
    """The axes of the first columns, and for each point of their grid its row, or −1."""
    if not 0 < layers <= MAX_LAYERS or len(titles) > 4:
        raise file.error(f"has {layers:,} layers over {len(titles)} axes; the limits are {MAX_LAYERS} and 4")
    if not all(title.isalpha() for title in titles):
        raise file.error(f"its first {len(titles)} columns must be axes, but are {', '.join(titles)[:200]}")
    found = [np.unique(rows[:, column], return_inverse=True) for column in range(len(titles))]
    shape = [values.size for values, _ in found]
    if math.prod(shape) > MAX_CELLS_PER_ROW * len(rows):
        raise file.error(f"the values of {' and '.join(titles)} do not form a grid")
    check_size(math.prod(shape) * layers * across, str(file.path))
    cells = np.ravel_multi_index([index for _, index in found], shape) if found else np.zeros(len(rows), int)
    place = np.full(math.prod(shape), -1)
    taken, first = np.unique(cells, return_index=True)
    place[taken] = first
    caveats = []
    if not np.array_equal(rows[place[cells]], rows, equal_nan=True):
        caveats.append(
            Caveat("point-repeated", "a point appears twice with different values; the first is used")
        )
    if taken.size < place.size:
        said = f"{place.size - taken.size:,} points of the grid have no row; is the file cut off?"
        caveats.append(Caveat("values-missing", said, RADIATION_FIGURES))
    axes = [(title, values) for title, (values, _) in zip(titles, found, strict=True)]
    return axes, place.reshape(shape), caveats
