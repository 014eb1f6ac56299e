import numpy as np
import pytest

from pipelines.analysis.gain.quiet_peak import peak_of
from pipelines.analysis.pattern.peak import find_peak
from pipelines.model.dataset import make_dataset


@pytest.mark.parametrize("noise_db", [0, 0.001, 0.01, 0.2])
@pytest.mark.parametrize(("step_deg", "end_deg"), [(1, 360), (1, 90), (30, 360)])
def test_the_shortcut_agrees_with_the_peak_finder(noise_db, step_deg, end_deg):
    azimuth_deg = np.arange(0.0, end_deg, step_deg)
    level_db = 10 * np.cos(np.radians(azimuth_deg[:, None] - np.linspace(40, 140, 64)))
    level_db += np.random.default_rng(2).normal(0, noise_db, level_db.shape)
    axes = {"azimuth": azimuth_deg, "frequency": np.linspace(1e9, 2e9, 64)}
    data = make_dataset({"level": (("azimuth", "frequency"), level_db)}, axes)
    quick, full = peak_of(data["level"]), find_peak(data["level"])
    assert quick.value_db.values == pytest.approx(full.value_db.values, abs=0.01)
    assert quick.uncertainty_db.values == pytest.approx(full.uncertainty_db.values, abs=0.01)
    assert quick.caveats(data, ["gain_dbi"]) == full.caveats(data, ["gain_dbi"])


def _scan(level_db):
    axes = {"azimuth": np.arange(360.0), "frequency": np.linspace(1e9, 2e9, level_db.shape[1])}
    return make_dataset({"level": (("azimuth", "frequency"), level_db)}, axes)


def test_each_noisy_rounded_or_spoiled_cut_of_a_quiet_scan_is_fitted():
    random = np.random.default_rng(3)
    level_db = 10 * np.cos(np.radians(np.arange(360.0)[:, None] - np.linspace(-20, 140, 80)))
    level_db += random.normal(0, 0.001, level_db.shape)
    level_db[:, :20] += random.normal(0, 1, (360, 20)) * np.geomspace(0.012, 3, 20)
    level_db[:, 20] = level_db[:, 20].round(1)
    level_db[level_db[:, 21].argmax(), 21] += 6
    # A noise floor behind the antenna alone.
    level_db[:, 22] += random.normal(0, 2, 360) * (level_db[:, 22] < -5)
    data = _scan(level_db)
    quick, full = peak_of(data["level"]), find_peak(data["level"])
    assert quick.value_db.values == pytest.approx(full.value_db.values, abs=1e-6)
    assert quick.index["azimuth"].values.tolist() == full.index["azimuth"].values.tolist()
    assert quick.uncertainty_db.values[:23] == pytest.approx(full.uncertainty_db.values[:23], rel=1e-3)
    assert not quick.uncertainty_db.values[23:].any()
    assert full.uncertainty_db.values[23:].max() < 0.01
    caveats = quick.caveats(data, ["gain_dbi"])
    assert caveats == full.caveats(data, ["gain_dbi"])
    assert {caveat.code for caveat in caveats} >= {"peak-stands-alone", "coarse-steps"}
