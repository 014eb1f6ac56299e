"""What the mode spectrum says of a scan: where the antenna's waves end, and what lies beyond them.

An antenna has no waves above a degree that its size sets. Whatever a scan holds there is an error, and the
same error lies hidden among the antenna's own waves.
"""

from dataclasses import dataclass

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.analysis.near_field.sphere.fitting import Fitter
from pipelines.analysis.near_field.waves.expansion import (
    power_by_degree,
    squared,
    summed_squares,
    up_to,
    waves_by_degree,
)
from pipelines.model.dataset import ComplexArray, FloatArray

# The rounding of the arithmetic, as a share of the power.
ROUNDING = 1e-22
# The mean fourth power of the noise in two complex components, over the square of its mean power.
_EVEN_NOISE = 1.5
# The last two degrees count as still falling if the two before them are this many times as strong.
_FALLING = 1.6
# A spectrum that ends above this share of its strongest waves has not begun to fall.
_FLAT = 0.03
# In a scan with a gap, the fit enlarges the noise near the edge by about this factor in power.
_NOISE_BESIDE_A_GAP = 4.0


@dataclass(frozen=True)
class Spectrum:
    """Each array has a value for each pattern. All powers are integrals over the sphere, as scanned.

    ``by_degree`` has a row for each degree. ``kept`` is the degree at which the waves reach the noise.
    ``noise`` is the power of the error in one wave, and ``bunching`` says by what factor that error is
    stronger in the worst directions than on average. ``aliased`` is the power of the waves that the steps
    are too coarse for.
    """

    by_degree: FloatArray
    power: FloatArray
    residual: FloatArray
    kept: IndexArray
    noise: FloatArray
    bunching: FloatArray
    aliased: FloatArray
    runs_out: BoolArray


def spectrum_of(fitter: Fitter, values: ComplexArray, coefficients: ComplexArray) -> Spectrum:
    grid, layout = fitter.grid, fitter.layout
    by_degree, waves = power_by_degree(coefficients), waves_by_degree(grid.degree, grid.order)
    power = fitter.power(values)
    last = by_degree[-2:].sum(axis=0)
    floor = np.maximum(last / waves[-2:].sum(), ROUNDING * power)
    kept = _last_above(by_degree, waves, floor) if fitter.exact else np.full(power.shape, grid.degree)
    misfit = grid.field(up_to(coefficients, kept))
    misfit -= values
    left = summed_squares(misfit).reshape(-1, power.size)
    areas = layout.areas.ravel()
    residual = np.maximum(areas @ left, ROUNDING * power)
    bunching = (areas @ (left / residual) ** 2) * areas.sum() / _EVEN_NOISE
    kept_waves = np.cumsum(waves)[kept - 1]
    noise = residual / layout.freedom(kept_waves)
    falls = (last / np.maximum(by_degree[-4:-2].sum(axis=0), ROUNDING * power)).clip(max=1)
    if fitter.exact:
        runs_out = (falls < 1 / _FALLING) | (floor > _FLAT * (by_degree / waves[:, None]).max(axis=0))
        noise = np.maximum(noise, floor * np.sqrt(falls))
    else:
        # The fit stops short of the highest degree, so the residual holds what the steps cannot.
        runs_out = np.full(power.shape, grid.degree >= layout.degree - 1)
        runs_out &= (falls < 1 / _FALLING) | (residual > 0.03 * power)
        bunching = np.maximum(bunching, _NOISE_BESIDE_A_GAP if fitter.gap else fitter.condition_number**2)
    aliased = _beyond_the_order(coefficients, grid.order, kept, noise)
    return Spectrum(
        by_degree,
        power,
        residual,
        kept,
        noise,
        bunching.clip(1, np.maximum(kept_waves, fitter.condition_number**2) / 2),
        aliased,
        runs_out,
    )


def _last_above(by_degree: FloatArray, waves: FloatArray, floor: FloatArray) -> IndexArray:
    """Two degrees past the last one that stands clear of the floor; all of them if none does."""
    above = by_degree > floor * (1.3 * waves + 5 * np.sqrt(waves))[:, None]
    return np.asarray(np.minimum(len(above) - above[::-1].argmax(axis=0) + 2, len(above)))


def _beyond_the_order(
    coefficients: ComplexArray, order: int, kept: IndexArray, noise: FloatArray
) -> FloatArray:
    """Where φ has coarser steps than θ, the power in the last two orders stands for that of the next ones."""
    if order >= coefficients.shape[2]:
        return np.zeros(kept.shape)
    last = coefficients[:, np.abs(np.arange(-order, order + 1)) >= order - 1]
    excess = squared(last).sum(axis=(0, 1, 2)) - 8 * (last.shape[2] - order + 2) * noise
    return np.asarray(np.where(kept > order, excess.clip(0), 0))
