"""``stop=`` and ``on_progress=``, with the work in another thread than the main one."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import labctl
from instruments import SimulatedBench
from instruments.simulated.range.clock import REALISTIC, Clock
from instruments.simulated.range.model import RangeModel

PATIENCE_S = 60
BAND = {"start": "140 MHz", "stop": "150 MHz", "points": 11}
SIMULATED = {
    "instruments": {
        "vna": {"driver": "rs-znb", "resource": "simulated"},
        "rotator": {"driver": "rotctld", "resource": "simulated"},
    },
    "simulation": {"antenna": "whip"},
}


def wait_until(condition):
    end_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < end_s
        time.sleep(0.01)


def stopped_when(condition, function, *arguments, **keywords):
    """The error with which the call ends."""
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(function, *arguments, stop=stop, **keywords)
        try:
            wait_until(lambda: work.done() or condition())
        finally:
            stop.set()
        with pytest.raises(labctl.RunInterrupted) as caught:
            work.result(PATIENCE_S)
    return str(caught.value)


@pytest.fixture
def slow():
    """A range in real time, and a bench that names it."""
    with SimulatedBench(RangeModel(clock=Clock(REALISTIC))) as simulated:
        drivers = {"vna": "rs-znb", "rotator": "rotctld"}
        entries = {name: {"driver": each, "resource": simulated.add(each)} for name, each in drivers.items()}
        yield simulated, {"instruments": entries}


@pytest.mark.parametrize("motion", ["stepped", pytest.param("continuous", marks=pytest.mark.slow)])
def test_a_long_move_is_stopped_short_with_rf_off(slow, tmp_path, motion):
    simulated, bench = slow
    table, step = simulated.model.axis("azimuth"), "170 deg" if motion == "stepped" else "10 deg"
    azimuth = {"start": "0 deg", "stop": "170 deg", "step": step, "motion": motion}
    plan = {"measure": "S21", "frequency": BAND, "azimuth": azimuth}
    said = stopped_when(lambda: table.position_deg() > 5, labctl.run, plan, bench, tmp_path / "run.h5")
    assert "labctl resume" in said
    wait_until(lambda: not table.is_moving())
    assert table.position_deg() < 100
    assert not simulated.responders["vna"].rf_on


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_rf_goes_off_in_the_middle_of_a_sweep_of_half_an_hour(slow, tmp_path, kind):
    simulated, bench = slow
    vna, stop = simulated.responders["vna"], threading.Event()
    plan = {"measure": "S11", "frequency": BAND}
    # The first sweep is a trial, with RF off.
    simulated.inject("vna", "lag", after=1, delay_s=1800)
    bench["instruments"]["vna"]["timeout"] = "3600 s"

    def work():
        with suppress(labctl.RunInterrupted):
            if kind == "run":
                labctl.run(plan, bench, tmp_path / "run.h5", stop=stop)
            else:
                labctl.sweep("140 MHz..150 MHz", bench=bench, stop=stop)

    # The VNA confirms only after its sweep, so the call itself lasts until the bench is closed.
    threading.Thread(target=work, daemon=True).start()
    wait_until(lambda: vna.faults.waiting[0].times == 0)
    assert vna.rf_on
    stop.set()
    wait_until(lambda: not vna.rf_on)


def test_progress_is_counted_and_a_stopped_run_resumes(tmp_path):
    plan = {"measure": "S21", "frequency": BAND, "azimuth": {"start": 0, "stop": 90, "step": 10}}
    path, stop, counts = tmp_path / "run.h5", threading.Event(), []

    def count(progress):
        counts.append((progress["done"], progress["total"]))
        if progress["done"] == 4:
            stop.set()

    with pytest.raises(labctl.RunInterrupted, match="4 of 10 points are stored"):
        labctl.run(plan, SIMULATED, path, on_progress=count, stop=stop)
    with pytest.raises(labctl.RunInterrupted):
        labctl.resume(path, stop=stop)
    assert labctl.resume(path, on_progress=count, stop=threading.Event())["points_done"] == 10
    assert [done for done, total in counts if total == 10] == [0, 1, 2, 3, 4, *range(4, 11)]


def test_a_prompt_that_nobody_answers_is_stopped(tmp_path):
    asked, gone, counts = [], threading.Event(), []

    def absent(prompt):
        asked.append(prompt)
        if len(asked) > 1:
            gone.wait()

    plan = {"measure": "S11", "frequency": BAND}
    series = {"series": [{"name": "length", "values": ["54 cm", "52 cm"]}]}
    try:
        arguments = (plan | series, SIMULATED, tmp_path / "run.h5")
        assert "1 of 2 points" in stopped_when(lambda: asked[1:], labctl.run, *arguments, operator=absent)
        asked.clear()
        arguments, keywords = (plan, SIMULATED, tmp_path / "cal.h5"), {"on_progress": counts.append}
        stopped_when(lambda: asked[1:], labctl.calibrate, *arguments, operator=absent, **keywords)
    finally:
        gone.set()
    assert [(each["done"], each["total"]) for each in counts] == [(0, 3), (1, 3)]
    assert not (tmp_path / "cal.h5").exists()
