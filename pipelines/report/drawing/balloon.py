"""The pattern in three dimensions, as a smoothly lit surface."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from pipelines.model.charts import Balloon
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.balloon_mesh import Mesh, mesh_of, radius_note
from pipelines.report.drawing.panel import Panel
from pipelines.report.drawing.style import COLOUR_MAP, INK, MUTED

_MOST_LINES = 160
# In radii. Neighbouring lines of the mesh need not be closer than this.
_FINE_ENOUGH = 0.04
_AZIMUTH, _ELEVATION = np.deg2rad([55, 33])
# From x, y and z to: right, up, and towards the viewer.
_VIEW = np.array(
    [
        [-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0],
        [-np.sin(_ELEVATION) * np.cos(_AZIMUTH), -np.sin(_ELEVATION) * np.sin(_AZIMUTH), np.cos(_ELEVATION)],
        [np.cos(_ELEVATION) * np.cos(_AZIMUTH), np.cos(_ELEVATION) * np.sin(_AZIMUTH), np.sin(_ELEVATION)],
    ]
).T
_LIGHT = np.array([-0.35, 0.45, 0.82])
_AXIS_LENGTH = 1.25


class _Surface(Artist):
    """Triangles from the farthest to the nearest, with a colour at each corner."""

    def __init__(self, corners: FloatArray, colours: FloatArray) -> None:
        super().__init__()
        self._corners, self._colours = corners, colours
        # As thousands of paths it would weigh megabytes.
        self.set(rasterized=True, zorder=2)

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any) -> None:
        context = renderer.new_gc()
        renderer.draw_gouraud_triangles(context, self._corners, self._colours, self.get_transform().frozen())
        context.restore()


def draw_balloon(panel: Panel, chart: Balloon) -> None:
    panel.footnote(radius_note(chart))
    axes = panel.axes(0.05, 0, 0.7, 0, aspect="equal", xlim=(-1.2, 1.2), ylim=(-1.05, 1.25))
    axes.set_axis_off()
    if (mesh := mesh_of(chart)) is None:
        return
    colours = ScalarMappable(Normalize(*mesh.colour_limits_db), COLOUR_MAP)
    axes.add_artist(_surface(mesh, colours))
    points = mesh.points[np.isfinite(mesh.level_db)]
    radii = np.linalg.norm(points, axis=1)
    for name, along, seen in zip("xyz", points.T, _VIEW, strict=True):
        # All three axes come towards the viewer, so each is in sight from where it leaves the surface.
        leaves = radii[along >= radii * np.cos(np.deg2rad(4))].max(initial=0)
        for start, zorder in ((0, 1), (leaves, 3)):
            axes.plot(*np.outer(seen[:2], [start, _AXIS_LENGTH]), color=MUTED, linewidth=0.6, zorder=zorder)
        end = seen[:2] * (_AXIS_LENGTH + 0.09 / np.linalg.norm(seen[:2]))
        axes.text(*end, name, color=INK, ha="center", va="center", zorder=4)
    panel.colour_bar(colours, chart.unit, 0.2)


def _surface(mesh: Mesh, colours: ScalarMappable) -> _Surface:
    kept = np.ix_(_lines_to_keep(mesh.points), _lines_to_keep(mesh.points.swapaxes(0, 1)))
    seen, level_db = mesh.points[kept] @ _VIEW, mesh.level_db[kept]
    rgba = np.asarray(colours.to_rgba(np.nan_to_num(level_db)))
    if min(level_db.shape) > 1:
        normals = _blurred(np.cross(np.gradient(seen, axis=0), np.gradient(seen, axis=1)))
        lengths = np.linalg.norm(normals, axis=-1)
        # Where it has no area, the surface is taken to face outward.
        normals = np.where((lengths > 1e-12)[..., None], normals, seen)
        facing = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=-1), 1e-300)
        rgba[..., :3] *= np.minimum(0.5 + 0.52 * np.nan_to_num(facing), 1)[..., None]
    nodes = np.concatenate([seen, rgba], axis=-1)
    a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    triangles = np.stack([np.stack(three, axis=2) for three in ((a, b, c), (a, c, d))]).reshape(-1, 3, 7)
    triangles = triangles[np.isfinite(triangles).all(axis=(1, 2))]
    triangles = triangles[np.argsort(triangles[..., 2].sum(axis=1), kind="stable")]
    return _Surface(triangles[..., :2], triangles[..., 3:])


def _blurred(normals: FloatArray) -> FloatArray:
    """So that the light does not show the edges between samples. The shape stays as it was measured."""
    normals = np.nan_to_num(normals)
    for _ in range(6):
        around = np.pad(normals, ((1, 1), (1, 1), (0, 0)), mode="edge")
        normals = (around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:] + normals) / 5
    return normals


def _lines_to_keep(points: FloatArray) -> np.ndarray:
    """Rows of a fine mesh: many where it changes quickly, the peak's, and those at the edge of a hole."""
    steps = np.nan_to_num(np.linalg.norm(np.diff(points, axis=0), axis=-1)).max(axis=1, initial=0)
    way = np.concatenate([[0], np.cumsum(steps + 0.5 / len(points))])
    evenly = np.unique(np.floor(way / max(_FINE_ENOUGH, way[-1] / _MOST_LINES)), return_index=True)[1]
    radii = np.linalg.norm(points, axis=-1)
    edges = np.flatnonzero(np.diff(np.isnan(radii), axis=0).any(axis=1))
    peak = np.unravel_index(np.nanargmax(radii), radii.shape)[0]
    return np.unique(np.concatenate([evenly, edges, edges + 1, [peak, len(points) - 1]]))
