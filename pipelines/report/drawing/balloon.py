"""The pattern in three dimensions, as a smoothly lit surface."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from pipelines.model.charts import Balloon
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.balloon_mesh import mesh_of, radius_note
from pipelines.report.drawing.on_figure import FigurePanel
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
_SHORTEST_AXIS = 0.55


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


def draw_balloon(panel: FigurePanel, chart: Balloon) -> None:
    panel.footnote(radius_note(chart))
    axes = panel.axes(0.05, 0, 0.7, 0, aspect="equal")
    axes.set_axis_off()
    if (mesh := mesh_of(chart)) is None:
        return
    colours = ScalarMappable(Normalize(*mesh.colour_limits_db), COLOUR_MAP)
    kept = np.ix_(_lines_to_keep(mesh.points), _lines_to_keep(mesh.points.swapaxes(0, 1)))
    seen, level_db = mesh.points[kept] @ _VIEW, mesh.level_db[kept]
    axes.add_artist(_surface(seen, level_db, colours))
    known = seen[np.isfinite(level_db)]
    ends = [_draw_axis(axes, name, way, known) for name, way in zip("xyz", _VIEW, strict=True)]
    shown = np.concatenate([known[:, :2], ends])
    (left, bottom), (right, top) = shown.min(axis=0) - 0.08, shown.max(axis=0) + 0.08
    axes.set(xlim=(left, right), ylim=(bottom, top))
    panel.colour_bar(colours, chart.unit, 0.2)


def _draw_axis(axes: Any, name: str, way: FloatArray, surface: FloatArray) -> FloatArray:
    """It is in sight from where it last comes out from behind the surface. Gives the place of its name."""
    flat = way[:2] / (shortening := np.linalg.norm(way[:2]))
    along, aside = surface[:, :2] @ flat / shortening, surface[:, :2] @ [-flat[1], flat[0]]
    on_it = (np.abs(aside) < _FINE_ENOUGH) & (along > 0)
    length = max(along[on_it].max(initial=0) + 0.15, _SHORTEST_AXIS)
    comes_out = along[on_it & (surface[:, 2] > along * way[2] - 0.01)].max(initial=0)
    for start, zorder in ((0, 1), (comes_out, 3)):
        axes.plot(*np.outer(way[:2], [start, length]), color=MUTED, linewidth=0.6, zorder=zorder)
    end: FloatArray = way[:2] * length + 0.07 * flat
    axes.text(*end, name, color=INK, ha="center", va="center", zorder=4)
    return end


def _surface(seen: FloatArray, level_db: FloatArray, colours: ScalarMappable) -> _Surface:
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
