"""Writes the files of fixtures/planar."""

import numpy as np

from tests.conftest import FIXTURES
from tests.pipelines.analysis.near_field.plane_scans import cut, panel, points, readings, row, steps
from tests.pipelines.analysis.near_field.sphere_scans import FREQUENCY_HZ

FEEDS = np.outer([1, 3, 4, 3, 1], [1, 3, 4, 4, 3, 1])
FEEDS[3, 3] = 0
# The antennas are in wavelengths, and S21 does not change with the scale.
ARRAY, ROW = panel(beam_deg=(10, 0), centre_m=(0, 0, 0), moment=(1, 0.1j, 0), feeds=FEEDS), row(16, 10)


def polar(value):
    return f"{20 * np.log10(abs(value)):.2f},{np.angle(value, deg=True):.1f}"


def array_plane():
    place_mm, wavelength_mm = steps(41, 14), FREQUENCY_HZ / 1e7
    values = readings(ARRAY, points(place_mm, place_mm, 90) / wavelength_mm)
    yield "Frequency: 10 GHz\nX (mm),Y (mm),S21 x (dB),S21 x phase (deg),S21 y (dB),S21 y phase (deg)"
    for y, x in np.ndindex(values.shape[1:]):
        yield f"{place_mm[x]:g},{place_mm[y]:g},{polar(values[0, y, x])},{polar(values[1, y, x])}"


def row_cut():
    azimuth_deg = np.arange(0, 360, 3.0)
    values = cut(ROW, 1.25 * 2.4e9 / FREQUENCY_HZ, azimuth_deg)["s21"].values[0].ravel()
    yield "Frequency: 2.4 GHz\nAzimuth (deg),S21 (dB),S21 phase (deg)"
    yield from (f"{angle:g},{polar(value)}" for angle, value in zip(azimuth_deg, values, strict=True))


if __name__ == "__main__":
    for name, lines in (("array-plane.csv", array_plane()), ("row-cut.csv", row_cut())):
        (FIXTURES / "planar" / name).write_text("\n".join([*lines, ""]), encoding="utf-8")
