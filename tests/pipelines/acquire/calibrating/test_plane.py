"""Each cable's loss counts once, wherever the through was made."""

import shlex

import numpy as np
import pytest

import labctl
from pipelines.acquire.dialogue import Person
from tests.pipelines.acquire.calibrating.people import (
    BAND,
    LOSSES,
    NAMED,
    PLAN,
    RAW,
    TRUE_DBI,
    cabled,
    calibrate,
    codes,
    doubts,
    gains,
    person,
    slip,
)
from tests.pipelines.acquire.labs import plan

TRUE = pytest.approx(TRUE_DBI, abs=0.02)


@pytest.mark.parametrize(
    ("answer", "through", "stated", "remarks"),
    [
        ("y", "cables", LOSSES, ["loss-in-through"]),
        (" Yes ", "cables", "", []),
        ("n", "ports", LOSSES, []),
        ("tx", "tx", LOSSES, ["loss-in-through"]),
        ("rx", "rx", 'tx_loss = "1.5 dB"\n', []),
    ],
)
def test_the_gain_is_right_wherever_the_through_was_made(folder, answer, through, stated, remarks):
    assert calibrate(folder, cabled(stated=stated), operator=person(Will=answer))["through"] == through
    data = folder.run(PLAN, cabled(stated=stated))
    assert codes(data) == remarks and data.attrs["through"] == through
    assert gains(labctl.gain(data)) == TRUE


def test_the_simulated_through_has_the_loss_and_the_delay_of_its_cables(folder):
    found = [
        calibrate(folder, cabled(simulation=""), through=where)["readings"][-1]
        for where in ("cables", "ports")
    ]
    assert [row["level_db"] for row in found] == pytest.approx([-4, 0], abs=0.01)
    assert [row["delay_s"] for row in found] == pytest.approx([40e-9, 0], abs=1e-10)


def test_a_loss_given_later_does_not_count_twice(folder):
    calibrate(folder, cabled(stated=""), through="cables")
    folder.run(PLAN, cabled(stated=""))
    assert labctl.gain(folder.output)["points"][0]["eirp_dbm"] is None
    result = labctl.gain(folder.output, tx_loss="1.5 dB", rx_loss="2.5 dB", output=folder.path / "gain.h5")
    assert gains(result) == TRUE and "loss-in-through" in codes(result)
    assert result["points"][0]["eirp_dbm"] == pytest.approx(0 - 1.5 + 2.15)
    assert gains(labctl.gain(folder.path / "gain.h5", rx_loss="9 dB")) == TRUE


@pytest.mark.slow
def test_a_loss_that_is_left_out_holds_back_a_verdict_until_it_is_given(folder):
    calibrate(folder, cabled(stated=""), through="ports")
    assert doubts(labctl.check(folder.plan, folder.bench)) == ["loss-left-out"]
    folder.run(PLAN, cabled(stated=""))
    assert doubts(folder.result) == ["loss-left-out"]
    half = labctl.gain(folder.output, tx_loss="1.5 dB")
    assert "no rx_loss is stated" in half.caveats[codes(half).index("loss-left-out")].message
    whole = labctl.gain(folder.output, tx_loss="1.5 dB", rx_loss="2.5 dB")
    assert gains(whole) == TRUE and "loss-left-out" not in codes(whole)
    wanted = folder.path / "wanted.toml"
    wanted.write_text('[[bands]]\nstart = "110 MHz"\nstop = "130 MHz"\nmin_gain = "-10 dBi"\nmax_vswr = 2\n')
    assert "loss-left-out" in codes(labctl.verify(folder.output, requirements=wanted))
    assert "loss-left-out" not in codes(
        labctl.verify(folder.output, requirements=wanted, tx_loss="1.5 dB", rx_loss="2.5 dB")
    )
    page = labctl.report(folder.output, output=folder.path / "a.html", tx_loss="1.5 dB", rx_loss="2.5 dB")
    assert "loss-left-out" not in codes(page)


@pytest.mark.slow
@pytest.mark.parametrize("word", ["", "y", None])
@pytest.mark.parametrize("measure", ['["S11", "S21"]', '["S21"]'])
def test_a_script_that_always_goes_on_leaves_the_stated_cables_out(folder, word, measure):
    text = plan(measure=measure, frequency=BAND)
    result = calibrate(folder, cabled(), text, operator=lambda prompt: word)
    assert (result["through"], codes(result)) == ("ports", ["through-unanswered"] * (word == "y"))
    assert gains(labctl.gain(folder.run(text, cabled()))) == TRUE


def test_a_script_with_one_answer_for_each_standard_still_gets_its_file(folder):
    answers = iter([""] * 4)
    assert calibrate(folder, cabled(), operator=lambda prompt: next(answers))["check_passed"] is None
    assert gains(labctl.gain(folder.run(PLAN, cabled()))) == TRUE


@pytest.mark.slow
def test_without_an_answer_or_stated_losses_nothing_is_recorded(folder):
    assert calibrate(folder, cabled(stated=""))["through"] is None
    data = folder.run(PLAN, cabled(stated=""))
    assert gains(labctl.gain(data, rx_loss="1 dB")) == pytest.approx(TRUE_DBI + 1, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("through", ["cables", "ports", "rx"])
def test_the_bench_states_the_plane_of_the_own_calibration(folder, through):
    data = folder.run(PLAN, cabled(vna=f'through = "{through}"', simulation=""))
    assert gains(labctl.gain(data)) == TRUE
    assert codes(data) == ["loss-in-through"] * (through != "ports")


@pytest.mark.slow
def test_the_file_counts_where_the_bench_says_otherwise(folder):
    text = cabled(vna=f'{NAMED}through = "cables"')
    assert calibrate(folder, text)["through"] == "cables"
    calibrate(folder, text, through="ports")
    data = folder.run(PLAN, text)
    assert gains(labctl.gain(data)) == TRUE and codes(data) == ["through-differs"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("said", "really", "options"),
    [
        ("ports", ("tx", "rx"), {"simulation": ""}),
        ("ports", ("tx", "rx"), {"simulation": RAW}),
        ("cables", (), {"simulation": "", "vna": f'{NAMED}through = "ports"'}),
        ("cables", (), {"simulation": "", "vna": f'{NAMED}through = "cables"'}),
    ],
)
def test_the_through_shows_a_wrong_answer(folder, monkeypatch, said, really, options):
    slip(monkeypatch, ("through", "through", really))
    operator = person()
    assert doubts(calibrate(folder, cabled(**options), through=said, operator=operator)) == [
        "through-doubtful"
    ]
    assert "Take care: the calibration is recorded" in operator.prompts[4]
    assert "through-doubtful" in doubts(labctl.gain(folder.run(PLAN, cabled(**options))))


@pytest.mark.slow
def test_substitution_between_runs_with_different_planes(folder):
    for through, stated, name in (("cables", "", "a.h5"), ("ports", LOSSES, "b.h5"), ("ports", "", "c.h5")):
        calibrate(folder, cabled(stated=stated), through=through)
        labctl.run(folder.plan, folder.bench, folder.path / name)

    def compared(first, second):
        return labctl.gain(folder.path / first, reference=folder.path / second, reference_gain="5 dBi")

    for pair in (("a.h5", "b.h5"), ("b.h5", "a.h5"), ("c.h5", "c.h5")):
        assert gains(result := compared(*pair)) == pytest.approx(5, abs=0.02)
        assert "loss-left-out" not in codes(result)
    assert "loss-left-out" in doubts(compared("a.h5", "c.h5"))


@pytest.mark.slow
@pytest.mark.parametrize(("first", "second"), [("cables", "ports"), ("ports", "cables")])
def test_a_calibration_applied_afterwards_brings_its_plane(folder, first, second):
    calibrate(folder, cabled(), through=first)
    folder.run(PLAN, cabled())
    calibrate(folder, cabled(), through=second)
    recipe = folder.path / "recipe.toml"
    recipe.write_text('[calibrate]\ncalibration = "cal.h5"\n[export]\nformats = ["h5"]\n')
    labctl.process(recipe, [folder.output], output=folder.path / "out")
    data = labctl.read(next((folder.path / "out").rglob("data.h5")))
    assert data.attrs["through"] == second and np.abs(data["gain"] - TRUE_DBI).max() < 0.02


@pytest.mark.slow
def test_a_cable_sweep_on_a_calibration_that_holds_the_cable(folder):
    calibrate(folder, cabled(), through="cables")
    assert codes(folder.run(plan(measure='["S21"]', top='cable = "tx"'), cabled()))[-1] == "cable-in-through"


def test_a_bench_may_name_the_file_before_it_is_made(folder, cli):
    folder.write(PLAN, cabled())
    assert codes(labctl.check(folder.plan, folder.bench)) == ["calibration-to-be-made"]
    refusal = cli("run", folder.plan, "--bench", folder.bench, "-o", folder.output, "--simulate")
    assert refusal.code == 2 and not folder.output.exists()
    pasted = shlex.split(refusal.err.splitlines()[-1].replace("\\", "/"))[1:]
    assert cli(*pasted).code == 0 and (folder.path / "cal.h5").exists()
    assert (cli(*pasted).code, cli(*pasted, "--force", "--through", "cables").code) == (2, 0)
    assert codes(labctl.check(folder.plan, folder.bench)) == ["loss-in-through"]


@pytest.mark.parametrize(
    ("text", "bench_text", "options", "message"),
    [
        (PLAN, cabled(vna=""), {}, "names no instruments.vna.calibration"),
        (PLAN, cabled(), {"through": "cable"}, "cables"),
        (plan(measure='["S11"]'), cabled(), {"through": "cables"}, "measures no S21"),
        (plan(measure='["level"]'), cabled(), {}, "reference antenna"),
        (PLAN, cabled(), {"through": "ports", "reference": True}, "needs no through"),
        (PLAN, cabled(vna='through = "yes"'), {}, "'cables', 'ports'"),
    ],
)
def test_bad_requests_are_named(folder, text, bench_text, options, message):
    with pytest.raises(labctl.InputError, match=message):
        calibrate(folder, bench_text, text, **options)


def test_losses_on_a_real_vna_of_unknown_plane_get_a_remark(folder):
    data = folder.run(PLAN, cabled(vna="", simulation=""))
    assert "through-unknown" not in codes(labctl.gain(data))
    data.attrs["instruments"]["vna"] |= {"resource": "GPIB0::16::INSTR", "identity": "Keysight,N5227B,1,1"}
    result = labctl.gain(data)
    assert "through-unknown" in codes(result) and gains(result) == TRUE and not doubts(result)


@pytest.mark.parametrize(
    ("stated", "through", "enter"), [("", "cables", "yes"), ('tx_loss = "1.5 dB"\n', "rx", "rx")]
)
def test_a_person_who_only_presses_enter_cannot_count_a_loss_twice(folder, stated, through, enter):
    shown = []
    at_the_terminal = Person(lambda lines: shown.extend(lines) or "")
    assert calibrate(folder, cabled(stated=stated), operator=at_the_terminal)["through"] == through
    assert f"Enter: {enter}," in "".join(shown)
    data = folder.run(PLAN, cabled(stated=stated))
    assert gains(labctl.gain(data, tx_loss="1.5 dB", rx_loss="2.5 dB")) == TRUE
