"""How each spherical wave depends on θ."""

from collections.abc import Iterator

import numpy as np

from pipelines.model.dataset import FloatArray

# The recurrence runs for as many orders at once as fit into this many values.
_VALUES_IN_BLOCK = 1 << 20


def angular_functions(
    theta_rad: FloatArray, degree: int, order: int
) -> Iterator[tuple[int, FloatArray, FloatArray]]:
    """For each m from 0 to ``order``: m, u = m·P/sin θ and v = dP/dθ, both divided by √(2πn(n + 1)).

    u and v have a row for each n from max(m, 1) to ``degree``. P is the Legendre function without the
    Condon–Shortley sign, with ∫P² d(cos θ) = 1.
    """
    cos, sin = np.cos(theta_rad), np.sin(theta_rad)
    for m, over_sine in _legendre_over_sine(cos, sin, degree, max(order, 1)):
        n = np.arange(m, degree + 1.0)[:, None]
        if m == 1:
            yield 0, np.zeros_like(over_sine), -sin * over_sine / np.sqrt(2 * np.pi)
        if m > order:
            return
        v = n * cos * over_sine
        v[1:] -= np.sqrt((2 * n[1:] + 1) * (n[1:] ** 2 - m**2) / (2 * n[1:] - 1)) * over_sine[:-1]
        norm = 1 / np.sqrt(2 * np.pi * n * (n + 1))
        yield m, over_sine * (m * norm), v * norm


def _legendre_over_sine(
    cos: FloatArray, sin: FloatArray, degree: int, order: int
) -> Iterator[tuple[int, FloatArray]]:
    """The recurrence runs on P/sin θ itself, so the poles need no special case and nothing overflows."""
    every_m = np.arange(1.0, order + 1)
    first_factor = np.sqrt(0.5 * np.cumprod((2 * every_m + 1) / (2 * every_m)))
    block = max(_VALUES_IN_BLOCK // (degree * cos.size), 8)
    for start in range(0, order, block):
        m = every_m[start : start + block, None]
        table = np.empty((degree - start, m.size, cos.size))
        with np.errstate(under="ignore"):
            table[0] = first_factor[start : start + block, None] * sin ** (m - 1)
            for step in range(1, len(table)):
                n = m + step
                table[step] = cos * table[step - 1]
                if step > 1:
                    table[step] -= np.sqrt(((n - 1) ** 2 - m**2) / (4 * (n - 1) ** 2 - 1)) * table[step - 2]
                table[step] *= np.sqrt((4 * n**2 - 1) / (n**2 - m**2))
        # Numbers this near to underflow add nothing, and make every product with them slow.
        table[np.abs(table) < 1e-150] = 0
        for index in range(m.size):
            yield start + index + 1, table[: degree - start - index, index]
