"""The columns of a planar scan: the probe's x and y, and the components along them."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.formats.tables.cells import plain_text, unit_named
from pipelines.formats.tables.meaning.axes import Axis, labels_in
from pipelines.formats.tables.table import Column, Table
from pipelines.formats.tables.titles.headings import (
    ANGLE_AXES,
    Heading,
    kind_of,
    polarisation_named,
    read_heading,
)
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, is_planar_scan

PLANE_AXES = ("x", "y")

_FILLER = r"(?:pos(?:ition)?|coo?r(?:d(?:inate)?)?s?|koordinate|probe|sonde|axis|achse|scan(?:ner)?)"
_POSITION = re.compile(rf"(?:{_FILLER} ?)*([xy])(?: ?{_FILLER})*(?: in(?= ))?(?: ?([^\W\d_]+)(?: \2)?)?")
_LENGTHS = {"inch": "in", "inches": "in"} | {
    f"{prefix}{word}": f"{prefix[:1]}m"
    for prefix in ("", "centi", "milli")
    for word in ("meter", "meters", "metre", "metres")
}
_COMPONENT = re.compile(r"(?<![a-z])(?:([eh]) ?)?([xyz])(?: ?pol)?(?=re|im|mag|amp|ph|[^a-z]|$)")
# The readings round one place scatter by no more than this share of a step.
_MOST_SCATTER = 0.25
# A larger number is refused later, as no place.
_FARTHEST = 1e30


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", plain_text(title[:100]).lower()))


def position_in(title: str) -> tuple[str, str | None] | None:
    """The axis and its unit, if the title is one such as "x_m", "X position (mm)" or "xCor"."""
    if not (match := _POSITION.fullmatch(_words(title))):
        return None
    unit = match[2] and (_LENGTHS.get(match[2]) or unit_named(match[2]))
    return (match[1], unit) if not match[2] or kind_of(unit) == "length" else None


def names_position(title: str) -> bool:
    return bool((position := position_in(title)) and position[1])


def with_plane(table: Table, headings: list[Heading]) -> list[Heading]:
    """The headings of a planar scan, if x and y are lengths that make a grid. Else they stay as they are."""
    if any(h.is_axis and h.name in ANGLE_AXES and not h.plain_angle for h in headings):
        return headings
    found = [
        (index, position[0], position[1] or _unit_in_cells(column))
        for index, column in enumerate(table.columns)
        if (position := position_in(column.title)) and not column.is_text
    ]
    found = [place for place in found if place[2]]
    if sorted(name for _, name, _ in found) != list(PLANE_AXES) or len(headings) < 3:
        return headings
    if not _make_a_grid([table.columns[index].values for index, _, _ in found]):
        return headings
    own = {index: Heading(headings[index].title, name, True, unit=unit) for index, name, unit in found}
    values = _with_components({i: h for i, h in enumerate(headings) if i not in own and not h.is_axis})
    return [(own | values).get(index, heading) for index, heading in enumerate(headings)]


def _unit_in_cells(column: Column) -> str | None:
    unit = next(iter(column.words.values()), None)
    return unit if kind_of(unit) == "length" else None


def _make_a_grid(places: list[FloatArray]) -> bool:
    counts = [np.unique(on_even_steps(along[np.isfinite(along)])).size for along in places]
    return min(counts) > 1 and counts[0] * counts[1] <= 3 * places[0].size


def _with_components(headings: dict[int, Heading]) -> dict[int, Heading]:
    """Ex is a component in any case, but X-pol only beside a Y-pol: it may also mean cross-polar."""
    found = {
        index: match
        for index, heading in headings.items()
        if kind_of(heading.unit) != "length"
        and (heading.is_known or heading.title.lower().startswith("e"))
        and (match := _COMPONENT.search(_words(heading.title)))
    }
    has_y = any(match[2] == "y" for match in found.values())
    changed = {}
    for index, match in found.items():
        heading = headings[index]
        if match[1] == "h" or match[2] == "z":
            # The transform needs only the electric field along the plane.
            changed[index] = replace(heading, aside=True)
        elif match[1] or has_y:
            name = heading.name or ("field" if match[1] else None)
            # In "ExRe", the part is no word of its own.
            part = heading.part or read_heading(match.string[match.end() :]).part
            changed[index] = replace(
                heading, name=name, part=part, at={**heading.at, "polarisation": match[2]}
            )
    return changed


def polarisations_in(column: Column, on_a_plane: bool) -> list[str]:
    labels = labels_in(column).tolist()
    named = {label: polarisation_named(label) for label in set(labels)}
    if on_a_plane and "co" not in named.values():
        named |= {label: label.lower() for label in named if label.lower() in PLANE_AXES}
    return [named[label] for label in labels]


def with_plane_polarisations(data: xr.Dataset) -> xr.Dataset:
    """Beside y, an "x" or "X-pol" is the other component, and does not mean cross-polar."""
    if not is_planar_scan(data) or "polarisation" not in data.dims:
        return data
    labels = [str(label) for label in data["polarisation"].values]
    names = [_words(label).replace(" ", "").removeprefix("e").removesuffix("pol") for label in labels]
    names = ["x" if name == "cross" else name for name in names]
    if "y" not in names or len(set(names)) < len(names) or not set(names) <= {"x", "y", "z"}:
        return data
    return data.assign_coords(polarisation=("polarisation", names, data["polarisation"].attrs))


def on_even_steps(places: FloatArray) -> FloatArray:
    """Places that scatter a little round even steps, as those steps. Others stay as they are."""
    distinct, index = np.unique(places, return_inverse=True)
    if distinct.size < 3 or not (np.abs(distinct) < _FARTHEST).all():
        return places
    gaps = np.diff(distinct)
    is_step = gaps > _MOST_SCATTER * gaps.max()
    if is_step.all():
        return places
    cluster = np.append(0, np.cumsum(is_step))[index]
    middles = np.bincount(cluster, places) / np.bincount(cluster)
    steps = np.round(np.diff(middles) / np.median(np.diff(middles)))
    number = np.append(0, np.cumsum(steps))[cluster]
    step, first = np.polyfit(number, places, 1)
    even = first + step * number
    # On a grid that is only finer in places, each value comes as often as the others.
    is_scattered = distinct.size > 2 * middles.size or np.abs(even - places).max() < 0.02 * step
    fits = np.abs(even - places).max() <= _MOST_SCATTER / 2 * step
    return np.asarray(np.round(even, 9)) if is_scattered and fits else places


def without_position_jitter(table: Table, axes: list[Axis]) -> list[Axis]:
    """A scanner's encoders read a little differently in each row."""
    plane = [axis for axis in axes if axis.name in PLANE_AXES and axis.unit == "m"]
    if len(plane) < 2 or any(np.isinf(axis.values).any() for axis in plane):
        return axes
    even = {axis.name: replace(axis, values=on_even_steps(axis.values)) for axis in plane}
    places = [np.unique(axis.values).size for axis in plane]
    filled = np.unique(np.array([axis.values for axis in plane]), axis=1).shape[1]
    moved_m = max(float(np.nanmax(np.abs(even[axis.name].values - axis.values))) for axis in plane)
    if filled == places[0] * places[1] or not moved_m:
        return axes
    said = (
        "x and y are slightly off a regular grid, and are moved onto the grid by at most "
        f"{moved_m * 1000.0:.2g} mm"
    )
    table.caveats.append(Caveat("positions-rounded", said))
    return [even.get(axis.name, axis) for axis in axes]
