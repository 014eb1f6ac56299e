"""From the variables of a MATLAB or NumPy file to a data set: those that belong together make a table."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.formats.common.source import LACKS, Hints, SourceFile
from pipelines.formats.containers.flattening import Contents, Variable
from pipelines.formats.tables.entry import dataset_from_columns
from pipelines.formats.tables.meaning.bare_matrix import EXAMPLE
from pipelines.formats.tables.meaning.plane import names_position
from pipelines.formats.tables.meaning.unnamed_angles import names_positioner
from pipelines.formats.tables.table import MAX_CELLS
from pipelines.formats.tables.titles.headings import ANGLE_AXES, names_axis, read_heading
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import make_dataset
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option

# A matrix without axes that is wider than this both ways is a grid of values, and no table of columns.
_MOST_BARE_COLUMNS = 16
_MOST_ORDERS = 6
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class _Part:
    """Variables of one shape. ``axes`` has a vector for each axis, for one of two, or for none."""

    name: str
    members: list[Variable]
    axes: Sequence[Variable] = ()

    @property
    def has_axis(self) -> bool:
        return bool(self.axes) or any(map(_is_axis, self.members))


def dataset_from_variables(
    file: SourceFile, values: Mapping[str, Any], hints: Hints, lone_names: Collection[str] = ()
) -> xr.Dataset:
    """``lone_names`` are those that the format makes up, and that say nothing."""
    contents = Contents()
    contents.add("", "", "", values)
    variables = [
        replace(v, title="" if v.path in lone_names else _title(v.title)) for v in contents.variables
    ]
    parts = _parts(variables)
    if not parts:
        objects = f"; {_listed(contents.unreadable)} cannot be read" if contents.unreadable else ""
        raise file.error(
            f"contains no arrays of numbers{objects}. Save each column as a plain array or a struct's field"
        )
    attrs: dict[str, Any] = {"parts": [part.name for part in parts]} if parts[1:] else {}
    likely = [part for part in parts if part.has_axis] or parts
    if not hints.sheet and likely[1:]:
        lacks = (
            f"contains several sets of variables: {_listed([part.name for part in parts])}; pick one, as in "
            f"{option('sheet', likely[0].name)}"
        )
        with suppress(InputError):
            return _dataset(file, likely[0], variables, contents, hints).assign_attrs(attrs | {LACKS: lacks})
        return make_dataset({}, {}).assign_attrs(attrs | {LACKS: lacks})
    part = _picked(file, hints.sheet, parts, variables) if hints.sheet else likely[0]
    data = _dataset(file, part, variables, contents, hints).assign_attrs(attrs)
    used = {v.path for v in (*part.members, *part.axes)}
    left_out = [v.path for v in variables if v.values.ndim and v.path not in used] + contents.unreadable
    if hints.sheet or not left_out:
        return data
    return with_caveats(data, Caveat("part-not-read", f"these variables are left out: {_listed(left_out)}"))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name[:80]}'" for name in names[:_NAMES_SHOWN]) + (
        ", …" if names[_NAMES_SHOWN:] else ""
    )


def _title(name: str) -> str:
    """Variables are often named in the plural, as in "azs" and "phases"."""
    if re.fullmatch(r"arr_\d+", name):
        return ""
    singular = re.sub(r"(?<=[A-Za-z]{2})s(?![A-Za-z])", "", name, count=1)
    given, shortened = read_heading(name), read_heading(singular)
    return singular if not (given.name or given.part) and (shortened.name or shortened.part) else name


def _is_axis(variable: Variable) -> bool:
    return names_axis(variable.title)


def _has_plane(members: Sequence[Variable]) -> bool:
    return sum(names_position(member.title) for member in members) == 2 < len(members)


def _parts(variables: Sequence[Variable]) -> list[_Part]:
    groups: dict[str, list[Variable]] = {}
    for variable in variables:
        if variable.values.ndim:
            groups.setdefault(variable.group, []).append(variable)
    return [part for group, members in groups.items() for part in _parts_of_group(group, members)]


def _parts_of_group(group: str, variables: Sequence[Variable]) -> list[_Part]:
    by_shape: dict[tuple[int, ...], list[Variable]] = {}
    for variable in variables:
        by_shape.setdefault(variable.values.shape, []).append(variable)
    vectors = [v for v in variables if v.values.ndim == 1 and (_is_axis(v) or names_positioner(v.title))][:12]
    positions = [v for v in variables if names_position(v.title)]
    if len(positions) == 2 and not any(read_heading(v.title).name in ANGLE_AXES for v in variables):
        vectors += [v for v in positions if v.values.ndim == 1 and not names_positioner(v.title)]
    parts: list[_Part] = []
    for shape, members in sorted(by_shape.items(), key=lambda item: -len(item[0])):
        name = ",".join(member.path for member in members)
        if len(shape) == 1:
            serving = {axis.path for part in parts for axis in part.axes}
            parts += [_Part(name, members)] if any(m.path not in serving for m in members) else []
        elif (any(map(_is_axis, members)) and members[1:]) or _has_plane(members):
            # As meshgrid makes them: each angle is a matrix too.
            parts.append(_Part(name, members))
        elif orders := list(islice(_orders(shape, vectors), _MOST_ORDERS)):
            # Where two axes are equally long, the file does not say which runs along the rows.
            parts += [
                _Part(",".join([name, *(axis.path for axis in axes)]), members, axes) for axes in orders
            ]
        elif len(shape) == 2 and len(fitting := [v for v in vectors if v.values.size in shape]) == 1:
            # Several traces over one axis, as the rows or the columns of a matrix.
            parts += [_Part(member.path, [member], fitting) for member in members]
        else:
            parts += [_Part(member.path, [member]) for member in members]
    return [replace(parts[0], name=group)] if group and len(parts) == 1 else parts


def _orders(shape: tuple[int, ...], vectors: Sequence[Variable]) -> Iterator[Sequence[Variable]]:
    """Each way to give every axis of an array a vector of its own."""
    if len(shape) <= 5:
        for axes in product(*([v for v in vectors if v.values.size == size] for size in shape)):
            if len({axis.path for axis in axes}) == len(axes):
                yield axes


def _picked(file: SourceFile, wanted: str, parts: list[_Part], variables: Sequence[Variable]) -> _Part:
    """By name or number, or as a list of variables, in which the axes of a matrix stand in their order."""
    for number, part in enumerate(parts, 1):
        if wanted.strip() in (part.name, str(number)):
            return part
    by_path = {variable.path: variable for variable in variables if variable.values.ndim}
    names = [name.strip() for name in wanted.split(",")]
    if unknown := [name for name in names if name not in by_path]:
        known = dict.fromkeys([*(part.name for part in parts), *by_path])
        raise file.error(f"has no variable '{unknown[0]}'; {suggest(unknown[0], known)}")
    chosen = [by_path[name] for name in names]
    shape = max((variable.values.shape for variable in chosen), key=len)
    members = [variable for variable in chosen if variable.values.shape == shape]
    axes = [variable for variable in chosen if variable.values.shape != shape]
    if len(chosen) == 1 and not _is_axis(chosen[0]):
        # One variable of several takes the axes that they share.
        homes = [part for part in parts if any(member is chosen[0] for member in part.members)]
        if len(homes) == 1:
            return _Part(wanted, [*filter(_is_axis, homes[0].members), *chosen], homes[0].axes)
    if not axes or [axis.values.shape for axis in axes] == [(size,) for size in shape]:
        return _Part(wanted, members, axes)
    if (
        len(axes) == len(shape)
        and (order := next(_orders(shape, axes), None))
        and len(set(shape)) == len(shape)
    ):
        return _Part(wanted, members, order)
    sizes = ", ".join(f"{v.path} is {' × '.join(map(str, v.values.shape))}" for v in chosen[:_NAMES_SHOWN])
    raise file.error(f"these variables do not fit together: {sizes}")


def _dataset(
    file: SourceFile, part: _Part, variables: Sequence[Variable], contents: Contents, hints: Hints
) -> xr.Dataset:
    first = part.members[0]
    if first.values.size * (len(part.members) + len(part.axes)) > MAX_CELLS:
        raise file.error(f"as a table, '{part.name[:80]}' has more cells than the limit of {MAX_CELLS:,}")
    if first.values.ndim > 1 and not part.axes and not part.members[1:]:
        columns = _columns_of_matrix(file, first, hints)
    elif 0 < len(part.axes) < first.values.ndim:
        (axis,) = part.axes
        traces = first.values.T if len(first.values) == axis.values.size else first.values
        if len(traces) == axis.values.size:
            raise file.error(f"'{first.path}' is square, so it needs a vector for its second axis too")
        columns = [(axis.title, axis.values), *((f"{first.title} #{n}", t) for n, t in enumerate(traces, 1))]
    else:
        grids = np.meshgrid(*(axis.values for axis in part.axes), indexing="ij")
        columns = [(axis.title, grid.ravel()) for axis, grid in zip(part.axes, grids, strict=True)]
        # A table is expected to start with its axes, and a file keeps its variables in any order.
        ordered = sorted(part.members, key=lambda member: not _is_axis(member))
        columns += [(member.title, member.values.ravel()) for member in ordered]
    real_columns = [column for title, values in columns for column in _real_columns(title, values)]
    # Titles that the user gives for the arrays alone leave the single numbers out.
    if not hints.columns or len(re.split("[,;]", hints.columns)) > len(real_columns):
        singles = _single_places(first.group, variables, [title for title, _ in columns])
        real_columns += [(v.title, np.full(columns[0][1].size, v.values.real)) for v in singles]
    notes = contents.notes.get(first.group, [])[:100]
    return dataset_from_columns(file, real_columns, replace(hints, sheet=None), notes)


def _single_places(group: str, variables: Sequence[Variable], titles: Sequence[str]) -> list[Variable]:
    """A single number such as "freq_hz" says where the whole table lies. The struct's own comes first."""
    found: dict[str | None, Variable] = {}
    for owner in (group, ""):
        for single in variables:
            if single.group == owner and not single.values.ndim and _is_axis(single):
                found.setdefault(read_heading(single.title).name, single)
    named = {read_heading(title).name for title in titles}
    return [single for name, single in found.items() if name not in named]


def _columns_of_matrix(file: SourceFile, matrix: Variable, hints: Hints) -> list[tuple[str, NDArray[Any]]]:
    values = matrix.values
    if values.ndim == 2 and hints.is_bare_matrix and not np.iscomplexobj(values):
        return [("", column) for column in values.T]
    if values.ndim > 2 or (min(values.shape) > _MOST_BARE_COLUMNS and not hints.columns):
        is_plain = values.ndim == 2 and not np.iscomplexobj(values)
        ranges = f"give the ranges of its rows and its columns, as in {option('angles', EXAMPLE)}; or "
        raise file.error(
            f"'{matrix.path}' is an array of {' × '.join(map(str, values.shape))} values without its axes; "
            f"{ranges if is_plain else ''}save a vector for each axis beside it, under names such as "
            "theta_deg and phi_deg, or list them "
            f"after it, as in {option('sheet', f'{matrix.path},first_axis,second_axis')}"
        )
    # The longer side runs along the points.
    columns = values.T if values.shape[0] >= values.shape[1] else values
    # A name such as "gain_dbi" says what the values beside the first column are.
    says_what = len(columns) == 2 and read_heading(matrix.title).is_known and not _is_axis(matrix)
    # In a complex matrix, the column of angles or frequencies is complex too.
    return [
        (matrix.title if index and says_what else "", column if column.imag.any() else column.real)
        for index, column in enumerate(columns)
    ]


def _real_columns(title: str, values: NDArray[Any]) -> list[tuple[str, NDArray[Any]]]:
    if not np.iscomplexobj(values) or (names_axis(title) and not values.imag.any()):
        # Adding zero turns MATLAB's −0 into 0.
        return [(title, values.real + 0.0)]
    return [(f"{title} real".strip(), values.real), (f"{title} imag".strip(), values.imag)]
