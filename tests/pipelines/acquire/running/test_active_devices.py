import re

import numpy as np
import pytest

import labctl
from pipelines.acquire.simulated.serving import served_bench
from pipelines.model.errors import InputError, LabctlError
from tests.pipelines.acquire.labs import AZIMUTH, answers, fault, instrument, lopsided_dbi, plan

LINK = '[range]\ndistance = "3 m"\ntx_gain = "6 dBi"\nrx_loss = "2 dB"\n'
CHANNEL = '[frequency]\nvalues = ["868 MHz"]\n'


def active(receiver="", *tables, frequency=CHANNEL, measure='["level"]', source=""):
    tables = (f"[source]\nactive = true\n{source}\n[receiver]\n{receiver}\n", *(tables or [AZIMUTH]))
    return plan(*tables, measure=measure, frequency=frequency, power=None)


def lab(device="", *tables, simulation="", driver="keysight-x", link=LINK):
    parts = instrument("analyser", driver), instrument("rotator", "rotctld"), link
    truth = (
        f'[simulation]\nantenna = "lopsided"\n{simulation}\n[simulation.device]\npower = "7 dBm"\n{device}\n'
    )
    return "".join([*parts, truth, *tables])


def error_db(data):
    eirp_dbm = data["level"] + 20 * np.log10(4 * np.pi * 3 * data["frequency"] / 299_792_458) - 6 + 2
    return float(abs(eirp_dbm - 7 - lopsided_dbi(data["azimuth"])).max(skipna=False))


def caveats(data):
    return {caveat["code"]: caveat["message"] for caveat in data.attrs.get("caveats", [])}


@pytest.mark.parametrize("driver", ["keysight-x", "tinysa"])
def test_the_analyser_alone_measures_a_device_whose_crystal_is_off(folder, driver):
    channels = '[frequency]\nvalues = ["433.92 MHz", "868 MHz"]\n'
    data = folder.run(active(frequency=channels), lab('frequency_error = "-40 kHz"', driver=driver))
    assert error_db(data) < 0.1 and not caveats(data)
    assert data.attrs["active"] and not {"tx_power", "tx_loss"} & set(data.coords)
    # −150 dBm/Hz in 100 kHz, and the peak of many bins of it, although the device stays on.
    assert data["noise_floor"].values == pytest.approx(-92, abs=3)


@pytest.mark.slow
def test_bursts_are_noticed_and_the_advised_hold_cures_them(folder):
    bursts = lab('duty = "30 %"')
    data = folder.run(active(), bursts)
    assert error_db(data) > 20
    advised = re.search(r"max_hold = \d+", caveats(data)["signal-unsteady"])[0]
    data = folder.run(active(advised), bursts)
    assert error_db(data) < 0.1 and not caveats(data)


def test_a_device_is_measured_while_it_turns(folder):
    turning = '[azimuth]\nstart = "0 deg"\nstop = "90 deg"\nstep = "5 deg"\nmotion = "continuous"\n'
    data = folder.run(active("", turning), lab('bandwidth = "100 kHz"'))
    assert error_db(data.assign(level=data["level"] + 10 * np.log10(2**0.5))) < 0.2
    assert list(caveats(data)) == ["signal-too-wide"]


@pytest.mark.parametrize("seed", range(3))
def test_an_analyser_that_was_left_untidy_gives_the_same(folder, seed):
    assert error_db(folder.run(active(), lab(simulation=f"untidy = true\nseed = {seed}"))) < 0.1


def test_averaged_bursts_are_noticed(folder):
    assert (
        "in place of averages"
        in caveats(folder.run(active("averages = 8"), lab('duty = "50 %"')))["signal-unsteady"]
    )


@pytest.mark.parametrize("driver", ["keysight-x", "tinysa"])
def test_a_signal_that_is_wider_than_the_filter_is_noticed(folder, driver):
    wide = lab('bandwidth = "125 kHz"', driver=driver)
    data = folder.run(active(), wide)
    assert error_db(data) > 1.5 and "signal-too-wide" in caveats(data)
    data = folder.run(active('bandwidth = "850 kHz"' if driver == "tinysa" else 'bandwidth = "1 MHz"'), wide)
    assert error_db(data) < 0.2


@pytest.mark.parametrize(("error", "words"), [("300 kHz", "edge of the span"), ("2 MHz", "near 870")])
def test_a_carrier_beside_the_span_is_found(folder, error, words):
    assert (
        words in caveats(folder.run(active(), lab(f'frequency_error = "{error}"')))["carrier-off-frequency"]
    )


def test_a_battery_that_runs_down_shows_although_a_person_turns_the_polarisation(folder):
    both = '[polarisation]\nvalues = ["horizontal", "vertical"]\n'
    data = folder.run(active("", AZIMUTH, both), lab(simulation='drift_per_hour = "-30 dB"'), simulate=True)
    assert "battery" in caveats(data)["drift"]


def test_a_lost_link_is_retried_and_a_stopped_run_resumes(folder):
    faults = fault("analyser", "drop", 10), fault("rotator", "stall", 4)
    with pytest.raises(LabctlError, match="of 9 points are stored") as stopped:
        folder.run(active(), lab("", *faults))
    assert "RF" not in str(stopped.value)
    labctl.resume(folder.output)
    data = folder.read()
    assert error_db(data) < 0.1 and not caveats(data)
    assert "retry" in [event["kind"] for event in data.attrs["events"]]


def test_a_served_device_follows_the_plan(folder):
    folder.write("", lab().replace(instrument("rotator", "rotctld"), ""))
    with served_bench(folder.bench, 0, False) as served:
        real = instrument("analyser", "keysight-x", resource=served["instruments"][0]["resource"]) + LINK
        by_hand = '[azimuth]\nvalues = ["40 deg"]\nprompt = "Turn to {value}"\n'
        text = active("", by_hand, frequency=CHANNEL.replace("868", "2440"))
        assert error_db(folder.run(text, real, operator=answers())) < 0.1


@pytest.mark.parametrize(
    ("plan_text", "bench_text", "cause"),
    [
        (active(source='power = "0 dBm"'), lab(), "cannot set the power"),
        (active(measure='["S21"]'), lab(), 'needs measure = ."level".'),
        (active("max_hold = 5\naverages = 2"), lab(), "mix bursts with pauses"),
        (active(), lab(link=LINK + 'tx_loss = "1 dB"\n'), "no transmit cable"),
        (plan("[receiver]\nmax_hold = 5\n", measure='["level"]'), lab(), "needs active = true"),
        (plan(measure='["level"]', power=None), lab(), "or with active = true"),
    ],
    ids=range(6),
)
def test_what_does_not_fit_an_active_device_is_refused(folder, plan_text, bench_text, cause):
    with pytest.raises(InputError, match=cause):
        folder.run(plan_text, bench_text)
