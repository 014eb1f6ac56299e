"""Numeric settings: how close a read-back must be, and the refusal that names the nearest values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from instruments.base.errors import SettingError


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    tolerance: float = 0.0
    relative_tolerance: float = 0.0

    def agrees(self, asked: float, taken: float) -> bool:
        return abs(taken - asked) <= max(self.tolerance, self.relative_tolerance * abs(asked))

    def text(self, value: float) -> str:
        prefixes = (("G", 1e9), ("M", 1e6), ("k", 1e3)) if self.unit == "Hz" else ()
        prefix, scale = next((pair for pair in prefixes if abs(value) >= pair[1]), ("", 1.0))
        return f"{value / scale:.10g} {prefix}{self.unit}".strip()

    def refusal(self, asked: float, possible: Iterable[float]) -> SettingError:
        others = sorted(set(possible) - {asked})
        nearest = [v for v in others if v < asked][-1:] + [v for v in others if v > asked][:1]
        choices = " or ".join(map(self.text, nearest))
        cure = f"; the nearest that it accepts is {choices}" if nearest else ""
        return SettingError(f"cannot take {self.text(asked)} as its {self.name}{cure}")

    def one_of(self, asked: float, possible: Sequence[float]) -> float:
        nearest = min(possible, key=lambda value: abs(value - asked))
        if not self.agrees(asked, nearest):
            raise self.refusal(asked, possible)
        return nearest

    def require_within(self, asked: float, low: float, high: float) -> None:
        if not low <= asked <= high:
            raise self.refusal(asked, (low, high))


START = Quantity("start frequency", "Hz", 1.0, 1e-9)
STOP = Quantity("stop frequency", "Hz", 1.0, 1e-9)
FREQUENCY = Quantity("frequency", "Hz", 1.0, 1e-9)
SPAN = Quantity("span", "Hz", 2.0, 1e-3)
POINTS = Quantity("number of points", "")
AVERAGES = Quantity("number of averages", "")
POWER = Quantity("power", "dBm", 0.051)
BANDWIDTH = Quantity("bandwidth", "Hz", 0.0, 0.05)
REFERENCE_LEVEL = Quantity("reference level", "dBm", 0.51)
ATTENUATION = Quantity("attenuation", "dB", 0.01)


def decades(steps: Sequence[float], low: float, high: float) -> tuple[float, ...]:
    """``decades((1, 3), 10, 300)`` is 10, 30, 100, 300."""
    return tuple(value for power in range(9) for step in steps if low <= (value := step * 10**power) <= high)
