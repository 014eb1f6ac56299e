"""The field of an antenna at any distance, as the sum over short pieces of its currents."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

LIGHT_M_PER_S = 299_792_458.0
ALONG_Y, ALONG_Z = np.array([0.0, 1.0, 0.0]), np.array([0.0, 0.0, 1.0])

# Gauss's four nodes on each half of a rod, whose current has a kink at the feed.
_NODES = np.array([0.0694318442, 0.3300094782, 0.6699905218, 0.9305681558])
_SHARES = np.array([0.1739274226, 0.3260725774, 0.3260725774, 0.1739274226])
_PLACES, _WEIGHTS = np.concatenate([-_NODES, _NODES]), np.concatenate([_SHARES, _SHARES])


@dataclass(frozen=True)
class Currents:
    """Short dipoles that all lie along ``direction``.

    ``strengths`` runs over (frequency, dipole). Its square is the realised gain that the dipole alone would
    give at broadside. ``places_m`` runs over (frequency, dipole, xyz). Nothing reaches below a ``grounded``
    antenna.
    """

    places_m: Floats
    strengths: Complexes
    direction: Floats
    grounded: bool = False

    def field_at(self, frequency_hz: Floats, point_m: Floats) -> Complexes:
        """Over (frequency, xyz), as is ``point_m``. Far away it is the pattern times exp(−jkr)/r."""
        apart_m = point_m[:, None, :] - self.places_m
        distance_m = np.maximum(np.sqrt(np.einsum("fdx,fdx->fd", apart_m, apart_m)), 1e-9)
        phase = distance_m * wavenumber_of(frequency_hz)[:, None]
        wave = self.strengths * np.exp(-1j * phase) / distance_m
        # The induction field and the static one.
        near = -1j / phase - 1 / phase**2
        outward = wave * (1 + 3 * near) * (apart_m @ self.direction) / distance_m**2
        field = np.outer((wave * (1 + near)).sum(axis=1), self.direction)
        field -= np.einsum("fd,fdx->fx", outward, apart_m)
        return np.asarray(field * (point_m[:, 2:] > -1e-9) if self.grounded else field)


@runtime_checkable
class HasCurrents(Protocol):
    def currents(self, frequency_hz: Floats) -> Currents: ...


def wavenumber_of(frequency_hz: Floats) -> Floats:
    return 2 * np.pi * frequency_hz / LIGHT_M_PER_S


def rods_along_y(frequency_hz: Floats, x_m: Floats, half_length_m: Floats, strengths: Complexes) -> Currents:
    """Rods with sinusoidal currents. ``strengths`` runs over (frequency, rod), and the others fit it."""
    half_m = np.broadcast_to(half_length_m, strengths.shape)[..., None]
    shares = _WEIGHTS * np.sin(wavenumber_of(frequency_hz)[:, None, None] * half_m * (1 - np.abs(_PLACES)))
    places_m = np.zeros((*shares.shape, 3))
    places_m[..., 0], places_m[..., 1] = x_m[:, None], half_m * _PLACES
    pieces = strengths[..., None] * shares / shares.sum(axis=-1, keepdims=True)
    return Currents(
        places_m.reshape(frequency_hz.size, -1, 3), pieces.reshape(frequency_hz.size, -1), ALONG_Y
    )
