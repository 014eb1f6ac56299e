"""GRBL 1.1, as far as jogging goes: its states, its settings, its reports and its queue."""

import re
from collections import deque
from random import Random

from instruments.rotator.settings import RotatorSettings
from instruments.simulated.range.model import RangeModel
from instruments.simulated.range.turntable import Turntable
from instruments.simulated.rotator.drive import Drive
from instruments.simulated.wire.responder import Responder

_AT_ONCE = re.compile(rb"[?\x18\x85]")
_JOG = re.compile(r"\$J=((?:G\d\d)*)([XYZ])(-?\d{1,7}(?:\.\d+)?)F(\d{1,12}(?:\.\d+)?)")
_GREETING = b"\r\nGrbl 1.1h ['$' for help]\r\n"
_STEPS_PER_MM = 100.0


class Grbl(Responder):
    """One of its axes moves the range's ``axis``. The next moves "y" if that is "x", else the elevation."""

    def __init__(self, model: RangeModel, axis: str = "azimuth") -> None:
        super().__init__(model)
        self._names = (axis, "y" if axis == "x" else "elevation", "z")
        self.state, self.offset_mm = "Idle", [0.0, 0.0, 0.0]
        # $10 = 0 reports work positions, $13 = 1 reports inches, and $22 = 1 allows homing.
        self.settings = {10: 1.0, 13: 0.0, 22: 0.0}
        self._queue: deque[tuple[Drive, float]] = deque()
        self._reports, self._half_line = 0, ""
        self.adopt(RotatorSettings())

    def adopt(self, settings: RotatorSettings) -> None:
        self._scale, first = settings.scale or 1.0, max("XYZ".find((settings.device or "X").upper()), 0)
        tables = [self.model.axis(self._names[0]), Turntable(self.model.clock), Turntable(self.model.clock)]
        if self._names[0] == "x":
            tables[1] = self.model.axes.get("y", tables[1])
        self._axes = {
            "XYZ"[(first + n) % 3]: (self._names[n], Drive(self, table)) for n, table in enumerate(tables)
        }
        for index, letter in enumerate("XYZ"):
            self.settings[100 + index] = _STEPS_PER_MM
            self.settings[110 + index] = self._axes[letter][1].turntable.speed_deg_per_s * self._scale * 60
        if settings.home:
            self.settings[22], self.state = 1.0, "Alarm"

    def split(self, received: bytearray) -> bytes | None:
        """A few single bytes act at once, wherever they stand."""
        at_once, end = _AT_ONCE.search(received), received.find(b"\n")
        if at_once and not 0 <= end < at_once.start():
            return bytes([received.pop(at_once.start())])
        return super().split(received)

    def answer(self, message: bytes) -> bytes:
        self._advance()
        if message == b"?":
            return self._report().encode()
        if message == b"\x85":
            if self.state == "Idle":
                self._halt()
            return b""
        if message == b"\x18":
            self._halt()
            self.state = "Alarm" if self.state in ("Alarm", "Run", "Home") else "Idle"
            return _GREETING
        line, self._half_line = self._half_line + "".join(message.decode("latin-1").upper().split()), ""
        reply = self._carry_out(line)
        if reply.startswith("error"):
            self.reject(line)
        return f"{reply}\r\n".encode()

    def restart(self) -> None:
        self._queue.clear()
        for _, drive in self._axes.values():
            drive.lose_count()
        self.state, self.unread = "Alarm" if self.settings[22] else "Idle", _GREETING

    def leave_untidy(self, random: Random) -> None:
        next(iter(self._axes.values()))[1].leave_untidy(random)
        self.settings |= {10: random.choice((0, 1, 2, 3)), 13: random.choice((0, 0, 1))}
        self.offset_mm = [round(random.uniform(-50, 50), 2) for _ in range(3)]
        self.state = random.choice([self.state] * 15 + ["Alarm", "Hold:0", "Run", "Check", "Door:1"])
        self._reports, self._half_line = (
            random.randrange(10),
            random.choice(("", "", "G0X77", "$J=G91X9F100")),
        )
        self.unread = random.choice((b"", b"ok\r\n", b"error:9\r\n", b"<Idle|MPos:1.000,2.000,3.000>\r\n"))

    def _carry_out(self, line: str) -> str:
        if line == "$$" and not self.state.startswith(("Run", "Hold")):
            return "".join(f"${key}={value:.3f}\r\n" for key, value in sorted(self.settings.items())) + "ok"
        if line == "$X" and self.state == "Alarm":
            self.state = "Idle"
        elif line == "$H":
            if not self.settings[22]:
                return "error:5"
            for _, drive in self._axes.values():
                drive.origin_deg = 0.0
                drive.turntable.place(0.0)
            self.state = "Idle"
        elif jog := _JOG.fullmatch(line):
            return self._jog(jog) if self.state == "Idle" else "error:8"
        elif line:
            return "error:9" if self.state == "Alarm" else "error:1"
        return "ok"

    def _jog(self, jog: re.Match[str]) -> str:
        (name, drive), index = self._axes[jog[2]], "XYZ".index(jog[2])
        target_mm = float(jog[3]) * (25.4 if "G20" in jog[1] else 1)
        if "G91" in jog[1]:
            target_mm += drive.position_deg() * self._scale
        elif "G53" not in jog[1]:
            target_mm += self.offset_mm[index]
        self.model.axes.setdefault(name, drive.turntable)
        drive.turntable.speed_deg_per_s = min(float(jog[4]), self.settings[110 + index]) / self._scale / 60
        steps_per_mm = self.settings[100 + index]
        self._queue.append((drive, round(target_mm * steps_per_mm) / steps_per_mm / self._scale))
        self._advance()
        return "ok"

    def _is_moving(self) -> bool:
        return any(drive.turntable.is_moving() for _, drive in self._axes.values())

    def _advance(self) -> None:
        while self._queue and not self._is_moving():
            drive, target_deg = self._queue.popleft()
            drive.move_to(target_deg)

    def _halt(self) -> None:
        self._queue.clear()
        for _, drive in self._axes.values():
            drive.turntable.stop()

    def _report(self) -> str:
        def text(values_mm: list[float]) -> str:
            return ",".join(f"{v / 25.4:z.4f}" if self.settings[13] else f"{v:z.3f}" for v in values_mm)

        positions_mm = [self._axes[letter][1].position_deg() * self._scale for letter in "XYZ"]
        if int(self.settings[10]) & 1:
            where = f"MPos:{text(positions_mm)}"
        else:
            where = f"WPos:{text([p - o for p, o in zip(positions_mm, self.offset_mm, strict=True)])}"
        self._reports += 1
        offset = f"|WCO:{text(self.offset_mm)}" if self._reports % 10 == 1 else ""
        state = "Jog" if self.state == "Idle" and self._is_moving() else self.state
        return f"<{state}|{where}|FS:0,0{offset}>\r\n"
