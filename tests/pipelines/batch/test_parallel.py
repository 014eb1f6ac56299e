import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import labctl
from pipelines.batch import cluster
from pipelines.batch.archive import tasks_of
from pipelines.batch.local import run_locally
from tests.conftest import ROOT, absent


def results(folder):
    return {path.parent.name: path.read_bytes() for path in Path(folder).glob("*/results.json")}


@pytest.mark.slow
def test_two_jobs_give_the_same_bytes_from_a_script_without_a_main_guard(archive):
    labctl.process("recipe.toml", archive, "one")
    Path("script.py").write_text(
        "import labctl\nprint(labctl.process('recipe.toml', '*.csv', 'two', jobs=2)['done'])"
    )
    assert subprocess.run([sys.executable, "script.py"], capture_output=True, text=True).stdout == "3\n"
    assert results("one") == results("two") and len(results("two")) == 3


def die_on_b(task, folder):
    if task.name == "b.csv":
        os._exit(1)
    (folder / "results.json").write_text("{}")
    return {}


@pytest.mark.slow
def test_a_file_that_kills_its_process_fails_alone(archive):
    tasks, _ = tasks_of(Path("recipe.toml"), archive, Path("out"), die_on_b, False)
    rows = dict(run_locally(tasks, 2))
    assert [rows[number]["status"] == "failed" for number in range(3)] == [False, True, False]
    assert "died" in rows[1]["error"]


def test_what_a_worker_killed_after_its_last_write_left_is_cleared(archive):
    labctl.process("recipe.toml", archive, "out")
    Path("out/a/.staging/figures").mkdir(parents=True)
    assert labctl.process("recipe.toml", archive, "out")["unchanged"] == 3
    assert not Path("out/a/.staging").exists()


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"tcp://127.0.0.1:{server.getsockname()[1]}"


@pytest.fixture
def start():
    """Starts a program of Dask's, in another folder than the test's."""
    try:
        import distributed  # noqa: F401
    except ImportError:
        absent("Dask distributed is not installed (the extra 'cluster')")
    with ExitStack() as stack:

        def started(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, "--no-dashboard"]
            command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, cwd=ROOT))
            stack.callback(process.kill)
            return process

        yield started


def until(condition):
    end_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end_s
        time.sleep(0.005)


@pytest.fixture
def address(start, tmp_path):
    """A scheduler that is up, on a port of its own choice."""
    file = tmp_path / "scheduler.json"
    start("scheduler", "--port", "0", "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return json.loads(file.read_text())["address"]


def still_running(processes):
    ids = {process.pid for process in processes}
    found = (process.info for process in psutil.process_iter(["pid", "status"]))
    return [info for info in found if info["pid"] in ids and info["status"] != psutil.STATUS_ZOMBIE]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("end", ["terminate", "kill"])
@pytest.mark.slow
def test_no_worker_outlives_the_command(archive, end):
    for number in range(300):
        os.link(archive[0], f"run-{number}.csv")
    command = [sys.executable, "-m", "labctl", "process", "recipe.toml", "*.csv", "-o", "out", "--jobs", "2"]
    with psutil.Popen(command) as process:
        until(lambda: results("out"))
        workers = process.children()
        getattr(process, end)()
        assert process.wait() == {"terminate": 130, "kill": -9}[end]
    assert len(workers) >= 2
    until(lambda: not still_running(workers))


@pytest.mark.slow
def test_a_cluster_finishes_although_a_worker_is_killed_midway(archive, start, address):
    from distributed import Client

    files = [Path(f"run-{number}.csv") for number in range(40)]
    for file in files:
        file.write_bytes(archive[0].read_bytes())
    workers = [start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
    with Client(address, timeout=90, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(2, timeout=90)
        working = pool.submit(labctl.process, "recipe.toml", [*files, "gone.csv"], "out", scheduler=address)
        until(
            lambda: (
                working.done() or (len(results("out")) > 3 and len(list(Path().glob("out/*/.staging"))) == 2)
            )
        )
        workers[0].kill()
        assert len(results("out")) < 40
        result = working.result(150)
        assert len(client.nthreads()) == 1
        command = [sys.executable, "-m", "labctl", "process", "recipe.toml", "a.csv", "-o", "typed"]
        subprocess.run([*command, "--scheduler", address], check=True)
        assert list(results("typed")) == ["a"]
    assert (result["done"] + result["unchanged"], result["failed"]) == (40, 1)
    labctl.process("recipe.toml", files, "local")
    assert results("out") == results("local") and not list(Path().glob("out/*/.staging"))


@pytest.mark.slow
def test_no_scheduler_and_no_worker_are_errors_not_hangs(archive, address, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(labctl.InputError, match="no Dask scheduler answers"):
        patch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
        labctl.process("recipe.toml", archive, "out", scheduler=free_address())
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 90)
    monkeypatch.setattr(cluster, "MAX_WITHOUT_WORKERS_S", 0.5)
    with pytest.raises(labctl.InputError, match="has had no worker"):
        labctl.process("recipe.toml", archive, "out", scheduler=address)


@pytest.mark.slow
def test_a_result_that_dies_with_its_worker_is_made_again(archive, start, address, monkeypatch):
    from distributed import Client

    row_of = cluster._row_of
    workers = {name: start("worker", address, "--no-nanny", "--name", name) for name in ("one", "two")}

    def kill_then_fetch(future, task):
        if len(workers) == 2:
            holder = future.client.who_has([future])[future.key][0]
            workers.pop(future.client.scheduler_info()["workers"][holder]["name"]).kill()
        return row_of(future, task)

    monkeypatch.setattr(cluster, "_row_of", kill_then_fetch)
    with Client(address, timeout=90, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)
    result = labctl.process("recipe.toml", archive, "out", scheduler=address)
    assert (result["failed"], len(results("out")), len(workers)) == (0, 3, 1)
