"""What a planar scan must doubt although it is hard to see, and what it need not doubt."""

import numpy as np
import pandas as pd
import pytest

import labctl
from tests.pipelines.analysis.near_field.plane_scans import panel, plane, points, readings, steps
from tests.pipelines.analysis.near_field.sphere_scans import DIPOLE_GAIN, FREQUENCY_HZ, Dipoles

PLACES_M = steps(51, 0.47)
OPTIONS = {"distance": "3 m", "tx_gain": DIPOLE_GAIN}
ANTENNA = panel(beam_deg=(12, 0))


def scanned(antenna=ANTENNA, places_m=PLACES_M):
    return readings(antenna, points(places_m, places_m, 3.0))


def far_field(values, places_m=PLACES_M, **options):
    return labctl.farfield(plane(values, places_m, places_m), **OPTIONS, **options)


def doubting(result, key):
    return {caveat.code for caveat in result.caveats if caveat.doubts(key)}


def true_dbi(elevation_deg, azimuth_deg=0.0):
    return 10 * np.log10((np.abs(ANTENNA.far(elevation_deg, [azimuth_deg])) ** 2).sum(axis=0).ravel() + 1e-30)


def test_a_side_lobe_well_inside_the_valid_angle_is_not_in_doubt():
    result, level_db = far_field(scanned()), true_dbi(np.arange(0, 180, 0.25))
    tops_db = np.sort(level_db[(level_db > np.roll(level_db, 1)) & (level_db > np.roll(level_db, -1))])
    assert result["cuts"][0]["side_lobe_db"] == pytest.approx(tops_db[-1] - tops_db[-2], abs=0.2)
    assert "partial-scan" not in doubting(result, "side_lobe_db")
    assert "partial-scan" in doubting(result, "nulls_deg")


def test_a_grating_lobe_beyond_the_valid_angle_keeps_the_side_lobe_in_doubt():
    # Elements 0.85 λ apart and steered by 12° have a second beam at 76° on the other side.
    x_m = steps(6, 0.85)
    feeds = np.exp(-2j * np.pi * x_m * np.sin(np.radians(12)))
    sparse = Dipoles(np.outer(x_m, [1, 0, 0]), np.outer(feeds, [0, 1, 0]))
    result = far_field(scanned(sparse), azimuth="0 deg")
    assert "partial-scan" in doubting(result, "side_lobe_db")


@pytest.mark.parametrize(("change", "drifted"), [(1.005, False), (1.06, True), (np.exp(0.2j), True)])
def test_a_point_that_a_table_measures_again_shows_drift(tmp_path, change, drifted):
    places_m = PLACES_M[10:-10]
    index = pd.MultiIndex.from_product([["x", "y"], places_m, places_m], names=["polarisation", "y_m", "x_m"])
    s21 = pd.Series(scanned(places_m=places_m).ravel(), index)
    s21 = pd.concat([s21, s21.iloc[[s21.abs().argmax()]] * change])
    columns = {"frequency_hz": FREQUENCY_HZ, "s21_real": s21.values.real, "s21_imag": s21.values.imag}
    pd.DataFrame(columns, s21.index).to_csv(tmp_path / "scan.csv")
    result = labctl.farfield(tmp_path / "scan.csv", step="3 deg", **OPTIONS)
    assert ("scan-drift" in doubting(result, "peak")) == drifted


def test_a_stated_error_moves_the_beamwidth_and_the_direction_as_far_as_random_errors_do():
    far = far_field(scanned()).data
    error_db = float(far["gain"].max()) - 33
    result = labctl.pattern(far.assign_coords(field_error=far["field_error"] * 0 + error_db))
    # Errors of this size at the top and at both edges of the true beam.
    angle_deg = np.arange(55, 100, 0.02)
    field = 10 ** (true_dbi(angle_deg) / 20)
    errors = np.random.default_rng(0).normal(size=(3, 2000)) * 10 ** (error_db / 20) / np.sqrt(2)
    half, top = (field.max() + errors[0]) / np.sqrt(2), field.argmax()
    rising, falling = np.s_[top - 750 : top], np.s_[top + 750 : top : -1]
    widths_deg = np.interp(half - errors[1], field[falling], angle_deg[falling]) - np.interp(
        half - errors[2], field[rising], angle_deg[rising]
    )
    assert 1 < result["cuts"][0]["beamwidth_uncertainty_deg"] / (2 * widths_deg.std()) < 1.4
    assert result["spheres"][0]["direction_uncertainty_deg"] > 2
