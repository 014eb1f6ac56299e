"""A simulated controller's hold on a turntable, with the faults that a rotator can have."""

import math
from random import Random

from instruments.simulated.range.model import RangeModel
from instruments.simulated.range.turntable import Turntable
from instruments.simulated.wire.responder import Responder


class Drive:
    """``origin_deg`` is where the turntable stands when the controller counts 0."""

    def __init__(self, responder: Responder, turntable: Turntable, has_flag: bool = False) -> None:
        self._responder, self._clock, self.turntable = responder, responder.model.clock, turntable
        self._has_flag, self._jammed = has_flag, False
        self._lag_s, self._started_s = 0.0, -math.inf
        self.origin_deg = 0.0
        # It stops this far short of its target, and does not start for one that is nearer.
        self.dead_band_deg = 0.0

    def move_to(self, target_deg: float) -> None:
        faults, turntable = self._responder.faults, self.turntable
        faults.begin_action()
        if faults.take("reset"):
            self._responder.restart()
            return
        here_deg, target_deg = turntable.position_deg(), target_deg + self.origin_deg
        lag = faults.take("lag")
        self._lag_s, self._started_s = lag.delay_s if lag else 0.0, self._clock.now_s()
        if self._jammed:
            turntable.stall_at_deg = None
        self._jammed = faults.take("stall") is not None
        if self._jammed:
            turntable.stall_at_deg = (here_deg + target_deg) / 2
        distance_deg = target_deg - here_deg
        if faults.take("runaway"):
            target_deg = here_deg - math.copysign(100, distance_deg)
            if (stop_deg := turntable.end_stop_deg) is not None:
                target_deg = min(max(target_deg, stop_deg), stop_deg + turntable.travel_deg)
        elif self.dead_band_deg:
            target_deg -= math.copysign(min(self.dead_band_deg, abs(distance_deg)), distance_deg)
        turntable.move_to(target_deg)

    def move_to_bearing(self, bearing_deg: float) -> None:
        """It never passes its end stop. Where its travel overlaps, it takes the nearer of two positions."""
        stop_deg, here_deg = self.turntable.end_stop_deg, self.turntable.position_deg()
        if stop_deg:
            first_deg = stop_deg + (bearing_deg - stop_deg) % 360
            choices_deg = [
                p for p in (first_deg, first_deg + 360) if p < stop_deg + self.turntable.travel_deg
            ]
            bearing_deg = min(choices_deg, key=lambda position_deg: abs(position_deg - here_deg))
        self.move_to(bearing_deg)

    def position_deg(self) -> float:
        self._responder.gave_reading = True
        moment_s = max(self._clock.now_s() - (0.0 if self._has_flag else self._lag_s), self._started_s)
        return self.turntable.position_deg(moment_s - self.turntable.reading_age_s()) - self.origin_deg

    def bearing_deg(self, decimals: int = 0) -> float:
        position_deg = round(self.position_deg(), decimals)
        return position_deg % 360 if self.turntable.end_stop_deg or position_deg < 0 else position_deg

    def is_busy(self) -> bool:
        moment_s = self._clock.now_s() - self._lag_s
        return self.turntable.rested_s(moment_s, moment_s) < 0

    def lose_count(self) -> None:
        self.turntable.stop()
        self.origin_deg = self.turntable.position_deg()

    def leave_untidy(self, random: Random, low_deg: float = -180.0, high_deg: float = 360.0) -> None:
        """Parked anywhere, perhaps set to a low speed, and perhaps still on its way."""
        turntable = self.turntable
        if turntable.end_stop_deg is not None:
            low_deg, high_deg = turntable.end_stop_deg, turntable.end_stop_deg + 359
        turntable.place(random.uniform(low_deg, high_deg))
        turntable.speed_deg_per_s *= random.choice((1, 1, 0.5, 0.25))
        if random.random() < 0.5:
            turntable.move_to(random.uniform(low_deg, high_deg))


class TwoAxes(Responder):
    """The controller's azimuth turns the range's ``axis``.

    Its elevation tilts the antenna if the range has no elevation axis yet, from when it is first moved.
    """

    def __init__(self, model: RangeModel, axis: str = "azimuth") -> None:
        super().__init__(model)
        self.azimuth = Drive(self, model.axis(axis))
        self.elevation = Drive(self, Turntable(model.clock))
        self._deaf_until_s = -math.inf

    def be_k3ng(self) -> None:
        """As K3NG's firmware does when it has just booted: ignore moves for 5 s, and stop within 3°."""
        self._deaf_until_s, self.azimuth.dead_band_deg = self.model.clock.now_s() + 5, 2.9

    def move_to(self, azimuth_deg: float | None, elevation_deg: float | None) -> None:
        if self.model.clock.now_s() < self._deaf_until_s:
            return
        if azimuth_deg is not None:
            self.azimuth.move_to_bearing(azimuth_deg)
        if elevation_deg is not None and elevation_deg != self.elevation.turntable.target_deg:
            self.model.axes.setdefault("elevation", self.elevation.turntable)
            self.elevation.turntable.move_to(elevation_deg)

    def stop(self) -> None:
        self.azimuth.turntable.stop()
        self.elevation.turntable.stop()

    def restart(self) -> None:
        self.azimuth.lose_count()
        self.elevation.lose_count()
