"""Whole runs in continuous motion, against the simulated antenna at rest."""

import h5py
import numpy as np
import pytest

import labctl
from tests.pipelines.acquire.flying import ROUGH, azimuth, codes, cut, errors_db, events, mast, true_s21
from tests.pipelines.acquire.labs import answers, instrument, plan

slow = pytest.mark.slow
NARROW = '[receiver]\nbandwidth = "100 Hz"\n'
# The others are flown by the tests below.
ROTATORS = ["easycomm", "spid-rot2prog", "innco-co2000", "diamond-d6050", "text"]


def fly(folder, plan_text, *tables, antenna="dipole", within_db=0.1, stepped=0, **bench):
    data = folder.run(plan_text, mast(*tables, antenna=antenna, **bench))
    assert data["done"].all() and data.attrs["continuous"]["points_stepped"] <= stepped
    assert errors_db(data, antenna).max() < within_db
    return data


@pytest.mark.slow
def test_a_cut_matches_the_truth_and_tells_its_latency_and_backlash(folder, ranges):
    data = fly(folder, cut(40, 110, 2), within_db=0.05)
    assert np.abs(np.angle(data["s21"].values[:20] / true_s21(data, "dipole")[:20])).max() < 0.002
    result = folder.result
    assert abs(result["latency_s"] - 0.085) < 2 * result["latency_uncertainty_s"] < 0.02
    assert abs(result["backlash_deg"] - 0.5) < 2 * result["backlash_uncertainty_deg"] < 0.2
    assert 0 < result["angle_uncertainty_deg"] == data.attrs["angle_uncertainty_deg"] < 0.05
    assert (data["azimuth_actual"] == data["azimuth"]).all() and not data.attrs["warnings"]
    assert sum(sweep.rested_s < 0 for sweep in ranges[0].model.sweeps) > 100
    told = labctl.info(folder.output)
    assert (told["motion"], told["angle_uncertainty_deg"]) == ("continuous", result["angle_uncertainty_deg"])

    with h5py.File(folder.output) as file:
        assert file.attrs["format_version"] == 1
        raw = {name: array[()] for name, array in file["continuous"].items()}
    sweeps, readings = (raw[name][raw[name]["glide"] == 3] for name in ("sweeps", "readings"))
    moment_s = sweeps["start_s"] + raw["s21_after_s"][raw["sweeps"]["glide"] == 3, 0]
    angle_deg = np.interp(moment_s + 0.085, readings["asked_s"], readings["position_deg"]) - 0.25
    by_hand = np.interp(70, angle_deg, np.abs(raw["s21"][raw["sweeps"]["glide"] == 3, 0]))
    assert by_hand == pytest.approx(abs(data["s21"].sel(azimuth=70).values[0]), rel=0.01)


@slow
@pytest.mark.parametrize("driver", ROTATORS)
def test_every_rotator_flies(folder, driver):
    fly(folder, cut(40, 70, 5), driver=driver)


@pytest.mark.parametrize(
    ("vna", "points", "tables"),
    [
        ("agilent-8714", 101, ['[receiver]\nbandwidth = "1200 Hz"\n']),
        pytest.param("keysight-pna", 201, ["[receiver]\naverages = 6\n"], marks=slow),
        pytest.param("hp-8753", 101, ["[receiver]\naverages = 3\n"], marks=slow),
        pytest.param("nanovna", 103, [], marks=slow),
    ],
)
def test_each_point_of_a_long_sweep_gets_its_own_angle(folder, vna, points, tables):
    power = None if vna == "nanovna" else "0 dBm"
    data = fly(folder, cut(44, 80, 3, *tables, points=points, power=power, measure='["S21", "S11"]'), vna=vna)
    assert errors_db(data, "dipole").max() < 0.04


@slow
def test_a_vna_that_begins_its_lap_anywhere(folder):
    data = folder.run(cut(44, 80, 4, points=5, power=None), mast(vna="nanovna-v2", antenna="dipole"))
    # It has no correction of its own, which scales S21 by 0.7.
    assert errors_db(data.assign(s21=data["s21"] / 0.7), "dipole").max() < 0.05


@slow
def test_a_generator_steps_through_its_frequencies_while_the_antenna_turns(folder):
    fly(folder, cut(44, 104, 3, measure='["level"]'))


@slow
def test_bands_are_swept_one_after_the_other(folder):
    bands = "".join(
        f'[[frequency.bands]]\nstart = "{a} MHz"\nstop = "{a + 9} MHz"\npoints = 11\n' for a in (108, 128)
    )
    fly(folder, plan(azimuth(44, 80, 4), NARROW, frequency=bands), within_db=0.04)


@slow
def test_sense_zero_and_limits_hold(folder, ranges):
    rotator = 'turns = "counter-clockwise"\nzero = "100 deg"\nlimits = ["20 deg", "100 deg"]'
    fly(folder, cut(0, 80, 5), antenna="lopsided", rotator=rotator, stepped=1)
    assert ranges[0].model.axis().travelled_range_deg == pytest.approx((20, 100))


@slow
def test_a_whole_turn_of_a_controller_in_bearings_has_no_stop_between_its_legs(folder, ranges):
    data = fly(folder, cut(0, 350, 10), driver="gs-232b", antenna="lpda")
    assert ranges[0].model.clock.now_s() < 72
    assert labctl.check(folder.plan, folder.bench)["duration_s"] == pytest.approx(
        ranges[0].model.clock.now_s(), rel=0.1
    )
    assert not data.attrs["warnings"]


@slow
def test_a_plan_across_north_is_flown_in_two_stretches_and_between_whole_degrees(folder):
    data = fly(folder, cut(-12, 12, 1.5), driver="gs-232b", antenna="lopsided", within_db=0.15, stepped=1)
    assert ("angles-approximate" in codes(data)) == bool(data.attrs["continuous"]["points_stepped"])


@slow
def test_an_end_stop_in_the_south_that_nobody_stated_is_found(folder, outside):
    table = outside.model.axis()
    table.end_stop_deg = -180
    table.place(150)
    rotator = instrument("rotator", "gs-232b", resource=outside.add("gs-232b", name="mast"))
    outside.model.clock.speed, table.speed_deg_per_s = 1.0, 60
    lab = instrument("vna", "keysight-pna", resource=outside.vna) + rotator
    data = folder.run(cut(90, 270, 15, top="drift = false\nnoise_floor = false"), lab)
    assert data["done"].all() and errors_db(data, "lopsided").max() < 1.5
    assert table.travelled_range_deg[0] >= -180 and table.travelled_range_deg[1] <= 180


@slow
def test_a_sphere_goes_back_and_forth_and_a_person_may_repeat_a_step(folder, ranges):
    axes = '[polarisation]\nvalues = ["phi", "theta"]\n[elevation]\nvalues = ["20 deg", "40 deg"]\n'
    lab = mast(
        instrument("elevation", "ets-2090"), antenna="dipole", simulation=ROUGH.replace("0.5 deg", "0 deg")
    )
    data = folder.run(cut(30, 80, 10, axes), lab, operator=answers("", "r"))
    for label, polarisation_deg in (("phi", 0), ("theta", 90)):
        for elevation_deg in (20, 40):
            one = data.sel(polarisation=label, elevation=elevation_deg)
            pose = {"elevation_deg": elevation_deg, "polarisation_deg": polarisation_deg}
            assert errors_db(one, "dipole", **pose).max() < 0.05
    assert events(data, "repeat") and np.isfinite(data["azimuth_uncertainty"]).all()
    first, second = (np.diff(data["time"].sel(polarisation="theta").values[row]) for row in (0, 1))
    assert (first > 0).all() != (second > 0).all()


@slow
def test_frequencies_that_a_person_steps_get_a_cut_each(folder):
    frequency = '[frequency]\nvalues = ["110 MHz", "130 MHz"]\nprompt = "Tune to {value}"\n'
    data = folder.run(
        plan(azimuth(40, 70, 5), frequency=frequency), mast(antenna="dipole"), operator=answers()
    )
    assert errors_db(data, "dipole").max() < 0.05 and not data.attrs["continuous"]["points_stepped"]


@slow
@pytest.mark.parametrize("driver", ["rotctld", "gs-232b"])
def test_the_stated_uncertainty_covers_the_true_errors_of_the_angles(folder, driver):
    data = fly(folder, cut(30, 80, 1), driver=driver)
    true, beside = (
        np.abs(true_s21(data.assign_coords(azimuth=data["azimuth"] + d), "dipole")) for d in (0, 0.01)
    )
    off_deg = np.abs((np.abs(data["s21"].values) - true) / (beside - true) * 0.01)[:, 0]
    assert np.mean(off_deg < data["azimuth_uncertainty"].values) > 0.85
    assert data.attrs["angle_uncertainty_deg"] < 8 * np.sqrt(np.mean(off_deg**2))


@slow
def test_an_antenna_far_off_the_centre_keeps_its_level_and_phase(folder):
    """Its phase turns by up to 29° in a degree. Stepping on a perfect mast gives the truth."""
    place = 'offset = ["6 m", "10 m", "0 m"]\ndistance = "300 m"\n'
    true = folder.run(cut(0, 40, 4, motion="stepped"), mast(antenna="dipole", simulation=place))["s21"].values
    data = folder.run(cut(0, 40, 4), mast(antenna="dipole", simulation=place + ROUGH))
    assert (
        np.abs(np.diff(np.angle(true), axis=0)).min() > 0.6 and not data.attrs["continuous"]["points_stepped"]
    )
    assert np.abs(data["s21"].values / true - 1).max() < 0.015


def test_an_omni_shows_no_latency_and_says_so(folder):
    data = fly(folder, cut(0, 60, 10), antenna="whip", within_db=0.01)
    assert codes(data) == ["latency-unknown"] and folder.result["latency_s"] is None
    # The truth is 0.085 s at 6°/s, less half the backlash.
    assert data.attrs["angle_uncertainty_deg"] > 0.26


@slow
def test_noise_that_hides_the_latency_puts_the_angles_in_doubt(folder):
    data = folder.run(cut(30, 90, 3, measure='["level"]', power="-80 dBm"), mast(antenna="dipole"))
    assert {"angles-uncertain", "latency-unknown"} & set(codes(data))
    assert data.attrs["angle_uncertainty_deg"] > 0.26


@pytest.mark.parametrize("speed", ['speed = "6 deg/s"', pytest.param("", marks=slow)])
def test_sweeps_that_are_too_slow_end_in_stepping_with_the_cures(folder, speed):
    lab = mast(rotator=speed, antenna="dipole", simulation="")
    data = folder.run(cut(30, 60, 2, NARROW, points=51), lab)
    assert data.attrs["continuous"]["points_stepped"] == 16 and errors_db(data, "dipole").max() < 0.01
    for warnings in (data.attrs["warnings"], labctl.check(folder.plan, folder.bench)["warnings"]):
        assert any(
            "too far for a step of 2°" in text and "slow the rotator to 3." in text for text in warnings
        )


@pytest.mark.parametrize(
    "driver",
    [
        "gs-232a",
        *(
            pytest.param(name, marks=slow)
            for name in ("grbl", "ets-2090", "ets-emcenter", "innco-co3000", "maturo-ncd")
        ),
    ],
)
def test_the_rotator_is_slowed_for_slow_sweeps_and_put_back(folder, ranges, driver):
    data = fly(folder, cut(30, 60, 2, NARROW, points=51), driver=driver, stepped=1)
    table = ranges[0].model.axis()
    assert events(data, "speed") and table.speed_share * table.speed_deg_per_s == pytest.approx(6)


@pytest.mark.parametrize(
    ("rotator", "plan_text", "cause"),
    [
        ('driver = "manual"', cut(0, 20, 10), "turned by hand"),
        (
            'driver = "text"\nspeed = "6 deg/s"\ncommands = {move = "G{position}"}',
            cut(0, 20, 10),
            "have no 'read'",
        ),
        ('driver = "text"\ncommands = {move = "G{position}", read = "P"}', cut(0, 20, 10), "have no 'stop'"),
        ('driver = "rotctld"', cut(0, 360, 360), "two different angles"),
    ],
)
def test_what_cannot_fly_is_refused_before_anything_is_written(folder, rotator, plan_text, cause):
    lab = instrument("vna", "keysight-pna") + f'[instruments.rotator]\nresource = "simulated"\n{rotator}\n'
    with pytest.raises(labctl.InputError, match=f"azimuth.motion.*{cause}"):
        folder.run(plan_text, lab, operator=answers())
    assert not folder.output.exists()


@slow
def test_pattern_counts_the_uncertainty_of_the_angles(folder):
    data = folder.run(cut(10, 70, 5), mast(antenna="lopsided"))
    own, widened = (
        labctl.pattern(data.assign_attrs(angle_uncertainty_deg=off_deg))["cuts"][0] for off_deg in (1e-9, 3.0)
    )
    key = "peak_angle_uncertainty_deg"
    assert widened[key] == pytest.approx(np.hypot(own[key], 3.0))
