"""ASCII trace exports (.DAT) of Rohde & Schwarz spectrum analysers and receivers, zero span included.

Each setting is a line of name, value and unit. Each trace follows a line "Values", which gives its length.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.saved_lines import (
    caveats_of_rows,
    cells_of,
    check_frequencies,
    filled,
    number_in,
    numbers_of,
    saved_rows,
)
from pipelines.formats.tables.cells import unit_named
from pipelines.formats.tables.meaning.quantities import convert, impossible
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import FloatArray, make_dataset
from pipelines.model.option_names import option
from pipelines.model.units import find_unit

NAME = "rs-dat"

MAX_TRACES = 200

_TYPE = re.compile(r'^"?Type"? *[;,\t]', re.MULTILINE | re.IGNORECASE)
_VALUES = re.compile(r'^[ "]*Values"? *[;,\t][ "]*\d', re.MULTILINE)


@dataclass(frozen=True)
class _Trace:
    # By lower-case name, the cells of each setting as it stood when this trace began.
    settings: dict[str, list[str]]
    rows: FloatArray
    line: int

    def unit(self, axis: str) -> str:
        return next(iter(self.settings.get(f"{axis}-unit", ())), "")

    def is_like(self, other: "_Trace") -> bool:
        same = all(self.settings.get(k) == other.settings.get(k) for k in ("x-unit", "y-unit", "center freq"))
        return same and np.array_equal(self.rows[:, 0], other.rows[:, 0])


def recognises(file: SourceFile) -> bool:
    return bool(_TYPE.search(file.head[:300]) and _VALUES.search(file.head))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    traces = _traces(file)
    numbers = [str(number) for number in range(1, len(traces) + 1)]
    if hints.sheet and hints.sheet not in numbers:
        raise file.error(f"has no trace '{hints.sheet}'; {option('sheet')} takes 1 to {len(traces)}")
    first = traces[int(hints.sheet or 1) - 1]
    alike = {n: t for n, t in enumerate(traces, 1) if t is first or (not hints.sheet and t.is_like(first))}
    caveats = caveats_of_rows(file, first.rows[:, :2])
    if not hints.sheet and len(alike) < len(traces):
        said = f"traces whose settings differ from the first trace are left out; {option('sheet')} picks one"
        caveats.append(Caveat("part-not-read", said))
    if any(t.rows.shape[1] > 2 and (t.rows[:, 2] != t.rows[:, 1]).any() for t in alike.values()):
        said = "the auto-peak detector gives a highest and a lowest level for each point; the highest is read"
        caveats.append(Caveat("part-not-read", said))
    values, unit = np.array([trace.rows[:, 1] for trace in alike.values()]), unit_named(first.unit("y"))
    bad, why = impossible(None, unit, values)
    if bad.any():
        raise file.error(f"contains {values[bad][0]:g}, but {why}", first.line)
    meaning, axes = convert(None, unit, values, over_angle=False), _axes(file, first)
    if len(alike) > 1:
        axes = {"trace": np.array(list(alike)), **axes}
        caveats.append(
            Caveat("extra-axis", f"it contains {len(alike)} traces; {option('sheet', '1')} picks one")
        )
    attrs: dict[str, Any] = {"origin": "measurement", **caveat_attributes(caveats)}
    return make_dataset(
        {meaning.name: (list(axes), meaning.values.reshape([axis.size for axis in axes.values()]))},
        axes,
        units={meaning.name: meaning.unit, "time": "s"},
        **attrs | ({"parts": numbers} if numbers[1:] else {}),
    )


def _axes(file: SourceFile, trace: _Trace) -> dict[str, FloatArray]:
    unit = find_unit(trace.unit("x"))
    if unit is None or unit.kind not in ("frequency", "time"):
        raise file.error(f"its x-Unit is '{trace.unit('x')[:20]}', where Hz or s is expected", trace.line)
    along = np.asarray(unit.to_inside(trace.rows[:, 0]))
    if unit.kind == "frequency":
        return {"frequency": check_frequencies(file, along)}
    if not (np.diff(along, prepend=-np.inf) > 0).all():
        raise file.error("the times of this trace do not rise from row to row", trace.line)
    text, spelling = [*trace.settings.get("center freq", ()), "", ""][:2]
    centre, hertz = number_in(text), find_unit(spelling)
    if not centre or hertz is None or hertz.kind != "frequency":
        return {"time": along}
    return {"time": along, "frequency": check_frequencies(file, np.array([hertz.to_inside(centre)]))}


def _traces(file: SourceFile) -> list[_Trace]:
    indices, at = filled(file), 0
    settings: dict[str, list[str]] = {}
    traces: list[_Trace] = []
    while at < len(indices):
        line = indices[at] + 1
        name, *cells = cells_of(file.lines[indices[at]][:500])
        at += 1
        if number_in(name) is not None and traces:
            raise file.error("has more rows than its line 'Values' says; was the file edited?", line)
        if name.lower() in ("x-unit", "y-unit", "center freq"):
            settings[name.lower()] = cells
        if name != "Values" or cells[:1] == ["0"]:
            continue
        if not cells or not re.fullmatch(r"[0-9]{1,12}", cells[0]):
            raise file.error("'Values' must be followed by the number of points", line)
        if len(traces) == MAX_TRACES:
            raise file.error(f"has too many traces; the limit is {MAX_TRACES}", line)
        body = indices[at : at + int(cells[0])]
        width = 3 if body and len(numbers_of(file.lines[body[0]]) or ()) == 3 else 2
        traces.append(_Trace(dict(settings), saved_rows(file, body, width, int(cells[0])), line))
        at += len(body)
    if not traces:
        raise file.error("has no trace; it needs a line 'Values' and rows of numbers below it")
    return traces
