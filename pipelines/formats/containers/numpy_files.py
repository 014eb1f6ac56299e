"""NumPy's .npy and .npz files. Arrays of Python objects are pickles, and are never loaded."""

import math
import zipfile
from typing import IO, Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.containers.guards import Allowance, names_in_zip, reading_as

NAME = "numpy"

_SIGNATURE = b"\x93NUMPY"


def recognises(file: SourceFile) -> bool:
    # The name of a zip file's first member stands near its start, so this holds for one that is cut off too.
    is_zip = file.starts_with(b"PK\x03\x04")
    return file.starts_with(_SIGNATURE) or (
        is_zip and b".npy" in file.first_bytes and all(name.endswith(".npy") for name in names_in_zip(file))
    )


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    from pipelines.formats.containers.variables import dataset_from_variables

    allowance, variables = Allowance(file), {}
    with reading_as(
        file, "a NumPy file", "if the file is complete, save it again with numpy.save or numpy.savez"
    ):
        if file.starts_with(_SIGNATURE):
            with file.path.open("rb") as stream:
                variables["array"] = _array(stream, file.path.stat().st_size, allowance)
        else:
            with zipfile.ZipFile(file.path) as archive:
                allowance.take_bytes(sum(entry.file_size for entry in archive.infolist()))
                for entry in archive.infolist():
                    with archive.open(entry) as member:
                        variables[entry.filename.removesuffix(".npy")] = _array(
                            member, entry.file_size, allowance
                        )
    if all(value is None for value in variables.values()):
        raise file.error(
            "contains Python objects, which labctl never loads because they could run any program; save "
            "plain arrays, as in numpy.savez(path, azimuth_deg=angles, gain_dbi=gains)"
        )
    return dataset_from_variables(file, variables, hints, lone_names=("array",))


def _array(stream: IO[bytes], size_bytes: int, allowance: Allowance) -> Any:
    """None for a pickle. An array with named fields comes as a dict of them."""
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        allowance.take_array(0)
        return None
    if min(shape, default=0) < 0:
        raise ValueError("a negative size")
    allowance.take_array(math.prod(shape) * _values_in(dtype))
    if math.prod(shape) * dtype.itemsize > size_bytes:
        raise allowance.file.error(
            f"declares an array of the shape {shape}, but is too short; is it cut off?"
        )
    stream.seek(0)
    array = np.lib.format.read_array(stream, allow_pickle=False)
    return {name: array[name] for name in dtype.names} if dtype.names else array


def _values_in(dtype: np.dtype[Any]) -> int:
    parts = [dtype[name] for name in dtype.names or ()]
    return sum(math.prod(part.shape) * _values_in(part.base) for part in parts) or 1
