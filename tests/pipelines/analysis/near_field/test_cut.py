"""Single cuts of antennas whose near and far fields are closed forms."""

import numpy as np
import pytest

import labctl
from pipelines.workflow.farfield import transformed_scan
from tests.pipelines.analysis.near_field import plane_scans
from tests.pipelines.analysis.near_field.plane_scans import cut, row
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    Dipoles,
    dataset,
    doubting,
    error_db,
    far_field_file,
    unit_vectors,
)

TURN_DEG = np.arange(0, 360, 2.0)
ROW = row(16, 12, (0, 0.2, 0))


def transformed(data, distance="10 m", **options):
    return transformed_scan(data, {"distance": distance, "tx_gain": DIPOLE_GAIN, **options}).result


@pytest.mark.parametrize("moment", [(0, 0, 1), (0, 1, 0), (0, 1j, 1)])
def test_a_row_that_is_far_too_near(moment):
    antenna = row(16, 12, (0, 0.2, 0), moment)
    data = cut(antenna, 10, TURN_DEG)
    raw, truth = abs(data["s21"]).max() * 40 * np.pi / np.sqrt(1.5), abs(antenna.far([0], TURN_DEG)).max()
    assert 20 * np.log10(raw / truth) < -4
    assert error_db(transformed(data).data, antenna) < -27


def test_the_limits_are_stated():
    result = transformed(cut(row(16, floors=16), 10, TURN_DEG), antenna_radius="5.5 m")
    [limits] = result["transforms"]
    assert limits["highest_antenna_m"] == pytest.approx(np.sqrt(5))
    assert limits["depth_error_db"] == pytest.approx(10 * np.log10(10 / 4.5))
    assert any(each.code == "single-cut" and each.doubts("gain_dbi") for each in result.caveats)
    small = transformed(cut(row(2), 30, TURN_DEG), "30 m", antenna_radius="0.3 m")
    assert "single-cut" not in doubting(small)


def test_a_vertical_cut():
    upright = Dipoles(ROW.places_m[:, [0, 2, 1]], ROW.moments[:, [0, 2, 1]] + 0.5j * ROW.moments)
    elevation_deg = np.arange(-178, 181, 2.0)
    data = dataset(upright.s21(10, *unit_vectors(elevation_deg, [0.0])), elevation_deg, [0.0])
    assert error_db(transformed(data).data, upright) < -27


def test_a_cut_without_polarisation_or_elevation():
    data = cut(ROW, 10, TURN_DEG).isel(polarisation=0, elevation=0, drop=True)
    found = transformed(data, step="0.5 deg").data["field"].squeeze()
    truth = ROW.far([0], np.arange(0, 360, 0.5))[0, 0]
    assert abs(found - truth).max() < 0.04 * abs(truth).max()


def test_holes_and_uneven_steps():
    whole = transformed(cut(ROW, 10, TURN_DEG)).data["field"]
    uneven_deg = TURN_DEG + 0.8 + np.random.default_rng(3).uniform(-0.6, 0.6, TURN_DEG.size)
    for azimuth_deg in (np.delete(TURN_DEG, [3, 9]), uneven_deg):
        field = transformed(cut(ROW, 10, azimuth_deg), step="1 deg").data["field"]
        assert abs(field - whole).max() < 0.005 * abs(whole).max()


def test_a_partial_cut_is_valid_well_inside_its_ends():
    result = transformed(cut(ROW, 10, TURN_DEG[np.abs(TURN_DEG - 180) >= 80]))
    known_deg = result.data["gain"].dropna("azimuth")["azimuth"].values
    # 100° less the 23° that the antenna subtends.
    assert 65 < known_deg[known_deg < 180].max() < 80
    assert error_db(result.data, ROW) < -27


def test_the_filter_removes_an_echo_of_an_antenna_off_the_axis():
    antenna = row(3, 10, (-4, 4.5, 0))
    echoed, clean = (cut(antenna, 80, TURN_DEG, echo) for echo in (0.1, 0))
    options = {"distance": "80 m", "antenna_radius": "0.55 m"}
    truth, filtered = (transformed(data, offset="-4 m, 4.5 m, 0", **options) for data in (clean, echoed))
    plain = transformed(echoed, "80 m").data["field"] - transformed(clean, "80 m").data["field"]
    left = filtered.data["field"] - truth.data["field"]
    assert (abs(left) ** 2).mean() < 0.1 * (abs(plain) ** 2).mean()
    assert error_db(truth.data, antenna) < -25
    assert filtered["transforms"][0]["removed_percent"] == pytest.approx(1, abs=0.3)
    assert "filter-cuts-antenna" in doubting(transformed(echoed, offset="4 m, -4.5 m, 0", **options))


def test_a_coarse_far_field_is_interpolated():
    antenna = row(4, 20, (0.2, 0.1, 0))
    result = transformed_scan(far_field_file(antenna, [0.0], np.arange(0, 360, 10.0)), {}).result
    assert result.data.sizes["azimuth"] == 360
    assert error_db(result.data, antenna) < -80
    assert doubting(result) == set()


@pytest.mark.parametrize(
    ("code", "azimuth_deg", "options"),
    [
        ("too-few-samples", np.arange(0, 360, 9.0), {}),
        ("scan-truncated", TURN_DEG[np.abs(TURN_DEG - 180) >= 130], {}),
        ("filter-cuts-antenna", TURN_DEG, {"antenna_radius": "0.5 m"}),
    ],
)
def test_a_spoiled_cut_says_so(code, azimuth_deg, options):
    assert code in doubting(transformed(cut(ROW, 10, azimuth_deg), **options))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (cut(ROW, 10, TURN_DEG).assign_coords(elevation=[30.0]), {}, "cone at elevation 30°"),
        (cut(ROW, 10, TURN_DEG[::30]), {}, "only 6 angles"),
        (cut(ROW, 10, TURN_DEG[:12]), {}, "too little of the circle"),
        (cut(ROW, 10, TURN_DEG), {"antenna_radius": "11 m"}, "must be more than that"),
    ],
)
def test_what_cannot_be_transformed_is_refused(data, options, message):
    with pytest.raises(labctl.InputError, match=message):
        transformed(data, **options)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(plane_scans.CUT_KINDS)))
def test_no_figure_of_a_spoiled_cut_is_far_off(seed):
    assert plane_scans.outcome_of(plane_scans.spoiled_cut(seed))[2] == []
