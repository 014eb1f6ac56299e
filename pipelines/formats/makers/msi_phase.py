"""The amplitude-and-phase table: MSI's layout with the field in percent, and its phase in degrees.

Azimuth and phase are taken as printed; the vertical angle is positive downward, as in MSI.
"""

import re

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.makers import msi
from pipelines.formats.makers.reading import Cut, field_db, numbers_of
from pipelines.formats.makers.writing import require_one_point
from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES

NAME = "msi-phase"

_SENSES = {"HORIZONTAL": 1, "VERTICAL": -1}
_HOLDER = "an amplitude-and-phase table"


def recognises(file: SourceFile) -> bool:
    match = re.search(msi.SECTION + r"\s+(.*)", file.head, re.MULTILINE | re.IGNORECASE)
    return match is not None and len(numbers_of(match[3]) or ()) == 3


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    sections = msi.read_sections(file, 3, "an angle, an amplitude in percent and a phase")
    cuts = []
    for plane, (line, rows) in sections.tables.items():
        angle_deg, percent, phase_deg = rows.T
        if percent.max() < 50:
            sections.caveats.append(
                Caveat(
                    "scale-in-doubt",
                    f"its {plane} amplitudes are read as percent, but reach only {percent.max():g}",
                    LEVEL_FIGURES,
                )
            )
        relative_db = field_db(file, percent / 100, line)
        cuts.append(
            Cut(msi.AXES[plane], _SENSES[plane] * angle_deg, relative_db, phase_deg, msi.place_of(sections))
        )
    return msi.dataset_of_sections(file, sections, cuts)


def render(data: xr.Dataset, caveats: list[Caveat]) -> list[str]:
    name = next((name for name in ("field", "s21") if name in data and has_phase(data[name])), None)
    if name is None or max(data[name].sizes.get(axis, 0) for axis in msi.AXES.values()) < 2:
        raise InputError(
            f"{name_of(data)} has no phase over an angle, which {_HOLDER} needs; write .msi or .csv"
        )
    kept = [key for key in (name, f"{name}_vertical", "gain") if key in data]
    part = _strongest_polarisation(data[kept], name, caveats)
    if part[name].sizes.get("azimuth", 0) > 1 and part[name].sizes.get("elevation", 0) > 1:
        require_one_point(part, ("azimuth",), _HOLDER)
    require_one_point(part, ("azimuth", "elevation"), _HOLDER)
    fields = [part[key].squeeze(drop=True) for key in kept if key != "gain"]
    peak = max(float(np.abs(field).max()) for field in fields)
    if not peak > 0:
        raise InputError(f"{name_of(data)} has no measured point with a field above zero")
    whole = "gain" in part and data.sizes.get("polarisation", 1) == 1
    lines = msi.header_lines(data, float(part["gain"].max()) if whole else None)
    lines.append("COMMENT Written by labctl: angle, field in percent of the peak, phase in degrees")
    for field in fields:
        plane = "HORIZONTAL" if "azimuth" in field.dims else "VERTICAL"
        known = field.dropna(msi.AXES[plane])
        angle_deg = wrap_degrees(_SENSES[plane] * known[msi.AXES[plane]].values)
        order = np.argsort(angle_deg)
        values = known.values[order]
        rows = zip(
            angle_deg[order],
            100 * np.abs(values) / peak,
            np.degrees(np.unwrap(np.angle(values))),
            strict=True,
        )
        lines += [
            f"{plane} {values.size}",
            *(f"{a:.9g} {percent:.5f} {phase:z.3f}" for a, percent, phase in rows),
        ]
    return lines


def _strongest_polarisation(data: xr.Dataset, name: str, caveats: list[Caveat]) -> xr.Dataset:
    if data[name].sizes.get("polarisation", 1) == 1:
        return data
    others = [axis for axis in data[name].dims if axis != "polarisation"]
    strongest = data.isel(polarisation=int(np.argmax(abs(data[name]).fillna(0).max(others).values)))
    caveats.append(
        Caveat(
            "not-written", f"only the stronger polarisation, {strongest['polarisation'].item()}, is written"
        )
    )
    return strongest
