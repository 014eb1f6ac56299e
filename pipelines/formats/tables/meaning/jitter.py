"""Angles that an encoder read back, which scatter a little round the points of a grid."""

from dataclasses import replace

import numpy as np

from pipelines.formats.tables.meaning.axes import Axis
from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.headings import ANGLE_AXES
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray

_MOST_SCATTER_DEG = 1.0
# The points of the grid must be so many times further apart than the readings round one of them.
_CLEARLY_APART = 3


def without_jitter(table: Table, axes: list[Axis]) -> list[Axis]:
    """As they stand, such angles would give each row a line of the grid to itself."""
    angles = [axis for axis in axes if axis.name in ANGLE_AXES and np.isfinite(axis.values).all()]
    if len(angles) < 2 or _grid_size(angles) <= 4 * len(table.lines):
        return axes
    on_grid = {axis.name: replace(axis, values=gathered(axis.values)) for axis in angles}
    if not 4 <= _grid_size(list(on_grid.values())) <= 2 * len(table.lines):
        return axes
    moved_deg = max(float(np.abs(on_grid[axis.name].values - axis.values).max()) for axis in angles)
    said = (
        f"the angles are slightly off a regular grid, and are moved onto the grid by at most {moved_deg:.2g}°"
    )
    table.caveats.append(Caveat("angles-rounded", said))
    return [on_grid.get(axis.name, axis) for axis in axes]


def _grid_size(axes: list[Axis]) -> float:
    return float(np.prod([float(np.unique(axis.values).size) for axis in axes]))


def gathered(angles_deg: FloatArray) -> FloatArray:
    """Each cluster of angles as its median, if the clusters are narrow and far apart."""
    order = np.argsort(angles_deg)
    ascending = angles_deg[order]
    steps = np.diff(ascending)
    widest = 0.0 if np.ptp(ascending) <= _MOST_SCATTER_DEG else steps.max()
    cuts = (
        np.flatnonzero(steps > min(_MOST_SCATTER_DEG, widest / 2)) + 1 if widest else np.array([], dtype=int)
    )
    clusters = np.split(ascending, cuts)
    scatter = max(float(np.ptp(cluster)) for cluster in clusters)
    if scatter > _MOST_SCATTER_DEG or (cuts.size and steps[cuts - 1].min() < _CLEARLY_APART * scatter):
        return angles_deg
    moved_deg = np.empty_like(angles_deg)
    # The middle of a cluster is known no better than its scatter, so a round angle inside it is preferred.
    middles = [np.median(cluster) for cluster in clusters]
    middles = [
        np.round(middle) if abs(middle - np.round(middle)) <= scatter / 2 else middle for middle in middles
    ]
    moved_deg[order] = np.repeat(middles, [cluster.size for cluster in clusters]) + 0.0
    return moved_deg
