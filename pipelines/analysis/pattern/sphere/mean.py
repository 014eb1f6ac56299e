"""The mean power over a sphere or a zone of it, with bounds for the directions that were not measured."""

from dataclasses import dataclass, fields

import numpy as np

from pipelines.analysis.common.angles import BoolArray, measured_groups
from pipelines.analysis.common.gaps import SAME_ANGLE_DEG
from pipelines.analysis.pattern.sphere.quadrature import (
    WHOLE,
    Span,
    belts_of,
    every_other,
    ring_weights,
    share_of,
    turn_weights,
)
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_power

# A hole is taken to be no stronger than this many times its rim, or than the mean of the rest.
ABOVE_THE_RIM = 2.0
# Less than this share of the sphere is rounding.
NO_HOLE = 1e-9
# A zone that the rings far from it change by more than this share is too weak for the exact rule.
_LEAKED_SHARE = 0.05


@dataclass(frozen=True)
class Mean:
    """Powers, each times its share of the whole sphere, with a value for each row."""

    measured: FloatArray
    # What the holes add if they are like their rims, and the most that they are taken to add.
    in_holes: FloatArray
    most_in_holes: FloatArray
    # The share of the sphere that lies in holes.
    missing: FloatArray
    # What the steps and single lost points may have changed.
    step_error: FloatArray
    # The sum of the squares of what each sample adds. Scatter between samples grows with its root.
    squares: FloatArray


@dataclass(frozen=True)
class Rings:
    """Sums round each ring, with the shape (rows, rings). They are NaN for a ring with no sample."""

    latitude_deg: FloatArray
    measured: FloatArray
    in_gaps: FloatArray
    missing: FloatArray
    highest_at_gaps: FloatArray
    highest: FloatArray
    thinned: FloatArray
    squares: FloatArray
    bridged_squares: FloatArray

    def mean(self, zone_deg: Span = WHOLE, *, over_ground: bool = False) -> Mean:
        """``over_ground`` says that there is no field below the horizon, unless the data shows one."""
        sums = np.zeros((len(fields(Mean)), len(self.measured)))
        sums[3] = share_of(zone_deg)
        below = self.latitude_deg < -SAME_ANGLE_DEG
        grounded = over_ground and not (self.highest[:, below] > 0).any()
        for rows, known in measured_groups(np.where(below & grounded, np.nan, self.measured)):
            some = Rings(
                self.latitude_deg[known],
                *(getattr(self, each.name)[np.ix_(rows, known)] for each in fields(self)[1:]),
            )
            sums[:, rows] = some._sums(zone_deg, 0.0 if grounded else -90.0)
        return Mean(*sums)

    def _sums(self, zone_deg: Span, lowest_deg: float) -> list[FloatArray]:
        """The fields of ``Mean``, for rows that have every ring."""
        filled = self.measured + self.in_gaps
        weights, thinned = self._weights(zone_deg, local=False)
        if zone_deg != WHOLE:
            near, near_thinned = self._weights(zone_deg, local=True)
            leaks = (np.abs(filled @ (weights - near)) > _LEAKED_SHARE * (filled @ near))[:, None]
            weights, thinned = np.where(leaks, near, weights), np.where(leaks, near_thinned, thinned)

        def total(values: FloatArray, by: FloatArray = weights) -> FloatArray:
            return np.asarray((values * by).sum(axis=1))

        everywhere = self._weights(WHOLE, local=False)[0]
        usual = (self.measured @ everywhere) / ((1 - self.missing) @ everywhere).clip(1e-12)
        sizes = np.abs(weights) if zone_deg == WHOLE else np.abs(near)
        in_holes, missing = total(self.in_gaps, sizes), total(self.missing, sizes)
        most = total(self.missing * np.maximum(ABOVE_THE_RIM * self.highest_at_gaps, usual[:, None]), sizes)
        for span_deg, rims in self._holes(lowest_deg):
            share = share_of(span_deg, zone_deg)
            in_holes, missing = in_holes + share * filled[:, rims].mean(axis=1), missing + share
            most = most + share * np.maximum(ABOVE_THE_RIM * self.highest[:, rims].max(axis=1), usual)
        step_error = np.hypot(
            total(self.thinned, thinned) - total(filled), np.sqrt(2 * total(self.bridged_squares, weights**2))
        )
        return [
            total(self.measured).clip(0),
            in_holes,
            most,
            missing,
            step_error,
            total(self.squares, weights**2),
        ]

    def _weights(self, zone_deg: Span, *, local: bool) -> FloatArray:
        """Those of all rings, and those of every other ring."""
        weights = np.zeros((2, self.latitude_deg.size))
        for belt in belts_of(self.latitude_deg):
            rings = np.arange(self.latitude_deg.size)[belt.rings]
            for row, used in zip(weights, (rings, every_other(rings)), strict=True):
                row[used] = ring_weights(self.latitude_deg[used], belt.span_deg, zone_deg, local=local)
        return weights

    def _holes(self, lowest_deg: float) -> list[tuple[Span, list[int]]]:
        """The latitudes between the belts, each with the rings at its rims."""
        belts, count = belts_of(self.latitude_deg), self.latitude_deg.size
        lows_deg = [lowest_deg, *(belt.span_deg[1] for belt in belts)]
        highs_deg = [*(belt.span_deg[0] for belt in belts), 90.0]
        aboves = [*(belt.rings.start for belt in belts), count]
        return [
            ((low_deg, high_deg), [ring for ring in (above - 1, above) if 0 <= ring < count])
            for low_deg, high_deg, above in zip(lows_deg, highs_deg, aboves, strict=True)
        ]


def rings_of(latitude_deg: FloatArray, longitude_deg: FloatArray, values_db: FloatArray) -> Rings:
    """``values_db`` has the shape (rows, latitude, longitude)."""
    sums = np.full((len(fields(Rings)) - 1, *values_db.shape[:2]), np.nan)
    everywhere = np.ones(longitude_deg.size, dtype=bool)
    # Most rings are whole and lie in steps that are joined at any latitude.
    whole = _turn(longitude_deg, everywhere, 0.0)
    for ring, ring_deg in enumerate(latitude_deg.tolist()):
        power = db_to_power(values_db[:, ring])
        for rows, measured in measured_groups(power):
            is_usual = measured.all() and not whole[1].any()
            arcs, gaps, thinned, bridged = whole if is_usual else _turn(longitude_deg, measured, ring_deg)
            some = power if is_usual and rows.size == len(power) else np.where(measured, power[rows], 0)
            squared = some**2
            sums[:, rows, ring] = (
                *(some @ arcs, some @ gaps, np.full(rows.size, gaps.sum())),
                *(some[:, gaps > 0].max(axis=1, initial=0), some.max(axis=1), some @ thinned),
                *(squared @ arcs**2, squared @ bridged**2),
            )
    return Rings(latitude_deg, *sums)


def _turn(longitude_deg: FloatArray, measured: BoolArray, latitude_deg: float) -> FloatArray:
    """Weights round a ring: of its arcs, of its gaps, at twice the step, and what lost points add to them."""
    arcs, gaps = turn_weights(longitude_deg, measured, latitude_deg)
    thinned = turn_weights(longitude_deg, measured & (np.cumsum(measured) % 2 == 1), 90.0)[0]
    planned = turn_weights(longitude_deg, measured | True, 90.0)[0]
    return np.array([arcs, gaps, thinned, (arcs - planned).clip(0) * (abs(latitude_deg) < 90)])


def sample_weights(
    latitude_deg: FloatArray, longitude_deg: FloatArray, measured: BoolArray, *, thinned: bool = False
) -> FloatArray:
    """The same rule as one weight for each sample, for means of values that are not powers.

    ``measured`` has the shape (latitude, longitude). The holes have no weight.
    """
    weights, known = np.zeros(measured.shape), np.flatnonzero(measured.any(axis=1))
    for belt in belts_of(latitude_deg[known]) if known.size else ():
        rings = known[belt.rings]
        rings = every_other(rings) if thinned else rings
        for ring, share in zip(rings, ring_weights(latitude_deg[rings], belt.span_deg), strict=True):
            arcs, _, fewer, _ = _turn(longitude_deg, measured[ring], latitude_deg[ring])
            weights[ring] = share * (fewer * arcs.sum() if thinned else arcs)
    return weights
