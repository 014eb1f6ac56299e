import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labctl
from instruments.simulated.range.propagation import Link
from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.ranges import WIDE_HZ, Beam, column, measured, series, sweep, warned

UHF_HZ = np.linspace(400e6, 468e6, 69)


def cable(length_m, frequency_hz=UHF_HZ):
    return 0.9 * np.exp(-2j * np.pi * frequency_hz * length_m / 197_863_022.28)


def cut(azimuth_deg, field):
    variables = {"field": (("azimuth", "frequency"), np.asarray(field)[:, None])}
    return make_dataset(variables, {"azimuth": azimuth_deg, "frequency": [299_792_458.0]})


@pytest.mark.parametrize(("length_m", "published_deg"), [(0.9851, 777.7), (0.940, 742.4)])
@pytest.mark.parametrize(("name", "passes", "end"), [("s21", 1, 1), ("s11", 2, 1), ("s11", 2, -1)])
def test_a_line_has_its_published_phase_through_open_or_shorted(length_m, published_deg, name, passes, end):
    data = sweep(UHF_HZ, **{name: end * cable(length_m) ** passes})
    result = labctl.phase(data, frequency="434 MHz", velocity_factor=0.66)
    assert column(result, "electrical_length_deg") == pytest.approx([published_deg], abs=0.3)
    assert result["delay_s"] == pytest.approx(length_m * 5.054e-9, rel=1e-4)
    assert result["line_length_m"] == pytest.approx(length_m)
    assert column(result, "group_delay_s") == pytest.approx([passes * result["delay_s"]])
    assert not result.warnings
    assert labctl.phase(data, line_length=f"{length_m} m")["velocity_factor"] == pytest.approx(0.66)


def test_unwrapping_crosses_gaps_and_the_wide_steps_of_a_log_sweep():
    frequency_hz = np.geomspace(1e6, 1e9, 101)
    s21 = cable(30, frequency_hz)
    s21[40:55] = np.nan
    assert labctl.phase(sweep(frequency_hz, s21=s21), velocity_factor=0.66)["line_length_m"] == pytest.approx(
        30
    )


def test_group_delay_follows_a_resonator():
    # At resonance it is 2Q/ω.
    frequency_hz = np.linspace(99e6, 101e6, 401)
    s21 = 1 / (1 + 50j * (frequency_hz / 100e6 - 100e6 / frequency_hz))
    result = labctl.phase(sweep(frequency_hz, s21=s21), frequency="100 MHz")
    assert column(result, "group_delay_s") == pytest.approx([159.15e-9], rel=1e-4)


def test_too_coarse_a_sweep_and_an_antenna_in_place_of_a_line_are_named():
    assert warned(labctl.phase(sweep(UHF_HZ, s21=cable(95))), "nearly 180°")
    assert warned(labctl.phase(sweep(UHF_HZ, s21=cable(150))), "delay is negative")
    assert warned(labctl.phase(sweep(UHF_HZ, s11=0.1 * cable(1))), "not look like that of an open or")


def test_a_run_gives_the_delay_of_its_beam_and_its_phase_centre():
    data = measured(Beam(6, ahead_m=0.12), Link(3.0, tx_delay_s=5e-9), WIDE_HZ, np.arange(0, 360, 10))
    result = labctl.phase(data)
    assert (result["azimuth_deg"], result["delay_s"]) == (0, pytest.approx(5e-9 + 2.88 / 299_792_458))
    assert column(result, "phase_centre_x_m", "cuts") == pytest.approx([0.12] * WIDE_HZ.size)
    assert column(result, "phase_centre_y_m", "cuts") == pytest.approx([0] * WIDE_HZ.size, abs=1e-9)
    assert len(result["angles"]) == 3 * 36


@given(st.floats(-1, 1), st.floats(-1, 1), st.integers(0, 71), st.booleans())
def test_a_displaced_source_is_found_wherever_its_beam_points(x_m, y_m, step, half_scan):
    azimuth_deg = 5 * step + (np.arange(-90, 91, 5) if half_scan else np.arange(0, 360, 5))
    angle = np.radians(azimuth_deg)
    # From the distance to a point 1000 km away, at a wavelength of 1 m.
    path_m = np.hypot(1e6 * np.cos(angle) - x_m, 1e6 * np.sin(angle) - y_m)
    field = (1.05 + np.cos(angle - np.radians(5 * step))) * np.exp(-2j * np.pi * path_m)
    (row,) = labctl.phase(cut(azimuth_deg, field))["cuts"]
    assert [row["phase_centre_x_m"], row["phase_centre_y_m"]] == pytest.approx([x_m, y_m], abs=1e-4)
    assert row["turns"] == (None if half_scan else 0)


def test_a_turnstile_ends_a_whole_turn_from_where_it_began():
    azimuth_deg = np.arange(0, 360, 15)
    result = labctl.phase(cut(azimuth_deg, np.exp(-1j * np.radians(azimuth_deg))))
    assert column(result, "phase_deg", "angles") == pytest.approx(-azimuth_deg)
    assert (result["cuts"][0]["turns"], result["delay_s"]) == (-1, None)
    assert warned(result, "far from a sphere")


def test_a_half_scan_is_unwrapped_across_zero_and_a_null_is_named():
    azimuth_deg = np.arange(-90, 91, 10)
    result = labctl.phase(cut(azimuth_deg, np.exp(3j * np.radians(azimuth_deg + 90))))
    assert column(result, "azimuth_deg", "angles") == pytest.approx(azimuth_deg)
    assert column(result, "phase_deg", "angles") == pytest.approx(3 * (azimuth_deg + 90))
    assert warned(
        labctl.phase(cut(azimuth_deg, np.sin(np.radians(azimuth_deg - 35)) + 0j)), "nearly 180° after 30°"
    )


@pytest.mark.parametrize("form", ["files", "multiport", "series"])
def test_a_splitters_balance(form):
    first, second = cable(5), cable(5) * 10 ** (-0.4 / 20) * np.exp(1j * np.radians(-93))
    coarse = sweep(UHF_HZ[::4], s21=second[::4])
    sources = {
        "files": [sweep(UHF_HZ, s21=first), coarse],
        "multiport": [sweep(UHF_HZ, s21=first, s31=second)],
        "series": [series("output", {"left": sweep(UHF_HZ, s21=first), "right": sweep(UHF_HZ, s21=second)})],
    }[form]
    result = labctl.phase(*sources)
    assert column(result, "amplitude_balance_db", "balance") == pytest.approx([-0.4] * 69)
    assert column(result, "phase_balance_deg", "balance") == pytest.approx([-93] * 69)
    assert result["max_phase_balance_deg"] == pytest.approx(93)
    assert column(result, "delay_s", "series") == pytest.approx([25.27e-9] * 2, rel=1e-4)


def test_magnitudes_have_no_phase():
    with pytest.raises(labctl.InputError, match="contains no phase"):
        labctl.phase(sweep(UHF_HZ, s21=abs(cable(1))))


def test_a_vertical_cut_gives_the_height_of_its_source():
    elevation_deg = np.arange(-90, 91, 5)
    angle = np.radians(elevation_deg)
    field = np.exp(-2j * np.pi * np.hypot(1e6 * np.cos(angle) - 0.2, 1e6 * np.sin(angle) - 0.7))
    data = make_dataset({"field": (("elevation",), field)}, {"elevation": elevation_deg})
    assert warned(labctl.phase(data), "needs the frequency")
    (row,) = labctl.phase(data, frequency="299.792458 MHz")["cuts"]
    assert [row["phase_centre_ahead_m"], row["phase_centre_z_m"]] == pytest.approx([0.2, 0.7], abs=1e-4)


def test_a_run_too_coarse_for_its_distance_gets_no_delay():
    result = labctl.phase(measured(Beam(6), Link(3.0), distance=3))
    assert (result["delay_s"], warned(result, "well under 50 MHz")) == (None, True)


def test_the_unknown_turns_across_a_gap_do_not_tilt_the_delay():
    frequency_hz = np.r_[400:411, 900:911] * 1e6
    # Half a turn more in the second segment, as an antenna's phase may have.
    s21 = cable(10, frequency_hz) * np.where(frequency_hz > 5e8, -1, 1)
    result = labctl.phase(sweep(frequency_hz, s21=s21), velocity_factor=0.66)
    assert result["line_length_m"] == pytest.approx(10)
    assert column(result, "group_delay_s") == pytest.approx([50.54e-9] * 22, rel=1e-4)
    (caveat,) = result.caveats
    assert (caveat.doubts("phase_deg", 4e8, 4.1e8), caveat.doubts("phase_deg", 9e8, 9e8)) == (False, True)
    assert np.isnan(result.charts[0].curves[0].y[11])


def test_filler_has_no_phase():
    data = sweep(UHF_HZ, s21=np.full(69, 1e-10 + 1e-10j), s11=cable(1) ** 2)
    assert labctl.phase(data)["parameter"] == "s11"
    with pytest.raises(labctl.InputError, match="was not measured"):
        labctl.phase(data, parameter="s21")


def test_a_delay_in_noise_has_an_uncertainty_and_a_signal_lost_in_it_a_caveat():
    noise = np.random.default_rng(4).normal(0, 0.01, (69, 2)) @ [1, 1j]
    result = labctl.phase(sweep(UHF_HZ, s21=cable(1) + noise))
    assert abs(result["delay_s"] - 5.054e-9) < result["delay_uncertainty_s"] < 4e-11
    covered = abs(column(result, "group_delay_s") - 5.054e-9) < column(result, "group_delay_uncertainty_s")
    assert (covered.mean() > 0.88, result.caveats) == (True, [])
    assert warned(labctl.phase(sweep(UHF_HZ, s21=0.01 * cable(1) + noise)), "lost in noise")


def test_a_range_of_frequencies_changes_no_point():
    data = sweep(UHF_HZ, s21=cable(10) / (1 + 30j * (UHF_HZ / 434e6 - 1)))
    whole, part = labctl.phase(data), labctl.phase(data, frequency="430 MHz..440 MHz")
    for key in ("phase_deg", "group_delay_s"):
        assert column(part, key).tolist() == column(whole, key)[30:41].tolist()


def test_the_phase_centre_is_not_fitted_across_a_gap_in_the_angles():
    azimuth_deg = np.r_[-40:21:2, 60:81:2]
    angle = np.radians(azimuth_deg)
    result = labctl.phase(cut(azimuth_deg, (2 + np.cos(angle)) * np.exp(2j * np.pi * 2 * np.cos(angle))))
    assert result["cuts"][0]["phase_centre_x_m"] == pytest.approx(2)
    assert warned(result, "gap in its angles")
