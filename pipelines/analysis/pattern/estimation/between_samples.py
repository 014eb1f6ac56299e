"""What a cut may do between its samples. This serves uncertainties; figures use ``angles.interpolate``."""

import numpy as np

from pipelines.analysis.common.angles import IndexArray, bracket, measured_groups
from pipelines.analysis.pattern.estimation.noise import LOWEST_DB
from pipelines.analysis.pattern.estimation.windows import Circle
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, db_to_power, field_to_db, power_to_db

# A level that may be a perfect null gets an uncertainty that reaches this far below the peak.
DEEPEST_DB = 100.0
# A cut that turns by more than this at one sample has lobes or nulls that its steps do not follow.
_SHARP_TURN_DB = 6.0
# How far such a lobe may rise above the higher of the two samples beside it.
_HIDDEN_LOBE_DB = 4.0
# Blocks of this many values keep the working memory small.
_BLOCK_VALUES = 200_000


class Neighbours:
    """The four samples round each wanted angle, which is a (rows, count) array."""

    def __init__(self, circle: Circle, values_db: FloatArray, wanted_deg: FloatArray) -> None:
        known = ~np.isnan(wanted_deg)
        place = bracket(circle.angle_deg, np.where(known, wanted_deg, 0))
        self._fraction = np.where(known, place.fraction, np.nan)
        around = place.below[..., None] + np.arange(-1, 3)
        self._usable = circle.stretch_at(around) == circle.stretch_at(place.below[..., None])
        angle_deg = circle.angle_at(around)
        self._x = (angle_deg - angle_deg[..., 1:2]) / (angle_deg[..., 2:3] - angle_deg[..., 1:2])
        self._rows = np.arange(len(values_db))[:, None]
        self.level_db = np.maximum(values_db[self._rows[..., None], around % circle.size], 3 * LOWEST_DB)
        self.nearest: IndexArray = np.where(self._fraction > 0.5, place.above, place.below)

    def cubic(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The value at the wanted angle and a bound on its error. ``values`` stand for ``level_db``."""
        x, t = self._x, self._fraction
        slopes = np.diff(values, axis=-1) / np.diff(x, axis=-1)
        bends = np.diff(slopes, axis=-1) / (x[..., 2:] - x[..., :2])
        has_before, has_after = self._usable[..., 0], self._usable[..., 3]
        before = np.where(has_before, bends[..., 0], bends[..., 1] * has_after)
        after = np.where(has_after, bends[..., 1], before)
        bend = before + (after - before) * (t - x[..., 0]) / (x[..., 3] - x[..., 0])
        doubt = np.where(
            has_before & has_after, np.abs(after - before) / 4 + np.abs(bend) / 10, np.abs(bend) / 2
        )
        return values[..., 1] + t * slopes[..., 1] - t * (1 - t) * bend, t * (1 - t) * doubt

    def in_field(self) -> tuple[FloatArray, FloatArray]:
        """The level and its error in dB. Best on the flank of a beam."""
        field, error = self.cubic(db_to_field(self.level_db))
        return field_to_db(field), field_to_db(1 + error / np.abs(field).clip(1e-30))

    def bounds_db(self) -> tuple[FloatArray, FloatArray]:
        """The lowest and the highest that the level may be. Power is smooth even through a null."""
        power, error = self.cubic(db_to_power(self.level_db))
        level_db, error_db = self.cubic(self.level_db)
        rises_db = np.diff(self.level_db, axis=-1)
        # On a steep and steady slope it is the level in dB that is smooth.
        steady = (np.abs(np.diff(rises_db, axis=-1)) < np.abs(rises_db[..., 1:2]) / 2).all(axis=-1)
        low_db = np.where(steady, level_db - error_db, power_to_db((power - error).clip(0)))
        high = np.maximum(power + error, db_to_power(self.level_db[..., 1:3].min(axis=-1)) * (error > 0))
        return low_db, np.where(steady, level_db + error_db, power_to_db(high))

    def reach_db(self) -> tuple[FloatArray, FloatArray]:
        """Wider bounds than ``bounds_db``, which hold also if the steps are too wide for the lobes."""
        t, ends_db = self._fraction, self.level_db[..., 1:3]
        turns_db = np.diff(np.diff(self.level_db) / np.diff(self._x)) * self._usable[..., ::3]
        line_db = ends_db[..., 0] + t * (ends_db[..., 1] - ends_db[..., 0])
        turn_db = np.abs(turns_db).max(axis=-1)
        sharp = turn_db > _SHARP_TURN_DB
        # A parabola that turns so much leaves the straight line by half of this.
        bulge_db = t * (1 - t) * turn_db
        high_db = np.minimum(
            line_db + bulge_db * np.where(sharp, 1, 0.5), ends_db.max(axis=-1) + _HIDDEN_LOBE_DB
        )
        # A null is pointed, so it goes further than the top of a lobe. A sharp one may be perfect.
        upturn_db = turns_db.max(axis=-1)
        low_db = line_db - bulge_db * np.where(upturn_db > _SHARP_TURN_DB / 2, 4, 0.5)
        return low_db - DEEPEST_DB * ((upturn_db > 2 * _SHARP_TURN_DB) & (t > 0) & (t < 1)), high_db


def reach_db(angle_deg: FloatArray, values_db: FloatArray, wanted_deg: FloatArray) -> FloatArray:
    """The lowest and the highest level that each row may have at the wanted angles; NaN in a gap."""
    found_db = np.full((2, len(values_db), wanted_deg.size), np.nan)
    for rows, measured in measured_groups(values_db):
        if angle_deg[measured].size > 1:
            circle = Circle(angle_deg[measured])
            for some in np.array_split(
                rows, min(1 + rows.size * wanted_deg.size // _BLOCK_VALUES, rows.size)
            ):
                near = Neighbours(circle, values_db[some][:, measured], wanted_deg[None])
                found_db[:, some] = near.reach_db()
    return found_db


def lowest_of_dips(
    circle: Circle, values_db: FloatArray, rows: IndexArray, index: IndexArray, error_db: FloatArray
) -> FloatArray:
    """How low each dip may go between the neighbours of its lowest sample; −∞ if it may be a perfect null."""
    around = index[:, None] + np.arange(-1, 2)
    x = signed_degrees(circle.angle_at(around) - circle.angle_deg[index, None])
    power = db_to_power(values_db[rows[:, None], around % circle.size])
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.diff(power, axis=1) / np.diff(x, axis=1)
        bend = (slopes[:, 1] - slopes[:, 0]) / (x[:, 2] - x[:, 0])
        slope = slopes[:, 0] - bend * x[:, 0]
        bottom = -slope / (2 * bend)
        # Where the smoothed cut is almost straight, the parabola's bottom lies far beyond the neighbours.
        bottom = np.where((x[:, 0] < 0) & (x[:, 2] > 0), bottom.clip(x[:, 0], x[:, 2]), bottom)
        drop = np.where(bend > 0, -bottom * (slope + bend * bottom), 0)
        # With a margin, because no dip is quite a parabola, and noise in its flanks moves its bottom.
        drop = drop * (1.5 + error_db) + 0.02 * np.abs(bend * x[:, 0] * x[:, 2])
    return np.asarray(power_to_db((power[:, 1] - drop).clip(0)) - 2 * error_db)
