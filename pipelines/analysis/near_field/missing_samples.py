"""Samples that are missing from an even grid, found from the rule that a field has only so much detail."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from pipelines.model.dataset import ComplexArray

# Keeps a wide hole, about which its surroundings say little, from being filled with magnified noise.
_DAMPING = 2e-3
_MOST_ROUNDS = 60


def filled(samples: ComplexArray, is_empty: NDArray[np.bool_]) -> ComplexArray:
    """Each NaN gets the value that leaves the least in the bins of the spectrum that should be empty."""
    missing = np.isnan(samples)
    whole = np.where(missing, 0, samples)
    if not missing.any() or not is_empty.any():
        return whole

    def stray(grid: ComplexArray) -> ComplexArray:
        return np.asarray(fft.ifftn(fft.fftn(grid) * is_empty)[missing])

    def response(values: ComplexArray) -> ComplexArray:
        grid = np.zeros_like(whole)
        grid[missing] = values.ravel()
        return stray(grid) + _DAMPING * values.ravel()

    count = int(missing.sum())
    operator = LinearOperator((count, count), response, dtype=complex)
    whole[missing] = cg(operator, -stray(whole), maxiter=_MOST_ROUNDS)[0]
    return whole
