"""Two ways to the least-squares waves: at once for whole rings, and by iteration for any samples."""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from pipelines.analysis.near_field.waves.expansion import WaveGrid, squared, summed_squares
from pipelines.model.dataset import ComplexArray, FloatArray

_MOST_ROUNDS = 120
_CONVERGED = 1e-14
# An iteration must lower the residual by this share. With a gap, later ones only put noise into the gap.
LEAST_PROGRESS, LEAST_PROGRESS_WITH_GAP = 1e-4, 1e-2


def integral(areas: FloatArray, values: ComplexArray) -> FloatArray:
    """Of |values|² over the measured part, for each pattern."""
    return np.asarray(areas.ravel() @ summed_squares(values).reshape(areas.size, -1))


class RingSolver:
    """Where every ring is whole and even, the orders do not mix, and each is a small problem of its own."""

    def __init__(self, grid: WaveGrid, areas: FloatArray) -> None:
        self._grid, self._roots = grid, np.sqrt(areas.sum(axis=1))
        self._parts: dict[int, tuple[FloatArray, ...]] = {}
        for m, tables in grid.tables():
            if m >= 0:
                self._parts[m] = tuple(np.linalg.svd(tables * self._roots, full_matrices=False))

    @property
    def condition_number(self) -> float:
        every = np.concatenate([singular.ravel() for _, singular, _ in self._parts.values()])
        too_few_rings = self._grid.degree > self._roots.size
        return float(every.max() / max(every.min() * (not too_few_rings), 1e-16))

    def coefficients(self, values: ComplexArray, damping: FloatArray | float) -> ComplexArray:
        """``damping`` is the power of the noise in one wave, over the power that a wave is likely to have."""

        def solved(m: int, _: FloatArray, parts: FloatArray) -> FloatArray:
            left, singular, right = (each if m >= 0 else each[::-1] for each in self._parts[abs(m)])
            factors = singular[..., None] / (singular[..., None] ** 2 + both_parts)
            return np.asarray(left @ (factors * (right @ (parts * weights))))

        both_parts, weights = np.repeat(damping, 2) if np.ndim(damping) else damping, self._roots[:, None]
        return np.asarray(self._grid.by_order(values, solved) / values.shape[2])


def iterated(grid: WaveGrid, areas: FloatArray, values: ComplexArray, least_progress: float) -> ComplexArray:
    """By conjugate gradients. Each pattern stops by itself."""
    residual = values.copy()
    direction = grid.correlate(residual * areas[..., None])
    coefficients, slope = np.zeros_like(direction), squared(direction).sum(axis=(0, 1, 2))
    whole = left = integral(areas, residual)
    slow_rounds = np.zeros(left.shape, int)
    for _ in range(_MOST_ROUNDS):
        going = (slow_rounds < 2) & (left > _CONVERGED * whole) & (slope > 0)
        if not going.any():
            break
        change = grid.field(direction)
        step = going * slope / np.where(going, integral(areas, change), 1)
        coefficients += step * direction
        residual -= step * change
        before, left = left, integral(areas, residual)
        slow_rounds = np.where(left > (1 - least_progress) * before, slow_rounds + 1, 0)
        gradient = grid.correlate(residual * areas[..., None])
        slope, earlier = squared(gradient).sum(axis=(0, 1, 2)), slope
        direction = gradient + going * slope / np.where(going, earlier, 1) * direction
    return coefficients


def condition_number(grid: WaveGrid, areas: FloatArray, rounds: int = 30) -> float:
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
