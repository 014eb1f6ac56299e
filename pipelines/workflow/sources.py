"""Reading the files that a command names, and saving its result with a record of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from pipelines.analysis.common.picking import pick_frequencies
from pipelines.analysis.gain.eirp import with_recorded_eirp
from pipelines.analysis.pattern.polarisation.vector_field import with_probe_axes
from pipelines.formats.load import load
from pipelines.formats.value_or_curve import curve_path
from pipelines.model.dataset import FloatArray
from pipelines.model.result import Result
from pipelines.model.selection import select_frequencies, select_points
from pipelines.options.commands import ForReport
from pipelines.options.declaration import PathLike, Source, given_of, is_in_memory, is_path, options_in
from pipelines.options.reading import Reading


def read_source(
    source: Source, options: Mapping[str, Any] | None = None, *, without: Sequence[str] = ()
) -> xr.Dataset:
    """Of the options, only ``probe_axes`` and those for reading are used, less those in ``without``."""
    reading = {key: value for key, value in given_of(Reading, options or {}).items() if key not in without}
    data = load(source, **reading)
    return with_probe_axes(with_recorded_eirp(data), (options or {}).get("probe_axes"))


def listed(given: object) -> list[str]:
    """An option that takes one text or several."""
    return list(map(str, given)) if isinstance(given, list | tuple) else [] if given is None else [str(given)]


@dataclass(frozen=True)
class WholeSweep:
    """A file at all its frequencies, and the frequencies that were asked for."""

    data: xr.Dataset
    wanted: list[str]

    def picked(self, data: xr.Dataset) -> xr.Dataset:
        return pick_frequencies(data, self.wanted) if self.wanted else data

    def range_and_points(self) -> tuple[xr.Dataset, tuple[float, float], FloatArray | None]:
        """The whole sweep, with the range that is asked for if that is one, or else the points to list."""
        picked = self.picked(self.data)
        data = self.data.assign_attrs(picked.attrs)
        if len(self.wanted) == 1 and ".." in self.wanted[0]:
            return data, tuple(picked["frequency"].values[[0, -1]]), None
        return data, (0.0, math.inf), picked["frequency"].values if self.wanted else None


def read_whole_sweep(
    source: Source, options: Mapping[str, Any], *, without: Sequence[str] = ()
) -> WholeSweep:
    """Gates, delays and bands need a frequency's neighbours, so ``frequency`` is held back."""
    wanted = listed(options.get("frequency") or None)
    data = read_source(source, options, without=("frequency", *without))
    if wanted and "frequency" not in data.dims:
        return WholeSweep(select_frequencies(data, wanted), [])
    return WholeSweep(data, wanted)


def read_partner(source: Source, options: Mapping[str, Any]) -> xr.Dataset:
    """A further file of the same measurement, which need not have the axes that ``select`` names."""
    return select_where_possible(read_whole_sweep(source, options, without=["select"]).data, options)


def select_where_possible(data: xr.Dataset, options: Mapping[str, Any]) -> xr.Dataset:
    wanted = options.get("select") or {}
    return select_points(data, {axis: value for axis, value in wanted.items() if axis in data.dims})


def input_files(sources: Iterable[Source | None], options: Mapping[str, Any]) -> list[Path]:
    """The files among the sources, and those that the options name."""
    forms = {name: declared.form for name, declared in options_in(ForReport).items()}
    given = given_of(ForReport, options)
    files = [*sources, *(value for name, value in given.items() if forms[name] == "file")]
    curves = (
        curve_path(str(value)) for name, value in given.items() if forms[name] == "curve" and is_path(value)
    )
    named = (each for one in (*files, *curves) for each in (one if isinstance(one, list | tuple) else [one]))
    return [Path(one) for one in named if is_path(one)]


def record_of(options: Mapping[str, Any]) -> dict[str, str]:
    """The options as text, without the data that a Python caller gave in place of a file."""
    return {
        name: str(value)
        for name, value in options.items()
        if isinstance(value, Mapping) or not is_in_memory(value)
    }


def saved(
    result: Result,
    output: PathLike | None,
    force: bool,
    sources: Iterable[Source],
    options: Mapping[str, Any],
) -> Result:
    """Writes the result's data to ``output``, if there is one, with its inputs and options on record."""
    if output is None or result.data is None:
        return result
    from pipelines.formats.save import save_dataset

    given = given_of(ForReport, options)
    terms = {f"uncertainty_{name}": text for name, text in given.pop("uncertainty", {}).items()}
    record = record_of(given | terms)
    lost = save_dataset(
        result.data, Path(output), force=force, inputs=input_files(sources, options), parameters=record
    )
    return replace(
        result, figures={"output": str(output), **result.figures}, caveats=[*result.caveats, *lost]
    )
