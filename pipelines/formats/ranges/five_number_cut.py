"""The .cut files of some ranges. They are like GRASP's, but state the frequency and have shorter headers.

A line such as "1000 MHz" comes first. Each cut starts with the first θ, its step, the number of points, φ and
a code, and has a row for each θ with the real and imaginary parts of two components.
"""

import re

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import FarField, complex_columns, far_field_dataset, power_db
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.network.touchstone_parser import HERTZ
from pipelines.formats.saved_lines import (
    caveats_of_rows,
    filled,
    first_lines,
    number_in,
    numbers_of,
    saved_rows,
    tidy,
)
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import ComplexArray, FloatArray

NAME = "five-number-cut"

_FREQUENCY = re.compile(r"(?:[a-z ]{1,20}[:=]? *)?(\d[\d.,]*(?:e[-+]?\d+)?)[ \t;,]*([kmg]?hz)", re.IGNORECASE)
# GRASP's codes.
_COMPONENTS = {1: ("theta", "phi"), 2: ("rhcp", "lhcp"), 3: ("co", "cross")}


def recognises(file: SourceFile) -> bool:
    if "hz" not in file.head[:600].lower():
        return False
    lines = first_lines(file, 7)
    return any(
        _FREQUENCY.fullmatch(stated) and _header(header) and len(numbers_of(row) or ()) == 4
        for stated, header, row in zip(lines, lines[1:], lines[2:], strict=False)
    )


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    indices, at, frequency_hz = filled(file), 0, None
    cuts: dict[float, dict[float, FloatArray]] = {}
    codes, rows = set(), np.empty((0, 4))
    while at < len(indices):
        line, number = file.lines[indices[at]], indices[at] + 1
        at += 1
        if stated := _FREQUENCY.fullmatch(tidy(line[:100])):
            frequency_hz = round((number_in(stated[1]) or 0) * HERTZ[stated[2].lower()], 3)
        elif frequency_hz is not None and numbers_of(line):
            if (header := _header(line)) is None:
                raise file.error("a cut's line of five numbers is expected here", number)
            start_deg, step_deg, count, phi_deg, code = header
            rows = saved_rows(file, indices[at : at + int(count)], 4, int(count))
            if phi_deg in cuts.setdefault(frequency_hz, {}):
                raise file.error(
                    f"a second cut at φ = {phi_deg:g}° starts here; save each cut in its own file", number
                )
            angles_deg = [start_deg + step_deg * np.arange(count), np.full(len(rows), phi_deg)]
            cuts[frequency_hz][phi_deg] = np.column_stack([*angles_deg, rows])
            codes.add(code)
            at += len(rows)
    if len(codes) != 1 or not codes <= _COMPONENTS.keys() or not all(0 < hertz < 1e15 for hertz in cuts):
        raise file.error("needs a frequency, and cuts that all have the same component code: 1, 2 or 3")
    patterns = []
    for frequency_hz, of_frequency in cuts.items():
        table = np.concatenate(list(of_frequency.values()))
        field = complex_columns(table[:, 2:])
        patterns.append(FarField(table[:, 0], table[:, 1], field, power_db(field), frequency_hz))
    first, labels = patterns[0], _COMPONENTS[int(codes.pop())]
    if labels == ("theta", "phi") and _stays_at_the_pole(first, np.asarray(first.field, complex)):
        labels = ("co", "cross")
    caveats = [
        Caveat("unit-assumed", "levels are taken as dBi, as in GRASP's cuts; the file does not say"),
        Caveat("meaning-assumed", f"the two components are taken as {labels[0]} and {labels[1]}"),
        *caveats_of_rows(file, rows),
    ]
    data = far_field_dataset(file, patterns, labels, **caveat_attributes(caveats))
    del data.attrs["origin"]
    return data


def _header(line: str) -> list[float] | None:
    numbers = numbers_of(line) or []
    fits = len(numbers) == 5 and all(abs(number) < 1e9 for number in numbers)
    return numbers if fits and numbers[1] and numbers[2] >= 1 and not numbers[2] % 1 else None


def _stays_at_the_pole(pattern: FarField, field: ComplexArray) -> bool:
    """At θ = 0, the θ and φ components turn with the cut. Co- and cross-polar ones are the same in each."""
    at_pole = np.abs(pattern.theta_deg) < 1e-6
    is_across = np.abs(np.sin(np.radians(pattern.phi_deg[at_pole] - pattern.phi_deg[0]))) > 0.7
    if not is_across.any():
        return False
    first, across = field[:, at_pole][:, :1], field[:, at_pole][:, is_across]
    return bool(
        (
            np.linalg.norm(np.abs(across) - np.abs(first), axis=0)
            < 0.2 * np.abs(np.diff(np.abs(first), axis=0))
        ).all()
    )
