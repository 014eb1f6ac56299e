"""A home-built controller, whose commands stand in the bench file."""

import math
import re
from collections.abc import Callable
from typing import TypeVar

from instruments.base.clock import POLL_S
from instruments.base.errors import InstrumentError, LinkError, NoAnswer, SettingError
from instruments.base.roles import RotatorTraits
from instruments.rotator.settings import RotatorSettings
from instruments.rotator.text_commands import USUAL_COMMANDS, MoveCommand, fits, positions_in
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked

_STRAY_LINES = 50
_MAX_LINE_CHARACTERS = 256
# What a move may take beyond distance over speed: time to start and to brake, and a share on top.
_START_UP_S = 0.5
_MARGIN = 1.1
_SLOWEST_DEG_PER_S = 0.5

T = TypeVar("T")


class _Board:
    """What all axes of one controller hear. A line that has come in part is kept until it is whole."""

    def __init__(self) -> None:
        self.partial_line = ""
        # The axis whose "done" is awaited. Many a controller hears nothing until then.
        self.working: Text | None = None


class Text(Linked):
    """Without ``read`` the position is reckoned from the moves, and is 0 where the axis stood at first."""

    def __init__(self, link: Connection, settings: RotatorSettings) -> None:
        super().__init__(link)
        self._commands = commands = settings.commands or USUAL_COMMANDS
        self._forward = MoveCommand(commands.move)
        self._scale, self._speed_deg_per_s = settings.scale or 1.0, settings.speed_deg_per_s
        self._is_timed = not (commands.read or commands.busy or commands.done_reply)
        if self._is_timed and not self._speed_deg_per_s:
            raise SettingError(
                "labctl cannot know when a move has ended; state read, busy, done_reply or speed"
            )
        self.traits = RotatorTraits(keeps_position=False, reads_position=commands.read is not None)
        self._board: _Board = link.shared.setdefault("board", _Board())
        # In the controller's units: the last reading or target, and when the present move began and ends.
        self._count = self._started_s = self._due_s = 0.0
        self._is_moving = self._was_cut_short = False
        self._is_placed = self._forward.is_relative or commands.read is not None
        link.terminator, link.greeting = commands.line_end.encode(), (commands.greeting or "").encode()
        if commands.read or commands.busy:
            link.handshake = self._synchronise
            self._synchronise()
            self.position_deg()
            self.is_busy()
        else:
            link.wait_out_boot()
            self._listen()

    def identity(self) -> str:
        return "a controller with text commands"

    def limits_deg(self) -> None:
        return None

    def resolution_deg(self) -> float:
        return 10.0**-self._forward.decimals / self._scale

    def get_ready(self) -> None:
        self._await_other_axis()
        if self._commands.busy and self.is_busy():
            self.stop()
            self._was_cut_short = False
            self._await(
                lambda: not self.is_busy(), 10.0, "is still busy with a move that labctl did not start"
            )
        elif not self._commands.busy and self._commands.read and self._forward.is_relative:
            # A distance must be reckoned from rest, and nothing tells whether it is at rest.
            self.stop()
        for command in self._commands.setup:
            self._send(command)
            self.link.clock.sleep(0.1)

    def start_move(self, angle_deg: float) -> None:
        self._await_other_axis()
        self._await(lambda: not self.is_out_of_sight(), math.inf, "")
        commands, here = self._commands, self.position_deg() * self._scale
        target = round(angle_deg * self._scale, self._forward.decimals)
        distance = round(target - here, self._forward.decimals)
        if not distance and (self._forward.is_relative or (self._is_placed and not commands.read)):
            return
        # From an unknown place it may have to go a whole turn.
        distance_deg = abs(distance) / self._scale + 360 * (not self._is_placed)
        if not self._forward.is_relative:
            self._send(self._forward.text(target))
        elif distance < 0 and commands.move_back:
            self._send(MoveCommand(commands.move_back).text(-distance))
        else:
            self._send(self._forward.text(distance))
        duration_s = _START_UP_S + _MARGIN * distance_deg / (self._speed_deg_per_s or _SLOWEST_DEG_PER_S)
        self._started_s = self.link.clock.now_s()
        self._due_s = self._started_s + (
            duration_s if self._is_timed else 3 * duration_s + self.link.timeout_s
        )
        self._count, self._is_placed = target, True
        self._is_moving = bool(commands.done_reply or not commands.read)
        self._board.working = self if commands.done_reply else None

    def position_deg(self) -> float:
        if self._was_cut_short:
            raise InstrumentError(
                "was stopped during a move, and cannot tell where it stands. Turn the antenna back to its "
                "zero before you go on"
            )
        if (read := self._commands.read) and self._board.working is not self:
            self._await_other_axis()
            self._count = self._ask(read, self._position_in, f"a reply like {self._commands.read_reply!r}")
        return self._count / self._scale

    def is_busy(self) -> bool | None:
        commands = self._commands
        if self._board.working is self:
            return True
        if commands.busy is None:
            return self._is_moving if commands.done_reply or not commands.read else None
        self._await_other_axis()
        return self._ask(commands.busy, self._flag_in, f"{commands.busy_reply!r} or {commands.idle_reply!r}")

    def is_out_of_sight(self) -> bool:
        if not self._is_moving:
            return False
        now_s = self.link.clock.now_s()
        if self._is_timed:
            self.link.has_input(POLL_S / 10)
            self._listen()
            self._is_moving = now_s < self._due_s
        elif self._commands.done_reply:
            self.link.has_input(POLL_S / 10 if now_s < self._due_s else self.link.timeout_s)
            self._listen()
        else:
            # The flag may rise only a moment after the start.
            self._is_moving = bool(self.is_busy()) or now_s < self._started_s + _START_UP_S
        if self._is_moving and now_s >= self._due_s:
            raise InstrumentError(
                f"has not reported the end of its move after {now_s - self._started_s:.0f} s; check "
                "done_reply or idle_reply, and speed"
            )
        return self._is_moving

    def stop(self) -> None:
        commands = self._commands
        is_under_way = self._is_moving and not (self._is_timed and self.link.clock.now_s() >= self._due_s)
        if commands.stop is None:
            if is_under_way:
                raise InstrumentError("has no stop command, so its move runs to the end")
            return
        self.link.write(commands.stop)
        self._board.partial_line = ""
        if self._board.working is self:
            self._board.working = None
        self._is_moving = False
        if is_under_way and not commands.read:
            self._is_placed, self._was_cut_short = False, self._forward.is_relative
        if commands.read or commands.busy:
            # Nothing else shows that the command was heard. Its "done" must not end the next move.
            self._synchronise()

    def _synchronise(self) -> None:
        self.link.probe(self._commands.read or self._commands.busy or "")
        self._board.partial_line = ""

    def _await_other_axis(self) -> None:
        if (other := self._board.working) and other is not self:
            self._await(lambda: not other.is_out_of_sight(), math.inf, "")

    def _await(self, condition: Callable[[], bool], timeout_s: float, otherwise: str) -> None:
        deadline_s = self.link.clock.now_s() + timeout_s
        while not condition():
            if self.link.clock.now_s() > deadline_s:
                raise InstrumentError(otherwise)
            self.link.clock.sleep(POLL_S)

    def _send(self, command: str) -> None:
        self._listen()
        self.link.ask_also(command)

    def _ask(self, query: str, understand: Callable[[str], T | None], expected: str) -> T:
        """Echoes, acknowledgements and log lines are passed over."""
        self.link.get_in_step()
        self._send(query)
        line = ""
        for _ in range(_STRAY_LINES):
            began_earlier, self._board.partial_line = self._board.partial_line, ""
            try:
                if began_earlier:
                    self._hear(began_earlier + self._rest_of_line())
                    continue
                line = self.link.read_word(b"\r\n")
            except NoAnswer:
                if not line:
                    raise
                break
            if line.strip() != query and (meaning := understand(line)) is not None:
                return meaning
            self._hear(line)
        raise self.link.garbled(line, expected)

    def _rest_of_line(self) -> str:
        rest = b""
        while len(rest) < _MAX_LINE_CHARACTERS and (byte := self.link.read_bytes(1)) not in b"\r\n":
            rest += byte
        return rest.decode("latin-1")

    def _listen(self) -> None:
        heard = self._board.partial_line + self.link.take_input().decode("latin-1")
        *lines, partial_line = re.split("[\r\n]", heard)
        self._board.partial_line = partial_line[-_MAX_LINE_CHARACTERS:]
        for line in filter(None, lines):
            self._hear(line[:_MAX_LINE_CHARACTERS])

    def _hear(self, line: str) -> None:
        working = self._board.working
        if fits(line, self._commands.error_reply):
            raise InstrumentError(f"reports {line!a}")
        if working and fits(line, working._commands.done_reply):
            working._is_moving, self._board.working = False, None

    def _position_in(self, line: str) -> float | None:
        found = positions_in(line, self._commands.read_reply)
        if len(found) > 1:
            raise SettingError(f"read_reply fits several numbers of {line!a}; write out more of the reply")
        if found and not abs(found[0]) < 1e12:
            raise LinkError(f"{line!a} is not a position")
        return found[0] if found and not fits(line, self._commands.error_reply) else None

    def _flag_in(self, line: str) -> bool | None:
        if fits(line, self._commands.busy_reply):
            return True
        return False if fits(line, self._commands.idle_reply) else None
