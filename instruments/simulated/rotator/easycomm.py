"""EasyComm II: two letters alone ask, and with a number they command."""

import re

from instruments.simulated.rotator.drive import TwoAxes


class EasyComm(TwoAxes):
    def answer(self, message: bytes) -> bytes:
        replies = []
        for word in message.decode("latin-1").upper().split():
            drive = self.azimuth if word[:2] in ("AZ", "SA") else self.elevation
            if word in ("AZ", "EL"):
                replies.append(f"{word}{drive.position_deg():.1f}")
            elif word in ("SA", "SE"):
                drive.turntable.stop()
            elif re.fullmatch(r"(AZ|EL)-?\d{1,3}(\.\d+)?", word):
                angle_deg = float(word[2:])
                self.move_to(*((angle_deg, None) if drive is self.azimuth else (None, angle_deg)))
            else:
                self.reject(word)
        return f"{' '.join(replies)}\n".encode() if replies else b""
