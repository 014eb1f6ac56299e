"""A level that is worked out from many directions, with its uncertainty and the bounds that holes leave."""

from dataclasses import dataclass, replace

import numpy as np

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.analysis.pattern.sphere.mean import NO_HOLE
from pipelines.analysis.pattern.sphere.quadrature import WHOLE, Span, share_of
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import DB_PER_NEPER, db_to_power, power_to_db

# With more than this share of its directions missing, a figure is withheld, and only its bound is given.
LARGEST_HOLE = 0.15
# Bounds that lie no further apart than this leave a figure in no doubt.
HARMLESS_DB = 0.2
# A zone whose power is noise by more than this share is withheld.
_MOST_NOISE = 0.5


@dataclass(frozen=True)
class Bounded:
    """A value for each row. ``least_db`` takes the holes as empty, so it rests on no assumption."""

    value_db: FloatArray
    # Expanded (k = 2), from the noise and the steps.
    own_uncertainty_db: FloatArray
    least_db: FloatArray
    most_db: FloatArray
    # The share of the figure's directions that were not measured.
    missing: FloatArray

    @property
    def has_hole(self) -> BoolArray:
        return np.asarray(self.missing > NO_HOLE)

    @property
    def uncertainty_db(self) -> FloatArray:
        """It reaches to both bounds."""
        with np.errstate(invalid="ignore"):
            reach_db = np.maximum(self.value_db - self.least_db, self.most_db - self.value_db)
        return np.asarray(self.own_uncertainty_db + reach_db)

    @property
    def at_least_db(self) -> FloatArray:
        """NaN where there is no hole, and so no need for a bound."""
        return np.where(self.has_hole, self.least_db, np.nan)

    @property
    def holes_matter(self) -> BoolArray:
        with np.errstate(invalid="ignore"):
            narrow = (self.most_db - self.least_db <= HARMLESS_DB) & ~np.isnan(self.value_db)
        return self.has_hole & ~narrow

    def plus(self, change_db: FloatArray | float, uncertainty_db: FloatArray | float = 0.0) -> "Bounded":
        return Bounded(
            self.value_db + change_db,
            np.hypot(self.own_uncertainty_db, uncertainty_db),
            self.least_db + change_db,
            self.most_db + change_db,
            self.missing,
        )


def bounded_mean(sphere: Sphere, zone_deg: Span = WHOLE, *, over_ground: bool = False) -> Bounded:
    """The power in a zone of elevations, spread over the whole sphere, without what noise has added."""
    grid = sphere if zone_deg == WHOLE else sphere.upright
    mean, noise = grid.rings.mean(zone_deg, over_ground=over_ground), sphere.top.noise
    power, missing = mean.measured + mean.in_holes, mean.missing / share_of(zone_deg)
    # A finer grid that was made from the samples does not average their noise any better.
    reused = grid.values_db[0].size / sphere.values_db[0].size
    with np.errstate(invalid="ignore", divide="ignore"):
        floor = db_to_power(noise.floor_db) * share_of(zone_deg) / power
        floor_share = np.minimum(floor, 0.9)
        # Both parts of the noise add power.
        added_db = noise.scatter_db**2 / DB_PER_NEPER - power_to_db(1 - floor_share)
        alike = mean.measured**2 / mean.squares / reused
        variance = (noise.scatter_db**2 + DB_PER_NEPER**2 / 2 * floor_share) / alike
        step_db = power_to_db(1 + (mean.step_error + _lost_in_turning(sphere, grid, power)) / power)
    noisy = sphere.top.noisy
    uncertainty_db = (
        np.hypot(2 * np.sqrt(variance) * noise.widening, step_db)
        + np.where(noisy, 0.4, 1) * added_db
        + noise.rounding_db / 2
    )
    value_db, least_db, most_db = (
        power_to_db(each) - np.where(noisy, added_db, 0)
        for each in (power, mean.measured, mean.measured + mean.most_in_holes)
    )
    found = Bounded(
        np.where(missing > LARGEST_HOLE, np.nan, value_db), uncertainty_db, least_db, most_db, missing
    )
    if zone_deg == WHOLE:
        return found
    drowned = np.where(floor > _MOST_NOISE, np.nan, 0)
    return replace(found, value_db=found.value_db + drowned, least_db=least_db + drowned)


def _lost_in_turning(sphere: Sphere, upright: Sphere, power: FloatArray) -> FloatArray | float:
    """A zone of a scan over roll is interpolated, so it is no more exact than the whole scan."""
    if upright is sphere:
        return 0.0
    own, turned = sphere.rings.mean(), upright.rings.mean()
    whole = own.measured + own.in_holes
    return np.asarray(power * (own.step_error + np.abs(turned.measured + turned.in_holes - whole)) / whole)
