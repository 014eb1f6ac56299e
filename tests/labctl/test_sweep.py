import re
import signal
import threading
import time

import numpy as np
import pytest
import skrf

import labctl
from instruments import SimulatedBench
from labctl.live.curve import vswr_curve
from labctl.live.sweeps import _View
from tests.conftest import needs_terminal
from tests.pipelines.acquire import labs
from tests.plugs import NANOVNA, plug_in, port
from tests.terminal import CTRL_C, Terminal, device_of, served

BAND = "130 MHz..160 MHz"


@pytest.fixture(autouse=True)
def in_a_folder_with_nothing_plugged_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plug_in(monkeypatch, tmp_path)


def whip_bench(folder, driver="keysight-pna", top="", more=""):
    text = f'{top}\n{labs.instrument("vna", driver)}[simulation]\nantenna = "whip"\n{more}'
    (folder / "bench.toml").write_text(text, encoding="utf-8")
    return folder / "bench.toml"


def codes(result):
    return {caveat["code"] for caveat in result["caveats"]}


def rf_is_on(bench):
    return bench.responders["vna"].rf_on


@pytest.mark.parametrize("name", ["whip.s1p", "whip.s2p", "whip.h5"])
def test_it_prints_what_match_prints_of_the_saved_file(cli, tmp_path, name):
    asked = ["--band", "140 MHz..146 MHz", "--limit", "3", "--json"]
    swept = cli("sweep", "--bench", whip_bench(tmp_path), "--frequency", BAND, "-o", name, *asked).json
    matched = cli("match", name, *asked).json
    assert matched.keys() <= swept.keys()
    for key in ("best_vswr", "best_frequency_hz", "resonances_hz", "limit_vswr"):
        assert swept[key] == pytest.approx(matched[key], rel=1e-6)
    assert swept["wanted_bands"][0]["worst_vswr"] == pytest.approx(matched["wanted_bands"][0]["worst_vswr"])
    if name != "whip.h5":
        network = skrf.Network(name)
        assert [point["vswr"] for point in swept["points"]] == pytest.approx(network.s_vswr[:, 0, 0])
        assert name == "whip.s1p" or np.abs(network.s[:, 1, 0]).min() > 0


def test_the_table_of_points_is_short_and_the_json_has_them_all(cli, tmp_path):
    command = ("sweep", "--bench", whip_bench(tmp_path), "--frequency", BAND)
    assert "(11 of 101 rows" in cli(*command).out
    assert len(cli(*command, "--json").json["points"]) == 101


def test_uncorrected_data_is_said_to_be_and_a_calibration_cures_it(cli, tmp_path):
    truth = labctl.sweep(BAND, bench=whip_bench(tmp_path), points=31)
    bench = whip_bench(tmp_path, "nanovna-v2")
    raw = cli("sweep", "--bench", bench, "--frequency", BAND, "--points", 31, "-o", "raw.h5")
    assert "uncorrected" in raw.err and "--calibration" in raw.err
    assert "vna-uncalibrated" in codes(labctl.match("raw.h5"))
    assert float(abs(labctl.read("raw.h5")["s11"] - truth.data["s11"]).max()) > 0.03
    frequency = '[frequency]\nstart = "130 MHz"\nstop = "160 MHz"\npoints = 31\n'
    (tmp_path / "plan.toml").write_text(labs.plan(measure='["S11"]', frequency=frequency, power=""))
    labctl.calibrate("plan.toml", bench, "cal.h5", simulate=True)
    # The frequencies are the calibration's.
    result = labctl.sweep(bench=bench, calibration="cal.h5")
    assert result["correction"] == "on" and "vna-uncalibrated" not in codes(result)
    assert result.data["s11"].values == pytest.approx(truth.data["s11"].values, abs=2e-3)
    for message, more in {"input": ["-o", "cal.h5", "--force"], "cal.h5": ["--frequency", "1 GHz"]}.items():
        outcome = cli("sweep", "--bench", bench, "--calibration", "cal.h5", *more)
        assert outcome.code == 2 and message in outcome.err, outcome.err


def test_a_calibration_that_the_vna_does_not_vouch_for_is_in_doubt(tmp_path):
    bench = whip_bench(tmp_path, "nanovna")
    assert "calibration-unknown" in codes(labctl.sweep(BAND, bench=bench, points=11))
    assert "calibration-unknown" not in codes(
        labctl.sweep(BAND, bench=bench, calibrated_range="1 MHz..1 GHz")
    )


@needs_terminal
def test_the_only_likely_vna_is_found_and_no_other_is_guessed(cli, tmp_path, monkeypatch):
    def outcome_with(*resources):
        plug_in(monkeypatch, tmp_path, *(port(resource, NANOVNA) for resource in resources))
        return cli("sweep", "--frequency", BAND, "--json")

    with SimulatedBench() as bench:
        vna, tinysa = bench.add("nanovna-f", serial=True), bench.add("tinysa", serial=True)
        bench.leave_untidy(1)
        assert outcome_with(vna).json["driver"] == "nanovna-f"
        for message, plugged in {
            "2 ports": [vna, tinysa],
            "is not a VNA": [tinysa],
            "No serial port": [],
        }.items():
            outcome = outcome_with(*plugged)
            assert outcome.code == 2 and message in outcome.err, outcome.err


def test_live_sweeps_follow_the_antenna_and_leave_rf_off():
    stop, seen = threading.Event(), []

    def on_sweep(result):
        seen.append((result["best_vswr"], rf_is_on(bench)))
        bench.model.connected = "load"
        if len(seen) == 2:
            stop.set()

    with SimulatedBench() as bench:
        bench.model.connected = "open"
        result = labctl.sweep(BAND, resource=bench.add("rs-znb"), live=True, on_sweep=on_sweep, stop=stop)
        assert not rf_is_on(bench)
    assert (result["driver"], result["sweeps"], result["simulated"]) == ("rs-znb", 2, True)
    assert (seen[0][0] or np.inf) > 100 and seen[1] == (pytest.approx(1, abs=0.01), True)


def test_a_lost_link_is_tried_again_and_the_last_sweep_is_kept(cli, tmp_path):
    bench = whip_bench(
        tmp_path, top="retries = 1", more=labs.fault("vna", "drop", 1) + labs.fault("vna", "drop", 3, 9)
    )
    outcome = cli("sweep", "--bench", bench, "--frequency", BAND, "--live", "-o", "last.s1p")
    assert outcome.code == 3 and "is saved in last.s1p" in outcome.err
    assert len(re.findall(r"sweep \d: best VSWR 1\.\d\d at 14", outcome.out)) >= 2
    assert labctl.read("last.s1p").sizes["frequency"] == 101


def test_without_a_terminal_json_stays_one_document(cli, tmp_path):
    live = ["--live", "--duration", "0 s", "--json"]
    outcome = cli("sweep", "--bench", whip_bench(tmp_path), "--frequency", BAND, *live)
    assert outcome.json["sweeps"] == 1 and "sweep 1: best VSWR" in outcome.err and "\x1b" not in outcome.err


def test_bad_requests_are_refused_before_any_port_is_opened(cli, tmp_path):
    (tmp_path / "old.s1p").write_text("mine")
    cases = {
        "has no unit": ["--frequency", "130..160"],
        "--points": ["--frequency", BAND, "--points", 10**9],
        "needs a band": ["--frequency", "145 MHz", "--points", 5],
        "say what to sweep": [],
        "--limit": ["--frequency", BAND, "--limit", "0.5"],
        "--force": ["--frequency", BAND, "-o", "old.s1p"],
        "is only for patterns": ["--frequency", BAND, "-o", "new.msi"],
        "--live": ["--frequency", BAND, "--duration", "1 s"],
        "--power": ["--frequency", BAND, "--power", "10"],
        "did you mean 'nanovna'": ["--frequency", BAND, "--driver", "nanovan"],
    }
    for message, arguments in cases.items():
        outcome = cli("sweep", "--resource", "/no/such/port", *arguments)
        assert outcome.code == 2 and message in outcome.err, outcome.err
    limited = whip_bench(tmp_path, top='max_power = "-10 dBm"')
    assert "max_power" in cli("sweep", "--bench", limited, "--frequency", BAND, "--power", "0 dBm").err


def test_the_curve_keeps_a_narrow_dip_and_leaves_gaps_blank():
    vswr = np.full(1001, np.inf)
    vswr[500], vswr[:100] = 1.0, np.nan
    *rows, _, axis = vswr_curve(np.linspace(1e8, 2e8, 1001), vswr, 2.0, 58, 5)
    assert [row[:7] for row in rows] == ["    3 |", "      |", "    2 |", "      |", "    1 |"]
    assert rows[0][7:].startswith("    ") and rows[0].endswith("^^^")
    assert [index - 7 for index, cell in enumerate(rows[-1]) if cell in "▀▄█"] == [24, 25]
    assert axis.split() == ["100", "MHz", "150", "MHz", "200", "MHz"]


def test_the_display_says_when_its_sweep_is_old(tmp_path, monkeypatch):
    view = _View("q ends.", plain=True)
    view.show(labctl.sweep(BAND, bench=whip_bench(tmp_path)))
    later_s = time.monotonic() + 10_000
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    for columns, rows in ((80, 24), (20, 8)):
        lines = view.lines(columns, rows)
        assert "OLD" in lines[0] and max(map(len, lines)) < columns and "best VSWR 1.36" in " ".join(lines)


@pytest.mark.slow
def test_a_live_vswr_takes_one_command(tmp_path):
    truth = labctl.sweep(BAND, bench=whip_bench(tmp_path))
    with served(whip_bench(tmp_path, "nanovna")) as resources:
        command = ["sweep", "--resource", device_of(resources["vna"]), "--frequency", BAND, "--live"]
        with Terminal(*command, "-o", "last.s1p", rows=24, columns=80) as terminal:
            terminal.wait_for(r"nanovna, sweep ([3-9]|\d\d+)\.")
            shown = terminal.wait_for_screen(
                r"(?s)best VSWR (\S+) at .* impedance (\S+) . j.*resonance at (\S+) MHz"
                r".*[▀▄█].*160 MHz\nwarning"
            )
            assert terminal.screen.count("q ends") == 1
            terminal.press("q")
            assert terminal.finish() == 0 and terminal.cursor_is_shown
            assert "Match of the sweep" in terminal.text
    assert float(shown[1]) == pytest.approx(truth["best_vswr"], abs=0.02)
    assert float(shown[3]) * 1e6 == pytest.approx(truth["resonances_hz"][0], rel=1e-3)
    assert labctl.match("last.s1p")["best_vswr"] == pytest.approx(truth["best_vswr"], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "closed"])
def test_however_live_sweeps_end_rf_goes_off_and_the_last_is_saved(how):
    with SimulatedBench() as bench:
        command = ["sweep", "--resource", bench.add("keysight-pna"), "--frequency", BAND, "--live"]
        with Terminal(*command, "-o", "last.h5") as terminal:
            terminal.wait_for("best VSWR")
            assert rf_is_on(bench)
            {
                "Ctrl-C": lambda: terminal.press(CTRL_C),
                "SIGTERM": lambda: terminal.send_signal(signal.SIGTERM),
                "closed": terminal.hang_up,
            }[how]()
            assert terminal.finish() == 0 or how == "closed"
        assert not rf_is_on(bench)
    assert labctl.read("last.h5").sizes["frequency"] == 101
