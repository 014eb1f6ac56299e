"""What the analyses over frequency share: they work on the whole sweep, and may save what they made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from labctl.api.read import PathLike, Source, read
from pipelines.model.dataset import FloatArray
from pipelines.model.reading import Reading
from pipelines.model.result import Result
from pipelines.model.selection import select_frequencies, select_points


@dataclass(frozen=True)
class Sweep:
    """A file at all its frequencies, and those that were asked for."""

    data: xr.Dataset
    wanted: list[str]

    def picked(self, data: xr.Dataset) -> xr.Dataset:
        return select_frequencies(data, self.wanted) if self.wanted else data

    def band_and_points(self) -> tuple[xr.Dataset, FloatArray | None]:
        """One range narrows the sweep. Anything else leaves it whole, and names the points to list."""
        picked = self.picked(self.data)
        if not self.wanted or (len(self.wanted) == 1 and ".." in self.wanted[0]):
            return picked, None
        return self.data.assign_attrs(picked.attrs), picked["frequency"].values


def read_sweep(source: Source, reading: Reading) -> Sweep:
    """Gates, delays and bands need a frequency's neighbours, so ``frequency`` is held back."""
    frequency = reading.get("frequency") or []
    wanted = list(map(str, frequency)) if isinstance(frequency, list | tuple) else [str(frequency)]
    rest = reading.copy()
    rest.pop("frequency", None)
    data = read(source, **rest)
    if wanted and "frequency" not in data.dims:
        return Sweep(select_frequencies(data, wanted), [])
    return Sweep(data, wanted)


def read_partner(source: Source, reading: Reading) -> xr.Dataset:
    """A further file of the same measurement, which need not have the axes that ``select`` names."""
    rest = reading.copy()
    wanted = rest.pop("select", None) or {}
    data = read_sweep(source, rest).data
    return select_points(data, {axis: value for axis, value in wanted.items() if axis in data.dims})


def saved(
    result: Result,
    output: PathLike | None,
    force: bool,
    inputs: Iterable[object],
    parameters: Mapping[str, object],
) -> Result:
    """Writes the result's data. Those of ``inputs`` that are files go into its record."""
    if output is None or result.data is None:
        return result
    from pipelines.formats.save import save

    paths = [Path(one) for one in inputs if isinstance(one, str) or hasattr(one, "__fspath__")]
    record = {name: str(value) for name, value in parameters.items() if value is not None}
    lost = save(
        result.data, Path(output), force=force, inputs=[p for p in paths if p.exists()], parameters=record
    )
    return replace(
        result, figures={"output": str(output), **result.figures}, warnings=[*result.warnings, *lost]
    )
