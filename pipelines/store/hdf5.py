"""What runs and derived files share: the format's mark, and a data set as a group of an HDF5 file."""

import json
import platform
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np
import xarray as xr

from pipelines.files.confinement import reachable
from pipelines.files.held_files import once_released
from pipelines.files.output import reason_of
from pipelines.model.dataset import check_size
from pipelines.model.errors import InputError
from pipelines.store.vetting import BYTES_PER_VALUE, vet
from pipelines.version import __version__

FORMAT = "labctl"
FORMAT_VERSION = 1

# What HDF5 adds of its own, at most.
_BYTES_PER_ARRAY, _BYTES_PER_TEXT = 8192, 64
_TEXT_BYTES_AT_ONCE = 64 * 1024**2
_LIBRARIES = ("h5py", "numpy", "pyvisa", "pyvisa-py", "scikit-rf", "xarray")
_ESCAPES = str.maketrans({"%": "%25", "/": "%2F", ".": "%2E", " ": "%20"})


@contextmanager
def open_file(path: Path) -> Iterator[h5py.File]:
    """For reading, even while a run writes to it. Whatever is wrong with it becomes an ``InputError``."""
    if not reachable(path).is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    try:
        _await_readable(path)
        if not h5py.is_hdf5(path):
            raise InputError(f"{path}: is not an HDF5 file, so labctl did not write it")
        with ExitStack() as stack:
            file = stack.enter_context(_opened(path, stack))
            vet(file, path)
            _check_format(file, path)
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path}: is damaged or cut off, or cannot be opened: {error}") from None


def _await_readable(path: Path) -> None:
    """HDF5 would call a file damaged that is only held by another program, or forbidden."""

    def read_a_byte() -> None:
        with path.open("rb", buffering=0) as file:
            file.read(1)

    try:
        once_released(read_a_byte)
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read: {reason_of(error)}") from None


def _opened(path: Path, stack: ExitStack) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:
        # HDF5 refuses a file that this process has open with other settings, but takes it as a stream.
        return h5py.File(stack.enter_context(path.open("rb")), "r")


def _check_format(file: h5py.File, path: Path) -> None:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError(f"{path}: is an HDF5 file that labctl did not write; export it as CSV or Touchstone")
    if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this labctl knows {FORMAT_VERSION}; update it"
        )


def member(group: h5py.Group, name: str) -> Any:
    """A group or array of a file from ``open_file``, under its own name and not through a link."""
    if name not in group:
        raise KeyError(f"'{name}' is missing")
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"'{name}' is a link, which points outside its group")
    return group[name]


def read_string(group: h5py.Group, name: str) -> str:
    text = member(group, name)
    if text.shape != ():
        raise ValueError(f"'{name}' is not one text")
    return str(text.asstr()[()])


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(read_string(group, name), object_hook=_from_json)


def to_json(value: Any) -> str:
    return json.dumps(value, default=_for_json)


def _for_json(value: Any) -> Any:
    if isinstance(value, complex):
        return {"__complex__": [value.real, value.imag]}
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _from_json(table: dict[str, Any]) -> Any:
    return complex(*table["__complex__"]) if "__complex__" in table else table


def software_versions() -> dict[str, str]:
    versions = {"labctl": __version__, "python": platform.python_version(), "hdf5": h5py.version.hdf5_version}
    return versions | {name: metadata.version(name) for name in _LIBRARIES}


def stored_bytes(data: xr.Dataset) -> int:
    """The most that ``write_group`` takes for it."""
    total = 8 * sum(data.sizes.values())
    for variable in data.variables.values():
        total += variable.nbytes + len(to_json(variable.attrs)) + _BYTES_PER_ARRAY
        if variable.dtype.kind in "OUS":
            total += variable.values.astype(str).nbytes + _BYTES_PER_TEXT * variable.size
    return total


def write_group(group: h5py.Group, data: xr.Dataset) -> None:
    """Axes become dimension scales, as netCDF readers expect. The data set's own attrs are left out."""
    for axis, size in data.sizes.items():
        scale = _write_array(group, str(axis), data[axis].values if axis in data.coords else np.arange(size))
        scale.make_scale(_escaped(axis))
        if axis in data.coords:
            describe(scale, (), data[axis].attrs)
        else:
            scale.attrs["unlabelled"] = 1
    for name, variable in data.variables.items():
        if name not in data.sizes:
            describe(_write_array(group, str(name), variable.values), variable.dims, variable.attrs)
    mark_coordinates(group, [name for name in data.coords if name not in data.sizes])


def describe(array: h5py.Dataset, axes: Sequence[Any], attrs: Mapping[Any, Any]) -> None:
    for dimension, axis in zip(array.dims, axes, strict=False):
        dimension.attach_scale(array.parent[_escaped(axis)])
    if "units" in attrs:
        array.attrs["units"] = str(attrs["units"])
    if others := {key: value for key, value in attrs.items() if key != "units"}:
        array.attrs["attributes"] = to_json(others)


def mark_coordinates(group: h5py.Group, names: Sequence[Any]) -> None:
    if marked := [*group.attrs.get("coordinates", "").split(), *map(_escaped, names)]:
        group.attrs["coordinates"] = " ".join(marked)


def _write_array(group: h5py.Group, name: str, values: np.ndarray) -> h5py.Dataset:
    kind = values.dtype.kind
    if kind in "OUS":
        return group.create_dataset(
            _escaped(name), data=values.astype(str).astype(object), dtype=h5py.string_dtype()
        )
    stored = values.astype({"b": "i1", "M": "i8", "m": "i8"}[kind]) if kind in "bMm" else values
    array = group.create_dataset(_escaped(name), data=stored)
    if kind in "bMm":
        # xarray reads the first of these too.
        array.attrs["dtype" if kind == "b" else "numpy_dtype"] = str(values.dtype)
    return array


def read_group(
    group: h5py.Group, picks: Mapping[str, Sequence[int]] | None = None, only: Collection[str] | None = None
) -> xr.Dataset:
    """``picks`` are rising indices on some axes. ``only`` names the arrays to read beside the axes."""
    marked = group.attrs.get("coordinates", "").split()
    arrays = {name: member(group, name) for name in group}
    arrays = {name: array for name, array in arrays.items() if only is None or name in only or array.is_scale}
    _check_texts(list(arrays.values()), group.file.id.get_filesize())
    variables: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    for name, array in arrays.items():
        if "unlabelled" not in array.attrs:
            kind = coordinates if array.is_scale or name in marked else variables
            kind[unquote(name)] = _read_array(array, picks or {})
    return xr.Dataset(variables, coordinates)


def _check_texts(arrays: Sequence[h5py.Dataset], file_bytes: int) -> None:
    """A file does not declare how long its texts are, and can use one long text any number of times."""
    letters = padded_bytes = 0
    for array in arrays:
        letters += sum(len(str(array.attrs.get(name, ""))) for name in ("units", "attributes"))
        longest = 0
        for texts in _blocks_of_texts(array, max(_TEXT_BYTES_AT_ONCE // file_bytes, 1)):
            longest = max(longest, *map(len, texts))
            # In memory, each is as long as the longest, with four bytes to a letter.
            check_size(
                (padded_bytes + 4 * longest * array.size) / BYTES_PER_VALUE, f"the text of {array.name}"
            )
        padded_bytes += 4 * longest * (array.size or 0)
        if letters > file_bytes:
            raise ValueError("its attributes hold more text than the file has bytes")


def _blocks_of_texts(array: h5py.Dataset, count: int) -> Iterator[Any]:
    if array.dtype.kind != "O" or not array.size:
        return
    if array.size > count:
        for row in np.ndindex(array.shape[:-1]):
            for start in range(0, array.shape[-1], count):
                yield array[(*row, slice(start, start + count))]
    else:
        yield np.asarray(array[()], dtype=object).ravel()


def axes_of(array: h5py.Dataset) -> list[str]:
    scales = [array] if array.is_scale else [dimension[0] for dimension in array.dims]
    return [unquote(scale.name.rpartition("/")[2]) for scale in scales]


def _read_array(array: h5py.Dataset, picks: Mapping[str, Sequence[int]]) -> xr.Variable:
    axes = axes_of(array)
    # h5py takes a list on one axis only, and a slice on any.
    part = tuple(_index(picks[axis]) if axis in picks else slice(None) for axis in axes)
    if h5py.check_string_dtype(array.dtype):
        values = np.asarray(array.asstr()[part]).astype(str)
    else:
        meant = np.dtype(array.attrs.get("dtype") or array.attrs.get("numpy_dtype") or array.dtype)
        if array.dtype.kind not in "biufc" or (meant != array.dtype and meant.kind not in "bMm"):
            raise ValueError(f"{array.name} holds neither numbers nor text")
        values = np.asarray(array[part]).astype(meant, copy=False)
    attrs = json.loads(array.attrs.get("attributes", "{}"), object_hook=_from_json)
    if "units" in array.attrs:
        attrs["units"] = array.attrs["units"]
    return xr.Variable(axes, values, attrs)


def _index(picked: Sequence[int]) -> slice | list[int]:
    return slice(picked[0], picked[0] + 1) if len(picked) == 1 else list(picked)


def _escaped(name: Any) -> str:
    return str(name).translate(_ESCAPES)
