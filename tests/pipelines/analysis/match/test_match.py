import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import labctl
from instruments.simulated.range.antennas import Whip
from pipelines.model.dataset import make_dataset
from tests.pipelines.analysis.ranges import column, sweep, warned

BAND_HZ = np.linspace(80e6, 120e6, 801)
SATELLITE_BANDS = ["148 MHz..150.05 MHz", "137 MHz..138 MHz"]


def reflection(impedance_ohm, reference_ohm=50):
    return (np.asarray(impedance_ohm) - reference_ohm) / (np.asarray(impedance_ohm) + reference_ohm)


def detuned(q, frequency_hz=BAND_HZ, centre_hz=100.01e6):
    return 1 + 1j * q * (frequency_hz / centre_hz - centre_hz / frequency_hz)


def impedances(result):
    return column(result, "resistance_ohm") + 1j * column(result, "reactance_ohm")


def test_the_published_impedances():
    result = labctl.match(sweep([1e6, 2e6], s11=reflection([55.9 + 23j, 31.6 - 197j])))
    assert column(result, "vswr") == pytest.approx([1.56, 26.7], rel=0.003)
    assert impedances(result) == pytest.approx([55.9 + 23j, 31.6 - 197j])


@pytest.mark.parametrize(
    ("kind", "impedance_ohm"), [("series", 50 * detuned(20)), ("parallel", 50 / detuned(20))]
)
def test_a_resonator_has_its_frequency_its_q_and_its_textbook_bandwidth(kind, impedance_ohm):
    result = labctl.match(sweep(BAND_HZ, s11=reflection(impedance_ohm)))
    (resonance,) = result["resonances"]
    assert result["resonances_hz"] == pytest.approx([100.01e6], rel=1e-6)
    assert (resonance["kind"], resonance["q"]) == (kind, pytest.approx(20, rel=1e-3))
    ((start_hz, stop_hz),) = result["bands_hz"]
    # (s − 1) / (Q √s)
    assert stop_hz - start_hz == pytest.approx(100.01e6 / 20 / 2**0.5, rel=1e-4)


def test_all_bands_are_found_and_one_past_the_sweep_is_marked():
    data = sweep(np.arange(1.0, 8) * 1e6, s11=[0.1, 0.3, 0.7, 0.4, 0.6, np.nan, 0.2])
    result = labctl.match(data, limit=3)
    assert np.array(result["bands_hz"]) / 1e6 == pytest.approx(np.array([[1, 2.5], [11 / 3, 4.5], [7, 7]]))
    assert [row["beyond_sweep"] for row in result["bands"]] == ["start", None, "both"]
    assert warned(result, "may be wider")
    assert warned(result, "no phase")
    assert (result["points"][0]["resistance_ohm"], result["resonances_hz"]) == (None, [])


@pytest.mark.parametrize("limit", ["10 dB", "-10 dB", 1.925, "1.925:1"])
def test_a_limit_may_be_a_return_loss(limit):
    assert labctl.match(sweep([1e6], s11=[0.1]), limit=limit)["limit_vswr"] == pytest.approx(1.925, abs=1e-3)


def test_a_reflection_of_one_or_more_has_no_vswr_and_never_a_negative_one():
    result = labctl.match(sweep([1e6, 2e6, 3e6], s11=[1.02j, 1 + 0j, 0j]))
    assert [row["vswr"] for row in result["points"]] == [None, None, 1]
    assert warned(result, "2 of 3 points")


@given(st.floats(1, 500), st.floats(-500, 500), st.floats(5, 300))
def test_another_reference_impedance_keeps_the_impedance(resistance_ohm, reactance_ohm, reference_ohm):
    load_ohm = complex(resistance_ohm, reactance_ohm)
    result = labctl.match(sweep([1e6], s11=reflection([load_ohm])), impedance=f"{reference_ohm} ohm")
    assert impedances(result) == pytest.approx([load_ohm])
    assert column(result, "reflected_percent") == pytest.approx(
        100 * abs(reflection(load_ohm, reference_ohm)) ** 2, abs=1e-9
    )


def cable(line_ohm):
    """3 m with 0.6 dB and a velocity factor of 0.66, by scikit-rf."""
    gamma = 0.2 / 8.685889638 + 2j * np.pi * BAND_HZ / (0.66 * 299_792_458)
    medium = skrf.media.DefinedGammaZ0(
        skrf.Frequency.from_f(BAND_HZ, unit="Hz"), z0_port=50, z0=line_ohm, gamma=gamma
    )
    return medium.line(3, "m")


def behind(line, s11):
    return (line ** skrf.Network(frequency=line.frequency, s=s11, z0=50)).s[:, 0, 0]


@pytest.mark.parametrize("line_ohm", [50, 75])
def test_a_feed_line_is_removed_by_description_or_by_measurement(line_ohm):
    line, load_ohm = cable(line_ohm), 36 * detuned(8)
    data = sweep(BAND_HZ, s11=behind(line, reflection(load_ohm)))
    described = {"line_length": "3 m", "velocity_factor": 0.66, "line_loss": "0.6 dB"}
    assert impedances(labctl.match(data, **described, line_impedance=f"{line_ohm} ohm")) == pytest.approx(
        load_ohm
    )
    two_port = sweep(BAND_HZ, **{f"s{i + 1}{j + 1}": line.s[:, i, j] for i in (0, 1) for j in (0, 1)})
    assert impedances(labctl.match(data, line=two_port)) == pytest.approx(load_ohm)


def test_a_line_measured_open_on_a_coarser_grid_is_removed():
    line, load_ohm = cable(50), 36 * detuned(8)
    open_end = sweep(BAND_HZ[::100], s11=behind(line, np.ones(BAND_HZ.size))[::100])
    result = labctl.match(sweep(BAND_HZ, s11=behind(line, reflection(load_ohm))), line=open_end)
    assert impedances(result) == pytest.approx(load_ohm)


@pytest.mark.usefixtures("named_as_flags")
def test_magnitudes_allow_a_loss_but_no_length():
    data = sweep([1e6], s11=[0.1])
    assert labctl.match(data, line_loss="3 dB")["best_return_loss_db"] == pytest.approx(14)
    with pytest.raises(labctl.InputError, match="needs its phase"):
        labctl.match(data, line_length="1 m", velocity_factor=0.66)
    with pytest.raises(labctl.InputError, match="both --line-length and --velocity-factor"):
        labctl.match(data, line_length="1 m")


def test_named_frequencies_shorten_the_table_and_a_range_narrows_the_sweep():
    data = sweep(BAND_HZ, s11=reflection(50 * detuned(20)))
    result = labctl.match(data, frequency=["90 MHz", "110 MHz"])
    assert (len(result["points"]), result["resonances_hz"]) == (2, pytest.approx([100.01e6], rel=1e-6))
    assert labctl.match(data, frequency="105 MHz..110 MHz")["resonances_hz"] == []


def test_a_run_is_averaged_over_its_measured_angles():
    s11 = np.array([[0.3], [0.3j], [np.nan]])
    data = make_dataset(
        {"s11": (("azimuth", "frequency"), s11)}, {"azimuth": [0, 10, 20], "frequency": [1e6]}
    )
    assert labctl.match(data)["best_vswr"] == pytest.approx(1.3 / 0.7)
    data["s11"].values[1] = 0.6
    assert warned(labctl.match(data), "differs by up to 0.15")


def trimming_series(vswr_by_length, **attrs):
    """For each length in cm, the VSWR at 137–138 MHz and at 148–150.05 MHz."""
    vswr = np.repeat(list(vswr_by_length.values()), 2, axis=1)
    axes = {"length": np.array(list(vswr_by_length)) / 100, "frequency": [137e6, 138e6, 148e6, 150.05e6]}
    return make_dataset({"s11": (("length", "frequency"), (vswr - 1) / (vswr + 1))}, axes, **attrs)


SATELLITE = {43: (1.5, 1.9), 42: (1.7, 1.6), 41: (1.9, 1.4), 40: (2.2, 1.2), 39: (2.6, 1.3)}


def test_the_best_length_serves_the_first_band_while_the_others_hold():
    result = labctl.match(trimming_series(SATELLITE), band=SATELLITE_BANDS)
    assert result["best_length_m"] == 0.41
    assert result["best_length_wavelengths"] == pytest.approx(0.205, abs=0.002)
    assert result["shortening_factor"] == pytest.approx(0.82, abs=0.005)
    assert column(result, "worst_vswr", "wanted_bands") == pytest.approx([1.4, 1.9])
    assert result.charts[0].x_label.startswith("h/λ")


def test_priority_and_limits_move_the_best_length():
    data = trimming_series(SATELLITE)
    assert labctl.match(data, band=[SATELLITE_BANDS[0], SATELLITE_BANDS[1] + ":2.5"])["best_length_m"] == 0.40
    turned = labctl.match(data, band=SATELLITE_BANDS[::-1])
    assert (turned["best_length_m"], warned(turned, "end of the series")) == (0.43, True)
    strict = labctl.match(data, band=SATELLITE_BANDS, limit=1.45)
    assert (strict["best_length_m"], warned(strict, "over its limit of 1.45")) == (0.40, True)


def test_a_disturbed_point_is_shown_and_can_be_left_out():
    data = trimming_series(SATELLITE, notes=[{"text": "hand near the whip", "at": {"length": 0.41}}])
    assert warned(labctl.match(data, band=SATELLITE_BANDS), "hand near the whip")
    assert labctl.match(data, band=SATELLITE_BANDS, exclude="41 cm")["best_length_m"] == 0.42
    with pytest.raises(labctl.InputError, match=r"no length of 0\.5 m"):
        labctl.match(data, exclude="50 cm")


def test_each_length_of_the_simulated_whip_resonates_at_its_shortening_factor():
    lengths_m, frequency_hz = [0.5, 0.48, 0.46], np.linspace(120e6, 170e6, 201)
    s11 = [Whip(length_m).reflection(frequency_hz) for length_m in lengths_m]
    data = make_dataset(
        {"s11": (("length", "frequency"), s11)}, {"length": lengths_m, "frequency": frequency_hz}
    )
    assert column(labctl.match(data), "shortening_factor", "trimming") == pytest.approx([0.95] * 3, abs=1e-4)
    data["s11"].values[1:] = np.nan
    assert labctl.match(data, band="149 MHz")["best_length_m"] == 0.5
    with pytest.raises(labctl.InputError, match="not within"):
        labctl.match(data, band="160 MHz..180 MHz")
