"""What ``connect`` puts around every rotator driver. It refuses to go on once the zero may be lost."""

import dataclasses
import math
from contextlib import suppress
from typing import Any

from instruments.base.errors import InstrumentError, LinkError
from instruments.base.roles import Rotator, RotatorTraits, traits_of
from instruments.guards import Guard
from instruments.wire.connection import Connection

# How far a potentiometer's reading may wander, and a mast may coast.
_NOISE_DEG = 3.0


class GuardedRotator(Guard[Rotator]):
    """A controller that counts steps forgets them when it restarts, and calls the place where it stands 0.

    The signs are its greeting, a port that had to be opened again, and a reading of 0 where none is due.
    """

    def __init__(
        self, driver: Rotator, link: Connection, label: str, keeps_position: bool | None = None
    ) -> None:
        super().__init__(driver, link, label)
        traits = traits_of(driver)
        known = traits.keeps_position if keeps_position is None else keeps_position
        self._noise_deg = _NOISE_DEG if known is None else 2 * driver.resolution_deg()
        self.on_serial_port, self.restarted_on_opening = link.is_serial, link.restarts > 0
        # What is on a serial port and not known to have a sensor may be an Arduino with a stepper motor.
        keeps_position = (not link.is_serial if known is None else known) and traits.reads_position
        self.traits: RotatorTraits = dataclasses.replace(traits, keeps_position=keeps_position)
        self._restarts, self._faults = link.restarts, link.faults
        self._last_deg: float | None = None
        self._target_deg: float | None = None
        self._is_ready = self._is_stopped = self._is_slowed = False
        self._sign_of_restart = ""

    def limits_deg(self) -> tuple[float, float] | None:
        return self._call(self._driver.limits_deg)

    def resolution_deg(self) -> float:
        return self._call(self._driver.resolution_deg)

    def get_ready(self) -> None:
        """Before the first move: end what a previous user left running, and home the axis if asked."""
        if not self._is_ready and (get_ready := getattr(self._driver, "get_ready", None)):
            self._check_zero(None)
            self._call(get_ready)
            self._last_deg = None
        self._is_ready = True

    def start_move(self, angle_deg: float) -> None:
        low_deg, high_deg = self.limits_deg() or (-math.inf, math.inf)
        self._require(math.isfinite(angle_deg), f"{angle_deg} is not an angle")
        self._require(
            low_deg <= angle_deg <= high_deg,
            f"{angle_deg:g}° is beyond its end stops, {low_deg:g}° and {high_deg:g}°",
        )
        self.get_ready()
        if not self.traits.keeps_position:
            # After the move, a restart during the last measurement would no longer show.
            self.position_deg()
        self._target_deg, self._is_stopped = angle_deg, False
        self._call(self._driver.start_move, angle_deg)

    def position_deg(self) -> float:
        position_deg = self._call(self._driver.position_deg)
        self._check_zero(position_deg)
        self._last_deg, self._faults = position_deg, self._link.faults
        if self._is_stopped:
            self._target_deg = None
        return position_deg

    def is_busy(self) -> bool | None:
        return self._call(self._driver.is_busy)

    def is_out_of_sight(self) -> bool:
        ask = getattr(self._driver, "is_out_of_sight", None)
        unseen = bool(ask and self._call(ask))
        self._check_zero(None)
        return unseen

    def stop(self) -> None:
        self._is_stopped = True
        self._insist(self._driver.stop)
        with suppress(InstrumentError):
            self.set_speed_share(1.0)

    def set_speed_share(self, share: float) -> None:
        """For the moves that follow. A stop puts the speed back, and so does a share of 1."""
        if share < 1 or self._is_slowed:
            driver: Any = self._driver
            try:
                self._call(driver.set_speed_share, share)
            except LinkError:
                # It may have heard the command all the same.
                self._is_slowed = True
                raise
            self._is_slowed = share < 1

    def _check_zero(self, position_deg: float | None) -> None:
        if self.traits.keeps_position:
            return
        self._sign_of_restart = self._sign_of_restart or self._find_sign_of_restart(position_deg)
        if self._sign_of_restart:
            sensor = "; if it has a position sensor, state keeps_position = true" * self.traits.reads_position
            raise InstrumentError(
                f"{self.label}: {self._sign_of_restart}, so its zero may be lost. Turn the antenna back to "
                f"the controller's zero and restart the controller before you go on{sensor}"
            )

    def _find_sign_of_restart(self, position_deg: float | None) -> str:
        last_deg, target_deg = self._last_deg, self._target_deg
        had_fault = self._link.faults != self._faults
        if self._link.restarts != self._restarts:
            return "the controller has restarted"
        if last_deg is None or position_deg is None:
            return ""
        if not self.traits.reads_position:
            return "the link failed, and the controller cannot tell where it stands" * had_fault
        if position_deg != 0:
            return ""
        low_deg, high_deg = sorted((last_deg, last_deg if target_deg is None else target_deg))
        is_due = any(
            low_deg - self._noise_deg <= zero_deg <= high_deg + self._noise_deg
            for zero_deg in ((0, 360) if self.traits.takes_bearings else (0,))
        )
        if had_fault and (last_deg or target_deg):
            return "it reads 0 after a fault of the link, as it would after a restart"
        return "" if is_due else f"its reading has jumped from {last_deg:g} to 0, as it would in a restart"
