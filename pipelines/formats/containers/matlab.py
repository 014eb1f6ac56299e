"""MATLAB's .mat files: versions 5 to 7 through SciPy, and version 7.3 through h5py."""

import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile

NAME = "matlab"


def recognises(file: SourceFile) -> bool:
    has_header = file.starts_with(b"MATLAB ") and file.first_bytes[126:128] in (b"IM", b"MI")
    return has_header or _is_version_4(file)


def _is_version_4(file: SourceFile) -> bool:
    """It has no signature, but starts with a small number in four bytes."""
    return b"\0\0" in file.first_bytes[:4] and file.path.suffix.lower() == ".mat"


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    from pipelines.formats.containers.guards import reading_as
    from pipelines.formats.containers.variables import dataset_from_variables

    if _is_version_4(file):
        raise file.error("is a MATLAB file of version 4; save it again with save(..., '-v7')")
    if file.first_bytes[512:516] == b"\x89HDF":
        from pipelines.formats.containers.matlab_hdf5 import variables_in
    else:
        from pipelines.formats.containers.matlab_5 import variables_in

    with reading_as(file, "a MATLAB file", "if the file is complete, save it again with save(..., '-v7')"):
        variables = variables_in(file)
    return dataset_from_variables(file, variables, hints)
