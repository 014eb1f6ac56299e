import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import serial

from instruments import SimulatedBench, connect
from instruments.catalogue import BUILT_IN
from instruments.finding import asking
from instruments.finding.asking import ask_what_it_is
from instruments.finding.names import driver_named_in
from instruments.wire.serial_port import SerialPort
from tests.conftest import needs_terminal

# These do not say what they are to any question that is safe on a serial line or a socket.
SILENT = {"hp-8510", "ets-emcenter", "diamond-d6050", "text", "manual"}
TELLING = [driver for driver in BUILT_IN if driver.name not in SILENT]


def found_for(driver, serial_line, seed):
    with SimulatedBench() as bench:
        resource = bench.add(driver.name, driver.role, serial=serial_line)
        bench.leave_untidy(seed)
        answer = ask_what_it_is(resource)
        # The questions leave nothing behind that would trip the driver.
        connect(driver.name, resource, role=driver.role, clock=bench.clock).close()
        return answer and answer.driver


@pytest.mark.slow
@pytest.mark.parametrize("serial_line", [pytest.param(True, marks=needs_terminal), False])
def test_every_instrument_that_tells_is_named_from_an_untidy_state(serial_line, monkeypatch):
    monkeypatch.setattr(asking, "_SHORT_WAIT_S", 1.0)
    drivers = [d for d in TELLING if d.name != ("rotctld" if serial_line else "spid-rot2prog")]
    with ThreadPoolExecutor(len(drivers)) as pool:
        found = list(pool.map(found_for, drivers, [serial_line] * len(drivers), range(len(drivers))))
    assert found == [driver.name for driver in drivers]


@needs_terminal
def test_half_a_line_is_not_carried_out():
    with SimulatedBench() as bench:
        resource = bench.add("nanovna", serial=True)
        vna = bench.responders["vna"]
        vna.half_command = "sweep 1000000 2000000 11"
        assert ask_what_it_is(resource).driver == "nanovna"
        assert vna.screen_sweep == [50_000, 900_000_000, 101]


@needs_terminal
@pytest.mark.slow
def test_a_board_that_restarts_on_opening_is_asked_again():
    with SimulatedBench() as bench:
        assert ask_what_it_is(bench.add("grbl", serial=True, boot_s=2.0)).driver == "grbl"


@needs_terminal
def test_a_silent_device_hears_nothing_that_would_turn_it_or_key_it(monkeypatch):
    for name in ("_SHORT_WAIT_S", "_WAIT_S", "USUAL_BOOT_S"):
        monkeypatch.setattr(asking, name, 0.01)
    lines, really_open = [], serial.Serial.open
    monkeypatch.setattr(serial.Serial, "open", lambda p: (lines.append((p.dtr, p.rts)), really_open(p)))
    heard, really_send = bytearray(), SerialPort.send
    monkeypatch.setattr(SerialPort, "send", lambda p, data: (heard.extend(data), really_send(p, data)))
    near, far = os.openpty()
    try:
        assert ask_what_it_is(os.ttyname(far)) is None
    finally:
        os.close(near)
        os.close(far)
    assert lines == [(False, False)]
    # By the GS-232's manual, only C (position) and A (stop) are harmless among the letters that start a line.
    ended = [line.strip() for line in re.split(rb"[\r\n]", bytes(heard))[:-1]]
    assert {line[:1] for line in ended} == {b"", b"*", b"C", b"A"}
    # 0x08 keys an FT-817; E, O, S and J switch the options of a Rotor-EZ; 0x2F is the move of a Rot2Prog.
    assert not set(heard) & set(b"\x08EOSJeosj\x2f")


@pytest.mark.parametrize(
    ("words", "driver"),
    [
        ("Agilent Technologies,E5071C,MY46100000,B.13.30", "keysight-ena"),
        ("Agilent Technologies,E8363B,MY43030000,A.07.50", "keysight-pna"),
        ("Rohde&Schwarz,ZVA8-4Port,1145111010100000,3.50", "rs-znb"),
        ("HP8510C.07.14: Aug 26  1998", "hp-8510"),
        ("Board: NanoVNA-H 4", "nanovna"),
        ("Model:        NanoVNA-F_V2", "nanovna-f"),
        ("Keysight Technologies,34461A,MY58753000,A.02.17", None),
        ("Rigol Technologies,DS1054Z,DS1ZA000000000,00.04.04", None),
    ],
)
def test_the_model_decides_and_not_the_maker_or_the_serial_number(words, driver):
    assert driver_named_in(words) == driver
