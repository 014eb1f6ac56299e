"""One glide of the rotator, with the sweeps and the readings that are taken during it.

The rotator is read beside the sweeps, so that it is watched however long a sweep takes.
"""

from collections import deque
from collections.abc import Callable
from contextlib import nullcontext

from instruments.base.clock import Clock, repeating
from instruments.motion.arrival import Glance
from instruments.motion.glider import Glider
from pipelines.acquire.hardware.timed_reading import TimedReading

# For this long the speed that was expected counts too, because the rotator may still be gathering speed.
_STARTING_S = 2.0
_LONGEST_PAUSE_S = 0.05


class Flight:
    """``glances`` and ``sweeps`` only grow, so another thread may read them. Both begin and end at rest.

    If the rotator ``shares_a_bus`` with the receiver, it is read only between sweeps.
    """

    def __init__(
        self,
        glider: Glider,
        clock: Clock,
        take: Callable[[], TimedReading],
        seen: Callable[[float], object],
        shares_a_bus: bool,
    ) -> None:
        self._glider, self._clock, self._take, self._seen = glider, clock, take, seen
        self._shares_a_bus = shares_a_bus
        self.glances: list[Glance] = []
        self.sweeps: list[TimedReading] = []
        self.slack, self.direction = glider.last_direction, 0
        # When it was told to stop short of its target.
        self.halted_s: float | None = None
        self._to_deg, self._halts, self._fault = 0.0, False, list[BaseException]()
        # The last few times that the reading reached further than before.
        self._advances: deque[Glance] = deque(maxlen=4)

    def fly(
        self,
        to_deg: float,
        settles: bool,
        closest_deg: float,
        expected_deg_per_s: float,
        poll_s: float,
        goes_on: Callable[[], bool] = lambda: True,
    ) -> None:
        """``goes_on`` is asked between the sweeps. If this fails, the caller stops the rotator."""
        clock, self._to_deg, self._settles = self._clock, to_deg, settles
        self.direction = 1 if to_deg > self._glider.here_deg() else -1
        self.sweeps.append(self._take())
        with nullcontext() if self._shares_a_bus else repeating(self._glance, poll_s, clock):
            while not self._is_over:
                speed = self._speed_deg_per_s(expected_deg_per_s)
                left_s = self.sweeps[-1].start_s + closest_deg / speed - clock.now_s()
                if left_s > 1e-6:
                    clock.sleep(min(left_s, poll_s if self._shares_a_bus else _LONGEST_PAUSE_S))
                else:
                    self.sweeps.append(self._take())
                if self._shares_a_bus:
                    self._glance()
                self._halts = self._halts or not goes_on()
        if self._fault:
            raise self._fault[0]
        self.sweeps.append(self._take())
        self._glider.end_glide()

    def forget_before(self, number: int) -> None:
        """To keep memory flat, older sweeps give their places to the first one."""
        self.sweeps[:number] = [self.sweeps[0]] * number

    @property
    def covered_deg(self) -> float:
        return abs(self.glances[-1].position_deg - self.glances[0].position_deg) if self.glances else 0.0

    @property
    def _is_over(self) -> bool:
        return bool(self._fault or (self.glances and self.glances[-1].is_at_rest))

    def _glance(self) -> None:
        """All that is said to the rotator during the glide is said here, by one thread."""
        if self._is_over:
            return
        try:
            if not self.glances:
                self.glances.append(self._glider.set_off(self._to_deg, self._settles))
                return
            if self._halts and self.halted_s is None:
                self.halted_s = self._clock.now_s()
                self._glider.halt()
            glance = self._glider.glance()
            self._seen(glance.position_deg)
        except Exception as error:
            self._fault.append(error)
            return
        furthest = self._advances[-1] if self._advances else self.glances[0]
        if self.direction * (glance.position_deg - furthest.position_deg) > 0:
            self._advances.append(glance)
        self.glances.append(glance)

    def _speed_deg_per_s(self, expected: float) -> float:
        advances = self._advances.copy()
        if len(advances) < 2 or advances[-1].answered_s <= advances[0].answered_s:
            return expected
        first, last = advances[0], advances[-1]
        speed = abs(last.position_deg - first.position_deg) / (last.answered_s - first.answered_s)
        return max(speed, expected) if last.answered_s < self.glances[0].answered_s + _STARTING_S else speed
