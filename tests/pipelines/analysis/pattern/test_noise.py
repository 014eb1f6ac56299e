import numpy as np
import pytest
from pytest import approx

import labctl
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.beam_and_lobes import cut_figures
from pipelines.analysis.pattern.cut.planes import cuts_of
from pipelines.analysis.pattern.for_requirements import beam_direction, front_to_rear
from pipelines.analysis.pattern.peak import find_peak
from pipelines.model.dataset import make_dataset
from pipelines.model.tables import tables_of
from tests.pipelines.analysis.antennas import beam_db, cut, db, half_wave_dipole, lopsided_db, off_deg, sphere
from tests.pipelines.analysis.pattern.spoiled_cases import (
    coverage_by_figure,
    share_flagged,
    spoiled_cuts,
    spoiled_spheres,
)
from tests.pipelines.analysis.pattern.true_cuts import CLOSED_FORMS, FIXTURES

ROUND = np.arange(360.0)


def noisy(level_db, scatter_db, rows=200):
    return level_db + np.random.default_rng(0).normal(0, scatter_db, (rows, *np.shape(level_db)))


def with_floor(level_db, floor_db, rows=50):
    real, imaginary = np.random.default_rng(0).normal(0, 10 ** (floor_db / 20) / 2**0.5, (2, rows, 360))
    return db(10 ** (level_db / 20) + real + 1j * imaginary)


def over_frequency(rows_db):
    return cut(ROUND, rows_db.T, 1e6 * np.arange(1, len(rows_db) + 1))


def test_the_noisy_yagi_is_as_wide_as_nec2c_says():
    result = labctl.pattern(FIXTURES / "pattern/yagi-noise-0.5dB.csv")
    row = result["cuts"][0]
    assert abs(row["beamwidth_deg"] - 62.3) < row["beamwidth_uncertainty_deg"] < 4
    assert abs(row["peak"] - 8.47) < row["peak_uncertainty_db"] < 0.3
    assert (row["noise_db"], result.caveats) == (approx(0.5, abs=0.05), [])


@pytest.mark.parametrize("name", ["cardioid-clean.csv", "cardioid-noise-0.05dB.csv"])
def test_noise_on_a_flat_top_does_not_turn_the_back_out_of_its_null(name):
    result = labctl.pattern(FIXTURES / "pattern" / name)
    row = result["cuts"][0]
    assert abs(row["front_to_back_db"] - 40.09) < row["front_to_back_uncertainty_db"] < 0.5
    assert (row["side_lobe_db"], result.caveats) == (None, [])


def test_a_noisy_omni_keeps_its_level_and_shows_its_beamwidth_as_undefined():
    result = labctl.pattern(FIXTURES / "gain/cases/omni-noise-0.2dB.csv")
    row, table = result["cuts"][0], tables_of(result, 9)[0]
    # 2 dBi, less the 46.43 dB of 5 m at 1 GHz.
    assert abs(row["peak"] - (2 - 46.43)) < row["peak_uncertainty_db"] < 0.1
    assert (row["beamwidth_deg"], row["side_lobe_db"], row["nulls_deg"], result.caveats) == (
        None,
        None,
        [],
        [],
    )
    assert table.rows[0][table.headings.index("beamwidth (°)")] == "undefined"


def test_noise_gives_no_omni_a_beam_or_a_lobe():
    found = cut_figures(ROUND, noisy(2 + 0 * ROUND, 1.0))
    assert np.isnan(found.beamwidth_deg).all() and np.isnan(found.side_lobe_db).all()
    assert found.peak.mean() == approx(2, abs=0.03)


@pytest.mark.parametrize("step", [1, 5])
def test_half_a_decibel_of_noise_biases_no_figure(step):
    level_db = np.maximum(beam_db(ROUND, 20.4, 62, -35), beam_db(ROUND, 200.4, 40, -35) - 17)[::step]
    found = cut_figures(ROUND[::step], noisy(level_db, 0.5))
    assert found.beamwidth_deg.mean() == approx(62, abs=0.7)
    assert found.peak_angle_deg.mean() == approx(20.4, abs=0.3)
    assert (found.front_to_back_db.mean(), found.side_lobe_db.mean()) == approx((17, 17), abs=0.12)
    assert np.mean(np.abs(found.beamwidth_deg - 62) < found.beamwidth_uncertainty_deg) > 0.93
    assert np.median(found.beamwidth_uncertainty_deg) < 3.5 * found.beamwidth_deg.std()


@pytest.mark.parametrize(
    "level_db",
    [
        pytest.param(db(np.sinc(8 * np.sin(np.radians(ROUND))) + 1e-4), id="lobes of seven steps"),
        pytest.param(np.cos(np.radians(60 * ROUND)), id="a ripple of six steps"),
        pytest.param(lopsided_db(ROUND).round(1), id="rounded to 0.1 dB"),
        pytest.param(lopsided_db(ROUND).round(), id="rounded to 1 dB"),
        pytest.param(db((10 ** (lopsided_db(ROUND) / 20)).round(2)), id="in whole percent"),
    ],
)
def test_fine_structure_and_rounding_are_not_taken_for_noise(level_db):
    result = analyse_pattern(cut(ROUND, level_db))
    assert (result["cuts"][0]["noise_db"], result["cuts"][0]["peak"], result.caveats) == (
        None,
        level_db.max(),
        [],
    )


def test_a_floor_is_found_makes_no_lobes_and_puts_only_what_lies_in_it_in_doubt():
    data = over_frequency(with_floor(beam_db(ROUND, 0, 40, -70), -40))
    found, result = cuts_of(data)[0].figures, analyse_pattern(data)
    assert np.median(found.floor_db) == approx(-40, abs=1.5)
    assert np.isnan(found.side_lobe_db).all()
    assert found.beamwidth_deg == approx([40] * 50, abs=1)
    named = {figure for caveat in result.caveats if not caveat.spans_hz for figure in caveat.figures}
    assert {"front_to_back_db", "side_lobe_db"} <= named and not {"peak", "beamwidth_deg"} & named


@pytest.mark.parametrize(("step", "width"), [(5, 60), (10, 45), (10, 55), (10, 70)])
def test_wide_steps_do_not_bias_the_beamwidth(step, width):
    """An aperture with a cosine taper, whose half-power points are at u = ±0.5945."""
    angles, rng = np.arange(0.0, 360, step), np.random.default_rng(0)
    u = 0.5945 * off_deg(angles, rng.uniform(0, 360, (1000, 1))) / (width / 2)
    level_db = db(np.abs(np.cos(np.pi * u) / (1 - 4 * u**2)) + 1e-4)
    found = cut_figures(angles, level_db + rng.normal(0, 0.5, u.shape))
    assert np.nanmean(found.beamwidth_deg) == approx(width, abs=1)


def test_a_clean_lopsided_top_in_wide_steps_is_not_taken_for_noise():
    cuts = labctl.pattern(FIXTURES / "pattern/slant-dipole-theta-only.csv")["cuts"]
    assert [(row["peak"], row["noise_db"]) for row in cuts] == [(approx(0.21, abs=0.01), None)] * 2


def two_lobes_db(*lobes):
    return 10 * np.log10(
        1e-3 + sum(10 ** (0.1 * top - 1.204 * (off_deg(ROUND, at) / width) ** 2) for at, width, top in lobes)
    )


@pytest.mark.parametrize("step", [1, 5])
def test_a_lower_lobe_of_another_width_is_not_passed_off_as_the_beam(step):
    found = cut_figures(ROUND[::step], noisy(two_lobes_db((0, 60, -0.4), (180, 25, 0))[::step], 0.5))
    right = np.abs(found.beamwidth_deg - 25) < found.beamwidth_uncertainty_deg
    assert np.mean(right | found.other_beam_possible) > 0.93


@pytest.mark.parametrize(
    ("lobes", "codes"),
    [
        ([(0, 60, -0.1), (150, 25, 0)], ["beam-ambiguous"]),
        ([(0, 40, 0), (90, 40, 0), (180, 40, -10)], ["beam-ambiguous"]),
        ([(0, 60, 0), (180, 60, 0)], []),
        ([(-40, 30, 0), (40, 30, 0)], []),
        ([(0, 60, -3), (150, 25, 0)], []),
    ],
)
def test_only_unlike_lobes_of_like_level_put_the_beam_in_doubt(lobes, codes):
    result = analyse_pattern(over_frequency(noisy(two_lobes_db(*lobes), 0.5, rows=1)))
    assert [caveat.code for caveat in result.caveats] == codes
    assert all(c.doubts("beamwidth_deg") and c.doubts("front_to_back_db") for c in result.caveats)


def test_noise_does_not_turn_a_dipole_round():
    found = cut_figures(ROUND, noisy(db(np.cos(np.radians(ROUND)) + 1e-9), 0.3))
    assert np.mean(np.abs(off_deg(found.peak_angle_deg, 0)) < 5) > 0.97
    assert found.peak.mean() == approx(0, abs=0.02)


def test_no_row_depends_on_the_others():
    rows_db = np.vstack([noisy(lopsided_db(ROUND), 0.4, 2), noisy(0 * ROUND, 0.1, 2), lopsided_db(ROUND)])
    data = over_frequency(rows_db)
    for at, row in enumerate(analyse_pattern(data)["cuts"]):
        alone = analyse_pattern(data.isel(frequency=[at]))["cuts"][0]
        assert alone.pop("nulls_deg") == row.pop("nulls_deg")
        assert alone == approx(row, abs=1e-3)


@pytest.mark.parametrize("azimuths", [slice(None), [0, 36]], ids=["sphere", "one plane"])
def test_the_peak_of_a_noisy_doughnut_is_unbiased(azimuths):
    clean = sphere(half_wave_dipole(np.array([0, 0, 1.0])))["gain"].isel(azimuth=azimuths)
    axes = {"frequency": np.arange(1.0, 41), **{name: clean[name].values for name in clean.dims}}
    peak = find_peak(make_dataset({"gain": (tuple(axes), noisy(clean.values, 0.3, 40))}, axes)["gain"])
    assert float(peak.value_db.mean()) == approx(2.15, abs=0.06)
    assert float((abs(peak.value_db - 2.15) < peak.uncertainty_db).mean()) >= 0.9


def test_front_to_rear_takes_the_highest_level_of_the_sector():
    # The lobe at 95° is 6 dB down, and 3.01 dB more at 112.5°.
    data = over_frequency(noisy(lopsided_db(ROUND), 0.2, 30))
    cuts = cuts_of(data)[0]
    for half_width_deg, true_db in ((0, 30), (20, 30), (67.5, 9.01), (100, 6)):
        found = front_to_rear(cuts, data, half_width_deg)
        assert float((abs(found.values - true_db) < found.uncertainty).mean()) >= 0.9
        assert (float(found.uncertainty.median()) < 1, found.caveats) == (True, [])
    direction = beam_direction(cuts, data)
    assert (np.abs(off_deg(direction.values, 0)) < direction.uncertainty).all()


def test_front_to_rear_needs_the_whole_sector():
    kept = (ROUND < 150) | (ROUND > 160)
    data = cut(ROUND[kept], lopsided_db(ROUND)[kept])
    assert float(front_to_rear(cuts_of(data)[0], data, 15).values) == 30
    assert np.isnan(front_to_rear(cuts_of(data)[0], data, 40).values)


@pytest.mark.slow
def test_spoiled_patterns_are_within_their_uncertainty_or_flagged():
    """The quick part of tests/benchmarks/pattern_statistics.py."""
    rng = np.random.default_rng(0)
    outcomes = [*spoiled_cuts(rng, CLOSED_FORMS * 2, 24), *spoiled_spheres(rng, 8)]
    assert min(coverage_by_figure(outcomes).values()) >= 0.93
    assert share_flagged(outcomes) <= 0.05


@pytest.mark.parametrize("levels_db", [-np.arange(8.0), [0, -1, -3, -2, -4, -1, -2.5, -1, -3, -5, -2, -0.5]])
def test_a_few_readings_by_hand_are_not_smoothed_away(levels_db):
    angle_deg = np.linspace(0, 360, len(levels_db), endpoint=False)
    (found,) = analyse_pattern(cut(angle_deg, np.array(levels_db)))["cuts"]
    assert (found["peak"], found["peak_angle_deg"]) == (0, 0)


@pytest.mark.parametrize("noise_db", [0, 0.3])
def test_a_lost_reading_in_the_beam_moves_no_peak_and_is_named(noise_db):
    angle_deg = np.arange(0.0, 360, 5)
    levels_db = beam_db(angle_deg) + np.random.default_rng(3).normal(0, noise_db, angle_deg.size)
    result = analyse_pattern(cut(angle_deg, np.where(angle_deg == 15, -999.99, levels_db)))
    assert result["cuts"][0]["peak"] == approx(0, abs=noise_db + 1e-9)
    assert off_deg(result["cuts"][0]["peak_angle_deg"], 0) == approx(0, abs=10 * noise_db + 1e-9)
    (caveat,) = (each for each in result.caveats if each.code == "dropout-in-beam")
    assert caveat.doubts("beamwidth_deg") and not caveat.doubts("peak")


def test_two_coarse_planes_keep_their_best_sample_as_the_peak_of_the_sphere():
    elevation_deg, azimuth_deg = np.arange(0.0, 91, 30), np.arange(0.0, 360, 90)
    gain_dbi = db(2 * np.sin(np.deg2rad(elevation_deg)) + 0.014)[:, None] + 0 * azimuth_deg
    axes = {"elevation": elevation_deg, "azimuth": azimuth_deg}
    result = analyse_pattern(make_dataset({"gain": (("elevation", "azimuth"), gain_dbi)}, axes))
    assert result["spheres"][0]["peak"] == approx(gain_dbi.max())
