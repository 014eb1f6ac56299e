"""Lengths as the operator reads and types them: in the plan's own unit, and checked for slips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipelines.acquire.definition.plan import Series
from pipelines.model.errors import InputError
from pipelines.model.units import Unit, find_unit, parse_positive, parse_quantity, split_quantity

# Shares of the length. The first gives a whip of half a metre marks of 1 mm.
_COARSEST_MARK, _FAR_SHORTER, _FAR_LONGER = 0.0022, 0.05, 0.5


@dataclass(frozen=True)
class Ruler:
    unit: Unit

    @classmethod
    def of(cls, series: Series) -> "Ruler":
        unit = find_unit(
            split_quantity(str(series.values[0] if series.values else series.start))[1], "length"
        )
        assert unit is not None
        return cls(unit)

    def text(self, length_m: float) -> str:
        return f"{self.unit.from_inside(length_m):.6g} {self.unit.name}"

    def about(self, length_m: float, of_m: float) -> str:
        """To the nearest mark that suits an antenna of that length."""
        mark_m = self._mark_m(of_m)
        return self.text(round(length_m / mark_m) * mark_m)

    def rounded_up(self, length_m: float, of_m: float | None = None) -> float:
        mark_m = self._mark_m(of_m or length_m)
        return parse_quantity(self.text(math.ceil(length_m / mark_m - 1e-9) * mark_m), "length")

    def mark_near(self, length_m: float, least_m: float) -> float:
        """The nearest mark that is not below ``least_m``."""
        return self.rounded_up(max(length_m - self._mark_m(length_m) / 2, least_m))

    def _mark_m(self, length_m: float) -> float:
        coarsest = self.unit.from_inside(_COARSEST_MARK * length_m)
        decade = 10 ** math.floor(math.log10(coarsest))
        return float(
            self.unit.to_inside(max(n for n in (1, 2, 5) if n * decade <= coarsest * (1 + 1e-9)) * decade)
        )


@dataclass
class TypedLength:
    """Takes the length that was really cut. One that looks like a slip must be typed twice.

    ``earlier_m`` are the lengths of the steps before, and ``shrinks`` says that each should be shorter.
    """

    ruler: Ruler
    length_m: float
    earlier_m: Sequence[float]
    shrinks: bool
    _doubted_m: float | None = None

    def take(self, answer: str) -> None:
        number, spelling = split_quantity(answer)
        if not spelling:
            raise InputError(f"'{answer}' has no unit; type it as in {number:g} {self.ruler.unit.name}")
        length_m = parse_positive(answer, "length")
        if any(math.isclose(length_m, other_m, rel_tol=1e-6) for other_m in self.earlier_m):
            raise InputError(f"{answer} has been measured already; r measures the last length again")
        if (doubt := self._doubt_about(length_m)) and length_m != self._doubted_m:
            self._doubted_m = length_m
            raise InputError(f"{answer} {doubt}. If that really is the whole length now, type it once more")
        self.length_m = length_m

    def _doubt_about(self, length_m: float) -> str | None:
        if self.shrinks and self.earlier_m and length_m > self.earlier_m[-1]:
            return f"is longer than the {self.ruler.text(self.earlier_m[-1])} of the last step"
        expected_m = self.earlier_m[-1] if math.isnan(self.length_m) else self.length_m
        # The starting length of a plan is often only a guess.
        shortest = 1 - _FAR_SHORTER if self.earlier_m and self.shrinks else 1 / (1 + _FAR_LONGER)
        if not shortest <= length_m / expected_m <= 1 + _FAR_LONGER:
            side = "shorter" if length_m < expected_m else "longer"
            return f"is much {side} than {self.ruler.text(expected_m)}"
        return None
