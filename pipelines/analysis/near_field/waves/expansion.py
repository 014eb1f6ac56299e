"""Between a field on a grid of θ and φ and the coefficients of its spherical waves.

With u and v of ``legendre.py``, and ε = (−1)^m for m > 0 and else 1, the waves are orthonormal:

    TE: ε·e^(−jmφ)·(−ju, −v)        TM: ε·e^(−jmφ)·(v, −ju)

A field has the shape (2, θ, φ, patterns), with its θ component first. Coefficients have the shape
(2, 2M + 1, N, patterns): TE and TM, the orders m = −M…M, and the degrees n = 1…N. They are zero where
|m| > n. The last axis holds any number of patterns, such as one for each frequency.

The two circular components F_θ ± jF_φ do not mix, and each needs only one real matrix for each order.
"""

import cmath
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import fft

from pipelines.analysis.common.angles import IndexArray
from pipelines.analysis.near_field.waves.legendre import angular_functions
from pipelines.model.dataset import ComplexArray, FloatArray

# Above this the tables of one transform take minutes.
MAX_DEGREE = 720
_KEPT_TABLE_VALUES = 1 << 23
_SAME_ANGLE_RAD = 1e-7


def degree_of(coefficients: ComplexArray) -> int:
    return int(coefficients.shape[2])


def order_of(coefficients: ComplexArray) -> int:
    return int(coefficients.shape[1] // 2)


def truncated(coefficients: ComplexArray, degree: int) -> ComplexArray:
    """A view without the waves of higher degrees."""
    spare = max(order_of(coefficients) - degree, 0)
    return coefficients[:, spare : coefficients.shape[1] - spare, :degree]


def squared(values: ComplexArray) -> FloatArray:
    return np.asarray(values.real**2 + values.imag**2)


def summed_squares(values: ComplexArray, axes: int = 1) -> FloatArray:
    """|values|², summed over so many of the first axes. Large arrays are read only once."""
    if values.strides[-1] != values.itemsize:
        return np.asarray(squared(values).sum(axis=tuple(range(axes))))
    parts, summed = values.view(float), "ijk"[:axes]
    sums = np.einsum(f"{summed}...,{summed}...->...", parts, parts)
    return np.asarray(sums[..., ::2] + sums[..., 1::2])


def power_by_degree(coefficients: ComplexArray) -> FloatArray:
    """With the shape (N, patterns). Their sum is the integral of |F|² over the sphere."""
    return summed_squares(coefficients, axes=2)


def waves_by_degree(degree: int, order: int) -> FloatArray:
    """How many waves each degree has."""
    return np.asarray(2 * (2 * np.minimum(np.arange(1.0, degree + 1), order) + 1))


def widened(coefficients: ComplexArray, degree: int, order: int) -> ComplexArray:
    """With zeros for the waves up to a higher degree and order."""
    more = order - order_of(coefficients)
    return np.pad(coefficients, ((0, 0), (more, more), (0, degree - degree_of(coefficients)), (0, 0)))


def up_to(coefficients: ComplexArray, degrees: IndexArray) -> ComplexArray:
    """A copy in which each pattern keeps the waves up to a degree of its own."""
    kept = truncated(coefficients, int(degrees.max()))
    return np.asarray(kept * (np.arange(1, degree_of(kept) + 1)[:, None] <= degrees))


def far_field(coefficients: ComplexArray, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
    """The sum of the waves on any grid."""
    return WaveGrid(theta_rad, phi_rad, degree_of(coefficients), order_of(coefficients)).field(coefficients)


def expand(field: ComplexArray, degree: int | None = None, order: int | None = None) -> ComplexArray:
    """The coefficients of a field in even steps, with θ from 0° to 180° and φ from 0° to below 360°.

    They are exact if the field has no higher waves than the grid can hold, which is also the default.
    """
    rings, columns = field.shape[1:3]
    degree = degree or rings - 2
    order = min(degree, (columns - 1) // 2, degree if order is None else order)
    theta_rad, phi_rad = np.linspace(0, np.pi, rings), np.arange(columns) * 2 * np.pi / columns
    return WaveGrid(theta_rad, phi_rad, degree, order).project(field)


def _sum_and_difference(first: ComplexArray, second: ComplexArray, factor: complex) -> ComplexArray:
    """first ± factor · second, without an array in between: the transforms wait mostly for memory."""
    both = np.empty((2, *first.shape), complex)
    np.multiply(second, factor, out=both[1])
    np.add(first, both[1], out=both[0])
    np.subtract(first, both[1], out=both[1])
    return both


class WaveGrid:
    """The waves up to a degree and an order, on a grid whose steps need not be even."""

    def __init__(self, theta_rad: FloatArray, phi_rad: FloatArray, degree: int, order: int) -> None:
        self.theta_rad, self.phi_rad, self.degree, self.order = theta_rad, phi_rad, degree, order
        self._orders = np.arange(-order, order + 1)
        even_rad = phi_rad[0] + np.arange(phi_rad.size) * 2 * np.pi / phi_rad.size
        self._by_fft = phi_rad.size > 2 * order and bool(np.abs(phi_rad - even_rad).max() < _SAME_ANGLE_RAD)
        self._kept: list[tuple[int, FloatArray]] | None = None

    def field(self, coefficients: ComplexArray) -> ComplexArray:
        """The coefficients may end at a lower degree or order than the grid's."""
        count, degree, order = coefficients.shape[-1], degree_of(coefficients), order_of(coefficients)
        size = self.phi_rad.size if self._by_fft else self._orders.size
        rings = np.zeros((2, self.theta_rad.size, size, count), complex)
        for m, tables in self.tables():
            if abs(m) > order:
                break
            lowest = max(abs(m), 1) - 1
            te, tm = coefficients[:, m + order, lowest:]
            circular = _sum_and_difference(tm, te, -1j)
            circular *= self._factor(m) / 2
            plus, minus = (tables[:, : degree - lowest].transpose(0, 2, 1) @ circular.view(float)).view(
                complex
            )
            place = m if self._by_fft else m + self.order
            np.add(plus, minus, out=rings[0, :, place])
            minus -= plus
            np.multiply(minus, 1j, out=rings[1, :, place])
        if self._by_fft:
            return np.asarray(fft.fft(rings, axis=2, overwrite_x=True))
        return np.asarray(self._around @ rings)

    def project(self, field: ComplexArray) -> ComplexArray:
        """The coefficients, by exact integration. The steps must be even, and cover the sphere."""

        def integrated(m: int, tables: FloatArray, parts: FloatArray) -> FloatArray:
            matrix, few = self._integrals[m % 2], parts.shape[-1] < tables.shape[1]
            return tables @ (matrix @ parts) if few else (tables @ matrix) @ parts

        return self.by_order(field, integrated)

    def correlate(self, field: ComplexArray) -> ComplexArray:
        """The plain sum of the samples times each conjugate wave: the adjoint of ``field``."""
        return self.by_order(field, lambda _, tables, parts: tables @ parts)

    def by_order(
        self, field: ComplexArray, over_theta: Callable[[int, FloatArray, FloatArray], FloatArray]
    ) -> ComplexArray:
        """Sums the field over φ, and leaves θ to a function of m, its tables and its circular components.

        Those have the shape (2, θ, columns), with the real and imaginary parts in alternate columns.
        """
        rings = fft.ifft(field, axis=2, norm="forward") if self._by_fft else self._around.conj().T @ field
        coefficients = np.zeros((2, self._orders.size, self.degree, field.shape[-1]), complex)
        for m, tables in self.tables():
            theta, phi = rings[:, :, m if self._by_fft else m + self.order]
            parts = over_theta(m, tables, _sum_and_difference(theta, phi, 1j).view(float)).view(complex)
            parts *= np.conj(self._factor(m)) / 2
            plus, minus = parts
            found = coefficients[:, m + self.order, max(abs(m), 1) - 1 :]
            np.add(plus, minus, out=found[1])
            plus -= minus
            np.multiply(plus, 1j, out=found[0])
        return coefficients

    def _factor(self, m: int) -> complex:
        """ε, and the phase at the first φ, from which a Fourier transform counts."""
        sign = -1 if m > 0 and m % 2 else 1
        return sign * cmath.exp(-1j * m * float(self.phi_rad[0])) if self._by_fft else sign

    def tables(self) -> Iterable[tuple[int, FloatArray]]:
        """For each m, the two circular components' functions of θ, with the shape (2, n, θ)."""
        if self._kept is None and self.degree * self.order * self.theta_rad.size < _KEPT_TABLE_VALUES:
            self._kept = list(self._new_tables())
        return self._kept or self._new_tables()

    def _new_tables(self) -> Iterator[tuple[int, FloatArray]]:
        for m, u, v in angular_functions(self.theta_rad, self.degree, self.order):
            tables = np.stack([v + u, v - u])
            yield m, tables
            if m:
                yield -m, tables[::-1]

    @cached_property
    def _around(self) -> ComplexArray:
        return np.asarray(np.exp(-1j * np.outer(self.phi_rad, self._orders)))

    @cached_property
    def _integrals(self) -> list[FloatArray]:
        """For even and for odd m, the matrix Q with which f·Q·g is the integral of f·g over the sphere.

        Over θ, an even order is a series of sines and an odd one a series of cosines. The series through
        the samples is evaluated at Gauss's nodes.
        """
        count = self.theta_rad.size
        poles = int(np.count_nonzero(np.abs(np.sin(self.theta_rad)) < _SAME_ANGLE_RAD))
        nodes, weights = np.polynomial.legendre.leggauss(count + 1)
        matrices = []
        for wave, terms in ((np.sin, np.arange(1, count - poles + 1)), (np.cos, np.arange(count))):
            series = np.linalg.pinv(wave(np.outer(self.theta_rad, terms)))
            at_nodes = wave(np.outer(np.arccos(nodes), terms)) @ series
            matrices.append(at_nodes.T * (weights * 2 * np.pi / self.phi_rad.size) @ at_nodes)
        return matrices
