"""The pitfalls of pyvisa-py's sockets and serial ports, against hand-written peers."""

import socket
import sys
import threading
import time
from importlib.util import find_spec
from unittest.mock import patch

import numpy as np
import pytest

from instruments import Connection, InstrumentError, LinkError, SettingError, connect
from instruments.base.clock import WallClock
from instruments.base.errors import NoAnswer
from instruments.protocols.scpi import with_nan
from instruments.wire import connection
from tests.instruments.conftest import PATIENT_S, SteppedClock, socket_resource


@pytest.fixture
def link_to(peer):
    """A connection to a peer that answers each line with the next of these replies."""
    links = []

    def make(*replies, timeout_s=PATIENT_S):
        def script(client):
            lines = client.makefile("rb")
            for reply in replies:
                lines.readline()
                client.sendall(reply)
            lines.readline()

        links.append(Connection(socket_resource(peer(script)), timeout_s=timeout_s))
        return links[-1]

    yield make
    for link in links:
        link.close()


def test_nagle_is_off(link_to):
    link = link_to(b"1\n")
    link.query("*OPC?")
    assert link._port._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.parametrize("header", [b"#16", b"#9000000006", b"#0"])
@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_a_block_may_hold_line_feeds_and_leaves_nothing_behind(link_to, header, end):
    link = link_to(header + b"\na\n\nb\n" + end, b"next\n")
    link.ask("DATA?")
    assert link.read_block(6) == b"\na\n\nb\n"
    assert link.query("NEXT?") == "next"


def test_a_block_of_megabytes(link_to):
    payload = np.random.default_rng(1).bytes(1_600_000)
    link = link_to(b"#71600000" + payload + b"\n")
    link.ask("DATA?")
    assert link.read_block() == payload


@pytest.mark.parametrize(
    ("reply", "size", "message"),
    [
        (b"#14abcd\n", 6, "a block of 6 bytes"),
        (b"#14abcdef\n", 4, "the end of the block"),
        (b"1.0,2.0\n", 4, "a block of data"),
        (b"#9999999999", None, "a block's length"),
        (b"#0abcd\n", None, "a block's length"),
        (b"#2x4abcd\n", None, "a block's length"),
    ],
)
def test_a_wrong_block_is_refused_at_once(link_to, reply, size, message):
    link = link_to(reply)
    link.ask("DATA?")
    with pytest.raises(LinkError, match=f"expected {message}"):
        link.read_block(size)


def test_an_endless_line_is_refused(link_to):
    with pytest.raises(LinkError, match="a reply with an end"):
        link_to(b"1" * (connection.MAX_LINE_BYTES + 100_000)).query("DATA?")


def test_a_surplus_line_does_not_answer_the_next_query(link_to):
    link = link_to(b"first\nsurplus\n", b"second\n")
    assert [link.query("A?"), link.query("B?")] == ["first", "second"]


def test_a_reply_that_comes_after_its_timeout_does_not_answer_the_next_query(peer):
    asked_again = threading.Event()

    def script(client):
        for line in client.makefile("rb"):
            if line == b"SLOW?\n":
                asked_again.wait(PATIENT_S)
            client.sendall(line)

    link = Connection(socket_resource(peer(script)), timeout_s=PATIENT_S)
    with pytest.raises(NoAnswer):
        link.query("SLOW?", 0.02)
    link.abandon("timed out")
    link.ask("QUICK?")
    asked_again.set()
    assert link.read_line() == "QUICK?"
    link.close()


def test_a_line_that_never_falls_silent_is_refused(peer):
    def babble(client):
        while True:
            client.sendall(b"AZ=000\r")
            time.sleep(0.005)

    with pytest.raises(LinkError, match="keeps sending"):
        connect("gs-232b", socket_resource(peer(babble)), timeout_s=0.5)


def test_a_closed_peer_is_told_from_a_slow_one(peer):
    with pytest.raises(LinkError, match="connection was lost"):
        connect("rs-smb", socket_resource(peer(lambda client: client.recv(99))), timeout_s=600)


@pytest.mark.parametrize("form", ["::{}::SOCKET", ",{}::INSTR", "::hislip0,{}::INSTR"])
def test_a_refused_port(form, capfd):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        resource = "TCPIP::127.0.0.1" + form.format(unused.getsockname()[1])
        with pytest.raises(LinkError, match=r"^generator \(TCPIP.*was refused"):
            # On Windows, pyvisa-py waits out its time before a refused socket is known.
            connect("rs-smb", resource, timeout_s=5 if sys.platform == "win32" else 600)
    assert capfd.readouterr().err == ""


def test_a_silent_instrument(peer):
    port = peer(lambda client: client.makefile("rb").read())
    with pytest.raises(LinkError, match=r"no answer to '\*IDN\?' within 0.05 s"):
        connect("keysight-pna", socket_resource(port), timeout_s=0.05)


@pytest.mark.parametrize("command", ["POW 0\nOUTP ON", "POW 0\rOUTP ON", "POW −3"])
def test_a_command_is_one_line_of_ascii(command):
    with pytest.raises(SettingError, match="not a single command"):
        Connection("").write(command)


def interrupt(action):
    """Ctrl-C while its first reply is awaited."""
    with (
        patch.object(Connection, "read_line", side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        action()


def test_an_interrupt_in_mid_exchange_still_lets_rf_go_off(lab):
    generator = lab.open("rs-smb", clock=WallClock())
    generator.set_rf(True)
    interrupt(lambda: generator.set_rf(True))
    generator.set_rf(False)
    assert not lab.model.source.rf_on


def let_overtake(responder, held, overtaker):
    """Carries out ``held`` between ``overtaker`` and the next command. Returns the event of that."""
    answer, overtaken, carried_out = responder.answer, threading.Event(), threading.Event()

    def wait_for(event):
        responder.lock.release()
        event.wait(PATIENT_S)
        responder.lock.acquire()

    def out_of_order(message):
        if message.startswith(held):
            wait_for(overtaken)
            carried_out.set()
        elif overtaken.is_set():
            wait_for(carried_out)
        elif message.startswith(overtaker):
            overtaken.set()
        return answer(message)

    responder.answer = out_of_order
    return carried_out


@pytest.mark.parametrize("after", [b"OUTP OFF", b"OUTP?"])
def test_rf_stays_off_although_the_dropped_connection_still_switches_it_on(lab, after):
    generator = lab.open("rs-smb", clock=WallClock())
    carried_out = let_overtake(lab.responders["generator"], b"OUTP ON", after)
    interrupt(lambda: generator.set_rf(True))
    generator.set_rf(False)
    assert carried_out.wait(PATIENT_S)
    with lab.responders["generator"].lock:
        assert not lab.model.source.rf_on


def test_a_rotator_stays_stopped_although_the_dropped_connection_still_starts_it(make_lab):
    lab = make_lab(clock=SteppedClock())
    rotator = lab.open("rotctld", clock=WallClock())
    rotator.start_move(0)
    carried_out = let_overtake(lab.responders["rotator"], b"P ", b"S")
    interrupt(lambda: rotator.start_move(90))
    rotator.stop()
    assert carried_out.wait(PATIENT_S)
    with lab.responders["rotator"].lock:
        assert not lab.model.axis().is_moving()


def test_rf_goes_off_although_the_link_broke_while_it_was_idle(lab):
    generator = lab.open("rs-smb")
    generator.set_rf(True)
    lab.bench._servers[0]._evict()
    generator.set_rf(False)
    assert not lab.model.source.rf_on


def test_a_closed_instrument_stays_closed(lab):
    generator = lab.open("rs-smb")
    generator.close()
    with pytest.raises(InstrumentError, match="is closed"):
        generator.set_rf(True)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_scpi_not_a_number_and_infinity_become_nan(dtype):
    assert np.isnan(with_nan(np.array([9.91e37, -9.9e37, 1e30], dtype))).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("resource", "options", "message"),
    [
        ("192.0.2.1", {}, "not a VISA resource; write it as"),
        ("TCPIP::127.0.0.1::99999::SOCKET", {}, "not a VISA resource"),
        ("PRLGX-TCPIP::127.0.0.1::INTFC", {}, "name the adapter and the GPIB address"),
        ("GPIB0::16::INSTR", {"visa_library": "no-such-visa.so"}, "cannot be loaded; install"),
        ("", {"timeout_s": 0}, "timeout"),
        ("", {"axis": "elevation"}, "has no axis 'elevation'"),
    ],
)
def test_a_bad_resource_or_option_says_what_to_do(resource, options, message):
    with pytest.raises(SettingError, match=message):
        connect("hp-8753", resource, **options)


@pytest.mark.parametrize(
    ("resource", "package"), [("GPIB0::16::INSTR", "gpib-ctypes"), ("USB::1::2::3::INSTR", "pyusb")]
)
def test_a_missing_back_end_says_what_to_install(resource, package):
    if any(map(find_spec, ("gpib", "gpib_ctypes", "usb"))):
        pytest.skip("a back end is installed, and would reach for real hardware")
    with pytest.raises(SettingError, match=f"pip install {package}"):
        connect("hp-8753", resource)


def test_a_missing_serial_port(tmp_path):
    with pytest.raises(LinkError, match="could not open port"):
        connect("gs-232a", f"ASRL{tmp_path / 'none'}::INSTR")
