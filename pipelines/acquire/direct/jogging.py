"""Turning an axis step by step, on commands that keys or buttons give."""

import time
from collections import deque
from collections.abc import Callable
from itertools import islice

from instruments import SettingError
from pipelines.acquire.direct.turning import Halted, Turner
from pipelines.model.errors import InputError
from pipelines.model.units import parse_quantity

# Gives the next command, or None if there is none yet. It must not wait.
Commands = Callable[[], str | None]

# A key that is held down must not pile up moves that go on long after it is let go.
MOST_WAITING = 3
_MOST_AT_ONCE = 1000
_IDLE_S = 0.1


class Jogger:
    """The commands are "by ANGLE", "to ANGLE", "stop" and "quit"."""

    def __init__(self, turner: Turner, commands: Commands) -> None:
        self._turner, self._commands = turner, commands
        self._waiting: deque[tuple[str, float]] = deque()
        # Steps count from the last target, so that the errors of single moves do not add up.
        self._reached_deg: float | None = None
        self._has_quit = False

    def run(self, first_deg: float | None) -> None:
        """``first_deg`` is an angle to go to at the start, which a command can stop like any other."""
        self._waiting.extend([] if first_deg is None else [("to", first_deg)])
        while not (self._has_quit or self._turner.onlooker.stop.is_set()):
            try:
                self._turner.report()
                self._listen()
                if self._waiting:
                    self._carry_out(*self._waiting.popleft())
                else:
                    time.sleep(_IDLE_S)
            except Halted:
                self._turner.positioner.stop()
                self._waiting.clear()
                self._reached_deg, self._turner.remark = None, "Stopped."

    def _listen(self) -> None:
        for command in islice(iter(self._commands, None), _MOST_AT_ONCE):
            word, _, angle = command.strip().partition(" ")
            if word in ("stop", "quit") and not angle:
                self._has_quit = word == "quit"
                raise Halted
            if word not in ("by", "to"):
                raise InputError(
                    f"'{command}' is not a command; the commands are by ANGLE, to ANGLE, stop and quit"
                )
            if len(self._waiting) < MOST_WAITING:
                self._waiting.append((word, parse_quantity(angle, "angle", command)))
            else:
                self._turner.remark = f"Only {MOST_WAITING} steps can wait; further steps are ignored."

    def _carry_out(self, word: str, angle_deg: float) -> None:
        turner = self._turner
        try:
            if word == "by":
                from_deg = turner.angle_deg() if self._reached_deg is None else self._reached_deg
                turner.require_step(from_deg, angle_deg)
                angle_deg = round(from_deg + angle_deg, 6)
            elif not turner.can_reach(angle_deg):
                raise SettingError(f"{angle_deg:g}° lies beyond the limits of the {turner.name}")
        except SettingError as refusal:
            self._waiting.clear()
            turner.remark = f"Not moved: {refusal}."
            return
        turner.remark = ""
        turner.go_to(angle_deg, self._listen)
        self._reached_deg = angle_deg
