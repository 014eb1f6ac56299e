"""What a spherical scan must doubt although it is hard to see, and what it need not doubt."""

import numpy as np
import pytest

import labctl
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    Dipoles,
    dataset,
    sphere,
    steered_array,
    unit_vectors,
)

DISTANCE_M = 5.0
UPWARD = steered_array(4, 3, (0.2, 0.1, 0), (15, 30), (1, 0.4j, 0))


def turned(antenna, axes, signs=(1, 1, 1), efficiency=0.9):
    return Dipoles(antenna.places_m[:, axes] * signs, antenna.moments[:, axes] * signs, efficiency)


def far_field(antenna, lowest_deg=-90, spoil=1.0, seed=0, floor=7e-4):
    elevation_deg, azimuth_deg = sphere(7.5)
    elevation_deg = elevation_deg[elevation_deg >= lowest_deg]
    values = antenna.s21(DISTANCE_M, *unit_vectors(elevation_deg, azimuth_deg)) * spoil
    noise = np.random.default_rng(seed).normal(size=(*values.shape, 2)) @ [1, 1j]
    data = dataset(values + floor * np.abs(values).max() * noise, elevation_deg, azimuth_deg)
    return labctl.farfield(data, distance=f"{DISTANCE_M} m", tx_gain=DIPOLE_GAIN, step="3 deg")


def doubting(result, key):
    return {caveat.code for caveat in result.caveats if caveat.doubts(key)}


@pytest.mark.parametrize("change", [0.06, 0.09j])
def test_drift_between_the_polarisations_shows_at_weak_poles(change):
    time = np.linspace(0, 1, 2 * 25 * 48).reshape(2, 25, 48)
    result = far_field(turned(UPWARD, [2, 0, 1]), spoil=np.exp(change * time))
    assert doubting(result, "axial_ratio_db") & {"polarisations-unequal", "scan-drift"}


@pytest.mark.parametrize(("change", "floor"), [(0.115, 7e-5), (0.2 + 1.5j, 7e-4)])
def test_drift_from_ring_to_ring_shows_as_a_tip_at_the_pole(change, floor):
    result = far_field(UPWARD, spoil=np.exp(change * np.linspace(0, 1, 25))[:, None], floor=floor)
    assert "scan-drift" in doubting(result, "peak")


def test_a_small_step_at_the_end_of_each_ring_may_add_up_over_the_rings():
    time = np.linspace(0, 1, 25 * 48).reshape(25, 48)
    result = far_field(UPWARD, spoil=np.exp((0.115 + 0.7j) * time))
    assert "scan-drift" in doubting(result, "peak")


def test_the_falling_waves_of_a_long_antenna_along_the_axis_are_no_tip():
    z_m = 0.3 * np.arange(7)
    yagi = Dipoles(np.outer(z_m, [0, 0, 1]), np.outer(np.exp(-2.1j * np.pi * z_m), [1, 0, 0]))
    assert not doubting(far_field(yagi, floor=1e-5), "side_lobe_db")


@pytest.mark.parametrize("seed", range(3))
def test_noise_at_the_poles_is_no_drift(seed):
    assert far_field(turned(UPWARD, [2, 0, 1]), seed=seed)["transforms"][0]["error_db"] < -55


@pytest.mark.parametrize(("lowest_deg", "efficiency"), [(-75, 0.2), (-30, 0.9)])
def test_a_gap_too_small_or_too_dark_for_a_beam_leaves_the_peak_alone(lowest_deg, efficiency):
    antenna = turned(UPWARD, [0, 1, 2], efficiency=efficiency)
    result = far_field(antenna, lowest_deg)
    true_dbi = 10 * np.log10((np.abs(antenna.far(*sphere(3))) ** 2).sum(axis=0).max())
    assert result["spheres"][0]["peak"] == pytest.approx(true_dbi, abs=0.03)
    assert not doubting(result, "peak")


@pytest.mark.parametrize("lowest_deg", [-60, -45, 0])
def test_a_beam_in_the_gap_keeps_the_peak_in_doubt(lowest_deg):
    downward = turned(steered_array(4, 4, (0, 0, 0), (0, 0), (1, 0, 0)), [0, 1, 2], (1, 1, -1))
    result = far_field(downward, lowest_deg)
    assert doubting(result, "peak") & {"beam-may-be-missed", "peak-on-rim"}
    assert not result.data.attrs.get("beam_in_scan")
