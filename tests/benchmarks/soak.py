"""Kills runs at random moments and checks the file each time: ``python -m tests.benchmarks.soak [KILLS]``."""

import multiprocessing
import random
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np

import labctl
from tests.pipelines.acquire.labs import Folder, assert_lopsided, bench, plan

_PLAN = plan(
    '[azimuth]\nstart = "0 deg"\nstop = "358 deg"\nstep = "2 deg"\n',
    frequency='[frequency]\nstart = "108 MHz"\nstop = "137 MHz"\npoints = 401\n',
)
_BENCH = bench(simulation='noise_per_hertz = "-180 dBm"')
_PER_POINT = ("s11", "s21", "time", "azimuth_actual")


def _work(folder, ready):
    run, resume = labctl.run, labctl.resume
    ready.set()
    if folder.output.exists():
        resume(folder.output)
    else:
        run(folder.plan, folder.bench, folder.output)


def _written_ns(path):
    return path.stat().st_mtime_ns if path.exists() else None


def _sitting(context, folder, kill_after_s, from_first_write=True):
    """The exit code of a process that works on the run, and for how long it did."""
    ready, before_ns = context.Event(), _written_ns(folder.output)
    process = context.Process(target=_work, args=(folder, ready))
    process.start()
    ready.wait(120)
    # Starting takes longer than measuring, and a kill before any write proves little.
    while from_first_write and process.is_alive() and _written_ns(folder.output) == before_ns:
        time.sleep(0.001)
    start_s = time.perf_counter()
    process.join(kill_after_s)
    process.kill()
    process.join()
    assert process.exitcode != 1, "the run failed by itself"
    return process.exitcode, time.perf_counter() - start_s


def snapshot(path):
    """With plain h5py: the flags, the values, and every byte that lies outside the arrays of a run."""
    content = np.frombuffer(path.read_bytes(), np.uint8).copy()
    with h5py.File(path, "r") as file:
        for array in (array for group in ("raw", "progress", "log") for array in file[group].values()):
            content[array.id.get_offset() :][: array.id.get_storage_size()] = 0
        return file["raw/done"][()] == 1, {name: file["raw"][name][()] for name in _PER_POINT}, content


def _verify(folder, before):
    done, values, rest = now = snapshot(folder.output)
    assert all(np.isfinite(array[done]).all() for array in values.values()), "a finished point is torn"
    if done.any():
        data = folder.read()
        assert_lopsided(data.isel(azimuth=done), within_db=0.05)
        assert data["s21"].isel(azimuth=~done).isnull().all()
    if before:
        assert done[before[0]].all(), "a finished point was lost"
        assert all((values[name][before[0]] == before[1][name][before[0]]).all() for name in values)
        assert np.array_equal(rest, before[2]), "the metadata changed"
    return now


def soak(kills, path, seed=0):
    """Counts of where the kills struck, ``kills`` among the points. Each file is resumed to its end."""
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    if forks:
        context.set_forkserver_preload(["labctl.api.run", "labctl.api.resume"])
    folder, chance, counts, state = Folder(path), random.Random(seed), Counter(), None
    folder.write(_PLAN, _BENCH)
    whole_s = _sitting(context, folder, None)[1]
    folder.output.unlink()
    while counts["among the points"] < kills or folder.output.exists() or not counts["whole runs"]:
        patience_s = chance.uniform(0, 0.6 * whole_s) if counts["among the points"] < kills else None
        # One kill in twenty is meant for the start-up.
        killed = _sitting(context, folder, patience_s, from_first_write=counts["kills"] % 20 != 19)[0] != 0
        state = _verify(folder, state) if folder.output.exists() else None
        if killed:
            counts["kills"] += 1
            where = (
                "before the file" if not state else "among the points" if state[0].any() else "before a point"
            )
            counts["after the last point" if state and state[0].all() else where] += 1
        else:
            assert state[0].all() and np.isfinite(folder.read()["drift"]).all()
            counts["whole runs"] += 1
            folder.output.unlink()
            state = None
    return counts


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print(dict(soak(int(sys.argv[1]) if sys.argv[1:] else 200, Path(scratch))), "and no fault")
