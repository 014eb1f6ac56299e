"""What the bench VNAs refuse, what they report, and what is never sent to any VNA."""

import numpy as np
import pytest

from instruments import InstrumentError, SettingError, Sweep
from instruments.simulated.range.clock import Clock
from tests.instruments.conftest import names


@pytest.mark.parametrize(
    ("driver", "request_", "nearest"),
    [
        ("hp-8753", {"points": 59}, "51 or 101"),
        ("agilent-8714", {"points": 59}, "51 or 101"),
        ("agilent-8714", {"bandwidth_hz": 1000}, "250 Hz or 1.2 kHz"),
        ("keysight-pna", {"bandwidth_hz": 1200}, "1 kHz or 1.5 kHz"),
        ("keysight-pna", {"points": 200_000}, "100001"),
        ("keysight-ena", {"power_dbm": 30}, "20 dBm"),
        ("rs-fpc1500", {"points": 59}, "101"),
    ],
)
def test_a_refusal_names_the_nearest_values(lab, driver, request_, nearest):
    vna = lab.open(driver, "vna")
    with pytest.raises(SettingError, match=f"the nearest that it accepts is {nearest}"):
        vna.configure(Sweep(**{"start_hz": 1e8, "stop_hz": 2e8, "points": 101, **request_}))
    assert vna.configure(Sweep(1e8, 2e8, 101)).frequency_hz.size == 101


@pytest.mark.parametrize("driver", names("vna"))
def test_nothing_presets_the_instrument_or_touches_its_calibration(lab, tmp_path, driver):
    lab.open(driver, "vna", trace=tmp_path / "t").configure(Sweep(1e8, 2e8, 101, ("S11", "S21"), averages=2))
    sent = [
        line.upper() for line in (tmp_path / "t").read_text(encoding="ascii").splitlines() if '"sent"' in line
    ]
    assert not [
        line for line in sent if "RST" in line or "PRES" in line or ("CORR" in line and "?" not in line)
    ]


@pytest.mark.parametrize("driver", ["keysight-pna", "rs-znb"])
def test_an_interpolated_calibration_is_told(lab, driver):
    vna = lab.open(driver)
    lab.responders["vna"].interpolated = True
    assert vna.configure(Sweep(1e8, 2e8, 11)).correction == "interpolated"


def test_points_that_were_not_swept_are_nan(lab):
    vna = lab.open("keysight-pna")
    vna.configure(Sweep(1e8, 2e8, 11))
    vna.sweep()
    lab.responders["vna"].channel.sweeper.forget()
    assert np.isnan(vna.read_traces().values["S11"]).all()


def test_an_error_of_the_instrument_surfaces_with_its_text(lab):
    vna = lab.open("rs-znb")
    vna.configure(Sweep(1e8, 2e8, 11))
    vna.sweep()
    lab.responders["vna"].errors.append('-300,"Source unlevelled"')
    with pytest.raises(InstrumentError, match="Source unlevelled"):
        vna.read_traces()


def test_the_wrong_driver_is_told_what_the_instrument_rejected(lab):
    lab.resource = lab.bench.add("keysight-ena")
    with pytest.raises(InstrumentError, match='"Undefined header" after SENS1:SWE:MODE HOLD'):
        lab.connect("keysight-pna").configure(Sweep(1e8, 2e8, 11))


def test_the_timeout_follows_from_the_sweep_time(make_lab):
    lab = make_lab(clock=Clock(speed=40))
    vna = lab.open("keysight-pna")
    assert vna.configure(Sweep(1e8, 2e8, 11, bandwidth_hz=1)).duration_s == pytest.approx(11, rel=0.01)
    vna._link.timeout_s = 0.001
    vna.sweep()
    assert lab.model.sweeps[-1].end_s <= lab.clock.now_s()
