"""The waves that fit the samples: by exact integration on an even sphere, and else by least squares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.near_field.sphere.layout import Gap, Layout
from pipelines.analysis.near_field.sphere.least_squares import (
    LEAST_PROGRESS,
    LEAST_PROGRESS_WITH_GAP,
    RingSolver,
    condition_number,
    integral,
    iterated,
)
from pipelines.analysis.near_field.waves.expansion import WaveGrid, waves_by_degree
from pipelines.model.dataset import ComplexArray, FloatArray

# Above this, least squares take minutes and gigabytes.
MAX_FITTED_DEGREE = 360
_RUNGS, _MOSTLY_FITTED = (24, 40, 64, 104, 168), 0.03
# A lower degree may leave this much more noise, for each wave of a higher one, or this share of the power.
_SPARE, _GOOD_ENOUGH = 0.3, 1e-10
# The waves up to the degree k·r₀ hold about all but this share of an antenna's power.
_BEYOND_OWN_SIZE = 3e-3
# A fit that is better conditioned than this has bridged whatever is missing.
_BRIDGES = 3.0
_LEAST_DAMPING = 1e-12
# A second fit, with more waves and more damping, shows how much a gap leaves open.
_MORE_DEGREES, _MORE_DAMPING = 3, 30.0


@dataclass(frozen=True)
class Fitter:
    """``own_degree`` is about k·r₀, and is known only where the scan has a gap."""

    layout: Layout
    grid: WaveGrid
    exact: bool = False
    rings: RingSolver | None = None
    gap: Gap | None = None
    own_degree: int = 0
    condition_number: float = 1.0

    def coefficients(self, values: ComplexArray, more_damping: float = 1.0) -> ComplexArray:
        """``values`` must be zero where nothing was measured."""
        if self.exact:
            return self.grid.project(values)
        if self.rings is None:
            progress = LEAST_PROGRESS_WITH_GAP if self.gap else LEAST_PROGRESS
            return iterated(self.grid, self.layout.areas, values, progress)
        closest = self.rings.coefficients(values, _LEAST_DAMPING)
        if self.gap is None:
            return closest
        noise = self.power(values - self.grid.field(closest)) / self.layout.freedom(self.waves)
        damping = noise * self.waves / np.maximum(self.power(values), 1e-300)
        return self.rings.coefficients(values, more_damping * np.maximum(damping, _LEAST_DAMPING))

    def other_coefficients(self, values: ComplexArray) -> ComplexArray | None:
        """Those of a fit that is about as good, but fills a gap differently. None if there is no such fit."""
        return self._wider.coefficients(values, _MORE_DAMPING) if self.rings and self.gap else None

    @cached_property
    def _wider(self) -> "Fitter":
        return replace(_with_degree(self.layout, self.grid.degree + _MORE_DEGREES), gap=self.gap)

    @property
    def waves(self) -> float:
        return float(waves_by_degree(self.grid.degree, self.grid.order).sum())

    @cached_property
    def at_edge(self) -> BoolArray:
        """The samples along the edge of the gap."""
        assert self.gap is not None
        clearance_rad = self.gap.clearance_rad(self.gap.samples)
        found = self.layout.measured.copy()
        found[self.layout.measured] = clearance_rad <= clearance_rad.min() + self.gap.bridged_rad
        return found

    def power(self, values: ComplexArray) -> FloatArray:
        return integral(self.layout.areas, values)


def fitter_for(layout: Layout, values: ComplexArray) -> Fitter:
    """``values`` holds a few of the patterns, from which the degree of a least-squares fit is chosen."""
    if (even := layout.even) is not None:
        return Fitter(even, WaveGrid(even.theta_rad, even.phi_rad, even.degree, even.order), exact=True)
    values = values / np.sqrt(integral(layout.areas, values))

    @cache
    def residual(degree: int) -> FloatArray:
        tried = _with_degree(layout, degree)
        if tried.rings is None:
            fitted = iterated(tried.grid, layout.areas, values, LEAST_PROGRESS_WITH_GAP)
        else:
            fitted = tried.coefficients(values)
        return tried.power(values - tried.grid.field(fitted))

    def waves(degree: int) -> float:
        return float(waves_by_degree(degree, layout.order).sum())

    def is_as_good(lower: int, higher: int) -> np.bool_:
        """Whether the waves in between take little more from the residual than their share of the noise."""
        noise = residual(higher) / layout.freedom(waves(higher))
        spare = _SPARE * min(waves(higher), float(layout.freedom(waves(higher))))
        return (residual(lower) <= noise * (layout.freedom(waves(lower)) + spare) + _GOOD_ENOUGH).all()

    # The highest degree stays in the residual, which so shows whether the steps were fine enough.
    highest = min(max(layout.degree - 1, 1), MAX_FITTED_DEGREE)
    # A scan in needlessly fine steps is spared the fits of high degrees.
    for lower, higher in pairwise(degree for degree in _RUNGS if degree < highest):
        if (residual(lower) < _MOSTLY_FITTED).all() and is_as_good(lower, higher):
            highest = higher
            break
    enough = _lowest(highest, lambda n: is_as_good(n, highest))
    fitter = _with_degree(layout, min(enough + 1, highest))
    condition = fitter.rings.condition_number if fitter.rings else condition_number(fitter.grid, layout.areas)
    gap = layout.gap(fitter.grid.degree) if condition > _BRIDGES else None
    own = _lowest(enough, lambda n: (residual(n) - residual(enough) < _BEYOND_OWN_SIZE).all()) if gap else 0
    return replace(fitter, gap=gap, own_degree=own, condition_number=condition)


def _with_degree(layout: Layout, degree: int) -> Fitter:
    grid = WaveGrid(
        layout.theta_rad,
        layout.even_phi_rad if layout.has_whole_rings else layout.phi_rad,
        degree,
        min(degree, layout.order),
    )
    return Fitter(layout, grid, rings=RingSolver(grid, layout.areas) if layout.has_whole_rings else None)


def _lowest(highest: int, is_enough: Callable[[int], np.bool_]) -> int:
    too_low = 0
    while highest - too_low > 1:
        middle = (too_low + highest) // 2
        too_low, highest = (too_low, middle) if is_enough(middle) else (middle, highest)
    return highest
