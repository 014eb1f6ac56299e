"""Each standard is checked as it is measured, and the calibration at its end."""

import re

import numpy as np
import pytest

import labctl
from pipelines.acquire.calibrating.judging import Judge
from pipelines.acquire.definition.kit import Kit
from tests.pipelines.acquire.calibrating.people import (
    BAND,
    PLAN,
    RAW,
    cabled,
    calibrate,
    codes,
    doubts,
    person,
    slip,
)
from tests.pipelines.acquire.labs import plan

# The lopsided antenna's 56 + j8 Ω.
REFLECTION = pytest.approx((6 + 8j) / (106 + 8j), abs=2e-4)


def asked_for(operator):
    return [word for prompt in operator.prompts for word in re.findall("OPEN|SHORT|LOAD|THROUGH", prompt)]


def test_each_prompt_shows_the_last_reading_and_names_one_standard(folder):
    result = calibrate(folder, cabled(simulation=""), operator=(operator := person(Will="y")))
    assert asked_for(operator) == ["OPEN", "SHORT", "LOAD", "THROUGH", "LOAD"]
    assert operator.prompts[1].startswith("The open reads 0.0 dB, with a delay of 0.0 ns.\nConnect the SHORT")
    assert operator.prompts[5].startswith("The through reads -4.0 dB, with a delay of 40.0 ns.")
    assert "It cannot show that the standards are right" in operator.prompts[6]
    assert result["check_passed"] and result["check_error"] < 1e-3


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (("short", "open"), "the open and the short read alike"),
        (("load", "short"), "the short and the load read alike"),
        (("through", "load"), "the through reads below -60 dB"),
    ],
)
def test_a_standard_that_was_left_on_is_asked_for_again_at_once(folder, monkeypatch, mistake, said):
    slip(monkeypatch, mistake)
    operator = person()
    assert codes(calibrate(folder, cabled(), operator=operator)) == []
    again = next(prompt for prompt in operator.prompts if said in prompt)
    assert mistake[0].upper() in again
    assert folder.run(PLAN, cabled())["s11"].values == REFLECTION


@pytest.mark.slow
def test_after_four_tries_it_gives_up_and_keeps_the_old_file(folder, monkeypatch):
    calibrate(folder, cabled())
    before = (folder.path / "cal.h5").read_bytes()
    slip(monkeypatch, *[("short", "open")] * 4)
    with pytest.raises(labctl.InputError, match="the open and the short read alike"):
        calibrate(folder, cabled())
    assert (folder.path / "cal.h5").read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulation", "mistakes", "said"),
    [
        (RAW, [("short", "load"), ("load", "short")], "the short reflects so little"),
        ("", [("open", "short"), ("short", "open")], "may have been swapped"),
    ],
)
def test_standards_in_the_wrong_order_put_the_match_in_doubt(folder, monkeypatch, simulation, mistakes, said):
    slip(monkeypatch, *mistakes)
    result = calibrate(folder, cabled(simulation=simulation), operator=(operator := person()))
    assert "standard-doubtful" in doubts(result, "vswr") and said in operator.prompts[2]


@pytest.mark.slow
def test_an_earlier_standard_is_repeated_by_its_name(folder, monkeypatch):
    slip(monkeypatch, ("open", "antenna"))
    result = calibrate(
        folder, cabled(), operator=(operator := person(LOAD=["r nothing", "r  Open"], **{"LOAD again": "r"}))
    )
    assert asked_for(operator) == ["OPEN", "SHORT", "LOAD", "LOAD", "OPEN", "LOAD", *["THROUGH", "LOAD"] * 2]
    assert "Take care: the open reflects so little" in operator.prompts[2]
    assert operator.prompts[3].startswith("Not understood.")
    assert codes(result) == [] and result["standards"] == ["open", "short", "load", "through"]
    assert folder.run(PLAN, cabled())["s11"].values == REFLECTION


@pytest.mark.slow
def test_the_check_finds_that_an_antenna_stood_in_for_the_load(folder, monkeypatch):
    slip(monkeypatch, ("load", "antenna"))
    assert doubts(calibrate(folder, cabled()), "vswr") == ["calibration-check-failed"]
    assert codes(folder.run(PLAN, cabled())) == ["calibration-check-failed"]
    slip(monkeypatch, ("load", "antenna"))
    assert codes(calibrate(folder, cabled(), operator=person(again="r load"))) == []


def test_only_a_second_load_shows_that_the_first_is_wrong(folder):
    bad = '[simulation.kit]\nload = "60 ohm"\n'
    assert calibrate(folder, cabled(bad))["check_passed"]
    assert not calibrate(folder, cabled(bad, '[kit]\ncheck_load = "75 ohm"\n'))["check_passed"]
    assert calibrate(folder, cabled(bad, '[kit]\nload = "60 ohm"\ncheck_load = "75 ohm"\n'))["check_passed"]


@pytest.mark.slow
def test_without_a_load_the_through_is_made_again(folder, monkeypatch):
    slip(monkeypatch, ("through", "through"), ("through", "through", ["tx"]))
    result = calibrate(folder, cabled(), plan(measure='["S21"]', frequency=BAND))
    assert (result["check_standard"], doubts(result)) == ("through", ["calibration-check-failed"])


@pytest.mark.slow
def test_stopping_saves_nothing_and_skipping_the_check_says_so(folder):
    with pytest.raises(labctl.RunInterrupted):
        calibrate(folder, cabled(), operator=person(LOAD="q"))
    assert not (folder.path / "cal.h5").exists()
    assert (
        calibrate(folder, cabled(), operator=person(**{"LOAD again": "s"}))["check"]
        == "The check was skipped."
    )


@pytest.mark.parametrize("state", ["on", "off"])
def test_the_open_and_the_short_show_a_cable_that_the_through_lacks(state):
    frequency_hz = np.linspace(850e6, 880e6, 61)
    cable = 10 ** (-2 / 20) * np.exp(-2j * np.pi * frequency_hz * 20e-9)
    seen = {"open": cable**2, "short": -(cable**2), "load": 0 * cable}
    judge = Judge(frequency_hz, Kit(), {"S11": state, "S21": state})
    assert judge.doubts(seen | {"through": cable * cable}, "cables") == []
    assert judge.doubts(seen | {"through": cable / cable}, "ports") == []
    assert [c.code for c in judge.doubts(seen | {"through": cable / cable}, "cables")] == ["through-doubtful"]


def test_a_quarter_wave_of_cable_is_not_taken_for_swapped_standards():
    frequency_hz = np.linspace(144e6, 146e6, 11)
    there_and_back = np.exp(-1j * np.pi * frequency_hz / 145e6)
    judge = Judge(frequency_hz, Kit(), {"S11": "on", "S21": "on"})
    assert judge.doubts({"open": there_and_back, "short": -there_and_back}, None) == []


@pytest.mark.parametrize("delay_s", [3e-9, 3.5e-9, 12e-9, 170e-9, -4e-9])
@pytest.mark.parametrize(
    ("own", "sign", "is_doubted"), [("on", -1, True), ("on", 1, False), ("off", -1, False)]
)
def test_swapped_standards_are_seen_behind_a_cable(delay_s, own, sign, is_doubted):
    frequency_hz = np.linspace(115e6, 170e6, 101)
    skin_effect = (1 + 1j) * 0.2 * np.sqrt(frequency_hz / 145e6)
    echo = sign * np.exp(-2j * np.pi * frequency_hz * delay_s - skin_effect)
    doubts = Judge(frequency_hz, Kit(), {"S11": own, "S21": own}).doubts({"open": echo, "short": -echo}, None)
    assert ["swapped" in doubt.message for doubt in doubts] == [True] * is_doubted


@pytest.mark.parametrize(
    ("key", "right", "slip"),
    [
        ("open_delay", "29 ps", "29 ns"),
        ("short_delay", "32 ps", "32 ns"),
        ("open_capacitance", "49 fF", "49 pF"),
    ],
)
def test_a_slip_in_a_unit_of_the_kit_puts_the_match_in_doubt(key, right, slip):
    frequency_hz, ones = np.linspace(144e6, 146e6, 11), np.ones(11, complex)

    def doubts_with(value):
        judge = Judge(frequency_hz, Kit.model_validate({key: value}), {"S11": "off", "S21": "off"})
        return judge.doubts({"open": ones, "short": -ones}, None)

    (doubt,) = doubts_with(slip)
    assert slip in doubt.message and doubt.doubts("vswr") and not doubts_with(right)
