"""EDX .pat: azimuth clockwise, then vertical slices with elevation positive upward."""

import re
from collections.abc import Iterator

import numpy as np
import xarray as xr

from pipelines.formats.common.far_field import filled_lines
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.makers.reading import Cut, dataset_of_cuts, field_db, numbers_of, row_at
from pipelines.formats.makers.writing import Samples, title_of, two_cuts, warn_if_relative
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray

NAME = "edx"

_HEADER = re.compile(r"\s*['\"](.{0,200})['\"][ \t,]+([-+]?\d{0,3}\.?\d+\.?)[ \t,]+([12])[ \t,]*(?:\n|$)")
_END_OF_AZIMUTHS = 999
_NAME_LENGTH = 20


def recognises(file: SourceFile) -> bool:
    return bool(_HEADER.match(file.head)) and file.head.lstrip().startswith("'")


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    header = _HEADER.match(file.head)
    if header is None:
        raise file.error("expected a name in quotes, the gain in dBi, and 1 or 2", 1)
    indices = iter(filled_lines(file)[1:])
    rows, caveats = [], []
    for index in indices:
        if (numbers_of(file.lines[index], commas_separate=True) or [0])[0] == _END_OF_AZIMUTHS:
            break
        rows.append(row_at(file, index, 2, "an azimuth and a value", commas_separate=True))
    else:
        caveats.append(Caveat("file-cut-off", "it has no line 999 after the azimuths; is the file cut off?"))
    if not rows:
        raise file.error("has no azimuths; is it cut off?", len(file.lines))
    azimuth_deg, values = np.array(rows).T
    tables = [("azimuth", -azimuth_deg, values)]
    if slices := _read_slices(file, indices):
        tables.append(("elevation", *_vertical_cut(slices, azimuth_deg[np.argmax(values)], caveats)))
    in_decibels = header[3] == "2"
    if not in_decibels and values.min() < 0 and values.max() <= 0:
        caveats.append(
            Caveat(
                "unit-assumed",
                "its first line says relative field, but its values are negative, so they are read as dB",
            )
        )
        in_decibels = True
    cuts = [Cut(axis, angles, v if in_decibels else field_db(file, v, 2)) for axis, angles, v in tables]
    # Converters write 0 where they do not know the gain.
    return dataset_of_cuts(file, cuts, float(header[2]) or None, caveats, name=header[1].strip())


def _read_slices(file: SourceFile, indices: Iterator[int]) -> dict[float, FloatArray]:
    def take(width: int, what: str) -> list[float]:
        if (index := next(indices, None)) is None:
            raise file.error(f"the file ends where {what} should follow; is it cut off?", len(file.lines))
        return row_at(file, index, width, what, commas_separate=True)

    if (index := next(indices, None)) is None:
        return {}
    count, points = map(int, row_at(file, index, 2, "the numbers of slices and of their points", True))
    slices = {}
    for _ in range(count if points > 0 else 0):
        azimuth_deg = float(wrap_degrees(take(1, "the azimuth of a slice")[0]))
        slices[azimuth_deg] = np.array([take(2, "an elevation and a value") for _ in range(points)])
    return slices


def _vertical_cut(
    slices: dict[float, FloatArray], beam_deg: float, caveats: list[Caveat]
) -> tuple[FloatArray, FloatArray]:
    """The slice nearest the beam, and with it the one opposite; of two, the front is that nearer 0°."""
    front_deg = min(slices, key=lambda azimuth_deg: abs(float(signed_degrees(azimuth_deg - beam_deg))))
    pair = [
        azimuth_deg for azimuth_deg in slices if abs(signed_degrees(2 * (azimuth_deg - front_deg))) < 1e-3
    ]
    pair.sort(key=lambda azimuth_deg: abs(float(signed_degrees(azimuth_deg))))
    if len(slices) > len(pair):
        caveats.append(
            Caveat(
                "part-not-read",
                f"of its {len(slices)} vertical slices, only the plane through {front_deg:g}° is read",
            )
        )
    elevation_deg, values = np.concatenate([slices[azimuth_deg] for azimuth_deg in pair]).T
    behind = np.arange(values.size) >= len(slices[pair[0]])
    elevation_deg = np.where(behind, 180 - elevation_deg, elevation_deg)
    return elevation_deg, values


def render(data: xr.Dataset, caveats: list[Caveat]) -> list[str]:
    cuts = two_cuts(data, "an EDX file", caveats)
    warn_if_relative(cuts, caveats)
    horizontal = cuts.horizontal
    if horizontal is None:
        caveats.append(
            Caveat(
                "filler-written",
                "there is no horizontal cut, but the format needs one, so a flat cut is written",
            )
        )
        horizontal = Samples(np.arange(360.0), np.zeros(360))
    name = title_of(data).replace("'", " ")[:_NAME_LENGTH]
    lines = [f"'{name}', {cuts.peak_db if cuts.is_gain else 0:z.3f}, 2"]
    rows = sorted(zip(wrap_degrees(-horizontal.angle_deg), horizontal.db, strict=True))
    lines += [*(f"{angle:.9g}, {level:z.3f}" for angle, level in rows), str(_END_OF_AZIMUTHS)]
    return lines + (_slice_lines(cuts.vertical, -cuts.vertical_azimuth_deg) if cuts.vertical else ["0, 0"])


def _slice_lines(vertical: Samples, front_deg: float) -> list[str]:
    """Front and rear are two slices, which must have the same elevations."""
    behind = np.abs(vertical.angle_deg) > 90
    up_deg = np.unique(np.where(behind, signed_degrees(180 - vertical.angle_deg), vertical.angle_deg))[::-1]
    halves = {front_deg: vertical.at(up_deg), front_deg + 180: vertical.at(180 - up_deg)}
    if not behind.any():
        del halves[front_deg + 180]
    lines = [f"{len(halves)}, {up_deg.size}"]
    for azimuth_deg, levels_db in halves.items():
        rows = zip(up_deg, np.where(np.isnan(levels_db), vertical.db.min(), levels_db), strict=True)
        lines += [
            f"{float(wrap_degrees(azimuth_deg)):z.9g}",
            *(f"{angle:z.9g}, {level:z.3f}" for angle, level in rows),
        ]
    return lines
