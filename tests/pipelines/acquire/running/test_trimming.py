import re

import h5py
import numpy as np
import pytest

import labctl
from pipelines.report.live import LiveView
from tests.pipelines.acquire.labs import AZIMUTH, LENGTHS, answers, bench, plan

SWEEP = '[frequency]\nstart = "115 MHz"\nstop = "170 MHz"\npoints = 111\n'
TARGET = '[trimming]\nbands = ["144 MHz..146 MHz"]\n'
FROM_54 = '[[series]]\nname = "length"\nstart = "54 cm"\n'
WHIP = bench(antenna="whip")


def trimming(*tables):
    return plan(*tables, measure='["S11"]', frequency=SWEEP)


def resonance_hz(length_m):
    """The built-in whip resonates at 0.95 of a quarter wave."""
    return 0.95 * 299_792_458 / 4 / np.asarray(length_m)


def assert_whip_had(data, lengths_m):
    assert data["length"].values.tolist() == lengths_m
    assert abs(data["s11"].imag).idxmin("frequency").values == pytest.approx(resonance_hz(lengths_m), abs=3e5)


def codes(result):
    return {caveat["code"] for caveat in result["caveats"]}


def test_the_template_follows_the_advice_and_match_and_report_know_its_band(tmp_path):
    plan_path, bench_path = labctl.init("trimming", tmp_path)["outputs"]
    run = tmp_path / "run.h5"
    result = labctl.run(plan_path, bench_path, run, simulate=True)
    assert result["points_done"] == result["points_total"] <= 6
    match = labctl.match(run)
    assert [(row["start_hz"], row["holds"]) for row in match["wanted_bands"]] == [(144e6, True)]
    assert resonance_hz(match["best_length_m"]) == pytest.approx(144e6, rel=0.005) and not match["caveats"]
    assert labctl.match(run, limit=1.2)["wanted_bands"][0]["holds"] is False
    assert labctl.match(run, band="137 MHz")["wanted_bands"][0]["start_hz"] == 137e6
    labctl.report(run, tmp_path / "report.html")
    assert "optimum length" in (tmp_path / "report.html").read_text("utf-8").lower()


def test_the_advice_ends_within_a_limit_that_a_longer_whip_would_miss(folder):
    # The first band wants 52 cm, and the second is within its limit only below 51.4 cm.
    bands = '[trimming]\nbands = ["137 MHz..138 MHz", "144 MHz..148 MHz"]\n'
    folder.run(trimming(bands, FROM_54), WHIP, simulate=True)
    last = labctl.match(folder.output)["trimming"][-1]
    assert last["holds"] and 0.508 < last["length_m"] < 0.514


def test_typed_lengths_are_the_runs_and_q_finishes_it(folder):
    operator = answers("55 cm", "52,5 cm", "n bent", "507mm", "q")
    data = folder.run(trimming(TARGET, "limit = 1.8\n", FROM_54), WHIP, operator=operator)
    assert_whip_had(data, [0.55, 0.525, 0.507])
    assert data.attrs["notes"][0]["at"] == {"length": 0.525}
    assert (folder.result["points_done"], folder.result["points_total"]) == (3, 3)
    match = labctl.match(folder.output)
    assert "run-unfinished" not in codes(match) and match["limit_vswr"] == 1.8
    assert (
        f"VSWR up to {match['trimming'][1]['band_1_vswr']:.2f}, over its limit of 1.8" in operator.prompts[2]
    )
    assert labctl.resume(folder.output).title.startswith("Already finished")
    with h5py.File(folder.output) as file:
        assert file["raw/length"][:3].tolist() == [0.55, 0.525, 0.507]


@pytest.mark.parametrize(
    ("typed", "remark"),
    [
        ("52.5", "has no unit"),
        ("52 MHz", "not a unit of length"),
        ("-52 cm", "above zero"),
        ("54 cm", "measured already"),
        ("55 cm", "longer than the 54 cm"),
        ("2 cm", "much shorter"),
        ("52.5 mm", "much shorter"),
        ("5,250 cm", "decimals or thousands"),
    ],
)
def test_a_slip_is_not_taken(folder, typed, remark):
    operator = answers("", typed, "52.5 cm", "q")
    assert_whip_had(folder.run(trimming(TARGET, FROM_54), WHIP, operator=operator), [0.54, 0.525])
    assert remark in operator.prompts[2]


def test_a_whip_that_is_too_short_may_be_lengthened_on_purpose(folder):
    operator = answers("46 cm", "49.5 cm", "49.5 cm")
    assert_whip_had(folder.run(trimming(TARGET, FROM_54), WHIP, operator=operator), [0.46, 0.495])
    assert operator.prompts[1].startswith("Do not cut") and "too short, by roughly 3." in operator.prompts[1]
    assert "within 1 % of its best length" in operator.prompts[3]


def test_a_planned_cut_that_goes_too_far_is_warned_of(folder):
    operator = answers("", "", "q")
    steps = LENGTHS.replace('"52 cm", "50 cm"', '"54 cm", "52.5 cm"')
    assert_whip_had(folder.run(trimming(TARGET, steps), WHIP, operator=operator), [0.54, 0.525])
    assert "WARNING" not in operator.prompts[1]
    safe_cm = re.search(r"WARNING: 48 cm would be too short. Cut only to (\S+) cm", operator.prompts[2])[1]
    assert 49.4 < float(safe_cm) < 51


def test_planned_lengths_that_a_cut_has_passed_are_left_out(folder):
    steps = '[[series]]\nname = "length"\nstart = "52 cm"\nstop = "48 cm"\nstep = "1 cm"\n'
    data = folder.run(trimming(steps), WHIP, operator=answers("", "49.1 cm"))
    assert_whip_had(data, [0.52, 0.491, 0.48])
    assert not data.attrs["warnings"] and folder.result["points_total"] == 3


def test_a_repeat_mends_a_length_and_one_that_is_given_up_loses_nothing(folder):
    operator = answers("", "52.5 cm", "r", "52.2 cm", "r", "q")
    assert_whip_had(folder.run(trimming(TARGET, FROM_54), WHIP, operator=operator), [0.54, 0.522])


def test_a_run_goes_on_with_its_real_lengths_after_an_interruption(folder, monkeypatch):
    from pipelines.acquire.hardware.meters import Meter

    def operator(prompt):
        if prompt.startswith("Cut"):
            monkeypatch.setattr(Meter, "sweep", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
            return "52.5 cm"
        return "55 cm"

    with pytest.raises(labctl.RunInterrupted, match="labctl resume"):
        folder.run(trimming(TARGET, FROM_54), WHIP, operator=operator)
    monkeypatch.undo()
    assert "run-unfinished" in codes(labctl.match(folder.output))
    later = answers("", "q")
    labctl.resume(folder.output, operator=later)
    assert later.prompts[0].startswith("Cut the antenna to 52.5 cm") and "at 55 cm: res" in later.prompts[0]
    assert_whip_had(folder.read(), [0.55, 0.525])


def test_q_before_any_reading_and_the_end_of_input_leave_the_run_open(folder):
    with pytest.raises(labctl.RunInterrupted):
        folder.run(trimming(TARGET, FROM_54), WHIP, operator=answers("q"))

    def operator(prompt):
        if prompt.startswith("Cut"):
            raise EOFError

    with pytest.raises(labctl.RunInterrupted):
        labctl.resume(folder.output, operator=operator)
    assert "run-unfinished" in codes(labctl.match(folder.output))
    assert labctl.resume(folder.output, operator=answers("q"))["points_total"] == 1
    assert "run-unfinished" not in codes(labctl.match(folder.output))


def test_a_pattern_at_each_length_keeps_whole_steps(folder):
    operator = answers("", "52.5 cm", "q")
    data = folder.run(plan(TARGET, FROM_54, AZIMUTH, frequency=SWEEP), WHIP, operator=operator)
    assert data["s21"].shape == (2, 9, 111) and data["done"].all() and folder.result["points_total"] == 18


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (trimming(FROM_54), "needs .trimming. with bands"),
        (trimming(TARGET), "needs one ..series"),
        (trimming(TARGET.replace("144", "44"), FROM_54), "not within the sweep"),
        (trimming(TARGET.replace("144 MHz", "144"), FROM_54), "bands: '144' has no unit"),
        (trimming(TARGET, "limit = 0.5\n", FROM_54), "VSWR above 1"),
        (trimming(TARGET, FROM_54.replace("54 cm", "54")), "has no unit"),
        (plan(TARGET, FROM_54, measure='["S21"]', frequency=SWEEP), 'add "S11"'),
    ],
)
def test_a_plan_that_cannot_be_trimmed_by_is_refused(folder, text, message):
    with pytest.raises(labctl.InputError, match=message):
        folder.run(text, WHIP, simulate=True)


def test_watch_shows_the_vswr_with_its_band_and_the_earlier_lengths(folder, monkeypatch):
    folder.run(trimming(TARGET, FROM_54), WHIP, operator=answers("", "52 cm", "50 cm", "q"))
    drawn = []
    monkeypatch.setattr("pipelines.report.live.pictures_of", lambda charts, *_: drawn.extend(charts) or [])
    assert "144 MHz to 146 MHz: VSWR up to 1.4" in LiveView(folder.output, []).fragment()
    chart = drawn[0]
    assert [curve.label for curve in chart.curves] == [
        "length 0.5 m",
        "length 0.52 m",
        "length 0.54 m",
        "limit",
    ]
    assert (chart.marks[0].x, chart.marks[0].x_end) == (144e6, 146e6)
    assert chart.marks[1].x == pytest.approx(resonance_hz(0.5), rel=0.01)


@pytest.mark.parametrize(
    ("start", "antenna", "said"),
    [
        ("95 cm", "whip", "or far too long"),
        ("35 cm", "whip", "is too short."),
        ("54 cm", "dipole", "no advice"),
    ],
)
def test_without_a_resonance_in_the_sweep_no_figure_is_made_up(folder, start, antenna, said):
    operator = answers()
    folder.run(trimming(TARGET, FROM_54.replace("54 cm", start)), bench(antenna=antenna), operator=operator)
    assert operator.prompts[1].startswith("Do not cut") and said in operator.prompts[1]
    assert "roughly" not in operator.prompts[1] and len(operator.prompts) == 2


def test_a_stated_accuracy_keeps_twice_that_above_the_best_length(folder):
    data = folder.run(trimming(TARGET, 'accuracy = "4 mm"\n', FROM_54), WHIP, simulate=True)
    # The best length is 49.37 cm, and the advice would end near 49.6 cm.
    assert 0.5015 <= data["length"].values[-1] <= 0.508
