"""Yaesu GS-232A and B, set to 450°. Angles have three digits; anything else is answered by "?>".

It counts from its end stop, unless the turntable has that elsewhere than in the north.
"""

import re
from random import Random

from instruments.simulated.rotator.drive import TwoAxes

_MOVE = re.compile(r"M(\d{3})|W(\d{3}) (\d{3})")


class Gs232A(TwoAxes):
    terminator = b"\r"
    position = "+{:04d}+{:04d}\r\n"
    acknowledgement = b"\r"

    def answer(self, message: bytes) -> bytes:
        command = message.decode("latin-1").strip().upper()
        if command == "C2":
            angles_deg = (self.azimuth.bearing_deg(), self.elevation.bearing_deg())
            return self.position.format(*map(round, angles_deg)).encode()
        if not command:
            return b""
        if command == "S":
            self.stop()
        elif re.fullmatch("X[1-4]", command):
            self.azimuth.turntable.speed_share = int(command[1]) / 4
        elif not self._move(command):
            self.reject(command)
            return b"?>\r\n"
        return self.acknowledgement

    def leave_untidy(self, random: Random) -> None:
        self.azimuth.leave_untidy(random, 0, 450)
        self.unread = random.choice((b"", b"\r", b"?>\r\n", self.position.format(123, 0).encode()))

    def _move(self, command: str) -> bool:
        move = _MOVE.fullmatch(command)
        if not move or int(move[1] or move[2]) > 450 or int(move[3] or 0) > 180:
            return False
        self.move_to(int(move[1] or move[2]), int(move[3]) if move[3] else None)
        return True


class Gs232B(Gs232A):
    position = "AZ={:03d}  EL={:03d}\r\n"
    acknowledgement = b""
