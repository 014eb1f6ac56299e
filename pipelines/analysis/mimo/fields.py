"""A port's complex field on its grid, in components that do not turn with the direction."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.pattern.polarisation.vector_field import (
    LINEAR_VARIABLES,
    complex_pair,
    labels_of,
    unit_vectors,
    vector_field,
)
from pipelines.analysis.pattern.sphere.grid import Sphere, angles_of, rolled_grid, unit_vector
from pipelines.analysis.pattern.sphere.smooth import Stencil, stencil
from pipelines.model.dataset import ComplexArray, FloatArray, has_phase, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

CARTESIAN = "x, y and z"
# Programs differ in the phase that they give these, so they are compared only with their like.
_OTHER_PAIRS = (("rhcp", "lhcp"), ("co", "cross"))


@dataclass(frozen=True, eq=False)
class GridField:
    """``parts`` has two arrays of (frequency, ring, azimuth), where a ring is an elevation or a roll.

    ``axes`` has the shape (2, 3, ring, azimuth) and says where each part points, if that is known.
    """

    sphere: Sphere
    parts: list[xr.DataArray]
    axes: FloatArray | None
    basis: str
    signs_known: bool = True

    def at(self, row: int) -> ComplexArray:
        """At one frequency, with the shape (component, latitude, longitude) of the sphere."""
        values = np.array([part.values[row] for part in self.parts])
        values = values if self.axes is None else (values[:, None] * self.axes).sum(axis=0)
        if not self.sphere.rolled:
            return values
        return rolled_grid(self.parts[0]["roll"].values, self.parts[0]["azimuth"].values, values)[2]

    def has_grid_of(self, other: Sphere) -> bool:
        own = self.sphere
        return own.rolled == other.rolled and all(
            first.shape == second.shape and np.allclose(first, second, 0, 1e-4)
            for first, second in (
                (own.latitude_deg, other.latitude_deg),
                (own.longitude_deg, other.longitude_deg),
            )
        )

    def onto(self, other: Sphere) -> Stencil | None:
        """What takes this field to the samples of another grid. None if it is there already."""
        if self.has_grid_of(other):
            return None
        up_deg, round_deg = np.meshgrid(other.latitude_deg, other.longitude_deg, indexing="ij")
        if other.rolled:
            y, z, x = unit_vector(up_deg, round_deg)
            up_deg, round_deg = angles_of(x, y, z)
        own = self.sphere
        return stencil(own.latitude_deg, own.longitude_deg, *own.on_grid_deg(up_deg, round_deg), points=6)


def require_field(data: xr.Dataset) -> None:
    if vector_field(data) or any(complex_pair(data, *pair) for pair in _OTHER_PAIRS):
        return
    cure = f"{option('coverage_only', True)} gives the coverage without it"
    phased = [data[name] for name in LINEAR_VARIABLES if name in data and has_phase(data[name])]
    if not (phased := [each for each in phased if "azimuth" in each.dims]):
        raise InputError(
            f"{name_of(data)} has no phase, and magnitudes alone give a wrong correlation; measure or export "
            f"the complex field of both polarisations. {cure}"
        )
    holds = ", ".join(labels_of(phased[0])) or "one component without a name"
    raise InputError(
        f"{name_of(data)} contains only {holds}; correlation needs the complex field of two orthogonal "
        f"polarisations, such as theta and phi. {cure}"
    )


def grid_field(data: xr.Dataset, sphere: Sphere) -> GridField:
    """For data that ``require_field`` accepts."""
    ring = "roll" if sphere.rolled else "elevation"

    def ordered(values: xr.DataArray, first: str) -> xr.DataArray:
        values = values.squeeze(
            [name for name in ("roll", "elevation") if name != ring and name in values.dims]
        )
        return (values if first in values.dims else values.expand_dims(first)).transpose(
            first, ring, "azimuth"
        )

    if (field := vector_field(data)) is None:
        pair = next(pair for pair in _OTHER_PAIRS if complex_pair(data, *pair))
        if sphere.rolled:
            raise InputError(f"{name_of(data)}: correlation over roll needs two linear polarisations")
        parts = [ordered(part, "frequency") for part in complex_pair(data, *pair)]
        return GridField(sphere, parts, None, " and ".join(pair))
    grid = field.e_theta.isel(frequency=0, missing_dims="ignore", drop=True)
    axes = [ordered(axis.broadcast_like(grid), "xyz").values for axis in unit_vectors(grid)[1:]]
    parts = [ordered(part, "frequency") for part in (field.e_theta, field.e_phi)]
    return GridField(sphere, parts, np.array(axes), CARTESIAN, field.sense_known)
