"""A data set to a file, in the format that the extension names."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from pipelines.files.output import check_free, check_not_input, write_text, writing
from pipelines.formats.network.touchstone_parser import ports_in_extension
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option

# Touchstone also takes .s1p, .s2p and so on.
EXTENSIONS = {
    "labctl": (".h5", ".hdf5"),
    "csv": (".csv",),
    "xlsx": (".xlsx",),
    "touchstone": (".ts",),
    "msi": (".msi", ".pln", ".prn"),
    "msi-phase": (".txt",),
    "nsma": (".adf", ".nsma", ".nsm"),
    "radio-mobile": (".ant",),
    "edx": (".pat",),
    "sph": (".sph",),
}


def format_for(path: Path, format: str | None = None) -> str:
    if format:
        if format not in EXTENSIONS:
            raise InputError(f"{option('format')}: unknown format '{format}'; {suggest(format, EXTENSIONS)}")
        return format
    suffix = path.suffix.lower()
    if suffix.startswith(".s") and ports_in_extension(suffix):
        return "touchstone"
    for name, extensions in EXTENSIONS.items():
        if suffix in extensions:
            return name
    known = ", ".join(extensions[0] for extensions in EXTENSIONS.values()).replace(".ts", ".s1p, .s2p")
    raise InputError(f"{path}: labctl writes no format with this extension; use {known}")


def check_output(path: Path, force: bool, format: str | None = None) -> None:
    """Fail before the work is done, not after."""
    format_for(path, format)
    check_free(path, force)


def save_dataset(
    data: xr.Dataset,
    path: Path,
    *,
    force: bool,
    inputs: Sequence[Path] = (),
    parameters: Mapping[str, Any] | None = None,
    format: str | None = None,
) -> list[Caveat]:
    """Write the file, and return caveats about what its format could not hold."""
    name = format_for(path, format)
    check_free(path, force)
    check_not_input(path, [*inputs, *_named_by_pattern(inputs, parameters or {})], "is also the input")
    caveats: list[Caveat] = []
    if name == "labctl":
        from pipelines.store.derived import write_dataset

        write_dataset(data, path, force=force, inputs=inputs, parameters=dict(parameters or {}))
    elif name in ("csv", "xlsx"):
        from pipelines.formats.tables import writers

        with writing(path, force) as temporary:
            (writers.write_csv if name == "csv" else writers.write_xlsx)(data, temporary)
    elif name == "touchstone":
        from pipelines.formats.network.touchstone_writer import render

        write_text(path, "\n".join([*render(data, caveats, ports_in_extension(path.suffix)), ""]), force)
    elif name == "sph":
        from pipelines.formats.solvers import sph_writer

        write_text(path, "\n".join([*sph_writer.render(data, caveats), ""]), force)
    else:
        # Planning tools run on Windows, and some need its line ends.
        lines = import_module(f"pipelines.formats.makers.{name.replace('-', '_')}").render(data, caveats)
        write_text(path, "\r\n".join([*lines, ""]), force)
    return list(dict.fromkeys(caveats))


def _named_by_pattern(inputs: Sequence[Path], parameters: Mapping[str, Any]) -> list[Path]:
    """A name pattern can pick the only table of a folder, which would else pass for an earlier result."""
    if not (text := parameters.get("name_pattern")):
        return []
    from pipelines.formats.name_pattern import NamePattern

    pattern = NamePattern(text)
    files = (file for folder in inputs if folder.is_dir() for file in folder.iterdir())
    return [file for file in files if pattern.values_in(file)]
