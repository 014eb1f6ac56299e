"""Innco's and Maturo's controllers. The table must be selected, and its busy flag rises a moment late."""

import re
from random import Random

from instruments.rotator.settings import RotatorSettings
from instruments.simulated.range.model import RangeModel
from instruments.simulated.rotator.drive import Drive
from instruments.simulated.wire.responder import Responder

_LIMITS_DEG = {"CL": -200.0, "WL": 400.0}
_FLAG_DELAY_S = 0.1


class InncoCo2000(Responder):
    """A mast is device 0, and the table device 1."""

    identity = "innco GmbH,CO2000,SIMULATED,1.02"
    # Whether it answers commands too.
    acknowledges = False
    table = "1"

    def __init__(self, model: RangeModel, axis: str = "azimuth") -> None:
        super().__init__(model)
        self._drive = Drive(self, model.axis(axis), has_flag=True)
        self._selected, self._started_s = "", 0.0

    def adopt(self, settings: RotatorSettings) -> None:
        self.table = (settings.device or self.table).upper()

    def leave_untidy(self, random: Random) -> None:
        self._drive.leave_untidy(random)
        self._selected = random.choice(("", "mast", "table"))
        self.unread = random.choice((b"", b"123.0\n", b"E - S\n"))

    def answer(self, message: bytes) -> bytes:
        command = " ".join(message.decode("latin-1").upper().split())
        reply = self._reply(command) if command else None
        if reply is None:
            return b"1\n" if self.acknowledges and command else b""
        if reply.startswith("E -"):
            self.reject(command)
        return f"{reply}\n".encode()

    def _top_speed(self, register: str) -> float:
        return 8 if register == "SP" else round(self._drive.turntable.speed_deg_per_s, 1)

    def _reply(self, command: str) -> str | None:
        now_s = self.model.clock.now_s()
        if command == "*IDN?":
            return self.identity
        if command == "*OPT?":
            return f"MA1,{self.table}" + ",0" * 14
        if device := re.fullmatch(r"LD (\w+) DV", command):
            if device[1] not in ("0", "MA1", "1", self.table):
                return "E - D"
            self._selected = "mast" if device[1] in ("0", "MA1") else "table"
        elif self._selected != "table":
            return {"CP": "100.0", "BU": "0"}.get(command, "E - D") if self._selected else "E - D"
        elif command in _LIMITS_DEG:
            return f"{_LIMITS_DEG[command]:5.0f}"
        elif command == "CP":
            return f"{self._drive.position_deg():z5.1f}"
        elif command == "BU":
            return str(int(self._drive.is_busy() and now_s > self._started_s + _FLAG_DELAY_S))
        elif command in ("SP", "NSP"):
            return f"{self._drive.turntable.speed_share * self._top_speed(command):g}"
        elif speed := re.fullmatch(r"LD (\d{1,4}(?:\.\d)?) (N?SP)", command):
            if not 0 < (share := float(speed[1]) / self._top_speed(speed[2])) <= 1:
                return "E - V"
            self._drive.turntable.speed_share = share
        elif command == "ST":
            self._drive.turntable.stop()
        elif move := re.fullmatch(r"LD (-?\d{1,4}(?:\.\d+)?) DG NP GO", command):
            if not _LIMITS_DEG["CL"] <= float(move[1]) <= _LIMITS_DEG["WL"]:
                return "E - V"
            self._started_s = now_s
            self._drive.move_to(float(move[1]))
        else:
            return "E - S"
        return None


class InncoCo3000(InncoCo2000):
    identity = "inncoCO3000/SIMULATED/1.02"
    acknowledges = True
    table = "DS1"


class MaturoNcd(InncoCo2000):
    identity = "Maturo,NCD_SIMULATED"
