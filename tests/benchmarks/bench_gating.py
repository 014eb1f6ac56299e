"""Gating and gain of a whole run, against a loop over scikit-rf's time_gate; and how both grow."""

import tracemalloc

import numpy as np
import skrf

import labctl
from pipelines.model.dataset import make_dataset
from tests.benchmarks.harness import Ratio, best_time_s, best_times_s

FREQUENCY_HZ = np.linspace(1e9, 3e9, 1601)


def run_of(angles):
    azimuth_deg = np.linspace(0, 360, angles, endpoint=False)
    path = np.exp(-2j * np.pi * FREQUENCY_HZ * 10e-9) * (1 + 0.3 * np.exp(-2j * np.pi * FREQUENCY_HZ * 15e-9))
    s21 = np.outer(1.1 + np.cos(np.radians(azimuth_deg)), path * 1e7 / FREQUENCY_HZ)
    return make_dataset(
        {"s21": (("azimuth", "frequency"), s21)}, {"azimuth": azimuth_deg, "frequency": FREQUENCY_HZ}
    )


def ours(data):
    """All that the command does after reading: the gate, gain at every angle, the budgets and the table."""
    return labctl.gain(data, gate="6 ns", distance="3 m", tx_gain="2.15 dBi", tx_loss="0 dB", rx_loss="0 dB")


def peer(networks):
    """The gate alone, told where the direct path is, on networks that were built beforehand."""
    return [skrf.time.time_gate(network, center=10, span=6, t_unit="ns") for network in networks]


def peak_mb(data):
    tracemalloc.start()
    ours(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure():
    usual, large = run_of(360), run_of(3600)
    frequency = skrf.Frequency.from_f(FREQUENCY_HZ, unit="Hz")
    networks = [skrf.Network(frequency=frequency, s=trace) for trace in usual["s21"].values]
    # Noise 50 dB under the peak, of which the gate leaves so little that only the band's ends need a fit.
    noise = np.random.default_rng(0).normal(0, 2e-5, (*usual["s21"].shape, 2)) @ [1, 1j]
    # With 20 dB more of it, the peak of each frequency must be fitted.
    noisy, noisier = (usual.assign(s21=usual["s21"] + factor * noise) for factor in (1, 10))
    jobs = [lambda data=data: ours(data) for data in (usual, noisy, noisier)]
    ours_s, noisy_s, noisier_s, peer_s = best_times_s(*jobs, lambda: peer(networks), rounds=20)
    large_s = best_time_s(lambda: ours(large))
    return [
        Ratio(
            "gate and gain, 360 × 1601, without noise",
            ours_s,
            peer_s,
            "s",
            "scikit-rf time_gate loop",
            at_least=4,
        ),
        Ratio("… with noise 50 dB down", noisy_s, peer_s, "s", "scikit-rf time_gate loop", at_least=4),
        Ratio("… with noise 30 dB down", noisier_s, peer_s, "s", "scikit-rf time_gate loop", at_least=4),
        Ratio("gate and gain, 3600 × 1601, time", large_s, ours_s, "s", "360 × 1601", at_most=10),
        Ratio(
            "gate and gain, 3600 × 1601, memory",
            peak_mb(large),
            peak_mb(usual),
            "MB",
            "360 × 1601",
            at_most=10,
        ),
    ]
