"""The text listings of NSI 2000: a far field over two angles, or the near field of a planar scan."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import FarField, far_field_dataset, number_rows, power_db
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.common.sphere_grid import MAX_CELLS_PER_ROW
from pipelines.formats.tables.meaning.quantities import complex_from
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import ComplexArray, FloatArray, make_dataset
from pipelines.model.decibels import HIGHEST_LEVEL_DB, db_to_field
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.units import find_unit

NAME = "nsi"

_MARK = re.compile(r"Data\s+starts\s+on\s+next\s+line", re.IGNORECASE)
_TITLES = re.compile(
    r"\W*(\w+) ?\(([^()]*)\)\W+(\w+) ?\(([^()]*)\)\W+Amp\W+Phase\W+(P-pol|X-pol|Pol-1|Pol-2)\b", re.IGNORECASE
)
_ROW = re.compile(r"\s*[-+]?\d")
_NUMBER = r"([-+]?\d{1,12}(?:[.,]\d{1,12})?)"
_LABELS = {"p-pol": "co", "x-pol": "cross", "pol-1": "x", "pol-2": "y"}
_LENGTHS = {"meters": "m", "inches": "in", "feet": "ft"}
_LONGEST_LINE = 300


@dataclass(frozen=True)
class _Block:
    """One polarisation. ``head`` is the text above it, or above the polarisation before it."""

    head: str
    line: int
    axes: tuple[str, str]
    units: tuple[str, str]
    label: str
    places: FloatArray
    field: ComplexArray

    def stated(self, pattern: str) -> float | None:
        found = re.search(pattern.replace("NUMBER", _NUMBER), self.head, re.IGNORECASE | re.MULTILINE)
        return float(found[1].replace(",", ".")) if found else None


def recognises(file: SourceFile) -> bool:
    return bool(_MARK.search(file.head))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    beams: list[list[_Block]] = []
    for block in _blocks(file):
        if beams and beams[-1][0].head is block.head and len(beams[-1]) == 1:
            if block.label == beams[-1][0].label or not np.array_equal(block.places, beams[-1][0].places):
                raise file.error(
                    "the two polarisations do not have the same points; is the file cut off?", block.line
                )
            beams[-1].append(block)
        else:
            beams.append([block])
    if len({tuple((block.axes, block.label) for block in beam) for beam in beams}) > 1:
        raise file.error("its beams have different axes or polarisations; is the file cut off?")
    data = _plane(file, beams) if beams[0][0].axes == ("x", "y") else _far_field(file, beams)
    data = data.assign_attrs(origin="measurement")
    if file.last_number_is_short():
        said = f"{file.path} seems to end inside its last number"
        return with_caveats(data, Caveat("number-cut-off", said, RADIATION_FIGURES))
    return data


def _blocks(file: SourceFile) -> list[_Block]:
    lines = file.lines
    marks = [index for index, line in enumerate(lines) if not _ROW.match(line) and _MARK.search(line)]
    if not marks:
        raise file.error("has no line that says 'Data starts on next line', as a listing of NSI 2000 has")
    blocks, head, after = [], "", 0
    for mark, end in pairwise([*marks, len(lines)]):
        above = [" ".join(line[:_LONGEST_LINE].split()) for line in lines[after:mark] if line.strip(" \t,;")]
        head = "\n".join(above) if above else head
        filled = [index for index in range(mark + 1, end) if lines[index].strip(" \t,;")]
        after = next((i for i in filled if re.match(r"\W*(Far|Near)-field", lines[i][:40])), end)
        titles = _TITLES.match(" ".join(lines[mark][:_LONGEST_LINE].split()))
        if titles is None:
            raise file.error(
                "labctl reads listings of amplitude and phase over angles, or over x and y", mark + 1
            )
        counts = re.findall(r"#pts ?= ?(\d{1,9})", head)[:2]
        count = int(counts[0]) * int(counts[1]) if len(counts) == 2 else None
        rows = number_rows(file, [index for index in filled if index < after], 4, count)
        if rows[:, 2].max() > HIGHEST_LEVEL_DB:
            raise file.error(f"{rows[:, 2].max():g} dB is not a possible amplitude", mark + 1)
        first, first_unit, second, second_unit, label = (word.lower() for word in titles.groups())
        axes, units, field = (first, second), (first_unit, second_unit), complex_from("db", *rows.T[2:])
        blocks.append(_Block(head, mark + 1, axes, units, _LABELS[label], rows.T[:2], field))
    return blocks


def _frequency_hz(file: SourceFile, block: _Block) -> float | None:
    """From the table of beams. The operator's own title may name other frequencies."""
    table = re.search(r"^Beam .*Frequency.*\n(?:-.*\n)?((?:\d.*\n?)+)", block.head, re.MULTILINE)
    found = {
        float(number.replace(",", ".")) * unit.scale
        for number, spelling in re.findall(rf"{_NUMBER} ?([kMG]?Hz)", table[1] if table else "")
        if (unit := find_unit(spelling, "frequency"))
    }
    if found and (len(found) > 1 or min(found) <= 0):
        raise file.error("its table of beams does not give one frequency; export one beam at a time")
    return round(found.pop(), 3) if found else None


def _far_field(file: SourceFile, beams: list[list[_Block]]) -> xr.Dataset:
    first = beams[0][0]
    is_far = first.label in ("co", "cross") and first.units == ("deg", "deg")
    if not is_far or {*first.axes} not in ({"azimuth", "elevation"}, {"theta", "phi"}):
        raise file.error(
            "labctl reads NSI's far fields over Az/El or Th-Phi, and its near fields over x and y; export "
            "one of these",
            first.line,
        )
    patterns = [_pattern(file, beam) for beam in beams]
    has_gain = {pattern.gain_dbi is not None for pattern in patterns}
    if len(has_gain) > 1 or len({pattern.frequency_hz is None for pattern in patterns}) > 1:
        raise file.error("only some of its beams state a gain or a frequency; export them one by one")
    data = far_field_dataset(file, patterns, [block.label for block in beams[0]])
    if "gain" not in data:
        return data
    said = f"{file.path}: the gain in its header is read as the gain of the co-polar peak, in dBi"
    return with_caveats(data, Caveat("meaning-assumed", said))


def _pattern(file: SourceFile, beam: list[_Block]) -> FarField:
    first, field = beam[0], np.array([block.field for block in beam])
    angles_deg = dict(zip(first.axes, first.places, strict=True))
    is_on_an_axis = not first.places.any(axis=1).all()
    if re.search("Coordinate system: ?El/Az", first.head) and not is_on_an_axis:
        raise file.error("its grid is El/Az, whose angles are not azimuth and elevation; export Az/El")
    theta_deg = angles_deg["theta"] if "theta" in angles_deg else 90 - angles_deg["elevation"]
    phi_deg = angles_deg["phi" if "phi" in angles_deg else "azimuth"]
    gain_dbi = first.stated(r"^Gain ?= ?NUMBER ?dB")
    whole_db, plotted_db = (first.stated(rf"\({which}\) ?= ?NUMBER") for which in ("global", "plot"))
    plotted = [b.field for b in beam if b.label == ("cross" if "Ecross" in first.head[:60] else "co")]
    if gain_dbi is None or whole_db is None or plotted_db is None or not plotted or not plotted[0].any():
        return FarField(theta_deg, phi_deg, field, None, _frequency_hz(file, first))
    if abs(highest_db := gain_dbi + plotted_db - whole_db) > HIGHEST_LEVEL_DB:
        raise file.error(f"its header gives a gain of {highest_db:g} dBi")
    # This holds however the listing is normalised, and also if it misses the beam.
    field *= db_to_field(highest_db) / np.abs(plotted[0]).max()
    return FarField(theta_deg, phi_deg, field, power_db(field), _frequency_hz(file, first))


def _metres(file: SourceFile, spelling: str) -> float:
    if not (unit := find_unit(_LENGTHS.get(spelling, spelling), "length")):
        raise file.error(f"'{spelling}' is not a unit of length that labctl knows")
    return unit.scale


def _plane(file: SourceFile, beams: list[list[_Block]]) -> xr.Dataset:
    first = beams[0][0]
    frequencies_hz = [_frequency_hz(file, beam[0]) for beam in beams]
    is_sweep = None not in frequencies_hz and len({*frequencies_hz}) == len(beams)
    if beams[1:] and not (is_sweep and all(np.array_equal(b[0].places, first.places) for b in beams)):
        raise file.error("its beams are not one scan at several frequencies; export them one by one")
    (x, column), (y, row) = (np.unique(along, return_inverse=True) for along in first.places)
    if x.size * y.size > MAX_CELLS_PER_ROW * row.size:
        raise file.error("its x and y do not form a grid", first.line)
    field = np.full((len(beams), len(beams[0]), y.size, x.size), np.nan, dtype=complex)
    field[:, :, row, column] = [[block.field for block in beam] for beam in beams]
    x_m, y_m = (np.round(at * _metres(file, unit), 9) for at, unit in zip((x, y), first.units, strict=True))
    data = make_dataset(
        {"field": (("frequency", "polarisation", "y", "x"), field)},
        {"frequency": [hz or 0.0 for hz in frequencies_hz], "y": y_m, "x": x_m}
        | {"polarisation": [block.label for block in beams[0]]},
        units={"x": "m", "y": "m"},
    )
    if spacing := re.search(rf"Probe-to-AUT spacing: ?{_NUMBER} ?(\w+)", first.head):
        distance_m = float(spacing[1].replace(",", ".")) * _metres(file, spacing[2])
        data = data.assign_coords(distance=("frequency", [distance_m] * len(beams), {"units": "m"}))
    return data if is_sweep else data.squeeze("frequency", drop=True)
