"""A positioner that can also turn through a stretch without stopping, and tell where it was when."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from instruments.base.roles import traits_of
from instruments.motion.arrival import Glance
from instruments.motion.course import wrapped_deg
from instruments.motion.positioner import Positioner

# A controller that works in bearings gets its next target this far ahead, well before it brakes for the last.
_LEG_DEG = 110.0
_AHEAD_DEG = 55.0
# Without a new reading for this long, an axis that was told to stop is taken to stand.
_HOLD_S = 0.3


@dataclass
class _Glide:
    position_deg: float
    legs_deg: list[float]
    settle_s: float
    halted_s: float | None = None


class Glider(Positioner):
    """Its own methods work in positions. A glide is watched like any move, at each ``glance``."""

    # Moves end half of this beyond their target, and so bring the antenna itself there.
    backlash_deg = 0.0
    # The direction of the last move, as far as it is known.
    last_direction = 0
    # The controller was seen to turn away from the south, so its end stop must be there.
    went_round = False
    _pinned_deg: float | None = None
    _glide: _Glide | None = None

    def places_deg(self, angles_deg: Sequence[float]) -> list[float]:
        """The positions by which ``order`` sorts, but not rounded to the controller's step."""
        exact_deg = [self._zero_deg + self._sense * angle_deg for angle_deg in angles_deg]
        return [
            self._place_deg(angle_deg) + exact - self._on_grid(exact)
            for angle_deg, exact in zip(angles_deg, exact_deg, strict=True)
        ]

    def turns_of_deg(self, angle_deg: float) -> list[float]:
        """The positions of an angle, which lie whole turns apart."""
        return self._positions_deg(angle_deg)

    def angle_at_deg(self, position_deg: float) -> float:
        return self._angle_of(position_deg)

    def here_deg(self) -> float:
        return self._here_deg()

    def within_reach_deg(self, position_deg: float, direction: int) -> float:
        """The next position in that direction that a glide can end at, or else the last one."""
        high_deg = self._high_deg
        if self._travel.may_go_round(359, 360) and position_deg < 400:
            # It might take 360° for 0°.
            high_deg = min(high_deg, 360 - self._step_deg)
        on_grid_deg = self._on_grid(position_deg, math.ceil if direction > 0 else math.floor)
        return min(max(on_grid_deg, self._low_deg), high_deg)

    def sides_deg(self, distance_deg: float) -> list[float]:
        """Positions so far to either side of here, but only where the axis has been before."""
        if self._overshoot_deg:
            # Every move ends from the same side anyway.
            return []
        here_deg, (low_deg, high_deg) = self._here_deg(), self._proven_deg
        low_deg, high_deg = min(low_deg, here_deg), max(high_deg, here_deg)
        sides_deg = [
            self.within_reach_deg(min(max(here_deg + way * distance_deg, low_deg), high_deg), -way)
            for way in (-1, 1)
        ]
        return [side_deg for side_deg in sides_deg if abs(side_deg - here_deg) > self._tolerance_deg]

    @contextmanager
    def bound_for(self, position_deg: float, settles: bool) -> Iterator[None]:
        """In this block every move goes to that very position, whatever angle it is given."""
        settle_s = self._settle_s
        self._pinned_deg, self._settle_s = position_deg, settle_s * settles
        try:
            yield
        finally:
            self._pinned_deg, self._settle_s = None, settle_s

    def start(self, angle_deg: float) -> None:
        super().start(angle_deg if self._pinned_deg is None else self._angle_of(self._pinned_deg))
        assert self._move is not None
        places_deg = [self._arrival.course.from_deg, *self._move[1]]
        if self._arrival.is_under_orders and abs(places_deg[-1] - places_deg[-2]) > self._step_deg / 2:
            self.last_direction = 1 if places_deg[-1] > places_deg[-2] else -1

    def wait(self, meanwhile: Callable[[], object] | None = None) -> float:
        """The antenna's angle, which trails the reading by half the backlash."""
        return super().wait(meanwhile) - self._sense * self.last_direction * self.backlash_deg / 2

    def set_off(self, to_deg: float, settles: bool) -> Glance:
        """Begin a glide, and return at once with the last reading at rest."""
        here_deg, asked_s = self._here_deg(), self._clock.now_s()
        read_deg = here_deg + wrapped_deg(self._rotator.position_deg() - here_deg)
        at_rest = Glance(asked_s, self._clock.now_s(), round(read_deg, 6), False)
        count = math.ceil(abs(to_deg - here_deg) / _LEG_DEG) if self._travel.in_bearings else 1
        legs_deg = [self._on_grid(here_deg + (to_deg - here_deg) * n / count) for n in range(1, count)]
        self._reached_deg = self._move = None
        self.last_direction = 1 if to_deg > here_deg else -1
        self._glide = _Glide(here_deg, [*legs_deg, to_deg], self._settle_s * settles)
        self._take_leg(self._glide)
        return at_rest

    def glance(self) -> Glance:
        """One reading during a glide. The glide is over once one ``is_at_rest``."""
        glide = self._glide
        assert glide is not None
        with self._stopping_on_failure():
            glance = self._arrival.glance(glide.settle_s, glide.halted_s, _HOLD_S)
            glide.position_deg = glance.position_deg
            if glide.halted_s is None and self._arrival.course.target_deg != glide.legs_deg[0]:
                self.went_round = True
                self.halt()
            elif glide.legs_deg[1:] and abs(glide.legs_deg[0] - glance.position_deg) <= _AHEAD_DEG:
                del glide.legs_deg[0]
                self._take_leg(glide)
                return Glance(glance.asked_s, glance.answered_s, glance.position_deg, False)
        return glance

    def halt(self) -> None:
        """End the glide early. Go on glancing until it is at rest."""
        if self._glide is not None and self._glide.halted_s is None:
            del self._glide.legs_deg[1:]
            self._rotator.stop()
            self._glide.halted_s = self._clock.now_s()

    def end_glide(self) -> None:
        """Call it at rest."""
        glide, self._glide = self._glide, None
        assert glide is not None
        ended_deg = self._on_grid(glide.position_deg)
        self._reached_deg = ended_deg if self._travel.holds(ended_deg) and not self.went_round else None
        if traits_of(self._rotator).speed_shares:
            self._rotator.set_speed_share(1.0)  # type: ignore[attr-defined]

    def stop(self) -> None:
        if self._glide is not None:
            del self._glide.legs_deg[1:]
        super().stop()

    def _take_leg(self, glide: _Glide) -> None:
        from_deg, to_deg = glide.position_deg, glide.legs_deg[0]
        self._arrival.set_off(from_deg, to_deg, self._travel.may_go_round(from_deg, to_deg))

    def _legs_deg(self, angle_deg: float, here_deg: float, slack_taken_up: bool) -> list[float]:
        legs_deg = super()._legs_deg(angle_deg, here_deg, slack_taken_up)
        if not self.backlash_deg or self._pinned_deg is not None:
            return legs_deg
        before_deg = [here_deg - self.last_direction * self.backlash_deg / 2, *legs_deg][-2]
        wanted_deg = self._on_grid(
            legs_deg[-1] + math.copysign(self.backlash_deg / 2, legs_deg[-1] - before_deg)
        )
        return [*legs_deg[:-1], wanted_deg] if self._travel.holds(wanted_deg) else legs_deg

    def _positions_deg(self, angle_deg: float) -> list[float]:
        positions_deg = super()._positions_deg(angle_deg)
        if (pinned_deg := self._pinned_deg) is None:
            return positions_deg
        return [min(positions_deg, key=lambda position_deg: abs(position_deg - pinned_deg))]
