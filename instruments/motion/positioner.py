"""A rotator that turns to pattern angles: within its end stops, and at rest before anything is measured."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from instruments.base.clock import Clock, WallClock
from instruments.base.errors import InstrumentError, LinkError, SettingError
from instruments.base.roles import Rotator, traits_of
from instruments.motion.arrival import Arrival
from instruments.motion.course import MoveFailed, wrapped_deg
from instruments.motion.travel import BadTravel, Travel

_SENSES = {"clockwise": 1, "counter-clockwise": -1}
_FLOAT_SLACK_DEG = 1e-6
# What a mast may cover between ``start`` and ``wait``, while a trace is read out.
_UNWATCHED_DEG = 15.0


class Positioner:
    """Turns a rotator to the angles of a pattern, within its limits, and waits until it is at rest.

    A position is a number on the controller's own scale, and an angle is a direction in the pattern. A move
    is stopped if its reading stalls, leaves the limits, or runs away from its target.

    Parameters
    ----------
    rotator
        A rotator from ``connect``.
    turns : str
        "clockwise" if a rising position turns the antenna that way, seen from above. The position is then
        ``zero_deg`` + angle. With "counter-clockwise" it is ``zero_deg`` − angle.
    zero_deg : float
        The position at which the angle is 0, in degrees.
    limits_deg : pair of float, optional
        The lowest and the highest position, in degrees, on top of the controller's own limits. Without
        either, they are 0 and 360.
    settle_s : float
        The wait after the antenna has come to rest, in seconds.
    tolerance_deg : float, optional
        How near to the target counts as arrived, in degrees. The default is 0.5, or one step if coarser.
    stall_s : float
        For how long the reading may stand still during a move, in seconds.
    overshoot_deg : float
        Every move ends with at least this much rising travel, in degrees. That takes up backlash.
    wraps : bool
        True if positions that lie 360° apart are the same angle. The nearest of them is then taken.
    clock : optional
        The clock of a simulated bench.
    end_stop_deg : float, optional
        The reading at which the rotator cannot turn further counter-clockwise, in degrees.
    resolution_deg : float, optional
        The controller's step, in degrees, if that is coarser than its driver can know.
    """

    _unit, _noun = "°", "angle"

    def __init__(
        self,
        rotator: Rotator,
        *,
        turns: str = "clockwise",
        zero_deg: float = 0.0,
        limits_deg: tuple[float, float] | None = None,
        settle_s: float = 0.0,
        tolerance_deg: float | None = None,
        stall_s: float = 5.0,
        overshoot_deg: float = 0.0,
        wraps: bool = True,
        clock: Clock | None = None,
        end_stop_deg: float | None = None,
        resolution_deg: float | None = None,
    ) -> None:
        self._rotator, self._clock = rotator, clock or WallClock()
        self._label = getattr(rotator, "label", "rotator")
        finest_deg = rotator.resolution_deg()
        self._step_deg = finest_deg if resolution_deg is None else resolution_deg
        self._require(
            finest_deg - _FLOAT_SLACK_DEG <= self._step_deg <= max(finest_deg, 90),
            f"the resolution must be from {finest_deg:g}°, which is the finest that its driver has, to 90°",
        )
        tolerance_deg = max(0.5, self._step_deg) if tolerance_deg is None else tolerance_deg
        self._require(turns in _SENSES, f"turns must be {' or '.join(_SENSES)}, not '{turns}'")
        self._require(math.isfinite(zero_deg), "the zero must be an angle")
        self._require(0 <= settle_s < math.inf and 0 < stall_s < math.inf, "times must not be negative")
        self._require(tolerance_deg > 0 and overshoot_deg >= 0, "tolerance and overshoot must be positive")
        self._sense, self._zero_deg, self._wraps = _SENSES[turns], zero_deg, wraps
        self._settle_s, self._overshoot_deg = settle_s, overshoot_deg
        try:
            self._travel = Travel(rotator, limits_deg, end_stop_deg, self._step_deg, wraps)
        except BadTravel as error:
            raise SettingError(f"{self._label}: {error}") from None
        self._low_deg, self._high_deg = self._travel.low_deg, self._travel.high_deg
        self._on_grid, self._tolerance_deg = self._travel.on_grid, tolerance_deg
        self._arrival = Arrival(rotator, self._clock, self._travel, tolerance_deg, stall_s, wraps, self._unit)
        # The stretch in which the axis has been seen to take the intended way.
        self._proven_deg = (math.inf, -math.inf)
        # The position last reached, as commanded. None before the first move and after a failed one.
        self._reached_deg: float | None = None
        self._move: tuple[float, list[float]] | None = None

    @property
    def resolution_deg(self) -> float:
        """The smallest step of the controller, in degrees."""
        return self._step_deg

    def start(self, angle_deg: float) -> None:
        """Start a move. If the controller might go the wrong way, return only when it goes the right way."""
        self._positions_deg(angle_deg)
        if get_ready := getattr(self._rotator, "get_ready", None):
            get_ready()
        here_deg, known = self._here_deg(), self._reached_deg is not None
        legs_deg = self._legs_deg(angle_deg, here_deg, known)
        self._reached_deg = self._move = None
        if known and legs_deg == [here_deg]:
            self._arrival.stay(here_deg)
        else:
            is_way_in = not known and self._travel.way_in_deg(here_deg) is not None
            may_go_round = is_way_in or self._travel.may_go_round(here_deg, legs_deg[0])
            self._arrival.set_off(here_deg, legs_deg[0], may_go_round)
            if self._may_go_astray(here_deg, legs_deg[0]):
                with self._stopping_on_failure():
                    self._arrival.confirm_direction()
        self._move = (angle_deg, legs_deg)

    def watch(self) -> None:
        """Check a move that has been started, and stop it if it has gone wrong."""
        if self._move is not None:
            with self._stopping_on_failure():
                self._arrival.watch()

    def wait(self, meanwhile: Callable[[], object] | None = None) -> float:
        """Return the angle read back, once the antenna has arrived, come to rest and settled.

        ``meanwhile`` is called between readings. Give it the ``watch`` of another axis that is moving.
        """
        if self._move is None:
            raise SettingError(f"{self._label}: no move has been started")
        (angle_deg, legs_deg), self._move = self._move, None
        with self._stopping_on_failure():
            for reached_deg, next_deg in pairwise(legs_deg):
                self._arrival.wait(0.0, meanwhile)
                self._arrival.set_off(reached_deg, next_deg, self._travel.may_go_round(reached_deg, next_deg))
            actual_deg = self._angle_of(self._arrival.wait(self._settle_s, meanwhile))
        # After the long way round it may stand a whole turn from where it was sent.
        ended_deg = self._arrival.course.target_deg
        self._reached_deg = ended_deg if self._travel.holds(ended_deg) else legs_deg[-1]
        seen_deg = (*filter(math.isfinite, self._proven_deg), self._arrival.course.from_deg, *legs_deg)
        self._proven_deg = (min(seen_deg), max(seen_deg))
        return angle_deg + wrapped_deg(actual_deg - angle_deg) if self._wraps else actual_deg

    def move_to(self, angle_deg: float) -> float:
        """Turn to this angle, wait until the antenna has settled, and return the angle read back."""
        self.start(angle_deg)
        return self.wait()

    def stop(self) -> None:
        """Stop the rotator."""
        self._reached_deg = self._move = None
        self._rotator.stop()

    def angle_deg(self) -> float:
        """Read the present angle of the pattern, in degrees."""
        return self._angle_of(self._travel.position_deg(self._rotator.position_deg()))

    def order(self, angles_deg: Sequence[float]) -> list[int]:
        """Return the indices of the angles by rising position. This order needs the least travel."""
        keys = [self._place_deg(angle_deg) for angle_deg in angles_deg]
        return sorted(range(len(keys)), key=keys.__getitem__)

    def travel_deg(self, angles_deg: Sequence[float]) -> list[float]:
        """Return how far each move would turn, from where the axis is now. Nothing moves."""
        return [
            sum(abs(end - start) for start, end in zip([here_deg, *legs_deg], legs_deg, strict=False))
            for _, here_deg, legs_deg in self._route(angles_deg)
        ]

    def warnings(self, angles_deg: Sequence[float]) -> list[str]:
        """Return the texts of ``remarks`` as a list."""
        return list(self.remarks(angles_deg).values())

    def remarks(self, angles_deg: Sequence[float]) -> dict[str, str]:
        """Return the warnings about these angles, under the keys "rounded", "cramped" and "outside"."""
        rounded, cramped, unit = [], [], self._unit
        for angle_deg, _, legs_deg in self._route(angles_deg):
            if abs(wrapped_deg(self._angle_of(legs_deg[-1]) - angle_deg)) > 0.051:
                rounded.append(angle_deg)
            if legs_deg[-1] - self._overshoot_deg < self._low_deg:
                cramped.append(angle_deg)
        causes = {
            "rounded": (rounded, f"turns in steps of {self._step_deg:g}{unit}, so it only comes near"),
            "cramped": (cramped, "has no room before its end stop to take up the backlash at"),
        }
        remarks = {
            kind: f"{self._label} {cause} {angles[0]:g}{unit}"
            + f" and other {self._noun}s" * (len(set(angles)) > 1)
            for kind, (angles, cause) in causes.items()
            if angles
        }
        traits, here_deg = traits_of(self._rotator), self._here_deg()
        is_known = traits.reads_position and not traits.finds_zero
        if is_known and not self._travel.holds(here_deg, self._tolerance_deg):
            remarks["outside"] = (
                f"{self._label} stands at {here_deg:g}{unit}, outside its limits of {self._low_deg:g}{unit} "
                f"to {self._high_deg:g}{unit}; its first move brings it back, so see that the way is clear"
            )
        return remarks

    @contextmanager
    def _stopping_on_failure(self) -> Iterator[None]:
        try:
            yield
        except LinkError:
            raise
        except InstrumentError as error:
            cause = f"{self._label}: {error}" if isinstance(error, MoveFailed) else str(error)
            try:
                self.stop()
            except InstrumentError as second:
                # Never a LinkError, on which a run would drive into the same trouble again.
                cause += f". At the command to stop: {second}"
            raise InstrumentError(cause) from None

    def _place_deg(self, angle_deg: float) -> float:
        # Where the travel exceeds a turn, begin at the zero if a whole turn fits above it.
        begin_deg = (
            self._zero_deg if self._low_deg <= self._zero_deg <= self._high_deg - 360 else self._low_deg
        )
        positions_deg = self._positions_deg(angle_deg)
        return next((p for p in positions_deg if p >= begin_deg), positions_deg[-1])

    def _may_go_astray(self, from_deg: float, to_deg: float) -> bool:
        """Whether an end stop may lie on the way, or a limit so close behind that every moment counts."""
        low_deg, high_deg = sorted((from_deg, to_deg))
        proven_low_deg, proven_high_deg = self._proven_deg
        if not self._travel.in_bearings or proven_low_deg <= low_deg <= high_deg <= proven_high_deg:
            return False
        behind_deg = from_deg - self._low_deg if to_deg > from_deg else self._high_deg - from_deg
        passes_north_or_south = math.floor(high_deg / 180) >= math.ceil(low_deg / 180)
        return proven_low_deg >= proven_high_deg or passes_north_or_south or behind_deg < _UNWATCHED_DEG

    def _route(self, angles_deg: Sequence[float]) -> Iterator[tuple[float, float, list[float]]]:
        here_deg, known = self._here_deg(), self._reached_deg is not None
        for angle_deg in angles_deg:
            legs_deg = self._legs_deg(angle_deg, here_deg, known)
            yield angle_deg, here_deg, legs_deg
            here_deg, known = legs_deg[-1], True

    def _legs_deg(self, angle_deg: float, here_deg: float, slack_taken_up: bool) -> list[float]:
        way_in_deg = None if slack_taken_up else self._travel.way_in_deg(here_deg)
        first_deg, here_deg = ([], here_deg) if way_in_deg is None else ([way_in_deg], way_in_deg)
        positions_deg = self._positions_deg(angle_deg)
        roomy_deg = [p for p in positions_deg if p - self._overshoot_deg >= self._low_deg]
        target_deg = min(roomy_deg or positions_deg, key=lambda position: abs(position - here_deg))
        run_up_deg = max(self._on_grid(target_deg - self._overshoot_deg, math.floor), self._low_deg)
        direct = run_up_deg >= target_deg or here_deg <= (target_deg if slack_taken_up else run_up_deg)
        places_deg = [here_deg, target_deg] if direct else [here_deg, run_up_deg, target_deg]
        return first_deg + self._travel.in_short_legs(places_deg)

    def _positions_deg(self, angle_deg: float) -> list[float]:
        self._require(math.isfinite(angle_deg), f"{angle_deg} is no {self._noun}")
        position_deg = self._on_grid(self._zero_deg + self._sense * angle_deg)
        if self._wraps:
            first = math.ceil((self._low_deg - position_deg - _FLOAT_SLACK_DEG) / 360)
            candidates = [self._on_grid(position_deg + 360 * turn) for turn in range(first, first + 4)]
        else:
            candidates = [position_deg]
        positions_deg = [p for p in candidates if self._low_deg <= p <= self._high_deg]
        unit = self._unit
        self._require(
            positions_deg,
            f"the {self._noun} {angle_deg:g}{unit} needs the position {position_deg:g}{unit}, beyond the end "
            f"stops at {self._low_deg:g}{unit} and {self._high_deg:g}{unit}; change the plan, or the "
            f"rotator's limits{', end_stop' * (self._travel.stop_deg is not None)} or zero",
        )
        return positions_deg

    def _here_deg(self) -> float:
        if self._reached_deg is not None:
            return self._reached_deg
        return self._travel.position_deg(self._rotator.position_deg())

    def _angle_of(self, position_deg: float) -> float:
        return self._sense * (position_deg - self._zero_deg) + 0.0

    def _require(self, condition: object, otherwise: str) -> None:
        if not condition:
            raise SettingError(f"{self._label}: {otherwise}")
