"""Asking an unknown device what it is, with words that do no harm to the devices that it might be.

A GS-232 acts on the first letter of a line: R, L, U and D turn it, and O and F start a calibration. To a
NanoVNA V2 a space writes a register. A backspace is the byte that keys some Yaesu transceivers. So the first
question is ``*IDN?``, which also spoils any half line that another program has left, and a family's own words
are sent only once it has shown itself, or the families that they could harm have not.
"""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from instruments.base.errors import InstrumentError
from instruments.finding.listing import one_line
from instruments.finding.names import driver_named_in
from instruments.wire.link_errors import link_error
from instruments.wire.opening import open_resource
from instruments.wire.resources import serial_device, visa_name
from instruments.wire.serial_port import SerialPort
from instruments.wire.serial_settings import USUAL_BOOT_S, SerialSettings
from instruments.wire.visa_ports import Port

# A burst this short, sent at 115200 baud, reaches a device at 9600 baud as one byte that is no letter.
# The second ends the first for SCPI, and a NanoVNA V2 answers each of its CRs with "2".
# Its line feed may spoil the first C2.
LINE_QUESTIONS = (b"*IDN?\r", b"\r\r\r\r\n", b"C2\rC2\r", b"AZ \n")
ROT2PROG_STATUS = b"W" + bytes(10) + b"\x1f "

_BAUD_RATES = (9600, 115200)
_ROT2PROG_BAUD_RATE = 600
_ROTCTLD_PORT = "::4533::"
_SHORT_WAIT_S, _WAIT_S, _OPENING_S = 0.4, 2.0, 5.0
_MOST_BYTES = 4096
_PROMPT = b"ch>"
_SIGNS = {
    rb"\A2+\Z": ("nanovna-v2", "NanoVNA V2 or LiteVNA"),
    rb"<[A-Z][a-z]+(?::\d)?\|[MW]Pos:|Grbl 1\.1": ("grbl", "GRBL"),
    rb"AZ=\d{3}": ("gs-232b", "GS-232B"),
    rb"\+0\d{3}(?:\s*\+0\d{3})?\r": ("gs-232a", "GS-232A"),
    rb"(?:AZ-?|\+)\d{1,3}\.\d+\s": ("easycomm", "EasyComm"),
    rb"(?s)W[\x00-\x09]{4}.[\x00-\x09]{4}. ": ("spid-rot2prog", "SPID Rot2Prog"),
}
_SCPI_IDENTITY = re.compile(r'"?[A-Za-z][ -~]*(,[ -~]*){3}')


@dataclass(frozen=True)
class Answer:
    """``driver`` is None for an instrument that names itself, but that labctl has no driver for."""

    driver: str | None
    identity: str
    baud_rate: int | None = None


def ask_what_it_is(
    resource: str, *, role: str | None = None, baud_rate: int | None = None, lines_low: bool = True
) -> Answer | None:
    """None if nothing that is known answers. ``role`` is what is expected, and decides what is asked first.

    With ``lines_low``, DTR and RTS of a serial port are held low, as far as the system allows.
    """
    if serial_device(resource):
        settings = SerialSettings(dtr=False, rts=False) if lines_low else SerialSettings()
        with _opened(resource, baud_rate or _BAUD_RATES[0], settings) as talk:
            return _on_a_serial_port(talk, baud_rate)
    name = visa_name(resource).upper()
    ways: list[Callable[[_Talk], Answer | None]] = [_by_scpi, _as_an_old_hp]
    if name.endswith("::SOCKET"):
        rotctld_first = role == "rotator" or _ROTCTLD_PORT in name
        # The last is for a serial device behind a network converter.
        ways = [*([_as_rotctld, _by_scpi] if rotctld_first else [_by_scpi, _as_rotctld]), _by_lines]
    for way in ways:
        # Afresh each time, because rotctld takes what follows an unknown command for its arguments.
        with _opened(resource, _BAUD_RATES[0], SerialSettings()) as talk:
            if answer := way(talk):
                return answer
    return None


class _Talk:
    """Keeps all that has been heard, so that a reply that comes late still counts."""

    def __init__(self, port: Port) -> None:
        self.port, self.heard = port, b""

    def ask(self, question: bytes, wait_s: float, is_answered: Callable[[bytes], object]) -> bool:
        self.port.send(question)
        deadline_s = time.monotonic() + wait_s
        while not is_answered(self.heard):
            if (left_s := deadline_s - time.monotonic()) <= 0:
                return False
            self.heard = (self.heard + self.port.receive(left_s, None, None))[-_MOST_BYTES:]
            self.heard += b"\n" * (self.port.at_end and not self.heard.endswith(b"\n"))
        return True


@contextmanager
def _opened(resource: str, baud_rate: int, settings: SerialSettings) -> Iterator[_Talk]:
    port = None
    try:
        port = open_resource(resource, _OPENING_S, baud_rate, None, settings)
        # What an earlier program did not read says nothing about the questions that follow.
        port.unasked()
        yield _Talk(port)
    except InstrumentError:
        raise
    # pyvisa-py raises plain Exception too.
    except Exception as error:
        raise link_error(error) from error
    finally:
        with suppress(Exception):
            if port:
                port.close()


def _on_a_serial_port(talk: _Talk, baud_rate: int | None) -> Answer | None:
    assert isinstance(talk.port, SerialPort)
    booted_s = time.monotonic() + USUAL_BOOT_S
    # Opening the port may have restarted a board, which then misses the first round.
    for is_second_round in (False, True):
        time.sleep(max(booted_s - time.monotonic(), 0) * is_second_round)
        for rate in [baud_rate] if baud_rate else _BAUD_RATES:
            talk.port.set_baud_rate(rate)
            if answer := _by_lines(talk):
                return replace(answer, baud_rate=rate)
    talk.port.set_baud_rate(rate := baud_rate or _ROT2PROG_BAUD_RATE)
    talk.ask(ROT2PROG_STATUS, _WAIT_S / 2, _recognised)
    answer = _recognised(talk.heard)
    return answer and replace(answer, baud_rate=rate)


def _by_lines(talk: _Talk) -> Answer | None:
    for question in LINE_QUESTIONS:
        if talk.ask(question, _SHORT_WAIT_S, lambda heard: _PROMPT in heard or _recognised(heard)):
            return _in_a_shell(talk) if _PROMPT in talk.heard else _recognised(talk.heard)
    return None


def _in_a_shell(talk: _Talk) -> Answer:
    replies = []
    for command in (b"version", b"info"):
        reply = re.compile(command + rb"\r\n(.*?)" + _PROMPT, re.DOTALL)
        talk.ask(command + b"\r", _OPENING_S, reply.search)
        found = reply.search(talk.heard)
        replies.append(found[1].decode("latin-1").strip() if found else "")
    version, info = replies
    model = next((line for line in info.splitlines() if driver_named_in(line)), "").rpartition(":")[2]
    return Answer(driver_named_in(f"{version} {info}"), one_line(f"{model} {version}") or "a text shell")


def _by_scpi(talk: _Talk) -> Answer | None:
    talk.ask(b"*IDN?\n", _WAIT_S, _by_identity)
    return _by_identity(talk.heard)


def _as_an_old_hp(talk: _Talk) -> Answer | None:
    """Never on a serial line or a socket, where a GS-232 would take its O for an order to calibrate."""
    talk.ask(b"OUTPIDEN;\n", _WAIT_S, _by_identity)
    return _by_identity(talk.heard)


def _as_rotctld(talk: _Talk) -> Answer | None:
    if not talk.ask(b"_\n", _WAIT_S / 2, lambda heard: heard.endswith(b"\n")):
        return None
    model, talk.heard = one_line(talk.heard.decode("latin-1")), b""
    if not talk.ask(b"p\n", _WAIT_S, re.compile(rb"(-?\d+\.\d+\n){2}|RPRT -\d+\n").fullmatch):
        return None
    return Answer("rotctld", "rotctld" if model.startswith("RPRT") else f"rotctld: {model}")


def _recognised(heard: bytes) -> Answer | None:
    signs = (Answer(*named) for sign, named in _SIGNS.items() if re.search(sign, heard))
    return _by_identity(heard) or next(signs, None)


def _by_identity(heard: bytes) -> Answer | None:
    # The last piece is a line that has not ended yet.
    for line in map(one_line, re.split(r"[\r\n]", heard.decode("latin-1"))[:-1]):
        if (driver := driver_named_in(line)) or _SCPI_IDENTITY.fullmatch(line):
            return Answer(driver, line.strip('"'))
    return None
