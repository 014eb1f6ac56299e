"""Corners and steep slopes, on which a small fault of the angles shows in the levels."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from pipelines.acquire.running.continuous.arcs import Arcs, Knowledge
from pipelines.acquire.running.continuous.lag import Lag
from pipelines.acquire.running.continuous.pace import Pace
from pipelines.acquire.running.continuous.resampling import resample, scatter_of
from pipelines.acquire.running.quality import drift_of
from pipelines.model.caveats import caveats_of
from tests.pipelines.acquire.flying import codes, cut, errors_db, mast

REFERENCE = '[reference]\nazimuth = "60 deg"\n'


@pytest.mark.parametrize("unevenness", [0.0, 0.3])
def test_no_point_beside_a_corner_is_kept_with_more_than_a_tenth_of_a_decibel(unevenness):
    random, wanted_deg, kept = np.random.default_rng(0), np.arange(10.0, 40, 5), 0
    for _ in range(300):
        corner_deg, db_per_deg = random.uniform(15, 35), random.uniform(-0.8, 0.8)
        angle_deg = np.cumsum(1.7 * random.uniform(1 - unevenness, 1 + unevenness, 28))[:, None]
        values, true = (
            10 ** (db_per_deg * np.maximum(each - corner_deg, 0) / 20) + 0j
            for each in (angle_deg, wanted_deg[:, None])
        )
        known = Knowledge(Pace(5.0, 0.01), "s21", np.array([1e-6]), Lag(), 6.0, 0)
        found = resample(angle_deg, values, wanted_deg)
        good = Arcs(SimpleNamespace(), wanted_deg, known, 5.0)._is_sound(found, angle_deg, values)
        kept += good.mean() / 300
        good &= np.abs(true[:, 0]) > 0.1 * np.abs(values).max()
        assert np.abs(20 * np.log10(np.abs(found.values / true)))[good].max(initial=0) < 0.1
    assert kept > 0.85


def test_uneven_sweeps_on_a_slope_are_not_taken_for_noise():
    random = np.random.default_rng(0)
    angle_deg = np.cumsum(random.uniform(0.5, 1.5, 400))[:, None]
    assert scatter_of(angle_deg, 3 * angle_deg) < 1e-9
    assert 0.1 < scatter_of(angle_deg, 3 * angle_deg + random.normal(0, 0.1, angle_deg.shape)) < 0.17


@pytest.mark.slow
@pytest.mark.parametrize("driver", ["gs-232b", "rotctld"])
@pytest.mark.parametrize("limit_deg", [82, 100])
def test_a_level_that_the_backlash_spoils_at_a_limit_has_a_caveat(folder, driver, limit_deg):
    lab = mast(driver=driver, antenna="dipole", rotator=f'limits = ["0 deg", "{limit_deg} deg"]')
    data = folder.run(cut(40, 82, 2, top="drift = false"), lab)
    is_spoilt = errors_db(data, "dipole").max() > 0.1
    assert is_spoilt == (limit_deg == 82) == ("steep-slopes" in codes(data))


@pytest.mark.slow
def test_a_mask_does_not_pass_on_a_slope_that_the_backlash_spoils(folder):
    lab = mast(antenna="dipole", simulation='backlash = "2 deg"\n', rotator='limits = ["0 deg", "82 deg"]')
    data = folder.run(cut(40, 82, 2, top="drift = false"), lab)
    caveat = next(each for each in caveats_of(data) if each.code == "steep-slopes")
    stated_db = float(re.search(r"±(\S+) dB", caveat.message)[1])
    assert stated_db == pytest.approx(errors_db(data, "dipole").max(), rel=0.3)
    assert "margin_db" in caveat.figures


@pytest.mark.parametrize("motion", ["stepped", pytest.param("continuous", marks=pytest.mark.slow)])
@pytest.mark.parametrize("db_per_hour", [0, 600])
def test_backlash_is_not_taken_for_drift_and_does_not_hide_a_large_one(folder, ranges, motion, db_per_hour):
    truth = f'backlash = "1.5 deg"\ndrift_per_hour = "{db_per_hour} dB"\n'
    lab = mast(antenna="dipole", simulation=truth, rotator='limits = ["0 deg", "80 deg"]')
    data = folder.run(cut(50, 80, 5, REFERENCE, motion=motion), lab)
    assert ("drift" in codes(data)) == bool(db_per_hour)
    assert db_per_hour or abs(folder.result["drift_db"]) < 0.02
    assert any("backlash may hide" in text for text in data.attrs["warnings"])
    assert ranges[0].model.axis().travelled_range_deg[1] <= 80


def test_noise_in_a_weak_reference_direction_is_not_stored_as_drift():
    """Such as the cross-polarised one, with which a sphere may begin."""
    start_db = np.array([-70.0, -70.0, -70.0, -30.0])
    drift_db = drift_of(start_db, start_db + np.array([0.5, 0.1, 3.0, 0.5]), np.full(4, -100.0))
    assert drift_db == pytest.approx([np.nan, 0.1, 3.0, 0.5], nan_ok=True)
