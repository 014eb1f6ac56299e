"""Yaesu GS-232A and B, in whole degrees. They differ only in how they write a position."""

import re
from collections.abc import Mapping
from typing import ClassVar

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import RotatorTraits
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked

# The pause that Hamlib leaves after a command.
_PAUSE_S = 0.05
_STRAY_LINES = 5
# K3NG's firmware, which speaks this and EasyComm, ignores moves for 5 s after it has booted.
K3NG_DEAF_S = 7.0


class _Gs232(Linked):
    traits = RotatorTraits(takes_bearings=True, deaf_s=K3NG_DEAF_S, speed_shares=(0.75, 0.5, 0.25))
    resolution_deg = 1.0
    # Whether the azimuth ends at 360° or at 450° is set on the controller, which does not tell.
    limits_deg: Mapping[str, tuple[float, float]] = {"elevation": (0.0, 180.0)}
    name: ClassVar[str]
    position: ClassVar[re.Pattern[str]]

    def __init__(self, link: Connection) -> None:
        super().__init__(link)
        link.terminator = b"\r"
        link.handshake = lambda: link.probe("C2")
        link.handshake()
        self.positions_deg()

    def identity(self) -> str:
        return self.name

    def positions_deg(self) -> dict[str, float]:
        self.link.ask("C2")
        return self._read_positions_deg()

    def _read_positions_deg(self) -> dict[str, float]:
        reply = ""
        for _ in range(_STRAY_LINES):
            if reply := self.link.read_until(b"\r").decode("latin-1").strip():
                break
        if reply.startswith("?>"):
            raise InstrumentError("rejects the command with '?>'; is the angle beyond its end stop?")
        if not (angles := self.position.fullmatch(reply)):
            raise self.link.garbled(reply, f"the position of a {self.name}")
        return {axis: float(angle) for axis, angle in angles.groupdict().items() if angle}

    def move(self, axis: str, targets_deg: Mapping[str, float]) -> None:
        azimuth = round(targets_deg["azimuth"])
        if not -180 <= azimuth <= 450:
            raise SettingError(f"cannot turn to {azimuth}°; set its limits within -180° and 450°")
        # -90° is 270° only if the end stop is in the south. If it is not, the positioner stops the move.
        azimuth += 360 * (azimuth < 0)
        self._send(
            f"M{azimuth:03d}" if axis == "azimuth" else f"W{azimuth:03d} {round(targets_deg[axis]):03d}"
        )

    def set_speed_share(self, share: float) -> None:
        """It does not tell which of its four speeds is set, so the highest counts as the usual one."""
        self._send(f"X{round(4 * share)}")

    def stop(self) -> None:
        self._send("S")

    def _send(self, command: str) -> None:
        """A good command is answered by a bare CR or not at all, so a position query closes the exchange."""
        self.link.write(command)
        self.link.clock.sleep(_PAUSE_S)
        self.link.ask_also("C2")
        self._read_positions_deg()


class Gs232A(_Gs232):
    name = "GS-232A"
    position = re.compile(r"\+(?P<azimuth>\d{4})(?:\s*\+(?P<elevation>\d{4}))?")


class Gs232B(_Gs232):
    name = "GS-232B"
    position = re.compile(r"AZ=(?P<azimuth>\d{3})(?:\s*EL=(?P<elevation>\d{3}))?")
