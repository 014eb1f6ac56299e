"""Calibrating against labctl serve, whose range the program cannot touch."""

import json
import socket
import sys
from contextlib import contextmanager

import pytest

import labctl
from pipelines.acquire.simulated.hands import Hands
from pipelines.acquire.simulated.serving import served_bench
from pipelines.acquire.simulated.side_door import find_side_door, send
from pipelines.files.state_folder import state_folder
from tests.conftest import needs_terminal
from tests.pipelines.acquire.calibrating.people import (
    CABLES,
    GEOMETRY,
    LOSSES,
    NAMED,
    PLAN,
    RAW,
    TRUE_DBI,
    calibrate,
    codes,
    gains,
    person,
)
from tests.pipelines.acquire.labs import AZIMUTH, instrument, plan
from tests.terminal import Terminal, served


def lab(resources=None, driver="nanovna", vna=NAMED, stated=LOSSES, simulation=RAW, rotator="rotctld"):
    resources = resources or dict.fromkeys(("vna", "rotator"), "simulated")
    return (
        instrument("vna", driver, vna, resources["vna"])
        + instrument("rotator", rotator, "", resources["rotator"])
        + f'{GEOMETRY}{stated}[simulation]\nantenna = "lopsided"\n{CABLES}{simulation}'
    )


@contextmanager
def serving(folder, **keys):
    (folder.path / "served.toml").write_text(lab(**keys), encoding="utf-8")
    with served_bench(folder.path / "served.toml", 0, False) as result:
        yield {row["name"]: row["resource"] for row in result["instruments"]}


@pytest.mark.parametrize(("driver", "answer"), [("keysight-pna", "n"), ("nanovna-v2", "y")])
def test_the_standards_reach_the_served_range_and_not_the_wire(folder, driver, answer):
    text, trace = plan(power="", frequency=PLAN[PLAN.index("[frequency]") :]), folder.path / "wire.log"
    with serving(folder, driver=driver) as resources:
        bench_text = lab(resources, driver)
        result = calibrate(folder, bench_text, text, operator=person(Will=answer), trace=trace)
        data = folder.run(text, bench_text)
    assert result["check_passed"] and result["simulated"] and data.attrs["simulated"]
    assert gains(labctl.gain(data)) == pytest.approx(TRUE_DBI, abs=0.05)
    assert not any(word in trace.read_text().lower() for word in ("short", "through", "cables"))


@pytest.mark.slow
def test_an_unknown_plane_is_remarked_on_and_a_stopped_calibration_leaves_the_antenna(folder):
    keys = {"driver": "keysight-pna", "simulation": "", "vna": ""}
    with serving(folder, **keys) as resources:
        with pytest.raises(labctl.RunInterrupted):
            calibrate(folder, lab(resources, **keys), output=folder.path / "a.h5", operator=person(LOAD="q"))
        data = folder.run(PLAN, lab(resources, **keys))
    result = labctl.gain(data)
    assert gains(result) == pytest.approx(TRUE_DBI, abs=0.02)
    assert codes(data) == ["through-unknown"] and codes(result).count("through-unknown") == 1
    assert result.caveats[codes(result).index("through-unknown")].figures == ()
    assert "through-unknown" not in codes(labctl.gain(data, tx_loss="0 dB", rx_loss="0 dB"))


@pytest.mark.slow
def test_the_reference_is_aimed_wherever_the_served_turntable_stands(folder):
    keys = {"driver": "keysight-pna", "vna": ""}
    with serving(folder, **keys) as resources:
        folder.run(plan('[azimuth]\nvalues = ["60 deg"]\n'), lab(resources, **keys))
        bench_text = lab(resources, stated='calibration = "range.h5"\n', **keys)
        calibrate(folder, bench_text, plan(), reference_gain="2.15 dBi")
        data = folder.run(plan(AZIMUTH), bench_text)
    assert gains(labctl.gain(data)) == pytest.approx(8, abs=0.05)


def test_the_door_is_found_by_any_spelling_and_only_while_it_is_open(folder):
    with serving(folder) as resources:
        port = resources["vna"].split("::")[2]
        door = find_side_door([f"tcpip0::localhost::{port}::SOCKET"])
        assert door and not find_side_door([f"TCPIP::vna.example::{port}::SOCKET", "COM3", ""])
        with pytest.raises(labctl.InputError, match="no 'toaster' to connect"):
            Hands(None, [resources["vna"]]).connect("toaster")
        with pytest.raises(labctl.InputError, match="not known"):
            send(door, {"dance": True})
    assert find_side_door(resources.values()) is None


def test_the_note_of_a_killed_server_leads_nowhere():
    with socket.create_server(("127.0.0.1", 0)) as other:
        note = state_folder(sys.platform) / "served" / "1-1.json"
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_text(json.dumps({"port": other.getsockname()[1], "addresses": ["5025"]}))
        assert not Hands(None, ["TCPIP::127.0.0.1::5025::SOCKET"]).reach_a_server
    assert not note.exists()


def test_serve_says_so_if_it_cannot_be_found(folder, monkeypatch):
    folder.write("", lab())
    monkeypatch.setenv("XDG_STATE_HOME", str(folder.bench))
    assert codes(labctl.serve(folder.bench, duration="0 s")) == ["range-out-of-reach"]


@pytest.mark.slow
@needs_terminal
def test_at_a_terminal_against_a_serial_server(folder):
    text = plan(
        AZIMUTH, power="", frequency='[frequency]\nstart = "863 MHz"\nstop = "873 MHz"\npoints = 11\n'
    )
    (folder.path / "served.toml").write_text(lab(), encoding="utf-8")
    with served(folder.path / "served.toml") as resources:
        for answer in "yn":
            folder.write(text, lab(resources))
            with Terminal("calibrate", folder.plan, "--bench", folder.bench, "--force") as terminal:
                for prompt in ("OPEN", "The open reads", "The short reads"):
                    terminal.answer(rf"(?s){prompt}.*stop\] ", "")
                terminal.answer(r"(?s)in the through\?.*stop\] ", answer)
                for prompt in ("THROUGH", "For a check", "The check passes"):
                    terminal.answer(rf"(?s){prompt}.*stop\] ", "")
                assert terminal.finish() == 0
            assert gains(labctl.gain(folder.run(text, lab(resources)))) == pytest.approx(8, abs=0.05)
