"""What the NanoVNAs with a text shell do differently."""

from dataclasses import replace

import numpy as np
import pytest

from instruments import SettingError, Sweep
from tests.instruments.conftest import friis_db
from tests.instruments.vna.test_contract import S11, measure

BOTH = Sweep(1e8, 2e8, 101, ("S11", "S21"))


def assert_friis(vna, state):
    assert 20 * np.log10(abs(measure(vna)["S21"])) == pytest.approx(friis_db(state.frequency_hz), abs=0.05)


def test_firmware_without_binary_scans_is_read_as_text(lab):
    vna = lab.open("nanovna")
    lab.responders["vna"].has_binary = False
    state = vna.configure(Sweep(1e8, 2e8, 150, ("S21",), bandwidth_hz=100))
    vna.sweep()
    assert state.bandwidth_hz == 100
    assert 20 * np.log10(abs(vna.read_traces().values["S21"])) == pytest.approx(
        friis_db(state.frequency_hz), abs=0.01
    )


def test_a_bandwidth_between_two_dividers_is_refused_with_both(lab):
    with pytest.raises(SettingError, match="the nearest that it accepts is 2 kHz or 4 kHz"):
        lab.open("nanovna").configure(replace(BOTH, bandwidth_hz=3000))


def test_a_sweep_beyond_the_calibration_is_not_called_corrected_although_the_screen_shows_it(lab):
    vna, responder = lab.open("nanovna"), lab.responders["vna"]
    responder.calibration.band_hz, responder.screen_sweep = (5e4, 9e8), [2_400_000_000, 2_500_000_000, 101]
    wifi = Sweep(2.4e9, 2.5e9, 101)
    assert vna.configure(wifi).correction == "unknown"
    assert abs(measure(vna)["S11"]).max() < abs(S11) / 2
    assert vna.configure(replace(wifi, calibrated_hz=(5e4, 9e8))).correction == "unknown"
    assert vna.configure(replace(BOTH, calibrated_hz=(5e4, 9e8))).correction == "interpolated"
    assert measure(vna)["S11"] == pytest.approx(S11, abs=1e-4)


@pytest.mark.parametrize("driver", ["nanovna", "nanovna-f", "librevna"])
@pytest.mark.parametrize(("corrected", "raw"), [("S11", "S21"), ("S21", "S11")])
def test_a_calibration_counts_only_for_the_parameter_that_it_corrects(lab, driver, corrected, raw):
    vna = lab.open(driver)
    lab.responders["vna"].calibration.parameters = (corrected,)
    state = vna.configure(replace(BOTH, calibrated_hz=(1e8, 2e8)))
    assert (state.correction, state.corrections) == ("off", {corrected: "interpolated", raw: "off"})


def test_an_electrical_delay_is_refused_unless_the_panel_is_trusted(lab):
    vna = lab.open("nanovna")
    lab.responders["vna"].delays_ps["S11"] = 2500.0
    with pytest.raises(SettingError, match="electrical delay"):
        vna.configure(BOTH)
    vna.configure(replace(BOTH, trust_panel=True))
    # 2.5 ns are a quarter of a turn at 100 MHz.
    assert measure(vna)["S11"][0] == pytest.approx(1j * S11, abs=1e-4)


def test_half_a_command_is_not_run_and_the_screen_gets_its_points_back(lab):
    lab.resource = lab.bench.add("nanovna")
    lab.responders["vna"].half_command = "cal reset"
    with lab.connect("nanovna") as vna:
        vna.configure(Sweep(1e8, 2e8, 3))
        vna.sweep()
        assert lab.responders["vna"].screen_sweep[2] == 3
    assert lab.model.vna_corrected and lab.responders["vna"].screen_sweep[2] == 101


@pytest.mark.parametrize("served", ["nanovna-f", "nanovna-sv4401a"])
@pytest.mark.parametrize("points", [2, 7, 50, 102])
def test_a_model_is_recognised_and_gets_scans_that_are_long_enough(lab, served, points):
    lab.resource = lab.bench.add(served)
    vna = lab.connect("nanovna")
    state = vna.configure(Sweep(3.1e9, 4.4e9, points, ("S21",), averages=4))
    assert state.frequency_hz == pytest.approx(np.linspace(3.1e9, 4.4e9, points), abs=1)
    assert_friis(vna, state)


@pytest.mark.parametrize(
    ("driver", "top"), [("nanovna", "2.7"), ("nanovna-f", "6.3"), ("nanovna-sv4401a", "4.4")]
)
def test_each_model_ends_at_its_own_frequency(lab, driver, top):
    with pytest.raises(SettingError, match=f"the nearest that it accepts is {top} GHz"):
        lab.open(driver).configure(Sweep(1e9, float(top) * 1e9 + 1e6, 101))


def test_the_zeros_that_an_f_v3_gives_above_6_ghz_are_no_perfect_match(lab):
    vna = lab.open("nanovna-f")
    state = vna.configure(Sweep(5.3e9, 6.3e9, 101))
    assert (np.isnan(measure(vna)["S11"]) == (state.frequency_hz > 6e9)).all()


def test_firmware_that_prints_kilohertz_and_rows_of_zeros_is_read(lab):
    vna, commands = lab.open("nanovna-f"), lab.responders["vna"].commands
    scan = commands["scan"]

    def in_kilohertz(*arguments):
        rows = [row.split(" ", 1) for row in scan(*arguments)]
        return [f"{int(hertz) // 1000} {rest}" for hertz, rest in rows] + ["0 0.0 0.0 0.0 0.0 "]

    commands["scan"] = in_kilohertz
    assert_friis(vna, vna.configure(Sweep(1e8, 2e8, 60, ("S21",))))
