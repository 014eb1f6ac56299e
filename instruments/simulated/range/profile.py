"""How a simulated motor gets from one position to another: it speeds up, runs and brakes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

# The speed rises and falls with two gears, once in so many degrees each.
_GEARS_DEG = (37.0, 14.0)
_SHARES = (0.7, 0.3)


@dataclass(frozen=True)
class Phase:
    """A stretch of constant acceleration in which the motor does not change its direction."""

    duration_s: float
    speed_deg_per_s: float
    acceleration_deg_per_s2: float = 0.0

    def covered_deg(self, elapsed_s: float) -> float:
        elapsed_s = min(max(elapsed_s, 0.0), self.duration_s)
        return elapsed_s * (self.speed_deg_per_s + self.acceleration_deg_per_s2 * elapsed_s / 2)

    def speed_after(self, elapsed_s: float) -> float:
        return self.speed_deg_per_s + self.acceleration_deg_per_s2 * elapsed_s


def braking(speed_deg_per_s: float, acceleration_deg_per_s2: float) -> Iterator[Phase]:
    if speed_deg_per_s and acceleration_deg_per_s2 < math.inf:
        yield _change(speed_deg_per_s, 0.0, acceleration_deg_per_s2)


def phases_of(distance_deg: float, speed: float, top_speed: float, acceleration: float) -> Iterator[Phase]:
    """To rest ``distance_deg`` further on, from its present ``speed``. Both have a sign."""
    if acceleration == math.inf:
        yield Phase(abs(distance_deg) / top_speed, math.copysign(top_speed, distance_deg))
        return
    braking_deg = speed * abs(speed) / (2 * acceleration)
    if speed * (distance_deg - braking_deg) < 0:
        # It runs the wrong way, or is too fast to stop in time.
        yield from braking(speed, acceleration)
        distance_deg, speed = distance_deg - braking_deg, 0.0
    peak = math.copysign(
        min(top_speed, math.sqrt(acceleration * abs(distance_deg) + speed**2 / 2)), distance_deg
    )
    if peak:
        first, last = _change(speed, peak, acceleration), _change(peak, 0.0, acceleration)
        running_deg = distance_deg - first.covered_deg(math.inf) - last.covered_deg(math.inf)
        yield from (first, Phase(max(running_deg / peak, 0.0), peak), last)


def _change(from_speed: float, to_speed: float, acceleration: float) -> Phase:
    change = to_speed - from_speed
    return Phase(abs(change) / acceleration, from_speed, math.copysign(acceleration, change))


def geared_deg(motor_deg: float, ripple: float) -> float:
    """Where the table stands. ``ripple`` is the most by which its speed departs from the motor's."""
    if not ripple:
        return motor_deg
    return motor_deg + ripple * sum(
        share * gear_deg / math.tau * math.sin(math.tau * motor_deg / gear_deg)
        for share, gear_deg in zip(_SHARES, _GEARS_DEG, strict=True)
    )


def motor_deg(table_deg: float, ripple: float) -> float:
    """The reverse of ``geared_deg``."""
    guess_deg = table_deg
    for _ in range(60 if ripple else 0):
        guess_deg += table_deg - geared_deg(guess_deg, ripple)
    return guess_deg
