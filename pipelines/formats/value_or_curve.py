"""A constant with its unit, or a file of values over frequency: a distance, a gain, a loss or a power."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import xarray as xr

from pipelines.analysis.common.sweeps.filler import filler_in
from pipelines.analysis.gain.known_gain import KnownGain, known_gain_in, realised
from pipelines.formats.common.source import LACKS
from pipelines.formats.load import load_as_it_is
from pipelines.formats.tables.titles.headings import kind_of, read_heading
from pipelines.model.dataset import name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.units import Kind, find_unit, parse_quantity, split_quantity
from pipelines.options.declaration import Source, is_in_memory

# kind: the unit inside, and the title of a column that holds it
_KINDS = {
    "length": ("m", "distance (m)"),
    "gain": ("dBi", "gain (dBi)"),
    "decibel": ("dB", "loss (dB)"),
    "power": ("dBm", "power (dBm)"),
}


def curve_path(text_or_path: str | Path, base_dir: Path | None = None) -> Path | None:
    """The file that is meant, or None for a constant."""
    path = (base_dir or Path()) / text_or_path
    if isinstance(text_or_path, Path):
        return path
    try:
        spelling = split_quantity(str(text_or_path))[1]
    except InputError:
        return path if path.suffix[1:2].isalpha() or _exists(path) else None
    return (
        path
        if spelling and not find_unit(spelling) and (path.suffix[1:2].isalpha() or _exists(path))
        else None
    )


def _source_of(given: Any, base_dir: Path | None) -> Source | None:
    """A file, or data that a Python caller gave in its place. None for a constant."""
    if is_in_memory(given):
        return cast(Source, given)
    return curve_path(given if isinstance(given, Path) else str(given), base_dir)


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def load_curve(text_or_path: object, kind: Kind, base_dir: Path | None, name: str) -> xr.DataArray:
    """Without an axis or over frequency, in the units used inside. A loss is positive, a gain realised."""
    if kind == "gain":
        return realised(load_known_gain(text_or_path, base_dir, name), name).curve
    source = _source_of(text_or_path, base_dir)
    if source is None:
        return xr.DataArray(parse_quantity(text_or_path, kind, name), attrs={"units": _KINDS[kind][0]})
    with _naming(name):
        data = _read(source)
        return _checked(None if LACKS in data.attrs else _curve_of(data, kind, name), kind, name_of(data))


def load_known_gain(
    text_or_path: object, base_dir: Path | None, name: str, load_ohm: float | None = None
) -> KnownGain:
    """An antenna's gain with its kind. ``load_ohm`` is the reference impedance of the measurement."""
    source = _source_of(text_or_path, base_dir)
    if source is None:
        return KnownGain(xr.DataArray(parse_quantity(text_or_path, "gain", name), attrs={"units": "dBi"}))
    with _naming(name):
        data = _read(source)
        if LACKS in data.attrs or "gain" not in data:
            raise _no_curve("gain", name_of(data))
        known = known_gain_in(data, load_ohm)
        return replace(known, curve=_checked(known.curve, "gain", name_of(data)))


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read(source: Source) -> xr.Dataset:
    data = load_as_it_is(source)
    kept = ("frequency", "polarisation")
    return data.squeeze([axis for axis, size in data.sizes.items() if size == 1 and axis not in kept])


def _no_curve(kind: Kind, path: str) -> InputError:
    return InputError(
        f"{path} does not give one value of the needed kind for each frequency; a table needs titles with "
        f'units, as in "frequency (MHz), {_KINDS[kind][1]}"'
    )


def _checked(curve: xr.DataArray | None, kind: Kind, path: str) -> xr.DataArray:
    if curve is not None and curve.sizes.get("polarisation") == 1:
        curve = curve.squeeze("polarisation")
    if curve is None or curve.dims != ("frequency",):
        raise _no_curve(kind, path)
    curve = curve.reset_coords(drop=True).astype(float)
    curve = curve[np.isfinite(curve.values)]
    if not curve.size:
        raise InputError(f"{path} has no finite value")
    return xr.DataArray(curve.values, {"frequency": curve["frequency"]}, attrs={"units": _KINDS[kind][0]})


def _curve_of(data: xr.Dataset, kind: Kind, name: str) -> xr.DataArray | None:
    if kind == "power" and "level" in data:
        return data["level"]
    if kind == "decibel" and "s21" in data:
        s21 = data["s21"].where(~filler_in(data, "s21"))
        return s21.copy(data=-field_to_db(s21.values))
    if "value" not in data or kind_of(data["value"].attrs["units"]) != kind:
        return None
    value, title = data["value"], data["value"].attrs.get("title", "")
    if "column" in value.dims:
        # One table may hold both cables: "tx loss (dB)", "rx loss (dB)".
        side = next((word for word in ("tx", "rx") if word in name.lower()), name)
        titles = [str(title) for title in value["column"].values if side in str(title).lower()]
        value, title = (value.sel(column=titles[0]), titles[0]) if len(titles) == 1 else (value, title)
    if kind == "length":
        unit = find_unit(value.attrs["units"])
        return unit.to_inside(value) if unit else None
    if read_heading(title).name == "gain":
        return -value
    if (value <= 0).all() and (value < 0).any():
        raise InputError(
            f"{name_of(data)}: its losses are negative; for a cable's transmission, title the column "
            '"S21 (dB)", and for an amplifier "gain (dB)"'
        )
    return value
