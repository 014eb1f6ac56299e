"""Time, as drivers and the positioner see it. A simulated bench brings its own clock."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from instruments.base.errors import NoAnswer
from instruments.base.stopping import pause

# Hamlib's rotctld slows down if it is polled without a pause.
POLL_S = 0.01


class Clock(Protocol):
    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...


class WallClock:
    def now_s(self) -> float:
        # On Windows, time.monotonic ticks only every 16 ms.
        return time.perf_counter()

    def sleep(self, duration_s: float) -> None:
        pause(duration_s)


def is_instant(clock: Clock) -> bool:
    """Whether it stands still while nothing waits, as a simulated bench's may."""
    return bool(getattr(clock, "instant", False))


@contextmanager
def repeating(action: Callable[[], object], period_s: float, clock: Clock) -> Iterator[None]:
    """Carry the action out again and again while the block runs, and not after it. It must not raise."""
    if is_instant(clock):
        simulated: Any = clock
        with simulated.stopping_for(action, period_s):
            yield
        return
    ended = threading.Event()

    def repeat() -> None:
        while not ended.is_set():
            action()
            clock.sleep(period_s)

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def poll_until_swept(finished: Callable[[], bool], clock: Clock, timeout_s: float) -> None:
    deadline_s = clock.now_s() + timeout_s
    while not finished():
        if clock.now_s() > deadline_s:
            raise NoAnswer(f"the sweep had not ended after {timeout_s:.3g} s; is it waiting for a trigger?")
        clock.sleep(POLL_S)
