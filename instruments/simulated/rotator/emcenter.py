"""An EMControl card in an EMCenter. It answers every command, and a fault blocks motion until it is read."""

import re
from random import Random

from instruments.rotator.settings import RotatorSettings
from instruments.simulated.range.model import RangeModel
from instruments.simulated.rotator.drive import Drive
from instruments.simulated.wire.responder import Responder

_LIMITS_DEG = (-200.0, 400.0)


class EmCenter(Responder):
    terminator = b"\r"

    def __init__(self, model: RangeModel, axis: str = "azimuth") -> None:
        super().__init__(model)
        self._drive, self._device = Drive(self, model.axis(axis), has_flag=True), "1A"
        # The bits of ERR?.
        self.device_error = 0

    def adopt(self, settings: RotatorSettings) -> None:
        self._device = (settings.device or self._device).upper()

    def answer(self, message: bytes) -> bytes:
        device, _, command = message.decode("latin-1").strip().upper().partition(":")
        reply = self._reply(command) if device == self._device else "ERROR 21"
        if reply.startswith("ERROR"):
            self.reject(command)
        return f"{reply}\n".encode()

    def leave_untidy(self, random: Random) -> None:
        self._drive.leave_untidy(random)
        self.device_error = random.choice((0, 0, 0, 0, 4, 16, 32, 2))
        self.unread = random.choice((b"", b"OK\n", b"55.0 DEGREES\n", b"ERROR 1\n"))

    def _reply(self, command: str) -> str:
        drive = self._drive
        if command == "*IDN?":
            return "ETS-Lindgren, EMControl 7006-001, SIMULATED"
        if command == "CP?":
            return f"{drive.position_deg():z.1f} DEGREES"
        if command == "*OPC?":
            return str(int(not drive.is_busy()))
        if command == "ERR?":
            bits, self.device_error = self.device_error, 0
            return str(bits)
        if command in ("S?", "SS8?"):
            return "8" if command == "S?" else f"{255 * drive.turntable.speed_share:.0f}"
        if command == "ST":
            drive.turntable.stop()
        elif preset := re.fullmatch(r"SS8 (\d{1,3})", command):
            drive.turntable.speed_share = max(int(preset[1]), 1) / 255
        elif seek := re.fullmatch(r"SK([PN]?) ([-+]?\d{1,3}(?:\.\d)?)", command):
            target_deg, direction = float(seek[2]), {"P": 1, "N": -1, "": 0}[seek[1]]
            if self.device_error or not _LIMITS_DEG[0] <= target_deg <= _LIMITS_DEG[1]:
                return "ERROR 5"
            if direction * (target_deg - drive.turntable.position_deg()) >= 0:
                drive.move_to(target_deg)
        else:
            return "ERROR 1"
        return "OK"
