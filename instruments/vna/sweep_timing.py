"""When each point of a VNA's reading was taken, as far as that can be told from outside.

A driver that sweeps its parameters apart gives the start and the end of each in ``swept_s``. One whose points
come in another order than that of frequency gives the place of each in ``turn_of_points``.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments.base.clock import Clock
from instruments.base.roles import SweepState


class SweepTiming:
    def __init__(self, clock: Clock, parameters: Sequence[str], state: SweepState) -> None:
        self._clock, self._parameters = clock, parameters
        self._points, self._averages = state.frequency_hz.size, state.averages
        self.begin()

    def begin(self) -> None:
        self._start_s = self._end_s = self._clock.now_s()
        self._sweeps: list[tuple[dict[str, tuple[float, float]], NDArray[np.intp] | None]] = []

    def sweep(self, driver: Any) -> None:
        start_s = self._clock.now_s()
        driver.sweep()
        together = dict.fromkeys(self._parameters, (start_s, self._clock.now_s()))
        self._sweeps.append((getattr(driver, "swept_s", together), getattr(driver, "turn_of_points", None)))

    def end(self) -> None:
        self._end_s = self._clock.now_s()

    def shares(self, parameter: str) -> NDArray[np.float64]:
        """For each point, how much of the whole reading had passed. An average counts at its mean moment."""
        moments_s = []
        for swept_s, turns in self._sweeps:
            first_s, last_s = swept_s[parameter]
            off_middle = ((np.arange(self._points) if turns is None else turns) + 0.5) / self._points - 0.5
            moments_s.append((first_s + last_s) / 2 + off_middle * (last_s - first_s) / self._averages)
        if self._end_s == self._start_s:
            return np.full(self._points, 0.5)
        return np.asarray((np.mean(moments_s, axis=0) - self._start_s) / (self._end_s - self._start_s))
