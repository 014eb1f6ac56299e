"""The mechanics of one simulated axis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random

from instruments.simulated.range.clock import Clock
from instruments.simulated.range.profile import Phase, braking, geared_deg, motor_deg, phases_of

_REMEMBERED_PHASES = 128


@dataclass(frozen=True)
class _Move:
    """One phase of a move."""

    start_s: float
    end_s: float
    from_deg: float
    to_deg: float
    # How far the antenna trailed the encoder when it began.
    slack_deg: float = 0.0
    phase: Phase = Phase(0.0, 0.0)  # noqa: RUF009
    motor_deg: float = 0.0


class Turntable:
    """The pattern angle is ``sense`` × (position − ``zero_deg``).

    ``sense`` is +1 if a rising position turns the antenna clockwise. The axis jams at ``stall_at_deg``.
    A controller that works in bearings keeps within ``travel_deg`` above ``end_stop_deg``. Told to stop, the
    axis runs on for ``coast_s``. It takes ``ramp_s`` to reach its speed and to brake, and that speed varies
    by the share ``ripple``. A reading is ``reading_delay_s`` old, and up to ``reading_jitter_s`` more.
    """

    def __init__(
        self,
        clock: Clock,
        *,
        speed_deg_per_s: float = 6.0,
        sense: int = 1,
        zero_deg: float = 0.0,
        backlash_deg: float = 0.0,
        start_deg: float = 0.0,
        end_stop_deg: float | None = None,
        travel_deg: float = 360.0,
        coast_s: float = 0.0,
        ramp_s: float = 0.0,
        ripple: float = 0.0,
        reading_delay_s: float = 0.0,
        reading_jitter_s: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.clock = clock
        self.speed_deg_per_s = speed_deg_per_s
        # What the controller's speed setting leaves of that.
        self.speed_share = 1.0
        self.sense = sense
        self.zero_deg = zero_deg
        self.backlash_deg = backlash_deg
        self.stall_at_deg: float | None = None
        self.end_stop_deg, self.travel_deg, self.coast_s = end_stop_deg, travel_deg, coast_s
        self.reading_delay_s, self.reading_jitter_s = reading_delay_s, reading_jitter_s
        self._acceleration_deg_per_s2 = speed_deg_per_s / ramp_s if ramp_s else math.inf
        self._ripple, self._random = ripple, Random(seed)
        self.place(start_deg)

    def place(self, position_deg: float) -> None:
        """Put it there as if it had always stood there."""
        self.target_deg = position_deg
        self._range_deg = (position_deg, position_deg)
        # Replaced as a whole, because other instruments' threads read it.
        self._moves: tuple[_Move, ...] = (_Move(-math.inf, -math.inf, position_deg, position_deg),)

    @property
    def travelled_range_deg(self) -> tuple[float, float]:
        """The lowest and the highest position so far."""
        now_s = self.clock.now_s()
        turned_deg = [move.from_deg for move in self._moves if move.start_s <= now_s]
        seen_deg = (*self._range_deg, *turned_deg, self.position_deg(now_s))
        return min(seen_deg), max(seen_deg)

    def move_to(self, target_deg: float) -> None:
        self.target_deg, now_s = target_deg, self.clock.now_s()
        from_deg, jam_deg = self.position_deg(now_s), self.stall_at_deg
        if jam_deg is not None and min(from_deg, target_deg) <= jam_deg <= max(from_deg, target_deg):
            target_deg = jam_deg
        if target_deg == from_deg and not self.is_moving():
            return
        distance_deg = motor_deg(target_deg, self._ripple) - motor_deg(from_deg, self._ripple)
        top_speed = self.speed_deg_per_s * self.speed_share
        phases = list(phases_of(distance_deg, self._speed(now_s), top_speed, self._acceleration_deg_per_s2))
        self._go_on(now_s, phases, target_deg)
        self.clock.begin(sum(phase.duration_s for phase in phases))

    def stop(self) -> None:
        now_s, last = self.clock.now_s(), self._moves[-1]
        if now_s < last.end_s:
            speed = self._speed(now_s)
            phases = [Phase(self.coast_s, speed), *braking(speed, self._acceleration_deg_per_s2)]
            # One that is nearly there just ends its move.
            if now_s + sum(phase.duration_s for phase in phases) < last.end_s:
                self._go_on(now_s, phases, None)
        self.target_deg = self._moves[-1].to_deg

    def is_moving(self) -> bool:
        return self.clock.now_s() < self._moves[-1].end_s

    def position_deg(self, moment_s: float | None = None) -> float:
        """What the encoder shows, now or at a recent moment."""
        moment_s = self.clock.now_s() if moment_s is None else moment_s
        move = self._move_at(moment_s)
        if moment_s >= move.end_s:
            return move.to_deg
        return geared_deg(move.motor_deg + move.phase.covered_deg(moment_s - move.start_s), self._ripple)

    def reading_age_s(self) -> float:
        return self.reading_delay_s + self._random.uniform(0, self.reading_jitter_s)

    def pattern_angle_deg(self, moment_s: float) -> float:
        position_deg = self.position_deg(moment_s)
        slack_deg = self._slack_deg(self._move_at(moment_s), position_deg)
        return self.sense * (position_deg - slack_deg - self.zero_deg)

    def rested_s(self, start_s: float, end_s: float) -> float:
        """For how long the axis had stood still at ``start_s``; negative if it moved before ``end_s``."""
        return start_s - self._move_at(end_s).end_s

    def _go_on(self, now_s: float, phases: Iterable[Phase], target_deg: float | None) -> None:
        """These phases replace whatever was still to come."""
        self._range_deg, from_deg = self.travelled_range_deg, self.position_deg(now_s)
        slack_deg = self._slack_deg(self._move_at(now_s), from_deg)
        moves = [move for move in self._moves if move.start_s < now_s]
        taken = [phase for phase in phases if phase.duration_s] or [Phase(0.0, 0.0)]
        start_s, start_deg = now_s, motor_deg(from_deg, self._ripple)
        for count, phase in enumerate(taken, 1):
            end_s = now_s + sum(earlier.duration_s for earlier in taken[:count])
            end_deg = start_deg + phase.covered_deg(math.inf)
            to_deg = geared_deg(end_deg, self._ripple)
            if count == len(taken) and target_deg is not None:
                to_deg = target_deg
            moves.append(_Move(start_s, end_s, from_deg, to_deg, slack_deg, phase, start_deg))
            start_s, start_deg, from_deg = end_s, end_deg, to_deg
            slack_deg = self._slack_deg(moves[-1], to_deg)
        self._moves = tuple(moves[-_REMEMBERED_PHASES:])

    def _speed(self, moment_s: float) -> float:
        move = self._move_at(moment_s)
        return move.phase.speed_after(moment_s - move.start_s) if moment_s < move.end_s else 0.0

    def _move_at(self, moment_s: float) -> _Move:
        moves = self._moves
        return next((move for move in reversed(moves) if move.start_s < moment_s), moves[0])

    def _slack_deg(self, move: _Move, position_deg: float) -> float:
        half_deg = self.backlash_deg / 2
        return max(-half_deg, min(half_deg, move.slack_deg + position_deg - move.from_deg))
