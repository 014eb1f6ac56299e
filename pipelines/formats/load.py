"""Any file as a data set, with what the user says about it applied."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import xarray as xr

from pipelines.analysis.common.picking import pick_frequencies
from pipelines.formats.common.source import LACKS, Hints, SourceFile
from pipelines.formats.registry import reader_for, reader_named
from pipelines.formats.tables.meaning.antenna_factor import with_antenna_factor_as_gain
from pipelines.formats.tables.meaning.bare_matrix import names_two_ranges, with_two_angles
from pipelines.formats.tables.meaning.plane import position_in
from pipelines.formats.tables.meaning.quantities import apply_meaning, checked_quantity, checked_unit
from pipelines.model.angles import wrap_degrees
from pipelines.model.attributes import without_faulty_attributes
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import name_of, standardise
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.one_turn import with_angles
from pipelines.model.option_names import option
from pipelines.model.selection import select_points
from pipelines.options.declaration import Source, is_path
from pipelines.options.reading import Reading

_CONTAINERS = ("xlsx", "xls", "ods", "matlab", "numpy")
_TABLES = ("table", *_CONTAINERS, "kc901", "vna-csv", "hfss-csv", "cst-1d")
# The formats in which `sheet` picks one of several sheets, tables or variables.
_WITH_PARTS = ("table", *_CONTAINERS, "rs-dat", "mdif")


def load(source: Source | Sequence[Path], **reading: Unpack[Reading]) -> xr.Dataset:
    """One file, or a folder or list of files that make a series."""
    return _complete(_load(source, reading))


def load_scan(source: Source | Sequence[Path], **reading: Unpack[Reading]) -> xr.Dataset:
    """As ``load``, but of a file that holds a near field and a far field, the near one."""
    data = _complete(_load(source, reading, wants_near_field=True))
    if any(position_in(str(name)) and data[name].attrs.get("units") == "1" for name in data.dims):
        raise InputError(
            f"{name_of(data)}: does not give the unit of x and y; add it to their titles, or name the "
            f"columns, as in {option('columns', 'x mm, y mm, s21 dB, phase deg')}. `labctl info` lists them"
        )
    return data


def _complete(data: xr.Dataset) -> xr.Dataset:
    if LACKS in data.attrs:
        raise InputError(f"{name_of(data)}: {data.attrs[LACKS]}")
    return _without_bench_remarks(data)


def _without_bench_remarks(data: xr.Dataset) -> xr.Dataset:
    """That RF stays on matters at the bench. To an analysis, it matters only if it cost the noise floor."""
    every = caveats_of(data)
    kept = [each for each in every if each.code != "no-rf-switch" or "noise floor" in each.message]
    return data if kept == every else data.assign_attrs(caveat_attributes(kept))


def load_as_it_is(source: Source | Sequence[Path], **reading: Unpack[Reading]) -> xr.Dataset:
    """Also a table whose columns have no known meaning yet, so that it can be described."""
    return _load(source, reading, explains=True)


def _load(
    source: Source | Sequence[Path],
    reading: Reading,
    *,
    explains: bool = False,
    wants_near_field: bool = False,
) -> xr.Dataset:
    quantity, unit = checked_quantity(reading.get("quantity")), checked_unit(reading.get("unit"))
    angles, turn_time = (str(reading.get(name) or "") or None for name in ("angles", "turn_time"))
    frequency = reading.get("frequency")
    if turn_time and not angles:
        raise InputError(
            f"{option('turn_time')} needs the angles too, as in {option('angles', '0 deg..360 deg')}"
        )
    sheet = None if reading.get("sheet") is None else str(reading["sheet"])
    hints = Hints(
        quantity,
        unit,
        reading.get("columns"),
        sheet,
        is_one_turn=bool(angles),
        is_bare_matrix=names_two_ranges(angles),
        explains=explains,
        wants_near_field=wants_near_field,
    )
    data = _read(source, hints, reading)
    if LACKS in data.attrs:
        return data
    if angles and hints.is_bare_matrix:
        data = with_two_angles(data, angles)
    elif angles:
        data = with_angles(data, angles, turn_time)
    data = apply_meaning(data, quantity, unit)
    if reading.get("beam_in_scan"):
        said = f"the main beam of {name_of(data)} is assumed to lie within the scan, as you stated"
        data = with_caveats(data.assign_attrs(beam_in_scan=True), Caveat("beam-stated-in-scan", said))
    if reading.get("ideal"):
        data = data.assign_attrs(ideal=True)
    if reading.get("mirror"):
        data = _mirror(data)
    if frequency:
        data = pick_frequencies(data, frequency)
    return select_points(with_antenna_factor_as_gain(data), reading.get("select") or {})


def _read(source: Source | Sequence[Path], hints: Hints, reading: Reading) -> xr.Dataset:
    given = source if isinstance(source, list | tuple) else [source]
    paths = [Path(each) for each in given if is_path(each)]
    if not paths or len(paths) < len(given):
        from pipelines.formats.objects.entry import dataset_of_object

        return dataset_of_object(source, hints)
    pattern, format_name = reading.get("name_pattern"), reading.get("read_as")
    if len(paths) == 1 and not pattern and not paths[0].is_dir():
        return read_file(SourceFile(paths[0]), hints, format_name)
    from pipelines.formats.file_series import read_series

    return read_series(paths, pattern, lambda file: read_file(file, hints, format_name))


def read_file(file: SourceFile, hints: Hints, format_name: str | None = None) -> xr.Dataset:
    reader = reader_named(format_name) if format_name else reader_for(file)
    if hints.wants_near_field and not format_name and reader.NAME == "nec-listing":
        near = reader_named("nec-near-field")
        reader = near if near.recognises(file) else reader
    if hints.columns and reader.NAME not in _TABLES:
        raise file.error(
            f"{option('columns')} is for tables, but this is read as {reader.NAME}; see "
            f"{option('read_as', 'table')}"
        )
    if hints.sheet and reader.NAME not in _WITH_PARTS:
        raise file.error(
            f"{option('sheet')} is only for workbooks and files with several tables; leave it out"
        )
    data = without_faulty_attributes(reader.read(file, hints)).assign_attrs(
        source=str(file.path), format=reader.NAME
    )
    done, total = data.attrs.get("points_done", 0), data.attrs.get("points_total", 0)
    if done < total:
        return with_caveats(data, _unfinished(data, done, total))
    return data


def _unfinished(data: xr.Dataset, done: int, total: int) -> Caveat:
    """The beam, or the worst lobe, may lie among the directions that are still to come."""
    turns = any(data.sizes.get(axis, 1) > 1 for axis in ("azimuth", "elevation", "roll"))
    message = f"the run is not finished: {done} of its {total} points are measured"
    return Caveat("run-unfinished", message, RADIATION_FIGURES if turns else ())


def _mirror(data: xr.Dataset) -> xr.Dataset:
    if "azimuth" not in data.dims:
        raise InputError(f"{option('mirror', True)}: {name_of(data)} has no azimuth")
    angles = [data[name] for name in ("azimuth", "azimuth_actual") if name in data.coords]
    mirrored = {angle.name: (angle.dims, wrap_degrees(-angle.values), angle.attrs) for angle in angles}
    return standardise(data.assign_coords(mirrored))
