import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import labctl
from pipelines.acquire.running.ruler import Ruler
from pipelines.acquire.running.trimming_advice import advice_in_words
from pipelines.analysis.match.in_words import band_in_words, resonance_in_words
from pipelines.analysis.match.next_cut import next_cut
from pipelines.analysis.match.optimum_length import Step
from pipelines.analysis.match.wanted_bands import Band
from pipelines.model.dataset import make_dataset
from pipelines.model.units import find_unit
from tests.benchmarks.trimming_trials import Case, follow_advice, trial
from tests.conftest import need_program
from tests.pipelines.analysis.match.whips import KINDS, Whip, best_length_m, nec_whip, seeded_whip

SWEEP_HZ, BANDS, ROD = np.linspace(115e6, 170e6, 111), [(144e6, 146e6, 2.0)], Whip(0.001)
BEST_M = best_length_m(ROD.s11, BANDS, 0.5)


def advice_after(*lengths_m, s11=ROD.s11, frequency_hz=SWEEP_HZ):
    """Each length is the true one, or a pair of the stated and the true one."""
    pairs = [np.broadcast_to(each, 2) for each in lengths_m]
    bands = [Band(*band) for band in BANDS]
    return next_cut(
        [Step(said, frequency_hz, np.abs(s11(frequency_hz, true)), bands) for said, true in pairs]
    )


def series(s11, lengths_m, frequency_hz=SWEEP_HZ, noise=0.0, seed=0):
    values = np.array([s11(frequency_hz, length_m) for length_m in lengths_m])
    values = values + np.random.default_rng(seed).normal(0, noise, (*values.shape, 2)) @ [1, 1j]
    axes = {"length": lengths_m, "frequency": frequency_hz}
    return make_dataset({"s11": (("length", "frequency"), values)}, axes)


@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
def test_every_kind_of_whip_ends_just_above_its_best_length(seed):
    cuts, excess = trial(seed, Case())
    assert cuts <= 5 and 0 <= excess <= 0.01


@pytest.mark.parametrize(
    "case",
    [Case(noise=0.02), Case(points=31), Case(sweep=(0.92, 1.08), too_long=(0.2, 0.35))],
    ids=["noisy", "coarse", "outside the sweep"],
)
def test_poor_sweeps_never_lead_too_far(case):
    assert all(0 <= trial(seed, case)[1] <= 0.012 for seed in (3, 6))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("about_m", "parts"),
    [
        (0.50, {"radius_m": 0.0005}),
        (0.48, {"radius_m": 0.004}),
        (0.47, {"radius_m": 0.001, "radials": True}),
        (0.36, {"radius_m": 0.001, "coil_henry": 0.17e-6}),
        (0.36, {"radius_m": 0.001, "coil_henry": 0.33e-6, "coil_height_m": 0.18}),
    ],
    ids=["thin", "thick", "ground plane", "base coil", "centre coil"],
)
def test_whips_of_nec2c(tmp_path, about_m, parts):
    need_program("nec2c", "nec2c")
    s11 = nec_whip(tmp_path, **parts)
    best_m = minimize_scalar(
        lambda length_m: np.abs(s11(np.linspace(144e6, 146e6, 3), length_m)).max(),
        bounds=(0.85 * about_m, 1.15 * about_m),
        options={"xatol": 2e-5},
    ).x
    true_m, advice = follow_advice(s11, SWEEP_HZ[::2], BANDS, 1.15 * best_m, 0.001, 0.002)
    assert advice.verdict == "right" and len(true_m) <= 6 and best_m <= true_m[-1] <= 1.01 * best_m


def test_a_whip_that_is_too_short_is_not_cut():
    advice = advice_after(0.95 * BEST_M)
    assert advice.verdict == "short" and advice.optimum.length_m == pytest.approx(BEST_M, rel=0.005)
    assert advice_after(0.75 * BEST_M).verdict == "short"


def test_a_feed_line_changes_nothing():
    behind_line = Whip(0.001, line_s=37e-9).s11
    assert advice_after(0.56, 0.53, s11=behind_line).length_m == pytest.approx(
        advice_after(0.56, 0.53).length_m
    )


@pytest.mark.parametrize("level", [0.0, 0.5, 0.99])
def test_a_flat_trace_gets_no_advice(level):
    noise = np.random.default_rng(0).normal(0, 0.003, SWEEP_HZ.size)
    assert advice_after(0.55, s11=lambda *_: level + noise).verdict == "no-resonance"


@pytest.mark.parametrize(
    "lengths_m",
    [(0.56, (0.53, 0.56)), (0.58, 0.55, (0.52, 0.55)), (0.58, 0.55, (0.458, 0.538)), (0.56, (0.55, 0.5))],
    ids=["first cut forgotten", "second cut forgotten", "digits swapped", "far too much cut"],
)
def test_a_length_that_the_resonance_contradicts_gets_no_advice(lengths_m):
    assert advice_after(*lengths_m).verdict == "contradiction"


def test_a_single_wild_point_is_no_resonance():
    def glitched(frequency_hz, length_m):
        return np.where(np.isclose(frequency_hz, 146e6), 0.01, ROD.s11(frequency_hz, length_m))

    advice = advice_after(0.58, 0.55, s11=glitched)
    assert advice.verdict == "cut" and BEST_M < advice.length_m < 0.53


def test_each_band_of_a_dual_band_whip_has_its_own_resonance():
    def s11(frequency_hz, length_m):
        # The upper resonance follows the length only half as fast.
        low, high = 145e6 * 0.5 / length_m, 435e6 * (0.51 / length_m) ** 0.5
        detuned = np.where(frequency_hz < 250e6, 8 * (frequency_hz / low - 1), 40 * (frequency_hz / high - 1))
        return (-0.1 + 1j * detuned) / (1.9 + 1j * detuned) + 0j

    bands = [(144e6, 146e6, 2.0), (432e6, 438e6, 1.5)]
    frequency_hz = np.concatenate([SWEEP_HZ, np.linspace(390e6, 470e6, 161)])
    best_m = best_length_m(s11, bands, 0.5)
    true_m, _ = follow_advice(s11, frequency_hz, bands, 0.57)
    assert 0.502 < best_m <= true_m[-1] <= 1.01 * best_m and len(true_m) <= 6


def test_match_finds_the_best_length_between_two_measured_ones():
    result = labctl.match(series(ROD.s11, [0.54, 0.52, 0.51, 0.48, 0.46]), band="144 MHz..146 MHz")
    assert result["best_length_m"] in (0.51, 0.48)
    assert abs(result["optimum_length_m"] - BEST_M) < result["optimum_length_uncertainty_m"] < 0.002


@pytest.mark.slow
def test_the_uncertainty_of_the_optimum_holds_the_truth():
    errors = []
    for seed in range(21):
        whip, bands, best_m = seeded_whip(seed)
        lengths_m = best_m * (np.arange(1.08, 0.93, -0.025) + np.random.default_rng(seed).uniform(0, 0.025))
        data = series(whip.s11, lengths_m, bands[0][0] * np.linspace(0.8, 1.2, 101), 0.005, seed)
        result = labctl.match(data, band=[f"{a} Hz..{b} Hz:{limit}" for a, b, limit in bands])
        errors.append(
            (abs(result["optimum_length_m"] - best_m), result["optimum_length_uncertainty_m"])
            / np.array(best_m)
        )
    error, uncertainty = np.array(errors).T
    assert np.sum(error <= uncertainty) >= 20 and np.median(uncertainty) < 0.005


def test_a_disturbed_length_widens_the_uncertainty():
    def disturbed(frequency_hz, length_m):
        return ROD.s11(frequency_hz, length_m + 0.006 * (length_m == 0.49))

    result = labctl.match(series(disturbed, [0.53, 0.51, 0.49, 0.47]), band="144 MHz..146 MHz")
    assert 0.002 < abs(result["optimum_length_m"] - BEST_M) < result["optimum_length_uncertainty_m"]


def test_an_optimum_that_the_sweeps_do_not_show_is_said_to_be_rough_or_unknown():
    def codes(data):
        result = labctl.match(data, band="144 MHz..146 MHz")
        return result["optimum_length_m"], [caveat["code"] for caveat in result["caveats"]]

    length_m, found = codes(series(ROD.s11, [0.58, 0.56], np.linspace(140e6, 150e6, 51)))
    assert length_m < 0.54 and {"optimum-length-rough", "best-at-end-of-series"} <= set(found)
    length_m, found = codes(series(ROD.s11, [0.52, 0.5], np.array([144e6, 145e6, 146e6])))
    assert length_m is None and "optimum-length-unknown" in found


def test_plots_show_the_length_and_each_bands_own_limit():
    bands = ["144 MHz..146 MHz", "137 MHz..138 MHz:2.5"]
    charts = {chart.title: chart for chart in labctl.match(series(ROD.s11, [0.54, 0.5]), band=bands).charts}
    for title in ("Worst VSWR over length", "Impedance over length"):
        assert charts[title].x_unit == "m" and list(charts[title].curves[0].x) == [0.5, 0.54]
    limit = charts["VSWR"].curves[-1]
    assert list(np.interp([130e6, 137.5e6, 145e6], limit.x, limit.y)) == [2, 2.5, 2]


def odd_trace(random, frequency_hz):
    size = frequency_hz.size
    whip = ROD.s11(frequency_hz, random.uniform(0.2, 1.2))
    return [
        np.zeros(size),
        np.ones(size),
        random.uniform(0, 1.5, size),
        whip * random.uniform(0.2, 1.6),
        np.where(random.random(size) < 0.3, np.nan, whip),
        np.round(np.abs(whip), 1),
        whip + 0.3 * np.exp(1j * frequency_hz / random.uniform(2e5, 5e6)),
        np.where(frequency_hz > random.uniform(120e6, 160e6), 0.0, 1.0),
    ][random.integers(8)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_no_sweep_however_odd_stops_a_prompt(seed):
    random, bands, ruler = np.random.default_rng(seed), [Band(*BANDS[0])], Ruler(find_unit("cm"))
    frequency_hz = np.linspace(random.uniform(50e6, 144e6), 170e6, random.choice([2, 4, 5, 9, 30, 101]))
    steps = []
    for length_m in (0.56, 0.53, 0.529):
        trace = odd_trace(random, frequency_hz)
        steps.append(Step(length_m, frequency_hz, np.abs(trace), bands))
        advice = next_cut(steps)
        words = [*advice_in_words(advice, steps[-1], ruler), band_in_words(frequency_hz, trace, bands[0])]
        assert "nan" not in " ".join([*words, resonance_in_words(frequency_hz, np.abs(trace), bands)]).split()
        assert advice.verdict != "cut" or length_m / 2 < advice.length_m < length_m
