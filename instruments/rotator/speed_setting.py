"""Slowing a controller down by a setting that can be read, and putting that back."""

from collections.abc import Callable

# Of the speed that the controller was found at. labctl never makes one turn faster than that.
ANY_SHARE = tuple(round(0.85**n, 4) for n in range(1, 25))


class SpeedSetting:
    def __init__(self, read: Callable[[], float], write: Callable[[float], object]) -> None:
        self._read, self._write = read, write
        self._found: float | None = None

    def set_share(self, share: float) -> None:
        found = self._found = self._read() if self._found is None else self._found
        self._write(found * share)
        if share == 1:
            self._found = None
