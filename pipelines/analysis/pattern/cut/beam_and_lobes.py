"""Beam direction, beamwidth, lobes and nulls of many cuts at once, each with its uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray, highest, interpolate, measured_groups
from pipelines.analysis.common.field_error import level_uncertainty_db, top_uncertainty_deg
from pipelines.analysis.pattern.estimation.beam import Beam, Curve
from pipelines.analysis.pattern.estimation.fits import fits_of
from pipelines.analysis.pattern.estimation.lobes_and_nulls import lobe_figures, null_figures, side_figures
from pipelines.analysis.pattern.estimation.noise import Noise
from pipelines.analysis.pattern.estimation.windows import Circle, Floats
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import HALF_POWER_DB

# The slope of a beam's edge is taken over this share of its width. A usual beam falls by 1.1 dB in it.
_FLANK, _LEAST_FALL_DB = 0.1, 0.2


@dataclass(frozen=True)
class BeamFigures:
    """A value for each cut; NaN where the figure does not exist. Uncertainties are expanded (k = 2)."""

    peak: FloatArray
    peak_uncertainty_db: FloatArray
    peak_angle_deg: FloatArray
    peak_angle_uncertainty_deg: FloatArray
    beamwidth_deg: FloatArray
    beamwidth_uncertainty_deg: FloatArray
    beam_centre_deg: FloatArray
    beam_centre_uncertainty_deg: FloatArray
    covered_deg: FloatArray
    steps_in_beam: FloatArray
    # The RMS scatter, or NaN if it is too small to matter beside the step.
    noise_db: FloatArray
    # The noise floor that the cut shows, or −∞.
    floor_db: FloatArray
    # The top of the fitted curve, which ``peak`` is only in a noisy cut.
    fitted_peak: FloatArray
    fitted_peak_uncertainty_db: FloatArray
    # The uncertainty of the direction of this lobe, even if another lobe may be higher.
    pointing_deg: FloatArray
    peak_at_edge: BoolArray
    # The peak is one sample far above its neighbours.
    peak_alone: BoolArray
    # One reading in the beam lies far below both its neighbours.
    has_dropout: BoolArray
    # The level only just falls to half power, so a half-power point may not exist.
    width_unsure: BoolArray

    @property
    def whole_turn(self) -> BoolArray:
        return np.asarray(self.covered_deg > 360 - 1e-6)


@dataclass(frozen=True)
class CutFigures(BeamFigures):
    """A figure that compares the peak with a perfect null is infinite."""

    front_to_back_db: FloatArray
    front_to_back_uncertainty_db: FloatArray
    front_to_side_db: FloatArray
    front_to_side_uncertainty_db: FloatArray
    side_lobe_db: FloatArray
    side_lobe_uncertainty_db: FloatArray
    side_lobe_angle_deg: FloatArray
    side_lobe_angle_uncertainty_deg: FloatArray
    null_depth_db: FloatArray
    null_depth_uncertainty_db: FloatArray
    ripple_db: FloatArray
    ripple_uncertainty_db: FloatArray
    # Noise may hide the highest other lobe.
    lobe_in_noise: BoolArray
    # Another lobe may be the higher one, and it would give another beamwidth or front-to-back.
    other_beam_possible: BoolArray
    # These three are over the cut's angles. The level is smoothed if the cut is noisy.
    is_null: BoolArray
    level_db: FloatArray
    level_uncertainty_db: FloatArray

    def interpolated(self, step_deg: float) -> "CutFigures":
        """With wider uncertainties, for a cut that was interpolated from a sphere of this step."""
        # In the middle of a cell of the grid, the top of the beam reads this much too low.
        error_db = np.nan_to_num(2 * HALF_POWER_DB * (step_deg / self.beamwidth_deg) ** 2)
        return replace(
            self,
            peak_uncertainty_db=self.peak_uncertainty_db + error_db,
            peak_angle_uncertainty_deg=np.maximum(self.peak_angle_uncertainty_deg, step_deg / 2),
            beamwidth_uncertainty_deg=self.beamwidth_uncertainty_deg + self.beamwidth_deg * error_db / 6,
            # Other lobes may be half as wide.
            front_to_back_uncertainty_db=self.front_to_back_uncertainty_db + 4 * error_db,
            front_to_side_uncertainty_db=self.front_to_side_uncertainty_db + 4 * error_db,
            side_lobe_uncertainty_db=self.side_lobe_uncertainty_db + 4 * error_db,
        )

    def with_field_error(self, angle_deg: FloatArray, error_db: FloatArray) -> "CutFigures":
        """With wider uncertainties, for a smooth error of this RMS size in each row."""
        at_peak_db = level_uncertainty_db(error_db, self.peak)

        def below_peak_db(by_db: FloatArray | float) -> FloatArray:
            return np.asarray(at_peak_db + level_uncertainty_db(error_db, self.peak - by_db))

        # Each half-power point moves by its own error, and both move by that of the peak.
        per_db = self._edges_deg_per_db(angle_deg)
        of_edges_deg = np.hypot(*per_db.T) * level_uncertainty_db(error_db, self.peak - HALF_POWER_DB)
        width_deg = np.minimum(np.hypot(of_edges_deg, per_db.sum(axis=1) * at_peak_db), self.beamwidth_deg)
        lobe_deg = np.nan_to_num(self.beamwidth_deg, nan=360)
        more = {
            "peak_uncertainty_db": at_peak_db,
            "peak_angle_uncertainty_deg": top_uncertainty_deg(lobe_deg, at_peak_db),
            "beamwidth_uncertainty_deg": width_deg,
            "beam_centre_uncertainty_deg": np.minimum(of_edges_deg, width_deg) / 2,
            "front_to_back_uncertainty_db": below_peak_db(self.front_to_back_db),
            "front_to_side_uncertainty_db": below_peak_db(self.front_to_side_db),
            "side_lobe_uncertainty_db": below_peak_db(self.side_lobe_db),
            "side_lobe_angle_uncertainty_deg": top_uncertainty_deg(
                lobe_deg / 2, below_peak_db(self.side_lobe_db)
            ),
            "null_depth_uncertainty_db": below_peak_db(self.null_depth_db),
            "ripple_uncertainty_db": below_peak_db(self.ripple_db),
            "level_uncertainty_db": level_uncertainty_db(error_db[:, None], self.level_db),
        }
        return replace(self, **{name: getattr(self, name) + extra for name, extra in more.items()})

    def _edges_deg_per_db(self, angle_deg: FloatArray) -> FloatArray:
        """How slowly the level falls at each half-power point, on its flatter side. Two columns."""
        width_deg = np.nan_to_num(self.beamwidth_deg)[:, None]
        shares = np.outer([-1, 1], [0.5 - _FLANK, 0.5, 0.5 + _FLANK]).ravel()
        wanted_deg = np.nan_to_num(self.beam_centre_deg)[:, None] + width_deg * shares
        with np.errstate(invalid="ignore"):
            falls_db = -np.diff(interpolate(angle_deg, self.level_db, wanted_deg).reshape(-1, 2, 3))
        return np.asarray(_FLANK * width_deg / np.fmax(np.fmin.reduce(falls_db, axis=-1), _LEAST_FALL_DB))


Figures = TypeVar("Figures", bound=BeamFigures)
Columns = dict[str, np.ndarray]

_FLAGS = (
    "peak_at_edge",
    "peak_alone",
    "has_dropout",
    "width_unsure",
    "lobe_in_noise",
    "other_beam_possible",
    "is_null",
)
_OVER_ANGLES = ("is_null", "level_db", "level_uncertainty_db")
# These are in the unit of the cut. All other figures are angles or differences.
_LEVELS = ("peak", "fitted_peak", "floor_db", "level_db")


def cut_figures(angle_deg: FloatArray, values_db: FloatArray) -> CutFigures:
    """Figures of each row of ``values_db``. A row needs no more than a part of the circle."""
    return _over_groups(CutFigures, angle_deg, values_db, _beside_the_beam)


def beam_figures(
    angle_deg: FloatArray, values_db: FloatArray, noise: Noise | None = None, variance: Floats | None = None
) -> BeamFigures:
    """Those of the main beam alone. ``noise`` and each sample's ``variance`` may be known from elsewhere."""
    return _over_groups(BeamFigures, angle_deg, values_db, lambda *_: {}, noise, variance)


def _over_groups(
    kind: type[Figures],
    angle_deg: FloatArray,
    values_db: FloatArray,
    more: Callable[[Curve, Beam], Columns],
    noise: Noise | None = None,
    variance: Floats | None = None,
) -> Figures:
    columns: Columns = {}
    for name in (field.name for field in fields(kind)):
        shape = values_db.shape if name in _OVER_ANGLES else values_db.shape[:1]
        columns[name] = np.zeros(shape, dtype=bool) if name in _FLAGS else np.full(shape, np.nan)
    radiating = np.flatnonzero(~np.isnan(highest(values_db)))
    for group, measured in measured_groups(_part(values_db, radiating)):
        rows, circle = radiating[group], Circle(angle_deg[measured])
        own_variance = None if variance is None else _part(variance, rows, measured)
        for served in fits_of(
            circle, _part(values_db, rows, measured), noise and noise.of_rows(rows), own_variance
        ):
            fit, places = served.fit, rows[served.rows]
            block: tuple[np.ndarray, ...] = (places,) if measured.all() else np.ix_(places, measured)
            found = fit.beam.figures | more(fit.curve, fit.beam) | {"has_dropout": fit.has_dropout}
            for name, values in found.items():
                where = block if name in _OVER_ANGLES else (places,)
                columns[name][where] = served.of(values, is_level=name in _LEVELS)
    return kind(**columns)


def _part(values: np.ndarray, rows: IndexArray, measured: BoolArray | None = None) -> np.ndarray:
    """The whole is not copied."""
    values = values if rows.size == len(values) else values[rows]
    return values if measured is None or measured.all() else values.compress(measured, axis=1)


def _beside_the_beam(curve: Curve, beam: Beam) -> Columns:
    levels = {"level_db": curve.shown_db, "level_uncertainty_db": 2 * curve.error_db}
    return side_figures(curve, beam) | lobe_figures(curve, beam) | null_figures(curve, beam) | levels
