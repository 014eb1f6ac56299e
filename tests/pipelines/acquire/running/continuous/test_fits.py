"""The track and the interpolation, against closed forms."""

import numpy as np
import pytest

from instruments.motion.arrival import Glance
from pipelines.acquire.running.continuous.pace import Pace, step_of, stretches_of
from pipelines.acquire.running.continuous.resampling import resample
from pipelines.acquire.running.continuous.track import fit_track


def true_deg(moment_s):
    """It gathers speed for a second, and then wavers round 6°/s."""
    moment_s = np.maximum(moment_s, 0)
    ramp_deg = np.where(moment_s < 1, 3 * moment_s**2, 6 * moment_s - 3)
    return 20 + ramp_deg + 0.2 * (1 - np.cos(moment_s * 1.3))


def readings(step_deg, poll_s, random, noise_deg=0.0, refresh_s=0.0):
    asked_s = np.cumsum(random.uniform(0.7, 1.3, round(7 / poll_s))) * poll_s - poll_s
    answered_s = asked_s + 0.002 + 0.08 * (random.random(asked_s.size) < 0.03)
    taken_s = random.uniform(asked_s, answered_s)
    # A controller that refreshes its reading now and then is late by half of that, on average.
    taken_s = (taken_s // refresh_s + 0.5) * refresh_s if refresh_s else taken_s
    read_deg = np.round((true_deg(taken_s) + random.normal(0, noise_deg, asked_s.size)) / step_deg) * step_deg
    rows = zip(asked_s[1:], answered_s[1:], read_deg[1:], strict=True)
    return [Glance(-0.1, -0.098, 20.0, False), *(Glance(*row, False) for row in rows)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("step_deg", "poll_s", "faults", "within_deg"),
    [
        (0.01, 0.04, {}, 0.02),
        (1.0, 0.015, {}, 0.08),
        (1.0, 0.015, {"noise_deg": 0.3}, 0.3),
        (0.01, 0.015, {"refresh_s": 0.1}, 0.08),
        (0.5, 0.42, {}, 0.4),
    ],
)
def test_the_track_follows_the_mast_and_knows_how_well(seed, step_deg, poll_s, faults, within_deg):
    track = fit_track(readings(step_deg, poll_s, np.random.default_rng(seed), **faults), -1, step_deg, 1, 0)
    moment_s = np.linspace(1, 6, 100)
    off_deg = np.abs(track.position_at(moment_s) - true_deg(moment_s))
    assert off_deg.max() < within_deg
    assert np.mean(off_deg < 3 * track.error_at(moment_s)) > 0.8


def test_a_stray_reading_does_not_bend_the_track():
    glances = readings(0.01, 0.04, np.random.default_rng(0))
    glances[80] = Glance(glances[80].asked_s, glances[80].answered_s, glances[80].position_deg + 2.5, False)
    moment_s = np.linspace(1, 6, 500)
    assert fit_track(glances, -1, 0.01, 1, 0).position_at(moment_s) == pytest.approx(
        true_deg(moment_s), abs=0.05
    )


def sweeps_deg(gap_deg, random):
    """Each of three frequencies is met a little later than the last."""
    return (np.cumsum(random.uniform(0.8, 1.2, 60))[:, None] + [0, 0.3, 0.6]) * gap_deg


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_phase_of_an_antenna_off_the_centre_costs_no_level(seed):
    def field(angle_deg):
        # 20 wavelengths off the centre: nearly 2 radians from sweep to sweep.
        return np.cos(np.radians(angle_deg)) * np.exp(2j * np.pi * 20 * np.sin(np.radians(angle_deg)))

    angle_deg, wanted_deg = sweeps_deg(0.8, np.random.default_rng(seed)), np.arange(4.0, 40)
    found = resample(angle_deg, field(angle_deg), wanted_deg)
    assert np.abs(found.values / field(wanted_deg)[:, None] - 1).max() < 0.002


@pytest.mark.parametrize("has_phase", [True, False])
def test_a_null_keeps_its_depth(has_phase):
    angle_deg, wanted_deg = sweeps_deg(0.7, np.random.default_rng(1)), np.arange(4.0, 36)
    true = [np.sin(np.radians(3 * (each - 20.02))) + 0j for each in (angle_deg, wanted_deg[:, None])]
    found = resample(angle_deg, true[0] if has_phase else np.abs(true[0]), wanted_deg)
    assert np.abs(found.values) == pytest.approx(np.abs(true[1]) * np.ones(3), abs=7e-4)


def test_a_pattern_too_fine_for_the_sweeps_and_a_gap_both_show():
    angle_deg, wanted_deg = sweeps_deg(1.0, np.random.default_rng(2)), np.arange(6.0, 50)
    rough = resample(angle_deg, 2 + np.cos(1.5 * angle_deg) + 0j, wanted_deg)
    true_error = np.abs(rough.values - 2 - np.cos(1.5 * wanted_deg)[:, None])
    assert 0.3 < rough.error.mean() / true_error.mean() < 3
    kept = (angle_deg[:, 0] < 20) | (angle_deg[:, 0] > 26)
    holed = resample(angle_deg[kept], np.ones(angle_deg[kept].shape), np.array([10.0, 23.0, 70.0]))
    assert (holed.gap_deg > 6).all(axis=1).tolist() == [False, True, True]


def test_the_fastest_speed_that_serves_is_chosen():
    pace = Pace(1.0, 1.0)
    assert [pace.share_for(gap, (0.75, 0.5, 0.25)) for gap in (0.2, 1.0, 3.4, 4.0)] == [1, 0.75, 0.25, None]


def test_a_plan_on_both_sides_of_an_end_stop_has_two_stretches():
    places_deg = [0, 5, 10, 345, 350, 355]
    assert (step_of(places_deg), stretches_of(places_deg, 5)) == (5, [slice(0, 3), slice(3, 6)])
