import numpy as np
import pytest
from pytest import approx

import labctl
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.errors import InputError
from tests.benchmarks import compare_coverage
from tests.conftest import FIXTURES
from tests.pipelines.analysis.antennas import beam_db, cut, series_circuit, sweep
from tests.pipelines.analysis.compare.test_compare import ALIGN, compare, gain_of

CASES = FIXTURES / "match/cases"
ROUND = np.arange(360.0)
BAND_HZ = np.linspace(80e6, 120e6, 81)


def doubted(result, key):
    return any(caveat.doubts(key) for caveat in result.caveats)


def test_the_main_lobe_does_not_include_the_back_lobe():
    result = labctl.compare(CASES / "back-lobe-12dB.csv", CASES / "back-lobe-6dB.csv")
    assert result["cuts"][0]["main_lobe_rms_db"] == approx(0, abs=1e-6)


def test_the_main_lobe_ends_at_a_shallow_dip():
    main_db = beam_db(ROUND, 0, 60)
    ours, theirs = (np.maximum(main_db, beam_db(ROUND, 70, 30) + level_db) for level_db in (-5, -3))
    assert compare(cut(ROUND, ours), cut(ROUND, theirs))["cuts"][0]["main_lobe_rms_db"] < 0.1


def test_realised_gain_is_compared_at_the_measurements_reference():
    result = labctl.compare(
        FIXTURES / "gain/cases/folded-75ohm.s2p",
        CASES / "folded-75ohm.out",
        distance="20 m",
        tx_gain=FIXTURES / "gain/cases/dipole-realised-75ohm.csv",
        tx_loss="0 dB",
        rx_loss="0 dB",
        frequency="300 MHz",
    )
    assert result["gains"][0]["difference_db"] == approx(0, abs=0.05)


def test_a_stored_realised_gain_is_moved_to_that_reference_too():
    # 75 Ω on a reference of 50 Ω reflects 0.2, which costs 0.177 dB.
    measured = gain_of(5, "realised", 0.1).assign_attrs(reference_impedance_ohm=75.0)
    found = compare(measured, gain_of(5, "realised", 0.2))["gains"][0]
    assert found["against_gain_dbi"] == approx(5.177, abs=0.001)


@pytest.mark.parametrize("gapped_side", [0, 1])
def test_nothing_is_compared_in_a_gap_of_either_side(gapped_side):
    grids_hz = [np.delete(BAND_HZ, range(30, 50)), np.linspace(80e6, 120e6, 33)]
    sides = [sweep(grid_hz, series_circuit(grid_hz, 40)) for grid_hz in grids_hz]
    result = compare(*sides[:: -1 if gapped_side else 1])
    assert not [row for row in result["matches"] if 94.5e6 < row["frequency_hz"] < 105e6]
    assert [row["vswr"] for row in result["matches"]] == approx(
        [r["against_vswr"] for r in result["matches"]], rel=1e-3
    )
    gapped, whole = ("against_", "") if gapped_side else ("", "against_")
    assert result["bands"][0][f"{gapped}resonances_hz"] == []
    assert (doubted(result, f"{gapped}resonances_hz"), doubted(result, f"{whole}resonances_hz")) == (
        True,
        False,
    )


def test_filler_is_not_compared():
    with pytest.raises(InputError, match="was not measured"):
        compare(sweep(BAND_HZ, np.zeros(81)), sweep(BAND_HZ, series_circuit(BAND_HZ, 40)))


def test_a_caveat_of_either_side_names_the_keys_of_the_comparison():
    good = gain_of(5, "realised")
    bad = with_caveats(good, Caveat("too-near", "the range is short", ("gain_dbi",)))
    assert compare(bad, good).caveats[0].figures == ("gain_dbi", "difference_db", "within_uncertainty")
    assert compare(good, bad).caveats[0].figures == (
        "against_gain_dbi",
        "difference_db",
        "within_uncertainty",
    )


def test_a_scan_that_misses_the_beam_does_not_align_in_silence():
    angle_deg = np.arange(40.0, 140, 2)
    result = compare(cut(angle_deg, beam_db(angle_deg)), cut(ROUND, beam_db(ROUND)), rotation=ALIGN)
    assert doubted(result, "rotation_deg")


def test_cases_that_noise_cannot_tell_apart_are_not_ranked_in_silence():
    noise = np.random.default_rng(3).normal(0, 0.005, (81, 2)) @ [1, 1j]
    measured = sweep(BAND_HZ, series_circuit(BAND_HZ, 50) + noise)
    for rival_ohm, in_doubt in ((50.05, True), (55, False)):
        models = [sweep(BAND_HZ, series_circuit(BAND_HZ, ohm), source=f"{ohm}") for ohm in (50, rival_ohm)]
        assert doubted(compare(measured, *models), "best") is in_doubt


def test_a_pattern_does_not_win_by_lacking_the_angles_at_which_the_other_is_worse():
    half_deg, back_db = np.arange(-90.0, 91), np.maximum(beam_db(ROUND), beam_db(ROUND, 180) - 6)
    half, whole = (
        cut(half_deg, beam_db(half_deg, 0, 63), source="half"),
        cut(ROUND, beam_db(ROUND), source="whole"),
    )
    assert compare(cut(ROUND, back_db), half, whole)["best"] == "whole"


@pytest.mark.slow
def test_noisy_and_partial_scans_give_the_truth_or_a_caveat():
    tally = compare_coverage.run(12)
    right, stated = (
        sum(count for (_, kind), count in tally.items() if kind == k) for k in ("right", "stated")
    )
    assert right >= 0.9 * stated > 20
