import numpy as np
import pytest
from scipy.special import spherical_jn, spherical_yn

from pipelines.analysis.near_field.waves.expansion import WaveGrid, expand, far_field, power_by_degree
from pipelines.analysis.near_field.waves.response import point_response
from pipelines.analysis.near_field.waves.rotation import pole_from_x_to_z
from tests.pipelines.analysis.near_field.sphere_scans import Dipoles, sphere, steered_array


def random_waves(degree, patterns=1, order=None):
    m, n = np.arange(-(order or degree), (order or degree) + 1)[:, None], np.arange(1, degree + 1)
    values = np.random.default_rng(degree).normal(size=(2, m.size, degree, patterns, 2)) @ [1, 1j]
    return values * (np.abs(m) <= n)[..., None]


def on_poles_first(antenna, step_deg):
    elevation_deg, azimuth_deg = sphere(step_deg)
    return antenna.far(elevation_deg[::-1], azimuth_deg)[..., None]


@pytest.mark.parametrize(("degree", "patterns"), [(1, 1), (6, 9), (200, 1)])
def test_waves_come_back_from_the_coarsest_grid_that_holds_them(degree, patterns):
    waves, rings = random_waves(degree, patterns), degree + 2
    field = far_field(waves, np.linspace(0, np.pi, rings), np.arange(2 * degree + 1) * np.pi / (degree + 0.5))
    assert np.abs(expand(field) - waves).max() < 1e-9


def test_a_grid_without_poles_that_starts_anywhere_is_exact_too():
    waves = random_waves(7, order=4)
    grid = WaveGrid((np.arange(8) + 0.5) * np.pi / 8, 0.3 + np.arange(10) * np.pi / 5, 7, 4)
    assert np.abs(grid.project(grid.field(waves)) - waves).max() < 1e-12


def test_the_waves_hold_the_power_and_give_the_field_in_any_direction():
    antenna = steered_array()
    waves = expand(on_poles_first(antenna, 6))
    assert power_by_degree(waves).sum() == pytest.approx(4 * np.pi * antenna.efficiency, rel=1e-6)
    theta_deg, phi_deg = np.array([0, 13.7, 91, 180]), np.array([-20, 31.4, 200])
    found = far_field(waves, np.radians(theta_deg), np.radians(phi_deg))[..., 0]
    assert np.abs(found - antenna.far(90 - theta_deg, phi_deg)).max() < 1e-7


def test_a_short_dipole_is_one_transverse_magnetic_wave():
    waves = expand(on_poles_first(Dipoles(np.zeros((1, 3)), np.array([[0, 0, 1.0]]), 1.0), 30))
    assert np.argwhere(np.abs(waves[..., 0]) > 1e-9).tolist() == [[1, 5, 0]]


def test_the_response_of_a_point_is_that_of_the_spherical_hankel_functions():
    x, n = np.array([0.8, 7.7, 300.0]), np.arange(1, 26)[:, None]
    h, slope = (spherical_jn(n, x, d) - 1j * spherical_yn(n, x, d) for d in (False, True))
    wanted = np.exp(1j * x) * np.array([1j ** (-n - 1.0) * x * h, 1j ** (-n * 1.0) * (h + x * slope)])
    np.testing.assert_allclose(point_response(x, 25), wanted, rtol=1e-10)
    assert np.isinf(point_response(np.array([0.5]), 400)[:, -1]).all()


def test_turning_the_waves_turns_the_antenna():
    antenna = steered_array()
    about_x = Dipoles(antenna.places_m[:, [1, 2, 0]], antenna.moments[:, [1, 2, 0]])
    turned = pole_from_x_to_z(expand(on_poles_first(about_x, 6)))
    assert np.abs(turned - expand(on_poles_first(antenna, 6))).max() < 1e-7
