"""Faults that multiply the samples by a known pattern: unequal polarisations, and drift.

Such a fault leaves a small trace beyond the antenna's own waves, and a much larger error among them. If the
trace goes away when the samples are multiplied by 1 + c × pattern, then c tells that larger error.
"""

import numpy as np

from pipelines.analysis.common.angles import IndexArray
from pipelines.analysis.common.further_axes import a_few
from pipelines.analysis.near_field.sphere.fitting import Fitter
from pipelines.analysis.near_field.sphere.poles import drift_from_pole_to_pole, mends_at_the_poles
from pipelines.analysis.near_field.sphere.spectrum import spectrum_of
from pipelines.analysis.near_field.waves.expansion import up_to
from pipelines.model.dataset import ComplexArray, FloatArray

# These faults change slowly with frequency, so only this many patterns of a sweep are tried.
_TRIED = 4
# A smaller residual, as a share of the power, is the rounding in a file.
_LEAST_RESIDUAL = 1e-9
# Steps that are this much too coarse leave a trace in which any fault can be seen.
_MOST_ALIASED = 0.01
# A fault must explain this share of the trace, and this many waves' worth of noise.
_LEAST_EXPLAINED, _LEAST_WAVES = 0.03, 25
# In a trace that is not noise, any pattern explains a little by chance.
_LEAST_EXPLAINED_OF_A_TRACE, _MOST_BY_CHANCE = 0.5, 0.7
# A drift with a larger c would have left nothing of the scan; the pattern has only hidden a bad spot.
_MOST_DRIFT = 0.4
# Drift must leave less than this share of what unequal polarisations leave, since it can look like them.
_CLEARLY_BETTER = 0.9
# These patterns run round the rings. Added up over all rings, they count as a c of at most this, or 1.2 dB.
_AROUND, _MOST_ADDED_UP = (1, 2), 0.04
# The trace is sought this many degrees above those that hold all but this share of the power.
_CLEARANCE, _OWN_REST = 4, 3e-3


def patterns_to_try(residual_share: FloatArray) -> IndexArray:
    return np.union1d(a_few(range(residual_share.size), _TRIED - 1), residual_share.argmax())


def facts_of_faults(factors: ComplexArray, tried: IndexArray, count: int) -> dict[str, np.ndarray]:
    """For all patterns, each of which takes the worse of its two neighbours that were tried.

    The errors are relative to the field. ``phi_factor`` is what the second polarisation reads of a field
    that the first reads as 1.
    """
    after = np.searchsorted(tried, np.arange(count))
    before = np.where(tried[after] == np.arange(count), after, after - 1)
    first, second = factors[:, before], factors[:, after]
    unequal, drift = np.where(np.abs(first) > np.abs(second), first, second)
    return {
        # Nobody knows which of the two polarisations is the right one.
        "imbalance": np.minimum(2 * np.abs(unequal), 1.0),
        "phi_factor": (1 + unequal) / (1 - unequal + 1e-12),
        "drift": np.minimum(np.sqrt(3) * np.abs(drift), 1.0),
    }


def fault_factors(fitter: Fitter, values: ComplexArray, time: FloatArray | None) -> ComplexArray:
    """c for unequal polarisations and for drift, with the shape (2, patterns). At most one is not zero.

    |c| is above 1 if one polarisation has the wrong sign. ``time`` has the shape (2, θ, φ).
    """
    scanned = fitter.coefficients(values)
    spectrum = spectrum_of(fitter, values, scanned)
    telling = spectrum.residual > _LEAST_RESIDUAL * spectrum.power
    telling &= spectrum.aliased < _MOST_ALIASED * spectrum.power
    if not telling.any():
        return np.zeros((2, telling.size), complex)
    rest = np.cumsum(spectrum.by_degree[::-1], axis=0)[::-1]
    own = (rest > _OWN_REST * rest[0]).sum(axis=0) + _CLEARANCE
    degrees = np.minimum(own if fitter.exact else fitter.grid.degree, spectrum.kept)
    patterns = _patterns(fitter, time)
    found, left, whole = _best_mends(fitter, values, degrees, patterns)
    of_noise = (spectrum.noise * fitter.layout.freedom(2.0 * degrees * (degrees + 2)) / whole).clip(max=1)
    by_chance = np.maximum(
        _LEAST_WAVES * spectrum.noise * spectrum.bunching / whole,
        np.maximum(_LEAST_EXPLAINED, _LEAST_EXPLAINED_OF_A_TRACE * (1 - of_noise)),
    ).clip(max=_MOST_BY_CHANCE)
    rings = 1 if _is_known(time, fitter) else fitter.layout.theta_rad.size
    in_spectrum = _likeliest(np.where(telling & (left < 1 - by_chance), found, 0), found, left, rings)
    areas = fitter.layout.areas
    in_one_sample = spectrum.noise * areas.sum() / (areas**2).sum()
    found, left = mends_at_the_poles(fitter.layout, values, patterns, in_one_sample)
    at_poles = _likeliest(np.where(telling & (np.abs(found) < _MOST_DRIFT), found, 0), found, left, rings)
    factors = np.where(in_spectrum.any(axis=0), in_spectrum, at_poles)
    # Unequal polarisations leave a like tail.
    down = drift_from_pole_to_pole(fitter, values, scanned) * telling * (factors[0] == 0)
    return np.where(np.abs(down) > np.abs(factors).max(axis=0), [0 * down, down], factors)


def _likeliest(clear: ComplexArray, found: ComplexArray, left: FloatArray, rings: int) -> ComplexArray:
    """c of the fault that leaves the least of the trace. ``clear`` has zero for each c that is in doubt.

    A level that drifts round each ring may have gone on drifting from one of the ``rings`` to the next.
    """
    of_drift = np.where(np.abs(found[1:]) < _MOST_DRIFT, left[1:], 1)
    likeliest = np.where(of_drift.min(axis=0) < _CLEARLY_BETTER * left[0], of_drift.argmin(axis=0) + 1, 0)
    factor = clear[likeliest, np.arange(likeliest.size)]
    added_up = np.minimum(rings * np.abs(factor.real), _MOST_ADDED_UP) * np.isin(likeliest, _AROUND)
    factor = np.where(added_up > np.abs(factor), added_up, factor)
    return np.array([factor * (likeliest == 0), factor * (likeliest > 0)])


def _best_mends(
    fitter: Fitter, values: ComplexArray, degrees: IndexArray, patterns: list[FloatArray]
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """For each pattern of a fault, c and the share of the trace that it leaves; and the trace's power."""
    weights, count = np.stack([np.ones(patterns[0].shape), *patterns], axis=-1), values.shape[-1]
    weighted = (values[..., None, :] * weights[..., None]).reshape(*values.shape[:3], -1)
    traces = weighted - fitter.grid.field(
        up_to(fitter.coefficients(weighted), np.tile(degrees, len(patterns) + 1))
    )
    pairs = np.array([(0, number + 1) for number in range(len(patterns))])

    def grams(fields: ComplexArray) -> ComplexArray:
        """With the shape (faults, patterns, 2, 2)."""
        rows = fields.reshape(-1, fields.shape[-1])
        every = (rows.conj().T * np.tile(fitter.layout.areas.ravel(), 2)) @ rows
        index = pairs[:, None, :] * count + np.arange(count)[:, None]
        return np.asarray(every[index[..., None], index[..., None, :]])

    of_traces, of_fields = grams(traces), grams(weighted)
    whole = np.maximum(of_traces[0, :, 0, 0].real, 1e-300)
    left, vectors = np.linalg.eigh(of_traces)
    best = vectors[..., 0]
    # Weakening a part of the field also weakens its trace, and that mends nothing.
    kept = np.einsum("fpi,fpij,fpj->fp", best.conj(), of_fields, best).real / of_fields[..., 0, 0].real
    return best[..., 1] / (best[..., 0] + 1e-12), left[..., 0] / np.clip(kept, 1e-12, 1) / whole, whole


def _is_known(time: FloatArray | None, fitter: Fitter) -> bool:
    if time is None:
        return False
    of_samples = time[:, fitter.layout.measured]
    return bool(np.isfinite(of_samples).all() and np.ptp(of_samples))


def _patterns(fitter: Fitter, time: FloatArray | None) -> list[FloatArray]:
    """The polarisation, and then the ways in which time may have passed. Each has the RMS value 1."""
    measured = np.broadcast_to(fitter.layout.measured, (2, *fitter.layout.measured.shape))
    polarisation = np.broadcast_to(np.array([1.0, -1.0])[:, None, None], measured.shape)
    if time is None or not _is_known(time, fitter):
        around = np.broadcast_to(fitter.layout.phi_rad, measured.shape)
        down = np.broadcast_to(fitter.layout.theta_rad[:, None] / np.pi, measured.shape)
        # A scan may start at 0° or at −180°, and take one polarisation after the other.
        orders = [around, np.where(around >= np.pi, around - 2 * np.pi, around)]
        orders += [around / np.pi - polarisation, 2 * down - polarisation, 2 * down + polarisation]
    else:
        orders = [time]
    ramps = [(order - order[measured].mean()) / order[measured].std() for order in orders]
    return [polarisation, *(np.where(measured, ramp, 0) for ramp in ramps)]
