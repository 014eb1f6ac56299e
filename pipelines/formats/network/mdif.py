"""MDIF, as PyChamber and scikit-rf save it: for each sweep, VAR lines that say where it lies, and a block.

scikit-rf's own reader is not used, because it builds a Network for each of a sphere's thousands of blocks.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.common.sphere_grid import MAX_CELLS_PER_ROW
from pipelines.formats.network.touchstone_parser import HERTZ
from pipelines.formats.saved_lines import check_frequencies, number_in, numbers_of, tidy
from pipelines.formats.tables.joining.angles import standard_angles
from pipelines.formats.tables.joining.grid import MAX_AXES
from pipelines.formats.tables.meaning.axes import axis_name, scaled
from pipelines.formats.tables.meaning.quantities import complex_from
from pipelines.formats.tables.titles.headings import polarisation_named
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import check_size, make_dataset
from pipelines.model.errors import suggest
from pipelines.model.option_names import option

NAME = "mdif"

MAX_BLOCKS = 1_000_000

_VAR = re.compile(r"VAR\s+([^=(\s]+)\s*(?:\(\w*\))?\s*=(.*)", re.IGNORECASE)
_PART = re.compile(r"n([1-9])_?([1-9])x")
_PYCHAMBER = {"phi", "theta", "polarization", "calibrated"}

Place = dict[str, float | str]


@dataclass
class _Block:
    line: int
    place: Place
    titles: list[str] = field(default_factory=list)
    options: str = ""
    numbers: list[float] = field(default_factory=list)


def recognises(file: SourceFile) -> bool:
    return "BEGIN ACDATA" in file.head[:8000]


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    blocks, caveats = _blocks(file)
    first = blocks[0]
    names, hertz, form, reference_ohm = _layout(file, first)
    for block in blocks:
        if (block.titles, block.options, block.place.keys()) != (
            first.titles,
            first.options,
            first.place.keys(),
        ):
            raise file.error(
                "the columns, options or variables of this block differ from those of the first block",
                block.line,
            )
        if (
            not block.numbers
            or len(block.numbers) % len(first.titles)
            or len(block.numbers) != len(first.numbers)
        ):
            raise file.error(
                "this block has incomplete rows, or not as many rows as the first block", block.line
            )
    attrs: dict[str, Any] = {"reference_impedance_ohm": reference_ohm}
    is_pychamber = first.place.keys() >= _PYCHAMBER and names == ["s11"]
    if is_pychamber:
        blocks, attrs = _raw_or_calibrated(file, blocks, hints.sheet, caveats)
    elif hints.sheet:
        raise file.error(f"has no parts for {option('sheet')}; {option('select')} picks one of its sweeps")
    rows = np.array([block.numbers for block in blocks]).reshape(len(blocks), -1, len(first.titles))
    if (other := (rows[..., 0] != rows[0, :, 0]).any(axis=1)).any():
        raise file.error(
            "the frequencies of this block differ from those of the first block", blocks[other.argmax()].line
        )
    if (np.abs(rows[..., 1:]) > 1e30).any() or (form == "db" and (rows[..., 1::2] > 1000).any()):
        raise file.error("has a value that is too large for an S-parameter")
    axes, values = _on_grid(file, blocks, complex_from(form, rows[..., 1::2], rows[..., 2::2]), caveats)
    axes["frequency"] = scaled(check_frequencies(file, rows[0, :, 0]), hertz)
    # PyChamber keeps the transmission between the two antennas as a network of one port.
    variables = {
        "s21" if is_pychamber else name: (list(axes), values[..., index]) for index, name in enumerate(names)
    }
    return standard_angles(
        make_dataset(variables, axes, **attrs, **caveat_attributes(caveats)), str(file.path)
    )


def _blocks(file: SourceFile) -> tuple[list[_Block], list[Caveat]]:
    blocks: list[_Block] = []
    place: Place = {}
    kind, others = "", set()
    for number, line in enumerate(file.lines, 1):
        if not (text := tidy(line.partition("!")[0])):
            continue
        if not kind:
            if match := _VAR.fullmatch(text[:500]):
                value = number_in(match[2])
                place[match[1].lower()] = match[2].strip() if value is None else value
            elif text.upper().startswith("BEGIN"):
                kind = text[5:].strip().upper() or "?"
                blocks += [_Block(number, dict(place))] if kind == "ACDATA" else []
            elif blocks and not text.upper().startswith("REM"):
                raise file.error(f"VAR or BEGIN is expected, not '{text[:50]}'", number)
            if len(blocks) > MAX_BLOCKS or len(place) > MAX_AXES:
                raise file.error(
                    f"exceeds the limit of {MAX_BLOCKS:,} blocks or {MAX_AXES} variables", number
                )
        elif text.upper().startswith("END"):
            kind = ""
        elif kind != "ACDATA":
            others.add(kind)
        elif text[0] == "%" or _PART.match(text):
            blocks[-1].titles += text.removeprefix("%").lower().split()
        elif text[0] == "#":
            blocks[-1].options = text.lower()
        elif (numbers := numbers_of(text)) is not None:
            blocks[-1].numbers += numbers
        else:
            raise file.error(f"'{text[:50]}' is not a row of numbers", number)
    if kind or not blocks:
        raise file.error("needs blocks from BEGIN ACDATA to END; is it cut off?", len(file.lines))
    said = f"the blocks of {', '.join(sorted(others))[:100]} are left out"
    return blocks, [Caveat("part-not-read", said)] if others else []


def _layout(file: SourceFile, block: _Block) -> tuple[list[str], float, str, float]:
    """The S-parameters in the order of the columns, the unit of frequency, the form and the reference."""
    parts = [_PART.fullmatch(title) for title in block.titles[1::2]]
    names = [f"s{part[1]}{part[2]}" for part in parts if part]
    if not names or len(block.titles) != 1 + 2 * len(set(names)):
        raise file.error("this block needs titles such as '%F n11x n11y', for up to 9 ports", block.line)
    words = re.findall(r"[a-z]+|[\d.]+", block.options)
    units, forms = [w for w in words if w in HERTZ], [w for w in words if w in ("ri", "ma", "db")]
    reference_ohm = number_in([*words, "r", "50", ""][[*words, "r"].index("r") + 1])
    if not (units and forms and "s" in words and reference_ohm and 0 < reference_ohm < math.inf):
        raise file.error("this block needs S-parameters, with options such as '# GHz S RI R 50'", block.line)
    return names, HERTZ[units[0]], forms[0], reference_ohm


def _raw_or_calibrated(
    file: SourceFile, blocks: list[_Block], wanted: str | None, caveats: list[Caveat]
) -> tuple[list[_Block], dict[str, Any]]:
    """With a calibration, PyChamber keeps each sweep twice: as measured, and divided by the range's loss."""
    parts: dict[str, list[_Block]] = {}
    for block in blocks:
        is_calibrated = block.place.pop("calibrated") in ("True", 1)
        parts.setdefault("calibrated" if is_calibrated else "raw", []).append(block)
    if wanted and wanted.lower() not in parts:
        raise file.error(f"has no part '{wanted}'; {suggest(wanted, parts)}")
    name = wanted.lower() if wanted else "raw" if "raw" in parts else "calibrated"
    if len(parts) > 1 and not wanted:
        said = f"the raw sweeps are read; {option('sheet', 'calibrated')} reads the calibrated ones"
        caveats.append(Caveat("part-not-read", said))
    if name == "calibrated":
        said = (
            "PyChamber has already removed the range's loss from this S21; do not remove it again to "
            "compute the gain"
        )
        caveats.append(Caveat("already-calibrated", said, ("gain_dbi", "realised_gain_dbi", "ieee_gain_dbi")))
    return parts[name], {"origin": "measurement"} | ({"parts": list(parts)} if len(parts) > 1 else {})


def _on_grid(
    file: SourceFile, blocks: list[_Block], values: np.ndarray, caveats: list[Caveat]
) -> tuple[dict[str, Any], np.ndarray]:
    axes: dict[str, Any] = {}
    positions = []
    for variable in blocks[0].place:
        name = {"polarization": "polarisation"}.get(variable, variable)
        name = name if name in ("theta", "phi", "azimuth", "elevation", "polarisation") else axis_name(name)
        given = [block.place[variable] for block in blocks]
        is_angle = name in ("theta", "phi", "azimuth", "elevation")
        if all(isinstance(value, float) and abs(value) < 1e15 for value in given) and name != "polarisation":
            labels: list[Any] = sorted(set(given))
        elif is_angle:
            raise file.error(f"a value of {variable} is not a number")
        else:
            given = [polarisation_named(str(v)) if name == "polarisation" else str(v) for v in given]
            labels = list(dict.fromkeys(given))
        if name in axes or name == "frequency" or re.fullmatch(r"s\d\d", name):
            raise file.error(f"the name of its variable '{variable}' is taken by other data; rename it")
        position = {label: index for index, label in enumerate(labels)}
        axes[name] = labels
        positions.append([position[value] for value in given])
    shape = [len(labels) for labels in axes.values()]
    if math.prod(shape) > MAX_CELLS_PER_ROW * len(blocks):
        raise file.error(f"the values of {' and '.join(axes)} do not form a grid")
    check_size(math.prod(shape) * values[0].size, str(file.path))
    cells = np.ravel_multi_index(positions, shape) if shape else np.zeros(len(blocks), int)
    taken, first = np.unique(cells, return_index=True)
    placed = np.full((math.prod(shape), *values.shape[1:]), np.nan, complex)
    placed[taken] = values[first]
    if taken.size < len(blocks):
        caveats.append(Caveat("point-repeated", "two blocks have the same variables; the first is used"))
    if gaps := int(np.isnan(placed).any(axis=(1, 2)).sum()):
        caveats.append(Caveat("values-missing", f"{gaps:,} sweeps are missing or have gaps"))
    return axes, placed.reshape(*shape, *values.shape[1:])
