"""How trimming by the advice ends, for seeded whips: python -m tests.benchmarks.trimming_trials [WHIPS]"""

import sys
from dataclasses import dataclass

import numpy as np

from pipelines.acquire.running.ruler import Ruler
from pipelines.acquire.running.trimming_advice import advised_length_m
from pipelines.analysis.match.next_cut import next_cut
from pipelines.analysis.match.optimum_length import Step
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.units import find_unit
from tests.pipelines.analysis.match.whips import seeded_whip

VHF_HZ = (28.5e6, 51e6, 70.2e6, 145e6)


@dataclass(frozen=True)
class Case:
    """``sweep`` is in shares of the band's centre, and ``too_long`` in shares of the best length."""

    centres_hz: tuple = VHF_HZ
    hand_m: float = 0.001
    sweep: tuple = (0.8, 1.15)
    points: int = 201
    noise: float = 0.002
    too_long: tuple = (0.03, 0.2)
    accuracy_m: float = 0.0


CASES = {
    "10 m to 2 m, cuts off by up to 1 mm": Case(),
    "the same, with ten times the noise": Case(noise=0.02),
    "the same, with only 31 points": Case(points=31),
    "the same, starting outside the sweep": Case(sweep=(0.92, 1.08), too_long=(0.1, 0.35)),
    "the same, with a sweep of ±1.5 %": Case(sweep=(0.985, 1.015), too_long=(0.03, 0.15)),
    "435 and 868 MHz, cuts off by up to 0.1 mm": Case((435e6, 868e6), 0.0001),
    "435 MHz, cuts off by up to 1 mm": Case((435e6,)),
    'the same, with accuracy = "1 mm"': Case((435e6,), accuracy_m=0.001),
}


def follow_advice(s11, frequency_hz, bands, start_m, hand_m=0.0, noise=0.0, seed=0, accuracy_m=0.0):
    """The true length after each cut, and the last advice."""
    random, bands, ruler = (
        np.random.default_rng(seed),
        [Band(*band) for band in bands],
        Ruler(find_unit("mm")),
    )
    mark_m, true_m, steps = start_m, [start_m], []
    while len(steps) < 20:
        scatter = random.normal(0, noise, (frequency_hz.size, 2)) @ [1, 1j]
        steps.append(
            Step(mark_m, frequency_hz, np.abs(s11(frequency_hz, true_m[-1]) + scatter), bands, accuracy_m)
        )
        advice = next_cut(steps)
        if (mark_m := advised_length_m(advice, steps[-1], ruler)) is None:
            break
        true_m.append(min(true_m[-1], mark_m + random.uniform(-hand_m, hand_m)))
    return true_m, advice


def trial(seed, case):
    """The number of cuts, and the share by which the whip ends too long."""
    whip, bands, best_m = seeded_whip(seed, case.centres_hz)
    edges_hz = [*np.mean(bands[0][:2]) * np.array(case.sweep), *(edge for band in bands for edge in band[:2])]
    frequency_hz = np.linspace(min(edges_hz), max(edges_hz), case.points)
    start_m = best_m * (1 + np.random.default_rng([seed, 1]).uniform(*case.too_long))
    true_m, _ = follow_advice(
        whip.s11, frequency_hz, bands, start_m, case.hand_m, case.noise, seed, case.accuracy_m
    )
    return len(true_m) - 1, true_m[-1] / best_m - 1


def main(count):
    for name, case in CASES.items():
        cuts, excess = np.array([trial(seed, case) for seed in range(1000, 1000 + count)]).T
        print(
            f"{name}: {cuts.mean():.1f} cuts (most {cuts.max():.0f}, over five {np.sum(cuts > 5)}), "
            f"too short {np.sum(excess < 0)}, over 1 % long {np.sum(excess > 0.01)}, "
            f"ends at {100 * excess.min():+.2f} to {100 * excess.max():+.2f} %"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 140)
