import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import labctl
from instruments import Sweep, connect
from pipelines.store import writer
from pipelines.store.lock import sole_writer
from tests.benchmarks.soak import snapshot, soak
from tests.conftest import FIXTURES
from tests.pipelines.acquire.labs import (
    AZIMUTH,
    RANGE,
    answers,
    assert_lopsided,
    bench,
    fault,
    plan,
)

ONCE = '[[series]]\nname = "once"\nvalues = [1]\n'
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def kinds(data):
    return [event["kind"] for event in data.attrs["events"]]


@pytest.mark.parametrize("kind", ["drop", "late", "truncate", "garbage"])
@pytest.mark.parametrize("name", ["vna", "rotator", "analyser", "generator"])
def test_a_passing_fault_is_retried_and_logged(folder, name, kind):
    measure = '["S21"]' if name in ("vna", "rotator") else '["level"]'
    text = bench(fault(name, kind, after=4)).replace('"simulated"', '"simulated"\ntimeout = "0.4 s"')
    data = folder.run(
        plan('[azimuth]\nstart = "0 deg"\nstop = "80 deg"\npoints = 7\n', measure=measure), text
    )
    assert_lopsided(data)
    # A late reply that still comes in time for a sweep is no fault.
    assert "retry" in kinds(data) or kind == "late"
    assert folder.result["retries"] == kinds(data).count("retry")


@pytest.mark.parametrize(
    ("faults", "retries"),
    [(fault("vna", "drop", 6, 99), 2), (fault("rotator", "stall", 3), 0)],
    ids=["dropped connection", "stalled rotator"],
)
def test_a_lasting_fault_stops_safely_and_the_file_alone_resumes(folder, ranges, cli, faults, retries):
    (folder.path / "loss.csv").write_text("frequency (MHz),loss (dB)\n100,12.5\n140,12.5\n")
    outcome = cli(
        *folder.command(
            plan(AZIMUTH), bench(faults, top="retries = 2", link=RANGE.replace("12.5 dB", "loss.csv"))
        )
    )
    assert outcome.code == 3 and len(outcome.err.splitlines()) == 2
    stored = snapshot(folder.output)[0].sum()
    assert 0 < stored < 9
    assert f"{stored} of 9 points are stored. Go on with: labctl resume {folder.output}" in outcome.err
    assert not ranges[0].bench.responders["vna"].rf_on
    assert kinds(folder.read()) == ["started", *["retry"] * retries, "stopped"]
    assert f"{stored} of its 9 points" in cli("pattern", folder.output).err
    assert "unfinished run" in cli("run", folder.plan, "--bench", folder.bench, "-o", folder.output).err
    done, values, metadata = snapshot(folder.output)
    for name in ("plan.toml", "bench.toml", "loss.csv"):
        (folder.path / name).unlink()
    assert cli("resume", folder.output).code == 0
    assert_lopsided(folder.read())
    _, later, later_metadata = snapshot(folder.output)
    assert all((later[name][done] == values[name][done]).all() for name in values)
    assert np.array_equal(metadata, later_metadata)
    whole = folder.output.read_bytes()
    assert "Already finished" in cli("resume", folder.output).out and folder.output.read_bytes() == whole


def test_a_point_that_was_half_written_is_never_shown(folder):
    with pytest.raises(labctl.RunInterrupted, match="0 of 9"):
        folder.run(plan(ONCE, AZIMUTH), bench(), operator=answers("q"))
    with h5py.File(folder.output, "r+") as file:
        assert np.isnan(file["raw/s21"][()]).all()
        file["raw/s21"][0, 0, 0] = 1
    assert folder.read()["s21"].isnull().all()
    labctl.resume(folder.output, operator=answers())
    assert_lopsided(folder.read())


def test_values_reach_the_disk_before_their_flag(folder, monkeypatch):
    states = []

    def look(descriptor):
        with h5py.File(folder.output, locking=False) as file:
            states.append((int(np.isfinite(file["raw/s11"][:, 0]).sum()), int(file["raw/done"][()].sum())))

    monkeypatch.setattr(writer, "_sync", look)
    folder.run(plan('[azimuth]\nvalues = ["0 deg", "5 deg"]\n', measure='["S11"]'), bench())
    assert list(dict.fromkeys(states)) == [(0, 0), (1, 0), (1, 1), (2, 1), (2, 2)]


def test_a_disk_that_fills_up_loses_nothing(folder, ranges, monkeypatch):
    calls = iter(range(12))

    def sync(descriptor):
        if next(calls, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with (
        monkeypatch.context() as patch,
        pytest.raises(labctl.InputError, match=r"No space left.*\n.*labctl resume"),
    ):
        patch.setattr(writer, "_sync", sync)
        folder.run(plan(AZIMUTH), bench())
    assert not ranges[0].bench.responders["vna"].rf_on
    labctl.resume(folder.output)
    assert_lopsided(folder.read())


def test_too_little_disk_is_found_before_the_first_move(folder, ranges, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=100_000))
    with pytest.raises(labctl.InputError, match=r"0\.1 MB free"):
        folder.run(plan('[azimuth]\nvalues = ["90 deg"]\n'), bench())
    assert ranges[0].model.axes["azimuth"].travelled_range_deg == (0, 0) and not folder.output.exists()


@posix
def test_a_limit_on_file_size_is_found_too(folder):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    code = f"{limit}; from labctl.cli import main; main()"
    command = [sys.executable, "-B", "-c", code, *folder.command(plan(AZIMUTH), bench())]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert outcome.returncode == 2 and outcome.stderr.endswith("cannot be written: File too large\n")
    assert len(list(folder.path.iterdir())) == 2


def set_bandwidth(resource, bandwidth_hz):
    with connect("keysight-pna", resource) as vna:
        vna.configure(Sweep(1e9, 2e9, 11, bandwidth_hz=bandwidth_hz))


def test_changed_settings_or_instruments_are_refused_unless_allowed(folder, outside, cli):
    outside.inject("vna", "drop", after=6)
    with pytest.raises(labctl.InstrumentFault):
        folder.run(plan(AZIMUTH), f"retries = 0\n{outside.text}")
    assert folder.read().attrs["simulated"]
    stopped = folder.output.read_bytes()
    other = folder.path / "other.toml"
    for text, message in [
        (
            outside.text.replace(outside.vna, outside.add("rs-znb", name="b")).replace(
                "keysight-pna", "rs-znb"
            ),
            "ZNB",
        ),
        (
            outside.text.replace('"rotctld"', '"rotctld"\nturns = "counter-clockwise"'),
            "turns was 'clockwise'",
        ),
    ]:
        other.write_text(text)
        outcome = cli("resume", folder.output, "--bench", other)
        assert outcome.code == 2 and message in outcome.err
    set_bandwidth(outside.vna, 10)
    outcome = cli("resume", folder.output)
    assert outcome.code == 2 and "bandwidth_hz was" in outcome.err and "--allow-changes" in outcome.err
    assert folder.output.read_bytes() == stopped
    assert cli("resume", folder.output, "--allow-changes").code == 0
    assert "is now 10.0" in folder.read().attrs["warnings"][0]
    assert_lopsided(folder.read())


def test_a_retry_restores_settings_that_the_plan_left_open(folder, outside):
    def restart_the_vna(prompt):
        if prompt.startswith("Set up"):
            set_bandwidth(outside.vna, 10)
            outside.inject("vna", "drop")

    set_bandwidth(outside.vna, 300)
    data = folder.run(plan(ONCE, AZIMUTH), outside.text, operator=restart_the_vna)
    assert_lopsided(data)
    with connect("keysight-pna", outside.vna) as vna:
        assert vna.configure(Sweep(1e9, 2e9, 11)).bandwidth_hz == 300


def test_an_instrument_that_is_gone_is_said_to_be_unsafe(folder, outside):
    with pytest.raises(labctl.InstrumentFault, match="RF of the vna may still be on"):
        folder.run(plan(ONCE), f"retries = 1\n{outside.text}", operator=lambda prompt: outside.close())


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.slow
def test_a_signal_stops_a_live_run_that_others_could_read_but_not_write(folder, outside, cli, name):
    model = outside.model
    command = folder.command(plan(AZIMUTH), outside.text)
    # The second move takes a minute.
    model.clock.speed = 1
    turntable = model.axis("azimuth")
    turntable.speed_deg_per_s = 0.7
    with subprocess.Popen(
        [sys.executable, "-m", "labctl", *command], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            while process.poll() is None and not (turntable.is_moving() and folder.read()["done"].any()):
                time.sleep(0.02)
            assert outside.responders["vna"].rf_on
            assert cli("info", folder.output, "--json").json["points_done"] == 1
            for second in (cli("resume", folder.output), cli(*command, "--force")):
                assert second.code == 2 and "another labctl" in second.err
            assert outside.responders["vna"].rf_on and turntable.is_moving()
            process.send_signal(getattr(signal, name))
            assert process.wait(60) == 130
            assert "labctl resume" in process.stderr.read()
        finally:
            process.kill()
    assert not outside.responders["vna"].rf_on and not turntable.is_moving()
    turntable.speed_deg_per_s = 4000
    labctl.resume(folder.output)
    assert_lopsided(folder.read())


def test_a_lock_holds_under_another_name_of_the_file(folder, tmp_path):
    with (
        sole_writer(tmp_path / "sub" / ".." / "run.h5"),
        pytest.raises(labctl.InputError, match="another labctl"),
    ):
        folder.run(plan(), bench())


@pytest.mark.slow
def test_killed_processes_lose_nothing(tmp_path):
    counts = soak(6, tmp_path)
    assert counts["among the points"] == 6 and counts["whole runs"] >= 1


def test_version_1_calibrations_and_results_open(folder):
    runs = FIXTURES / "runs"
    assert_lopsided(labctl.read(runs / "version-1-calibrated.h5"))
    named = f"calibration = '{runs / 'version-1-calibration.h5'}'"
    assert_lopsided(folder.run(plan(AZIMUTH), bench(vna=named, simulation="vna_corrected = false")))
    derived = labctl.read(runs / "version-1-derived.h5")
    assert derived["gain"].max("azimuth").values == pytest.approx([7.55, 7.71, 7.57], abs=0.01)
    assert derived.attrs["provenance"]["parameters"]["distance"] == "3 m"


def test_version_1_files_open_and_resume(folder):
    whole = labctl.read(FIXTURES / "runs" / "version-1-whole.h5")
    assert_lopsided(whole)
    assert whole.attrs["notes"][0]["text"] == "set-up disturbed" and whole["done"].all()
    shutil.copy(FIXTURES / "runs" / "version-1-interrupted.h5", folder.output)
    before = folder.read()
    assert (before.attrs["points_done"], before.attrs["points_total"]) == (4, 9)
    labctl.resume(folder.output)
    assert_lopsided(folder.read())
    assert (folder.read()["s21"] == before["s21"]).sum() == 4 * 3
