"""G-code controllers with GRBL 1.1, for rotary and linear axes.

Moves are jogs in machine coordinates. A jog names its own units and distance mode, ignores the offsets that
another program left, and can be cancelled without losing the position.
"""

import re
from dataclasses import dataclass

from instruments.base.clock import POLL_S
from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import RotatorTraits
from instruments.rotator.settings import RotatorSettings
from instruments.rotator.speed_setting import ANY_SHARE
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked

_LETTERS = "XYZABC"
_CANCEL_JOG, _RESET = b"\x85", b"\x18"
_MM_PER_INCH = 25.4
_STRAY_LINES = 400
# GRBL adds the work offset to at least every thirtieth report.
_REPORTS_WITHOUT_OFFSET = 40
_BRAKING_S = 10.0
_HOMING_S = 300.0
_NUMBERS = r"(-?\d{1,9}\.\d+(?:,-?\d{1,9}\.\d+)*)"
_STATUS = re.compile(rf"<([A-Za-z]+)(?::\d)?\|([MW])Pos:{_NUMBERS}(\|[ -~]*)?>")
_OFFSET = re.compile(rf"\|WCO:{_NUMBERS}")
_SETTING = re.compile(r"\$(\d+)=(-?\d+(?:\.\d+)?)")
_STATES = {
    "Alarm": "is in its alarm state, so it does not know where it stands; state home = true if it has home "
    "switches, or else clear the cause and send $X",
    "Run": "is running another program's G-code; let that end, or reset the controller",
    "Hold": "holds another program's G-code; reset the controller",
    "Door": "reports an open safety door; close it, and reset the controller",
    "Check": "is in check mode, and would only pretend to move; reset the controller",
    "Home": "is seeking its home switches; wait until it has ended",
    "Sleep": "is asleep; reset the controller",
}
_ERRORS = {
    "5": "homing is switched off in $22",
    "8": "it is not idle",
    "9": "it is locked by an alarm",
    "15": "that is beyond its soft limits",
}


@dataclass(frozen=True)
class _Jog:
    target_mm: float
    feed_mm_per_min: float
    step_mm: float


class _Machine:
    """What the axes of one controller share. GRBL carries out their jogs one after the other."""

    def __init__(self, link: Connection) -> None:
        self._link, self._offset_mm = link, list[float]()
        self.jogs: dict[int, _Jog] = {}
        self.is_homed = self.is_homing = False
        self.settings: dict[int, float] = {}
        link.greeting = b"Grbl "
        link.handshake = lambda: link.probe(b"?")
        link.handshake()
        if (state := self.status()[0]) not in ("Idle", "Jog", "Alarm"):
            raise InstrumentError(_STATES.get(state, f"is in the state {state}; reset the controller"))
        # Half a line that an earlier program left spoils the first try, and so is never carried out.
        lines = self.command("$$", may_fail=True) or self.command("$$")
        self.settings = {int(found[1]): float(found[2]) for found in map(_SETTING.match, lines) if found}
        self._offset_mm = []

    def status(self) -> tuple[str, list[float]]:
        """The state, and the position of each axis in machine coordinates."""
        for _ in range(_REPORTS_WITHOUT_OFFSET):
            self._link.ask(b"?")
            report = self._read_report()
            if offset := _OFFSET.search(report[4] or ""):
                self._offset_mm = self._in_mm(offset[1])
            positions_mm = self._in_mm(report[3])
            if report[2] == "M":
                return report[1], positions_mm
            if len(self._offset_mm) == len(positions_mm):
                return report[1], [round(sum(p), 4) for p in zip(positions_mm, self._offset_mm, strict=True)]
        raise self._link.garbled(report[0], "a report with the work offset")

    def command(self, text: str, timeout_s: float | None = None, may_fail: bool = False) -> list[str]:
        self._link.ask(text)
        lines: list[str] = []
        while len(lines) < _STRAY_LINES:
            line = self._link.read_line(timeout_s)
            if line == "ok":
                return lines
            if line.startswith(("error:", "ALARM:")):
                if may_fail:
                    return []
                reason = _ERRORS.get(line.removeprefix("error:"), "see GRBL's list of codes")
                raise InstrumentError(f"answers {text!r} with {line[:40]!a} ({reason})")
            lines.append(line)
        raise self._link.garbled(lines[-1], "ok")

    def jog(self, index: int, jog: _Jog) -> None:
        self.command(f"$J=G21G90G53{_LETTERS[index]}{jog.target_mm:z.4f}F{jog.feed_mm_per_min:.3f}")
        self.jogs[index] = jog

    def unfinished(self) -> tuple[str, list[int]]:
        """The state, and the axes that have still to arrive, in their order."""
        state, positions_mm = self.status()
        if state not in ("Idle", "Jog"):
            raise InstrumentError(_STATES.get(state, f"is in the state {state}; reset the controller"))
        self.jogs = {i: j for i, j in self.jogs.items() if abs(positions_mm[i] - j.target_mm) > j.step_mm}
        return state, list(self.jogs) if state == "Jog" else []

    def halt(self) -> None:
        # Not asked, because a stop must not wait for a handshake. Only a reset ends homing.
        self._link.write_bytes(_RESET if self.is_homing else _CANCEL_JOG)
        self.jogs, self.is_homing = {}, False
        deadline_s = self._link.clock.now_s() + _BRAKING_S
        while self.status()[0] == "Jog":
            if self._link.clock.now_s() > deadline_s:
                raise InstrumentError(f"still moves {_BRAKING_S:g} s after it was told to stop")
            self._link.clock.sleep(POLL_S)
            self._link.write_bytes(_CANCEL_JOG)

    def _read_report(self) -> re.Match[str]:
        for _ in range(_STRAY_LINES):
            line = self._link.read_line()
            if report := _STATUS.fullmatch(line):
                return report
            if re.match(r"<[A-Za-z]+,[MW]Pos", line):
                raise SettingError("has GRBL 0.9 or older, which cannot cancel a move; install GRBL 1.1")
            if line and not line.startswith(("ok", "[", "Grbl", "ALARM:", "error:", ">", "$")):
                break
        raise self._link.garbled(line, "a status report")

    def _in_mm(self, numbers: str) -> list[float]:
        return [
            float(number) * (_MM_PER_INCH if self.settings.get(13) else 1) for number in numbers.split(",")
        ]


class Grbl(Linked):
    def __init__(self, link: Connection, settings: RotatorSettings) -> None:
        super().__init__(link)
        letter = (settings.device or "X").upper()
        if "machine" not in link.shared:
            link.shared["machine"] = _Machine(link)
        self._machine: _Machine = link.shared["machine"]
        state, positions_mm = self._machine.status()
        if letter not in (letters := list(_LETTERS[: len(positions_mm)])):
            raise SettingError(f"has no axis {letter}; device must be one of {', '.join(letters)}")
        if state == "Alarm" and not settings.home:
            raise InstrumentError(_STATES[state])
        self._index, self._scale, self._home = letters.index(letter), settings.scale or 1.0, settings.home
        known = self._machine.settings
        # A report has three decimals of a millimetre, or four of an inch; the offset is rounded as well.
        finest_mm = 0.006 if known.get(13) else 0.002
        steps_per_mm = known.get(100 + self._index) or 100.0
        self._step_mm = -(-finest_mm * steps_per_mm // 1) / steps_per_mm
        self._feed_mm_per_min = (settings.speed_deg_per_s or 0) * self._scale * 60 or known.get(
            110 + self._index, 0
        )
        if not self._feed_mm_per_min:
            raise SettingError("does not report its highest speed; state speed")
        self.traits = RotatorTraits(keeps_position=False, finds_zero=settings.home, speed_shares=ANY_SHARE)
        self._speed_share = 1.0

    def identity(self) -> str:
        return "GRBL"

    def limits_deg(self) -> None:
        return None

    def resolution_deg(self) -> float:
        return self._step_mm / self._scale

    def get_ready(self) -> None:
        machine = self._machine
        if not machine.jogs:
            machine.halt()
        if self._home and not machine.is_homed:
            if machine.jogs:
                raise SettingError("homing moves all axes; state home = true for each of them")
            machine.is_homing = True
            machine.command("$H", _HOMING_S)
            machine.is_homed, machine.is_homing = True, False

    def start_move(self, angle_deg: float) -> None:
        machine = self._machine
        if self._index in machine.unfinished()[1]:
            # A new jog would only queue behind the old one.
            others = {index: jog for index, jog in machine.jogs.items() if index != self._index}
            machine.halt()
            for index, jog in others.items():
                machine.jog(index, jog)
        machine.jogs.pop(self._index, None)
        feed_mm_per_min = self._feed_mm_per_min * self._speed_share
        machine.jog(self._index, _Jog(angle_deg * self._scale, feed_mm_per_min, self._step_mm))

    def set_speed_share(self, share: float) -> None:
        self._speed_share = share

    def position_deg(self) -> float:
        return self._machine.status()[1][self._index] / self._scale

    def is_busy(self) -> bool:
        state, axes = self._machine.unfinished()
        return state == "Jog" and (self._index in axes or not axes)

    def is_out_of_sight(self) -> bool:
        """Its jog is waiting for that of another axis."""
        return len(self._machine.jogs) > 1 and self._index in self._machine.unfinished()[1][1:]

    def stop(self) -> None:
        """Stops all axes."""
        self._machine.halt()
