"""CITIfile, as HP and Keysight analysers, ADS and HFSS write it."""

import math
import re
from dataclasses import dataclass, field
from itertools import count, takewhile

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import number_rows, numbers_in
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.tables.joining.grid import MAX_AXES
from pipelines.formats.tables.meaning.axes import axis_name
from pipelines.formats.tables.meaning.quantities import UNKNOWN, complex_from
from pipelines.formats.tables.titles.headings import is_s_parameter, read_heading
from pipelines.model.dataset import FloatArray, make_dataset
from pipelines.model.decibels import db_to_field

NAME = "citi"

_PAIRS = {"RI": "ri", "MAGANGLE": "ma", "MA": "ma", "DBANGLE": "db"}
_SINGLES = ("MAG", "DB")


@dataclass
class _Package:
    title: str = ""
    sizes: dict[str, int] = field(default_factory=dict)
    axes: list[FloatArray] = field(default_factory=list)
    # The name and format of each array.
    declared: list[tuple[str, str]] = field(default_factory=list)
    arrays: list[np.ndarray] = field(default_factory=list)


def recognises(file: SourceFile) -> bool:
    return bool(re.search(r"^[ \t]*CITIFILE\b", file.head, re.MULTILINE))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    first, *others = packages = _packages(file)
    for package in packages:
        if not package.declared or len(package.arrays) < len(package.declared):
            cause = (
                f"{len(package.arrays)} of {len(package.declared)} arrays of DATA are there; is it cut off?"
            )
            raise file.error(cause, len(file.lines))
        if len(package.axes) != len(package.sizes) or not package.axes:
            raise file.error("lists no values for a VAR, such as the frequencies; save it with its stimulus")
    if any(p.sizes != first.sizes or not all(map(np.array_equal, p.axes, first.axes)) for p in others):
        raise file.error("has several packages with different frequencies; save each package in its own file")
    variables: dict[str, tuple[list[str], np.ndarray]] = {}
    for package in packages:
        for (title, _), values in zip(package.declared, package.arrays, strict=True):
            name = _variable_name(title)
            if name in variables or name in first.sizes:
                name = f"{name}_array_{len(variables) + 1}"
            variables[name] = (list(first.sizes), values.reshape(list(first.sizes.values())))
    attrs: dict[str, object] = {"name": first.title} if first.title else {}
    if "portz_1" in variables and np.ptp(np.abs(port_ohm := variables["portz_1"][1])) == 0:
        attrs["reference_impedance_ohm"] = float(port_ohm.flat[0].real)
        ports = takewhile(variables.__contains__, (f"portz_{port}" for port in count(1)))
        if len(set(ports_ohm := [float(variables[name][1].flat[0].real) for name in ports])) > 1:
            attrs["port_impedances_ohm"] = ports_ohm
    units = {name: UNKNOWN for name in variables if not is_s_parameter(name)}
    return make_dataset(variables, dict(zip(first.sizes, first.axes, strict=True)), units=units, **attrs)


def _variable_name(title: str) -> str:
    name = read_heading(title).name
    if name and is_s_parameter(name):
        return name
    # An HP 8753 calls its one trace "S", whichever parameter that is.
    return "value" if title.upper() == "S" else axis_name(title.lower())


def _packages(file: SourceFile) -> list[_Package]:
    packages: list[_Package] = []
    filled = (index for index, line in enumerate(file.lines) if line.strip()[:1] not in "#!")
    for index in filled:
        keyword, *words = file.lines[index].split()
        if keyword == "CITIFILE":
            packages.append(_Package())
        elif packages and keyword in ("BEGIN", "VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            block = []
            for inner in filled:
                if file.lines[inner].strip() == keyword.replace("BEGIN", "END"):
                    break
                block.append(inner)
            else:
                raise file.error(f"this {keyword} has no end; is the file cut off?", index + 1)
            _add_block(file, packages[-1], keyword, block, index + 1)
        elif packages:
            _declare(file, packages[-1], keyword, words, index + 1)
    if not packages:
        raise file.error("has no line CITIFILE")
    return packages


def _declare(file: SourceFile, package: _Package, keyword: str, words: list[str], line: int) -> None:
    if keyword == "NAME":
        package.title = " ".join(words)
    elif keyword == "VAR":
        if len(words) != 3 or not re.fullmatch(r"[1-9]\d{0,11}", words[2]) or package.arrays:
            raise file.error("VAR needs a name, a format and a count, and must come before the data", line)
        name = "frequency" if words[0].lower().startswith("freq") else axis_name(words[0])
        if name in package.sizes or len(package.sizes) >= MAX_AXES:
            raise file.error(f"repeats a VAR, or has more than the limit of {MAX_AXES}", line)
        package.sizes[name] = int(words[2])
        # Each point takes a line, so this also stops a small file that declares a huge sweep.
        if (count := math.prod(package.sizes.values())) > len(file.lines):
            raise file.error(
                f"declares {count:,} points, but has {len(file.lines):,} lines; is it cut off?", line
            )
    elif keyword == "DATA":
        if len(words) < 2 or words[-1].upper() not in (*_PAIRS, *_SINGLES):
            raise file.error(f"DATA needs a name and one of {', '.join([*_PAIRS, *_SINGLES])}", line)
        package.declared.append(("".join(words[:-1]), words[-1].upper()))


def _add_block(file: SourceFile, package: _Package, keyword: str, block: list[int], line: int) -> None:
    sizes = list(package.sizes.values())
    if (
        len(package.arrays) >= len(package.declared)
        if keyword == "BEGIN"
        else len(package.axes) >= len(sizes)
    ):
        raise file.error(f"no {'DATA' if keyword == 'BEGIN' else 'VAR'} line declares this block", line)
    if keyword == "BEGIN":
        form = package.declared[len(package.arrays)][1]
        rows = number_rows(file, block, 2 if form in _PAIRS else 1, math.prod(sizes))
        with np.errstate(over="ignore"):
            single = db_to_field(rows[:, 0]) if form == "DB" else rows[:, 0]
        package.arrays.append(complex_from(_PAIRS[form], *rows.T) if form in _PAIRS else single)
        return
    size = sizes[len(package.axes)]
    values = (
        number_rows(file, block, 1, size)[:, 0] if "VAR" in keyword else _segments(file, block, size, line)
    )
    if np.unique(values).size != size:
        raise file.error("this list has a value twice", line)
    package.axes.append(values)


def _segments(file: SourceFile, block: list[int], size: int, line: int) -> FloatArray:
    segments = [numbers_in(file.lines[index].strip().removeprefix("SEG")) or [] for index in block]
    if any(len(s) != 3 or s[2] < 1 or s[2] % 1 for s in segments) or sum(s[2] for s in segments) != size:
        raise file.error(
            f"each SEG needs a start, a stop and a count, and the counts must add up to {size}", line
        )
    return np.concatenate([np.linspace(start, stop, int(count)) for start, stop, count in segments])
