"""Several files as one data set: a file for each angle, length or frequency."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pipelines.files.confinement import reachable
from pipelines.formats.common.source import LACKS, SourceFile
from pipelines.formats.common.sphere_grid import MAX_CELLS_PER_ROW
from pipelines.formats.magnitude_and_phase import is_phase_alone, with_phase_of
from pipelines.formats.name_pattern import NamePattern, axis_values
from pipelines.formats.network.touchstone_parser import ports_in_extension
from pipelines.formats.tables.joining.angles import standard_angles, with_missing_azimuths
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import check_size
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

MAX_FILES = 100_000

Read = Callable[[SourceFile], xr.Dataset]

# Values that mean something else if these differ must not stand side by side.
_MUST_AGREE = ("reference_impedance_ohm", "port_impedances_ohm", "gain_kind")


def read_series(sources: Sequence[Path], pattern_text: str | None, read: Read) -> xr.Dataset:
    pattern = NamePattern(pattern_text) if pattern_text else None
    caveats: list[Caveat] = []
    paths = [path for source in sources for path in _files_of(source, pattern, caveats)]
    if not paths or len(paths) > MAX_FILES:
        raise InputError(f"{len(paths):,} files are given; a series has 1 to {MAX_FILES:,}")
    name = str(sources[0]) + (f" and {len(sources) - 1} more" if len(sources) > 1 else "")
    first = read(SourceFile(paths[0]))
    if LACKS in first.attrs:
        return first
    if len(paths) == 2 and pattern is None:
        second = read(SourceFile(paths[1]))
        if is_phase_alone(first) != is_phase_alone(second):
            return with_phase_of(*((second, first) if is_phase_alone(first) else (first, second)))
        if _are_two_polarisations(first, second):
            return _with_both_polarisations(first, second).assign_attrs(source=name)
        return _series(paths, None, first, lambda _: second, name, caveats)
    return _series(paths, pattern, first, read, name, caveats)


def _are_two_polarisations(first: xr.Dataset, second: xr.Dataset) -> bool:
    if first.sizes.get("polarisation") != 1 or second.sizes.get("polarisation") != 1:
        return False
    is_in_parts = all("polarisation" in variable.dims for variable in first.data_vars.values())
    return is_in_parts and first["polarisation"].item() != second["polarisation"].item()


def _with_both_polarisations(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
    _check_alike(first, second.assign_coords(polarisation=first["polarisation"]), False)
    both = xr.concat(
        [first, second], "polarisation", data_vars="all", coords="minimal", compat="override", join="override"
    )
    return with_caveats(both, *caveats_of(second))


def _series(
    paths: list[Path],
    pattern: NamePattern | None,
    first: xr.Dataset,
    read: Read,
    name: str,
    caveats: list[Caveat],
) -> xr.Dataset:
    places = _places(paths, pattern) if pattern else {"file": (_labels(paths), "1")}
    data = _stack(paths, places, first, read, name)
    if pattern is None:
        data = _over_frequency(data)
    if "file" in data.dims:
        caveats.append(
            Caveat(
                "extra-axis",
                f"the files are told apart only by name; {option('name_pattern', 'cut_{azimuth}')} "
                f"makes that "
                "an axis",
            )
        )
    data = standard_angles(data.assign_attrs(source=name), name)
    return with_caveats(with_missing_azimuths(data) if "azimuth" in places else data, *caveats)


def _files_of(source: Path, pattern: NamePattern | None, caveats: list[Caveat]) -> list[Path]:
    if not reachable(source).is_dir():
        return [source]
    try:
        files = sorted((p for p in source.iterdir() if p.is_file() and p.name[0] != "."), key=_natural_order)
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    touchstone = [path for path in files if ports_in_extension(path.suffix) or path.suffix.lower() == ".ts"]
    if pattern is None:
        if not touchstone:
            raise InputError(
                f"{source}: is a folder without Touchstone files; name a file, or see "
                f"{option('name_pattern')}"
            )
        return touchstone
    # Beside each Touchstone file may lie a screenshot or a state file of the same name.
    fitting = [path for path in touchstone if pattern.values_in(path)] or [
        p for p in files if pattern.values_in(p)
    ]
    if not fitting:
        example = f", such as {(touchstone or files)[0].name}" if files else ""
        raise InputError(f"{option('name_pattern')}: '{pattern.text}' fits no file in {source}{example}")
    suffixes = {path.suffix.lower() for path in fitting}
    if others := [
        path.name for path in files if path.suffix.lower() in suffixes and not pattern.values_in(path)
    ]:
        more = f" and {len(others) - 1} more" if others[1:] else ""
        caveats.append(
            Caveat("part-not-read", f"left out, as the name does not fit the pattern: {others[0]}{more}")
        )
    return fitting


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


def _labels(paths: list[Path]) -> list[str]:
    stems = [path.stem for path in paths]
    return stems if len(set(stems)) == len(stems) else [str(path) for path in paths]


def _places(paths: list[Path], pattern: NamePattern) -> dict[str, tuple[list[Any], str]]:
    """For each axis, the value of each file and their unit."""
    texts = []
    for path in paths:
        if (found := pattern.values_in(path)) is None:
            raise InputError(f"{option('name_pattern')}: '{pattern.text}' does not fit {path.name}")
        texts.append(found)
    return {
        field.axis: (axis_values(field, list(column)), field.inside_unit)
        for field, column in zip(pattern.fields, zip(*texts, strict=True), strict=True)
    }


def _stack(
    paths: list[Path], places: dict[str, tuple[list[Any], str]], first: xr.Dataset, read: Read, name: str
) -> xr.Dataset:
    """Each file goes straight into its place, so that memory holds the result and one file."""
    if clash := places.keys() & {*first.variables}:
        raise InputError(f"{option('name_pattern')}: {paths[0]} has its own {min(clash)}")
    axes = {
        axis: list(dict.fromkeys(values) if isinstance(values[0], str) else sorted(set(values)))
        for axis, (values, _) in places.items()
    }
    shape = [len(values) for values in axes.values()]
    if math.prod(shape) > MAX_CELLS_PER_ROW * len(paths):
        raise InputError(f"{option('name_pattern')}: the values of {' and '.join(axes)} lie on no grid")
    check_size(math.prod(shape) * sum(variable.size for variable in first.data_vars.values()), name)
    arrays = {
        key: np.full((*shape, *variable.shape), np.nan, dtype=np.result_type(variable.dtype, float))
        for key, variable in first.data_vars.items()
    }
    positions = {axis: {value: index for index, value in enumerate(values)} for axis, values in axes.items()}
    taken: dict[tuple[int, ...], Path] = {}
    attrs = {key: value for key, value in first.attrs.items() if key not in ("points_done", "points_total")}
    warned: dict[Caveat, list[str]] = {}
    own_hz: list[float] = []
    for number, path in enumerate(paths):
        index = tuple(positions[axis][values[number]] for axis, (values, _) in places.items())
        if index in taken:
            raise InputError(f"{taken[index]} and {path} are both the same point of {' and '.join(axes)}")
        taken[index] = path
        data = read(SourceFile(path)) if number else first
        _check_alike(first, data, lone_frequency_may_differ="file" in axes)
        for key, array in arrays.items():
            array[index] = data.variables[key].values
        for caveat in caveats_of(data):
            warned.setdefault(caveat, []).append(path.name)
        attrs = {
            key: value
            for key, value in attrs.items()
            if np.array_equal(data.attrs.get(key, ()), value) or key == "simulated"
        }
        attrs |= {"simulated": True} if data.attrs.get("simulated") else {}
        own_hz += data.variables["frequency"].values.tolist() if data.sizes.get("frequency") == 1 else []
    caveats = [
        replace(caveat, message=f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {caveat}")
        for caveat, names in warned.items()
    ]
    # Of a long list, only what spoils a figure must all be kept.
    caveats = [caveat for number, caveat in enumerate(caveats) if number < 20 or caveat.figures]
    if absent := math.prod(shape) - len(paths):
        caveats.append(
            Caveat("values-missing", f"{absent} points of the grid have no file, and are kept as gaps")
        )
    coords: dict[Any, Any] = {
        axis: (axis, values, {"units": places[axis][1]}) for axis, values in axes.items()
    }
    coords |= {axis: first[axis].variable for axis in first.dims}
    if "file" in axes and len(set(own_hz)) > 1:
        coords["own_frequency"] = ("file", own_hz)
    variables = {key: ((*axes, *first[key].dims), array, first[key].attrs) for key, array in arrays.items()}
    return xr.Dataset(
        variables, coords, attrs | caveat_attributes(caveats) | {"format": first.attrs["format"]}
    )


def _check_alike(first: xr.Dataset, data: xr.Dataset, lone_frequency_may_differ: bool) -> None:
    def refuse(what: str) -> InputError:
        return InputError(
            f"{data.attrs['source']}: has {what} than {first.attrs['source']}; read it on its own"
        )

    ours, theirs = ({key: (v.dims, v.dtype.kind) for key, v in d.variables.items()} for d in (first, data))
    if ours != theirs:
        raise refuse("other variables or axes")
    for axis, size in first.sizes.items():
        wanted, given = first.variables[axis].values, data.variables[axis].values
        if size != given.size:
            raise refuse(f"another number of points of {axis} ({given.size}, not {size})")
        if axis == "frequency" and size == 1 and lone_frequency_may_differ:
            continue
        if not np.array_equal(wanted, given) and (
            wanted.dtype.kind != "f" or not np.allclose(wanted, given, 1e-8)
        ):
            raise refuse(f"other values of {axis}")
    for key in _MUST_AGREE:
        if first.attrs.get(key) != data.attrs.get(key):
            raise refuse(f"another {key.removesuffix('_ohm').replace('_', ' ')}")


def _over_frequency(data: xr.Dataset) -> xr.Dataset:
    """Files that each state another single frequency, as makers' patterns do, lie along that axis."""
    if "own_frequency" not in data.coords:
        return data
    frequency_hz = data["own_frequency"].values
    if np.unique(frequency_hz).size < frequency_hz.size:
        raise InputError(
            "the files are at several frequencies, and some at the same one; import one for each"
        )
    data = data.squeeze("frequency", drop=True).drop_vars(["file", "own_frequency"]).rename(file="frequency")
    return data.assign_coords(frequency=("frequency", frequency_hz, {"units": "Hz"}))
