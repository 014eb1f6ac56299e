import socket

import pytest
import serial

import labctl
from instruments import SimulatedBench
from tests.conftest import needs_terminal
from tests.pipelines.acquire import labs
from tests.plugs import CH340, NANOVNA, NANOVNA_V2, plug_in, port


@pytest.fixture
def plug(monkeypatch, tmp_path):
    return lambda *ports: plug_in(monkeypatch, tmp_path, *ports)


def usb_device(folder, **facts):
    for name, text in facts.items():
        path = folder / name.replace("interface_", "1:1.0/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n", encoding="utf-8")


def test_the_list_guesses_from_the_usb_identity_and_opens_nothing(cli, plug, monkeypatch):
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: pytest.fail("a port was opened"))
    plug(
        port("COM1"),
        port("COM3", CH340),
        port("COM4", NANOVNA),
        port("COM5", NANOVNA, "tinySA4"),
        port("COM6", hwid=r"PORTS\VID_04B4&PID_0008\DEMO"),
        port("COM10", NANOVNA_V2, "\x1b[2JCDC-ACM Demo"),
    )
    rows = {row["resource"]: row for row in cli("ports", "--json").json["ports"]}
    drivers = {"COM4": "nanovna", "COM5": "tinysa", "COM6": "nanovna-v2", "COM10": "nanovna-v2"}
    assert {name: row["driver"] for name, row in rows.items()} == drivers | {"COM3": None, "COM1": None}
    assert "with an unknown device behind it" in rows["COM3"]["description"]
    assert "NanoVNA or tinySA" in rows["COM4"]["description"]
    assert "\x1b" not in rows["COM10"]["description"]
    assert [row["usb_id"] for row in labctl.ports("com3")["ports"]] == ["1a86:7523"]


@pytest.mark.parametrize("error", [ImportError, OSError, AttributeError])
def test_a_system_that_cannot_list_its_ports_says_so_and_hides_no_other_error(cli, plug, monkeypatch, error):
    def fail():
        raise error("no such function")

    plug()
    monkeypatch.setattr(serial.tools.list_ports, "comports", fail)
    assert "cannot be listed (no such function)" in cli("ports", "--json").json["ports"][0]["description"]
    with socket.create_server(("127.0.0.1", 0)) as closed:
        address = f"127.0.0.1:{closed.getsockname()[1]}"
    assert cli("move", "--driver", "rotctld", "--resource", address).code == 3


@needs_terminal
def test_usb_instruments_without_a_serial_port_are_listed(plug, tmp_path):
    plug()
    assert labctl.ports()["ports"] == []
    usb_device(tmp_path / "1-1", idVendor="1209", idProduct="4121")
    usb_device(tmp_path / "1-2", idVendor="046d", idProduct="c077", interface_bInterfaceClass="03")
    names = {"manufacturer": "Rigol Technologies", "product": "DSA815", "serial": "DSA8A1"}
    classes = {"interface_bInterfaceClass": "fe", "interface_bInterfaceSubClass": "03"}
    usb_device(tmp_path / "1-3", idVendor="1ab1", idProduct="0960", **names, **classes)
    assert [(row["resource"], row["driver"]) for row in labctl.ports()["ports"]] == [
        ("localhost:19542", "librevna"),
        ("USB::0x1AB1::0x0960::DSA8A1::INSTR", "rigol-dsa800"),
    ]


@needs_terminal
def test_identify_tells_what_the_usb_identity_cannot(cli, plug, tmp_path):
    with SimulatedBench() as bench:
        plug(
            port(bench.add("tinysa", serial=True), NANOVNA),
            port(bench.add("gs-232b", serial=True), CH340),
            port(str(tmp_path / "unplugged"), CH340),
            port(bench.add("nanovna", serial=True)),
        )
        result = cli("ports", "--identify", "--json").json
        assert bench.responders["vna"].rejected == []
        assert bench.model.axis("azimuth").position_deg() == 0
    assert [row["driver"] for row in result["ports"]] == ["tinysa", "gs-232b", None, None]
    assert [caveat["code"] for caveat in result["caveats"]] == ["port-not-identified"] * 2
    assert "could not open" in result["warnings"][0] and "was not opened" in result["warnings"][1]


def test_a_failed_connection_shows_the_list_in_every_command(cli, plug, tmp_path):
    plug(port("COM4", NANOVNA))
    missing = "/no/such/port" if tmp_path.anchor == "/" else "COM255"
    bench_text = labs.instrument("vna", "nanovna", resource=missing)
    bench_text += labs.instrument("rotator", "gs-232b", resource=missing)
    plan, bench = labs.Folder(tmp_path).write(labs.plan(measure='["S11"]', power=""), bench_text)
    for command in (
        ["check", plan, "--bench", bench],
        ["run", plan, "--bench", bench, "-o", tmp_path / "run.h5"],
        ["sweep", "--resource", missing, "--frequency", "1 MHz..2 MHz"],
        ["move", "--bench", bench],
    ):
        outcome = cli(*command)
        assert outcome.code == 3 and "COM4: NanoVNA or tinySA" in outcome.err, outcome.err


def test_a_baud_rate_needs_identify(cli):
    assert "--identify" in cli("ports", "--baud-rate", 1200).err
