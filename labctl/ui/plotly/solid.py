"""The pattern in three dimensions. Its radius is the field, so that a dipole is a doughnut."""

import numpy as np

from labctl.ui.plotly.common import Figure, Trace, colour_bar, figure, matrix, text
from pipelines.model.charts import Balloon
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, field_to_db
from pipelines.report.drawing.cartesian import cells_of
from pipelines.report.drawing.circular import POLAR_RANGE_DB
from pipelines.report.drawing.panel import floats
from pipelines.report.drawing.style import INK, MUTED

# A coarser grid gets points in between, so that its surface is round and not a cut gem.
_FINE_STEP_DEG = 3.0
_REACH = 1.3
_COLOUR_RANGE_DB = POLAR_RANGE_DB * 3 / 4


def balloon_figure(chart: Balloon) -> Figure:
    values_db = np.atleast_2d(np.asarray(chart.values_db, dtype=float))
    traces = [_surface(chart, values_db)] if np.isfinite(values_db).any() else []
    for name, end in zip("xyz", (_REACH - 0.1) * np.eye(3), strict=True):
        line = {coordinate: [0, float(at)] for coordinate, at in zip("xyz", end, strict=True)}
        look = {"line": {"color": MUTED, "width": 2}, "textfont": {"color": INK, "size": 13}}
        traces.append(
            {
                "type": "scatter3d",
                "mode": "lines+text",
                "text": ["", name],
                "hoverinfo": "skip",
                **line,
                **look,
            }
        )
    hidden = {"visible": False, "range": [-_REACH, _REACH], "showspikes": False}
    scene = {f"{name}axis": hidden for name in "xyz"} | {"aspectmode": "cube", "dragmode": "turntable"}
    scene |= {"camera": {"eye": {"x": 0.72, "y": 1.0, "z": 0.62}}}
    return figure(traces, "balloon", scene=scene, margin={"l": 0, "r": 0, "t": 0, "b": 0})


def _surface(chart: Balloon, values_db: FloatArray) -> Trace:
    top_db = float(values_db[np.isfinite(values_db)].max())
    field = db_to_field(np.minimum(values_db, top_db) - top_db)
    azimuth_deg = floats(chart.azimuth_deg)
    closed = np.column_stack([field, field[:, 0]])
    azimuth_deg, field = _finer(np.append(azimuth_deg, azimuth_deg[0] + 360), closed.T)
    elevation_deg, field = _finer(floats(chart.elevation_deg), field.T)
    up, around = np.deg2rad(elevation_deg)[:, None], np.deg2rad(azimuth_deg)
    directions = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
    level_db = top_db + field_to_db(np.maximum(field, 1e-5))
    return {
        "type": "surface",
        **{name: matrix(field * part) for name, part in zip("xyz", directions, strict=True)},
        "surfacecolor": matrix(np.nan_to_num(level_db, nan=top_db - _COLOUR_RANGE_DB)),
        "cmin": top_db - _COLOUR_RANGE_DB,
        "cmax": top_db,
        "colorscale": "Viridis",
        "colorbar": colour_bar(chart.unit) | {"len": 0.7},
        "contours": {name: {"highlight": False} for name in "xyz"},
        "lighting": {"ambient": 0.62, "diffuse": 0.6, "specular": 0.12, "roughness": 0.6},
        "lightposition": {"x": 1e4, "y": 2e4, "z": 1e5},
        "hovertemplate": f"%{{surfacecolor:.1f}} {text(chart.unit)}<extra></extra>",
    }


def _finer(angle_deg: FloatArray, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With rows in between, on straight lines. Every sample stays, and what was not measured stays open."""
    if angle_deg.size < 2:
        return angle_deg, rows
    samples = np.array(cells_of(angle_deg)[1])
    angles, filled = [angle_deg[samples[:1]]], [rows[samples[:1]]]
    for before, start, end in zip(samples[:-1], np.maximum.accumulate(samples), samples[1:], strict=False):
        if end < 0:
            continue
        parts = max(int(np.ceil((angle_deg[end] - angle_deg[start]) / _FINE_STEP_DEG)), 1 + (before < 0))
        shares = np.arange(1, parts)[:, None] / parts
        between = rows[start] * (1 - shares) + rows[end] * shares
        angles.append(np.linspace(angle_deg[start], angle_deg[end], parts + 1)[1:])
        filled += [between * np.nan if before < 0 else between, rows[[end]]]
    return np.concatenate(angles), np.concatenate(filled)
