"""What a probe at the distance r reads of each spherical wave, relative to that wave's far field.

Every function takes x = kr for each frequency, and returns the shape (2, N, frequencies), for TE and TM.
The factor e^(−jx)/r is left out, so that each response tends to 1 far away. Waves of a degree far above x
have an infinite response: whatever a scan holds of them never reaches the far field.
"""

import numpy as np
from scipy.special import roots_legendre

from pipelines.analysis.near_field.probe import Probe
from pipelines.analysis.near_field.waves.expansion import squared
from pipelines.analysis.near_field.waves.legendre import angular_functions
from pipelines.model.dataset import ComplexArray, FloatArray

_HUGE = 1e100
# The probe's own waves are kept until this share of its power is left. What follows is mostly its noise,
# which the transform would enlarge without bound.
_PROBE_REST = 1e-6
_MAX_PROBE_DEGREE = 60


def point_response(x: FloatArray, degree: int) -> ComplexArray:
    """Of a short dipole, which reads the field at one point."""
    outgoing, n = _outgoing(x, degree), np.arange(1, degree + 1)[:, None]
    response = np.array([outgoing[1:], outgoing[:-1] - 1j * n / x * outgoing[1:]])
    return np.where(np.abs(outgoing[1:]) < _HUGE, response, np.inf)


def probe_response(x: FloatArray, degree: int, probe: Probe) -> ComplexArray:
    """Of a probe with a pattern. It takes the wave as a sum of plane waves, each with its own gain."""
    highest = degree + _MAX_PROBE_DEGREE
    cos, weights = roots_legendre(highest + 2)
    theta_rad = np.arccos(cos)
    u, v = _first_order(np.append(theta_rad, 0.0), max(degree, _MAX_PROBE_DEGREE))
    on_axis, u, v = u[:degree, -1], u[:, :-1], v[:, :-1]
    planes = _all_round(probe, theta_rad)
    legendre = np.polynomial.legendre.legvander(cos, highest) * weights[:, None]
    n, term = np.arange(1, degree + 1)[:, None], np.arange(highest + 1)
    outgoing = _outgoing(x, highest)
    response = np.empty((2, degree, x.size), complex)
    for column in range(x.size):
        own, e_plane, h_plane = _as_waves(
            planes[0][:, column], planes[1][:, column], u, v, weights, x[column]
        )
        # Terms outside this band are zero but for rounding, which the large Hankel functions would enlarge.
        factors = np.where(np.abs(term - n) <= own, (2 * term + 1) * outgoing[:, column], 0)
        kernel = factors @ legendre.T
        for kind, (first, second) in enumerate(((u, v), (v, u))):
            pattern = first[:degree] * e_plane + second[:degree] * h_plane
            response[kind, :, column] = (kernel * pattern).sum(axis=1) / (4 * on_axis)
        response[:, np.abs(factors).max(axis=1) >= _HUGE, column] = np.inf
    return response


def _outgoing(x: FloatArray, degree: int) -> ComplexArray:
    """j^(−n−1)·e^(jx)·x·h_n(x) for n = 0…degree. It stops growing at ``_HUGE``."""
    found = np.ones((degree + 1, x.size), complex)
    found[1] = 1 - 1j / x
    for n in range(1, degree):
        following = found[n - 1] - 1j * (2 * n + 1) / x * found[n]
        found[n + 1] = np.where(np.abs(found[n]) < _HUGE, following, found[n])
    return found


def _first_order(theta_rad: FloatArray, degree: int) -> tuple[FloatArray, FloatArray]:
    *_, (_, u, v) = angular_functions(theta_rad, degree, 1)
    return u, v


def _all_round(probe: Probe, theta_rad: FloatArray) -> list[ComplexArray]:
    """A pattern that ends early fades out, because a step would have waves of every degree."""
    last_rad = probe.angle_rad[-1]
    beyond = np.clip((theta_rad - last_rad) / max(np.pi - last_rad, 1e-9), 0, 1)
    fading = np.cos(np.pi / 2 * beyond)[:, None] ** 2
    return [plane * fading for plane in probe.planes(np.minimum(theta_rad, last_rad))]


def _as_waves(
    e_plane: ComplexArray, h_plane: ComplexArray, u: FloatArray, v: FloatArray, weights: FloatArray, x: float
) -> tuple[int, ComplexArray, ComplexArray]:
    """The probe's own highest degree, and its planes without any higher waves."""
    u, v = u[:_MAX_PROBE_DEGREE], v[:_MAX_PROBE_DEGREE]
    te = 2 * np.pi * (u * e_plane + v * h_plane) @ weights
    tm = 2 * np.pi * (v * e_plane + u * h_plane) @ weights
    rest = np.cumsum((squared(te) + squared(tm))[::-1])[::-1]
    # No probe is larger than half its distance.
    own = min(int(np.count_nonzero(rest > _PROBE_REST * rest[0])), int(x / 2 + 4))
    te, tm, u, v = te[:own], tm[:own], u[:own], v[:own]
    return own, te @ u + tm @ v, te @ v + tm @ u
