"""A 3-D pattern as data for the page's script, which draws the same surface as the fixed picture."""

import base64
import json

import numpy as np

from pipelines.model.charts import Balloon
from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import Axis
from pipelines.report.drawing.balloon_mesh import mesh_of, radius_note
from pipelines.report.drawing.colour_map import map_colours

# With these a sphere adds about 90 kB to the page, and turns smoothly without a graphics card.
MAX_ROWS, MAX_COLUMNS = 61, 121
# Elevation and azimuth of the eye at the start.
_VIEW_DEG = (33, 55)
# Each value is sent as a whole number of 16 bits.
_SCALE = 10_000


def turnable_of(chart: Balloon, simulated: bool) -> str:
    """JSON, or nothing if there is no surface to draw."""
    if (mesh := mesh_of(chart)) is None:
        return ""
    low_db, high_db = mesh.colour_limits_db
    shade = np.clip((mesh.level_db - low_db) / (high_db - low_db), 0, 1)
    nodes = np.concatenate([mesh.points, shade[..., None]], axis=-1)
    nodes = nodes[np.ix_(_kept(nodes, MAX_ROWS), _kept(nodes.swapaxes(0, 1), MAX_COLUMNS))]
    packed = np.round(np.nan_to_num(nodes, nan=-1) * _SCALE).astype("<i2").tobytes()
    ticks_db = Axis(low_db, high_db).ticks.tolist()
    sphere = {
        "title": chart.title,
        "note": radius_note(chart),
        "unit": chart.unit,
        "simulated": simulated,
        "view": _VIEW_DEG,
        "limits": [low_db, high_db],
        "ticks": [[tick, f"{tick:zg}".replace("-", "−")] for tick in ticks_db if low_db <= tick <= high_db],
        "colours": map_colours(128).tolist(),
        "columns": nodes.shape[1],
        "scale": _SCALE,
        "nodes": base64.b64encode(packed).decode(),
    }
    return json.dumps(sphere, separators=(",", ":"))


def _kept(nodes: FloatArray, most: int) -> np.ndarray:
    """About ``most`` rows. They lie closer where the surface changes fast, so that a narrow beam keeps its
    shape. The peak stays, and so do the edges of a stretch that was not measured."""
    if len(nodes) <= most:
        return np.arange(len(nodes))
    steps = np.nan_to_num(np.linalg.norm(np.diff(nodes[..., :3], axis=0), axis=-1)).max(axis=1)
    way = np.append(0, np.cumsum(steps + (steps.mean() or 1)))
    even = np.interp(np.linspace(0, way[-1], most), way, np.arange(len(nodes))).round().astype(int)
    radius = np.nan_to_num(np.linalg.norm(nodes[..., :3], axis=-1))
    edges = np.flatnonzero(np.diff(np.isnan(nodes[..., 3]).all(axis=1)))
    return np.unique([*even, *edges, *(edges + 1), radius.max(axis=1).argmax()])
