import signal
import threading
import time

import numpy as np
import pytest

import labctl
from instruments import SimulatedBench
from instruments.simulated.range.clock import REALISTIC, Clock
from instruments.simulated.range.model import RangeModel
from labctl.live.keys import keys_in
from pipelines.acquire.direct.beam_top import top_of_beam
from tests.pipelines.acquire import labs
from tests.terminal import CTRL_C, DOWN, LEFT, PATIENCE_S, RIGHT, Terminal, device_of, served

SIGNAL = {"peak": True, "frequency": "122.5 MHz"}
NARROW = 'limits = ["-20 deg", "20 deg"]'


@pytest.fixture
def bench(tmp_path):
    def write(*tables, text=None, **keys):
        (tmp_path / "bench.toml").write_text(text or labs.bench(*tables, **keys), encoding="utf-8")
        return tmp_path / "bench.toml"

    return write


@pytest.fixture
def slow_range():
    with SimulatedBench(RangeModel(clock=Clock(REALISTIC))) as simulated:
        yield simulated


def codes(result):
    return [caveat["code"] for caveat in result["caveats"]]


def commands(*given):
    """Each is given once the rotator rests. Then it quits."""
    left, readings = [*given, "quit"], []

    def jog():
        is_due = readings and not readings[-1]["moving"] and jog.seen < len(readings)
        jog.seen = len(readings)
        return left.pop(0) if is_due and left else None

    jog.seen = 0
    return {"jog": jog, "on_reading": readings.append}, readings


def test_it_sets_and_shows_the_angle_also_a_negative_one(cli, bench):
    with SimulatedBench() as simulated:
        resource, table = simulated.add("rotctld"), simulated.model.axis("azimuth")
        assert cli("move", "-30", "deg", "--resource", resource, "--json").json["angle_deg"] == -30
        assert table.position_deg() == -30
        offset = 'zero = "10 deg"\nturns = "counter-clockwise"'
        path = bench(text=labs.instrument("rotator", "rotctld", offset, resource))
        shown = cli("move", "--bench", path, "--json").json
        assert (shown["angle_deg"], shown["position_deg"], table.position_deg()) == (40, -30, -30)
        assert cli("move", "--by", "-5 deg", "--bench", path, "--json").json["angle_deg"] == 35
        assert table.position_deg() == -25


def test_it_turns_the_other_axes(bench):
    path = bench(labs.instrument("roll", "innco-co3000"))
    assert labctl.move("90 deg", bench=path, axis="roll")["angle_deg"] == 90
    with SimulatedBench() as simulated:
        labctl.move("20 deg", driver="rotctld", resource=simulated.add("rotctld"), axis="elevation")
        assert simulated.responders["rotator"].elevation.position_deg() == 20
        assert simulated.model.axis("azimuth").position_deg() == 0


def test_it_moves_a_linear_axis_within_its_limits(cli, bench):
    path = bench(labs.instrument("x", "grbl", 'limits = ["-100 mm", "100 mm"]'))
    assert cli("move", "-4 cm", "--axis", "x", "--bench", path, "--json").json["place_m"] == -0.04
    assert labctl.move(by="25 mm", axis="x", bench=path)["place_m"] == 0.025
    assert "beyond the end stops" in cli("move", "11 cm", "--axis", "x", "--bench", path).err


def test_limits_and_idle_options_are_refused(cli, bench):
    cases = {
        "beyond the end stops": ["30 deg"],
        "would pass a limit": ["--by", "-25 deg"],
        "has no unit": ["30"],
        "no [instruments.roll]": ["--axis", "roll"],
        "did you mean 'azimuth'": ["--axis", "azimut"],
        "needs a terminal": ["--jog"],
        "needs a person": ["--find-turns"],
        "--frequency": ["--peak"],
        "only with --peak": ["--span", "30 deg"],
        "leave the angle out": ["5 deg", "--by", "5 deg"],
        "No such option": ["--bnch"],
    }
    for message, arguments in cases.items():
        outcome = cli("move", "--bench", bench(rotator=NARROW), *arguments)
        assert outcome.code == 2 and message in outcome.err, outcome.err


def test_a_stalled_rotator_is_a_fault(cli, bench):
    outcome = cli("move", "90 deg", "--bench", bench(labs.fault("rotator", "stall", 0)))
    assert outcome.code == 3 and "stalled" in outcome.err


def test_a_step_past_a_limit_does_not_go_the_long_way_round(bench):
    given, readings = commands("by -5 deg", "by 10 deg", "by 0.1 deg", "to 45 deg", "by -5 deg")
    result = labctl.move(bench=bench(text=labs.instrument("rotator", "gs-232b")), **given)
    assert result["angle_deg"] == 40 and max(reading["angle_deg"] for reading in readings) == 45
    remarks = " ".join(reading["remark"] for reading in readings)
    assert "would pass a limit" in remarks and "at least 1°" in remarks


def test_the_stop_button_ends_a_move(slow_range):
    stop, table = threading.Event(), slow_range.model.axis("azimuth")
    result = labctl.move(
        "170 deg",
        driver="rotctld",
        resource=slow_range.add("rotctld"),
        stop=stop,
        on_reading=lambda reading: reading["angle_deg"] > 0 and stop.set(),
    )
    assert codes(result) == ["move-stopped"] and 0 < rest_of(table) < 170


@pytest.mark.parametrize(
    ("rotator", "zero_deg"), [("", 40), ('zero = "100 deg"\nturns = "counter-clockwise"', 60)]
)
def test_the_peak_gives_the_zero(bench, rotator, zero_deg):
    """The lopsided antenna's beam is at 40°."""
    result = labctl.move(bench=bench(rotator=rotator), **SIGNAL)
    assert result["zero_deg"] == pytest.approx(zero_deg, abs=0.3) and codes(result) == []
    assert result["angle_deg"] == pytest.approx(40, abs=0.3)
    assert result["bench_line"] == f'zero = "{result["zero_deg"]:g} deg"'


def test_the_uncertainty_covers_the_top_of_a_skew_beam():
    offset_deg = np.linspace(-30, 30, 25)
    # Its top is at 0°, and its half-power points are at −20° and 30°.
    top_deg, within_deg = top_of_beam(offset_deg, -3 * (offset_deg / np.where(offset_deg < 0, 20, 30)) ** 2)
    assert 1 < top_deg < within_deg < 10


def test_a_generator_and_an_analyser_find_the_peak_too(bench):
    path = bench(text=labs.bench().replace(labs.instrument("vna", "keysight-pna"), ""))
    result = labctl.move("50 deg", bench=path, span="90 deg", power="0 dBm", **SIGNAL)
    assert result["zero_deg"] == pytest.approx(40, abs=0.5) and result["level_dbm"] < -20


def test_an_analyser_alone_finds_the_peak_of_a_transmitter(bench):
    text = labs.bench().replace(labs.instrument("vna", "keysight-pna"), "").replace(labs.RANGE, "")
    result = labctl.move(bench=bench(text=text.replace(labs.instrument("generator", "rs-smb"), "")), **SIGNAL)
    assert result["zero_deg"] == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"antenna": "dipole"}, "peak-ambiguous"),
        ({"rotator": NARROW}, "peak-at-edge"),
        ({"antenna": "whip"}, "no-peak"),
        ({"simulation": 'noise_per_hertz = "-70 dBm"'}, "no-peak"),
    ],
)
def test_a_doubtful_peak_says_so(bench, keys, code):
    result = labctl.move(bench=bench(**keys), **SIGNAL)
    assert codes(result) == [code] and result.passed == (code != "no-peak")
    assert (result["zero_deg"] is None) == (code == "no-peak")


@pytest.mark.slow
def test_in_noise_the_zero_is_within_its_uncertainty(bench):
    noisy = (bench(simulation=f'noise_per_hertz = "-100 dBm"\nseed = {seed}') for seed in range(12))
    results = [labctl.move(bench=path, **SIGNAL) for path in noisy]
    assert sum(abs(r["zero_deg"] - 40) <= r["zero_uncertainty_deg"] < 15 for r in results) >= 10


@pytest.mark.parametrize("stated", ["clockwise", "counter-clockwise"])
@pytest.mark.parametrize(("sense", "truth"), [(1, "clockwise"), (-1, "counter-clockwise")])
def test_a_watching_person_settles_turns(bench, stated, sense, truth):
    with SimulatedBench() as simulated:
        resource, table = simulated.add("rotctld"), simulated.model.axis("azimuth")
        keys = f'turns = "{stated}"\nlimits = ["-90 deg", "0 deg"]'

        def person(prompt):
            return ("c" if sense * table.position_deg() > 0 else "a") if "which way" in prompt else ""

        path = bench(text=labs.instrument("rotator", "rotctld", keys, resource))
        assert labctl.move(bench=path, find_turns=True, operator=person)["turns"] == truth
        assert table.position_deg() == 0


def test_keys_are_told_apart():
    assert keys_in("\x1b[C\x1bODQ \x1b[15~\x1b") == ["right", "left", "q", " ", "", "escape"]


@pytest.mark.slow
def test_the_arrow_keys_jog_a_served_rotator(bench):
    with (
        served(bench(text=labs.instrument("rotator", "gs-232b"))) as resources,
        Terminal("move", "--jog", "--resource", device_of(resources["rotator"])) as terminal,
    ):
        terminal.wait_for("azimuth 0.0°")
        terminal.press(LEFT)
        terminal.wait_for("would pass a limit")
        terminal.press(RIGHT * 2 + DOWN + LEFT)
        terminal.wait_for("azimuth 9.0°, position 9.0°, at rest")
        terminal.press("q")
        terminal.wait_for(r"angle +9.0°")
        assert terminal.finish() == 0 and terminal.cursor_is_shown


def rest_of(table):
    deadline_s = time.monotonic() + PATIENCE_S
    while table.is_moving() and time.monotonic() < deadline_s:
        time.sleep(0.05)
    return table.position_deg()


@pytest.mark.slow
@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "closed", "space"])
def test_however_it_ends_the_rotator_stops_and_rf_goes_off(bench, slow_range, how):
    text = labs.instrument("vna", "keysight-pna", resource=slow_range.add("keysight-pna"))
    text += labs.instrument("rotator", "rotctld", resource=slow_range.add("rotctld"))
    vna = slow_range.responders["vna"]
    command = ["move", "170 deg", "--bench", bench(text=text), "--frequency", "122.5 MHz", "--jog"]
    with Terminal(*command) as terminal:
        terminal.wait_for(r"azimuth [1-9].*turning to 170")
        assert vna.rf_on
        if how == "space":
            terminal.press(" ")
            terminal.wait_for("Stopped")
        {
            "Ctrl-C": lambda: terminal.press(CTRL_C),
            "SIGTERM": lambda: terminal.send_signal(signal.SIGTERM),
            "closed": terminal.hang_up,
            "space": lambda: terminal.press("q"),
        }[how]()
        assert terminal.finish() == (0 if how == "space" else 130) or how == "closed"
    assert not vna.rf_on and 0 < rest_of(slow_range.model.axis("azimuth")) < 170
