"""CST's export of 1D results: one curve after another, each under its titles and a line of dashes."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import number_rows, numbers_in
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.tables.entry import dataset_from_table
from pipelines.formats.tables.meaning.axes import axis_name
from pipelines.formats.tables.table import MAX_CELLS, MAX_COLUMNS, Column, Table
from pipelines.formats.tables.titles.headings import Heading, is_s_parameter, read_heading
from pipelines.model.dataset import FloatArray

NAME = "cst-1d"

_DASHES = re.compile(r"#?-{10,}\s*")
_PARAMETER = re.compile(r"\b(\w+)=([^;,)}\s]+)")


@dataclass
class _Curve:
    titles: list[str]
    parameters: dict[str, str]
    rows: FloatArray
    lines: list[int]


def recognises(file: SourceFile) -> bool:
    lines = [line for line in file.head.split("\n", 12)[:12] if line.strip()][:3]
    for above, line in pairwise(lines):
        if _DASHES.fullmatch(line):
            return above.startswith('#"') or bool(re.match(r"\s*\w[^/]{0,40}\s/\s\w+\s{2,}\S", above))
    return False


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    curves = _curves(file)
    if other := next((curve for curve in curves if curve.titles[0] != curves[0].titles[0]), None):
        raise file.error(
            f"the x axis of this curve is '{other.titles[0]}', which differs from the first curve",
            other.lines[0],
        )
    x, first = np.unique(np.concatenate([curve.rows[:, 0] for curve in curves]), return_index=True)
    if len(curves) > MAX_COLUMNS or x.size * len(curves) > MAX_CELLS:
        raise file.error(f"its curves exceed the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells")
    columns, headings = [Column(curves[0].titles[0], x)], [read_heading(curves[0].titles[0])]
    attrs: dict[str, object] = {"origin": "simulation"}
    for curve, at in zip(curves, _swept(curves), strict=True):
        for title, values in zip(curve.titles[1:], curve.rows.T[1:], strict=True):
            if title.startswith("Ref.Imp."):
                attrs |= (
                    {"reference_impedance_ohm": float(values[0])} if "[Re" in title and values[0] > 0 else {}
                )
                continue
            placed = np.full(x.size, np.nan)
            placed[np.searchsorted(x, curve.rows[:, 0])] = values
            columns.append(Column(title, placed))
            headings.append(replace(_heading(title, values), at=at, at_units={}))
    lines = np.concatenate([curve.lines for curve in curves])[first].tolist()
    return dataset_from_table(Table(file, columns, lines), hints, headings, **attrs)


def _curves(file: SourceFile) -> list[_Curve]:
    lines = file.lines
    rules = [index for index, line in enumerate(lines) if index and _DASHES.fullmatch(line)]
    if not rules:
        raise file.error("has no titles with a line of dashes under them")
    curves = []
    for rule, end in zip(rules, [*(index - 1 for index in rules[1:]), len(lines)], strict=True):
        titles = re.findall(r'"([^"]*)"', lines[rule - 1]) or re.split(r"\s{2,}|\t", lines[rule - 1].strip())
        if len(titles) < 2:
            raise file.error("two titles or more are expected", rule)
        listed = lines[rule - 2] if rule > 1 and lines[rule - 2].startswith("#Parameters") else ""
        body = [index for index in range(rule + 1, end) if lines[index].strip()[:1] not in "#"]
        parameters = dict(_PARAMETER.findall(listed[:20_000]) + _PARAMETER.findall(titles[1][:400]))
        curves.append(_Curve(titles, parameters, number_rows(file, body, len(titles)), [i + 1 for i in body]))
    return curves


def _swept(curves: list[_Curve]) -> list[dict[str, float | str]]:
    """Each curve's place: an axis for each parameter that varies, or one of labels if they make no grid."""
    values = {name: {curve.parameters.get(name, "") for curve in curves} for name in curves[0].parameters}
    names = [name for name, seen in values.items() if len(seen) > 1]
    places = [[curve.parameters.get(name, "") for name in names] for curve in curves]
    numeric = all(len(numbers_in(text) or ()) == 1 for name in names for text in values[name])
    if numeric and math.prod(len(values[name]) for name in names) <= len({tuple(place) for place in places}):
        axes = [name.lower() if name in ("Theta", "Phi") else axis_name(name) for name in names]
        return [dict(zip(axes, map(float, place), strict=True)) for place in places]
    return [{"run": " ".join(map("=".join, zip(names, place, strict=True)))} for place in places]


def _heading(title: str, values: FloatArray) -> Heading:
    # "/real" and "[Real]" mark any result that is not complex; "Rad." is no unit here.
    heading = replace(read_heading(_PARAMETER.sub("", title[:400]).replace("Rad.", "")), title=title)
    if title.startswith("Tot."):
        return replace(heading, name=None, part=None, aside=True)
    if heading.name in ("gain", "efficiency", "vswr"):
        in_decibels = heading.unit in ("dB", "dBi") or values.min() < 0
        unit = ("dBi" if heading.name == "gain" else "dB") if in_decibels else heading.unit
        kind = heading.gain_kind or ("gain" if heading.name == "gain" else None)
        return replace(heading, part=None, unit=unit, gain_kind=kind)
    if is_s_parameter(heading.name) and heading.part == "magnitude" and not heading.unit:
        return replace(heading, unit="dB" if values.min() < 0 else "linear")
    return replace(heading, is_axis=False, name=None) if heading.is_axis else heading
