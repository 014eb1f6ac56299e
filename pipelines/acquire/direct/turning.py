"""One axis of a bench under a person's control: where it stands, and moves that can be cut short."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from instruments import SettingError
from instruments.base.roles import traits_of
from pipelines.acquire.definition.bench import name_of_rotator
from pipelines.acquire.hardware.meters import Meter
from pipelines.acquire.hardware.preparation import prepare_meter
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.quality import in_decibels
from pipelines.model.caveats import Caveat
from pipelines.model.result import Result

_POSITION_FIGURES = ("angle_deg", "position_deg", "zero_deg")


class Halted(Exception):
    """The person has asked for a stop."""


@dataclass(frozen=True)
class Onlooker:
    """Whoever follows a move: ``on_reading`` gets each reading, and ``stop`` may be set from any thread."""

    on_reading: Callable[[Result], object] | None = None
    stop: threading.Event = field(default_factory=threading.Event)


class Turner:
    """``target_deg`` is the angle last asked for, and ``remark`` goes out with each reading."""

    def __init__(self, station: Station, axis: str, onlooker: Onlooker) -> None:
        self.axis, self.name, self.onlooker = axis, name_of_rotator(axis), onlooker
        self.station, self.entry = station, station.rotator_entry(axis)
        self.positioner = station.positioner(axis)
        self.target_deg: float | None = None
        self.remark = ""
        self._meter: Meter | None = None
        self._overloaded = False
        self._remarks = self.positioner.remarks([])
        self._follow(self.positioner.angle_deg())
        if len(station.entries) > 1:
            self._meter = prepare_meter(station)[0]
        if station.simulation:
            station.simulation.inject_faults()

    @property
    def sense(self) -> int:
        """How the position changes when the angle rises by one."""
        return 1 if self.entry.turns == "clockwise" else -1

    def position_of(self, angle_deg: float) -> float:
        return round(self.entry.zero_deg + self.sense * angle_deg, 6) + 0.0

    def angle_deg(self) -> float:
        """As read now. Of the angles that are whole turns apart, it is the one nearest to the target."""
        angle_deg = self.positioner.angle_deg()
        if self.target_deg is not None and self.axis != "elevation":
            angle_deg += 360 * round((self.target_deg - angle_deg) / 360)
        return round(angle_deg, 6) + 0.0

    def can_reach(self, angle_deg: float) -> bool:
        try:
            self.positioner.travel_deg([angle_deg])
        except SettingError:
            return False
        return True

    def require_step(self, from_deg: float, by_deg: float) -> None:
        """A small step past a limit must not become almost a whole turn the other way."""
        finest_deg = self.positioner.resolution_deg
        if not finest_deg - 1e-9 <= abs(by_deg) < 180:
            raise SettingError(f"a step of the {self.name} must be at least {finest_deg:g}°, and under 180°")
        to_deg, longest_deg = from_deg + by_deg, 180 + 2 * self.entry.overshoot_deg
        is_near = self.can_reach(to_deg) and self.positioner.travel_deg([to_deg])[0] <= longest_deg
        if not is_near:
            raise SettingError(
                f"a step of {by_deg:+g}° from {from_deg:g}° would pass a limit of the {self.name}"
            )

    def go_to(self, angle_deg: float, meanwhile: Callable[[], object] | None = None) -> float:
        """Returns the angle read back at rest. After ``Halted`` the axis has been told to stop."""

        def look() -> None:
            if meanwhile:
                meanwhile()
            self.heed_stop()
            if self.onlooker.on_reading:
                self.report(moving=True)

        self.heed_stop()
        self._remarks = self.positioner.remarks([angle_deg])
        self.target_deg = angle_deg
        try:
            self.positioner.start(angle_deg)
            return self._follow(self.positioner.wait(look))
        except Halted:
            self.positioner.stop()
            raise

    def heed_stop(self) -> None:
        if self.onlooker.stop.is_set():
            raise Halted

    def level_db(self) -> float:
        """S21 in dB, or the level in dBm. RF stays on afterwards."""
        assert self._meter is not None
        self._follow(self.angle_deg())
        self._meter.set_rf(True)
        reading = self._meter.take()
        self._overloaded |= reading.overload
        ((name, values),) = reading.values.items()
        return float(in_decibels(name, values)[0])

    def figures(self, level_db: float | None = None) -> dict[str, Any]:
        angle_deg = self.angle_deg()
        level = {"s21_db" if self.station.job.plan.by_vna else "level_dbm": level_db} if self._meter else {}
        return {
            "axis": self.axis,
            "angle_deg": angle_deg,
            "position_deg": self.position_of(self.positioner.angle_deg()),
            **level,
        }

    def report(self, moving: bool = False, level_db: float | None = None) -> None:
        """Hand a reading to the onlooker. At rest it has the signal too, if that is being measured."""
        if self.onlooker.on_reading is None:
            return
        if self._meter and not moving and level_db is None:
            level_db = self.level_db()
        state = {"target_deg": self.target_deg, "moving": moving, "remark": self.remark}
        reading = Result(
            "Reading",
            self.figures(level_db) | state,
            caveats=self.caveats(),
            simulated=self.station.simulated,
        )
        self.onlooker.on_reading(reading)

    def caveats(self) -> list[Caveat]:
        caveats = drive_caveats(self.station, self.name, self._remarks, _POSITION_FIGURES)
        if self._overloaded:
            message = "the receiver was overloaded, which flattens the peak; use less power"
            caveats.append(Caveat("receiver-overloaded", message, ("zero_deg", "s21_db", "level_dbm")))
        return caveats

    def _follow(self, angle_deg: float) -> float:
        if simulation := self.station.simulation:
            # So that simulated receivers follow a real rotator too.
            simulation.model.by_hand_deg[self.axis] = angle_deg
        return angle_deg


def drive_caveats(
    station: Station, name: str, remarks: dict[str, str], figures: tuple[str, ...]
) -> list[Caveat]:
    """``remarks`` are the positioner's, and ``figures`` are those that rest on the controller's reading."""
    traits = traits_of(station[name])
    caveats = station.caveats() + [
        Caveat("rotator-outside-limits" if kind == "outside" else "angles-approximate", text)
        for kind, text in remarks.items()
    ]
    if not traits.reads_position:
        message = (
            f"{name}: gives no reading, so its position is only calculated from the moves of this command"
        )
        caveats.append(Caveat("angles-not-read", message, figures))
    elif station[name].restarted_on_opening and not (traits.keeps_position or traits.finds_zero):
        message = (
            f"{name}: restarted when its port was opened; unless it has a position sensor, it counts from 0 "
            "again at each command"
        )
        caveats.append(Caveat("rotator-restarted", message, figures))
    return caveats


def stopped_caveat(name: str, figures: tuple[str, ...]) -> Caveat:
    message = f"the {name} was stopped before it had finished, and may still be coasting"
    return Caveat("move-stopped", message, figures)
