import re

import numpy as np
import pytest

import labctl
from tests.pipelines.acquire.labs import AZIMUTH, LENGTHS, answers, bench, lopsided_dbi, plan

MANUAL = bench().replace('"rotctld"', '"manual"')
THREE_ANGLES = '[azimuth]\nvalues = ["0 deg", "40 deg", "160 deg"]\n'


def received_db(azimuth_deg, frequency_hz):
    """By Friis, for the range of ``bench`` and 0 dBm."""
    path_db = 20 * np.log10(4 * np.pi * 3 * frequency_hz / 299_792_458)
    return lopsided_dbi(azimuth_deg) + 2.15 - 12.5 - 2.45 - path_db


def shown(pattern, prompts):
    return [float(re.search(pattern, prompt)[1]) for prompt in prompts]


@pytest.mark.parametrize(("measure", "said"), [("S21", r"S21 (\S+) dB"), ("level", r"level (\S+) dBm")])
def test_a_manual_rotator_shows_the_level_of_the_angle_before(folder, measure, said):
    operator = answers()
    folder.run(plan(THREE_ANGLES, measure=f'["{measure}"]'), MANUAL, operator=operator)
    assert "Last reading" not in operator.prompts[0]
    expected_db = received_db(np.array([0, 40, 160]), 122.5e6)
    assert shown(f"{said} at 122.5 MHz", operator.prompts[1:]) == pytest.approx(expected_db, abs=0.2)


def test_after_a_turn_by_motor_the_peak_is_shown(folder):
    operator = answers()
    folder.run(plan(AZIMUTH, '[polarisation]\nvalues = ["co", "cross"]\n'), bench(), operator=operator)
    peaks_db = shown(r"highest S21 (\S+) dB at 122.5 MHz, azimuth 40 deg", operator.prompts[1:])
    assert peaks_db == pytest.approx(received_db(40, 122.5e6) - np.array([0, 25]), abs=0.2)


def test_retuning_shows_the_frequency_just_measured(folder):
    operator = answers()
    retuned = '[frequency]\nvalues = ["108 MHz", "137 MHz"]\nprompt = "Tune to {value}"\n'
    folder.run(plan(frequency=retuned), bench(), operator=operator)
    for prompt, mhz in zip(operator.prompts[1:], (108, 137), strict=True):
        # The lopsided antenna has 56 + j8 Ω.
        assert f"VSWR 1.21 (56.0 + j8.0 ohm) at {mhz} MHz" in prompt
        assert shown(rf"S21 (\S+) dB at {mhz} MHz", [prompt]) == pytest.approx(
            [received_db(0, mhz * 1e6)], abs=0.1
        )


def test_a_stored_calibration_is_applied_and_a_missing_one_is_named(folder):
    text = plan(LENGTHS, measure='["S11"]')
    raw, calibrated = answers(), answers()
    folder.run(text, bench(simulation="vna_corrected = false"), operator=raw)
    assert "not calibrated" in raw.prompts[1] and "VSWR 1.21" not in raw.prompts[1]
    labctl.calibrate(folder.plan, folder.bench, folder.path / "cal.h5", simulate=True)
    with_file = bench(vna='calibration = "cal.h5"', simulation="vna_corrected = false")
    folder.run(text, with_file, operator=calibrated)
    assert "not calibrated" not in calibrated.prompts[1] and "VSWR 1.21" in calibrated.prompts[1]
