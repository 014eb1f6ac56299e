"""How much noise a pattern holds, from the pattern alone.

Noise has two parts: a scatter that is the same number of dB at every level, and a floor that is added to the
field and so shows only at low levels. Both are fitted to high differences of neighbouring samples. Real
structure is smooth in dB (the skirt of a beam) or in power (lobes and nulls), and drops out of a difference
in that scale. Noise stays in all of them. So each sample uses the difference that leaves least near it.
"""

from dataclasses import dataclass, fields

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.analysis.pattern.estimation.windows import (
    Circle,
    Floats,
    difference,
    plain_sum,
    row_chunks,
    squared_difference,
    wrapped,
)
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import DB_PER_NEPER, db_to_field, power_to_db

# Lower levels are cut off, so that a perfect null is a number and its square fits single precision.
LOWEST_DB = -150.0
# A floor of power n adds the variance FLOOR_DB2 · n / P, in dB², to a level of power P.
FLOOR_DB2 = DB_PER_NEPER**2 / 2
# The variance of a level that is nothing but noise (Rayleigh's distribution).
RAYLEIGH_DB2 = 5.57**2

_SHORT, _LONG, _NEAR = 2, 6, 6
# A longer difference replaces the short one where it leaves less than this share of its power.
_MUCH_LESS = 0.1
# A difference counts with at most this many variances, so that a kink or a spike has little effect.
_MOST_VARIANCES = 7.5
_KEPT_BY_CLIPPING = 0.989
_ROUNDS = 6
# No range sees 90 dB below the peak; what scatters there is the flank of a computed null.
_LOWEST_FLOOR = 1e-9
# Neighbouring differences share samples: this many are worth one independent value.
_ALIKE = 2.7
_ROUNDINGS_DB = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0)
_ROUNDINGS_OF_FIELD = (0.001, 0.01)


@dataclass(frozen=True)
class Noise:
    """A value for each row. The floors are powers relative to ``top_db``."""

    top_db: FloatArray
    scatter_db: FloatArray
    floor: FloatArray
    # Student's t over 2: few samples tell their own scatter poorly.
    widening: FloatArray
    # The RMS error of values that were rounded in dB, and the floor that rounding of the field amounts to.
    rounding_db: FloatArray
    rounding_floor: FloatArray

    def of_rows(self, rows: IndexArray | slice) -> "Noise":
        return Noise(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def floor_db(self) -> FloatArray:
        """In the unit of the pattern; −∞ if it shows none."""
        return np.asarray(self.top_db + power_to_db(self.floor))

    @property
    def true_scatter_db(self) -> FloatArray:
        """Zero where rounding alone explains the scatter."""
        rounding_db = np.hypot(self.rounding_db, np.sqrt(FLOOR_DB2 * self.rounding_floor * 4))
        return np.where(self.scatter_db > 2 * rounding_db, self.scatter_db, 0.0)

    def variance(self, values_db: FloatArray) -> Floats:
        """Of each sample, in dB²."""
        found = np.empty(values_db.shape, np.float32)
        found[:] = np.maximum(self.scatter_db, self.rounding_db)[:, None] ** 2
        floor = np.maximum(self.floor, self.rounding_floor)
        rows = np.flatnonzero(floor > 0)
        power = wrapped(_power(np.fmax(values_db[rows] - self.top_db[rows, None], LOWEST_DB)), 1)
        nearby = (power[:, :-2] + 2 * power[:, 1:-1] + power[:, 2:]) / 4
        found[rows] += np.minimum(FLOOR_DB2 * floor[rows, None] / nearby, RAYLEIGH_DB2)
        return found


def noise_of(circle: Circle, values_db: FloatArray) -> Noise:
    """``values_db`` is (rows, cuts, angles): the cuts of a row, such as a sphere's rings, share its noise."""
    top_db = np.nan_to_num(np.fmax.reduce(values_db, axis=(1, 2)), neginf=0)
    found = np.zeros((5, len(values_db)))
    found[2] = 1
    for rows in row_chunks(len(values_db), values_db[:1].size):
        level_db = np.maximum(values_db[rows] - top_db[rows, None, None], LOWEST_DB)
        found[3:, rows] = _rounding(level_db.reshape(len(level_db), -1))
        if circle.size > 2 * _SHORT:
            found[:3, rows] = _fitted(*_differences(circle, level_db.astype(np.float32)))
    found[1] = np.where(found[1] > np.maximum(4 * found[4], _LOWEST_FLOOR), found[1], 0)
    return Noise(top_db, *found)


def student_widening(freedom: Floats) -> FloatArray:
    """Student's t for 95 % over its limit, for at least three degrees of freedom."""
    freedom = np.maximum(freedom, 3)
    return np.asarray(1 + 1.25 / freedom + 1.6 / freedom**2)


def _power(level_db: Floats) -> Floats:
    # Far quicker than a power of ten in single precision.
    return np.asarray(np.exp(level_db * (2 / DB_PER_NEPER)))


def _rounding(level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    some_db = np.nan_to_num(level_db[:, :: max(1, level_db.shape[1] // 48)])
    some_db = np.where(some_db > LOWEST_DB, some_db, 0)

    def on_grid(values: FloatArray, step: FloatArray | float) -> BoolArray:
        return np.asarray((np.abs(values / step - np.round(values / step)) < 2e-3).all(axis=-1))

    def step_of(values: FloatArray, steps: tuple[float, ...]) -> FloatArray:
        found, varies = np.zeros(len(values)), np.ptp(values, axis=1) > 0
        # Most rows show in their first few values that they are not rounded.
        rows = np.flatnonzero(varies & on_grid(values[:, :4], np.array(steps)[:, None, None]).any(axis=0))
        for step in steps if rows.size else ():
            found[rows[on_grid(values[rows], step)]] = step
        return found

    step_db, step_of_field = (
        step_of(some_db, _ROUNDINGS_DB),
        step_of(db_to_field(some_db), _ROUNDINGS_OF_FIELD),
    )
    return step_db / np.sqrt(12), step_of_field**2 / 6


def _differences(circle: Circle, level_db: Floats) -> tuple[Floats, Floats, BoolArray, float]:
    """Their squares in dB², what a floor of 1 would add to each, which count, and what one is worth."""
    rows, level_db = len(level_db), level_db.reshape(-1, circle.size)
    # A run of equal values was cut off or rounded, and says nothing of the noise.
    same = np.diff(wrapped(level_db, 4), axis=1) == 0
    in_run = same[:, :-3] & same[:, 1:-2] & same[:, 2:-1] & same[:, 3:]
    missing = np.isnan(level_db) | in_run[:, :-4] | in_run[:, 2:-2] | in_run[:, 4:]
    level_db = np.fmax(level_db, np.float32(LOWEST_DB))
    power = _power(level_db)
    usable = ~missing & (circle.filter(difference, _SHORT).noise_gain() > 0)
    if missing.any():
        usable &= circle.filter(plain_sum, _SHORT)(missing.astype(np.float32)) == 0
    squares = circle.filter(difference, _SHORT)(level_db) ** 2
    if (half := min(_LONG, circle.size // 4)) >= _SHORT:
        long, near = circle.filter(difference, half), circle.filter(plain_sum, min(_NEAR, circle.size // 2))
        both = usable & (long.noise_gain() > 0)
        if missing.any():
            both &= circle.filter(plain_sum, half)(missing.astype(np.float32)) == 0
        spread = circle.filter(squared_difference, half)(power * power) + np.float32(1e-35)
        for other in (long(level_db) ** 2, long(power) ** 2 / spread * np.float32(FLOOR_DB2 / 2)):
            better = both & (near((other - _MUCH_LESS * squares) * both) < 0)
            np.copyto(squares, other, where=better)
    per_floor = FLOOR_DB2 / (circle.filter(squared_difference, _SHORT)(power) + np.float32(1e-15))
    stride = 2 if circle.size > 150 else 1
    kept: list[np.ndarray] = [each[:, ::stride].reshape(rows, -1) for each in (squares, per_floor, usable)]
    return kept[0], kept[1], kept[2], stride / _ALIKE


def _fitted(squares: Floats, per_floor: Floats, usable: BoolArray, worth: float) -> FloatArray:
    """Scatter, floor and widening, such that a square is on average scatter² + floor · per_floor."""
    count = usable.sum(axis=1)
    ranked = np.sort(np.where(usable, per_floor, np.float32(np.inf)), axis=1)
    rows = np.arange(len(ranked))
    strong = usable & (per_floor <= ranked[rows, np.minimum(np.maximum(count // 10, 2), count - 1)][:, None])
    weak = usable & (per_floor >= ranked[rows, count * 3 // 4][:, None])
    start = _mean(squares, strong) + np.float32(1e-12)
    alone = start
    counted = usable.astype(np.float32)
    for _ in range(_ROUNDS):
        alone = _mean(np.minimum(squares, _MOST_VARIANCES * alone[:, None]), counted) / _KEPT_BY_CLIPPING
    found = np.array([np.sqrt(alone), 0 * alone, student_widening(count * worth)])
    # Only rows whose weak samples scatter more than the strong ones can have a floor.
    some = np.flatnonzero((_mean(squares, weak) > 2.5 * np.minimum(start, alone)) & (count > 7))
    if some.size:
        parts: list[np.ndarray] = [each[some] for each in (squares, per_floor, usable, weak, start)]
        scatter, floor, share, shows = _with_floor(*parts)
        with_floor = np.array([np.sqrt(scatter), floor, student_widening(share * worth)])
        found[:, some[shows]] = with_floor[:, shows]
    return found


def _with_floor(
    squares: Floats, per_floor: Floats, usable: BoolArray, weak: BoolArray, scatter: Floats
) -> tuple[Floats, Floats, Floats, BoolArray]:
    """Scatter², floor, the number of squares that tell the scatter, and whether the floor really shows."""
    floors = np.sort(np.where(weak, squares / per_floor, np.float32(np.inf)), axis=1)
    # The median of a squared normal value is 0.455 of its mean.
    floor = floors[np.arange(len(floors)), weak.sum(axis=1) // 2] / np.float32(0.455)
    counted = usable.astype(np.float32)
    for _ in range(_ROUNDS):
        variance = scatter[:, None] + floor[:, None] * per_floor
        share = scatter[:, None] / variance
        ratio = np.minimum(squares / variance, _MOST_VARIANCES) / _KEPT_BY_CLIPPING
        # Each part learns from the squares that it rules.
        of_scatter, of_floor = share**2 * counted, (1 - share) ** 2 * counted
        scatter = scatter * _mean(ratio, of_scatter) + np.float32(1e-12)
        floor = floor * _mean(ratio, of_floor)
    shows = (weak & (share < 0.3)).sum(axis=1) * 2 > weak.sum(axis=1)
    return scatter, floor, of_scatter.sum(axis=1), shows


def _mean(values: Floats, weights: Floats | BoolArray) -> Floats:
    # Products of vectors are several times as quick as sums along short rows.
    weights = weights.astype(np.float32, copy=False)
    total = weights @ np.ones(weights.shape[1], np.float32)
    return np.asarray(np.vecdot(values, weights) / np.maximum(total, np.float32(1e-30)))
