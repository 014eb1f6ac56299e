"""Telling from a rotator's readings that it has arrived and stands still.

A reading within tolerance does not prove rest: a controller that shows whole degrees shows the target while
the antenna still turns. So the reading must also have held for longer than one of its steps takes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from instruments.base.clock import POLL_S, Clock
from instruments.base.roles import Rotator, traits_of
from instruments.motion.course import Course, MoveFailed
from instruments.motion.travel import Travel

# How long a controller may take to set off, and to creep through its last step.
_START_UP_S = 1.0
_LONGEST_STEP_S = 1.0
# A rotator that is near its target but not on it may be braking.
_BRAKING_S = 0.5
_CREEP_DEG_PER_S = 1.0
_SLOWEST_DEG_PER_S = 0.05
# As it comes, K3NG's firmware stops this near to its target.
_DEAD_BAND_DEG = 3.0


@dataclass(frozen=True)
class _Look:
    position_deg: float
    error_deg: float
    asked_s: float
    is_new: bool
    is_there: bool
    answered_s: float


@dataclass(frozen=True)
class Glance:
    """A reading, and the moments between which it was taken."""

    asked_s: float
    answered_s: float
    position_deg: float
    is_at_rest: bool


class Arrival:
    def __init__(
        self,
        rotator: Rotator,
        clock: Clock,
        travel: Travel,
        tolerance_deg: float,
        stall_s: float,
        wraps: bool,
        unit: str,
    ) -> None:
        self._rotator, self._clock, self._travel, self._wraps, self._unit = (
            rotator,
            clock,
            travel,
            wraps,
            unit,
        )
        self._tolerance_deg, self._stall_s = tolerance_deg, stall_s
        self._is_out_of_sight: Callable[[], bool] = getattr(rotator, "is_out_of_sight", lambda: False)
        traits = traits_of(rotator)
        self._step_deg = max(travel.step_deg, traits.coarsest_reading_deg)
        self._deaf_until_s = clock.now_s() + traits.deaf_s if traits.deaf_s else -math.inf
        # For how long a reading was last seen to hold while the axis turned.
        self._held_s = self._watched_from_s = self._command_deg = 0.0
        self._begin(0.0, 0.0, False)

    def set_off(self, from_deg: float, target_deg: float, may_go_round: bool = False) -> None:
        self._begin(from_deg, target_deg, may_go_round)
        self._command_deg = self._travel.command_deg(target_deg)
        self._rotator.start_move(self._command_deg)

    def stay(self, target_deg: float) -> None:
        """The axis has already arrived and settled there, so it is only checked."""
        error_deg = self._rotator.position_deg() - target_deg
        error_deg = math.remainder(error_deg, 360) if self._wraps else error_deg
        self._again = abs(error_deg) <= self._tolerance_deg
        if not self._again:
            self.set_off(target_deg + error_deg, target_deg)

    def confirm_direction(self) -> None:
        """Return as soon as the axis is seen to move the right way."""
        while not (self._look().is_there or self.course.has_set_off):
            self._clock.sleep(POLL_S)

    def watch(self) -> None:
        if not (self._again or self._is_out_of_sight()):
            self._look()
        else:
            self._watched_from_s = self._clock.now_s()

    @property
    def is_under_orders(self) -> bool:
        """False if the last move was none, because the axis already stood there."""
        return not self._again

    def glance(self, settle_s: float, halted_s: float | None, hold_s: float) -> Glance:
        """One look. An axis that was told to halt is at rest once its reading has held for ``hold_s``."""
        if halted_s is not None:
            self._watched_from_s, self._deaf_until_s = self._clock.now_s(), -math.inf
        look = self._look()
        if halted_s is not None:
            ready_s = max(self._changed_s, halted_s) + max(hold_s, min(2 * self._held_s, _LONGEST_STEP_S))
        else:
            ready_s = self._ready_s(look.error_deg, settle_s) if look.is_there else math.inf
        return Glance(look.asked_s, look.answered_s, look.position_deg, bool(look.asked_s >= ready_s))

    def wait(self, settle_s: float, meanwhile: Callable[[], object] | None = None) -> float:
        """The position, ``settle_s`` after the axis has come to rest."""
        while True:
            look, pause_s = self._look(meanwhile), POLL_S
            if look.is_there:
                ready_s = self._ready_s(look.error_deg, settle_s)
                if self._again or (look.asked_s >= ready_s and not look.is_new):
                    return look.position_deg
                if self._on_target(look.error_deg) and self._under_way and not meanwhile:
                    pause_s = max(ready_s - self._clock.now_s(), 0.0) + 1e-6
            if meanwhile:
                meanwhile()
            self._clock.sleep(pause_s)

    def _look(self, meanwhile: Callable[[], object] | None = None) -> _Look:
        position_deg = None
        while position_deg is None:
            while self._is_out_of_sight():
                if meanwhile:
                    meanwhile()
                self._clock.sleep(POLL_S)
                self._watched_from_s = self._clock.now_s()
            busy = self._rotator.is_busy()
            asked_s = self._clock.now_s()
            reading_deg, answered_s = self._rotator.position_deg(), self._clock.now_s()
            position_deg = self.course.follow(reading_deg, answered_s)
        is_new = self._note(position_deg, self._clock.now_s())
        error_deg = abs(position_deg - self.course.target_deg)
        is_there = error_deg <= self._tolerance_deg and not busy
        if not is_there:
            self._repeat_unheard_move(asked_s)
            self._check_progress(position_deg, error_deg, asked_s)
        return _Look(position_deg, error_deg, asked_s, is_new, is_there, answered_s)

    def _begin(self, from_deg: float, target_deg: float, may_go_round: bool) -> None:
        now_s = self._clock.now_s()
        self.course = Course(
            from_deg,
            target_deg,
            self._travel,
            self._tolerance_deg,
            wraps=self._wraps,
            may_go_round=may_go_round,
            now_s=now_s,
            unit=self._unit,
        )
        self._started_s = self._watched_from_s = self._changed_s = self._seen_s = now_s
        self._readings = {from_deg}
        self._under_way = abs(target_deg - from_deg) <= self._travel.step_deg / 2
        self._again = False

    @property
    def _distance_deg(self) -> float:
        return abs(self.course.target_deg - self.course.from_deg)

    def _note(self, position_deg: float, now_s: float) -> bool:
        """Whether the reading is new. One that flickers between old values shows no motion."""
        position_deg = round(position_deg, 6)
        if position_deg % 1:
            self._step_deg = self._travel.step_deg
        if position_deg in self._readings:
            self._seen_s = now_s
            return False
        if len(self._readings) > 1:
            held = self._seen_s > self._changed_s
            self._held_s = now_s - self._changed_s if held else self._held_s / 2
        self._readings.add(position_deg)
        self._changed_s = self._seen_s = now_s
        # Past half way, or far from the start: a mere flicker is neither.
        self._under_way |= abs(position_deg - self.course.from_deg) >= min(self._distance_deg / 2, 10)
        return True

    def _repeat_unheard_move(self, now_s: float) -> None:
        """A controller that has just started may answer queries, but ignore a move."""
        if any(abs(p - self.course.from_deg) > self._step_deg for p in list(self._readings)[:4]):
            self._deaf_until_s = -math.inf
        elif self._started_s < self._deaf_until_s and now_s - self._started_s > _START_UP_S:
            self._started_s = self._watched_from_s = now_s
            self._rotator.start_move(self._command_deg)

    def _ready_s(self, error_deg: float, settle_s: float) -> float:
        step_s = (
            self._step_deg * (self._changed_s - self._started_s) / max(self._distance_deg, self._step_deg)
        )
        if len(self._readings) == 1:
            # Found there, perhaps just as an earlier move ends.
            step_s = self._step_deg / _CREEP_DEG_PER_S
        rest_s = self._changed_s + min(max(step_s, self._held_s), _LONGEST_STEP_S)
        ready_s = rest_s + (settle_s if self._on_target(error_deg) else max(settle_s, _BRAKING_S))
        return ready_s if self._under_way else max(ready_s, self._started_s + _START_UP_S + settle_s)

    def _check_progress(self, position_deg: float, error_deg: float, asked_s: float) -> None:
        """A reading that was slow to come may be as old as its question."""
        unit = self._unit
        where = f"at {position_deg:g}{unit} on its way to {self.course.target_deg:g}{unit}"
        if asked_s - max(self._changed_s, self._watched_from_s) > self._stall_s:
            if error_deg <= self._tolerance_deg:
                raise MoveFailed(f"stands {where}, but has called itself busy for {self._stall_s:g} s")
            cure = f"allow more than the tolerance of {self._tolerance_deg:g}{unit}"
            if self._travel.in_bearings and error_deg <= _DEAD_BAND_DEG:
                cure += (
                    f" (K3NG firmware stops within {_DEAD_BAND_DEG:g}°, until AZIMUTH_TOLERANCE is lowered)"
                )
            raise MoveFailed(
                f"stalled {where} for {self._stall_s:g} s and was stopped; look for a snagged cable or an "
                f"end stop, or {cure}"
            )
        allowed_s = self._stall_s + (self._distance_deg + 1) / _SLOWEST_DEG_PER_S
        if asked_s - self._watched_from_s > allowed_s:
            raise MoveFailed(f"was still {where} after {allowed_s:.0f} s and was stopped")

    def _on_target(self, error_deg: float) -> bool:
        return error_deg <= self._step_deg / 2
