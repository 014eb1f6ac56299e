"""A turntable on an EMControl card in an ETS-Lindgren EMCenter. Each command starts with slot and device."""

import re

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import RotatorTraits
from instruments.protocols.marked_commands import replies_to
from instruments.rotator.ets_2090 import PRESET_SHARES, preset_speed, refuse_lost_parameters, seek_command
from instruments.rotator.settings import RotatorSettings
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked

# A reply that is split in two begins with a plausible number, so the unit must be there.
_POSITION = re.compile(r"([-+]?\d{1,4}(?:\.\d+)?) *DEG[A-Z]*", re.IGNORECASE)


class EmCenter(Linked):
    traits = RotatorTraits(keeps_position=True, speed_shares=PRESET_SHARES)

    def __init__(self, link: Connection, settings: RotatorSettings) -> None:
        super().__init__(link)
        self._device = (settings.device or "1A").upper()
        if not re.fullmatch("[1-7][AB]", self._device):
            raise SettingError(f"device must be the card's slot and A or B, such as 1A, not {self._device}")
        link.terminator = b"\r"
        link.handshake = lambda: link.probe(f"{self._device}:*IDN?")
        link.handshake()
        self._identity = self._query("*IDN?")
        if not (self._identity.isprintable() and "EMCONTROL" in self._identity.upper()):
            raise link.garbled(self._identity, f"the identity of an EMControl card at {self._device}")
        refuse_lost_parameters(self._faults())
        self._speed = preset_speed(lambda query: link.number(self._query(query)), self._command)
        self.position_deg()

    def identity(self) -> str:
        return self._identity

    def limits_deg(self) -> None:
        return None

    def resolution_deg(self) -> float:
        return 0.1

    def get_ready(self) -> None:
        if self.is_busy():
            self.stop()

    def start_move(self, angle_deg: float) -> None:
        if command := seek_command(self.position_deg(), angle_deg):
            self._command(command)

    def set_speed_share(self, share: float) -> None:
        self._speed.set_share(share)

    def position_deg(self) -> float:
        reply = self._query("CP?")
        if not (angle := _POSITION.fullmatch(reply)):
            raise self.link.garbled(reply, "a position in DEGREES")
        return float(angle[1])

    def is_busy(self) -> bool:
        if (reply := self._query("*OPC?").lstrip("+")) not in ("0", "1"):
            raise self.link.garbled(reply, "0 or 1")
        return reply == "0"

    def stop(self) -> None:
        self._command("ST")
        if faults := self._faults():
            raise InstrumentError(f"has stopped, and reports device error {faults} (see its front panel)")

    def _faults(self) -> int:
        """A fault blocks all motion until it has been read."""
        return int(self.link.number(self._query("ERR?")))

    def _query(self, query: str) -> str:
        return self._checked(self.link.query(f"{self._device}:{query}"), query)

    def _command(self, command: str) -> None:
        """The manual promises OK, but a client that ran on hardware allows for silence."""
        prefix = f"{self._device}:"
        for reply in replies_to(self.link, prefix + command, f"{prefix}*IDN?", self._identity):
            self._checked(reply, command)

    def _checked(self, reply: str, command: str) -> str:
        if reply.upper().startswith("ERROR"):
            raise InstrumentError(
                f"reports {reply[:40]!a} after {self._device}:{command}; check device, and the limits and "
                "errors on its front panel"
            )
        return reply
