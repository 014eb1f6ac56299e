"""``labctl ui`` from its start to its end."""

import os
import signal
import socket
import subprocess
import sys

import pytest

import labctl
from labctl.ui import lab as lab_module
from labctl.ui.lab import Lab
from tests.conftest import ROOT

# The command, with a job on the bench that notes when it has been made safe.
WITH_A_JOB = """
import pathlib, signal, time
from labctl.cli import main
from labctl.ui.lab import Lab

def work(job):
    job.stop.wait()
    print("stopping", flush=True)
    time.sleep(0.5)
    pathlib.Path("safe").touch()

def with_a_job(lab, root, plain=Lab.__init__):
    plain(lab, root)
    lab.start("Turning", work)

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
Lab.__init__ = with_a_job
main()
"""


def test_each_start_has_a_token_of_its_own(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = (cli("ui", "--no-browser", "--duration", "0 s", "--json").json for _ in range(2))
    tokens = [each["url"].split("/")[3] for each in (first, second)]
    assert tokens[0] != tokens[1] and len(tokens[0]) >= 32
    assert first["folder"] == str(tmp_path.resolve())
    assert list(tmp_path.iterdir()) == []


def test_the_function_is_not_hidden_by_the_package():
    assert "labctl.ui.lab" in sys.modules
    assert labctl.ui.__name__ == "ui" and callable(labctl.ui)


def test_what_cannot_be_served_is_refused(cli, tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "outside.csv").touch()
    monkeypatch.chdir(tmp_path / "lab")
    assert "lies outside" in cli("ui", "../outside.csv").err
    assert "absent.h5: no such file" in cli("ui", "absent.h5").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen on" in cli("ui", "--port", taken.getsockname()[1]).err


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    outcome = cli("ui")
    assert outcome.code == 2 and 'pip install "antenna-labctl[ui]"' in " ".join(outcome.err.split())


@pytest.mark.slow
def test_watch_and_the_help_work_without_the_extra(demo_folder):
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['nicegui', 'starlette', 'fastapi', 'uvicorn']))\n"
        "import labctl, labctl.cli, urllib.request as web\n"
        "labctl.cli.build_app(); labctl.ui\n"
        "fetch = web.build_opener(web.ProxyHandler({})).open\n"
        "labctl.watch(sys.argv[1], duration='0 s', ready=lambda r: print(fetch(r['url'] + 'live').read()))"
    )
    done = subprocess.run([sys.executable, "-c", code, demo_folder / "run.h5"], capture_output=True, cwd=ROOT)
    assert b"72 of 72 points, finished" in done.stdout, done.stderr


def test_watch_gives_its_charts_without_a_page(demo_folder):
    state = labctl.watch(demo_folder / "run.h5", serve=False)
    assert (state["points_done"], state["finished"], state.simulated) == (72, True, True)
    assert state.charts[0].title == "Pattern so far"
    with pytest.raises(labctl.InputError, match="there is no page"):
        labctl.watch(demo_folder / "run.h5", serve=False, port=8000)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_a_signal_ends_it_only_once_the_bench_is_safe(tmp_path, name):
    command = [sys.executable, "-c", WITH_A_JOB, "ui", "--no-browser", "--json"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            for awaited in ("}", "stopping"):
                assert any(line.startswith(awaited) for line in process.stdout)
                # The second one comes while the job is stopping.
                process.send_signal(getattr(signal, name))
            assert process.wait(120) in (130, -getattr(signal, name))
        finally:
            process.kill()
    assert (tmp_path / "safe").exists()


def test_the_bench_takes_one_job_at_a_time(tmp_path):
    lab = Lab(tmp_path)
    job = lab.start("Sweeping", lambda job: job.stop.wait() and "ended")
    with pytest.raises(labctl.InputError, match=r"in use \(Sweeping\)"):
        lab.start("Turning", print)
    assert (lab.close(), job.result) == ([], "ended")
    with pytest.raises(labctl.InputError, match="is ending"):
        lab.start("Turning", print)


def test_a_job_that_does_not_end_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(lab_module, "LONGEST_STOP_S", 0.0)
    lab = Lab(tmp_path)
    job = lab.start("Turning", lambda job: job.ended.wait())
    problems = lab.close()
    job.ended.set()
    assert problems == ["'Turning' has not ended. Switch the rotators and the generator off by hand."]
