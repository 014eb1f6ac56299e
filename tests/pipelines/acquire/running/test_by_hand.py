import os
import subprocess
import sys

import numpy as np
import pytest

import labctl
from tests.conftest import needs_terminal
from tests.pipelines.acquire.labs import AZIMUTH, LENGTHS, answers, assert_lopsided, bench, gain_dbi, plan

WIDE = '[frequency]\nstart = "130 MHz"\nstop = "160 MHz"\npoints = 301\n'
TRIMMING = plan(LENGTHS, measure='["S11"]', frequency=WIDE), bench(antenna="whip")
MANUAL = bench().replace('"rotctld"', '"manual"')


def test_each_length_is_asked_for_with_rf_off_and_moves_the_resonance(folder, ranges):
    seen = []
    data = folder.run(
        *TRIMMING, operator=lambda text: seen.append((text, ranges[0].bench.responders["vna"].rf_on))
    )
    assert [text.split(".")[0] for text, _ in seen[:3]] == ["Cut to 52 cm", "Cut to 50 cm", "Cut to 48 cm"]
    assert len(seen) == 4 and not any(rf_on for _, rf_on in seen)
    assert list(data["length"].values) == [0.52, 0.5, 0.48] and data["length"].attrs["units"] == "m"
    resonance_hz = abs(data["s11"].imag).idxmin("frequency").values
    assert resonance_hz == pytest.approx(0.95 * 299_792_458 / 4 / data["length"].values, rel=1e-3)


def test_notes_go_to_the_step_before_and_a_repeat_replaces_it(folder):
    operator = answers(
        "n too early", "", "", "n Aufbau gestört", "what?", "n " + "x" * 501, "r", "", "", "n last"
    )
    data = folder.run(*TRIMMING, operator=operator)
    assert [(note["text"], note["at"]) for note in data.attrs["notes"]] == [
        ("Aufbau gestört", {"length": 0.5}),
        ("last", {"length": 0.48}),
    ]
    assert operator.prompts[1].startswith("There is no step yet")
    assert operator.prompts[5].startswith("Not understood") and operator.prompts[6].startswith("Not noted")
    assert operator.prompts[7].startswith("Cut to 50 cm")
    assert [event["text"] for event in data.attrs["events"] if event["kind"] == "repeat"] == [
        "the operator repeats length 0.5"
    ]
    assert data["done"].all()


def test_a_repeat_measures_the_whole_step_again_and_nothing_else(folder):
    before = []

    def operator(prompt):
        if prompt.startswith("All points") and not before:
            before.append(folder.read()["time"].values)
            return "r"
        return ""

    data = folder.run(plan(LENGTHS, AZIMUTH), bench(), operator=operator)
    assert (data["time"].values > before[0]).sum(axis=1).tolist() == [0, 0, 9]
    assert_lopsided(data)


def test_the_operator_can_stop_and_go_on_later(folder):
    with pytest.raises(labctl.RunInterrupted, match="1 of 3 points"):
        folder.run(*TRIMMING, operator=answers("", "q"))
    with pytest.raises(labctl.InputError, match="needs a person"):
        labctl.resume(folder.output)
    operator = answers()
    assert labctl.resume(folder.output, operator=operator)["points_done"] == 3
    assert operator.prompts[0].startswith("Cut to 50 cm")


@pytest.mark.parametrize("texts", [TRIMMING, (plan(AZIMUTH), MANUAL)])
def test_without_a_terminal_it_fails_before_it_starts_unless_simulated(folder, cli, texts):
    command = folder.command(*texts)
    outcome = cli(*command)
    assert outcome.code == 2 and "needs a person" in outcome.err and not folder.output.exists()
    assert cli(*command, "--simulate").code == 0


def test_a_manual_rotator_takes_repeats_and_notes_too(folder):
    operator = answers("", "", "n wobbled", "r")
    data = folder.run(plan(AZIMUTH), MANUAL, operator=operator)
    assert [prompt.split(". [")[0].split()[-1] for prompt in operator.prompts[:6]] == [
        *("0°", "40°", "80°", "80°", "40°", "80°")
    ]
    assert data.attrs["notes"][0]["at"] == {"azimuth": 40}
    assert_lopsided(data)


@pytest.mark.parametrize("measure", ['["S21"]', '["level"]'])
def test_a_dipole_is_retuned_once_for_each_frequency(folder, measure):
    retuned = '[frequency]\nvalues = ["108 MHz", "137 MHz"]\nprompt = "Tune to {value} {other}"\n'
    operator = answers()
    data = folder.run(plan(AZIMUTH, measure=measure, frequency=retuned), bench(), operator=operator)
    assert [p.split(".")[0] for p in operator.prompts[:-1]] == [
        "Tune to 108 MHz {other}",
        "Tune to 137 MHz {other}",
    ]
    assert data["done"].dims == ("azimuth", "frequency")
    assert_lopsided(data)


@pytest.mark.parametrize("labels", ['"horizontal", "vertical"', '"co", "cross"'])
def test_polarisation_by_hand_with_a_return_for_drift(folder, labels):
    operator = answers()
    text = plan(AZIMUTH, f"[polarisation]\nvalues = [{labels}]\n", top="drift = true")
    data = folder.run(text, bench(), operator=operator)
    assert len(operator.prompts) == 4
    assert gain_dbi(data).sel(azimuth=40).mean("frequency").values == pytest.approx([8, -17], abs=0.1)
    assert abs(data["drift"]).max() < 0.05


def test_each_antenna_of_a_series_is_put_up(folder):
    series = '[[series]]\nname = "antenna"\nvalues = ["reference", "mine"]\n'
    data = folder.run(plan(series, '[azimuth]\nvalues = ["0 deg", "40 deg"]\n'), bench(), simulate=True)
    assert gain_dbi(data).max("azimuth").mean("frequency").values == pytest.approx([2.15, 8], abs=0.02)


@needs_terminal
@pytest.mark.slow
def test_at_a_real_terminal(folder):
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-m", "labctl", *folder.command(*TRIMMING)]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, env=environment
    ) as process:
        shown = b""
        for count, answer in enumerate([b"\n", b"n bent\n", b"\n", b"\n", b"\n"], 1):
            while shown.count(b"q: stop]") < count:
                shown += os.read(keyboard, 4096)
            os.write(keyboard, answer)
        assert process.wait(60) == 0
    os.close(keyboard)
    os.close(terminal)
    assert b"Cut to 48 cm" in shown and b"left" in shown
    assert folder.read().attrs["notes"][0]["text"] == "bent" and not np.isnan(folder.read()["s11"]).any()
