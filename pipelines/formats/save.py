"""A data set to a file, in the format that the extension names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from pipelines.files.output import check_free, write_text
from pipelines.model.errors import InputError


def save(
    data: xr.Dataset,
    path: Path,
    *,
    force: bool,
    inputs: Sequence[Path] = (),
    parameters: Mapping[str, Any] | None = None,
    format: str | None = None,
) -> list[str]:
    """Write the file, and return warnings about what its format could not hold."""
    check_free(path, force)
    if path.suffix.lower() in (".h5", ".hdf5"):
        from pipelines.store.derived import write_dataset

        write_dataset(data, path, force=force, inputs=inputs, parameters=dict(parameters or {}))
    elif path.suffix.lower() == ".csv":
        from pipelines.formats.tidy import tidy_frame

        write_text(path, tidy_frame(data).to_csv(index=False, lineterminator="\n"), force)
    else:
        raise InputError(f"{path}: no format has this extension")
    return []
