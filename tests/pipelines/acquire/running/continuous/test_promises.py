"""Faults, interruptions and kills during continuous motion."""

import numpy as np
import pytest

import labctl
from pipelines.acquire.running.continuous import preparing
from pipelines.report.live import LiveView
from pipelines.store.flight_log import FlightLog
from tests.benchmarks.soak import snapshot, soak
from tests.instruments.test_peers import rotctld
from tests.pipelines.acquire.flying import ROUGH, codes, cut, errors_db, events, mast
from tests.pipelines.acquire.labs import RANGE, fault, instrument

slow = pytest.mark.slow
PLAN = cut(4, 80, 4)
# The moves to the reference and to the run-up, the first glide and the pass back come before it.
MAIN_GLIDE = 4


def test_a_sweep_that_ends_late_leaves_a_gap_that_is_stepped(folder):
    data = folder.run(cut(30, 70, 2), mast(fault("vna", "lag", 85), antenna="dipole"))
    assert 0 < data.attrs["continuous"]["points_stepped"] <= 3 and events(data, "stepping")
    assert data["done"].all() and errors_db(data, "dipole").max() < 0.05


@slow
@pytest.mark.parametrize(
    "faults",
    [
        [fault("vna", "drop", after) for after in (85, 115)],
        [fault("rotator", "garbage", MAIN_GLIDE)],
    ],
)
def test_faults_of_a_link_are_retried_wherever_they_strike(folder, faults):
    data = folder.run(PLAN, mast(*faults, antenna="dipole", top="retries = 1"))
    assert folder.result["retries"] == len(faults)
    assert data["done"].all() and errors_db(data, "dipole").max() < 0.05


@slow
@pytest.mark.parametrize(
    ("after", "times"), [(MAIN_GLIDE - 2, 1), (MAIN_GLIDE - 1, 1), (MAIN_GLIDE, 1), (MAIN_GLIDE, 99)]
)
def test_readings_that_suddenly_come_later_do_not_shift_the_pattern(folder, after, times):
    data = folder.run(PLAN, mast(fault("rotator", "lag", after, times), antenna="dipole"))
    assert errors_db(data, "dipole").max() < 0.1


@pytest.mark.parametrize(
    ("kind", "words"), [("stall", "stalled at"), pytest.param("runaway", "ran away", marks=slow)]
)
def test_a_mast_in_trouble_is_stopped_with_rf_off_and_its_speed_put_back(folder, ranges, kind, words):
    lab = mast(
        fault("rotator", kind, MAIN_GLIDE), driver="ets-2090", rotator='speed = "6 deg/s"', antenna="dipole"
    )
    with pytest.raises(labctl.InstrumentFault, match=f"(?s){words}.*labctl resume"):
        folder.run(cut(30, 70, 2, '[receiver]\nbandwidth = "100 Hz"\n', points=51), lab)
    table = ranges[0].model.axis()
    assert table.speed_share == 1 and abs(table.target_deg - table.position_deg()) < 2
    assert not ranges[0].bench.responders["vna"].rf_on
    data = folder.read()
    assert data["done"].any() and errors_db(data.isel(azimuth=data["done"].values), "dipole").max() < 0.05


@slow
def test_a_runaway_is_stopped_even_during_a_long_sweep(folder, ranges):
    lab = mast(fault("rotator", "runaway", 2), antenna="dipole", simulation="")
    with pytest.raises(labctl.InstrumentFault, match="ran away"):
        folder.run(cut(30, 120, 30, '[receiver]\nbandwidth = "100 Hz"\n', points=301), lab)
    # A sweep takes 3 s, in which it would have turned by 18°.
    assert ranges[0].model.axis().position_deg() > 22


@pytest.mark.slow
def test_resume_repeats_only_the_arc_in_progress_and_the_run_can_be_watched(folder, ranges, monkeypatch):
    store = FlightLog.store

    def interrupted(self, points, *arguments):
        if max(points) > 10:
            raise KeyboardInterrupt
        store(self, points, *arguments)

    with monkeypatch.context() as patch, pytest.raises(labctl.RunInterrupted):
        patch.setattr(FlightLog, "store", interrupted)
        folder.run(PLAN, mast(antenna="dipole"))
    table, (done, values, metadata) = ranges[0].model.axis(), snapshot(folder.output)
    assert 0 < table.position_deg() - 4 * done.sum() < 25 and table.target_deg - table.position_deg() < 2
    assert np.isnan(folder.read()["azimuth_uncertainty"].values[~done]).all()
    assert "Pattern so far" in LiveView(folder.output, ()).fragment()

    labctl.resume(folder.output)
    _, later, later_metadata = snapshot(folder.output)
    assert all((later[name][done] == values[name][done]).all() for name in values)
    assert np.array_equal(metadata, later_metadata)
    assert errors_db(folder.read(), "dipole").max() < 0.05
    flown_deg = [sweep.first.azimuth_deg for sweep in ranges[1].model.sweeps if sweep.rested_s < 0]
    assert min(flown_deg) > 4 * done.sum() - 5


@slow
def test_a_file_without_room_for_raw_sweeps_still_gets_its_points(folder, monkeypatch):
    monkeypatch.setattr(preparing, "_SPARE_SHARE", 0)
    monkeypatch.setattr(preparing, "_SPARE_ARCS", 0)
    data = folder.run(cut(30, 80, 1), mast(antenna="dipole"))
    assert codes(data) == ["raw-sweeps-dropped"] and errors_db(data, "dipole").max() < 0.05


@slow
def test_a_rotator_on_the_receivers_bus_is_read_between_the_sweeps(folder, monkeypatch):
    monkeypatch.setattr("pipelines.acquire.running.continuous.pilot._shares_a_bus", lambda station: True)
    monkeypatch.setattr(
        "instruments.simulated.range.clock.Clock.begin", lambda clock, _: (clock.now_s(),) * 2
    )
    data = folder.run(cut(30, 80, 2, points=401), mast(antenna="dipole", simulation=ROUGH))
    assert not data.attrs["continuous"]["points_stepped"] and errors_db(data, "dipole").max() < 0.05


@slow
def test_killed_processes_lose_nothing(tmp_path):
    counts = soak(2, tmp_path, motion="continuous")
    assert counts["among the points"] == 2 and counts["whole runs"] >= 1


@slow
def test_hamlibs_own_rotator_flies(folder):
    with rotctld("-m", "1") as (rotator, resource):
        lab = instrument("vna", "keysight-pna") + instrument("rotator", "rotctld", resource=resource) + RANGE
        data = folder.run(cut(0, 24, 4, top="drift = false"), lab + '[simulation]\nantenna = "lopsided"\n')
        assert 20 < rotator.position_deg() < 28
    # The simulated VNA sees the last reading, which on a busy machine may be old.
    assert data["done"].all() and errors_db(data, "lopsided").max() < 0.5
    assert np.isfinite(data["azimuth_uncertainty"]).any()
