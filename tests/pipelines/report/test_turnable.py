import base64
import json

import numpy as np
import pytest

from pipelines.model.charts import Balloon
from pipelines.report.turnable import turnable_of

AZIMUTH_DEG, ELEVATION_DEG = np.arange(0.0, 360), np.arange(-90.0, 91)


def nodes_of(values_db, azimuth_deg=AZIMUTH_DEG):
    text = turnable_of(Balloon("", azimuth_deg, ELEVATION_DEG, "dBi", values_db), False)
    assert len(text) < 100_000
    sphere = json.loads(text)
    return np.frombuffer(base64.b64decode(sphere["nodes"]), "<i2").reshape(-1, 4) / sphere["scale"]


def test_a_narrow_beam_keeps_its_peak_and_its_direction():
    values_db = np.maximum(-3 * ((AZIMUTH_DEG - 91) ** 2 + (ELEVATION_DEG[:, None] - 1) ** 2), -50)
    nodes = nodes_of(values_db)
    x, y, z, shade = nodes[np.linalg.norm(nodes[:, :3], axis=1).argmax()]
    assert (*np.rad2deg([np.arctan2(y, x), np.arcsin(z)]), shade) == pytest.approx((91, 1, 1), abs=0.02)


def test_what_was_not_measured_stays_open():
    nodes = nodes_of(np.zeros((181, 181)), AZIMUTH_DEG[:181])
    assert (nodes[:, 3] < 0).any() and nodes[nodes[:, 3] >= 0, 1].min() == 0
    assert turnable_of(Balloon("", [0, 90], [0], "dBi", [[np.nan, np.nan]]), False) == ""
