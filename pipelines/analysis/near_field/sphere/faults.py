"""Faults that multiply the samples by a known pattern: unequal polarisations, and drift.

Such a fault leaves a small trace beyond the antenna's own waves, and a much larger error among them. If the
trace goes away when the samples are multiplied by 1 + c × pattern, then c tells that larger error.
"""

from dataclasses import dataclass

import numpy as np

from pipelines.analysis.common.further_axes import a_few
from pipelines.analysis.near_field.sphere.fitting import Fitter
from pipelines.analysis.near_field.sphere.spectrum import Spectrum
from pipelines.analysis.near_field.waves.expansion import up_to
from pipelines.model.dataset import ComplexArray, FloatArray

# These faults change slowly with frequency, so the patterns between those that are tried take their values.
_TRIED = 8
# A smaller residual, as a share of the power, is the rounding in a file.
_LEAST_RESIDUAL = 1e-9
# Steps that are this much too coarse leave a trace in which any fault can be seen.
_MOST_ALIASED = 0.01
# A fault must explain this share of the trace, and this many waves' worth of noise.
_LEAST_EXPLAINED, _LEAST_WAVES = 0.03, 25
# In a trace that is not noise, any pattern explains a little by chance.
_LEAST_EXPLAINED_OF_A_TRACE = 0.5
# A drift with a larger c would have left nothing of the scan; the pattern has only hidden a bad spot.
_MOST_DRIFT = 0.4
# Drift must leave less than this share of what unequal polarisations leave, since it can look like them.
_CLEARLY_BETTER = 0.9
# The trace is sought this many degrees above those that hold all but this share of the power.
_CLEARANCE, _OWN_REST = 4, 3e-3


@dataclass(frozen=True)
class Faults:
    """For each pattern. The errors are relative to the field, and zero where no such fault shows.

    ``phi_factor`` is what the second polarisation reads of a field that the first reads as 1.
    """

    imbalance: FloatArray
    phi_factor: ComplexArray
    drift: FloatArray


def faults_of(fitter: Fitter, values: ComplexArray, spectrum: Spectrum, time: FloatArray | None) -> Faults:
    """``time`` has the shape (2, θ, φ)."""
    share, count = spectrum.residual / spectrum.power, values.shape[-1]
    tried = np.union1d(a_few(range(count), _TRIED - 1), share.argmax())
    factors = np.zeros((2, tried.size), complex)
    telling = (share > _LEAST_RESIDUAL) & (spectrum.aliased < _MOST_ALIASED * spectrum.power)
    if (some := telling[tried]).any():
        factors[:, some] = _factors(fitter, values[..., tried[some]], spectrum, tried[some], time)
    # Each pattern takes the worse of its two neighbours.
    after = np.searchsorted(tried, np.arange(count))
    before = np.where(tried[after] == np.arange(count), after, after - 1)
    unequal, drift = np.where(
        np.abs(factors[:, before]) > np.abs(factors[:, after]), *(factors[:, before], factors[:, after])
    )
    phi_factor = (1 + unequal) / (1 - unequal + 1e-12)
    # Nobody knows which of the two polarisations is the right one.
    imbalance = np.minimum(2 * np.abs(unequal), 1.0)
    return Faults(imbalance, phi_factor, np.minimum(np.sqrt(3) * np.abs(drift), 1.0))


def _factors(
    fitter: Fitter, values: ComplexArray, spectrum: Spectrum, tried: np.ndarray, time: FloatArray | None
) -> ComplexArray:
    """c for unequal polarisations and for drift. Only the one that explains more is not zero."""
    rest = np.cumsum(spectrum.by_degree[::-1, tried], axis=0)[::-1]
    own = (rest > _OWN_REST * rest[0]).sum(axis=0) + _CLEARANCE
    degrees = np.minimum(own if fitter.exact else fitter.grid.degree, spectrum.kept[tried])
    areas = fitter.layout.areas[..., None]

    def trace(samples: ComplexArray) -> ComplexArray:
        return samples - fitter.grid.field(up_to(fitter.coefficients(samples), degrees))

    def gram(first: ComplexArray, second: ComplexArray) -> ComplexArray:
        across = (first.conj() * second * areas).sum(axis=(0, 1, 2))
        rows = [[fitter.power(first), across], [across.conj(), fitter.power(second)]]
        return np.array(rows).transpose(2, 0, 1)

    own_trace = trace(values)
    whole = fitter.power(own_trace)
    of_noise = (spectrum.noise[tried] * fitter.layout.freedom(2.0 * degrees * (degrees + 2)) / whole).clip(
        max=1
    )
    by_chance = np.maximum(
        _LEAST_WAVES * spectrum.noise[tried] * spectrum.bunching[tried] / whole,
        np.maximum(_LEAST_EXPLAINED, _LEAST_EXPLAINED_OF_A_TRACE * (1 - of_noise)),
    ).clip(max=0.7)
    found, explained = [], []
    for pattern in _patterns(fitter, time):
        weighted = values * pattern[..., None]
        traces, powers = gram(own_trace, trace(weighted)), gram(values, weighted)
        left, vectors = np.linalg.eigh(traces)
        best = vectors[..., 0]
        # Weakening a part of the field also weakens its trace, and that mends nothing.
        kept = np.einsum("pi,pij,pj->p", best.conj(), powers, best).real / powers[:, 0, 0].real
        found.append(best[:, 1] / (best[:, 0] + 1e-12))
        explained.append(1 - left[:, 0] / np.clip(kept, 1e-12, 1) / whole)
    left = 1 - np.array(explained)
    left[1:] = np.where(np.abs(found[1:]) < _MOST_DRIFT, left[1:], 1)
    likeliest = np.where(left[1:].min(axis=0) < _CLEARLY_BETTER * left[0], left.argmin(axis=0), 0)
    columns = np.arange(tried.size)
    factor = np.where(left[likeliest, columns] < 1 - by_chance, np.array(found)[likeliest, columns], 0)
    return np.array([factor * (likeliest == 0), factor * (likeliest > 0)])


def _patterns(fitter: Fitter, time: FloatArray | None) -> list[FloatArray]:
    """The polarisation, and then the ways in which time may have passed. Each has the RMS value 1."""
    measured = np.broadcast_to(fitter.layout.measured, (2, *fitter.layout.measured.shape))
    polarisation = np.broadcast_to(np.array([1.0, -1.0])[:, None, None], measured.shape)
    if time is None or not np.isfinite(time[measured]).all() or not np.ptp(time[measured]):
        around = np.broadcast_to(fitter.layout.phi_rad, measured.shape)
        down = np.broadcast_to(fitter.layout.theta_rad[:, None] / np.pi, measured.shape)
        # A scan may start at 0° or at −180°, and take one polarisation after the other.
        orders = [around, np.where(around >= np.pi, around - 2 * np.pi, around)]
        orders += [around / np.pi - polarisation, 2 * down - polarisation, 2 * down + polarisation]
    else:
        orders = [time]
    ramps = [(order - order[measured].mean()) / order[measured].std() for order in orders]
    return [polarisation, *(np.where(measured, ramp, 0) for ramp in ramps)]
