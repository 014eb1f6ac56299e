"""A sweep of spherical scans, against a loop over ducc0's spin-1 transforms; and how time and memory grow."""

import tracemalloc

import ducc0
import numpy as np

import labctl
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.near_field.sphere.transform import transform_sphere
from pipelines.analysis.near_field.waves.expansion import expand, far_field
from pipelines.analysis.near_field.waves.response import point_response
from pipelines.workflow.threads import one_blas_thread
from tests.benchmarks.harness import Ratio, best_time_s, best_times_s
from tests.pipelines.analysis.near_field.sphere_scans import (
    DIPOLE_GAIN,
    FREQUENCY_HZ,
    Dipoles,
    dataset,
    sphere,
    steered_array,
    unit_vectors,
)

DEGREE, STEP_DEG, DISTANCE_M = 35, 5, 8.0


def sweep(count):
    """An antenna that needs nearly all the degrees, with noise 60 dB below its peak."""
    own = steered_array(3, 2, (2.0, -1.5, 1.0))
    frequency_hz, vectors = FREQUENCY_HZ * np.linspace(0.8, 1, count), unit_vectors(*sphere(STEP_DEG))
    antennas = (Dipoles(own.places_m, own.moments, frequency_hz=each) for each in frequency_hz)
    values = np.stack([antenna.s21(DISTANCE_M, *vectors) for antenna in antennas], axis=-1)
    values += np.random.default_rng(0).normal(0, 1e-3 * np.abs(values).max(), (*values.shape, 2)) @ [1, 1j]
    return dataset(values, *sphere(STEP_DEG), frequency_hz)


def ours(data):
    """From the scan to the far field on the same grid, with the probe, the spectrum and every check."""
    distance_m = np.full(data.sizes["frequency"], DISTANCE_M)
    return transform_sphere(Scan(data, data["s21"], "realised", distance_m, step_deg=STEP_DEG))


def waves_alone(values):
    rings, columns = values.shape[1:3]
    return far_field(expand(values), np.linspace(0, np.pi, rings), np.arange(columns) * 2 * np.pi / columns)


def peer(values, x=None):
    """``values`` has frequency first, as suits the loop. A complex field is two real ones.

    With x = kr each wave is divided by its response. Nothing is checked.
    """
    shared = {"spin": 1, "lmax": DEGREE, "geometry": "CC", "nthreads": 1}
    grid = {"ntheta": values.shape[2], "nphi": values.shape[3]}
    degrees = np.concatenate([np.arange(m, DEGREE + 1) for m in range(DEGREE + 1)])
    if x is not None:
        factors = DISTANCE_M * np.exp(1j * x) / point_response(x, DEGREE)[::-1, degrees - 1]
    far = np.empty_like(values)
    for at, field in enumerate(values):
        real, imaginary = (
            ducc0.sht.analysis_2d(map=part.copy(), **shared) for part in (field.real, field.imag)
        )
        if x is not None:
            cos, sin = factors[..., at].real, factors[..., at].imag
            real, imaginary = cos * real - sin * imaginary, sin * real + cos * imaginary
        far[at].real = ducc0.sht.synthesis_2d(alm=real, **shared, **grid)
        far[at].imag = ducc0.sht.synthesis_2d(alm=imaginary, **shared, **grid)
    return far


def peak_mb(data):
    tracemalloc.start()
    ours(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


@one_blas_thread()
def measure():
    usual, large = sweep(201), sweep(804)
    values = np.ascontiguousarray(usual["s21"].values[:, ::-1])
    x = 2 * np.pi * usual["frequency"].values / FREQUENCY_HZ * DISTANCE_M
    fields = np.ascontiguousarray(np.moveaxis(values, -1, 0))
    theirs = np.moveaxis(peer(fields, x), 0, -1)
    assert np.abs(ours(usual).field.values[:, ::-1] - theirs).max() < 0.01 * np.abs(theirs).max()
    ours_s, peer_s, alone_s, peer_alone_s = best_times_s(
        *(lambda: ours(usual), lambda: peer(fields, x), lambda: waves_alone(values), lambda: peer(fields)),
        rounds=20,
    )
    options = {"distance": f"{DISTANCE_M} m", "tx_gain": DIPOLE_GAIN, "step": f"{STEP_DEG} deg"}
    whole_s = best_time_s(lambda: labctl.farfield(usual, **options), repeats=2)
    name, loop = "spherical transform, 201 frequencies, N = 35", "ducc0 loop"
    return [
        Ratio(name, ours_s, peer_s, "s", loop, at_least=1),
        Ratio(
            "… to the waves and back, with nothing in between", alone_s, peer_alone_s, "s", loop, at_least=1
        ),
        Ratio(
            "… the whole of `farfield`, with the pattern's figures", whole_s, peer_s, "s", loop, at_least=0
        ),
        Ratio(
            "… 804 frequencies, time",
            best_time_s(lambda: ours(large)),
            ours_s,
            "s",
            "201 frequencies",
            at_most=4.5,
        ),
        Ratio(
            "… 804 frequencies, memory", peak_mb(large), peak_mb(usual), "MB", "201 frequencies", at_most=4
        ),
    ]
