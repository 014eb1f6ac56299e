"""Kills runs at random moments and checks the file each time: ``python -m tests.benchmarks.soak [KILLS]``.

Half of the kills strike stepped runs, and half strike runs in continuous motion.
"""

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
from tests.pipelines.acquire.flying import cut, mast
from tests.pipelines.acquire.labs import Folder, assert_lopsided, bench, plan

_PLAN = plan(
    '[azimuth]\nstart = "0 deg"\nstop = "358 deg"\nstep = "2 deg"\n',
    frequency='[frequency]\nstart = "108 MHz"\nstop = "137 MHz"\npoints = 401\n',
)
_BENCH = bench(simulation='noise_per_hertz = "-180 dBm"')
_LABS = {
    "stepped": (_PLAN, _BENCH),
    "continuous": (cut(0, 176, 4, points=101), mast(antenna="lopsided")),
}
# Each sitting is forked from a process that has loaded these.
_PRELOADED = [
    *("labctl.api.run", "labctl.api.resume", "pipelines.acquire.running.continuous.runner"),
    *("pyvisa_py", "instruments.vna.scpi.keysight_pna", "instruments.simulated.vna.scpi.keysight_pna"),
    "tests.pipelines.acquire.flying",
]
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
        groups = [file[name] for name in ("raw", "progress", "log", "continuous") if name in file]
        for array in (array for group in groups for array in group.values()):
            content[array.id.get_offset() :][: array.id.get_storage_size()] = 0
        return file["raw/done"][()] == 1, {name: file["raw"][name][()] for name in _PER_POINT}, content


def _raw_rows(path):
    """Of a continuous run: the rows of its raw sweeps and readings that are in use."""
    with h5py.File(path, "r") as file:
        if "continuous" not in file:
            return {}
        group = {name: array[()] for name, array in file["continuous"].items()}
    swept = group["sweeps"]["glide"] > 0
    rows = {name: group[name][swept] for name in ("sweeps", "s11", "s21", "s21_after_s")}
    assert all(np.isfinite(rows[name]).all() for name in rows if name != "sweeps"), "a raw sweep is torn"
    return rows | {"readings": group["readings"][group["readings"]["glide"] > 0]}


def _verify(folder, before):
    done, values, rest, raw = now = (*snapshot(folder.output), _raw_rows(folder.output))
    assert all(np.isfinite(array[done]).all() for array in values.values()), "a finished point is torn"
    if done.any():
        data = folder.read()
        flown = np.isfinite(data.get("azimuth_uncertainty", data["time"] * np.nan).values)
        # A lone point that is left over is stepped to, with the mast's backlash.
        for which, within_db in ((flown, 0.1), (done & ~flown, 0.3 if raw else 0.05)):
            if which.any():
                assert_lopsided(data.isel(azimuth=which), within_db=within_db)
        assert data["s21"].isel(azimuth=~done).isnull().all()
    if before:
        assert done[before[0]].all(), "a finished point was lost"
        assert all((values[name][before[0]] == before[1][name][before[0]]).all() for name in values)
        assert np.array_equal(rest, before[2]), "the metadata changed"
        assert all(np.array_equal(raw[n][: len(rows)], rows) for n, rows in before[3].items()), (
            "raw data lost"
        )
    return now


def soak(kills, path, seed=0, motion="stepped"):
    """Counts of where the kills struck, ``kills`` among the points. Each file is resumed to its end."""
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    if forks:
        context.set_forkserver_preload(_PRELOADED)
    folder, chance, counts, state = Folder(path), random.Random(seed), Counter(), None
    folder.write(*_LABS[motion])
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
    for motion in _LABS:
        with TemporaryDirectory() as scratch:
            counts = soak((int(sys.argv[1]) if sys.argv[1:] else 200) // 2, Path(scratch), motion=motion)
            print(f"{motion}: {dict(counts)} and no fault", flush=True)
