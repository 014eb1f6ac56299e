"""The peak of a pattern over two angles, unbiased in noise and with an uncertainty.

The rings of the grid are smoothed first. The peak is then that of the great circle which runs through the
poles and the strongest longitude, found as for any cut.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray, highest, measured_groups
from pipelines.analysis.common.gaps import steps_deg
from pipelines.analysis.pattern.coverage import Arcs, Doubts, doubts_of_cut, hidden_width_deg, may_hide_a_beam
from pipelines.analysis.pattern.cut.beam_and_lobes import BeamFigures, beam_figures
from pipelines.analysis.pattern.estimation.beam import LEAST_SCATTER_DB, MOST_SCATTER_DB
from pipelines.analysis.pattern.estimation.noise import Noise, noise_of
from pipelines.analysis.pattern.estimation.smoothing import smoothed
from pipelines.analysis.pattern.estimation.windows import Circle, Floats, row_chunks
from pipelines.analysis.pattern.peak_search import strongest_sample
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import HALF_POWER_DB

FEW_AZIMUTHS = 4

_RINGS_FOR_NOISE = 8
# Weaker rings have no say in the peak.
_SMOOTHED_RANGE_DB = 10.0


@dataclass(frozen=True)
class _Line:
    angle_deg: FloatArray
    values_db: FloatArray
    beam: BeamFigures


@dataclass(frozen=True)
class SpherePeak:
    """A value for each row. ``ring`` and ``column`` are the grid point nearest to the peak."""

    level_db: FloatArray
    uncertainty_db: FloatArray
    ring: IndexArray
    column: IndexArray
    direction_uncertainty_deg: FloatArray
    # Whether the noise matters more than the step, so that the peak is a fit's and not the best sample.
    noisy: BoolArray
    noise: Noise
    latitude_deg: FloatArray
    values_db: FloatArray
    along_ring: _Line
    over_poles: _Line

    @property
    def steps_in_beam(self) -> FloatArray:
        return np.fmin(self.along_ring.beam.steps_in_beam, self.over_poles.beam.steps_in_beam)

    @property
    def widest_deg(self) -> FloatArray:
        """The wider of the beamwidths along the peak's ring and across it, or 360° if there is neither."""
        along_deg = self.along_ring.beam.beamwidth_deg * np.cos(np.deg2rad(self.latitude_deg[self.ring]))
        return np.nan_to_num(np.fmax(along_deg, self.over_poles.beam.beamwidth_deg), nan=360)

    def doubts_over_poles(self, arcs: Arcs, ground: bool) -> Doubts:
        line = self.over_poles
        return doubts_of_cut(line.angle_deg, line.values_db, line.beam, arcs, ground=ground)

    def doubts(self, arcs: Arcs, ground: bool, *, every_ring: bool) -> Doubts:
        """``every_ring`` also looks for holes that lie on neither line through the peak."""
        line, found = self.along_ring, self.doubts_over_poles(arcs, ground)
        around = doubts_of_cut(line.angle_deg, line.values_db, line.beam)
        off_pole = np.abs(self.latitude_deg[self.ring]) < 90
        found |= replace(
            found,
            on_rim=around.on_rim & off_pole,
            missed=around.missed & off_pole,
            coarse=around.coarse & off_pole,
        )
        missed = found.missed.copy()
        for ring in np.flatnonzero((np.abs(self.latitude_deg) < 90) & every_ring):
            width_deg = hidden_width_deg(self.over_poles.beam) / np.cos(np.deg2rad(self.latitude_deg[ring]))
            missed |= may_hide_a_beam(line.angle_deg, self.values_db[:, ring], self.level_db, width_deg)
        return replace(found, missed=missed)


def sphere_peak(
    latitude_deg: FloatArray, longitude_deg: FloatArray, values_db: FloatArray, *, upright: bool = True
) -> SpherePeak:
    """``values_db`` is (rows, latitude, longitude). ``upright`` is as for ``strongest_sample``."""
    rows, ring_db = np.arange(len(values_db)), highest(values_db)
    best_db, best = (
        highest(ring_db),
        strongest_sample(latitude_deg, longitude_deg, values_db, upright=upright),
    )
    noise = _noise_of_rings(latitude_deg, longitude_deg, values_db, ring_db)
    scatters = np.flatnonzero(
        (noise.true_scatter_db > LEAST_SCATTER_DB) & (noise.scatter_db < MOST_SCATTER_DB)
        | (noise.floor > 1e-5)
    )
    smooth_db, variance = _smoothed_rings(longitude_deg, values_db[scatters], noise.of_rows(scatters))
    ring, column = (each.copy() for each in best)
    ring[scatters], column[scatters] = strongest_sample(
        latitude_deg, longitude_deg, smooth_db, upright=upright
    )
    around = _Line(
        longitude_deg, values_db[rows, ring], beam_figures(longitude_deg, values_db[rows, ring], noise)
    )
    ring_noisy = np.isfinite(around.beam.noise_db)
    column = np.where(ring_noisy, _nearest(longitude_deg, np.nan_to_num(around.beam.peak_angle_deg)), column)

    angle_deg, over_db = _over_poles(latitude_deg, longitude_deg, values_db, column)
    over_variance = noise.variance(over_db)
    over_db[scatters] = _over_poles(latitude_deg, longitude_deg, smooth_db, column[scatters])[1]
    over_variance[scatters] = _over_poles(latitude_deg, longitude_deg, variance, column[scatters])[1]
    # Rings of so few samples show no noise, and say nothing of what lies between the planes.
    planes_only = longitude_deg.size <= FEW_AZIMUTHS
    over = _Line(
        angle_deg,
        over_db,
        beam_figures(angle_deg, over_db)
        if planes_only
        else beam_figures(angle_deg, over_db, noise, over_variance),
    )

    rise_db, rise_uncertainty_db = np.array(_rise_along_ring(around.beam, longitude_deg[column])) * (
        not planes_only
    )
    noisy = np.maximum(over.beam.noise_db, noise.scatter_db) < MOST_SCATTER_DB
    fitted_db = over.beam.fitted_peak + rise_db
    level_db = np.where(noisy, fitted_db, best_db)
    own_db = np.where(noisy, over.beam.peak_uncertainty_db, over.beam.fitted_peak_uncertainty_db)
    uncertainty_db = own_db + rise_uncertainty_db + np.abs(level_db - fitted_db)

    fitted_deg = np.nan_to_num(over.beam.peak_angle_deg)
    special_deg = 90 * np.round(fitted_deg / 90)
    # Most beams lie on the horizon or on a pole, and noise should not move them off it.
    up_deg = np.where(np.abs(fitted_deg - special_deg) <= over.beam.pointing_deg, special_deg, fitted_deg)
    behind = np.abs(up_deg) > 90
    fitted_ring = _nearest(latitude_deg, np.where(behind, signed_degrees(180 - up_deg), up_deg))
    fitted_column = _nearest(longitude_deg, longitude_deg[column] + 180 * behind) * (np.abs(up_deg) != 90)
    ring, column = np.where(noisy, fitted_ring, best[0]), np.where(noisy, fitted_column, best[1])
    moved_deg = np.abs(np.abs(latitude_deg[ring]) - np.abs(90 - np.abs(np.abs(fitted_deg) - 90)))
    across_deg = (
        np.nan_to_num(around.beam.peak_angle_uncertainty_deg)
        + steps_deg(longitude_deg)[column] / 2 * ring_noisy
    )
    direction_deg = np.hypot(
        over.beam.peak_angle_uncertainty_deg + moved_deg, across_deg * np.cos(np.deg2rad(latitude_deg[ring]))
    )
    return SpherePeak(
        level_db,
        uncertainty_db,
        ring,
        column,
        direction_deg.clip(max=180),
        noisy,
        noise,
        latitude_deg,
        values_db,
        around,
        over,
    )


def _noise_of_rings(
    latitude_deg: FloatArray, longitude_deg: FloatArray, values_db: FloatArray, ring_db: FloatArray
) -> Noise:
    """From a few strong rings, and a few weak ones for the floor. A pole may be one reading, repeated."""
    ranked = np.argsort(-np.where(np.abs(latitude_deg) < 90, ring_db, np.nan), axis=1)
    count = max(int(np.count_nonzero(np.abs(latitude_deg) < 90)), 1)
    ranks = np.unique(np.geomspace(1, count, _RINGS_FOR_NOISE).round().astype(int)) - 1
    return noise_of(Circle(longitude_deg), values_db[np.arange(len(values_db))[:, None], ranked[:, ranks]])


def _smoothed_rings(
    longitude_deg: FloatArray, values_db: FloatArray, noise: Noise
) -> tuple[FloatArray, Floats]:
    """The levels and their variances."""
    shape, cuts_db = values_db.shape, values_db.reshape(-1, longitude_deg.size)
    of_cuts = noise.of_rows(np.repeat(np.arange(shape[0]), shape[1]))
    level_db, variance = cuts_db.copy(), np.empty(cuts_db.shape, np.float32)
    for part in row_chunks(*cuts_db.shape):
        variance[part] = of_cuts.of_rows(part).variance(cuts_db[part])
    strong = np.flatnonzero(highest(cuts_db) > of_cuts.top_db - _SMOOTHED_RANGE_DB)
    for group, measured in measured_groups(cuts_db[strong]):
        block: tuple[np.ndarray, ...] = np.ix_(strong[group], measured)
        found = smoothed(Circle(longitude_deg[measured]), cuts_db[block], variance[block])
        level_db[block], variance[block] = found.level_db, found.variance
    return level_db.reshape(shape), variance.reshape(shape)


def _over_poles(
    latitude_deg: FloatArray, longitude_deg: FloatArray, values: np.ndarray, column: IndexArray
) -> tuple[FloatArray, np.ndarray]:
    """The angles and values of the great circle through the poles and each row's column."""
    rows, wanted_deg = np.arange(len(values)), longitude_deg[column] + 180
    opposite = _nearest(longitude_deg, wanted_deg)
    exists = (
        np.abs(signed_degrees(longitude_deg[opposite] - wanted_deg))
        <= np.median(steps_deg(longitude_deg)) / 1.9
    )
    exists &= opposite != column
    both = np.hstack([values[rows, :, column], np.where(exists[:, None], values[rows, :, opposite], np.nan)])
    angle_deg, first = np.unique(signed_degrees([*latitude_deg, *(180 - latitude_deg)]), return_index=True)
    return angle_deg, both[:, first]


def _rise_along_ring(beam: BeamFigures, column_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How much higher the ring's top is than its level in the column, and the uncertainty of that."""
    per_square_deg = np.nan_to_num(4 * HALF_POWER_DB / beam.beamwidth_deg**2)
    off_deg = np.nan_to_num(np.abs(signed_degrees(beam.peak_angle_deg - column_deg)))
    noisy = np.isfinite(beam.noise_db)
    # A ring without a beam may still have a ripple that its noise hides.
    unseen_db = np.where(
        per_square_deg > 0, per_square_deg * beam.pointing_deg**2 / 4, beam.peak_uncertainty_db / 3
    )
    return (
        np.where(noisy, per_square_deg * off_deg**2, beam.fitted_peak - beam.peak),
        np.where(noisy, unseen_db, beam.fitted_peak_uncertainty_db),
    )


def _nearest(angle_deg: FloatArray, wanted_deg: FloatArray) -> IndexArray:
    return np.asarray(np.abs(signed_degrees(angle_deg - wanted_deg[:, None])).argmin(axis=1))
