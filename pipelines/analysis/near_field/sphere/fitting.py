"""The waves that fit the samples: by exact integration on an even sphere, and else by least squares."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.common.further_axes import a_few
from pipelines.analysis.near_field.sphere.layout import Gap, Layout
from pipelines.analysis.near_field.waves.expansion import WaveGrid, squared, waves_by_degree
from pipelines.model.dataset import ComplexArray, FloatArray

_MOST_ROUNDS = 120
_CONVERGED = 1e-14
# A round must lower the residual by this share. On a partial sphere, later rounds only put noise into the
# gap.
_LEAST_PROGRESS, _LEAST_PROGRESS_WITH_GAP = 1e-4, 1e-2
# The lowest degree is taken whose residual is within this factor of the highest degree's, or below this
# share.
_AS_GOOD, _GOOD_ENOUGH = 1.3, 1e-8
# The waves up to the degree k·r₀ hold about all but this share of an antenna's power.
_BEYOND_OWN_SIZE = 3e-3


@dataclass(frozen=True)
class Fitter:
    """``own_degree`` is about k·r₀, and is known only where the scan has a gap."""

    layout: Layout
    grid: WaveGrid
    exact: bool
    gap: Gap | None = None
    own_degree: int = 0
    condition_number: float = 1.0

    def coefficients(self, values: ComplexArray) -> ComplexArray:
        """``values`` must be zero where nothing was measured."""
        if self.exact:
            return self.grid.project(values)
        progress = _LEAST_PROGRESS_WITH_GAP if self.gap else _LEAST_PROGRESS
        return _least_squares(self.grid, self.layout.areas, values, progress)[0]

    @cached_property
    def at_edge(self) -> BoolArray:
        """The samples along the edge of the gap."""
        assert self.gap is not None
        clearance_rad = self.gap.clearance_rad(self.gap.samples)
        found = self.layout.measured.copy()
        found[self.layout.measured] = clearance_rad <= clearance_rad.min() + self.gap.bridged_rad
        return found

    def power(self, values: ComplexArray) -> FloatArray:
        """The integral of |values|² over the measured part, for each pattern."""
        return _power(self.layout.areas, values)


def fitter_for(layout: Layout, values: ComplexArray) -> Fitter:
    if (even := layout.even) is not None:
        return Fitter(even, _grid(even, even.degree), exact=True)
    some = values[..., a_few(range(values.shape[-1]), 3)]
    some = some / np.sqrt(_power(layout.areas, some))

    @cache
    def residual(degree: int) -> FloatArray:
        return _least_squares(_grid(layout, degree), layout.areas, some, _LEAST_PROGRESS_WITH_GAP)[1]

    def per_wave(degree: int) -> FloatArray:
        return np.asarray(residual(degree) / layout.freedom(waves_by_degree(degree, layout.order).sum()))

    # The highest degree stays in the residual, which so shows whether the steps were fine enough.
    highest = max(layout.degree - 1, 1)
    enough = _lowest(
        highest,
        lambda n: ((per_wave(n) <= _AS_GOOD * per_wave(highest)) | (residual(n) < _GOOD_ENOUGH)).all(),
    )
    degree = min(enough + 1, highest)
    grid, gap = _grid(layout, degree), layout.gap(degree)
    own = _lowest(enough, lambda n: (residual(n) - residual(enough) < _BEYOND_OWN_SIZE).all()) if gap else 0
    return Fitter(layout, grid, False, gap, own, _condition_number(grid, layout.areas))


def _grid(layout: Layout, degree: int) -> WaveGrid:
    return WaveGrid(layout.theta_rad, layout.phi_rad, degree, min(degree, layout.order))


def _lowest(highest: int, is_enough: Callable[[int], np.bool_]) -> int:
    too_low = 0
    while highest - too_low > 1:
        middle = (too_low + highest) // 2
        too_low, highest = (too_low, middle) if is_enough(middle) else (middle, highest)
    return highest


def _power(areas: FloatArray, values: ComplexArray) -> FloatArray:
    return np.asarray(areas.ravel() @ squared(values).sum(axis=0).reshape(areas.size, -1))


def _norm(coefficients: ComplexArray) -> FloatArray:
    return np.asarray(squared(coefficients).sum(axis=(0, 1, 2)))


def _least_squares(
    grid: WaveGrid, areas: FloatArray, values: ComplexArray, least_progress: float
) -> tuple[ComplexArray, FloatArray]:
    """The coefficients and the power of the residual, by conjugate gradients for each pattern."""
    residual = values.copy()
    direction = grid.correlate(residual * areas[..., None])
    coefficients, slope = np.zeros_like(direction), _norm(direction)
    whole = left = _power(areas, residual)
    slow_rounds = np.zeros(left.shape, int)
    for _ in range(_MOST_ROUNDS):
        going = (slow_rounds < 2) & (left > _CONVERGED * whole) & (slope > 0)
        if not going.any():
            break
        change = grid.field(direction)
        step = going * slope / np.where(going, _power(areas, change), 1)
        coefficients += step * direction
        residual -= step * change
        before, left = left, _power(areas, residual)
        slow_rounds = np.where(left > (1 - least_progress) * before, slow_rounds + 1, 0)
        gradient = grid.correlate(residual * areas[..., None])
        slope, earlier = _norm(gradient), slope
        direction = gradient + going * slope / np.where(going, earlier, 1) * direction
    return coefficients, left


def _condition_number(grid: WaveGrid, areas: FloatArray, rounds: int = 30) -> float:
    """Of the fit, by Lanczos's method. Above about 30 it is only a lower bound."""
    shape = (2, 2 * grid.order + 1, grid.degree, 1)
    exists = np.abs(np.arange(-grid.order, grid.order + 1))[:, None] <= np.arange(1, grid.degree + 1)
    vector = np.exp(2j * np.pi * np.random.default_rng(0).random(shape)) * exists[..., None]
    vector, earlier = vector / np.linalg.norm(vector), np.zeros(shape, complex)
    diagonal: list[float] = []
    beside = [0.0]
    while len(diagonal) < rounds and (not diagonal or beside[-1] > 1e-8):
        following = grid.correlate(grid.field(vector) * areas[..., None]) - beside[-1] * earlier
        diagonal.append(np.vdot(vector, following).real)
        following -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(following)))
        vector, earlier = following / max(beside[-1], 1e-300), vector
    extremes = eigvalsh_tridiagonal(diagonal, beside[1:-1])[[0, -1]]
    return float(np.sqrt(extremes[1] / max(extremes[0], 1e-12)))
