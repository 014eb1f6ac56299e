import socket

import pytest

import labctl
from pipelines.acquire.templates import TEMPLATES
from tests.pipelines.acquire.labs import AZIMUTH, FREQUENCY, RANGE, Folder, bench, instrument, plan


def frequency(table):
    return plan(frequency=f"[frequency]\n{table}\n")


def azimuth(start, stop, step):
    return f'[azimuth]\nstart = "{start} deg"\nstop = "{stop} deg"\nstep = "{step} deg"\n'


@pytest.mark.parametrize(
    "template",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (TEMPLATES[name].analysis == "farfield"))
        for name in TEMPLATES
    ],
)
def test_each_template_runs_and_can_be_analysed(cli, tmp_path, monkeypatch, template):
    monkeypatch.chdir(tmp_path)
    told = cli("init", template, "--json").json
    assert cli("check", "plan.toml", "--bench", "bench.toml").code == 0
    ran = cli(*told["next"].split()[1:], "--json").json
    assert ran["points_done"] == ran["points_total"] and ran["simulated"] and not ran["warnings"]
    assert cli(*told["then"].split()[1:], "--json").json["simulated"]


def test_init_overwrites_nothing_and_suggests_a_name(cli, tmp_path):
    (tmp_path / "bench.toml").write_text("mine")
    assert cli("init", "match", tmp_path).code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert "did you mean 'sphere'" in cli("init", "spere", tmp_path).err


BAD_PLANS = [
    (plan(AZIMUTH.replace("step", "stpe")), "azimuth: unknown key 'stpe'; did you mean 'step'?"),
    (plan(power="0"), "source.power: '0' has no unit"),
    (frequency("start = 108\nstop = 137\npoints = 3"), "frequency: start: '108' has no unit"),
    (frequency('start = "1 MHz"\nstop = "2 MHz"'), "one of step and points"),
    (frequency('start = "1 MHz"\nstop = "2 MHz"\npoints = 1'), "one point cannot"),
    (frequency('start = "1 MHz"\nstop = "2 MHz"\npoints = 100002'), "100001"),
    (frequency('values = ["0 MHz"]'), "above zero"),
    (frequency('values = ["1 GHz", "1000 MHz"]'), "is there 2 times"),
    (frequency('bands = [{values = ["1 GHz", "3 GHz"]}, {values = ["2 GHz"]}]'), "overlap at 2 GHz"),
    (frequency("bands = [" + '{values = ["1 GHz"]},' * 1001 + "]"), "at most 1000"),
    (frequency('values = ["900 GHz"]'), "vna"),
    (plan(frequency=""), "the key 'frequency' is missing"),
    (plan(azimuth(0, 355, 10)), "35.5 steps"),
    (plan(azimuth(0, 355, 0)), "never gets"),
    (plan(azimuth(0, 355, 1e-9)), "the limit is 100,001"),
    (plan(azimuth(0, 359.9, 0.1), top="repeats = 1000"), "the limit is 2,000,000"),
    (
        plan(azimuth(0, 359.9, 0.1), frequency=FREQUENCY.replace("= 3", "= 100001")),
        "the limit is 200,000,000",
    ),
    (plan(measure='["S22"]'), "cannot measure 'S22'"),
    (plan(measure='["S21", "level"]'), "measure: must be"),
    (plan(measure='["level"]', power=None), "generator's power"),
    (plan('[receiver]\nspan = "1 MHz"\n'), "setting of an analyser"),
    (plan('[receiver]\nbandwidth = "1.234 kHz"\n'), "1.5 kHz"),
    (plan(power="0 dBm;*RST"), "not a unit"),
    (plan(power="11 dBm"), "above max_power"),
    (plan('[polarisation]\nvalues = ["verticle"]\n'), "did you mean 'vertical'"),
    (plan('[[series]]\nname = "done"\nvalues = [1]\n'), "another meaning"),
    (plan('[[series]]\nname = "length"\nvalues = [41]\n'), "has no unit"),
    (plan(*[f'[[series]]\nname = "s{n}"\nvalues = [1]\n' for n in range(9)]), "at most 8"),
    (plan(AZIMUTH, '[reference]\nazimuth = "7 deg"\n'), "reference.azimuth"),
]
VNA = instrument("vna", "keysight-pna")
BAD_BENCHES = [
    (bench().replace("keysight-pna", "keysight-pan"), "did you mean 'keysight-pna'"),
    (bench(rotator='setle = "1 s"'), "did you mean 'settle'"),
    (bench(rotator='limits = ["0 deg", "180 deg"]'), "beyond the end stops"),
    (bench(link="[range]\ndistance = 3\n"), "range.distance: '3' has no unit"),
    (bench(link=RANGE.replace('"3 m"', '"0 m"')), "above zero"),
    (bench(link=RANGE.replace("12.5 dB", "cable.csv")), "cable.csv: no such file"),
    (bench(antenna="dipol"), "did you mean 'dipole'"),
    (bench(vna='max_power = "-10 dBm"'), "above max_power"),
    (bench(top="retries = 21"), "20"),
    (VNA, "has no [instruments.rotator]"),
    (instrument("rotator", "rotctld"), "has no [instruments.vna]"),
    ('[instruments.vna]\ndriver = "keysight-pna"\n', "'resource' is missing"),
]


@pytest.mark.parametrize(
    ("plan_text", "bench_text", "message"),
    [(text, bench(top='max_power = "10 dBm"'), message) for text, message in BAD_PLANS]
    + [(plan(AZIMUTH), text, message) for text, message in BAD_BENCHES],
    ids=[message for _, message in BAD_PLANS + BAD_BENCHES],
)
def test_bad_input_gets_one_line_and_leaves_no_file(cli, tmp_path, plan_text, bench_text, message):
    outcome = cli(*Folder(tmp_path).command(plan_text, bench_text))
    assert outcome.code == 2 and message in outcome.err and ".toml" in outcome.err, outcome.err
    assert len(outcome.err.splitlines()) == 1 and len(list(tmp_path.iterdir())) == 2


def test_files_that_are_missing_or_in_the_way(cli, tmp_path):
    folder = Folder(tmp_path)
    command = folder.command(plan(), bench())
    assert "none.toml: no such file" in cli("run", tmp_path / "none.toml", *command[2:]).err
    assert "no such file" in cli("resume", folder.output).err
    assert "must end in .h5" in cli(*command[:-1], folder.plan, "--force").err
    assert "not a trace" in cli(*command, "--trace", folder.plan).err
    assert cli(*command).code == 0
    assert "--force" in cli(*command).err and cli(*command, "--force").code == 0
    labctl.export(folder.output, tmp_path / "copy.h5")
    assert "not a run" in cli("resume", tmp_path / "copy.h5").err


@pytest.mark.parametrize("listening", [True, False])
def test_an_instrument_that_does_not_answer(cli, tmp_path, listening):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        resource = f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"
        text = instrument("vna", "keysight-pna", 'timeout = "0.2 s"', resource)
        outcome = cli(*Folder(tmp_path).command(plan(), text))
    assert outcome.code == 3 and outcome.err.startswith(f"error: vna ({resource}): ")
    assert len(outcome.err.splitlines()) == 1 and not (tmp_path / "run.h5").exists()


def test_a_trace_replays_to_the_same_data(tmp_path):
    folder, trace = Folder(tmp_path), tmp_path / "trace.jsonl"
    first = folder.run(plan(), VNA, trace=trace)
    again = folder.run(plan(), instrument("vna", "keysight-pna", resource=f"REPLAY::{trace.as_posix()}"))
    assert (first["s21"] == again["s21"]).all()
