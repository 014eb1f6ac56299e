"""What the rings at the poles tell about drift and unequal polarisations.

All samples of such a ring are readings of one point, with the probe turned. They must agree, however large
the antenna and however coarse the steps. So they show a fault whose trace is lost in the noise of a sphere.
"""

import numpy as np

from pipelines.analysis.near_field.sphere.fitting import Fitter
from pipelines.analysis.near_field.sphere.layout import Layout
from pipelines.analysis.near_field.waves.expansion import order_of, squared
from pipelines.model.dataset import ComplexArray, FloatArray

_AT_A_POLE_RAD = 1e-6
_FEWEST_SAMPLES = 8
# A fault must explain this many samples' worth of noise, and leave at most this many times the noise.
_LEAST_EXPLAINED, _MOST_LEFT = 14.0, 2.0
# In a deeper null, as a share of the peak's power, a weak echo would pass for a large fault.
_WEAKEST_POLE = 1e-3
# The tip is sought in each of these numbers of the highest degrees, and must explain all but this share.
_TIP_DEGREES, _LEFT_OF_A_TIP = (4, 6, 10, 16), 0.1
# So few waves tell their noise only roughly, so a tip must stand further above it.
_LEAST_OF_A_TIP = 22.0
# Both halves of those degrees must give the same c, to this share. An antenna's own waves fall too fast.
_HALVES_AGREE = 0.3


def mends_at_the_poles(
    layout: Layout, values: ComplexArray, patterns: list[FloatArray], noise: FloatArray
) -> tuple[ComplexArray, FloatArray]:
    """For each pattern of a fault, c and the share of the poles' disagreement that 1 + c × pattern leaves.

    c is zero unless that fault stands clear of ``noise``, the power of the error in one sample.
    """
    shape = (len(patterns), values.shape[-1])
    along, size, whole, freedom = np.zeros(shape, complex), np.zeros(shape), np.zeros(shape[1]), -1
    weights, weakest = np.array(patterns), _WEAKEST_POLE * squared(values).sum(axis=0).max(axis=(0, 1))
    for ring in np.flatnonzero(np.abs(np.sin(layout.theta_rad)) < _AT_A_POLE_RAD):
        if (measured := layout.measured[ring]).sum() < _FEWEST_SAMPLES:
            continue
        basis = _fields_at_a_pole(layout.theta_rad[ring], layout.phi_rad[measured])
        readings = values[:, ring, measured].reshape(len(basis), -1)
        agreed = basis @ (basis.T @ readings)
        is_strong = 2 * squared(agreed).mean(axis=0) > weakest
        changes = weights[:, :, ring, measured].reshape(len(patterns), -1, 1) * agreed * is_strong
        changes -= basis @ (basis.T @ changes)
        along += (changes.conj() * (readings - agreed)).sum(axis=1)
        size += squared(changes).sum(axis=1)
        whole += squared(readings - agreed).sum(axis=0)
        freedom += len(basis) - 2
    factors = -along / np.maximum(size, 1e-300)
    explained = np.abs(factors) ** 2 * size
    left = (whole - explained) / max(freedom, 1)
    is_clear = (explained > _LEAST_EXPLAINED * np.maximum(left, noise)) & (left < _MOST_LEFT * noise)
    return np.where(is_clear, factors, 0), 1 - explained / np.maximum(whole, 1e-300)


def _fields_at_a_pole(theta_rad: float, phi_rad: FloatArray) -> FloatArray:
    """Two orthonormal columns: all readings along θ and then along φ, of a field along x and along y."""
    cos, sin, way = np.cos(phi_rad), np.sin(phi_rad), np.cos(theta_rad)
    return np.asarray(np.array([np.append(way * cos, -sin), np.append(way * sin, cos)]).T / np.sqrt(cos.size))


def drift_from_pole_to_pole(fitter: Fitter, values: ComplexArray, scanned: ComplexArray) -> ComplexArray:
    """c for a drift from ring to ring, or zero. ``scanned`` holds the waves of the ``values``.

    Such a drift gives the field a tip at each pole, like that of a cone. No antenna has one. It shows as a
    tail that falls slowly, in the orders m = ±1 alone.
    """
    found, order = np.zeros(values.shape[-1], complex), order_of(scanned)
    if not fitter.exact or order < 2:
        return found
    theta_rad = fitter.layout.theta_rad
    ramp = (theta_rad - theta_rad.mean()) / theta_rad.std()
    tips = fitter.coefficients(values * ramp[:, None, None])
    for count in (count for count in _TIP_DEGREES if 2 * count <= scanned.shape[2]):
        tail, tip = (each[:, [order - 1, order + 1], -count:] for each in (scanned, tips))
        noise = squared(scanned[:, [order - 2, order, order + 2], -count:]).mean(axis=(0, 1, 2))
        factor = _cancelling(tail, tip)
        left = squared(tail + factor * tip).sum(axis=(0, 1, 2))
        explained = squared(tail).sum(axis=(0, 1, 2)) - left
        lower, upper = map(_cancelling, np.split(tail, 2, axis=2), np.split(tip, 2, axis=2))
        is_clear = explained > _LEAST_OF_A_TIP * np.maximum(noise, left / (4 * count - 1))
        is_clear &= left < _LEFT_OF_A_TIP * explained + _MOST_LEFT * 4 * count * noise
        is_clear &= (np.abs(lower - upper) < _HALVES_AGREE * np.abs(factor)) & (np.abs(factor) < 1)
        found = np.where(is_clear, factor, found)
    return found


def _cancelling(tail: ComplexArray, tip: ComplexArray) -> ComplexArray:
    """The c that leaves the least of tail + c × tip."""
    size = np.maximum(squared(tip).sum(axis=(0, 1, 2)), 1e-300)
    return np.asarray(-(tip.conj() * tail).sum(axis=(0, 1, 2)) / size)
