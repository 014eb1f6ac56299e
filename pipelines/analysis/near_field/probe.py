"""A symmetric, linearly polarised probe, described by its two principal planes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from pipelines.analysis.common.angles import IndexArray
from pipelines.model.dataset import ComplexArray, FloatArray


@dataclass(frozen=True)
class Probe:
    """The complex co-polar patterns, with a row for each angle off the axis and a column for each frequency.

    Both are 1 on the axis. Their phase refers to the point of the probe to which the distance is measured.
    ``angle_rad`` ascends from 0, and may end before π.
    """

    name: str
    angle_rad: FloatArray
    e_plane: ComplexArray
    h_plane: ComplexArray

    def at(self, frequencies: IndexArray) -> "Probe":
        """At the frequencies with these indices."""
        return replace(self, e_plane=self.e_plane[:, frequencies], h_plane=self.h_plane[:, frequencies])

    def planes(self, angle_rad: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """E- and H-plane, with the axes of ``angle_rad`` and then frequency. Zero beyond the last angle."""
        known = (angle_rad <= self.angle_rad[-1] + 1e-9)[..., None]
        # The patterns are even about both ends of the axis.
        ends = ("clamped", "clamped" if np.isclose(self.angle_rad[-1], np.pi) else "not-a-knot")
        e_plane, h_plane = (
            np.where(known, CubicSpline(self.angle_rad, plane, bc_type=ends)(angle_rad), 0)
            for plane in (self.e_plane, self.h_plane)
        )
        return e_plane, h_plane
