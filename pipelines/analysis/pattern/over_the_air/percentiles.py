"""Coverage: the share of all directions, by solid angle, in which the level lies below a value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from pipelines.analysis.common.angles import highest
from pipelines.analysis.pattern.estimation.lobes_and_nulls import IN_FLOOR_DB
from pipelines.analysis.pattern.estimation.noise import FLOOR_DB2
from pipelines.analysis.pattern.sphere.bounded import LARGEST_HOLE, Bounded
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.model.angles import wrap_degrees
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import HALF_POWER_DB, db_to_power, power_to_db

USUAL_PERCENTILES = (5.0, 50.0, 90.0)

# They lie about 2.6° apart.
_DIRECTIONS = 6000
_GOLDEN_ANGLE_DEG = 180 * (3 - np.sqrt(5))
# So few directions place a percentile only within this share of the sphere.
_SHARE_UNCERTAINTY = 0.001
# Further below the peak, the level between two samples cannot be told from them.
_DEEPEST_DB = 45.0


@cache
def even_directions_deg(upper_half: bool) -> tuple[FloatArray, FloatArray]:
    """Fibonacci's spiral, on which each direction stands for the same solid angle."""
    number = np.arange(_DIRECTIONS)
    height = (number + 0.5) / _DIRECTIONS
    up_deg = np.rad2deg(np.arcsin(height if upper_half else 2 * height - 1))
    return up_deg, wrap_degrees(number * _GOLDEN_ANGLE_DEG)


@dataclass(frozen=True)
class Coverage:
    """Levels in ``even_directions_deg``, with the shape (rows, directions). NaN is not measured."""

    level_db: FloatArray
    # By straight lines between the samples. Its distance from ``level_db`` shows what the steps cost.
    rough_db: FloatArray
    # Of the noise, with a value for each row.
    scatter_db: FloatArray
    floor_db: FloatArray

    def of_rows(self, rows: np.ndarray) -> "Coverage":
        return Coverage(self.level_db[rows], self.rough_db[rows], self.scatter_db[rows], self.floor_db[rows])

    def at(self, percentiles: Sequence[float]) -> list[Bounded]:
        """The bounds put all holes below the level that is sought, or all of them above it."""
        ranked, rough = np.sort(self.level_db, axis=1), np.sort(self.rough_db, axis=1)
        known = np.count_nonzero(~np.isnan(ranked), axis=1) / _DIRECTIONS
        lowest_db = np.fmax(highest(ranked) - _DEEPEST_DB, self.floor_db + IN_FLOOR_DB)
        found = []
        for share in np.array(percentiles) / 100:
            value_db, rough_db = (_level_at(each, share * known, known) for each in (ranked, rough))
            below_db, above_db = (
                _level_at(ranked, np.clip(share * known + way * _SHARE_UNCERTAINTY, 0, known), known)
                for way in (-1, 1)
            )
            least_db, most_db = (
                _level_at(ranked, each, known) for each in (share - (1 - known), share + 0 * known)
            )
            with np.errstate(invalid="ignore"):
                own_db = np.abs(value_db - rough_db) + (above_db - below_db) / 2 + self._noise_db(value_db)
                given = (1 - known <= LARGEST_HOLE) & np.isfinite(most_db - least_db)
            value_db, least_db = (np.where(each > lowest_db, each, np.nan) for each in (value_db, least_db))
            found.append(Bounded(np.where(given, value_db, np.nan), own_db, least_db, most_db, 1 - known))
        return found

    def curve(self, row: int, points: int = 201) -> tuple[FloatArray, FloatArray]:
        """Levels, and the percentage of the measured directions that lie below each."""
        ranked = np.sort(self.level_db[row][~np.isnan(self.level_db[row])])
        places = np.linspace(0, ranked.size - 1, min(points, ranked.size)).round().astype(int)
        return ranked[places], 100 * (places + 0.5) / max(ranked.size, 1)

    def _noise_db(self, value_db: FloatArray) -> FloatArray:
        """Scatter widens the distribution, and a floor lifts its lower end."""
        floor_share = np.minimum(db_to_power(self.floor_db - value_db), 0.99)
        return np.asarray(
            1.5 * self.scatter_db + np.sqrt(FLOOR_DB2 * floor_share) / 2 - power_to_db(1 - floor_share)
        )


def _level_at(ranked_db: FloatArray, share: FloatArray, known: FloatArray) -> FloatArray:
    """For each row, the level that this share of the sphere lies below; infinite outside what is known."""
    last = (np.round(known * _DIRECTIONS).astype(int) - 1).clip(0)
    place, rows = np.clip(share * _DIRECTIONS - 0.5, 0, last), np.arange(len(ranked_db))
    below = place.astype(int)
    low, high = (db_to_power(ranked_db[rows, at]) for at in (below, np.minimum(below + 1, last)))
    level_db = power_to_db(low + (high - low) * (place - below))
    return np.where(share < 0, -np.inf, np.where(share > known, np.inf, level_db))


def coverage_of(sphere: Sphere, error_db: FloatArray | None = None, *, upper_half: bool = False) -> Coverage:
    """``error_db`` is a stated error of the field, which acts as a floor of noise does."""
    noise = sphere.top.noise
    level_db, rough_db = sphere.smoothly_towards(*even_directions_deg(upper_half))
    scatter_db = np.nan_to_num(np.fmax(noise.scatter_db, noise.rounding_db))
    # The sum of two polarisations scatters as one does, but has twice its floor.
    floor_db = np.fmax(noise.floor_db + HALF_POWER_DB, -np.inf if error_db is None else error_db)
    return Coverage(level_db, rough_db, scatter_db, floor_db)


def best_of(ports: Sequence[Coverage]) -> Coverage:
    """In each direction the strongest. A direction that one port lacks counts as not measured."""
    parts = zip(
        *((each.level_db, each.rough_db, each.scatter_db, each.floor_db) for each in ports), strict=True
    )
    return Coverage(*(reduce(np.maximum, part) for part in parts))
