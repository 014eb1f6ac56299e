"""Azimuth-and-elevation controllers. Each axis is a rotator of its own, and both share one connection."""

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Protocol

from instruments.base.errors import SettingError
from instruments.base.roles import RotatorTraits
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked
from instruments.wire.shared_links import Shared


class Controller(Protocol):
    link: Connection
    traits: RotatorTraits
    resolution_deg: float
    limits_deg: Mapping[str, tuple[float, float]]

    def identity(self) -> str: ...

    def positions_deg(self) -> dict[str, float]:
        """Keyed "azimuth" and, if it has one, "elevation"."""

    def move(self, axis: str, targets_deg: Mapping[str, float]) -> None:
        """``targets_deg`` holds the other axis too, for protocols that cannot move one alone."""

    def stop(self) -> None: ...

    def close(self) -> None: ...


class _Mount:
    """Remembers where each axis is bound, so that moving one neither halts nor nudges the other."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.targets_deg: dict[str, float] = {}
        self.is_ours = False

    def close(self) -> None:
        self.controller.close()


_MOUNTS: Shared[_Mount] = Shared()


class SharedAxis(Linked):
    def __init__(self, key: Hashable, axis: str, open_controller: Callable[[], Controller]) -> None:
        self._key, self._axis = key, axis
        self._mount = _MOUNTS.acquire(key, lambda: _Mount(open_controller()))
        self._controller = self._mount.controller
        super().__init__(self._controller.link)
        self.traits = self._controller.traits
        if axis != "azimuth":
            self.traits = dataclasses.replace(
                self.traits, takes_bearings=False, usual_limits_deg=None, speed_shares=()
            )

    def identity(self) -> str:
        return self._controller.identity()

    def limits_deg(self) -> tuple[float, float] | None:
        return self._controller.limits_deg.get(self._axis)

    def resolution_deg(self) -> float:
        return self._controller.resolution_deg

    def get_ready(self) -> None:
        """An axis that labctl does not use may still be on its way for a previous user."""
        if not self._mount.is_ours:
            self._controller.stop()
            self._mount.is_ours = True

    def start_move(self, angle_deg: float) -> None:
        targets_deg = self._mount.targets_deg or self._positions_deg()
        self._mount.targets_deg = targets_deg | {self._axis: angle_deg}
        self._controller.move(self._axis, self._mount.targets_deg)

    def set_speed_share(self, share: float) -> None:
        controller: Any = self._controller
        controller.set_speed_share(share)

    def position_deg(self) -> float:
        return self._positions_deg()[self._axis]

    def is_busy(self) -> None:
        return None

    def stop(self) -> None:
        """Stops both axes."""
        self._mount.targets_deg = {}
        self._controller.stop()

    def close(self) -> None:
        _MOUNTS.release(self._key)

    def _positions_deg(self) -> dict[str, float]:
        positions_deg = self._controller.positions_deg()
        if self._axis not in positions_deg:
            raise SettingError(f"the controller has no {self._axis} axis")
        return positions_deg
