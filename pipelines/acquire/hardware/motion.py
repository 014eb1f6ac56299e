"""Getting the set-up to a point of the scan, by motor or by hand."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from instruments.base.roles import traits_of
from pipelines.acquire.definition.bench import name_of_rotator
from pipelines.acquire.definition.linear_axis import MM_PER_M
from pipelines.acquire.definition.plan import ANGLE_AXES, LINEAR_AXES
from pipelines.acquire.definition.scan import Axis, Point, Scan
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.hardware.station import Station
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError


class Motion:
    """``scan`` is the job's, with each motor's angles in the order of least travel."""

    def __init__(self, station: Station, dialogue: Dialogue) -> None:
        self._station, self._dialogue = station, dialogue
        scan = station.job.scan
        orders = {a.name: station.mover(a.name).order(a.targets) for a in scan.axes if a.has_rotator}
        self.scan: Scan = scan.reordered({axis.name: orders[axis.name] for axis in scan.motor_axes})
        self.actual_deg: dict[str, float] = {}
        self._actual_m: dict[str, float] = {}
        self._reached: dict[str, int] = {}
        self._under_way: dict[str, int] = {}
        self._really_set: dict[str, float] = {}
        if station.simulation and any(
            axis.name == "polarisation" and {"rhcp", "lhcp"} & set(axis.values) for axis in scan.axes
        ):
            raise InputError(
                f"{station.job.source}: the simulated range antenna has no circular polarisation"
            )

    @property
    def read_back(self) -> dict[str, float]:
        """Where each drive came to rest, under its name in the run file."""
        return {f"{name}_actual": value for name, value in (self.actual_deg | self._actual_m).items()}

    def caveats(self) -> list[Caveat]:
        return [caveat for axis in self.scan.motor_axes for caveat in self._caveats_of(axis)]

    def doubts_about_zero(self, done: NDArray[np.bool_]) -> list[str]:
        """Before an interrupted run goes on: a line for each controller that may have restarted since."""
        scan, station = self.scan, self._station
        visit = next((n for n in range(scan.size) if not done[scan.number(scan.point(n))]), scan.size)
        # It was cut short at one of these points, or between two of them.
        points = [scan.point(n) for n in range(max(visit - 1, 0), min(visit + 2, scan.size))]
        points += [station.job.reference] if station.job.reference and visit in (0, scan.size) else []
        doubts = []
        for axis in scan.motor_axes:
            name = name_of_rotator(axis.name)
            rotator, traits = station[name], traits_of(station[name])
            if traits.keeps_position or traits.finds_zero or not station.is_real(name):
                continue
            reads_zero = rotator.position_deg() == 0
            targets = [axis.targets[point[axis.name]] for point in points]
            if reads_zero and not any(station.travel(axis.name, targets)):
                continue
            if reads_zero or rotator.restarted_on_opening:
                sign = "has restarted" if rotator.restarted_on_opening else "reads 0, as after a restart"
                sign = sign if traits.reads_position else "cannot tell where it stands"
                sensor = "; if it has a position sensor, use a bench that states keeps_position = true"
                back = "move the probe" if axis.is_linear else "turn the antenna"
                doubts.append(
                    f"the {name} {sign}, so its zero may be lost ({back} to where it read 0 when "
                    f"the run began, and restart the controller{sensor * traits.reads_position})"
                )
        return doubts

    def _caveats_of(self, axis: Axis) -> Iterator[Caveat]:
        name = name_of_rotator(axis.name)
        rotator, traits = self._station[name], traits_of(self._station[name])
        remarks = self._station.mover(axis.name).remarks([axis.targets[i] for i in axis.order])
        if outside := remarks.pop("outside", None):
            yield Caveat("rotator-outside-limits", outside)
        yield from (Caveat("angles-approximate", message) for message in remarks.values())
        if not traits.reads_position:
            yield Caveat(
                "angles-not-read",
                f"the {name} gives no reading, so labctl records the angles that it asked for, and cannot "
                "watch the moves",
            )
        elif rotator.restarted_on_opening and not (traits.keeps_position or traits.finds_zero):
            yield Caveat(
                "rotator-restarted",
                f"the {name} restarted when its port was opened; unless it has a position sensor, it counts "
                "from where the antenna stood at that moment",
            )

    def needs_person(self, point: Point) -> bool:
        return any(self._reached.get(axis.name) != point[axis.name] for axis in self.scan.hand_axes)

    def start(self, point: Point) -> None:
        """Set the motors off, unless someone will first have their hands on the set-up."""
        if not self.needs_person(point):
            for axis in self.scan.motor_axes:
                if point[axis.name] not in (self._reached.get(axis.name), self._under_way.get(axis.name)):
                    self._reached.pop(axis.name, None)
                    self._station.mover(axis.name).start(axis.targets[point[axis.name]])
                    self._under_way[axis.name] = point[axis.name]

    def arrive(self, point: Point) -> None:
        """Return when everything is in place, at rest and settled."""
        for axis in self.scan.hand_axes:
            if self._reached.get(axis.name) != point[axis.name]:
                self._have_person_set(axis, point)
        self.start(point)
        for name, index in list(self._under_way.items()):
            meanwhile = partial(self._watch_all_but, name) if len(self._under_way) > 1 else None
            self._record(name, self._station.mover(name).wait(meanwhile))
            self._reached[name] = index
            del self._under_way[name]

    def take_as_set(self, axis: Axis, point: Point, value: float) -> None:
        """A person has set this series without being asked here, and ``value`` is what they really set."""
        self._really_set[axis.name] = value
        self._simulate_person(axis, point)
        self._reached[axis.name] = point[axis.name]

    def forget(self, also_by_hand: bool = False) -> None:
        self._under_way.clear()
        for axis in self.scan.hand_axes if also_by_hand else self.scan.motor_axes:
            self._reached.pop(axis.name, None)

    def _watch_all_but(self, awaited: str) -> None:
        for name in self._under_way.keys() - {awaited}:
            self._station.mover(name).watch()

    def _have_person_set(self, axis: Axis, point: Point) -> None:
        index = point[axis.name]
        if axis.has_rotator:
            positioner = self._station.mover(axis.name)
            try:
                self._record(axis.name, positioner.move_to(axis.targets[index]))
                self._station.hands.turn(axis.name, self.actual_deg[axis.name])
            finally:
                positioner.stop()
        else:
            self._dialogue.instruct(axis.prompts[index])
            self._simulate_person(axis, point)
        self._reached[axis.name] = index

    def _record(self, name: str, value: float) -> None:
        is_linear = name in LINEAR_AXES
        (self._actual_m if is_linear else self.actual_deg)[name] = value
        if simulation := self._station.simulation:
            # So that simulated receivers follow a real rotator too.
            simulation.model.by_hand_deg[name] = value * MM_PER_M if is_linear else value

    def _simulate_person(self, axis: Axis, point: Point) -> None:
        hands, index = self._station.hands, point[axis.name]
        if axis.is_linear:
            hands.turn(axis.name, axis.targets[index] * MM_PER_M)
        elif axis.name in ANGLE_AXES:
            angle_deg = axis.angles_deg[index]
            if angle_deg is None:
                hands.turn(axis.name, 90 * (axis.values[index] == "cross"), from_antennas_polarisation=True)
            else:
                hands.turn(axis.name, angle_deg)
        else:
            planned = {s.name: s.axis_values[point[s.name]] for s in self._station.job.plan.series}
            hands.set_up(planned | self._really_set)
