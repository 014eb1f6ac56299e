import numpy as np
import pytest
from pytest import approx

import labctl
from pipelines.model.dataset import make_dataset
from tests.benchmarks import match_coverage
from tests.conftest import FIXTURES
from tests.pipelines.analysis.match.test_match import BAND_HZ, detuned, impedances, reflection
from tests.pipelines.analysis.ranges import sweep, warned

CASES = FIXTURES / "match/cases"
TWO_SEGMENTS = CASES / "dipole-two-segments.s1p"


def codes(result):
    return [caveat.code for caveat in result.caveats]


def noisy(values, rms=0.003):
    return values + np.random.default_rng(2).normal(0, rms, (values.size, 2)) @ [1, 1j]


def test_nothing_is_found_or_drawn_in_a_gap():
    result = labctl.match(TWO_SEGMENTS, limit=3)
    assert result["bands_hz"] == [[290e6, 310e6], [915e6, 935e6]]
    assert not [at_hz for at_hz in result["resonances_hz"] if 310e6 < at_hz < 915e6]
    assert result.caveats[0].code == "frequency-gap"
    assert all(np.isnan(chart.curves[0].y[21]) for chart in result.charts)


def test_a_wanted_band_in_a_gap_can_fail_but_never_hold():
    rows = labctl.match(
        TWO_SEGMENTS, band=["300 MHz..500 MHz:3", "300 MHz..500 MHz:1.5", "300 MHz..310 MHz:3"]
    )
    assert [row["holds"] for row in rows["wanted_bands"]] == [None, False, True]


def test_a_frequency_in_a_gap_says_so():
    assert warned(labctl.match(TWO_SEGMENTS, frequency="600 MHz"), "lies in a gap")
    with pytest.raises(labctl.InputError, match="has nothing from 310 MHz to 915 MHz"):
        labctl.match(TWO_SEGMENTS, frequency="400 MHz..500 MHz")
    assert "frequency-gap" not in codes(labctl.match(TWO_SEGMENTS, frequency="290 MHz..310 MHz"))


def test_noise_makes_no_extra_resonance():
    (resonance,) = labctl.match(CASES / "q10-noise.s1p")["resonances"]
    assert (resonance["kind"], resonance["q_uncertainty"] < 0.1) == ("series", True)
    assert resonance["q"] == approx(10, abs=resonance["q_uncertainty"])
    assert resonance["frequency_hz"] == approx(1e9, abs=resonance["frequency_uncertainty_hz"])


def test_a_resonance_between_coarse_steps_is_resolved():
    result = labctl.match(CASES / "q100-10MHz-steps.s1p")
    (resonance,), (band,) = result["resonances"], result["bands"]
    assert (resonance["q"], result["best_vswr"], band["width_hz"]) == approx((100, 1, 7.071e6), rel=1e-3)
    assert not result.caveats


def test_a_reactance_that_only_grazes_zero_in_noise_is_named():
    result = labctl.match(sweep(BAND_HZ, s11=noisy(0.1 + 0.1j * (BAND_HZ / 20e6 - 5) ** 2)))
    assert result["resonances"] == []
    assert any(each.doubts("resonances_hz", 100e6, 100e6) for each in result.caveats)


def test_no_figure_depends_on_the_range_that_is_picked():
    data = sweep(BAND_HZ, s11=noisy(reflection(40 * detuned(20))))
    whole, part = labctl.match(data), labctl.match(data, frequency="98 MHz..102 MHz")
    for key in ("resonances", "bands", "best_vswr", "best_frequency_hz"):
        assert part[key] == whole[key]


def test_each_port_has_its_own_reference_and_is_named():
    result = labctl.match(CASES / "ports-50-75.ts", port=2)
    assert (result["reference_impedance_ohm"], impedances(result)[0]) == (75, approx(75.015, abs=0.001))
    for port, worst_vswr in ((1, 1.85), (2, 6.24)):
        result = labctl.match(CASES / "aut-on-port-2.s2p", port=port)
        assert f"port {port}" in result["assumptions"][0]
        assert max(row["vswr"] for row in result["points"]) == approx(worst_vswr, abs=0.15)


def test_worst_is_the_worst_over_the_angles():
    result = labctl.match(CASES / "s11-over-angle.csv", band="300 MHz")
    (row,) = result["wanted_bands"]
    assert (row["worst_vswr"], row["holds"]) == (approx(2.45, abs=0.005), False)
    assert result["points"][0]["worst_vswr"] == row["worst_vswr"]


def test_filler_is_refused_unless_it_is_meant_and_is_exported_as_it_is(tmp_path):
    path = CASES / "unmeasured-s11.s2p"
    for options in ({}, {"line_loss": "1 dB"}, {"impedance": "75 ohm"}):
        with pytest.raises(labctl.InputError, match=r"was not measured.*ideal=True"):
            labctl.match(path, **options)
    assert labctl.match(path, ideal=True)["best_return_loss_db"] == approx(200)
    labctl.export(path, tmp_path / "copy.s2p")
    assert labctl.read(tmp_path / "copy.s2p")["s11"].values == approx(
        labctl.read(path)["s11"].values, abs=1e-20
    )


def test_a_constant_is_usable_and_a_cable_does_not_hide_it():
    load = sweep(BAND_HZ, s11=np.full(BAND_HZ.size, 0.2 + 0j))
    assert labctl.match(load)["best_vswr"] == approx(1.5)
    assert "constant-values" in codes(labctl.match(load, line_length="1 m", velocity_factor=0.66))
    assert "constant-values" not in codes(labctl.match(load, ideal=True))


def test_a_reflection_of_one_is_infinite_at_every_phase():
    result = labctl.match(sweep(BAND_HZ, s11=np.exp(1j * np.linspace(0.1, 3, BAND_HZ.size))))
    assert {row["vswr"] for row in result["points"]} == {None}


def test_a_line_is_removed_without_its_filler_and_not_in_its_gap():
    through, load = 0.9 * np.exp(-2j * np.pi * BAND_HZ * 1e-8), reflection(36 * detuned(8))
    filler, kept = np.full(BAND_HZ.size, 1e-10 + 0j), np.r_[:100, 300:801]
    line = sweep(BAND_HZ, s11=filler, s21=through, s12=filler + 1, s22=filler).isel(frequency=kept)
    result = labctl.match(sweep(BAND_HZ, s11=load * through**2), line=line)
    assert impedances(result)[kept] == approx(36 * detuned(8)[kept])
    assert (np.isnan(impedances(result)[100:300]).all(), "frequency-gap" in codes(result)) == (True, True)


def test_a_line_may_have_other_reference_impedances():
    # A through from a port of 50 Ω to one of 75 Ω changes nothing.
    parts = {"s11": 0.2, "s21": 0.96**0.5, "s12": 0.96**0.5, "s22": -0.2}
    line = sweep(BAND_HZ, **{name: np.full(BAND_HZ.size, value + 0j) for name, value in parts.items()})
    data = sweep(BAND_HZ, s11=reflection(36 * detuned(8)))
    result = labctl.match(data, line=line.assign_attrs(port_impedances_ohm=[50.0, 75.0]))
    assert impedances(result) == approx(36 * detuned(8))


def test_a_length_with_a_gap_in_the_band_is_not_judged():
    s11 = np.array([reflection(50 * detuned(5, centre_hz=mhz * 1e6)) for mhz in (96, 98.5, 100, 104)])
    s11[2, 390:410] = np.nan
    axes = {"length": [0.53, 0.52, 0.51, 0.5], "frequency": BAND_HZ}
    result = labctl.match(make_dataset({"s11": (tuple(axes), s11)}, axes), band="99 MHz..101 MHz")
    assert (result["best_length_m"], result["trimming"][2]["holds"]) == (0.52, None)
    assert "best-length-in-doubt" in codes(result)


@pytest.mark.slow
def test_intervals_cover_the_truth_of_randomly_spoiled_sweeps():
    tally = match_coverage.run(60)
    assert tally.covered.total() >= 0.93 * tally.stated.total() > 400
    assert tally.flagged["any"] <= 0.05 * tally.well_measured + 1
    assert not [each for each in tally.silent if each[1] == "wrong pass"]


def test_a_data_set_may_descend_or_hold_one_picked_frequency():
    data = sweep(BAND_HZ, s11=reflection(40 * detuned(20)))
    assert labctl.match(data.isel(frequency=slice(None, None, -1)))["bands"] == labctl.match(data)["bands"]
    assert labctl.match(data.isel(frequency=400))["best_vswr"] == approx(1.25, abs=0.001)
