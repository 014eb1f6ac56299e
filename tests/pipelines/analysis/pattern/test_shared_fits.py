"""A reused fit must give the figures that a fit of its own would give."""

from dataclasses import asdict

import numpy as np
import pytest

from pipelines.analysis.pattern.cut.beam_and_lobes import beam_figures, cut_figures
from pipelines.analysis.pattern.estimation import fits
from pipelines.analysis.pattern.estimation.between_samples import lowest_of_dips
from pipelines.analysis.pattern.estimation.windows import Circle

ANGLE_DEG = np.arange(0.0, 360, 2)


@pytest.fixture
def fitted(monkeypatch):
    """The number of cuts in each fit that was made."""
    made, beam_of = [], fits.beam_of
    monkeypatch.setattr(fits, "beam_of", lambda curve: made.append(len(curve.rows)) or beam_of(curve))
    return made


def received_db(seed):
    """Beams with side lobes, from clean to deep in noise. One has lost a reading."""
    random = np.random.default_rng(seed)
    field = np.sinc((ANGLE_DEG - random.uniform(100, 260, (40, 1))) / random.uniform(20, 150, (40, 1)))
    noise = random.normal(size=(*field.shape, 2)) @ [1, 1j] * np.logspace(-6, -1, 40)[:, None]
    level_db = 20 * np.log10(np.abs(field + noise)) - 45
    level_db[20, level_db[20].argmax()] -= 40
    return level_db


@pytest.mark.parametrize("seed", range(3))
def test_cuts_that_only_lie_higher_are_fitted_once(fitted, seed):
    level_db = received_db(seed)
    gain_db = level_db + np.linspace(30, 70, 40)[:, None]
    with fits.sharing_fits():
        beam_figures(ANGLE_DEG, level_db[:4:-1])
        shared = [cut_figures(ANGLE_DEG, gain_db) for _ in range(2)]
    assert fitted == [35, 5, 5]
    alone = cut_figures(ANGLE_DEG, gain_db)
    assert fitted[3:] == [40] and np.isfinite(alone.floor_db).any() and alone.has_dropout.any()
    for figures in shared:
        for name, values in asdict(alone).items():
            # The fit works in single precision, whose rounding depends on the size of a block.
            np.testing.assert_allclose(getattr(figures, name), values, atol=1e-3, err_msg=name)


@pytest.mark.parametrize("change_db", [1e-6, -np.inf])
def test_one_other_sample_or_other_angles_get_a_fit_of_their_own(fitted, change_db):
    level_db = received_db(0)
    with fits.sharing_fits():
        beam_figures(ANGLE_DEG, level_db)
        beam_figures(ANGLE_DEG + 1, level_db)
        level_db[-1, -1] += change_db
        beam_figures(ANGLE_DEG, level_db)
    assert fitted == [40, 40, 1]


def test_rounding_does_not_turn_a_gentle_slope_into_a_perfect_null():
    """Noise may put the lowest sample there. A parabola that hardly bends has its bottom very far away."""
    level_db = 10 * np.log10(1 + 1e-4 * (ANGLE_DEG - 180) + 1e-9 * (ANGLE_DEG - 180) ** 2)
    low_db = lowest_of_dips(Circle(ANGLE_DEG), level_db[None], np.array([0]), np.array([90]), np.zeros(1))
    assert -0.01 < low_db[0] <= level_db[89]
