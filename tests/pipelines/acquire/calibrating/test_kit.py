import tomllib

import numpy as np
import pytest

import labctl
from pipelines.acquire.definition.kit import Kit
from pipelines.files.toml import validate
from tests.pipelines.acquire.calibrating.people import cabled, calibrate
from tests.pipelines.acquire.labs import plan

# The plug standards of Keysight's 85033E, as its maker defines them.
KIT_85033E = """
open_delay = "29.243 ps"
open_loss = "2.2 GΩ/s"
open_capacitance = ["49.433e-15 F", "-310.13e-27 F/Hz", "23.168e-36 F/Hz^2", "-0.15966e-45 F/Hz^3"]
short_delay = "31.785 ps"
short_loss = "2.36 Gohm/s"
short_inductance = ["2.0765 pH", "-108.54e-24 H/Hz", "2.1705e-33 H/Hz²", "-0.01e-42 H/Hz³"]
"""
FREQUENCY_HZ = np.array([1e6, 868e6, 3e9, 9e9])


def kit_of(text):
    return validate(tomllib.loads(text), Kit, "kit")


def test_the_85033e_agrees_with_its_makers_formulas():
    f, omega = FREQUENCY_HZ, 2 * np.pi * FREQUENCY_HZ
    farad = 49.433e-15 - 310.13e-27 * f + 23.168e-36 * f**2 - 0.15966e-45 * f**3
    henry = 2.0765e-12 - 108.54e-24 * f + 2.1705e-33 * f**2 - 0.01e-42 * f**3
    ends = {
        "open": (1 / (1j * omega * farad), 29.243e-12, 2.2e9),
        "short": (1j * omega * henry, 31.785e-12, 2.36e9),
    }
    for name, (end_ohm, delay_s, loss) in ends.items():
        nepers = loss * delay_s / 100 * np.sqrt(f / 1e9)
        line_ohm = 50 + (1 - 1j) * loss / (2 * omega) * np.sqrt(f / 1e9)
        tanh = np.tanh(nepers + 1j * (omega * delay_s + nepers))
        seen_ohm = line_ohm * (end_ohm + line_ohm * tanh) / (line_ohm + end_ohm * tanh)
        assert kit_of(KIT_85033E).response(name, f) == pytest.approx(
            (seen_ohm - 50) / (seen_ohm + 50), abs=2e-5
        )


def test_the_open_and_the_short_of_the_85033e_stay_opposite():
    """Its maker chose the offsets for that. Without the polynomials they are 16° apart at 9 GHz."""
    kit = kit_of(KIT_85033E)
    apart = -kit.response("open", FREQUENCY_HZ) / kit.response("short", FREQUENCY_HZ)
    assert np.abs(np.angle(apart, deg=True)).max() < 2.5


def test_a_quarter_wave_of_75_ohm_line():
    kit = kit_of(
        "".join(f'{name}_delay = "250 ps"\n{name}_impedance = "75 ohm"\n' for name in ("load", "through"))
    )
    # It turns 50 Ω into 112.5 Ω, which reflects 5/13 and so passes 12/13.
    assert kit.response("load", np.array([1e9])) == pytest.approx(5 / 13)
    assert kit.response("through", np.array([1e9])) == pytest.approx(-12j / 13)


def test_coefficients_per_gigahertz_mean_the_same():
    text = 'open_capacitance = ["49.433fF", "-0.31013 fF/GHz", "0.023168 fF/GHz^2", "-0.00015966 fF / GHz³"]'
    assert kit_of(text).open_capacitance_farad == pytest.approx(
        kit_of(KIT_85033E).open_capacitance_farad, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open_capacitance = [49.433]", "has no unit"),
        ('open_capacitance = ["49 fF", "-310.13 F/Hz"]', "power of ten"),
        ('open_capacitance = ["49 fF", "23e-36 F/Hz^2"]', "coefficient 1"),
        ('short_inductance = "2 pF"', "wrong unit"),
        ("short_inductance = []", "up to 4"),
        ('open_delay = "30 ps"\nopen_loss = "0.01 dB"', "Gohm/s"),
        ('open_loss = "2.2 Gohm/s"', "need open_delay"),
    ],
)
def test_a_slip_in_a_kit_is_named(text, message):
    with pytest.raises(labctl.InputError, match=message):
        kit_of(text)


def test_a_described_kit_gives_the_true_match(folder):
    text = plan(measure='["S11"]', frequency='[frequency]\nvalues = ["868 MHz", "3 GHz"]\n')
    errors = []
    for described in (KIT_85033E, ""):
        bench_text = cabled(f"[simulation.kit]{KIT_85033E}[kit]{described}")
        calibrate(folder, bench_text, text)
        errors.append(np.abs(folder.run(text, bench_text)["s11"].values - (6 + 8j) / (106 + 8j)).max())
    assert errors[0] < 1e-4 and errors[1] > 0.05
