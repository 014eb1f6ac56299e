"""The surface of a pattern in three dimensions. Its radius is the field, so that a dipole is a doughnut."""

from dataclasses import dataclass

import numpy as np

from pipelines.analysis.pattern.charts import SHOWN_RANGE_DB
from pipelines.model.charts import Balloon
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field, field_to_db
from pipelines.report.drawing.cartesian import LEAST_SPAN_DB, cells_of
from pipelines.report.drawing.panel import floats

# A coarser grid gets points in between, so that its surface is round and not a cut gem.
FINE_STEP_DEG = 3.0


@dataclass(frozen=True)
class Mesh:
    """A row for each elevation and a column for each azimuth, with NaN where nothing was measured.

    ``points`` has x, y and z on its last axis, and lies within a radius of 1.
    """

    points: FloatArray
    level_db: FloatArray
    colour_limits_db: tuple[float, float]


def radius_note(chart: Balloon) -> str:
    return f"Radius: {chart.unit}" if chart.scale_db else "Radius: relative field"


def mesh_of(chart: Balloon) -> Mesh | None:
    """None if the chart holds no level."""
    values_db = np.atleast_2d(np.asarray(chart.values_db, dtype=float))
    if not np.isfinite(values_db).any():
        return None
    top_db = float(values_db[np.isfinite(values_db)].max())
    field = db_to_field(np.minimum(values_db, top_db) - top_db)
    azimuth_deg = floats(chart.azimuth_deg)
    closed = np.column_stack([field, field[:, 0]])
    azimuth_deg, field = _finer(np.append(azimuth_deg, azimuth_deg[0] + 360), closed.T)
    elevation_deg, field = _finer(floats(chart.elevation_deg), field.T)
    up, around = np.deg2rad(elevation_deg)[:, None], np.deg2rad(azimuth_deg)
    directions = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
    level_db = top_db + field_to_db(np.maximum(field, 1e-5))
    # The colours are those of the map of the sphere, which stands beside it.
    span_db = float(np.clip(top_db - np.nanmin(values_db), LEAST_SPAN_DB, SHOWN_RANGE_DB))
    low_db, high_db = chart.scale_db or (top_db - span_db, top_db)
    radius = np.clip((level_db - low_db) / (high_db - low_db), 0, 1) if chart.scale_db else field
    return Mesh(np.stack([radius * part for part in directions], axis=-1), level_db, (low_db, high_db))


def _finer(angle_deg: FloatArray, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With rows in between, on straight lines. Every sample stays, and what was not measured stays open."""
    if angle_deg.size < 2:
        return angle_deg, rows
    samples = np.array(cells_of(angle_deg)[1])
    angles, filled = [angle_deg[samples[:1]]], [rows[samples[:1]]]
    for before, start, end in zip(samples[:-1], np.maximum.accumulate(samples), samples[1:], strict=False):
        if end < 0:
            continue
        parts = max(int(np.ceil((angle_deg[end] - angle_deg[start]) / FINE_STEP_DEG)), 1 + (before < 0))
        shares = np.arange(1, parts)[:, None] / parts
        between = rows[start] * (1 - shares) + rows[end] * shares
        angles.append(np.linspace(angle_deg[start], angle_deg[end], parts + 1)[1:])
        filled += [between * np.nan if before < 0 else between, rows[[end]]]
    return np.concatenate(angles), np.concatenate(filled)
