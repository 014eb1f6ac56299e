"""The same field in a turned frame."""

import numpy as np
from scipy.linalg import eigh_tridiagonal

from pipelines.analysis.near_field.waves.expansion import degree_of, order_of
from pipelines.model.dataset import ComplexArray


def pole_from_x_to_z(coefficients: ComplexArray) -> ComplexArray:
    """From waves about the x axis, whose φ runs from +y to +z, to the usual ones about the z axis.

    That is a quarter turn about z and then one about y. Waves of one degree mix only with each other.
    """
    degree, order = degree_of(coefficients), order_of(coefficients)
    turned = np.zeros((2, 2 * degree + 1, *coefficients.shape[2:]), complex)
    for n in range(1, degree + 1):
        m, held = np.arange(-n, n + 1), min(n, order)
        # The eigenvectors of the angular momentum along x give Wigner's matrix without any factorials.
        _, vectors = eigh_tridiagonal(np.zeros(m.size), np.sqrt(n * (n + 1) - m[:-1] * m[1:]) / 2)
        quarter_turns = 1j ** (m % 4)
        about_x = (vectors * quarter_turns) @ vectors[n - held : n + held + 1].T
        turned[:, degree - n : degree + n + 1, n - 1] = (quarter_turns[:, None] * about_x) @ coefficients[
            :, order - held : order + held + 1, n - 1
        ]
    return turned
