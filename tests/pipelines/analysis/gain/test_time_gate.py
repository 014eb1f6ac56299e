import numpy as np
import pytest

import labctl
from instruments.simulated.range.antennas import Dipole
from instruments.simulated.range.propagation import Echo, Link
from pipelines.analysis.gain.time_gate import gate
from tests.pipelines.analysis.ranges import WIDE_HZ, Beam, column, measured, series, warned

ECHO = Echo(0.3, 15e-9)


def echoing(antenna=None, frequency_hz=WIDE_HZ, echo=ECHO, cables_s=21e-9, azimuth_deg=None):
    link = Link(3.0, 2.15, tx_delay_s=cables_s, echoes=(echo,))
    return measured(
        antenna or Beam(6), link, frequency_hz, azimuth_deg, distance=3, tx_gain=2.15, tx_loss=0, rx_loss=0
    )


def middle(values):
    return values[..., values.shape[-1] // 10 : -(values.shape[-1] // 10)]


@pytest.mark.parametrize("points", [201, 1601])
@pytest.mark.parametrize("late_s", [15e-9, 15.1e-9, 15.25e-9])
@pytest.mark.parametrize(("antenna", "slope"), [(Dipole(), 0), (Beam(2.15, 3), 3), (Beam(2.15, -4), -4)])
def test_a_30_percent_echo_leaves_under_005_db_over_the_middle_of_the_band(points, late_s, antenna, slope):
    frequency_hz = np.linspace(1e9, 3e9, points)
    data = echoing(antenna, frequency_hz, Echo(0.3, late_s))
    truth_dbi = 2.15 + slope * (frequency_hz / 1e9 - 2)
    result = labctl.gain(data, gate="6 ns")
    assert np.abs(middle(column(result, "gain_dbi") - truth_dbi)).max() < 0.03
    assert not middle(column(result, "gate_edge")).any()
    assert result["gate_centre_s"] == pytest.approx(31e-9, abs=0.1e-9)
    assert not any(warned(result, word) for word in ("alias", "separate"))


def test_without_the_gate_that_echo_is_worth_3_db():
    assert column(labctl.gain(echoing()), "gain_dbi").min() == pytest.approx(6 - 3.1, abs=0.02)


def test_the_pattern_of_an_antenna_off_the_axis_survives_an_echo_from_behind():
    angles_deg = np.arange(0, 360, 30)
    data = echoing(Beam(6, ahead_m=0.1), echo=Echo(0.3, 15e-9, 180), azimuth_deg=angles_deg)
    truth_dbi = 6 + 20 * np.log10(0.55 + 0.45 * np.cos(np.radians(angles_deg)))
    error_db = middle(labctl.gain(data, gate="6 ns").data["gain"].values) - truth_dbi[:, None]
    assert np.abs(error_db).max() < 0.1


def test_the_edges_are_marked_and_get_no_uncertainty():
    terms = ("tx_gain", "tx_loss", "rx_loss", "level", "reflections", "noise", "drift")
    stated = {**dict.fromkeys(terms, "0.1 dB"), "distance": "1 cm"}
    result = labctl.gain(echoing(), gate="6 ns", uncertainty=stated)
    edge = column(result, "gate_edge") == 1
    assert edge.tolist() == ((WIDE_HZ < 1.166e9) | (WIDE_HZ > 2.834e9)).tolist()
    assert np.isnan(column(result, "uncertainty_db")).tolist() == edge.tolist()
    assert [chart.title for chart in result.charts][-1] == "Time domain"


def test_one_frequency_is_picked_after_gating_the_whole_band():
    points = labctl.gain(echoing(), gate="6 ns", frequency="2.1 GHz")["points"]
    assert [(row["frequency_hz"], round(row["gain_dbi"], 2)) for row in points] == [(2.1e9, 6.0)]


def test_each_point_of_a_series_has_its_own_centre():
    data = series("antenna", {"tested": echoing(Beam(6)), "reference": echoing(Beam(9), cables_s=40e-9)})
    result = labctl.gain(data, gate="6 ns", reference_gain="9 dBi")
    assert middle(column(result, "gain_dbi")) == pytest.approx(6, abs=0.02)


def test_a_path_that_was_calibrated_out_is_gated_around_zero():
    result = labctl.gain(echoing(cables_s=-10.2e-9), gate="6 ns")
    assert result["gate_centre_s"] == pytest.approx(-0.2e-9, abs=0.1e-9)
    assert middle(column(result, "gain_dbi")) == pytest.approx(6, abs=0.02)


def test_an_echo_stronger_than_the_direct_path_is_noticed_and_can_be_overruled():
    data = echoing(echo=Echo(1.5, 15e-9))
    assert warned(labctl.gain(data, gate="6 ns"), "comes before the gate")
    result = labctl.gain(data, gate="6 ns", gate_centre="31 ns")
    assert middle(column(result, "gain_dbi")) == pytest.approx(6, abs=0.03)
    assert warned(labctl.gain(data, gate="6 ns", gate_centre="80 ns"), "misses the strongest arrival")


@pytest.mark.parametrize(
    ("data", "span", "words"),
    [
        (echoing(frequency_hz=np.linspace(108e6, 137e6, 59)), "6 ns", "cannot separate"),
        (echoing(frequency_hz=np.linspace(108e6, 137e6, 59)), "300 ns", "cannot separate"),
        (echoing(frequency_hz=np.linspace(1e9, 3e9, 31)), "6 ns", "aliases"),
        (echoing(echo=Echo(0.3, 2e-9)), "6 ns", "cannot separate"),
        (echoing(echo=Echo(0.3, 3.2e-9)), "6 ns", "at its edge"),
        (echoing(echo=Echo(0.3, 185e-9)), "6 ns", "aliases"),
    ],
)
def test_a_gate_that_cannot_work_says_so(data, span, words):
    assert warned(labctl.gain(data, gate=span), words)


def test_a_gate_too_narrow_for_the_bandwidth_vouches_for_nothing():
    result = labctl.gain(echoing(frequency_hz=np.linspace(108e6, 137e6, 59)), gate="6 ns")
    assert column(result, "gate_edge").all()


def test_unfinished_sweeps_stay_empty_and_the_input_is_untouched():
    data = echoing(azimuth_deg=[0, 90, 180])
    data["s21"].values[1, 7] = data["s21"].values[2] = np.nan
    before = data.copy(deep=True)
    gated = gate(data, 6e-9)
    assert np.isnan(gated["s21"].values).all(axis=1).tolist() == [False, True, True]
    assert "1 sweeps have gaps" in gated.attrs["warnings"][0]
    assert data.identical(before)


@pytest.mark.parametrize(
    ("data", "span_s", "message"),
    [
        (abs(echoing()), 6e-9, "with its phase"),
        (echoing(frequency_hz=np.geomspace(1e9, 3e9, 101)), 6e-9, "evenly spaced"),
        (echoing(frequency_hz=WIDE_HZ[:3]), 6e-9, "at least 8"),
        (echoing(), 300e-9, "under the 200 ns"),
    ],
)
def test_what_cannot_be_gated_is_refused(data, span_s, message):
    with pytest.raises(labctl.InputError, match=message):
        gate(data, span_s)
