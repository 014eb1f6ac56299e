"""The simulated bench's time."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from instruments.base.stopping import pause

INSTANT = math.inf
REALISTIC = 1.0


class Clock:
    """Runs ``speed`` times as fast as real time. At INSTANT it stands still, and jumps over each action."""

    def __init__(self, speed: float = INSTANT) -> None:
        self.speed = speed
        self._origin_s = time.monotonic()
        self._jumped_s = 0.0
        self._action: Callable[[], object] | None = None
        self._period_s = self._due_s = 0.0
        self._acting = threading.Lock()

    @property
    def instant(self) -> bool:
        return self.speed == INSTANT

    def now_s(self) -> float:
        return self._jumped_s if self.instant else (time.monotonic() - self._origin_s) * self.speed

    def begin(self, duration_s: float) -> tuple[float, float]:
        """The start and the end of an action that begins now. Does not wait."""
        start_s = self.now_s()
        # An instant move is over at once, unless something is following it.
        if self.instant and self._action is None:
            self._jumped_s = start_s + duration_s
        return start_s, start_s + duration_s

    @contextmanager
    def stopping_for(self, action: Callable[[], object], period_s: float) -> Iterator[None]:
        """Instant time halts every ``period_s`` for the action, which real time leaves to a thread."""
        self._period_s, self._due_s, self._action = period_s, self.now_s() + period_s, action
        try:
            yield
        finally:
            self._action = None
            with self._acting:
                pass

    def sleep(self, duration_s: float) -> None:
        self.wait_until(self.now_s() + duration_s)

    def wait_until(self, moment_s: float) -> None:
        if self.instant:
            self._act_until(moment_s)
            self._jumped_s = max(self._jumped_s, moment_s)
        while (left_s := moment_s - self.now_s()) > 0:
            pause(left_s / self.speed)

    def _act_until(self, moment_s: float) -> None:
        # The action may wait too.
        if self._action is None or not self._acting.acquire(blocking=False):
            return
        try:
            while self._due_s <= moment_s and (action := self._action) is not None:
                self._jumped_s = max(self._jumped_s, self._due_s)
                action()
                self._due_s = self._jumped_s + self._period_s
        finally:
            self._acting.release()
