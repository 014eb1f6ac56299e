"""Going round a cut from its peak, to find where the level first falls to a threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipelines.analysis.common.angles import IndexArray
from pipelines.analysis.pattern.estimation.windows import Circle, Floats
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field


def from_start(values: Floats, start: IndexArray) -> Floats:
    """Each row from its own ``start`` all the way round, with that sample at both ends."""
    turns = sliding_window_view(np.concatenate([values, values], axis=1), values.shape[1] + 1, axis=1)
    return np.asarray(turns[np.arange(len(values)), start])


@dataclass(frozen=True)
class Walk:
    """``way`` is 1 towards higher angles and −1 towards lower ones."""

    circle: Circle
    start: IndexArray
    way: int
    level_db: Floats

    def index_after(self, steps: IndexArray) -> IndexArray:
        return self.start + self.way * steps

    def distance_deg(self, steps: IndexArray) -> FloatArray:
        return np.abs(self.circle.angle_at(self.index_after(steps)) - self.circle.angle_deg[self.start])

    def steps_to(self, threshold_db: FloatArray) -> IndexArray:
        """To the first sample at or below the threshold; 0 if there is none before a gap."""
        steps = (self.level_db <= threshold_db[:, None]).argmax(axis=1)
        joined = self.circle.stretch_at(self.index_after(steps)) == self.circle.stretch_at(self.start)
        return np.asarray(steps * joined)

    def crossing_deg(self, threshold_db: FloatArray) -> FloatArray:
        """How far from the start the threshold is crossed, by a straight line in dB; NaN if it is not."""
        rows, outer = np.arange(self.start.size), self.steps_to(threshold_db)
        inner_db, outer_db = self.level_db[rows, outer - 1], self.level_db[rows, outer]
        with np.errstate(divide="ignore", invalid="ignore"):
            fraction = (inner_db - threshold_db) / (inner_db - outer_db)
            # No line in dB reaches a perfect null.
            fraction = np.where(np.isinf(outer_db), 1 - db_to_field(threshold_db - inner_db), fraction)
        inner_deg, outer_deg = self.distance_deg(outer - 1), self.distance_deg(outer)
        return np.asarray(inner_deg + np.where(outer > 0, fraction, np.nan) * (outer_deg - inner_deg))


def both_walks(circle: Circle, values_db: Floats, start: IndexArray) -> tuple[Walk, Walk]:
    level_db = from_start(values_db, start)
    # A copy is searched several times as fast as a reversed view.
    return Walk(circle, start, 1, level_db), Walk(circle, start, -1, level_db[:, ::-1].copy())
