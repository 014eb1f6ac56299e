import json

import numpy as np
import pytest

from instruments import InstrumentError, LinkError, Positioner, SettingError, Sweep, Tuning, connect
from instruments.wire import wire_trace
from tests.instruments.conftest import SteppedClock, names

SWEEP = Sweep(1e8, 2e8, 101, ("S11", "S21"))


def two_sweeps(vna):
    vna.configure(SWEEP)
    return [(vna.sweep(), vna.read_traces().values["S21"])[1] for _ in range(2)]


@pytest.mark.parametrize("driver", names("vna"))
def test_a_replay_gives_the_same_data_and_no_more(lab, tmp_path, driver):
    path = tmp_path / "trace.jsonl"
    recorded = two_sweeps(lab.open(driver, "vna", trace=path))
    with connect(driver, f"REPLAY::{path}", role="vna") as vna:
        assert np.array_equal(two_sweeps(vna), recorded)
        with pytest.raises(InstrumentError, match="the trace has ended"):
            vna.sweep()
            vna.read_traces()


@pytest.mark.parametrize("driver", names("analyser"))
def test_an_analyser_replays(lab, tmp_path, driver):
    def peaks(analyser):
        analyser.configure(Tuning(1e8, 1e5, 1e4))
        return [(analyser.sweep(), analyser.read_peak()) for _ in range(3)]

    recorded = peaks(lab.open(driver, "analyser", trace=tmp_path / "t"))
    with connect(driver, f"REPLAY::{tmp_path / 't'}", role="analyser") as analyser:
        assert peaks(analyser) == recorded


@pytest.mark.parametrize("driver", ["rotctld", "gs-232a", "ets-2090"])
def test_a_rotator_replays_although_it_is_polled_at_another_pace(make_lab, tmp_path, driver):
    lab, path = make_lab(clock=SteppedClock()), tmp_path / "trace.jsonl"
    lab.open("rs-smb", trace=path)
    recorder = Positioner(lab.open(driver, trace=path), settle_s=0.1, clock=lab.clock)
    assert [recorder.move_to(angle_deg) for angle_deg in (2, 4)] == [2, 4]
    with connect(driver, f"REPLAY::{path}") as rotator:
        player = Positioner(rotator, clock=SteppedClock())
        assert [player.move_to(angle_deg) for angle_deg in (2, 4)] == [2, 4]
        with pytest.raises(InstrumentError, match="the trace has ended"):
            player.move_to(6)


def test_a_recorded_fault_replays_as_one_that_is_not_retried(lab, tmp_path):
    path = tmp_path / "trace.jsonl"
    vna = lab.open("keysight-pna", trace=path)
    lab.bench.inject("vna", "garbage")
    with pytest.raises(LinkError):
        two_sweeps(vna)
    entries = [json.loads(line) for line in path.read_text(encoding="ascii").splitlines()]
    assert (entries[0]["driver"], entries[1]["sent"], "fault" in entries[-1]) == (
        "keysight-pna",
        "*IDN?\n",
        True,
    )
    with pytest.raises(InstrumentError, match="expected a block") as caught:
        two_sweeps(connect("keysight-pna", f"REPLAY::{path}"))
    assert not isinstance(caught.value, LinkError)


def test_another_file_is_neither_written_to_nor_played(tmp_path, monkeypatch):
    path = tmp_path / "plan.toml"
    path.write_text("name = 1\n", encoding="utf-8")
    with pytest.raises(SettingError, match="exists and is not a trace"):
        connect("rs-smb", "", trace=path)
    with pytest.raises(SettingError, match="line 1 is not a line of a trace"):
        connect("rs-smb", f"REPLAY::{path}")
    assert path.read_text(encoding="utf-8") == "name = 1\n"
    monkeypatch.setattr(wire_trace, "MAX_TRACE_BYTES", 4)
    with pytest.raises(SettingError, match="at most"):
        connect("rs-smb", f"REPLAY::{path}")
