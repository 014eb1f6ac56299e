"""From an array file and options to its predicted pattern."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

import xarray as xr

from pipelines.arrays.build.from_file import LoadedArray, load_array
from pipelines.arrays.definition.layout_schema import MAX_ELEMENTS
from pipelines.arrays.definition.schema import ArrayFile, SwitchedOff
from pipelines.arrays.results.analyse import predict
from pipelines.arrays.results.pattern_dataset import OutputAngles
from pipelines.files.toml_from_dict import table_with_units
from pipelines.formats.save import check_output, save_dataset
from pipelines.formats.value_or_curve import curve_path, load_curve
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import Kind, parse_optional, parse_quantity
from pipelines.nec.spans import parse_span
from pipelines.options.declaration import PathLike

_RECORDED = ("frequency", "elevation", "azimuth", "sphere", "step")
# key under [transmitter]: option, kind
_LINK: dict[str, tuple[str, Kind]] = {
    "power": ("tx_power", "power"),
    "loss": ("tx_loss", "decibel"),
    "distance": ("distance", "length"),
}


class ArrayOptions(TypedDict):
    frequency: str | Sequence[str] | None
    elevation: str | None
    azimuth: str | None
    sphere: bool
    step: str
    off_bays: str | Sequence[int] | None
    off_faces: str | Sequence[int] | None
    tx_power: str | None
    tx_loss: str | None
    distance: str | None
    linear: bool
    force: bool


def predict_array(
    description: PathLike | Mapping[str, Any], output: PathLike | None, **options: Unpack[ArrayOptions]
) -> Result:
    if output is not None:
        check_output(Path(output), options["force"])
    view = OutputAngles(
        parse_optional(options["elevation"], "angle", option("elevation")),
        parse_optional(options["azimuth"], "angle", option("azimuth")),
        options["sphere"],
        parse_quantity(options["step"], "angle", option("step")),
    )
    off = SwitchedOff(
        bays=_numbers(options["off_bays"], option("off_bays")),
        faces=_numbers(options["off_faces"], option("off_faces")),
    )
    source = description if isinstance(description, Mapping) else Path(description)
    loaded = load_array(source, parse_span(options["frequency"], "frequency", option("frequency")), off)
    flags = {"power": options["tx_power"], "loss": options["tx_loss"], "distance": options["distance"]}
    link, link_files = _link(loaded, flags)
    result = predict(loaded, view, link, linear=options["linear"])
    if output is None or result.data is None:
        return result
    parameters: dict[str, Any] = {key: value for key, value in options.items() if key in _RECORDED}
    parameters |= {"off_bays": off.bays, "off_faces": off.faces}
    parameters |= (
        {} if isinstance(source, Path) else {"description": table_with_units(source, ArrayFile, "array")}
    )
    inputs = [*loaded.inputs, *link_files]
    lost = save_dataset(
        result.data, Path(output), force=options["force"], inputs=inputs, parameters=parameters
    )
    return replace(result, figures={**result, "output": str(output)}, caveats=[*result.caveats, *lost])


def _link(loaded: LoadedArray, flags: Mapping[str, str | None]) -> tuple[dict[str, xr.DataArray], list[Path]]:
    curves = {}
    paths: list[Path] = []
    for key, (keyword, kind) in _LINK.items():
        text, folder, name = flags[key], None, option(keyword)
        if text is None:
            text, folder, name = getattr(loaded.file.transmitter, key), loaded.folder, f"transmitter.{key}"
        if text is not None:
            curves[key] = load_curve(text, kind, folder, name)
            paths += filter(None, [curve_path(text, folder)])
    return curves, paths


def _numbers(given: str | Sequence[int] | None, flag: str) -> tuple[int, ...]:
    text = given if isinstance(given, str) else ",".join(map(str, given or ()))
    numbers: set[int] = set()
    for part in filter(str.strip, text.split(",")):
        match = re.fullmatch(r"\s*(\d{1,6})\s*(?:(?:-|\.\.)\s*(\d{1,6})\s*)?", part, re.ASCII)
        if match is None or not int(match[1]) <= int(match[2] or match[1]) <= MAX_ELEMENTS:
            raise InputError(
                f"{flag}: '{part.strip()}' is not a number or a rising range; write them as 1,2,5-8"
            )
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(sorted(numbers))
